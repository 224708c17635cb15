"""The verdicts on the runs of a controller, each with the trace that shows a violation."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import partial
from itertools import islice
from typing import Generic

from cifc.compiler.analyze.controller.findings import Finding, Values
from cifc.compiler.analyze.controller.phases import Endless, Longest, Phase, Run, Runs
from cifc.compiler.analyze.questions import Questions
from cifc.compiler.analyze.results import Bounds, Kind, Reason
from cifc.compiler.engines.space import States
from cifc.compiler.engines.traces import Trace
from cifc.ir.values import Value, show
from cifc.passes.common.cycle import events_in_cycle

_MOST_REASONS = 8


class RunProperties(Generic[States]):
    """Decides bounded response, confluence and nonblocking under control.

    The longest runs that it finds are stored in `bounds`, so that a later attempt need not search
    again: that of controllable events under True, and that of the others under False.
    """

    def __init__(
        self, questions: Questions, runs: Runs[States], bounds: dict[bool, Longest]
    ) -> None:
        self._questions, self._runs, self._bounds = questions, runs, bounds
        events = [e for e in events_in_cycle(questions.linear) if e.name not in questions.delays]
        self._spans = {event.name: event.span for event in events}
        self._uncontrollable = [e.name for e in events if e.control != "controllable"]
        self._controllable = Phase([e.name for e in events if e.control == "controllable"])

    def findings(self, kinds: Collection[Kind]) -> Iterator[Finding[States]]:
        """A finding for each property in `kinds`. The cheapest to decide comes first."""
        runs, phase = self._runs, self._controllable
        longest = self._longest(is_controllable=True)
        if "bounded-response" in kinds:
            yield self._bounded_response(self._longest(is_controllable=False), longest)
        if "confluence" in kinds:
            is_bounded = isinstance(longest, Longest) and not self._questions.cycle
            yield Finding("confluence", runs.ambiguous(phase, is_bounded), self._two_ends)
        if "nonblocking-under-control" in kinds:
            endless = None if isinstance(longest, Longest) else longest.states
            yield Finding("nonblocking-under-control", runs.blocking(phase, endless), self._no_rest)

    def _longest(self, is_controllable: bool) -> Longest | Endless[States]:
        events = self._controllable.events if is_controllable else self._uncontrollable
        phase = Phase(events, self._questions.cycle)
        found = self._bounds.get(is_controllable) or self._runs.longest(phase)
        if isinstance(found, Longest):
            self._bounds[is_controllable] = found
        return found

    def _bounded_response(
        self, uncontrollable: Longest | Endless[States], controllable: Longest | Endless[States]
    ) -> Finding[States]:
        """A loop of controllable events is shown first. One of uncontrollable events is to be
        expected as long as no hardware mapping ties the sensors to inputs.
        """
        both = uncontrollable, controllable
        first, second = (each.length if isinstance(each, Longest) else None for each in both)
        bounds = Bounds(first, second, all(e.is_exact for e in both if isinstance(e, Longest)))
        for kind, found in (("controllable", controllable), ("uncontrollable", uncontrollable)):
            if isinstance(found, Endless):
                explain = partial(self._loop, kind, found)
                return Finding("bounded-response", found.states, explain, bounds)
        return Finding("bounded-response", bounds=bounds)

    def _loop(
        self, kind: str, endless: Endless[States], trace: Trace, last: Values
    ) -> dict[str, Value]:
        run, entry = endless.loop(last)
        whole, length = trace.then(run), len(run) - entry
        end = len(whole.steps)
        steps = f"steps {end - length + 1} to {end}" if length > 1 else f"step {end}"
        message = f"{steps} can repeat for ever, so the {kind} events of a cycle need not end"
        if cycle := self._questions.cycle:
            taken = f"if a '{cycle}' takes the {kind} events from step {len(trace.steps) + 1} on"
            message = f"{steps} can repeat for ever, {taken}"
        events = islice(dict.fromkeys(event for event, _ in run[entry:]), _MOST_REASONS)
        details = [Reason(self._spans[event], f"{event} is in the loop") for event in events]
        return {"trace": whole, "loop": length, "reasons": (Reason(None, message), *details)}

    def _two_ends(self, trace: Trace, last: Values) -> dict[str, Value]:
        runs = self._runs.two_runs(self._controllable, last)
        one, other = map(trace.then, runs)
        first, second = next((a[0], b[0]) for a, b in zip(*runs, strict=False) if a != b)
        choice = f"an outcome of {first}" if first == second else f"{first} or {second}"
        message = f"both runs have ended, and the choice of {choice} has left them in two states"
        ends = one.last, other.last
        details = []
        for name, variable in one.variables.items():
            if ends[0][name] != ends[1][name]:
                here, there = (show(end[name], variable.type) for end in ends)
                text = f"{name} ends as {here} in the first run, and as {there} in the second"
                details.append(Reason(variable.span, text))
        if timed := self._questions.timed:  # a trace does not show the timers
            left, right = (_after(last, run) for run in runs)
            details += [
                Reason(timer.span, f"the two runs leave the timer {name} at different values")
                for name, timer in timed.timers.items()
                if left[name] != right[name]
            ]
        reasons = Reason(None, message), *details[:_MOST_REASONS]
        return {"trace": one, "other_trace": other, "reasons": reasons}

    def _no_rest(self, trace: Trace, last: Values) -> dict[str, Value]:
        message = (
            "no marked state can be reached in which the controller rests, if it always takes "
            "controllable events until none is enabled"
        )
        # An engine need not have found all such states, so another may be nearer.
        return {"trace": trace._replace(is_shortest=False), "reasons": (Reason(None, message),)}


def _after(start: Values, run: Run) -> Values:
    return {**start, **{name: value for _, values in run for name, value in values.items()}}
