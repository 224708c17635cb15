"""String literals, which the syntax tree keeps as they are written."""

from __future__ import annotations

import re

from cifc.ir import ast
from cifc.ir.diagnostics import error

_ESCAPES = {"n": "\n", "t": "\t", "\\": "\\", '"': '"'}


def string_value(token: ast.Token) -> str:
    """The text that a string literal stands for."""
    if not re.fullmatch(r'"(?:[^\\"]|\\.)*+"', token.text):
        raise error("syntax", "this string does not end on its line", token.span)

    def unescape(found: re.Match[str]) -> str:
        if found[1] not in _ESCAPES:
            message = f"'{found[0]}' is not an escape; write a backslash as '\\\\'"
            raise error("syntax", message, token.span)
        return _ESCAPES[found[1]]

    return re.sub(r"\\(.)", unescape, token.text[1:-1])
