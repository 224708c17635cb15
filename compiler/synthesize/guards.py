"""Where the supervisor must allow each event, and where it must forbid it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial
from typing import NamedTuple

from cifc.compiler.engines.bdd.variables import Bdd
from cifc.compiler.synthesize.fixed_point import FixedPoint, Progress
from cifc.compiler.synthesize.formulas.choice import Formulas, separated
from cifc.compiler.synthesize.formulas.covers import Cover
from cifc.compiler.synthesize.formulas.relations import Relations
from cifc.compiler.synthesize.formulas.words import Words
from cifc.compiler.synthesize.regions import Regions
from cifc.ir.exprs import Expr
from cifc.ir.machine.terms import Term


class Decision(NamedTuple):
    """The reached states in which the plant and the requirements allow an event, in two parts.

    To be small, both parts may leave out cells that make no difference to the event.
    """

    event: str
    allowed: Bdd
    forbidden: Bdd


class Guards:
    def __init__(self, solved: FixedPoint) -> None:
        self._solved, self._model = solved, solved.model
        self._variables = solved.model.variables
        self._cells = solved.model.system.cells
        self._words = Words(
            solved.model.system.variables, solved.problem.source.declarations.variables
        )
        relations = Relations(self._variables, self._words, solved.model.condition)
        self._formulas = Formulas(self._variables, self._words, relations)

    @cached_property
    def _bad(self) -> tuple[Bdd, Bdd, list[Term]]:
        """The bad states and the reached ones, by as few cells as keep them apart."""
        solved = self._solved
        bad = solved.possible & ~solved.good
        return separated(self._variables, bad, solved.states, self._cells)

    @cached_property
    def decisions(self) -> list[Decision]:
        """For each event that has a step."""
        solved, model, system = self._solved, self._model, self._model.system
        bad, bad_cells = self._bad[0], frozenset(self._bad[2])
        events = [
            (event, numbers)
            for event, numbers in system.by_event.items()
            if event and system.actions[numbers[0]].kind != "input"
        ]
        supports, risky = [], []
        for event, numbers in events:
            relations = list(map(model.relation, numbers)) if event in solved.controllable else []
            risky.append([r for r in relations if not r.writes.isdisjoint(bad_cells)])
            reads = [system.cells_of(system.steps[number]) for number in numbers]
            reads += [solved.problem.unsafe[n].reads for n in numbers if n in solved.problem.unsafe]
            supports.append((bad_cells if risky[-1] else frozenset()).union(*reads))
        found = {}
        for position, states in self._variables.projections(solved.states, supports):
            self._variables.check()
            event, numbers = events[position]
            leading = [solved.unsafe(numbers), *(each.before(bad) for each in risky[position])]
            forbidden = self._variables.any_of(leading)
            enabled = self._variables.any_of(map(model.enabled, numbers))
            found[position] = Decision(event, states & enabled & ~forbidden, states & forbidden)
        return [found[position] for position in range(len(events))]

    def happening(self) -> set[str]:
        return {each.event for each in self.decisions if each.allowed.satisfiable()}

    @cached_property
    def _regions(self) -> Regions:
        bad, reached, cells = self._bad
        cover = Cover(self._variables, self._words, cells, reached, bad)
        return Regions(self._variables, self._formulas, cover)

    def _by_regions(self, decision: Decision) -> Expr | None:
        if not self._solved.rounds:
            return None
        steps = list(map(self._model.relation, self._solved.controllable[decision.event]))
        return self._regions.guard(steps, decision.allowed, decision.forbidden)

    def initial_predicate(self) -> Expr:
        solved = self._solved
        return self._formulas.between(solved.initial, solved.dropped, self._cells)

    def expressions(self, progress: Progress) -> Iterator[tuple[str, Expr]]:
        """The guards that are not `true`."""
        needed = [each for each in self.decisions if each.forbidden.satisfiable()]
        for count, decision in enumerate(needed, 1):
            progress(f"writing guard {count:,} of {len(needed):,}")
            event, allowed, forbidden = decision
            otherwise = partial(self._by_regions, decision)
            yield event, self._formulas.between(allowed, forbidden, self._cells, otherwise)
