"""The two phases of a controller's cycle, and the questions about their runs.

A controller reads its inputs, takes uncontrollable events until none is enabled, and then takes
controllable events until none is enabled. Inputs and timers stay as they are within a phase.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

from cifc.compiler.analyze.controller.findings import Values
from cifc.compiler.analyze.results import Cycle
from cifc.compiler.engines.space import LONGEST_TRACE, States, TraceTooLong

Run = list[tuple[str, Values]]
"""Each event with the state after it."""

_State = TypeVar("_State", bound=Hashable)


class Phase:
    """The events of one phase, in the order in which generated code tries them.

    Without a `cycle`, any enabled event may be next. With one, the next is the first enabled event
    from a position in the list, going round at its end. A phase starts at position 0.
    """

    def __init__(self, events: Sequence[str], cycle: Cycle | None = None) -> None:
        self.events, self.cycle = events, cycle
        self.rank = {event: rank for rank, event in enumerate(events)}

    def choices(self, enabled: Collection[str], position: int) -> list[tuple[str, int]]:
        """The events that may be taken next, each with the position after it."""
        own = [event for event in enabled if event in self.rank]
        if self.cycle is None or not own:
            return [(event, 0) for event in own]
        count = len(self.events)
        event = min(own, key=lambda each: (self.rank[each] - position) % count)
        return [(event, (self.rank[event] + 1) % count if self.cycle == "sweep" else 0)]


class Longest(NamedTuple):
    """The number of events in the longest run. Unless it `is_exact`, it may be more than that."""

    length: int
    is_exact: bool = True


class Loop(NamedTuple):
    """The state after the last step of `run` is the one that it had after `entry` steps."""

    run: Run
    entry: int


class Endless(NamedTuple, Generic[States]):
    """Some of the states in which a phase can go on for ever, and how it does from one of them."""

    states: States
    loop: Callable[[Values], Loop]


class Runs(Protocol[States]):
    """What an engine tells of the runs from the reachable states, all of which it has found."""

    def longest(self, phase: Phase) -> Longest | Endless[States]: ...

    def ambiguous(self, phase: Phase, is_bounded: bool) -> States | None:
        """Some of the states from which two runs of the phase end in different states."""

    def two_runs(self, phase: Phase, start: Values) -> tuple[Run, Run]:
        """Two such runs."""

    def blocking(self, phase: Phase, endless: States | None) -> States:
        """Some of the states that reach no marked state in which the phase has ended, if other
        steps happen only when it has. It is known to have an endless run from those in `endless`.
        """


def find_loop(
    phase: Phase,
    start: _State,
    steps: Callable[[_State], Mapping[str, Iterable[_State]]],
    values: Callable[[_State], Values],
) -> Loop:
    """Search depth first from a state that has an endless run. `steps` gives the targets of each
    enabled event.
    """

    def moves(state: _State, position: int) -> Iterator[tuple[str, tuple[_State, int]]]:
        targets = steps(state)
        for event, after in phase.choices(targets, position):
            yield from ((event, (target, after)) for target in targets[event])

    depths: dict[tuple[_State, int], int | None] = {(start, 0): 0}  # None once it is left again
    path = [("", (start, 0), moves(start, 0))]
    while len(path) <= LONGEST_TRACE:
        if (move := next(path[-1][2], None)) is None:
            depths[path.pop()[1]] = None
            continue
        event, node = move
        if node not in depths:
            depths[node] = len(path)
            path.append((event, node, moves(*node)))
        elif (entry := depths[node]) is not None:
            run = [(each, values(state)) for each, (state, _), _ in path[1:]]
            return Loop([*run, (event, values(node[0]))], entry)
    raise TraceTooLong
