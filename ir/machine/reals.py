"""The operators that only a machine with reals has, and what they do to numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, get_args

from cifc.ir import operations
from cifc.ir.exprs import Apply
from cifc.ir.types import REAL
from cifc.ir.values import Failure

if TYPE_CHECKING:
    from typing_extensions import TypeIs

RealFunction = Literal[
    "abs", "acos", "acosh", "asin", "asinh", "atan", "atanh", "cbrt", "cos", "cosh", "exp", "ln",
    "log", "sin", "sinh", "sqrt", "tan", "tanh",
]  # fmt: skip
Rounding = Literal["floor", "ceil", "round"]
RealOp = Literal["number", "real", "finite", "/", "pow", RealFunction, Rounding]

REAL_OPS: frozenset[str] = frozenset(get_args(RealOp))
ROUNDINGS: tuple[str, ...] = get_args(Rounding)


def is_real_op(op: str) -> TypeIs[RealOp]:
    return op in REAL_OPS


def real_value(op: str, args: Sequence[float]) -> float:
    """What CIF makes of arithmetic, a function or a rounding. It is NaN where CIF fails."""
    if op == "real":
        return float(args[0])
    if op in ("+", "-", "*", "/"):
        function = operations.binary(op, REAL)  # type: ignore[arg-type]
    else:
        function = operations.application(Apply(op, (), REAL))  # type: ignore[arg-type]
    try:
        return float(function(*args))
    except Failure:
        return math.nan
