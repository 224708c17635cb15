"""How tightly CIF's operators bind, and how its comparisons relate to each other."""

from __future__ import annotations

from typing import Literal

IMPLIES, OR, AND, COMPARE, SUM, PRODUCT, UNARY, POSTFIX, ATOM = range(9)

PRECEDENCE = {
    **dict.fromkeys(["=>", "<=>"], IMPLIES),
    "or": OR,
    "and": AND,
    **dict.fromkeys(["=", "!=", "<", "<=", ">", ">=", "in", "sub"], COMPARE),
    **dict.fromkeys(["+", "-"], SUM),
    **dict.fromkeys(["*", "/", "div", "mod"], PRODUCT),
}
"""Of each infix operator. The higher binds tighter."""

_Order = Literal["=", "!=", "<", "<=", ">", ">="]

OPPOSITE: dict[str, _Order] = {"=": "!=", "!=": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
"""The comparison that holds exactly where this one does not."""

MIRRORED: dict[str, _Order] = {"=": "=", "!=": "!=", "<": ">", ">=": "<=", ">": "<", "<=": ">="}
"""The comparison that says the same with its sides swapped."""
