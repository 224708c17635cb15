"""Whether two runs of some events can end in different states, on decision diagrams.

Two ends differ in some bit. So a state is ambiguous if, for some bit, it reaches both an end in
which the bit is set and one in which it is not. That takes two backward searches for each bit, and
most bits are spared them: where no event disturbs another, the order of the events cannot matter.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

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


def ambiguous(
    variables: Variables, states: Bdd, events: Sequence[Relation], is_bounded: bool
) -> Bdd | None:
    """Some of the ambiguous states among `states`, which no event leaves.

    A cell is first tried with only the events that it depends on. If those leave no doubt about it,
    neither do all. If they do, that settles it only where the other events are sure to end.
    """
    dependencies = _Dependencies(variables, events)
    ends = cache(lambda relations: _Ends(variables, states, relations))
    tried: set[Term] = set()
    for event in _disturbed(variables, states, events, dependencies):
        for cell in dependencies.affected(event, tried):
            for bit in variables.bits(cell):
                found = ends(dependencies.needed(cell)).ambiguous(bit)
                if found.satisfiable() and not is_bounded:
                    found = ends(tuple(events)).ambiguous(bit)
                if found.satisfiable():
                    return found
    return None


class _Ends:
    """The states in which some events come to an end, over the cells that these touch."""

    def __init__(self, variables: Variables, states: Bdd, events: Sequence[Relation]) -> None:
        self._states = variables.projected(states, frozenset().union(*[r.cells for r in events]))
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

    def affected(self, event: Relation, seen: set[Term]) -> Iterator[Term]:
        """The cells that depend on the event, from the nearest. It skips and adds to `seen`."""
        pending = [event]
        for each in pending:
            for cell in self._variables.ordered(each.writes - seen):
                seen.add(cell)
                pending += self._users[cell]
                yield cell


def _disturbed(
    variables: Variables, states: Bdd, events: Sequence[Relation], dependencies: _Dependencies
) -> Iterator[Relation]:
    """The events that somewhere have two outcomes, or lose theirs if another event is first."""
    moving = [event for event in events if event.writes]
    rivals = [[r for r in dependencies.writers(e.cells) if r is not e] for e in moving]
    supports = [
        e.cells.union(*[r.cells for r in own]) for e, own in zip(moving, rivals, strict=True)
    ]
    for number, near in variables.projections(states, supports):
        variables.check()
        event = moving[number]
        steps = event.bdd & near
        if _has_two_outcomes(event, steps) or any(
            _disturbs(r, event, steps) for r in rivals[number]
        ):
            yield event


def _has_two_outcomes(event: Relation, steps: Bdd) -> bool:
    variables = event.variables
    new = variables.cube(event.writes, NEW)
    bits = (bit for cell in event.writes for bit in variables.bits(cell, NEW))
    return any(((steps & b).exists(new) & (steps & ~b).exists(new)).satisfiable() for b in bits)


def _disturbs(rival: Relation, event: Relation, steps: Bdd) -> bool:
    """If both write the same cell, it is enough that both are enabled."""
    both = steps & rival.enabled
    if both.satisfiable() and rival.writes.isdisjoint(event.writes):
        both &= rival.before(~event.bdd)
    return both.satisfiable()
