"""Reading a trace that `analyze --trace` saved. It pins each state, which events alone may not.

    (start) => p = idle, sensor = false, queue = []
    tau => p = busy, queue = [1, 2]

The first line has the whole state, and each other line has what its step changes.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from cifc.compiler.explore.traces import START
from cifc.compiler.simulate.counterexamples import Counterexample, starting_in
from cifc.compiler.simulate.replay import Entry
from cifc.compiler.simulate.stepper import label_written
from cifc.ir.ast import Token
from cifc.ir.diagnostics import CifError, error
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
from cifc.passes.common.strings import string_value

_TOKEN = re.compile(r'//.*|"(?:\\.|[^"\\])*"|\(start\)(?= *=>)|=>|<function>|[-+$\w.]+|\S')
_BRACKETS = {ListType: "[]", SetType: "{}", DictType: "{}", TupleType: "()"}


def read_saved(source: Source, model: Linear) -> Counterexample | None:
    """None if the text is not such a trace. A line without `=>` pins nothing."""
    lines = list(_lines(source))
    if not any(line.pins for line in lines):
        return None
    types = {v.name: v.type for v in model.declarations.variables if v.kind != "alg"}
    entries = []
    for number, line in enumerate(lines):
        span = line.span
        event, values = line.take(), line.values(types)
        if event == START and not number:
            model = starting_in(model, values, span)
        else:
            entries.append(Entry(label_written(event), span, values if line.pins else None))
    return Counterexample(model, entries)


def _lines(source: Source) -> Iterator[_Line]:
    start = 0
    for text in source.lines:
        tokens = _TOKEN.finditer(source.text, start, start + len(text))
        if found := [token for token in tokens if not token[0].startswith("//")]:
            yield _Line(source, found)
        start += len(text) + 1


class _Line:
    def __init__(self, source: Source, tokens: list[re.Match[str]]) -> None:
        self.pins = any(token[0] == "=>" for token in tokens[1:2])
        self._source = source
        self._end = tokens[-1].end()
        self._left = tokens[::-1]

    @property
    def span(self) -> Span:
        """Of the next token."""
        return Span(self._source, *(self._left[-1].span() if self._left else (self._end,) * 2))

    def take(self) -> str:
        return self._left.pop()[0] if self._left else ""

    def values(self, types: dict[str, Type]) -> dict[str, Value]:
        """A function has no text to know it by, so a step that assigns one is not pinned."""
        values: dict[str, Value] = {}
        separator = "=>"
        while self._left:
            self._expect(separator)
            if not self._left:
                break
            span, name, separator = self.span, self.take(), ","
            if name not in types:
                raise _wrong(f"'{name}' is no variable or automaton of this model", span)
            self._expect("=")
            span, value = self.span, self._value(types[name])
            if not fits(value, types[name]):
                raise _wrong(f"this is out of the range of '{name}'", span)
            if "<function>" in self._source.text[span.start : self.span.start]:
                self.pins = False
            else:
                values[name] = value
        return values

    def _accept(self, text: str) -> bool:
        return bool(self._left and self._left[-1][0] == text and self._left.pop())

    def _expect(self, text: str) -> None:
        if not self._accept(text):
            raise _wrong(f"expected '{text}'", self.span)

    def _value(self, of: Type) -> Value:
        if type(of) not in _BRACKETS:
            span = self.span
            try:
                return _scalar(self.take(), of, span)
            except ValueError:
                raise _wrong("this is no value of the variable's type", span) from None
        opening, closing = _BRACKETS[type(of)][0], _BRACKETS[type(of)][1]
        self._expect(opening)
        items: list[Value] = []
        while (
            len(items) < len(of.fields) if isinstance(of, TupleType) else not self._accept(closing)
        ):
            if items:
                self._expect(",")
            items.append(self._item(of, len(items)))
        if isinstance(of, TupleType):
            self._expect(closing)
        return {SetType: frozenset, DictType: Dictionary}.get(type(of), tuple)(items)

    def _item(self, of: Type, position: int) -> Value:
        if isinstance(of, DictType):
            key = self._value(of.key)
            self._expect(":")
            return key, self._value(of.value)
        assert isinstance(of, ListType | SetType | TupleType)
        return self._value(of.fields[position] if isinstance(of, TupleType) else of.element)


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


def _wrong(reason: str, span: Span) -> CifError:
    return error("trace", reason, span)
