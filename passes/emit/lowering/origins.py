"""Short comments that say where in the source an edge or a predicate came from."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from functools import lru_cache

from cifc.ir.linear import LinearEdge, Origin
from cifc.ir.model import Invariant
from cifc.ir.source import Source, Span

__all__ = ["describe_invariants", "describe_origins", "describe_span"]

_SHOWN = 4
_SHOWN_INVARIANTS = 8
_IMPORT = r'import\s*"'
_ORIGIN = r"[\w.]+ (?:stays|(?:line \d+|lines \d+ to \d+)(?: of [\w.-]+(?: in [\w.-]+)?)?)"

ORIGINS_PATTERN = rf"(?<![\w.]){_ORIGIN}(?:, {_ORIGIN})*(?:, and \d+ more)?"
"""A regular expression that finds what `describe_origins` gives."""


def describe_origins(edge: LinearEdge) -> str:
    """Such as `train0 line 13, Gate line 29`, or with several files, `lamp line 4 of lib.cif`.

    It holds only letters, digits, spaces and `_.,-`.
    """
    origins = edge.origins
    if len(origins) == 1 and origins[0].source is not None:
        return f"{origins[0].automaton} {describe_span(origins[0].span)}"
    moves = {o.automaton: o.span for o in origins if o.source is not None}
    if len(moves) == len(origins) <= _SHOWN:  # each automaton takes one edge
        return ", ".join([f"{name} {describe_span(span)}" for name, span in moves.items()])
    return _describe_many(origins)


def _describe_many(origins: Sequence[Origin]) -> str:
    spans: dict[str, list[Span]] = {}
    for origin in origins:
        own = spans.setdefault(origin.automaton, [])
        if origin.source is not None:
            own.append(origin.span)
    words: list[str] = []
    for automaton, own in spans.items():
        if len(words) == _SHOWN:
            words.append(f"and {len(spans) - _SHOWN} more")
            break
        words.append(f"{automaton} {_lines(own)}")
    return ", ".join(words)


def describe_invariants(invariants: Sequence[Invariant]) -> str:
    """Such as `requirement line 6, invariant line 9`."""
    shown = invariants[:_SHOWN_INVARIANTS]
    words = [f"{each.kind or 'invariant'} {describe_span(each.span)}" for each in shown]
    return ", ".join(words) + ", and others" * (len(invariants) > len(shown))


def describe_span(span: Span) -> str:
    """Such as `line 13`, or with several files, `line 4 of lib.cif`."""
    source, start, _ = span
    return f"line {source.position(start)[0]}{_of_file(source)}"


def _lines(spans: list[Span]) -> str:
    if len(spans) <= 1:
        return describe_span(spans[0]) if spans else "stays"
    lines = [span.line for span in spans]
    if min(lines) == max(lines):
        return describe_span(spans[0])
    return f"lines {min(lines)} to {max(lines)}{_of_file(spans[0].source)}"


def _of_file(source: Source) -> str:
    """Nothing for a model of one file. A file outside the main one's folder gets its own too."""
    main = source
    while main.imported_at:
        main = main.imported_at.source
    return _file_words(source.path, main.path, main.text if source is main else None)


@lru_cache(maxsize=64)
def _file_words(path: str, main_path: str, main_text: str | None) -> str:
    if main_text is not None and not ("import" in main_text and re.search(_IMPORT, main_text)):
        return ""
    folder, name = os.path.split(os.path.abspath(path))
    # The folder of the main file, and those around it, may be renamed when the model is moved.
    is_around = os.path.abspath(main_path).startswith(os.path.join(folder, ""))
    names = [name] if is_around else [name, os.path.basename(folder)]
    return " of " + " in ".join([re.sub(r"[^A-Za-z0-9_.-]", "_", each) for each in names])
