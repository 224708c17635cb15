"""Colours for a dump or a back end's output on a terminal."""

from __future__ import annotations

import re

from cifc.compiler.inspection.syntax import SORTS, syntax_of

_COLOURS = {"comment": "2", "string": "32", "arrow": "1;33", "word": "35", "number": "36"}


def highlighted(text: str, suffix: str) -> str:
    syntax = syntax_of(suffix)

    def paint(token: re.Match[str]) -> str:
        sort = SORTS[(token.lastindex or 0) - 1]
        if sort == "word" and token[0] not in syntax.keywords:
            return token[0]
        return f"\x1b[{_COLOURS[sort]}m{token[0]}\x1b[0m"

    return re.sub(syntax.pattern, paint, text)
