"""The locations and values of a run over time, in the source's names, and their CSV."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from cifc.compiler.simulate.timed.run import Transition
from cifc.compiler.simulate.timed.subject import TimedSubject
from cifc.ir.composition import NAMELESS
from cifc.ir.diagnostics import error
from cifc.ir.types import DistType, EnumType, FuncType, RealType, Type
from cifc.ir.values import Failure, Value, show


class Column(NamedTuple):
    """`kind` is that of the variable, or `pointer` for the location of an automaton."""

    name: str
    kind: str
    type: Type

    @property
    def heading(self) -> str:
        """CIF writes a variable that is named as a keyword with `$` too."""
        return f"${self.name}" if self.name in ("time", "event") else self.name


class Row(NamedTuple):
    """`event` is the one that has led to these values. One that cannot be evaluated is None."""

    time: float
    event: str | None
    values: list[Value]


class Recorder:
    """`patterns` pick the `columns` by name. Without any, it records all."""

    def __init__(self, subject: TimedSubject, patterns: Sequence[str] = ()) -> None:
        self._subject = subject
        self.columns = _picked(_columns(subject), patterns)
        self._has_algebraic = any(column.kind == "alg" for column in self.columns)
        self._time = -1.0

    def row(self, transition: Transition) -> Row | None:
        """A jump has two rows with one time: the one at the end of the delay, and its own."""
        kind, _, moment, event = transition
        if kind not in ("event", "input") and moment.time <= self._time:
            return None
        self._time = moment.time
        values = self._subject.machine.decode(moment)
        if self._has_algebraic:
            found = self._subject.machine.algebraic(moment)
            values |= {name: value for name, value in found if not isinstance(value, Failure)}
        return Row(moment.time, event, [values.get(column.name) for column in self.columns])


def _columns(subject: TimedSubject) -> list[Column]:
    variables = subject.machine.model.declarations.variables
    return [
        Column(v.name, v.kind, v.type)
        for v in variables
        if not isinstance(v.type, DistType | FuncType)
        if not (
            v.kind == "pointer" and isinstance(v.type, EnumType) and NAMELESS in v.type.literals
        )
    ]


def _picked(columns: list[Column], patterns: Sequence[str]) -> list[Column]:
    picked: dict[Column, None] = {}
    for pattern in patterns:
        matches = [c for c in columns if fnmatchcase(c.name, pattern.replace("$", ""))]
        if not matches:
            message = f"'{pattern}' names no variable, and no automaton that can change location"
            raise error("unknown-name", message, None)
        picked |= dict.fromkeys(matches)
    return list(picked) if patterns else columns


def csv_header(columns: Sequence[Column]) -> str:
    return _csv_line(["time", "event", *[column.heading for column in columns]])


def csv_row(columns: Sequence[Column], row: Row) -> str:
    """A string is written as a CIF literal, so its cell starts with a quote and is no formula."""
    cells = [
        "" if value is None else repr(value) if isinstance(of, RealType) else show(value, of)
        for value, (_, _, of) in zip(row.values, columns, strict=True)
    ]
    return _csv_line([repr(row.time), row.event or "", *cells])


def _csv_line(cells: Iterable[str]) -> str:
    return ",".join(map(_csv_cell, cells)) + "\n"


def _csv_cell(text: str) -> str:
    """Some spreadsheets split a line at `;`, quotes or not, so no formula may follow one."""
    if not any(character in text for character in '",'):
        return text
    text = re.sub(r";(?=\s*[-+=@])", ";'", text)
    return '"' + text.replace('"', '""').replace("\r", "\\r") + '"'
