"""Whether two runs of some events can end in different states, on decision diagrams.

Two ends differ in some bit. So a state is ambiguous if, for some bit, it reaches both an end in
which the bit is set and one in which it is not. That takes two backward searches for each bit, and
most bits are spared them: where no event disturbs another, the order of the events cannot matter.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain

from cifc.compiler.analyze.controller.parts import touched
from cifc.compiler.engines.bdd.relations import Relation
from cifc.compiler.engines.bdd.saturation import Saturation
from cifc.compiler.engines.bdd.variables import NEW, Bdd, Variables
from cifc.ir.machine.terms import Term


def without_steps(states: Bdd, relations: Iterable[Relation]) -> Bdd:
    """Those of the states in which none of the relations is enabled."""
    for relation in sorted(relations, key=lambda r: -r.top if r.cells else 0):
        relation.variables.check()
        states &= ~relation.enabled
    return states


class Confluence:
    """The ambiguous states among `states`, which none of the events leaves."""

    def __init__(self, variables: Variables, states: Bdd, events: Sequence[Relation]) -> None:
        self._variables, self._states, self._events = variables, states, tuple(events)
        self._dependencies = _Dependencies(variables, events)
        self._ends = cache(lambda relations: _Ends(variables, states, relations))

    def disturbed(self) -> Iterator[tuple[Relation, Bdd]]:
        """Each event that has two outcomes, or loses one if another event comes first, with some
        of the states in which that is so.
        """
        variables = self._variables
        moving = [event for event in self._events if event.writes]
        rivals = [[r for r in self._dependencies.writers(e.cells) if r is not e] for e in moving]
        supports = [
            e.cells.union(*[r.cells for r in own]) for e, own in zip(moving, rivals, strict=True)
        ]
        for number, near in variables.projections(self._states, supports):
            variables.check()
            event = moving[number]
            steps = event.bdd & near
            lost = (_lost(steps, event, rival) for rival in rivals[number])
            if (
                found := next(filter(Bdd.satisfiable, chain(_choices(steps, event), lost)), None)
            ) is not None:
                yield event, found.exists(variables.cube(event.writes, NEW))

    def ambiguous(self, disturbed: Iterable[Relation], is_bounded: bool) -> Bdd | None:
        """Some of them, if there are any.

        A cell is first tried with only the events that it depends on. If those leave no doubt about
        it, neither do all. If they do, that settles it only where the other events are sure to end.
        """
        cells = self._variables.ordered(self._dependencies.affected(disturbed))
        needed = {cell: self._dependencies.needed(cell) for cell in cells}
        for cell in sorted(cells, key=lambda cell: len(needed[cell])):
            for bit in self._variables.bits(cell):
                found = self._ends(needed[cell]).ambiguous(bit)
                if found.satisfiable() and not is_bounded:
                    found = self._ends(self._events).ambiguous(bit)
                if found.satisfiable():
                    return found
        return None


class _Ends:
    """The states in which some events come to an end, over the cells that these touch."""

    def __init__(self, variables: Variables, states: Bdd, events: Sequence[Relation]) -> None:
        self._states = variables.projected(states, touched(events))
        self._ends = without_steps(self._states, events)
        self._search = Saturation(variables, [r for r in events if r.writes], backward=True)

    def ambiguous(self, bit: Bdd) -> Bdd:
        one, other = (self._search.closure(self._ends & b, self._states) for b in (bit, ~bit))
        return one & other


class _Dependencies:
    """A cell depends on the events that write it, and on all the cells that these touch."""

    def __init__(self, variables: Variables, events: Sequence[Relation]) -> None:
        self._variables, self._events = variables, events
        self._writers: dict[Term, list[int]] = {}
        self._users: dict[Term, list[Relation]] = {}
        for number, event in enumerate(events):
            for cell in event.writes:
                self._writers.setdefault(cell, []).append(number)
            for cell in event.cells:
                self._users.setdefault(cell, []).append(event)

    def writers(self, cells: Iterable[Term]) -> tuple[Relation, ...]:
        numbers = {number for cell in cells for number in self._writers.get(cell, ())}
        return tuple([self._events[number] for number in sorted(numbers)])

    def needed(self, cell: Term) -> tuple[Relation, ...]:
        """The events that the cell depends on, directly or not."""
        cells, new = {cell}, {cell}
        while new := {c for event in self.writers(new) for c in event.cells} - cells:
            cells |= new
        return self.writers(cells)

    def affected(self, events: Iterable[Relation]) -> set[Term]:
        """The cells that depend on one of the events, directly or not."""
        cells: set[Term] = set()
        while new := {cell for event in events for cell in event.writes} - cells:
            cells |= new
            events = [event for cell in new for event in self._users[cell]]
        return cells


def _choices(steps: Bdd, event: Relation) -> Iterator[Bdd]:
    """For each bit that the event writes, where its steps give it both values."""
    variables = event.variables
    new = variables.cube(event.writes, NEW)
    for cell in variables.ordered(event.writes):
        for bit in variables.bits(cell, NEW):
            yield (steps & bit).exists(new) & (steps & ~bit).exists(new)


def _lost(steps: Bdd, event: Relation, rival: Relation) -> Bdd:
    """The steps that the rival can take away. If both write the same cell, it always counts so."""
    both = steps & rival.enabled
    if both.satisfiable() and rival.writes.isdisjoint(event.writes):
        return both & rival.before(~event.bdd)
    return both
