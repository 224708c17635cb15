"""The rule of a run, which is that of ESCET's simulator in automatic mode. In each state:

1. At the end time, stop.
2. If an event is enabled, take it.
3. If time may not pass, stop with a deadlock.
4. Let time pass, until that may have changed.

With a script, its steps come before rule 2, which leaves out the events that it holds back.
"""

from __future__ import annotations

import gc
import math
from collections import deque
from collections.abc import Iterator
from itertools import islice
from random import Random
from typing import Literal, NamedTuple

from cifc.compiler.engines.explicit.replay import starting_in
from cifc.compiler.engines.explicit.stepper import MOST_OPTIONS
from cifc.compiler.engines.explicit.subject import Subject
from cifc.compiler.engines.timed.agenda import Agenda
from cifc.compiler.engines.timed.chatter import Chatter
from cifc.compiler.engines.timed.delay import Delays, Stop
from cifc.compiler.engines.timed.inputs import read_inputs
from cifc.compiler.engines.timed.moment import Moment
from cifc.compiler.engines.timed.progress import Progress
from cifc.compiler.engines.timed.script import Script
from cifc.compiler.engines.timed.settings import Settings
from cifc.compiler.engines.timed.subject import TimedSubject, time_text
from cifc.ir.diagnostics import Warn, error, warning
from cifc.ir.values import Failure

End = Literal["time", "deadlock", "trace"]

_NUDGE = 1e-6
_VAGUE = (
    "a comparison changes by less than the tolerance of the integration, so it may really do so at "
    "another time or never"
)
_LOST = (
    "a variable has grown from a value too small for the tolerance of the integration, so it may "
    "be far off (a lower '--atol' may help)"
)
_GUESSED = (
    "events go back and forth on a bound for so long that the run takes them for endless, and goes "
    "past it (if they do end, raise '--max-burst')"
)


class Transition(NamedTuple):
    """A `sample` is a moment within a delay. A `time` transition lasts until something happens."""

    kind: Literal["initial", "event", "time", "input", "sample", "final"]
    source: Moment
    target: Moment
    event: str | None = None


class Runner:
    """`inputs` is a path. After `transitions`, `end`, `cause` and `moment` say how it has ended."""

    def __init__(
        self,
        subject: Subject,
        settings: Settings,
        inputs: str | None,
        warn: Warn,
        script: Script | None = None,
    ) -> None:
        self.script = script = script or Script()
        start = (script.start.values if script.start else None) or {}
        initial, changes = read_inputs(subject.machine.model, inputs, start, warn)
        if script.start:
            subject = starting_in(subject, script.start)
        held = frozenset(subject.machine.labels) if script.is_trace else script.held
        self.subject = TimedSubject(subject, initial, settings.seed, held)
        self.end: End = "time"
        self.cause = ""
        self._machine = machine = self.subject.machine
        self._settings, self._warn = settings, warn
        self._changes = deque(changes)
        self._random = None if settings.seed is None else Random(settings.seed)
        self._agenda = Agenda(self.subject, script, settings, self._random)
        self._delays = Delays(machine, settings, self._question)
        self._progress = Progress(machine.model, settings)
        self._doubts: set[str] = set()
        self._chatter = Chatter(self.subject, self._random, settings.max_burst, self._just_past)
        self._nudges = Delays(machine, settings._replace(step=None), self._question)
        self.moment = self._initial(bool(initial))

    def _initial(self, has_inputs: bool) -> Moment:
        try:
            states = self._machine.initial_states()
            found: list[Moment] = list(islice(states, MOST_OPTIONS if self._random else 2))
        except Failure as failure:
            raise self.subject.error(failure, None, ()) from None
        if not found:
            if start := self.script.start:
                message = "the model has no initial state with these values"
                raise error(self._agenda.code, message, start.span)
            given = " with these values of its input variables" if has_inputs else ""
            raise error("initial-state", f"the model has no initial state{given}", None)
        if len(found) > 1 and not self._random:
            message = "the model has several initial states, and this run starts in the first"
            self._warn(warning("initial-state", f"{message}; '--seed' picks one at random", None))
        return self._random.choice(found) if self._random else found[0]

    def transitions(self) -> Iterator[Transition]:
        was_collecting = gc.isenabled()
        gc.enable()  # SciPy's solvers refer to themselves, and a run makes one for each delay
        try:
            yield Transition("initial", self.moment, self.moment)
            yield from self._transitions()
            if self._agenda.entries:
                self._warn(self._agenda.left_over(self.moment, self.cause, bool(self._changes)))
            yield Transition("final", self.moment, self.moment)
        except Failure as failure:
            reached = self._delays.reached
            moment = reached if reached and reached.time > self.moment.time else self.moment
            raise self.subject.error_at(failure, moment) from None
        finally:
            if not was_collecting:
                gc.disable()

    def _transitions(self) -> Iterator[Transition]:
        while not self._has_ended():
            yield from self._scripted()
            if self.script.is_trace and not self._agenda.entries:
                self.end = "trace"
                return
            for source, event, target, is_determined in self._chatter.steps(self.moment):
                self.moment = target
                if event:
                    yield Transition("event", source, target, event)
                    self._progress.took(event, target, is_determined)
            if self._chatter.has_guessed:
                self._doubt(_GUESSED)
            source = self.moment
            yield from self._wait()
            if self.moment.time > source.time:
                yield Transition("time", source, self.moment)
            if not self._has_ended() and self._are_inputs_due():
                source = self.moment
                self._change_inputs()
                yield Transition("input", source, self.moment)

    def _scripted(self) -> Iterator[Transition]:
        """The steps that the script has for this instant."""
        for entry, source, target in self._agenda.steps(self.moment):
            self.moment = target
            if self._agenda.is_input(entry):
                yield Transition("input", source, target)
            else:
                yield Transition("event", source, target, entry.event)

    def _has_ended(self) -> bool:
        return self.end == "deadlock" or self.moment.time >= self._settings.until

    def _are_inputs_due(self) -> bool:
        return bool(self._changes) and self._changes[0].time <= self.moment.time

    def _limit(self) -> float:
        """The latest time that a delay may reach."""
        change = self._changes[0].time if self._changes else math.inf
        entry = math.inf if self._agenda.time is None else self._agenda.time
        return min(change, entry, self._settings.until)

    def _just_past(self, moment: Moment) -> Moment | None:
        """The state just after one that is on a bound, if there is such a state."""
        scale = moment.time or min(self._settings.until, 1)
        limit = min(self._limit(), moment.time + _NUDGE * scale)
        past, on_bound, _ = self._nudges.stop(moment, limit)
        return past if on_bound is not None and past.time < limit else None

    def _change_inputs(self) -> None:
        change = self._changes.popleft()
        self.moment = self._machine.assigned(self.moment, change.values)
        if not self._machine.is_valid(self._machine.enter(self.moment)):
            message = f"these values break a state invariant, at time {time_text(change.time)}"
            raise error("input-values", message, change.span)

    def _question(self, state: int) -> tuple[bool, bool]:
        return self._agenda.watch(state), self._ask(state)

    def _ask(self, state: int) -> bool:
        """Whether the model itself ends the delay."""
        machine = self._machine
        return (
            not machine.is_valid(state) or any(machine.enabled(state)) or machine.is_urgent(state)
        )

    def _wait(self) -> Iterator[Transition]:
        """No event is enabled. Go on until one is, a step from outside is due, or the run ends."""
        machine, limit = self._machine, self._limit()
        state = machine.enter(self.moment)
        while not machine.is_urgent(state):
            for reached in self._delays.wait(self.moment, limit):
                if isinstance(reached, Stop):
                    self.moment, on_bound, is_vague = reached
                else:
                    yield Transition("sample", reached, reached)
            if self._delays.has_lost_track:
                self._doubt(_LOST)
            if self._delays.is_undecided:
                self._doubt(_VAGUE)
            if self.moment.time >= self._settings.until:
                return
            state = machine.enter(self.moment)
            if not machine.is_valid(state):
                self.moment = on_bound or self.moment
                self.end, self.cause = "deadlock", "a state invariant lets no more time pass"
                return
            self._progress.waited(self.moment)
            # Inputs that are due change first, and the script's step might fail with the old ones.
            target = None if self._are_inputs_due() else self._agenda.target(self.moment)
            is_scripted = target is not None
            state = machine.enter(self.moment)
            if is_vague and (self._ask(state) or (is_scripted and self._agenda.time is None)):
                self._doubt(_VAGUE)
            if self.moment.time >= limit or is_scripted or any(machine.enabled(state)):
                return
        self.end, self.cause = "deadlock", "an urgent location or edge lets no time pass"

    def _doubt(self, reason: str) -> None:
        """Warn, once for each reason."""
        if reason not in self._doubts:
            self._doubts.add(reason)
            self._warn(warning("inexact", f"at time {time_text(self.moment.time)}, {reason}", None))
