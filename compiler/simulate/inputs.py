"""The values of the input variables over time, from a table as a spreadsheet saves it."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from cifc.ir import build
from cifc.ir.diagnostics import CifError, Warn, error, warning
from cifc.ir.exprs import Expr
from cifc.ir.linear import Linear
from cifc.ir.model import Variable
from cifc.ir.source import Source, Span
from cifc.ir.text import expr_text, type_text
from cifc.ir.types import BoolType, EnumType, IntType, RealType, StringType, Type
from cifc.ir.values import Value
from cifc.passes.parse.files import read_source

_SEPARATORS = ",;\t|"
_TRUTH = {"true": True, "false": False, "1": True, "0": False}
_MOST_NAMED = 5
_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_THOUSANDS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"


class Change(NamedTuple):
    time: float
    values: dict[str, Value]
    span: Span


class Inputs(NamedTuple):
    """`initial` has every input variable. The `changes` come after time 0, in order."""

    initial: dict[str, Expr]
    changes: list[Change]


class _Row(NamedTuple):
    cells: list[str]
    span: Span


def read_inputs(model: Linear, path: str | None, warn: Warn) -> Inputs:
    variables = {v.name: v for v in model.declarations.variables if v.kind == "input"}
    table = None if path is None else read_source(path)
    changes = _Table(table, variables, warn).changes() if table else []
    if table:
        _check_code_page(table, changes, warn)
    initial = changes.pop(0).values if changes and changes[0].time == 0 else {}
    missing = [variable for name, variable in variables.items() if name not in initial]
    defaults = {variable.name: build.default_value(variable.type) for variable in missing}
    if missing:
        named = [f"{v.name} = {expr_text(defaults[v.name])}" for v in missing[:_MOST_NAMED]]
        more = f" and {len(missing) - len(named):,} more" if len(missing) > len(named) else ""
        cause = f"'{table.path}' has no value at time 0" if table else "there is no '--inputs'"
        message = f"{cause}, so inputs start with their default values: {', '.join(named)}{more}"
        warn(warning("input-values", message, missing[0].span))
    given = {name: build.constant(value, variables[name].type) for name, value in initial.items()}
    return Inputs(defaults | given, changes)


def _check_code_page(table: Source, changes: list[Change], warn: Warn) -> None:
    """A file does not say which code page it is in, and the reader takes it for Windows-1252."""
    texts = [(v, c.span) for c in changes for v in c.values.values() if isinstance(v, str)]
    text, span = next(((text, span) for text, span in texts if not text.isascii()), ("", None))
    if text and os.path.isfile(table.path):
        with open(table.path, "rb") as stream:
            data = stream.read()
        if b"\0" not in data and data.decode(errors="ignore").encode() != data:
            message = f"this file is not UTF-8, so '{text}' may be misread; save it as UTF-8"
            warn(warning("input-values", message, span))


def _rows(source: Source, separator: str) -> Iterator[_Row]:
    """Those that have something in them."""
    import csv

    lines = [line + "\n" for line in source.lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = done = 0
    try:
        for cells in reader:
            end = start + sum(map(len, lines[done : reader.line_num]))
            if any(trimmed := [cell.replace("\u200b", "").strip() for cell in cells]):
                yield _Row(trimmed, Span(source, start, end - 1))
            start, done = end, reader.line_num
    except csv.Error as problem:
        raise _fault(f"this is not CSV: {problem}", Span(source, start, start)) from None


def _named(cell: str, names: Collection[str]) -> str:
    """The name that a cell stands for, or "". Letter case counts only where it has to."""
    name = cell.replace("$", "")
    alike = [name] if name in names else [n for n in names if n.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else ""


def _is_time(heading: str) -> bool:
    return bool(re.fullmatch(r"(?i)time\s*([(\[].*[)\]])?", heading))


def _fault(message: str, span: Span) -> CifError:
    return error("input-values", message, span)


class _Table:
    """The header is the first row with `time` beside another cell. It tells the separator."""

    def __init__(self, source: Source, variables: dict[str, Variable], warn: Warn) -> None:
        headers = [
            (header, separator)
            for separator in _SEPARATORS
            for header in _first_header(source, separator)
        ]
        if not headers:
            message = "this table needs a row of headings: 'time', and the input variables' names"
            raise _fault(message, Span(source, 0, 0))
        self._header, self._separator = min(headers, key=lambda found: found[0].span.start)
        rows = _rows(source, self._separator)
        self._rows = [row for row in rows if row.span.start > self._header.span.start]
        self._time = next(n for n, cell in enumerate(self._header.cells) if _is_time(cell))
        self._columns = self._match(variables, warn)
        numeric = [n for n, v in self._columns.items() if isinstance(v.type, IntType | RealType)]
        numbers = [
            cell
            for row in self._rows
            for n in (self._time, *numeric)
            for cell in row.cells[n : n + 1]
        ]
        self._marks = {
            mark
            for cell in numbers
            if not re.fullmatch(_THOUSANDS, cell)
            for mark in ".,"
            if mark in cell
        } or ({"."} if self._separator == "," else set())

    def _match(self, variables: dict[str, Variable], warn: Warn) -> dict[int, Variable]:
        columns: dict[int, Variable] = {}
        unknown = []
        for number, heading in enumerate(self._header.cells):
            variable = variables.get(_named(heading, variables))
            if number == self._time or not heading:
                continue
            if variable in columns.values() or (_is_time(heading) and not variable):
                raise _fault(f"there are two columns for '{heading}'", self._header.span)
            if variable:
                columns[number] = variable
            else:
                unknown.append(heading)
        absent = [name for name, variable in variables.items() if variable not in columns.values()]
        if unknown:
            message = f"the model has no input variable '{unknown[0]}'"
            if absent:
                message += f"; there is no column for {', '.join(absent[:_MOST_NAMED])}"
                raise _fault(message, self._header.span)
            others = f", and {len(unknown) - 1:,} more like it" if unknown[1:] else ""
            warn(
                warning(
                    "input-values", f"{message}: its column is skipped{others}", self._header.span
                )
            )
        return columns

    def changes(self) -> list[Change]:
        """An empty cell leaves its variable as it is. Of rows for one time, the last counts."""
        changes: list[Change] = []
        width = max(number for number, cell in enumerate(self._header.cells, 1) if cell)
        for cells, span in self._rows:
            if any(cells[width:]):
                raise _fault("this row has more cells than there are headings", span)
            cells = cells + [""] * width
            time = self._number(cells[self._time], "the time", span)
            if time < (changes[-1].time if changes else 0):
                raise _fault("the times must start at 0 or later, and may not go back", span)
            values = {
                variable.name: self._value(cells[number], variable, span)
                for number, variable in self._columns.items()
                if cells[number]
            }
            earlier = changes.pop().values if changes and changes[-1].time == time else {}
            changes.append(Change(time, earlier | values, span))
        return changes

    def _number(self, cell: str, what: str, span: Span) -> float:
        """The decimal mark is the one that the table uses where there can be no doubt."""
        text = cell.replace("\u2212", "-").replace(",", ".")
        if not re.fullmatch(_NUMBER, text, re.ASCII) or not math.isfinite(float(text)):
            raise _fault(f"{what} must be a plain number, and '{cell}' is not", span)
        if re.fullmatch(_THOUSANDS, cell) and self._marks != {cell[-4]}:
            message = (
                f"'{cell}' may have a decimal mark or a mark for thousands; write "
                f"{cell[:-4]}{cell[-3:]} or {cell}0 for {what}"
            )
            raise _fault(message, span)
        return float(text) + 0.0

    def _value(self, cell: str, variable: Variable, span: Span) -> Value:
        of: Type = variable.type
        match of:
            case BoolType() if cell.lower() in _TRUTH:
                return _TRUTH[cell.lower()]
            case EnumType(_, literals) if literal := _named(cell, literals):
                return literal
            case RealType():
                return self._number(cell, f"'{variable.name}'", span)
            case IntType(low, high):
                number = self._number(cell, f"'{variable.name}'", span)
                if number.is_integer() and low <= number <= high:
                    return int(number)
            case StringType():
                return _unquoted(cell)
        if not isinstance(of, BoolType | EnumType | IntType):
            message = f"a table cannot give '{variable.name}' a value of the type {type_text(of)}"
            raise error("unsupported", message, span)
        wanted = {BoolType: "true, false, 1 or 0", IntType: f"of the type {type_text(of)}"}
        choices = (
            f"one of {', '.join(of.literals)}" if isinstance(of, EnumType) else wanted[type(of)]
        )
        raise _fault(f"'{variable.name}' must be {choices}, and '{cell}' is not", span)


def _first_header(source: Source, separator: str) -> list[_Row]:
    for row in _rows(source, separator):
        if sum(map(bool, row.cells)) > 1 and any(map(_is_time, row.cells)):
            return [row]
    return []


def _unquoted(cell: str) -> str:
    """A string stands as it is, or as a CIF literal, which is how a run writes it."""
    if not re.fullmatch(r'"([^"\\]|\\[nt"\\])*"', cell):
        return cell
    return re.sub(
        r"\\(.)", lambda escape: {"n": "\n", "t": "\t"}.get(escape[1], escape[1]), cell[1:-1]
    )
