"""A model with timers: its abstraction, and a timed run that confirms a violation found in that.

The abstraction forgets which of two timers comes first, so a trace of it may have no timing. But a
state of the model has just the steps, and the faults, of the abstract state that it belongs to. So
a violation is confirmed by any run of the model itself that ends in a bad abstract state.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import islice, pairwise
from typing import NamedTuple

from cifc.compiler.engines.explicit.machine import CompiledModel
from cifc.compiler.engines.explicit.stepper import MOST_OPTIONS, Stepper
from cifc.compiler.engines.explicit.subject import Subject
from cifc.compiler.engines.traces import DELAY, Trace, TraceStep, make_trace
from cifc.compiler.pipeline import run_tool_pass, stages_to_run
from cifc.ir import build
from cifc.ir.composition import Composition
from cifc.ir.diagnostics import CifError, Warn
from cifc.ir.evaluate import Evaluator
from cifc.ir.model import Variable
from cifc.ir.stages import Stage
from cifc.ir.values import Failure, Value
from cifc.passes.abstract_time import timers_of
from cifc.passes.common.names import label_of

_WORK_IN_A_SEARCH = 300_000  # states times variables

Values = Mapping[str, Value]


class _Moment(NamedTuple):
    """A state of the model, and the step from the one before. A delay has no event."""

    values: Values
    time: Fraction = Fraction(0)
    event: str | None = None
    before: _Moment | None = None


class TimedModel:
    """`abstract` has a counter for each timer, which one of the events in `delays` moves on."""

    def __init__(self, model: Composition, warn: Warn) -> None:
        self._model = model
        self.abstract = run_tool_pass("abstract-time", model, warn)
        self.timers = {timer.name: timer for timer in timers_of(model)}
        self.delays = {timer.event: name for name, timer in self.timers.items()}

    def confirmed(
        self, trace: Trace, is_bad: Callable[[Values], bool]
    ) -> tuple[Trace, Values] | None:
        """A timed run to a bad state, and the abstract state in which it ends.

        It first follows the abstract trace. If that fails, it searches for a while.
        """
        with suppress(CifError):  # the explicit engine cannot run this model
            start = _Moment(trace.start | self._first_values)
            for search in (self._along(trace, start), self._nearest(start)):
                for moment in search:
                    if is_bad(abstract := self._abstracted(moment.values)):
                        return self._trace(moment, trace), abstract
        return None

    def untimed(self, trace: Trace) -> Trace:
        """An abstract trace without the counters, which mean nothing to the reader."""
        return make_trace(self._shown(trace), trace.start, trace.steps, trace.is_shortest)

    def _shown(self, trace: Trace) -> list[Variable]:
        return [variable for name, variable in trace.variables.items() if name not in self.timers]

    def _trace(self, last: _Moment, abstract: Trace) -> Trace:
        moments = [last]
        while before := moments[-1].before:
            moments.append(before)
        start, *later = reversed(moments)
        kept = [own for own, after in pairwise(later) if own.event or after.event] + later[-1:]
        steps = [(moment.event or DELAY, moment.values) for moment in kept]
        trace = make_trace(self._shown(abstract), start.values, steps, is_shortest=False)
        timed = [
            step if moment.event else TraceStep(DELAY, {"time": float(moment.time)})
            for moment, step in zip(kept, trace.steps, strict=True)
        ]
        return trace._replace(steps=tuple(timed))

    @cached_property
    def _stepper(self) -> Stepper:
        return Stepper(Subject.of(stages_to_run(Stage("composition", self._model), lambda _: None)))

    @property
    def _machine(self) -> CompiledModel:
        return self._stepper.machine

    @cached_property
    def _first_values(self) -> dict[str, float]:
        declarations = self._model.declarations
        evaluator, timers = Evaluator(declarations), self.timers
        starts = {
            v.name: build.initial_values(v) for v in declarations.variables if v.name in timers
        }
        return {name: float(evaluator.value(own[0], {})) for name, own in starts.items() if own}

    def _abstracted(self, values: Values) -> Values:
        return {**values, **{name: t.passed(values[name]) for name, t in self.timers.items()}}

    def _along(self, trace: Trace, moment: _Moment) -> Iterator[_Moment]:
        """The end of the run that waits no longer than the trace needs, if there is such a run."""
        for event, changes in trace.steps:
            wanted = {name: value for name, value in changes.items() if name not in self.timers}
            if name := self.delays.get(event):
                options = self._waiting_for(name, changes[name], moment)
            else:
                options = self._taking(event, {**moment.values, **wanted}, moment)
            if (next_moment := next(options, None)) is None:
                return
            moment = next_moment
        yield moment

    def _waiting_for(self, name: str, count: int, moment: _Moment) -> Iterator[_Moment]:
        timer = self.timers[name]
        assert timer.rate
        for options in ([moment], self._delayed(moment)):
            yield from (
                m for m in options if (timer.passed(m.values[name]) - count) * timer.rate >= 0
            )

    def _taking(self, event: str, wanted: Values, moment: _Moment) -> Iterator[_Moment]:
        """An input can have too many values to try. Its change never depends on the time."""
        if event in self._inputs:
            yield _Moment(wanted, moment.time, event, moment)
            return
        for after in self._steps(moment, event):
            if all(after.values[name] == wanted[name] for name in wanted.keys() - self.timers):
                yield after

    @cached_property
    def _inputs(self) -> set[str]:
        return {label_of(v.name) for v in self._model.declarations.variables if v.kind == "input"}

    def _steps(self, moment: _Moment, event: str) -> list[_Moment]:
        machine = self._machine
        try:
            targets = self._stepper.steps(machine.encode(moment.values), event).get(event, ())
        except Failure:
            return []
        return [_Moment(machine.decode(target), moment.time, event, moment) for target in targets]

    def _delayed(self, moment: _Moment) -> Iterator[_Moment]:
        """From the shortest: a delay up to each threshold, one between each two, and one beyond.

        Time stops at the threshold at which, or right after which, an edge becomes urgent.
        """
        if self._is_urgent(moment.values):
            return
        rates = {name: Fraction(timer.rate or 0) for name, timer in self.timers.items()}
        now = {name: Fraction(moment.values[name]) for name, rate in rates.items() if rate}
        distances = {
            (Fraction(constant) - value) / rates[name]
            for name, value in now.items()
            for constant, _ in self.timers[name].thresholds
        }
        ahead = sorted({Fraction(0), *[distance for distance in distances if distance > 0]})
        delays = [d for near, far in pairwise(ahead) for d in ((near + far) / 2, far)]
        for delay in (*delays, ahead[-1] + 1):
            moved = {name: float(value + rates[name] * delay) for name, value in now.items()}
            after = _Moment({**moment.values, **moved}, moment.time + delay, None, moment)
            is_urgent = self._is_urgent(after.values)
            if not is_urgent or delay in distances:
                yield after
            if is_urgent:
                return

    def _is_urgent(self, values: Values) -> bool:
        machine = self._machine
        try:
            state = machine.encode(values)
            return any(machine.function(each.expr)(state) for each in machine.model.urgent)
        except Failure:
            return True

    def _nearest(self, start: _Moment) -> Iterator[_Moment]:
        """Some states of the model, breadth first."""
        machine, pending = self._machine, deque([start])
        with suppress(Failure):
            starts = islice(machine.initial_states(), MOST_OPTIONS)
            pending += [_Moment(machine.decode(state)) for state in starts]
        seen = {machine.encode(moment.values) for moment in pending}
        yield from pending
        while pending and len(seen) * len(start.values) < _WORK_IN_A_SEARCH:
            moment = pending.popleft()
            options = [after for event in machine.labels for after in self._steps(moment, event)]
            if moment.event or not moment.before:  # two delays in a row are one delay
                options += self._delayed(moment)
            for after in options:
                if (state := machine.encode(after.values)) not in seen:
                    seen.add(state)
                    pending.append(after)
                    yield after
