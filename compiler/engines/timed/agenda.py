"""Taking the entries of a script during a run, and saying why one cannot be taken."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from random import Random
from typing import cast

from cifc.compiler.engines.explicit.machine import State
from cifc.compiler.engines.explicit.replay import Entry, why_not
from cifc.compiler.engines.explicit.stepper import MOST_OPTIONS, Stepper
from cifc.compiler.engines.timed.delay import Delays
from cifc.compiler.engines.timed.moment import Moment
from cifc.compiler.engines.timed.script import Script, can_be_pinned
from cifc.compiler.engines.timed.settings import Settings
from cifc.compiler.engines.timed.subject import TimedSubject, time_text
from cifc.compiler.engines.timed.waiting import wait_for_change
from cifc.ir.diagnostics import CifError, Code, Diagnostic, error, warning
from cifc.ir.values import Failure, Value
from cifc.passes.common.names import label_of

_SAME_TIME = 1e-9
"""Times that differ by less than this share are one instant, since a run prints ten digits."""
_EARLIEST = 1e-6
"""For that share, an earlier time counts as this one, so that time 0 has some room too."""


class Agenda:
    """The entries of a script that a run has yet to take."""

    def __init__(
        self, subject: TimedSubject, script: Script, settings: Settings, random: Random | None
    ) -> None:
        self.entries = deque(script.entries[1:] if script.start else script.entries)
        self.code: Code = "trace" if script.is_trace else "scenario"
        self._subject, self._machine, self._random = subject, subject.machine, random
        self._settings = settings._replace(step=None)
        variables = self._machine.model.declarations.variables
        self._inputs = {label_of(v.name) for v in variables if v.kind == "input"}
        self._pinned = [variable.name for variable in variables if can_be_pinned(variable)]

    @property
    def time(self) -> float | None:
        """The time of the next entry, if there is one that has a time."""
        return self.entries[0].time if self.entries else None

    def is_input(self, entry: Entry) -> bool:
        return entry.event in self._inputs

    def watch(self, state: int) -> bool:
        """Whether the next entry's event has a step. A delay sees all that decides this."""
        if self.entries and not self.is_input(self.entries[0]):
            with suppress(Failure):  # a step that fails is an error only when it is taken
                return self._machine.has_step(state, self.entries[0].event, most=MOST_OPTIONS)
        return False

    def steps(self, moment: Moment) -> Iterator[tuple[Entry, Moment, Moment]]:
        """The entries that happen at this instant, each with its source and its target."""
        while self.entries:
            entry, target = self.entries[0], self.target(moment)
            if target is None and entry.time is not None and entry.time <= moment.time:
                moment, target = self._within_rounding(moment, entry.time)
            if target is None and not entry.may_wait:
                when = (
                    f"at time {time_text(moment.time)}, and the trace lets no time pass before it"
                )
                raise self._refusal(moment, when)
            if target is None:
                return
            yield self.entries.popleft(), moment, target
            moment = target

    def _within_rounding(self, due: Moment, time: float) -> tuple[Moment, Moment]:
        """The source and target of an entry that is not possible at a time that may be rounded."""
        machine, moment = self._machine, due
        limit = min(time + _SAME_TIME * max(time, _EARLIEST), self._settings.until)
        delays = Delays(
            machine,
            self._settings,
            lambda s: (self.watch(s), machine.is_valid(s), machine.is_urgent(s)),
        )
        while moment.time < limit and not machine.is_urgent(machine.enter(moment)):
            moment = delays.stop(moment, limit).moment
            if not machine.is_valid(machine.enter(moment)):
                break
            if target := self.target(moment):
                return moment, target
        when = f"at time {time_text(due.time)}"
        if waiting := next(machine.enabled(machine.enter(due)), None):
            when += f", where it comes before '{waiting}' and the model's other events"
        raise self._refusal(due, when)

    def left_over(self, last: Moment, deadlock: str, inputs_change_later: bool) -> Diagnostic:
        """The warning for entries that come after the end time. Any others are an error.

        `deadlock` has the cause if the run has ended in one, and is empty otherwise.
        """
        entry, now = self.entries[0], time_text(last.time)
        if entry.time is None and deadlock:
            raise self._refusal(last, f"at time {now}, where {deadlock}")
        if entry.time is None and not inputs_change_later and not self._may_happen_after(last):
            raise self._refusal(last, f"up to the end time {now}")
        if entry.time is not None and entry.time < self._settings.until:
            message = f"the run does not reach this step: at time {now}, {deadlock}"
            raise error(self.code, message, entry.span)
        more = f" and {len(self.entries) - 1:,} more" if len(self.entries) > 1 else ""
        return warning(self.code, f"the run ends at time {now}, before this step{more}", entry.span)

    def _may_happen_after(self, last: Moment) -> bool:
        try:
            if self.target(last):
                return True
            return wait_for_change(self._subject, last, self.entries[0].event).cause == "changed"
        except (CifError, Failure):  # what goes wrong after the end time is no part of the run
            return False

    def target(self, moment: Moment) -> Moment | None:
        """Where the next entry leads, or None if it is not due or not possible in this state."""
        if not self.entries:
            return None
        time = self.time
        if time is not None and (
            moment.time < time * (1 - _SAME_TIME) or time >= self._settings.until
        ):
            return None
        entry = self.entries[0]
        targets = list(self._targets(moment, entry))
        if entry.is_strict and len(targets) > 1:
            when = f"at time {time_text(moment.time)}"
            message = f"the trace is strict, and '{entry.event}' leads to several states {when}"
            raise error(self.code, message, entry.span)
        if self._random and len(targets) > 1:
            return self._random.choice(targets)
        return targets[0] if targets else None

    def _targets(self, moment: Moment, entry: Entry) -> Iterator[Moment]:
        machine = self._machine
        if self.is_input(entry) and entry.values:
            target = machine.assigned(moment._replace(steps=moment.steps + 1), entry.values)
            if machine.is_valid(machine.enter(target)):
                yield target
        elif entry.values is None:
            most = MOST_OPTIONS if self._random or entry.is_strict else 0
            yield from machine.steps(moment, entry.event, most)
        else:
            before = machine.decode(moment)
            wanted = {name: before[name] for name in self._pinned} | dict(entry.values)
            for target in machine.steps(moment, entry.event, MOST_OPTIONS):
                values = machine.decode(target)
                if all(_is_same(values[name], value) for name, value in wanted.items()):
                    yield target

    def _refusal(self, moment: Moment, when: str) -> CifError:
        """The error that says why the next entry is not possible in this state."""
        entry = self.entries[0]
        if self.is_input(entry) and entry.values:
            message = f"this value of '{entry.event}' breaks a state invariant {when}"
            return error(self.code, message, entry.span)
        if not self._machine.steps(moment, entry.event, 0):
            notes = why_not(Stepper(self._subject), cast(State, moment), entry)
            return error(self.code, f"'{entry.event}' is not possible {when}", entry.span, *notes)
        message = f"'{entry.event}' does not lead to these values {when}"
        return error(self.code, message, entry.span)


def _is_same(found: Value, wanted: Value) -> bool:
    """A real that was computed from the time may differ in its last digits from run to run."""
    if isinstance(found, float) and isinstance(wanted, float):
        return math.isclose(found, wanted, rel_tol=_SAME_TIME)
    return bool(found == wanted)
