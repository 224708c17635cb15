"""A smallest set of conditions that never hold together in some states."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, reduce
from itertools import combinations
from math import comb
from operator import and_, or_

from cifc.compiler.analyze.causes.conditions import Precondition
from cifc.compiler.analyze.causes.formulas import Formula, all_of
from cifc.compiler.engines.space import Space, States
from cifc.ir.exprs import FALSE, TRUE, And, Or
from cifc.ir.model import Predicate
from cifc.ir.source import Source, Span

Contradiction = tuple[Precondition, ...]

_NOWHERE = Span(Source("", ""), 0, 0)
_MOST_SETS = 500
_MOST_WORK = 100_000_000  # in the units of `Space.costs`, which makes it a few seconds
_LEAST_WORK_PER_QUESTION = 2_000


class TooMuchWork(Exception):
    """The reasons would take too long. Work is counted, so this is the same on every run."""


class Contradictions:
    """Its methods raise `TooMuchWork` once they have asked too much about the `states`."""

    def __init__(self, space: Space[States], states: States) -> None:
        self._work_left = _MOST_WORK
        operation, test = space.costs(states)

        @cache
        def where(formula: Formula) -> States:
            if isinstance(formula, And | Or):
                return reduce(and_ if isinstance(formula, And) else or_, map(where, formula.args))
            self.spend(test)
            # A test that the engine cannot evaluate may be true anywhere.
            found = space.try_where(Predicate(formula, _NOWHERE))
            return states if found is None else found

        @cache
        def is_possible(formula: Formula) -> bool:
            if formula in (TRUE, FALSE):
                return formula == TRUE
            self.spend(max(operation, _LEAST_WORK_PER_QUESTION))
            return not space.is_empty(where(formula) & states)

        self.is_possible = is_possible

    def spend(self, work: int) -> None:
        self._work_left -= work
        if self._work_left < 0:
            raise TooMuchWork

    def among(self, conditions: Sequence[Precondition]) -> list[Contradiction]:
        """Each condition that never holds by itself, or else one smallest set, or else nothing."""
        conditions = [each for each in conditions if each.formula != TRUE]
        if alone := [(each,) for each in conditions if not self.is_possible(each.formula)]:
            return list(alone)
        if self._hold_together(conditions):
            return []
        found = self._minimal([], conditions)
        for size in range(2, len(found)):
            if comb(len(conditions), size) > _MOST_SETS:
                break
            for some in combinations(conditions, size):
                if not self._hold_together(some):
                    return [some]
        return [tuple(found)]

    def _hold_together(self, conditions: Sequence[Precondition]) -> bool:
        return self.is_possible(all_of(each.formula for each in conditions))

    def _minimal(self, given: list[Precondition], others: list[Precondition]) -> list[Precondition]:
        """Some of the `others` that contradict what is `given`, none of which can be spared.

        This is Junker's QuickXplain: by halving, it needs few questions for a long list.
        """
        if not self._hold_together(given):
            return []
        if len(others) == 1:
            return others
        first, second = others[: len(others) // 2], others[len(others) // 2 :]
        of_second = self._minimal(given + first, second)
        return self._minimal(given + of_second, first) + of_second
