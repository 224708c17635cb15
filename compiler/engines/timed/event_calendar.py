"""Evaluating only those guards and invariants whose outcome may have changed.

A model with many timers has many guards, and an event concerns few of them. So the conditions are
put in groups, and the outcome of a group is kept until a variable that it reads is assigned, or
until the time at which one of its comparisons may change. This is the event calendar of a
discrete-event simulator. It only saves work: a run is the same if nothing is ever kept.

Sets of groups, of variables and of outcomes are integers, with a bit for each member.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from cifc.compiler.engines.explicit.fields import Layout
from cifc.compiler.engines.timed.moment import TIME, Moment

FEW_GROUPS = 8
"""With fewer groups than this, to keep their outcomes costs more than it saves."""


_BLOCK = 32


def members(bits: int) -> Iterator[int]:
    """The members of a set, from the least. The work grows with their number, not their size."""
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


class Readers:
    """For some numbered items, such as groups, it knows which of them read each variable.

    `reads` has the set of the variables of each item. `layout` numbers all the variables, `packing`
    has those in the packed state, and `places` has the others.
    """

    def __init__(
        self, reads: Sequence[int], layout: Layout, packing: Layout, places: Mapping[str, int]
    ) -> None:
        by_number = [0] * len(layout.own)
        for item, variables in enumerate(reads):
            for number in members(variables):
                by_number[number] |= 1 << item
        self.of_name = {name: by_number[field.number] for name, field in layout.own.items()}
        self.of_place = {TIME: 0} | {place: self.of_name[name] for name, place in places.items()}
        self._fields = [
            (f.shift, self.of_name.get(n, 0)) for n, f in packing.own.items() if f.width
        ]
        self._shifts = [shift for shift, _ in self._fields]

    def of_changes(self, old: Moment, new: Moment) -> int:
        """The items that read a variable which differs. A timer that has only run on does not."""
        items, different = 0, old.packed ^ new.packed
        while different:
            shift, readers = self._fields[
                bisect_right(self._shifts, different.bit_length() - 1) - 1
            ]
            items |= readers
            different &= (1 << shift) - 1
        for before, after in (old.values, new.values), (old.rounding, new.rounding):
            for place in _differences(before, after):
                items |= self.of_place[place]
        return items


def _differences(old: tuple[object, ...], new: tuple[object, ...]) -> list[int]:
    """The places at which they differ. There are few, so whole blocks are compared first."""
    if old is new:
        return []
    return [
        place
        for start in range(0, len(old), _BLOCK)
        if old[start : start + _BLOCK] != new[start : start + _BLOCK]
        for place in range(start, min(start + _BLOCK, len(old)))
        if old[place] is not new[place]
    ]


class Group(NamedTuple):
    """Conditions that are evaluated together.

    `evaluate` takes a state, and gives those of the `outcomes` that hold in it. No two groups share
    an outcome. `reads` is the set of the variables on which they depend.
    """

    evaluate: Callable[[int], int]
    outcomes: int
    reads: int


class EventCalendar:
    """The outcomes that are known for the moment, or the span of time, that was last visited."""

    def __init__(self, groups: Sequence[Group], readers: Readers) -> None:
        self._groups, self._readers = groups, readers
        self._all = self._unknown = (1 << len(groups)) - 1
        self._momentary = 0  # The groups whose outcomes are known only for the present instant.
        self._true = self._false = 0
        self._expiries: dict[int, float] = {}  # Until when each of the other groups is known.
        self._queue: list[tuple[float, int]] = []  # A heap of those, with some outdated ones.
        self._planned_at = 0.0
        self._moment: Moment | None = None
        self._visit: tuple[Moment, float | None] | None = None
        self._is_span = False
        self._is_used = len(groups) >= FEW_GROUPS

    @property
    def next_expiry(self) -> float:
        """The earliest time at which a known outcome may change."""
        queue = self._queue
        while queue and self._expiries.get(queue[0][1]) != queue[0][0]:
            heappop(queue)
        return queue[0][0] if queue else math.inf

    def visit(self, moment: Moment, end: float | None = None) -> None:
        """The questions that follow are about this moment, or about the span from it to `end`."""
        if self._is_used:
            self._visit = moment, end

    def holding(self, groups: int, state: int) -> int:
        """The outcomes that hold, after evaluating those of `groups` that are not known."""
        self._catch_up()
        found = self._true
        for number in members(groups & self._unknown):
            outcomes = self._groups[number].evaluate(state)
            found |= outcomes
            if self._is_used and not self._is_span:
                self._keep(number, outcomes)
                self._momentary |= 1 << number
        return found

    def possible(self, outcomes: int) -> int:
        """Those of the outcomes that are not known to be false. Nothing is evaluated."""
        self._catch_up()
        return outcomes & ~self._false

    def plan(
        self,
        moment: Moment,
        integrated: Iterable[int],
        foresee: Callable[[Callable[[int], int]], tuple[int, float] | None],
    ) -> None:
        """At the start of a delay, work out how long the outcomes last.

        `foresee` takes the `evaluate` of a group, and gives its outcomes and the time up to which
        they cannot change, if it can tell. It is not asked about a group that reads one of the
        `integrated` variables, since their future is not known yet.
        """
        if not self._is_used:
            return
        self.visit(moment, moment.time)
        self._catch_up()
        unforeseeable = 0
        for place in integrated:
            unforeseeable |= self._readers.of_place[place]
        self._forget(unforeseeable)
        for number in members(self._unknown & ~unforeseeable):
            if foreseen := foresee(self._groups[number].evaluate):
                self._keep(number, foreseen[0])
                self._expiries[number] = foreseen[1]
                heappush(self._queue, (foreseen[1], number))
        self._planned_at = moment.time
        if len(self._queue) > 2 * len(self._groups):
            self._queue = [(expiry, number) for number, expiry in self._expiries.items()]
            heapify(self._queue)

    def _keep(self, number: int, outcomes: int) -> None:
        self._unknown &= ~(1 << number)
        self._true |= outcomes
        self._false |= self._groups[number].outcomes & ~outcomes

    def _forget(self, groups: int) -> None:
        for number in members(groups & ~self._unknown):
            others = ~self._groups[number].outcomes
            self._true &= others
            self._false &= others
            self._expiries.pop(number, None)
        self._unknown |= groups
        self._momentary &= ~groups

    def _catch_up(self) -> None:
        """Forget the outcomes that may not hold for the latest visit."""
        if self._visit is None:
            return
        (moment, end), old, self._visit = self._visit, self._moment, None
        self._moment, self._is_span = moment, end is not None
        if old is None or moment.time < self._planned_at:  # As when the user undoes a step.
            self._forget(self._all)
            self._planned_at = 0.0
            return
        self._forget(self._readers.of_changes(old, moment))
        is_same_time = moment.exact_time == old.exact_time
        if self._is_span or not is_same_time or moment.rounding[TIME] != old.rounding[TIME]:
            self._forget(self._momentary)
        latest = (moment.time if end is None else end) + moment.rounding[TIME]
        while self.next_expiry <= latest and self._queue:
            self._forget(1 << self._queue[0][1])
