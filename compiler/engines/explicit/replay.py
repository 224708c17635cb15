"""Following a trace. Events need not tell which state is next, so it keeps all that can be."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from cifc.compiler.engines.explicit.machine import State
from cifc.compiler.engines.explicit.reasons import Reasons
from cifc.compiler.engines.explicit.stepper import Stepper
from cifc.compiler.engines.explicit.subject import Subject
from cifc.ir import build
from cifc.ir.diagnostics import CifError, Note, error
from cifc.ir.exprs import Ref
from cifc.ir.model import Predicate
from cifc.ir.node import replace
from cifc.ir.source import Span
from cifc.ir.values import Failure, Value


class Entry(NamedTuple):
    """One step of a trace or a scenario.

    `values` has variables with their values after the step, and all others must stay as they were.
    If it is None, any outcome of the event will do. In a timed run, the step is taken at its
    `time`. Without one, time passes until it is possible, if it `may_wait`.
    An entry that `is_strict` must lead to just one state.
    """

    event: str
    span: Span
    values: Mapping[str, Value] | None = None
    time: float | None = None
    may_wait: bool = True
    is_strict: bool = False


class Position(NamedTuple):
    """The states that a trace may be in, and the events that are enabled in any of them."""

    states: list[State]
    enabled: list[str]
    deadlocks: int


class Replay:
    def __init__(self, stepper: Stepper, max_states: int) -> None:
        self._stepper = stepper
        self._max_states = max_states
        self._current: State | None = None
        self._taken: list[str] = []

    def positions(self, trace: Sequence[Entry]) -> Iterator[Position]:
        """The position at the start, and after each event up to one that is not enabled."""
        try:
            position = self._position(self._stepper.machine.initial_states(), None)
            yield position
            for entry in trace:
                if entry.event not in position.enabled:
                    raise self._not_enabled(entry, position.states)
                position = self._position(self._targets(position.states, entry), entry.span)
                yield position
        except Failure as failure:
            raise self._stepper.subject.error(failure, self._current, self._taken) from None

    def _targets(self, states: list[State], entry: Entry) -> Iterator[State]:
        event, is_reached, decode = entry.event, False, self._stepper.machine.decode
        for state in states:
            self._current = state
            targets = self._stepper.steps(state, event, self._max_states).get(event, ())
            if entry.is_strict and len(targets) > 1:
                message = f"the trace is strict, and '{event}' leads to several states"
                raise error("trace", message, entry.span)
            for target in targets:
                if entry.values is None or decode(target) == {**decode(state), **entry.values}:
                    is_reached = True
                    yield target
        if not is_reached:
            message = f"'{event}' does not lead to the state that the trace has after it"
            raise error("trace", message, entry.span)
        self._taken.append(event)

    def _position(self, reached: Iterable[State], span: Span | None) -> Position:
        states: dict[State, None] = {}
        for state in reached:
            states[state] = None
            if len(states) > self._max_states:
                message = (
                    f"the trace may be in more than {self._max_states:,} states "
                    f"{'after this event' if span else 'at its start'}; raise '--max-states'"
                )
                raise error("state-limit", message, span)
        enabled: set[str] = set()
        deadlocks = 0
        for state in states:
            self._current = state
            steps = self._stepper.steps(state)
            enabled.update(steps)
            deadlocks += not steps
        return Position(list(states), sorted(enabled), deadlocks)

    def _not_enabled(self, entry: Entry, states: list[State]) -> CifError:
        message = f"'{entry.event}' is not enabled at step {len(self._taken) + 1}"
        if not states:
            return error("trace", f"{message}: the model has no initial state", entry.span)
        if len(states) > 1:
            message += f", in any of the {len(states):,} states; the notes are about the first"
        self._current = states[0]
        return error("trace", message, entry.span, *why_not(self._stepper, states[0], entry))


def why_not(stepper: Stepper, state: State, entry: Entry) -> list[Note]:
    """The reasons why the event of an entry is not enabled."""
    reasons = Reasons(stepper, state, entry.event).all()
    return [Note(span or entry.span, text) for span, text in reasons]


def starting_in(subject: Subject, start: Entry) -> Subject:
    """The subject with only those initial states that have the entry's values.

    They become initial predicates, since with hundreds of inputs there would be too many initial
    states to look through.
    """
    model, values = subject.machine.model, start.values or {}
    fixed = [
        build.compare("=", Ref(v.name, v.type), build.constant(values[v.name], v.type))
        for v in model.declarations.variables
        if v.name in values
    ]
    initial = (*[Predicate(expr, start.span) for expr in fixed], *model.conditions.initial)
    conditions = replace(model.conditions, initial=initial)
    return Subject(replace(model, conditions=conditions), subject.source)
