"""Reading a table as a spreadsheet saves it.

The separator, the decimal mark and the letter case depend on the program and its language, and
cells may have quotes and stray spaces. `read_source` has already dealt with the encoding. Each
function that can fail takes the `code` that its errors get.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from cifc.ir.diagnostics import CifError, Code, error
from cifc.ir.source import Source, Span

SEPARATORS = ",;\t|"

_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_THOUSANDS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"


class Row(NamedTuple):
    """The `cells` are without their quotes and without the white space around them."""

    cells: list[str]
    span: Span
    separator: str

    def cell(self, column: int) -> str:
        """Columns count from 0. A row that is too short has empty cells."""
        return self.cells[column] if column < len(self.cells) else ""

    def cell_span(self, column: int) -> Span:
        """Where the cell stands, or the end of a row that is too short to have it."""
        source, start, end = self.span.source, self.span.start, self.span.end
        cell = re.compile(rf' *((?:"[^"]*")*[^{self.separator}]*)')
        for number in range(len(self.cells)):
            found = cell.match(source.text, start, end)
            assert found, "the pattern also matches no text at all"
            if number == column:
                return Span(source, *found.span(1))
            start = min(found.end() + 1, end)
        return Span(source, end, end)


def rows(source: Source, separator: str, code: Code) -> Iterator[Row]:
    """The rows that have something in them. Excel's first line `sep=;` is not one of them."""
    import csv

    # Only a cell whose quote is never closed reaches into the empty line that is added.
    lines = [line + "\n" for line in (*source.lines, "")]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = done = 0
    try:
        for cells in reader:
            if cells and reader.line_num == len(lines):
                raise error(code, "a quote in this row is never closed", Span(source, start, start))
            end = start + sum(map(len, lines[done : reader.line_num]))
            trimmed = [cell.replace("\u200b", "").strip() for cell in cells]
            if any(trimmed) and not (start == 0 and re.fullmatch('"?sep=."?\n', lines[0])):
                yield Row(trimmed, Span(source, start, end - 1), separator)
            start, done = end, reader.line_num
    except csv.Error as problem:
        raise error(code, f"this is not CSV: {problem}", Span(source, start, start)) from None


def first_row(
    source: Source, fits: Callable[[Row], bool], code: Code, separators: str = SEPARATORS
) -> Row | None:
    """The earliest row that `fits` with one of the separators, which is then the table's."""
    found: list[Row] = []
    for separator in separators:
        with suppress(CifError):  # with the wrong separator, the quotes need not make sense
            found += islice(filter(fits, rows(source, separator, code)), 1)
    return min(found, key=lambda row: row.span.start, default=None)


def rows_below(header: Row, code: Code) -> list[Row]:
    everything = rows(header.span.source, header.separator, code)
    return [row for row in everything if row.span.start > header.span.start]


def named(cell: str, names: Collection[str]) -> str:
    """The name that a cell stands for, or "". Letter case counts only where it has to."""
    name = cell.replace("$", "")
    alike = [name] if name in names else [n for n in names if n.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else ""


class Numbers:
    """Reads the numbers of one table, of which `cells` are all that hold a number.

    `1,250` may have a decimal mark or a mark for thousands. It is read only if the other cells
    show which mark the table uses for decimals, or if `has_points` says that it is the point.
    """

    def __init__(self, cells: Iterable[str], has_points: bool, code: Code) -> None:
        clear = "".join([cell for cell in cells if not re.fullmatch(_THOUSANDS, cell)])
        self._marks = set(clear) & {".", ","} or ({"."} if has_points else set())
        self._code = code

    def read(self, cell: str, what: str, span: Span) -> float:
        """`what` says in an error what the number is for."""
        text = cell.replace("\u2212", "-").replace(",", ".")
        if not re.fullmatch(_NUMBER, text, re.ASCII) or not math.isfinite(float(text)):
            raise error(self._code, f"{what} must be a plain number, and '{cell}' is not", span)
        if re.fullmatch(_THOUSANDS, cell) and self._marks != {cell[-4]}:
            message = (
                f"'{cell}' may have a decimal mark or a mark for thousands; write "
                f"{cell[:-4]}{cell[-3:]} or {cell}0 for {what}"
            )
            raise error(self._code, message, span)
        return float(text) + 0.0
