"""The one renderer of diagnostics: as text with the source underlined, or as JSON."""

from __future__ import annotations

from collections.abc import Iterator

from cifc.ir.diagnostics import Diagnostic
from cifc.ir.source import Span

_WIDTH = 120
_MOST_NOTES = 8


def printable(text: str) -> str:
    """Text from a model must not steer the terminal."""
    return (
        text
        if text.isprintable()
        else "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)
    )


def _excerpt(span: Span, style: str) -> Iterator[tuple[str, str]]:
    if not span.source.text:
        return
    line, start = span.source.lines[span.line - 1], span.column - 1
    skipped = max(0, start - _WIDTH // 2) if len(line) > _WIDTH else 0
    shown = line[skipped : skipped + _WIDTH]
    length = max(1, min(span.end - span.start, len(shown) - (start - skipped)))
    before = "..." if skipped else ""
    after = "..." if skipped + _WIDTH < len(line) else ""
    yield f"{span.line:5} | {before}{printable(shown)}{after}".rstrip() + "\n", ""
    yield f"{'':5} | {' ' * (len(before) + start - skipped)}", ""
    yield from (("^" * length, style), ("\n", ""))


def _message(span: Span | None, title: str, style: str, text: str) -> Iterator[tuple[str, str]]:
    yield printable(f"{span or 'cifc'}: "), ""
    yield title, style
    yield f": {printable(text)}\n", ""
    yield from _excerpt(span, style) if span else ()


def as_text(diagnostic: Diagnostic) -> Iterator[tuple[str, str]]:
    """The pieces of the text, each with its style."""
    severity, related = diagnostic.severity, diagnostic.related
    title = f"{severity}[{diagnostic.code}]"
    yield from _message(diagnostic.span, title, severity, diagnostic.message)
    for note in related[:_MOST_NOTES]:
        yield from _message(note.span, "note", "note", note.message)
    if len(related) > _MOST_NOTES:
        yield f"... and {len(related) - _MOST_NOTES:,} more places\n", ""


def as_json(diagnostic: Diagnostic, model: str) -> str:
    """A diagnostic without a place of its own is put at the start of the model."""
    import json

    def place(span: Span | None) -> dict[str, object]:
        file, line, column = (span.source.path, span.line, span.column) if span else (model, 1, 1)
        return {"file": file, "line": line, "column": column}

    related = [place(note.span) | {"message": note.message} for note in diagnostic.related]
    head = {"severity": diagnostic.severity, "code": diagnostic.code, "message": diagnostic.message}
    return json.dumps({**head, **place(diagnostic.span), "related": related}) + "\n"
