"""Which contradictions are causes, and which only follow from other dead edges.

If `c_open` is dead, the gate is never open, and all that needs an open gate is dead too. So each
contradiction is linked to the dead edges that could end it, by moving an automaton or assigning a
variable. An edge *revives* once all of its contradictions are ended or waived. A cause is a
contradiction that has to be waived, and what then revives follows from it.

Dead edges may wait for each other in a circle. The cause is then the contradiction with the least
`Trust`, and of those the one that revives the most.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import IntEnum
from functools import cache
from typing import NamedTuple

from cifc.compiler.analyze.causes.conditions import Precondition, SourceEdge
from cifc.compiler.analyze.causes.contradictions import Contradiction
from cifc.compiler.analyze.causes.formulas import Formula, all_of
from cifc.compiler.analyze.causes.links import Links
from cifc.ir.source import Span

Places = frozenset[Span]


class Trust(IntEnum):
    """How likely a condition is to be right. A working requirement also lets some event happen."""

    REQUIREMENT = 0
    WORKING_REQUIREMENT = 1
    PLANT = 2


class Cause(NamedTuple):
    """The edges that have this contradiction themselves, and those that are dead as a result."""

    direct: dict[SourceEdge, Contradiction]
    following: list[SourceEdge]


def formula_of(contradiction: Contradiction) -> Formula:
    return all_of(condition.formula for condition in contradiction)


def _places(contradiction: Contradiction) -> Places:
    """Contradictions at the same places are one cause, also in the instances of a definition."""
    spans = [condition.span for condition in contradiction if not condition.locations]
    return frozenset(spans or [span for condition in contradiction for span in condition.locations])


def unranked(dead: Mapping[SourceEdge, Sequence[Contradiction]]) -> list[Cause]:
    """Without links, every contradiction counts as a cause. Those of locations come last."""
    causes: dict[Places, Cause] = {}
    for own in sorted(dead, key=lambda own: all(each.locations for each in dead[own][0])):
        causes.setdefault(_places(dead[own][0]), Cause({}, [])).direct[own] = dead[own][0]
    return list(causes.values())


class Ranking:
    """`dead` has at least one contradiction for each edge."""

    def __init__(
        self,
        dead: Mapping[SourceEdge, Sequence[Contradiction]],
        links: Links,
        trust_in: Callable[[Precondition], Trust],
    ) -> None:
        self._links, self._trust_in = links, trust_in
        self._needs = {
            own: [(_places(each), formula_of(each)) for each in found]
            for own, found in dead.items()
        }
        self._having: dict[Places, dict[SourceEdge, Contradiction]] = defaultdict(dict)
        self._waiting: dict[SourceEdge, list[SourceEdge]] = defaultdict(list)
        self._certain: set[Places] = set()
        for own, found in dead.items():
            for each, (places, formula) in zip(found, self._needs[own], strict=True):
                self._having[places].setdefault(own, each)
                for enabler in links.enablers(formula):
                    self._waiting[enabler].append(own)
                if not links.is_ended(formula, dead.keys()):
                    self._certain.add(places)
        self._reach = cache(lambda places: self._revived_by(places, {places}, set()))

    def causes(self) -> list[Cause]:
        """Each edge is in one cause. The cause with the most edges comes first."""
        waived, revived, placed = set[Places](), set[SourceEdge](), set[SourceEdge]()
        causes = []
        for places in self._candidates(waived, revived):
            while self._open(places, waived, revived):
                chosen = self._in_place_of(places, waived, revived)
                direct = self._open(chosen, waived, revived)
                waived.add(chosen)
                new = self._revived_by(chosen, waived, revived)
                direct = {own: each for own, each in direct.items() if own not in placed}
                following = [own for own in new if own not in placed and own not in direct]
                revived.update(new)
                placed.update(direct, following)
                if direct:
                    causes.append(Cause(direct, following))
                elif following:  # Its own edges have another cause, which these follow from too.
                    shared = self._having[chosen].keys()
                    earlier = next(c for c in causes if shared & {*c.direct, *c.following})
                    earlier.following.extend(following)
        return sorted(causes, key=lambda cause: -len(cause.direct) - len(cause.following))

    def _candidates(self, waived: set[Places], revived: set[SourceEdge]) -> Iterator[Places]:
        """The likeliest causes first. The two sets grow between one result and the next.

        What no dead edge could end is a cause for certain, and an edge's location hardly ever is.
        """
        yield from sorted([at for at in self._having if at in self._certain], key=self._priority)
        left = [places for places in self._having if self._open(places, waived, revived)]
        yield from sorted([at for at in left if not self._is_own_location(at)], key=self._priority)
        yield from left

    def _priority(self, places: Places) -> int:
        return -len(self._reach(places))

    def _is_own_location(self, places: Places) -> bool:
        return all(
            len(each) == 1 and each[0].locations and each[0].span == own.edge.span
            for own, each in self._having[places].items()
        )

    def _in_place_of(self, places: Places, waived: set[Places], revived: set[SourceEdge]) -> Places:
        """The least trusted places that are in one circle with these, or else these."""
        if places in self._certain:
            return places
        held_back = self._open(places, waived, revived)
        behind = dict.fromkeys(at for own in self._reach(places) for at, _ in self._needs[own])
        rivals = [
            other
            for other in behind
            if self._trust(other) < self._trust(places) and not self._is_own_location(other)
            if self._open(other, waived, revived)
            if not self._reach(other).keys().isdisjoint(held_back)
        ]
        return min(rivals, key=lambda at: (self._trust(at), self._priority(at)), default=places)

    def _trust(self, places: Places) -> Trust:
        return min(map(self._trust_in, next(iter(self._having[places].values()))))

    def _open(
        self, places: Places, waived: set[Places], revived: set[SourceEdge]
    ) -> dict[SourceEdge, Contradiction]:
        """The edges that a contradiction at these places still holds back."""
        if places in waived:
            return {}
        return {
            own: each
            for own, each in self._having[places].items()
            if own not in revived and not self._links.is_ended(formula_of(each), revived)
        }

    def _revived_by(
        self, places: Places, waived: set[Places], earlier: set[SourceEdge]
    ) -> dict[SourceEdge, None]:
        """The edges that revive, beyond the `earlier` ones, once these places are waived too."""
        new: dict[SourceEdge, None] = {}
        revived, pending = set(earlier), list(self._having[places])
        for own in pending:
            if own not in revived and all(
                at in waived or self._links.is_ended(formula, revived)
                for at, formula in self._needs[own]
            ):
                new[own] = None
                revived.add(own)
                pending += self._waiting.get(own, ())
        return new
