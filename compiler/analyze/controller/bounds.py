"""The longest run of a phase, on decision diagrams.

Events that do not depend on each other fall into separate parts. Each part is searched by itself,
over just the cells that it touches. A run of the whole is as long as those of its parts together.

That search counts events, which makes the diagrams of a large part large. So an estimate from above
comes first (`estimates.py`), and only the states whose estimate is high enough are searched.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from math import inf

from cifc.compiler.analyze.controller.estimates import estimates
from cifc.compiler.analyze.controller.parts import (
    EndlessPart,
    Part,
    independent,
    relations_of,
    split,
    touched,
)
from cifc.compiler.analyze.controller.phases import Longest
from cifc.compiler.analyze.controller.sums import Sum, Summand
from cifc.compiler.analyze.results import Cycle
from cifc.compiler.engines.bdd.relations import Relation, clustered
from cifc.compiler.engines.bdd.saturation import Saturation
from cifc.compiler.engines.bdd.variables import Bdd, Variables

_CLUSTER_NODES = 500
_WORK_FOR_AN_EXACT_BOUND = 12_000_000
_WORK_IN_ONE_ORDER = 1_000_000  # the estimate is for any order, and so spares this search little


class _TooMuchWork(Exception):
    """The phase is known to be bounded, and its exact bound is not worth more work."""


class BoundSearch:
    """`states` are the reachable ones."""

    def __init__(self, variables: Variables, states: Bdd, whole: Part, cycle: Cycle | None) -> None:
        self._variables, self._states, self._whole, self._cycle = variables, states, whole, cycle
        self._parts = independent(whole, by_event=cycle is not None)
        self._most_work = inf

    def _check(self) -> None:
        self._variables.check()
        if self._variables.work > self._most_work:
            raise _TooMuchWork

    def longest(self) -> Longest | EndlessPart:
        variables, states, whole = self._variables, self._states, self._whole
        groups = split(whole, lambda _, relation: relation.writes)
        summands = estimates(variables, states, whole, groups)
        if isinstance(summands, EndlessPart):
            return self._in_order(summands) if self._cycle else summands
        least, most = 0, sum(len(summand.layers) for summand in summands)
        work = _WORK_IN_ONE_ORDER if self._cycle else _WORK_FOR_AN_EXACT_BOUND
        self._most_work = variables.work + work
        with suppress(_TooMuchWork):
            estimate = Sum(variables, states, summands, self._check)
            most = estimate.greatest
            if most and (self._cycle or len(groups) > len(self._parts)):  # else it is exact
                highest = estimate.at_least(most)
                least = self._length(self._one_of(highest))
                if least < most:
                    least = self._length(highest)
                if least < most:
                    most -= 1
                if least < most:
                    most = max(least, self._length(estimate.at_least(least + 1)))
            least = most
        return Longest(most, is_exact=least == most)

    def _in_order(self, in_any_order: EndlessPart) -> Longest | EndlessPart:
        """One of the states in which some order is endless is tried first, and then all states."""
        found = self._from(self._one_of(in_any_order.states & self._states))
        return found if isinstance(found, EndlessPart) else self._from(self._states)

    def _one_of(self, states: Bdd) -> Bdd:
        variables = self._variables
        return variables.only(variables.pick(states, dict.fromkeys(variables.cells, 0)))

    def _length(self, starts: Bdd) -> int:
        found = self._from(starts)
        assert isinstance(found, Longest)
        return found.length

    def _from(self, starts: Bdd) -> Longest | EndlessPart:
        """The longest run from one of these states."""
        variables, summands = self._variables, []
        supports = [touched(relations_of(part)) for part in self._parts]
        for number, own in variables.projections(starts, supports, exactly=True):
            part = self._parts[number]
            if starts != self._states:
                moving = [relation for relation in relations_of(part) if relation.writes]
                own = Saturation(variables, moving).closure(own, variables.domain(supports[number]))
            if isinstance(layers := self._layers(own, part), EndlessPart):
                return layers
            summands.append(Summand(supports[number], layers))
        return Longest(Sum(variables, starts, summands, self._check).greatest)

    def _layers(self, states: Bdd, part: Part) -> list[Bdd] | EndlessPart:
        """The states that have a run of 1, 2, 3, ... events. If they stop shrinking, it is endless.

        A sweep has such a set for each position in its list of events. The others have just one.
        """
        variables, cycle, events = self._variables, self._cycle, list(part.values())
        enabled = [variables.any_of([r.enabled for r in own]) for own in events]
        every = (
            []
            if cycle
            else clustered(sorted(relations_of(part), key=lambda r: r.top), _CLUSTER_NODES)
        )
        sets, layers = [states] * (len(events) if cycle == "sweep" else 1), list[Bdd]()

        def before(relations: Iterable[Relation], targets: Bdd) -> Bdd:
            found = variables.false
            for relation in relations:
                self._check()
                found |= relation.before(targets) & states
            return found

        while True:
            if cycle is None:
                smaller = [before(every, sets[0])]
            else:
                taken = [before(own, sets[(n + 1) % len(sets)]) for n, own in enumerate(events)]
                smaller = _first_enabled(enabled, taken, variables.false)
                smaller = _first_enabled(enabled, taken, smaller[0]) if sets[1:] else smaller[:1]
            if not smaller[0].satisfiable():
                return layers
            if smaller == sets:
                return EndlessPart(part, sets[0])
            sets = smaller
            layers.append(sets[0])


def _first_enabled(enabled: Sequence[Bdd], taken: Sequence[Bdd], otherwise: Bdd) -> list[Bdd]:
    """For each position, the states that are in `taken` for the first enabled event from there."""
    found = [otherwise]
    for is_enabled, own in zip(reversed(enabled), reversed(taken), strict=True):
        found.append(is_enabled.ite(own, found[-1]))
    return found[:0:-1]
