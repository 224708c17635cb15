"""Breadth-first search of a model's states.

It stores each state with the one that it was first reached from, and no transitions: whoever wants
them, or a trace, gets them by taking the steps again.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Literal, NamedTuple

from cifc.compiler.engines.explicit.machine import CompiledModel, State
from cifc.compiler.engines.traces import Trace, make_trace

MAX_STATES = 1_000_000
_STEPS_PER_REPORT = 20_000

Progress = Callable[[int, int], None]
"""Told now and then how many states have been found, and at which depth the search is."""


class Figures(NamedTuple):
    initial: int
    states: int
    transitions: int
    marked: int
    deadlocks: int
    events: dict[str, int]


class Exploration:
    """One search. If `run` raises `Failure`, `current` is the state that has the error."""

    def __init__(self, machine: CompiledModel, max_states: int) -> None:
        self.machine = machine
        self.stopped_by: Literal["depth", "max-states"] | None = None
        self.current: State | None = None
        self.deadlock: State | None = None
        self.states: list[State] = []
        self._max_states = max_states
        self._parents: dict[State, State | None] = {}
        self._successors = machine.successors()
        self._counts = [0] * len(machine.labels)
        self._initial = self._expanded = self._marked = self._deadlocks = 0

    def run(self, depth: int | None = None, progress: Progress = lambda *_: None) -> None:
        self._start(progress)
        level = 0
        while self._expanded < len(self.states) and not self.stopped_by:
            if level == depth:
                self.stopped_by = "depth"
            else:
                self._expand(level, progress)
                level += 1
        for state in self.states[self._expanded :]:
            self.current = state
            self._marked += self.machine.is_marked(state)

    def _start(self, progress: Progress) -> None:
        for state in self.machine.initial_states():
            if len(self.states) == self._max_states:
                self.stopped_by = "max-states"
                break
            self.states.append(state)
            if len(self.states) % _STEPS_PER_REPORT == 0:
                progress(len(self.states), 0)
        self._parents = dict.fromkeys(self.states)
        self._initial = len(self.states)

    def _expand(self, level: int, progress: Progress) -> None:
        """Take the steps of all states that are waiting. One that does not fit is left waiting."""
        states, parents, counts, limit = self.states, self._parents, self._counts, self._max_states
        successors, is_marked = self._successors, self.machine.is_marked
        work = _STEPS_PER_REPORT
        for state in states[self._expanded :]:
            self.current = state
            steps = successors(state, limit)
            if len(states) + len(steps) > limit and self._overflows(state, steps):
                self.stopped_by = "max-states"
                return
            for label, target in steps:
                counts[label] += 1
                if target not in parents:
                    parents[target] = state
                    states.append(target)
            if not steps:
                self._deadlocks += 1
                self.deadlock = state if self.deadlock is None else self.deadlock
            self._marked += is_marked(state)
            self._expanded += 1
            if (work := work + len(steps) + 1) > _STEPS_PER_REPORT:
                work = 0
                progress(len(states), level)

    def _overflows(self, source: State, steps: dict[tuple[int, State], None]) -> bool:
        """Whether the new targets are too many. If so, it keeps those that fit."""
        new = list(dict.fromkeys([target for _, target in steps if target not in self._parents]))
        room = self._max_states - len(self.states)
        if len(new) > room:
            self._parents |= dict.fromkeys(new[:room], source)
            self.states += new[:room]
        return len(new) > room

    @property
    def figures(self) -> Figures:
        pairs = zip(self.machine.labels, self._counts, strict=True)
        events = {label: count for label, count in sorted(pairs) if count}
        states, transitions = len(self.states), sum(self._counts)
        return Figures(self._initial, states, transitions, self._marked, self._deadlocks, events)

    def trace(self, state: State | None) -> list[str]:
        """The events on a shortest way to a state that has been found."""
        return [] if state is None else [event for event, _ in self._way_to(state)[1]]

    def shown_trace(self, state: State) -> Trace:
        """The same way, with what each step changes."""
        machine, (start, steps) = self.machine, self._way_to(state)
        values = ((event, machine.decode(target)) for event, target in steps)
        return make_trace(machine.model.declarations.variables, machine.decode(start), values)

    def _way_to(self, state: State) -> tuple[State, list[tuple[str, State]]]:
        way = []
        while (parent := self._parents[state]) is not None:
            steps = self._successors(parent, self._max_states)
            way.append((next(self.machine.labels[n] for n, to in steps if to == state), state))
            state = parent
        return state, way[::-1]

    def transitions(self) -> Iterator[tuple[int, str, int]]:
        """The transitions that were counted, with the states by their positions in `states`."""
        numbers = {state: number for number, state in enumerate(self.states)}
        for source, state in enumerate(islice(self.states, self._expanded)):
            for label, target in self._successors(state, self._max_states):
                yield source, self.machine.labels[label], numbers[target]
