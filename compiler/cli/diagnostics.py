"""The one renderer of diagnostics: as text with the source underlined, or as JSON."""

from __future__ import annotations

from cifc.ir.diagnostics import Diagnostic
from cifc.ir.source import Span

_COLOURS = {"error": "1;31", "warning": "1;33", "note": "1;36"}
_WIDTH = 120
_MOST_NOTES = 8


def printable(text: str) -> str:
    """Text from a model must not steer the terminal."""
    return (
        text
        if text.isprintable()
        else "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)
    )


def _paint(text: str, sort: str, colour: bool) -> str:
    return f"\x1b[{_COLOURS[sort]}m{text}\x1b[0m" if colour else text


def _excerpt(span: Span, sort: str, colour: bool) -> list[str]:
    if not span.source.text:
        return []
    line, start = span.source.lines[span.line - 1], span.column - 1
    skipped = max(0, start - _WIDTH // 2) if len(line) > _WIDTH else 0
    shown = line[skipped : skipped + _WIDTH]
    length = max(1, min(span.end - span.start, len(shown) - (start - skipped)))
    before, after = "..." * bool(skipped), "..." * (skipped + _WIDTH < len(line))
    underline = " " * (len(before) + start - skipped) + _paint("^" * length, sort, colour)
    return [f"{span.line:5} | {before}{printable(shown)}{after}".rstrip(), f"{'':5} | {underline}"]


def as_text(diagnostic: Diagnostic, colour: bool = False) -> str:
    severity, span, related = diagnostic.severity, diagnostic.span, diagnostic.related
    place = printable(str(span or "cifc"))
    title = _paint(f"{severity}[{diagnostic.code}]", severity, colour)
    lines = [f"{place}: {title}: {printable(diagnostic.message)}"]
    lines += _excerpt(span, severity, colour) if span else []
    for note in related[:_MOST_NOTES]:
        title = _paint("note", "note", colour)
        lines.append(f"{printable(str(note.span))}: {title}: {printable(note.message)}")
        lines += _excerpt(note.span, "note", colour)
    if len(related) > _MOST_NOTES:
        lines.append(f"... and {len(related) - _MOST_NOTES:,} more places")
    return "\n".join(lines) + "\n"


def as_json(diagnostic: Diagnostic, model: str) -> str:
    """A diagnostic without a place of its own is put at the start of the model."""
    import json

    def place(span: Span | None) -> dict[str, object]:
        file, line, column = (span.source.path, span.line, span.column) if span else (model, 1, 1)
        return {"file": file, "line": line, "column": column}

    related = [place(note.span) | {"message": note.message} for note in diagnostic.related]
    head = {"severity": diagnostic.severity, "code": diagnostic.code, "message": diagnostic.message}
    return json.dumps({**head, **place(diagnostic.span), "related": related}) + "\n"
