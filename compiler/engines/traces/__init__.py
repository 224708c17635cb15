"""A run of the model, as a person reads it and as `simulate --trace` replays it.

start     m: idle, m.tries = 0
1  u_jam  m: idle -> jammed, m.tries := 1
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import takewhile
from operator import eq
from typing import NamedTuple

from cifc.ir.model import Variable
from cifc.ir.values import Value, show

START = "(start)"
DELAY = "(delay)"

_MOST_AT_START = 12
_LONGEST_SHOWN = 200
_LONGEST_VALUE = 100


class TraceStep(NamedTuple):
    """`event` may also be `tau` or an input. `changes` has the new locations and values.

    In a timed run `event` may be `DELAY`, and then `changes` has just the `time` at its end.
    """

    event: str
    changes: dict[str, Value]


class Trace(NamedTuple):
    """`start` has the first location of each automaton that has several, and each first value."""

    start: dict[str, Value]
    steps: tuple[TraceStep, ...]
    is_shortest: bool
    variables: Mapping[str, Variable]

    @property
    def events(self) -> list[str]:
        return [step.event for step in self.steps if step.event != DELAY]

    @property
    def last(self) -> dict[str, Value]:
        steps = [step for step in self.steps if step.event != DELAY]
        return self.start | {name: v for step in steps for name, v in step.changes.items()}

    def then(self, steps: Iterable[tuple[str, Mapping[str, Value]]]) -> Trace:
        """This trace, followed by more steps as `make_trace` takes them."""
        rest = make_trace(list(self.variables.values()), self.last, steps)
        return self._replace(steps=self.steps + rest.steps, is_shortest=False)

    def shared_with(self, other: Trace) -> int:
        """How many steps the two have in common at their start."""
        return len(list(takewhile(bool, map(eq, self.steps, other.steps))))

    def lines(self, after: int | None = None) -> Iterator[str]:
        """The start and a line for each step, or only the steps `after` that many.

        The middle of a very long trace is left out.
        """
        digits = len(str(len(self.steps)))
        width = max([len(START), *map(len, self.events)])
        skipped = after or 0
        if self.start and after is None:
            yield f"{'':{digits}}  {START:{width}}  {self._start_text()}"
        state, end = dict(self.start), len(self.steps) - _LONGEST_SHOWN // 2
        for number, (event, changes) in enumerate(self.steps, 1):
            if skipped < number and (number <= skipped + _LONGEST_SHOWN // 2 or number > end):
                text = self._step_text(event, changes, state)
                yield f"{number:{digits}}  {event:{width}}  {text}"
            elif skipped < number == end:
                hidden = len(self.steps) - skipped - _LONGEST_SHOWN
                yield f"{'':{digits}}  ({hidden:,} steps are not shown)"
            state |= {} if event == DELAY else changes

    def saved(self) -> Iterator[str]:
        """The lines of a file that pins each state, since events alone may lead to many.

        In a timed run, each step starts with its time.
        """
        time = "0.0 " if any(step.event == DELAY for step in self.steps) else ""
        for number, (event, values) in enumerate(((START, self.start), *self.steps)):
            if event == DELAY:
                time = f"{values['time']!r} "
                if number == len(self.steps):
                    yield f"// time passes until {time}".rstrip()
                continue
            pairs = [f"{name} = {show(v, self.variables[name].type)}" for name, v in values.items()]
            yield f"{time if number else ''}{event} => {', '.join(pairs)}".rstrip()

    def _step_text(self, event: str, changes: dict[str, Value], old: dict[str, Value]) -> str:
        if event == DELAY:
            return f"until time {changes['time']:g}"
        words = [self._change(name, old[name], new) for name, new in changes.items()]
        return ", ".join(words) or "(no change)"

    def _start_text(self) -> str:
        """Of a large state, it has first what the trace goes on to change."""
        names = list(self.start)
        if len(names) > _MOST_AT_START:
            changed = {name for step in self.steps for name in step.changes}
            names.sort(key=lambda name: name not in changed)
        words = list(map(self._first, names[:_MOST_AT_START]))
        more = len(names) - len(words)
        return ", ".join([*words, f"and {more:,} more"] if more else words)

    def _first(self, name: str) -> str:
        if self.variables[name].kind == "pointer":
            return f"{name}: {self._text(name, self.start[name])}"
        return f"{name} = {self._text(name, self.start[name])}"

    def _change(self, name: str, old: Value, new: Value) -> str:
        if self.variables[name].kind == "pointer":
            return f"{name}: {old} -> {new}"
        return f"{name} := {self._text(name, new)}"

    def _text(self, name: str, value: Value) -> str:
        text = show(value, self.variables[name].type)
        return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "..."


def make_trace(
    variables: Sequence[Variable],
    start: Mapping[str, Value],
    steps: Iterable[tuple[str, Mapping[str, Value]]],
    is_shortest: bool = True,
) -> Trace:
    """A step may give more values than those that change. Only those of `variables` count."""
    named = {variable.name: variable for variable in variables}
    first = {name: start[name] for name in named if name in start}
    position = {name: number for number, name in enumerate(first)}
    state, changing = dict(first), []
    for event, values in steps:
        changed = [name for name in values if name in state and state[name] != values[name]]
        changes = {name: values[name] for name in sorted(changed, key=position.__getitem__)}
        changing.append(TraceStep(event, changes))
        state |= changes
    return Trace(first, tuple(changing), is_shortest, named)
