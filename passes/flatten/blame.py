"""Which source edge a run-time error belongs to, when several make up one linear edge.

An expression keeps no span. So the operations in it that may fail are looked up in the text of the
source edges, word by word.
"""

from __future__ import annotations

import re

from cifc.ir import walk
from cifc.ir.analysis import Analysis
from cifc.ir.exprs import Expr
from cifc.ir.linear import LinearEdge
from cifc.ir.source import Span
from cifc.ir.text import expr_text

_IGNORED = re.compile(r"//[^\n]*|/\*.*?\*/|[A-Za-z_]\w*\.|[()$]", re.DOTALL)
_WORD = re.compile(r"\w+|\S")
_LONGEST_PHRASE = 3


def blamed(expr: Expr, edge: LinearEdge, analysis: Analysis, in_update: bool) -> Span:
    """The source edge whose guard, or whose updates, have most of what may fail in `expr`."""
    spans = [origin.span for origin in edge.origins if origin.source is not None] or [edge.span]
    if len(spans) == 1:
        return spans[0]
    risky = [part for part in walk.subexpressions(expr) if analysis.may_fail(part)]
    innermost = [part for part in risky if not any(map(analysis.may_fail, part.args))]
    wanted = {
        phrase for part in innermost or [expr] for phrase in _phrases(_words(expr_text(part)))
    }

    def shared(span: Span) -> int:
        words = _words(span.source.text[span.start : span.end])
        updates = words.index("do") if "do" in words else len(words)
        return len(wanted & _phrases(words[updates:] if in_update else words[:updates]))

    return max(spans, key=shared)


def _words(text: str) -> list[str]:
    """Without comments, brackets and the scopes of names, in which source and IR differ."""
    return _WORD.findall(_IGNORED.sub(" ", text))


def _phrases(words: list[str]) -> set[tuple[str, ...]]:
    lengths = range(1, _LONGEST_PHRASE + 1)
    return {tuple(words[i : i + n]) for n in lengths for i in range(len(words) - n + 1)}
