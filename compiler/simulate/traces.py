"""Reading a trace: one event per line, what SPIN or TLC prints, or what `analyze --trace` saved.

A saved trace pins each state, which events alone may not:

    (start) => p = idle, sensor = false, queue = []
    tau => p = busy, queue = [1, 2]

The first line has the whole state, and each other line has what its step changes.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping

from cifc.compiler.engines.explicit.replay import Entry
from cifc.compiler.engines.explicit.stepper import label_written
from cifc.compiler.engines.explicit.subject import Subject
from cifc.compiler.engines.traces import START
from cifc.compiler.simulate.counterexamples import read_counterexample
from cifc.ir import build
from cifc.ir.ast import Token
from cifc.ir.diagnostics import error
from cifc.ir.exprs import Ref
from cifc.ir.linear import Linear
from cifc.ir.model import Predicate
from cifc.ir.node import replace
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
from cifc.passes.common.strings import string_value

_TOKEN = re.compile(r'//.*|"(?:\\.|[^"\\])*"|\(start\)(?= *=>)|=>|<function>|[-+$\w.]+|\S')


def read_trace(source: Source, subject: Subject) -> tuple[Subject, list[Entry]]:
    """The subject, which starts only where the trace says it does, and the steps."""
    model = subject.machine.model
    entries = read_counterexample(source, model)
    if entries is None:
        entries = _read_lines(source, model)
    if entries and entries[0].event == START and (values := entries[0].values) is not None:
        subject = Subject(_starting_in(model, values, entries.pop(0).span), subject.source)
    return subject, entries


def _starting_in(model: Linear, values: Mapping[str, Value], span: Span) -> Linear:
    """With hundreds of inputs, there would be too many initial states to look through."""
    fixed = [
        build.compare("=", Ref(v.name, v.type), build.constant(values[v.name], v.type))
        for v in model.declarations.variables
        if v.name in values
    ]
    initial = (*[Predicate(expr, span) for expr in fixed], *model.conditions.initial)
    return replace(model, conditions=replace(model.conditions, initial=initial))


def _read_lines(source: Source, model: Linear) -> list[Entry]:
    """Empty lines, `//` comments and the `$` of a name do not count."""
    lines = list(_lines(source))
    if not any(line.pins for line in lines):
        return [line.as_event() for line in lines]
    types = {v.name: v.type for v in model.declarations.variables if v.kind != "alg"}
    return [line.as_step(types) for line in lines]


def _lines(source: Source) -> Iterator[_Line]:
    for line in re.finditer(".+", source.text):
        tokens = _TOKEN.finditer(source.text, *line.span())
        if found := [token for token in tokens if not token[0].startswith("//")]:
            yield _Line(source, found)


class _Line:
    def __init__(self, source: Source, tokens: list[re.Match[str]]) -> None:
        self.pins = any(token[0] == "=>" for token in tokens[1:2])
        self._source = source
        self._end = tokens[-1].end()
        self._left = tokens[::-1]

    def as_event(self) -> Entry:
        span = Span(self._source, self._left[-1].start(), self._end)
        return Entry(label_written(self._source.text[span.start : span.end]), span)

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
                raise error("trace", f"'{name}' is no variable or automaton of this model", span)
            self._expect("=")
            span, value = self._span, self._value(types[name])
            if not fits(value, types[name]):
                raise error("trace", f"this is out of the range of '{name}'", span)
            if "<function>" in _TOKEN.findall(self._source.text, span.start, self._span.start):
                self.pins = False
            else:
                values[name] = value
        return Entry(event, where, values if self.pins or event == START else None)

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
            raise error("trace", f"expected '{text}'", self._span)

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
            raise error("trace", "this is no value of the variable's type", span) from None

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
