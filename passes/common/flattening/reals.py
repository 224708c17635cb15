"""Arithmetic on reals. An integer among the arguments is converted, as CIF does.

An infinity or a NaN stays one through a row of `+`, `-`, `*` and `/`, so only the result is tested.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import assert_never, cast

from cifc.ir.exprs import Apply, Chain, Compare, Expr
from cifc.ir.machine import terms
from cifc.ir.machine.reals import REAL_OPS, ROUNDINGS
from cifc.ir.machine.terms import (
    FALSE,
    ONE,
    ZERO,
    Op,
    Term,
    if_else,
    number,
    operation,
    real_operation,
)
from cifc.ir.operators import OPPOSITE
from cifc.ir.types import MAX_INT, MIN_INT, REAL, IntType, RealType

_FUNCTIONS = REAL_OPS | {"neg", "sign", "min", "max", "scale", "cast"}

_ROUNDABLE: dict[str, tuple[Op, float, Op, float]] = {
    "floor": (">=", MIN_INT, "<", MAX_INT + 1),
    "ceil": (">", MIN_INT - 1, "<=", MAX_INT),
    "round": (">=", MIN_INT - 0.5, "<", MAX_INT + 0.5),
}
"""The reals that each rounding takes to a 32-bit integer."""


def is_arithmetic(expr: Expr) -> bool:
    """Whether it is an operation on numbers of which an argument or the result is a real."""
    if not any(isinstance(part.type, RealType) for part in (expr, *expr.args)):
        return False
    match expr:
        case Compare(op):
            return op in OPPOSITE
        case Apply(op, args):
            return op in _FUNCTIONS and all(isinstance(a.type, IntType | RealType) for a in args)
    return isinstance(expr, Chain)


def not_finite(value: Term) -> Term:
    return terms.negation(real_operation("finite", value))


def without_implied(fails: Term) -> Term:
    """Of a row of sums, such as a loop makes, only the last needs its test."""
    tests = fails.args if fails.op == "or" else ()
    values = [t.args[0].args[0] for t in tests if t.op == "not" and t.args[0].op == "finite"]
    operands = [arg for value in values if value.op in ("+", "-", "*") for arg in value.args]
    operands += [value.args[0] for value in values if value.op == "/"]
    implied = set(map(not_finite, operands))
    return terms.any_of(test for test in tests if test not in implied) if implied else fails


def lowered(expr: Compare | Chain | Apply, given: Sequence[Term]) -> tuple[Term, Term]:
    """The value and the failure of an operation that `is_arithmetic`."""
    args = [arg if arg.sort == REAL else real_operation("real", arg) for arg in given]
    first, zero = args[0], number(0.0)
    match expr:
        case Compare(order):
            return operation(cast(Op, order), *args), FALSE
        case Chain(ops):
            for symbol, operand in zip(ops, args[1:], strict=True):
                first = operation(symbol, first, operand)
            return first, not_finite(first)
        case Apply("cast"):
            return first, FALSE
        case Apply("neg"):
            return operation("-", zero, first), FALSE
        case Apply("sign"):
            rest = if_else(operation("<", first, zero), terms.constant(-1), ZERO)
            return if_else(operation(">", first, zero), ONE, rest), FALSE
        case Apply("abs" | "min" | "max" as total):
            return real_operation(total, *args), FALSE
        case Apply("scale"):
            return _scaled(*args)
        case Apply(op) if op in ROUNDINGS:
            above, low, below, high = _ROUNDABLE[op]
            tests = [operation(above, first, number(low)), operation(below, first, number(high))]
            return real_operation(cast(Op, op), first), terms.negation(terms.all_of(tests))
        case Apply(op):
            value = real_operation(cast(Op, op), *args)
            return value, not_finite(value)
        case _:
            assert_never(expr)


def _scaled(*args: Term) -> tuple[Term, Term]:
    value, low, high, new_low, new_high = args
    width = operation("-", high, low)
    fraction = operation("/", operation("-", value, low), width)
    result = operation("+", new_low, operation("*", fraction, operation("-", new_high, new_low)))
    return result, terms.any_of([not_finite(width), not_finite(result)])
