"""What a run is told to do from outside: the steps of a scenario or of a trace.

A script holds events back, so that they no longer happen by themselves. Its entries are taken in
order, each at its time, or without a time as soon as it is possible.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from random import Random
from typing import NamedTuple, cast

from cifc.compiler.engines.explicit.machine import State
from cifc.compiler.engines.explicit.replay import Entry, why_not
from cifc.compiler.engines.explicit.stepper import MOST_OPTIONS, Stepper
from cifc.compiler.engines.timed.moment import Moment
from cifc.compiler.engines.timed.subject import TimedSubject, time_text
from cifc.compiler.engines.traces import START
from cifc.ir import types
from cifc.ir.diagnostics import CifError, Code, error
from cifc.ir.linear import Linear
from cifc.ir.model import Variable
from cifc.ir.source import Span
from cifc.ir.values import Failure, Value
from cifc.passes.common.names import label_of

SAME_TIME = 1e-9
"""Times that differ by less than this share are one instant, since a run prints ten digits."""


class Script(NamedTuple):
    """The `held` events happen only where one of the `entries` says so.

    A trace holds all events back, and its run ends after the last entry. A first entry for the
    `START` has values of the initial state.
    """

    entries: Sequence[Entry] = ()
    held: frozenset[str] = frozenset()
    is_trace: bool = False

    @property
    def start(self) -> Entry | None:
        return self.entries[0] if self.entries and self.entries[0].event == START else None


def along_trace(entries: Sequence[Entry]) -> Script:
    return Script(entries, is_trace=True)


def svg_inputs(model: Linear) -> dict[str, Span]:
    """Each event that an `svgin` can choose, with the place of one such declaration."""
    declared = [io for io in model.declarations.io if io.clauses[0].word == "svgin id"]
    return {label_of(c.event): io.span for io in declared for c in io.clauses if c.event}


def can_be_pinned(variable: Variable) -> bool:
    """Whether the `values` of an entry have this variable if its step changes it."""

    def has_text(of: types.Type) -> bool:
        is_opaque = isinstance(of, types.DistType | types.FuncType)
        return not is_opaque and all(map(has_text, types.parts(of)))

    return variable.kind not in ("alg", "cont") and has_text(variable.type)


class Agenda:
    """The entries of a script that a run has yet to take."""

    def __init__(self, subject: TimedSubject, script: Script, random: Random | None) -> None:
        self.entries = deque(script.entries[1:] if script.start else script.entries)
        self.code: Code = "trace" if script.is_trace else "scenario"
        self._subject, self._machine, self._random = subject, subject.machine, random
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

    def target(self, moment: Moment) -> Moment | None:
        """Where the next entry leads, or None if it is not due or not possible in this state."""
        if not self.entries or moment.time < (self.time or 0.0) * (1 - SAME_TIME):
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

    def refusal(self, moment: Moment, when: str) -> CifError:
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
        return math.isclose(found, wanted, rel_tol=SAME_TIME)
    return bool(found == wanted)
