"""The values of the input variables over time, from a table as a spreadsheet saves it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cifc.ir import build
from cifc.ir.ast import Token
from cifc.ir.diagnostics import CifError, Warn, error, warning
from cifc.ir.exprs import Expr, Lit
from cifc.ir.linear import Linear
from cifc.ir.model import Variable
from cifc.ir.source import Source, Span
from cifc.ir.text import expr_text, type_text
from cifc.ir.types import BoolType, EnumType, IntType, RealType, StringType
from cifc.ir.values import Value
from cifc.passes.common.spreadsheets import Numbers, Row, first_row, named, rows_below
from cifc.passes.common.strings import string_value
from cifc.passes.parse.files import read_source

_TRUTH = {"true": True, "false": False, "1": True, "0": False}
_MOST_NAMED = 5
_STRING = r'"([^"\\]|\\[nt"\\])*"'


class Change(NamedTuple):
    time: float
    values: dict[str, Value]
    span: Span


def read_inputs(
    model: Linear, path: str | None, start: Mapping[str, Value], warn: Warn
) -> tuple[dict[str, Expr], list[Change]]:
    """The initial value of every input variable, and the changes after time 0, in order.

    The values of `start` come from a scenario or a trace, and count before those of the table.
    """
    variables = {v.name: v for v in model.declarations.variables if v.kind == "input"}
    table = None if path is None else read_source(path)
    changes = _Table(table, variables, warn).changes() if table else []
    if table:
        _check_code_page(table, changes, warn)
    initial = changes.pop(0).values if changes and changes[0].time == 0 else {}
    initial |= {name: value for name, value in start.items() if name in variables}
    missing = [variable for name, variable in variables.items() if name not in initial]
    defaults = {variable.name: build.default_value(variable.type) for variable in missing}
    if missing:
        listed = [f"{v.name} = {expr_text(defaults[v.name])}" for v in missing[:_MOST_NAMED]]
        more = f" and {len(missing) - len(listed):,} more" if len(missing) > len(listed) else ""
        cause = f"'{table.path}' has no value at time 0" if table else "there is no '--inputs'"
        message = f"{cause}, so inputs start with their default values: {', '.join(listed)}{more}"
        warn(warning("input-values", message, missing[0].span))
    given = {name: build.constant(value, variables[name].type) for name, value in initial.items()}
    known = {name: value.value for name, value in defaults.items() if isinstance(value, Lit)}
    return defaults | given, list(_real_changes(known | initial, changes))


def _real_changes(values: dict[str, Value], rows: list[Change]) -> Iterator[Change]:
    """A row that only repeats the `values` so far is no jump, and ends no delay."""
    for row in rows:
        if not row.values.items() <= values.items():
            values |= row.values
            yield row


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


def is_time(heading: str) -> bool:
    return bool(re.fullmatch(r"(?i)time\s*([(\[].*[)\]])?", heading))


def _is_header(row: Row) -> bool:
    return sum(map(bool, row.cells)) > 1 and any(map(is_time, row.cells))


def _fault(message: str, span: Span) -> CifError:
    return error("input-values", message, span)


class _Table:
    """The header is the first row with `time` beside another cell. It tells the separator."""

    def __init__(self, source: Source, variables: dict[str, Variable], warn: Warn) -> None:
        header = first_row(source, _is_header, "input-values")
        if header is None:
            message = "this table needs a row of headings: 'time', and the input variables' names"
            raise _fault(message, Span(source, 0, 0))
        self._header, self._rows = header, rows_below(header, "input-values")
        self._time = next(n for n, cell in enumerate(self._header.cells) if is_time(cell))
        self._columns = self._match(variables, warn)
        numeric = [n for n, v in self._columns.items() if isinstance(v.type, IntType | RealType)]
        places = self._time, *numeric
        cells = [row.cell(n) for row in self._rows for n in places]
        self._numbers = Numbers(cells, header.separator == ",", "input-values")

    def _match(self, variables: dict[str, Variable], warn: Warn) -> dict[int, Variable]:
        columns: dict[int, Variable] = {}
        unknown = []
        for number, heading in enumerate(self._header.cells):
            variable = variables.get(named(heading, variables))
            if number == self._time or not heading:
                continue
            if variable in columns.values() or (is_time(heading) and not variable):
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
            message += f": its column is skipped{others}"
            warn(warning("input-values", message, self._header.span))
        return columns

    def changes(self) -> list[Change]:
        """An empty cell leaves its variable as it is. Of rows for one time, the last counts."""
        changes: list[Change] = []
        width = max(number for number, cell in enumerate(self._header.cells, 1) if cell)
        for cells, span, _ in self._rows:
            if any(cells[width:]):
                raise _fault("this row has more cells than there are headings", span)
            cells = cells + [""] * width
            time = self._numbers.read(cells[self._time], "the time", span)
            if time < (changes[-1].time if changes else 0):
                raise _fault("the times must start at 0 or later, and may not go back", span)
            values = {
                variable.name: cell_value(cells[number], variable, self._numbers, span)
                for number, variable in self._columns.items()
                if cells[number]
            }
            earlier = changes.pop().values if changes and changes[-1].time == time else {}
            changes.append(Change(time, earlier | values, span))
        return changes


def cell_value(cell: str, variable: Variable, numbers: Numbers, span: Span) -> Value:
    """A string stands as it is, or as a CIF literal, which is how a run writes it."""
    name, of = f"'{variable.name}'", variable.type
    match of:
        case BoolType():
            if cell.lower() in _TRUTH:
                return _TRUTH[cell.lower()]
            wanted = "true, false, 1 or 0"
        case EnumType(_, literals):
            if literal := named(cell, literals):
                return literal
            wanted = f"one of {', '.join(literals)}"
        case IntType(low, high):
            number = numbers.read(cell, name, span)
            if number.is_integer() and low <= number <= high:
                return int(number)
            wanted = f"of the type {type_text(of)}"
        case RealType():
            return numbers.read(cell, name, span)
        case StringType():
            return string_value(Token(cell, span)) if re.fullmatch(_STRING, cell) else cell
        case _:
            message = f"a table cannot give {name} a value of the type {type_text(of)}"
            raise error("unsupported", message, span)
    raise _fault(f"{name} must be {wanted}, and '{cell}' is not", span)
