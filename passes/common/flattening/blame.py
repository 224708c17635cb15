"""Which source edge a run-time error belongs to, when several make up one linear edge.

An assignment keeps its span, and an expression does not. So a part of a guard goes to an edge from
the location that it tests, and among those, to the one whose text is most like it.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import takewhile

from cifc.ir import build, walk
from cifc.ir.analysis import Analysis
from cifc.ir.exprs import Compare, Expr, Lit, Ref
from cifc.ir.linear import LinearEdge, Origin
from cifc.ir.model import Update
from cifc.ir.source import Span
from cifc.ir.text import expr_text

_IGNORED = re.compile(r"//[^\n]*|/\*.*?\*/|[A-Za-z_]\w*\.|[()$]", re.DOTALL)
_WORD = re.compile(r"\w+|\S")
_LONGEST_PHRASE = 3


def edge_with_updates(updates: Sequence[Update], edge: LinearEdge) -> Span:
    """The source edge that has the first of their assignments."""
    for assignment in walk.assignments(updates):
        source, start, _ = assignment.span
        for span in (origin.span for origin in edge.origins):
            if span.start <= start < span.end and span.source == source:
                return span
    return edge.span


def edge_with_guard(expr: Expr, edge: LinearEdge, analysis: Analysis) -> Span:
    """What may fail in `expr` counts most, then whose variables it reads, then the rest of it."""
    origins = _in_tested_locations(expr, edge)
    if len(origins) <= 1:
        return origins[0].span if origins else edge.span
    risky = [part for part in walk.subexpressions(expr) if analysis.may_fail(part)]
    innermost = [part for part in risky if not any(map(analysis.may_fail, part.args))] or [expr]
    failing = {phrase for part in innermost for phrase in _phrases(expr_text(part))}
    owners = {name.rpartition(".")[0] for name in walk.names_used(*innermost)}
    whole = _phrases(expr_text(expr))

    def likeness(origin: Origin) -> tuple[int, bool, int]:
        own = _phrases(origin.span.source.text[origin.span.start : origin.span.end])
        return len(failing & own), origin.automaton in owners, -len(whole ^ own)

    return max(origins, key=likeness).span


def _in_tested_locations(expr: Expr, edge: LinearEdge) -> list[Origin]:
    at = {}
    for conjunct in build.conjuncts(expr):
        match conjunct:
            case Compare("=", (Ref(automaton), Lit(location))):
                at[automaton] = location
    return [o for o in edge.origins if o.source and at.get(o.automaton, o.source) == o.source]


@lru_cache(maxsize=1024)
def _phrases(text: str) -> frozenset[tuple[str, ...]]:
    """Up to any updates. Source and IR differ in comments, brackets and the scopes of names."""
    words = list(takewhile(lambda word: word != "do", _WORD.findall(_IGNORED.sub(" ", text))))
    lengths = range(1, _LONGEST_PHRASE + 1)
    return frozenset(tuple(words[i : i + n]) for n in lengths for i in range(len(words) - n + 1))
