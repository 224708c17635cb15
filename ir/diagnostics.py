"""Errors and warnings as data, and the one exception that carries them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Literal, final

from cifc.ir.node import Record
from cifc.ir.source import Span

__all__ = ["CifError", "Code", "Diagnostic", "Note", "Warn", "error", "warning"]

# Scripts match on these, so a code keeps its meaning. docs/diagnostics.md explains each.
Code = Literal[
    # Reading
    "unreadable-file",
    "encoding",
    "not-cif",
    "bad-character",
    "syntax",
    "old-syntax",
    "import-case",
    "bad-json",
    "limit",
    # Names and types
    "unknown-name",
    "duplicate",
    "wrong-kind",
    "not-visible",
    "misplaced",
    "cycle",
    "type",
    "range",
    "not-constant",
    "evaluation",
    "arguments",
    "format",
    "incomplete",
    "assignment",
    "event-use",
    "system",
    "annotation",
    "faulty-definition",
    # Likely mistakes
    "unused",
    "unreachable-location",
    "dead-edge",
    "duplicate-invariant",
    "idle-exclusion",
    # Linearizing
    "never-happens",
    "no-initial-location",
    "blocked-edge",
    "mixed-kinds",
    "too-many-edges",
    "unsolved",
    "unsupported",
    "left-out",
    "choice",
    "not-synthesized",
    "endless-loop",
    "cycle-order",
    "io-table",
    "unwired-input",
    "ignored-option",
    "output-suffix",
    # Merging
    "conflict",
    "unconnected-input",
    # Running
    "plug-in",
    "unwritable-file",
    "runtime",
    "state-limit",
    "time-left-out",
    "masked-by-requirement",
    "trace",
    "scenario",
    "initial-state",
    "input-values",
    "print-file",
    "zeno",
    "inexact",
    "missing-tool",
    "mismatch",
    "refuted",
    "empty-supervisor",
    "undecided",
    "internal",
]


@final
class Note(Record):
    """Another place that explains a diagnostic."""

    span: Span
    message: str


@final
class Diagnostic(Record):
    severity: Literal["error", "warning"]
    code: Code
    message: str
    span: Span | None
    notes: tuple[Note, ...] = ()

    @property
    def related(self) -> tuple[Note, ...]:
        """The notes, then the imports that led to the file of this diagnostic."""
        notes = list(self.notes)
        span = self.span
        while span and (span := span.source.imported_at):
            notes.append(Note(span, "imported here"))
        return tuple(notes)

    def __str__(self) -> str:
        place = f"{self.span}: " if self.span else ""
        return f"{place}{self.severity}[{self.code}]: {self.message}"


Warn = Callable[[Diagnostic], None]


class CifError(Exception):
    """The model is invalid, over a limit, unsupported by the target or fails at run time."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


def error(code: Code, message: str, span: Span | None, *notes: Note) -> CifError:
    """An exception, ready to raise, that holds one error."""
    return CifError([Diagnostic("error", code, message, span, notes)])


def warning(code: Code, message: str, span: Span | None, *notes: Note) -> Diagnostic:
    return Diagnostic("warning", code, message, span, notes)
