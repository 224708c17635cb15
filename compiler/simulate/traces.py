"""Reading a trace: one event per line, what `analyze --trace` saved, or another tool's file.

A saved trace pins each state, which events alone may not:

    (start) => p = idle, sensor = false, queue = []
    tau => p = busy, queue = [1, 2]

The first line has the whole state, and each other line has what its step changes. For a timed
run, each line may start with the time of its step.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import pairwise

from cifc.compiler.engines.explicit.replay import Entry
from cifc.compiler.engines.explicit.stepper import Stepper, label_written
from cifc.compiler.engines.explicit.subject import Subject
from cifc.compiler.engines.timed.script import Script, along_trace
from cifc.compiler.engines.traces import START
from cifc.compiler.simulate.counterexamples import read_counterexample
from cifc.compiler.simulate.escet_traces import read_escet_trace
from cifc.ir.ast import Token
from cifc.ir.diagnostics import Code, error
from cifc.ir.linear import Linear
from cifc.ir.source import Source, Span
from cifc.ir.types import (
    BoolType,
    DictType,
    EnumType,
    FuncType,
    IntType,
    ListType,
    RealType,
    SetType,
    StringType,
    TupleType,
    Type,
)
from cifc.ir.values import Dictionary, Value, fits
from cifc.passes.common.spelling import did_you_mean
from cifc.passes.common.strings import string_value

_TIME = r"\d+(\.\d*)?([eE][-+]?\d+)?"
_TOKEN = re.compile(r'//.*|"(?:\\.|[^"\\])*"|\(start\)(?= *=>)|=>|<function>|[-+$\w.]+|\S')


def read_trace(source: Source, model: Linear) -> list[Entry]:
    """The first entry may be for the `START`."""
    entries = read_counterexample(source, model)
    if entries is None:
        entries = read_escet_trace(source)
    return _read_lines(source, model) if entries is None else entries


def read_trace_script(source: Source, subject: Subject) -> Script:
    """The trace for a run through time."""
    entries, events = read_trace(source, subject.machine.model), Stepper(subject).events
    for number, entry in enumerate(entries):
        if entry.event not in events and (number or entry.event != START):
            guess = did_you_mean(entry.event, list(events))
            raise error("trace", f"there is no event '{entry.event}'{guess}", entry.span)
    steps = [entry for entry in entries if entry.event != START]
    for before, entry in pairwise(steps):
        if (before.time is None) != (entry.time is None):
            raise error("trace", "either all steps of a trace have a time, or none has", entry.span)
        if (entry.time or 0.0) < (before.time or 0.0):
            raise error("trace", "the times of a trace may not go back", entry.span)
    return along_trace(entries)


def read_step(span: Span, model: Linear, code: Code) -> Entry:
    """The entry for `EVENT => NAME = VALUE, ...` at this place of a file."""
    return _Line(span, code).as_step(_types(model))


def _types(model: Linear) -> dict[str, Type]:
    return {v.name: v.type for v in model.declarations.variables if v.kind != "alg"}


def _read_lines(source: Source, model: Linear) -> list[Entry]:
    """Empty lines, comments and the `$` of a name do not count."""
    found = re.finditer(r"(?m)^[^\S\n]*(?!//|#)\S.*", source.text)
    lines = [_Line(Span(source, *line.span()), "trace") for line in found]
    if not any(line.pins for line in lines):
        return [line.as_event() for line in lines]
    types = _types(model)
    return [line.as_step(types) for line in lines]


class _Line:
    def __init__(self, span: Span, code: Code) -> None:
        found = _TOKEN.finditer(span.source.text, span.start, span.end)
        tokens = [token for token in found if not token[0].startswith("//")]
        has_time = len(tokens) > 1 and re.fullmatch(_TIME, tokens[0][0], re.ASCII)
        self._time = float(tokens.pop(0)[0]) if has_time else None
        self.pins = any(token[0] == "=>" for token in tokens[1:2])
        self._source, self._code = span.source, code
        self._end = tokens[-1].end()
        self._left = tokens[::-1]

    def as_event(self) -> Entry:
        span = Span(self._source, self._left[-1].start(), self._end)
        return Entry(
            label_written(self._source.text[span.start : span.end]), span, None, self._time
        )

    def as_step(self, types: dict[str, Type]) -> Entry:
        """A function has no text to know it by, so a step that assigns one is not pinned."""
        where, event = self._span, label_written(self._take())
        values: dict[str, Value] = {}
        separator = "=>"
        while self._left:
            self._expect(separator)
            if not self._left:
                break
            span, name, separator = self._span, self._take(), ","
            if name not in types:
                raise error(self._code, f"'{name}' is no variable or automaton of this model", span)
            self._expect("=")
            span, value = self._span, self._value(types[name])
            if not fits(value, types[name]):
                raise error(self._code, f"this is out of the range of '{name}'", span)
            if "<function>" in _TOKEN.findall(self._source.text, span.start, self._span.start):
                self.pins = False
            else:
                values[name] = value
        return Entry(event, where, values if self.pins or event == START else None, self._time)

    @property
    def _span(self) -> Span:
        """Of the next token."""
        return Span(self._source, *(self._left[-1].span() if self._left else (self._end,) * 2))

    def _take(self) -> str:
        return self._left.pop()[0] if self._left else ""

    def _accept(self, text: str) -> bool:
        return bool(self._left and self._left[-1][0] == text and self._left.pop())

    def _expect(self, text: str) -> None:
        if not self._accept(text):
            raise error(self._code, f"expected '{text}'", self._span)

    def _value(self, of: Type) -> Value:
        match of:
            case ListType(element):
                return tuple(self._items("[", lambda: self._value(element), "]"))
            case SetType(element):
                return frozenset(self._items("{", lambda: self._value(element), "}"))
            case DictType(key, item):
                pairs = self._items("{", lambda: (self._value(key), self._after(":", item)), "}")
                return Dictionary(pairs)
            case TupleType(fields):
                values = [self._after("," if n else "(", field) for n, field in enumerate(fields)]
                self._expect(")")
                return tuple(values)
        span = self._span
        try:
            return _scalar(self._take(), of, span)
        except ValueError:
            raise error(self._code, "this is no value of the variable's type", span) from None

    def _after(self, text: str, of: Type) -> Value:
        self._expect(text)
        return self._value(of)

    def _items(self, opening: str, read: Callable[[], Value], closing: str) -> list[Value]:
        self._expect(opening)
        items: list[Value] = []
        while not self._accept(closing):
            if items:
                self._expect(",")
            items.append(read())
        return items


def _scalar(text: str, of: Type, span: Span) -> Value:
    match of:
        case BoolType():
            return bool(("false", "true").index(text))
        case IntType():
            return int(text)
        case RealType():
            return float(text)
        case EnumType(_, literals) if text in literals:
            return text
        case StringType() if len(text) > 1 and text.startswith('"'):
            return string_value(Token(text, span))
        case FuncType() if text == "<function>":
            return None
    raise ValueError(text)
