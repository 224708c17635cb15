"""A run of the model, as a person reads it and as `simulate --trace` replays it.

start     m: idle, m.tries = 0
1  u_jam  m: idle -> jammed, m.tries := 1
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from cifc.ir.model import Variable
from cifc.ir.values import Value, show

START = "(start)"

_MOST_AT_START = 12
_LONGEST_SHOWN = 200
_LONGEST_VALUE = 100


class TraceStep(NamedTuple):
    """`event` may also be `tau` or an input. `changes` has the new locations and values."""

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
        return [step.event for step in self.steps]

    @property
    def last(self) -> dict[str, Value]:
        return self.start | {name: v for step in self.steps for name, v in step.changes.items()}

    def lines(self) -> Iterator[str]:
        """The start, and a line for each step. The middle of a very long trace is left out."""
        digits = len(str(len(self.steps)))
        width = max([len(START), *map(len, self.events)])
        if self.start:
            yield f"{'':{digits}}  {START:{width}}  {self._start_text()}"
        state, end = dict(self.start), len(self.steps) - _LONGEST_SHOWN // 2
        for number, (event, changes) in enumerate(self.steps, 1):
            if number <= _LONGEST_SHOWN // 2 or number > end:
                words = [self._change(name, state[name], new) for name, new in changes.items()]
                yield f"{number:{digits}}  {event:{width}}  {', '.join(words) or '(no change)'}"
            elif number == end:
                yield f"{'':{digits}}  ({len(self.steps) - _LONGEST_SHOWN:,} steps are not shown)"
            state |= changes

    def saved(self) -> Iterator[str]:
        """The lines of a file that pins each state, since events alone may lead to many."""
        for event, values in ((START, self.start), *self.steps):
            pairs = [f"{name} = {show(v, self.variables[name].type)}" for name, v in values.items()]
            yield f"{event} => {', '.join(pairs)}".rstrip()

    def _start_text(self) -> str:
        """Of a large state, it has first what the trace goes on to change."""
        names = list(self.start)
        if len(names) > _MOST_AT_START:
            changed = {name for step in self.steps for name in step.changes}
            names.sort(key=lambda name: name not in changed)
        words = list(map(self._first, names[:_MOST_AT_START]))
        more = len(names) - len(words)
        return ", ".join(words) + f", and {more:,} more" * bool(more)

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
