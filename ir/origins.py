"""Short comments that say where in the source an edge or a predicate came from."""

from __future__ import annotations

from collections.abc import Sequence
from operator import attrgetter

from cifc.ir.linear import LinearEdge, Origin
from cifc.ir.model import Invariant
from cifc.ir.source import Span

__all__ = ["describe_invariants", "describe_origins", "describe_span"]

_SHOWN = 4
_SHOWN_INVARIANTS = 8
_START = attrgetter("start")
_ORIGIN = r"[\w.]+ (?:stays|(?:line \d+|lines \d+ to \d+)(?: of [\w.-]+(?: in [\w.-]+)?)?)"

ORIGINS_PATTERN = rf"(?<![\w.]){_ORIGIN}(?:, {_ORIGIN})*(?:, and \d+ more)?"
"""A regular expression that finds what `describe_origins` gives."""


def describe_origins(edge: LinearEdge) -> str:
    """Such as `train0 line 13, Gate line 29`, or with several files, `lamp line 4 of lib.cif`.

    It holds only letters, digits, spaces and `_.,-`.
    """
    spans: dict[str, list[Span]] = {}
    for origin in edge.origins:
        own = spans.setdefault(origin.automaton, [])
        if origin.source is not None:
            own.append(origin.span)
    words: list[str] = []
    for automaton, own in spans.items():
        if len(words) == _SHOWN:
            words.append(f"and {len(spans) - _SHOWN} more")
            break
        words.append(f"{automaton} {describe_span(own[0]) if len(own) == 1 else _lines(own)}")
    return ", ".join(words)


def describe_others(origins: Sequence[Origin]) -> list[str]:
    """The first line of each automaton that `describe_origins` only counts."""
    first: dict[str, Span] = {}
    for origin in origins:
        first.setdefault(origin.automaton, origin.span)
    return [f"  {describe_span(span)}: {name}" for name, span in list(first.items())[_SHOWN:]]


def describe_invariants(invariants: Sequence[Invariant]) -> str:
    """Such as `requirement line 6, invariant line 9`."""
    shown = invariants[:_SHOWN_INVARIANTS]
    words = [f"{each.kind or 'invariant'} {describe_span(each.span)}" for each in shown]
    return ", ".join(words) + (", and others" if len(invariants) > len(shown) else "")


def describe_span(span: Span) -> str:
    """Such as `line 13`, or with several files, `line 4 of lib.cif`."""
    return f"line {span.line}{span.source._of_file}"


def _lines(spans: list[Span]) -> str:
    if not spans:
        return "stays"
    first, last = min(spans, key=_START), max(spans, key=_START)
    if first.line == last.line:
        return describe_span(first)
    return f"lines {first.line} to {last.line}{first.source._of_file}"
