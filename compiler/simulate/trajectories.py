"""The locations and values of a run over time, in the source's names, and their CSV."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from cifc.compiler.engines.timed.run import Transition
from cifc.compiler.engines.timed.subject import TimedSubject
from cifc.ir.composition import NAMELESS
from cifc.ir.diagnostics import error
from cifc.ir.model import Variable
from cifc.ir.types import DistType, EnumType, FuncType, RealType
from cifc.ir.values import Failure, Value, show


class Row(NamedTuple):
    """`event` is the one that has led to these values. One that cannot be evaluated is None."""

    time: float
    event: str | None
    values: list[Value]


class Recorder:
    """`patterns` pick the `columns` by name. Without any, it records all."""

    def __init__(self, subject: TimedSubject, patterns: Sequence[str] = ()) -> None:
        self._subject = subject
        variables = subject.machine.model.declarations.variables
        self.columns = _picked(list(filter(_is_recorded, variables)), patterns)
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


def _is_recorded(variable: Variable) -> bool:
    if variable.kind == "pointer" and isinstance(variable.type, EnumType):
        return NAMELESS not in variable.type.literals
    return not isinstance(variable.type, DistType | FuncType)


def _picked(columns: list[Variable], patterns: Sequence[str]) -> list[Variable]:
    picked: dict[str, Variable] = {}
    for pattern in patterns:
        matches = {c.name: c for c in columns if fnmatchcase(c.name, pattern.replace("$", ""))}
        if not matches:
            message = f"'{pattern}' names no variable, and no automaton that can change location"
            raise error("unknown-name", message, None)
        picked |= matches
    return list(picked.values()) if patterns else columns


def heading(column: Variable) -> str:
    """CIF writes a variable that is named as a keyword with `$` too."""
    return f"${column.name}" if column.name in ("time", "event") else column.name


def csv_header(columns: Sequence[Variable]) -> str:
    return _csv_line(["time", "event", *map(heading, columns)])


def csv_row(columns: Sequence[Variable], row: Row) -> str:
    """A string is written as a CIF literal, so its cell starts with a quote and is no formula."""
    cells = [
        "" if v is None else repr(v) if isinstance(column.type, RealType) else show(v, column.type)
        for v, column in zip(row.values, columns, strict=True)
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
