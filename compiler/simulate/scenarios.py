"""Reading a scenario: what a person does to the model, and when.

    hold *.u_break        // these events do not happen by themselves
    1.5   button.u_push
    4     override = true
    6     choose => mode = fast

The last line pins the outcome, as a saved trace does. A spreadsheet may have saved the file: then
other marks separate the two cells, and there may be headings and more columns.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from cifc.compiler.engines.explicit.replay import Entry
from cifc.compiler.engines.explicit.stepper import Stepper
from cifc.compiler.engines.explicit.subject import Subject
from cifc.compiler.engines.timed.inputs import cell_value, is_time
from cifc.compiler.engines.timed.script import Script, svg_inputs
from cifc.compiler.engines.traces import START
from cifc.compiler.simulate.traces import read_step
from cifc.ir.diagnostics import CifError, error
from cifc.ir.source import Source, Span
from cifc.ir.types import IntType, RealType
from cifc.passes.common.names import label_of
from cifc.passes.common.spelling import did_you_mean
from cifc.passes.common.spreadsheets import Numbers, Row, first_row, named, rows_below

_MARKS = r'\s\u200b",;|'
_GAP, _WORD = f"[{_MARKS}]", f"[^{_MARKS}]"
_CELL = rf"{_WORD}+(?:,\d{_WORD}*)*"  # a comma before a digit is a decimal mark
_COMMENT = r"(?://|#).*"
_LINE = re.compile(rf"{_GAP}*(?P<first>{_CELL})(?P<gap>{_GAP}*)(?P<rest>.*)")
_STEP = re.compile(
    rf"""{_GAP}* (?P<name>[$\w.]+|\(start\)) \s*
    (?: (?P<pins>=>.*) | = \s* (?P<value>"(?:\\.|[^"\\])*"|{_CELL}) )?
    {_GAP}* (?:{_COMMENT.replace("#", "[#]")})?""",
    re.VERBOSE,
)
_HEADINGS = re.compile(rf"(?i){_GAP}*time\s*([(\[].*[)\]])?{_GAP}+events?{_GAP}*")


class _Line(NamedTuple):
    """`first` is a time or the word `hold`. A spreadsheet has parted it from the `rest` if
    `has_cells`, and then a point in a number may be a mark for thousands."""

    first: str
    rest: Span
    span: Span
    has_cells: bool

    @property
    def holds(self) -> bool:
        return self.first.lower() == "hold"


def read_scenario(source: Source, subject: Subject) -> Script:
    lines = list(_lines(_without_comment_lines(source)))
    reader = _Reader(subject, [line for line in lines if not line.holds])
    entries = _in_order([reader.entry(line) for line in lines if not line.holds])
    held = {entry.event for entry in entries} | svg_inputs(subject.machine.model).keys()
    held.update(event for line in lines if line.holds for event in reader.held(line))
    return Script(reader.with_start(entries), frozenset(held))


def _fault(message: str, span: Span) -> CifError:
    return error("scenario", message, span)


def _text(span: Span) -> str:
    return span.source.text[span.start : span.end]


def _without_comment_lines(source: Source) -> Source:
    """They become spaces, so that a quote in one cannot start a cell and all places stay right."""
    comment = re.compile(rf'^(?:[ \t"]*{_COMMENT}|sep=.$)', re.MULTILINE)
    return Source(source.path, comment.sub(lambda found: " " * len(found[0]), source.text))


def _is_event(heading: str) -> bool:
    return heading.lower() in ("event", "events")


def _is_header(row: Row) -> bool:
    return any(map(is_time, row.cells)) and any(map(_is_event, row.cells))


def _lines(source: Source) -> Iterator[_Line]:
    """Above a row of headings, a line that starts with no time and no `hold` is a title."""
    header = first_row(source, _is_header, "scenario")
    end = header.span.start if header else len(source.text)
    for text in re.finditer(".+", source.text[:end]):
        line = _split(Span(source, *text.span()))
        is_title = header and line and not line.holds and not re.match(r"[-+.\d]", line.first)
        if line and not is_title and not _HEADINGS.fullmatch(text[0]):
            yield line
    if header:
        yield from _table_lines(header)


def _split(span: Span) -> _Line | None:
    if not (found := _LINE.fullmatch(span.source.text, span.start, span.end)):
        return None
    has_cells = any(separator in found["gap"] for separator in ";\t|")
    return _Line(found["first"], Span(span.source, *found.span("rest")), span, has_cells)


def _table_lines(header: Row) -> Iterator[_Line]:
    """A row without an event is skipped, so the table of an earlier run is a scenario too."""
    time = next(column for column, cell in enumerate(header.cells) if is_time(cell))
    event = next(column for column, cell in enumerate(header.cells) if _is_event(cell))
    for row in rows_below(header, "scenario"):
        if (whole := _split(row.span)) and whole.holds and not (row.cell(time) and row.cell(event)):
            yield whole
        elif row.cell(event):
            yield _Line(row.cell(time), row.cell_span(event), row.span, row.separator != ",")
        elif row.cell(time) and len(row.cells) <= max(time, event):
            raise _fault("this row needs a cell for the time and one for the event", row.span)


def _in_order(entries: list[Entry]) -> list[Entry]:
    """By time. Those of one time keep the order of their lines."""
    entries = sorted(entries, key=lambda entry: entry.time or 0.0)
    for number, entry in enumerate(entries):
        if entry.event == START and (number or entry.time or entry.values is None):
            raise _fault("'(start) => ...' must be the first step, at time 0", entry.span)
    return entries


class _Reader:
    """It gives lines their meaning in one model. `timed` are all lines that have a time."""

    def __init__(self, subject: Subject, timed: list[_Line]) -> None:
        self._model = model = subject.machine.model
        self._labels = Stepper(subject).events
        variables = model.declarations.variables
        self._inputs = {label_of(v.name): v for v in variables if v.kind == "input"}
        self._events = [label for label in self._labels if label not in self._inputs]
        cells = [line.first for line in timed]
        for step in filter(None, [_STEP.fullmatch(_text(line.rest)) for line in timed]):
            variable = self._inputs.get(step["name"])
            if step["value"] and variable and isinstance(variable.type, IntType | RealType):
                cells.append(step["value"])
        self._numbers = Numbers(cells, not any(line.has_cells for line in timed), "scenario")

    def entry(self, line: _Line) -> Entry:
        source, span = line.span.source, line.span
        step = _STEP.fullmatch(source.text, line.rest.start, line.rest.end)
        if not step:
            raise _fault("expected 'TIME EVENT', 'TIME INPUT = VALUE' or 'hold NAME'", span)
        time = self._numbers.read(line.first, "the time", span)
        if time < 0:
            raise _fault("a time cannot be negative", span)
        name = Span(source, *step.span("name"))
        label = START if step["name"] == START else self._label(name)
        if step["pins"]:
            pinned = read_step(Span(source, name.start, step.end("pins")), self._model, "scenario")
            return Entry(label, name, pinned.values, time)
        if (variable := self._inputs.get(label)) and step["value"]:
            value = cell_value(step["value"], variable, self._numbers, span)
            return Entry(label, name, {variable.name: value}, time)
        if variable:
            raise _fault(f"'{label}' is an input variable; write '{label} = VALUE'", name)
        if step["value"]:
            raise _fault(f"'{label}' is an event; only an input variable takes a value", name)
        return Entry(label, name, None, time)

    def _label(self, span: Span) -> str:
        word = _text(span)
        if label := word if word in self._labels else named(word, self._labels):
            return label
        guess = did_you_mean(word, list(self._labels))
        raise _fault(f"the model has no event or input variable '{word}'{guess}", span)

    def held(self, line: _Line) -> Iterator[str]:
        patterns = re.findall(f"{_WORD}+", re.sub(_COMMENT, "", _text(line.rest)))
        if not patterns:
            raise _fault("'hold' needs the name of an event, in which * is any text", line.span)
        for pattern in patterns:
            if not (events := self._matching(pattern)):
                guess = did_you_mean(pattern, self._events)
                raise _fault(f"'{pattern}' matches no event of the model{guess}", line.span)
            yield from events

    def _matching(self, pattern: str) -> list[str]:
        """Letter case counts, unless that leaves no event."""
        if pattern in self._events:
            return [pattern]
        first, *others = map(re.escape, pattern.replace("$", "").split("*"))
        # An atomic group takes the earliest place for a part, so many stars take no long search.
        middle = "".join([f"(?>.*?{part})" for part in others[:-1]])
        regex = first + middle + (f".*{others[-1]}" if others else "")
        exact = [event for event in self._events if re.fullmatch(regex, event)]
        return exact or [event for event in self._events if re.fullmatch(regex, event, re.I)]

    def with_start(self, entries: list[Entry]) -> list[Entry]:
        """Inputs start with the values that they get at time 0, before any event."""
        count = 0
        while count < len(entries) and entries[count].event in self._inputs:
            if entries[count].time:
                break
            count += 1
        if not count:
            return entries
        values = {n: v for entry in entries[:count] for n, v in (entry.values or {}).items()}
        return [Entry(START, entries[0].span, values), *entries[count:]]
