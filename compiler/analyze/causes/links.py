"""Which edges could make a formula true that never is.

`gate.open` waits for an edge into `open`. An `or` waits for one of its parts, and an `and` for each
part that never holds. If its parts only never hold together, it waits for an edge that would bring
them together. The states are not searched again, so all of this is an estimate.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence, Set
from functools import cache

from cifc.compiler.analyze.causes.conditions import SourceEdge
from cifc.compiler.analyze.causes.contradictions import Contradictions
from cifc.compiler.analyze.causes.formulas import Formula, Formulas, all_of
from cifc.ir.exprs import And, At, Or

_WORK_PER_STEP = 200


class Links:
    """It looks at those `edges` that are dead. Its methods may raise `TooMuchWork`."""

    def __init__(
        self,
        formulas: Formulas,
        contradictions: Contradictions,
        edges: Iterable[SourceEdge],
        is_dead: Callable[[SourceEdge], object],
    ) -> None:
        self._is_dead = is_dead
        self._formulas, self._is_possible = formulas, contradictions.is_possible
        self._spend = contradictions.spend
        self._effects = {own: formulas.effect(own.automaton, own.edge) for own in edges}
        self._writers: dict[str, list[SourceEdge]] = defaultdict(list)
        self._entering: dict[Formula, list[SourceEdge]] = defaultdict(list)
        for own, effect in self._effects.items():
            if own.automaton in effect:
                self._entering[formulas.of(At(own.automaton, own.edge.target))].append(own)
            for name in effect:
                self._writers[name].append(own)
        self._parts = cache(self._impossible_parts)
        self.enablers = cache(self._enablers)

    def is_ended(self, formula: Formula, revived: Set[SourceEdge]) -> bool:
        """Whether these edges could make the formula true."""
        self._spend(_WORK_PER_STEP)
        known: dict[Formula, bool] = {}

        def holds(part: Formula) -> bool:
            if not (inner := self._parts(part)):
                return not revived.isdisjoint(self.enablers(part))
            if part not in known:
                known[part] = (all if isinstance(part, And) else any)(map(holds, inner))
            return known[part]

        return holds(formula)

    def _impossible_parts(self, formula: Formula) -> Sequence[Formula]:
        if isinstance(formula, And):
            return [part for part in formula.args if not self._is_possible(part)]
        return formula.args if isinstance(formula, Or) else ()

    def _enablers(self, formula: Formula) -> dict[SourceEdge, None]:
        if parts := self._parts(formula):
            return {own: None for part in parts for own in self.enablers(part)}
        if formula in self._entering:
            return dict.fromkeys(filter(self._is_dead, self._entering[formula]))
        names = sorted(self._formulas.reads(formula))
        every = (own for name in names for own in self._writers.get(name, ()))
        writers = dict.fromkeys(filter(self._is_dead, every))
        self._spend(_WORK_PER_STEP * len(writers))
        if not isinstance(formula, And):  # A counter may need many steps to get there.
            at_once = [own for own in writers if self._is_possible(self._before(own, formula))]
            counting = (own for own in writers if any(self._counts(own, name) for name in names))
            return dict.fromkeys(at_once or counting)
        if at_once := [own for own in writers if self._enables(own, formula)]:
            return dict.fromkeys(at_once)
        return writers if writers and not self._formulas.is_contradictory(formula) else {}

    def _before(self, own: SourceEdge, formula: Formula) -> Formula:
        return self._formulas.after(formula, self._effects[own])

    def _enables(self, own: SourceEdge, formula: Formula) -> bool:
        there = self._formulas.of(At(own.automaton, own.edge.source))
        return self._is_possible(all_of([there, self._before(own, formula)]))

    def _counts(self, own: SourceEdge, name: str) -> bool:
        value = self._effects[own].get(name)
        return value is not None and name in self._formulas.reads(value)
