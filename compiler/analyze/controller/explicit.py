"""The runs of a controller's phases, on the graph that the explicit engine has found."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from cifc.compiler.analyze.controller.findings import Values
from cifc.compiler.analyze.controller.phases import Endless, Longest, Loop, Phase, Run, find_loop
from cifc.compiler.analyze.explicit import ExplicitSpace
from cifc.compiler.engines.space import LONGEST_TRACE, TraceTooLong


class ExplicitRuns:
    """A state is its number in the space."""

    def __init__(self, space: ExplicitSpace) -> None:
        self._space = space
        self._states = range(space.count(space.states))
        self._steps = [space.steps(state) for state in self._states]

    def _set(self, states: Iterable[int]) -> int:
        flags = bytearray(len(self._states))
        for state in states:
            flags[state] = 1
        return int.from_bytes(flags, "little")

    def _has_ended(self, phase: Phase, state: int) -> bool:
        return phase.rank.keys().isdisjoint(self._steps[state])

    def longest(self, phase: Phase) -> Longest | Endless[int]:
        """Peel off the nodes that have no step left, layer by layer. What stays is endless."""
        nodes = [(state, 0) for state in self._states]
        sources: dict[tuple[int, int], list[int]] = {node: [] for node in nodes}
        steps_left = []
        for number, (state, position) in enumerate(nodes):
            steps = self._steps[state]
            choices = phase.choices(steps, position)
            targets = [(target, after) for event, after in choices for target in steps[event]]
            steps_left.append(len(targets))
            for target in targets:
                if target not in sources:
                    nodes.append(target)
                sources.setdefault(target, []).append(number)
        layer, length, bound = [n for n, left in enumerate(steps_left) if not left], 0, 0
        while layer:
            bound = length if min(layer) in self._states else bound
            earlier = []
            for source in (source for number in layer for source in sources[nodes[number]]):
                steps_left[source] -= 1
                if not steps_left[source]:
                    earlier.append(source)
            layer, length = earlier, length + 1
        endless = self._set(state for state in self._states if steps_left[state])
        return Endless(endless, partial(self._loop, phase)) if endless else Longest(bound)

    def _loop(self, phase: Phase, start: Values) -> Loop:
        space = self._space
        return find_loop(phase, space.number(start), self._steps.__getitem__, space.values)

    def _sources(self, phase: Phase, others: bool) -> list[list[int]]:
        """For each state, those in which an event of the phase leads to it. With `others`, any step
        counts in a state in which the phase has ended.
        """
        sources: list[list[int]] = [[] for _ in self._states]
        for state, steps in enumerate(self._steps):
            takes_all = others and self._has_ended(phase, state)
            for event, targets in steps.items():
                for target in targets if takes_all or event in phase.rank else ():
                    sources[target].append(state)
        return sources

    def ambiguous(self, phase: Phase, is_bounded: bool) -> int | None:
        """Each state learns of at most two of the states in which its runs end."""
        sources = self._sources(phase, others=False)
        pending = [(state, state) for state in self._states if self._has_ended(phase, state)]
        ends: list[tuple[int, ...]] = [()] * len(self._states)
        while pending:
            state, end = pending.pop()
            if len(ends[state]) < 2 and end not in ends[state]:
                ends[state] += (end,)
                pending += [(source, end) for source in sources[state]]
        return self._set(state for state in self._states if len(ends[state]) == 2) or None

    def two_runs(self, phase: Phase, start: Values) -> tuple[Run, Run]:
        found, ends = [self._space.number(start)], []
        arrivals: dict[int, tuple[str, int] | None] = {found[0]: None}
        for state in found:
            if self._has_ended(phase, state):
                ends.append(state)
            for event, _ in phase.choices(self._steps[state], 0):
                new = [target for target in self._steps[state][event] if target not in arrivals]
                arrivals |= dict.fromkeys(new, (event, state))
                found += new

        def run_to(state: int) -> Run:
            run: Run = []
            while arrival := arrivals[state]:
                if len(run) == LONGEST_TRACE:
                    raise TraceTooLong
                run.append((arrival[0], self._space.values(state)))
                state = arrival[1]
            return run[::-1]

        return run_to(ends[0]), run_to(ends[1])

    def blocking(self, phase: Phase, endless: int | None) -> int:
        sources = self._sources(phase, others=True)
        marked = self._space.marked().to_bytes(len(self._states), "little")
        pending = [s for s in self._states if marked[s] and self._has_ended(phase, s)]
        reaching = set(pending)
        for state in pending:
            new = set(sources[state]) - reaching
            reaching |= new
            pending += new
        return self._space.states & ~self._set(reaching)
