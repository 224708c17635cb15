"""One run of a model, which a user steers."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from random import Random
from typing import NamedTuple

from cifc.compiler.engines.explicit.machine import State
from cifc.compiler.engines.explicit.stepper import MOST_OPTIONS, Stepper
from cifc.compiler.engines.timed.moment import Moment
from cifc.compiler.engines.timed.script import can_be_pinned
from cifc.compiler.engines.timed.subject import time_text
from cifc.compiler.engines.traces import START
from cifc.ir.diagnostics import CifError
from cifc.ir.values import Failure, Value, show
from cifc.passes.common.names import label_of


class Option(NamedTuple):
    """The `event` is None for a wait. A step `is_choice` if its event had other targets too."""

    event: str | None
    target: State
    is_choice: bool = False


class Session:
    """With several initial states, `state` is None until one of the `START` options is taken.

    `targets` has the enabled events, and `failures` those whose evaluation fails in this state.
    """

    def __init__(self, stepper: Stepper, seed: int | None) -> None:
        self._stepper = stepper
        self._random = Random(seed)
        try:
            self._initial = list(islice(stepper.machine.initial_states(), MOST_OPTIONS + 1))
        except Failure as failure:
            raise stepper.subject.error(failure, None, ()) from None
        self._fixed = int(len(self._initial) == 1)
        self._history = [Option(START, self._initial[0])] if self._fixed else []
        self.targets, self.failures = self._look_ahead(self.state)

    @property
    def state(self) -> State | None:
        return self._history[-1].target if self._history else None

    @property
    def trace(self) -> list[str]:
        """The events so far, and the waits as comments."""
        return [
            event or f"// wait until {time_text(_time(target))}"
            for event, target, _ in self._history[1:]
        ]

    def scenario(self) -> Iterator[str]:
        """The lines of a scenario that takes the same steps at the same times, and no others."""
        machine = self._stepper.machine
        variables = list(filter(can_be_pinned, machine.model.declarations.variables))
        inputs = {label_of(v.name) for v in variables if v.kind == "input"}
        yield "hold *"
        before: dict[str, Value] = {}
        for event, target, is_choice in self._history:
            after = machine.decode(target)
            changed = [v for v in variables if not before or after[v.name] != before[v.name]]
            changes = ", ".join([f"{v.name} = {show(after[v.name], v.type)}" for v in changed])
            before = after
            if is_choice or event in inputs or (event == START and inputs):
                yield f"{_time(target)!r} {event} => {changes}".rstrip()
            elif event and event != START:
                yield f"{_time(target)!r} {event}"

    @property
    def time(self) -> float:
        return _time(self.state)

    def error(self, event: str) -> CifError:
        """For one of the `failures`."""
        return self._stepper.subject.error(self.failures[event], self.state, self.trace)

    def take(self, option: Option) -> None:
        is_choice = len(self.targets.get(option.event or "", ())) > 1
        self._go(len(self._history), [option._replace(is_choice=is_choice)])

    def undo(self, steps: int) -> int:
        """Go back, and say by how many steps that was possible."""
        steps = min(steps, len(self._history) - self._fixed)
        self._go(len(self._history) - steps, [])
        return steps

    def random_option(self) -> Option:
        """Each enabled event is as likely as another, however many targets it has."""
        event = self._random.choice(list(self.targets))
        return Option(event, self._random.choice(self.targets[event]))

    def _go(self, kept: int, more: list[Option]) -> None:
        """All changes come at once and last, so Ctrl-C leaves the session as it was."""
        last = more or self._history[:kept][-1:]
        ahead = self._look_ahead(last[0].target if last else None)
        self._history[kept:], (self.targets, self.failures) = more, ahead

    def _look_ahead(self, state: State | None) -> tuple[dict[str, list[State]], dict[str, Failure]]:
        if state is None:
            return {START: self._initial} if self._initial else {}, {}
        failures = {}
        try:
            targets = self._stepper.steps(state)
        except Failure:
            targets = {}
            for event in self._stepper.machine.labels:
                try:
                    targets |= self._stepper.steps(state, event)
                except Failure as failure:
                    failures[event] = failure
        return dict(sorted(targets.items())), failures


def _time(state: object) -> float:
    """A model in which nothing changes with time has plain states, which are all at time 0."""
    return state.time if isinstance(state, Moment) else 0.0
