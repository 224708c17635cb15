"""Constant folding of one operation whose arguments are already simplified.

Reals are left alone, since `1 / 3` reads better than its value, and so are names of constants.
"""

from __future__ import annotations

from cifc.ir import build, operations
from cifc.ir.analysis import Analysis
from cifc.ir.exprs import Apply, Chain, ChainOp, Compare, Expr, Lit, Not
from cifc.ir.operators import OPPOSITE
from cifc.ir.types import BOOL, BoolType, IntType
from cifc.ir.values import Failure

_NEUTRAL = {"+": 0, "-": 0, "*": 1, "div": 1}


def negate(expr: Expr) -> Expr:
    if isinstance(expr, Not):
        return expr.args[0]
    if isinstance(expr, Compare) and expr.op in OPPOSITE:
        return Compare(OPPOSITE[expr.op], expr.args)
    return build.negation(expr)


def fold(expr: Expr, analysis: Analysis) -> Expr:
    try:
        if isinstance(expr, Compare):
            return _comparison(expr, analysis)
        if isinstance(expr, Chain) and isinstance(expr.type, IntType):
            return _arithmetic(expr)
        return _application(expr) if isinstance(expr, Apply) else expr
    except (Failure, ValueError):
        return expr


def _comparison(expr: Compare, analysis: Analysis) -> Expr:
    op, (left, right) = expr.op, expr.args
    if op not in OPPOSITE:
        return expr
    compare = operations.COMPARISONS[op]
    if isinstance(right, Lit):
        if known := analysis.literal(left):
            return build.boolean(compare(known.value, right.value))
        if right.type == BOOL:
            return left if compare(True, right.value) else negate(left)
        return expr
    if isinstance(left, Lit) and left.type == BOOL:
        return right if compare(True, left.value) else negate(right)
    if analysis.may_fail(expr):
        return expr
    if left == right:
        return build.boolean(compare(0, 0))
    if isinstance(left.type, IntType) and isinstance(right.type, IntType):
        (a, b), (c, d) = analysis.bounds(left), analysis.bounds(right)
        differences = {a - d, b - c, min(max(0, a - d), b - c)}
        if len(outcomes := {compare(difference, 0) for difference in differences}) == 1:
            return build.boolean(outcomes.pop())
    return expr


def _arithmetic(expr: Chain) -> Expr:
    ops: list[ChainOp] = []
    args = [expr.args[0]]
    for op, arg in zip(expr.ops, expr.args[1:], strict=True):
        first = args[0] if not ops and isinstance(args[0], Lit) else None
        if isinstance(arg, Lit) and first:
            args = [build.integer(operations.binary(op, expr.type)(first.value, arg.value))]
        elif first and op in ("+", "*") and first.value == _NEUTRAL[op]:
            args = [arg]
        elif not (isinstance(arg, Lit) and arg.value == _NEUTRAL.get(op)):
            ops.append(op)
            args.append(arg)
    return expr if len(args) == len(expr.args) else build.chain(ops, args, expr.span)


def _application(expr: Apply) -> Expr:
    match expr.op, expr.args:
        case "index", (Apply("list" | "tuple", items), Lit(int(position))):
            item: Expr = operations.index(items, position)
            return item
        case "size", (Apply("list", items),):
            return build.integer(len(items))
    values = [arg.value for arg in expr.args if isinstance(arg, Lit)]
    if (
        len(values) == len(expr.args)
        and isinstance(expr.type, IntType | BoolType)
        and expr.op != "as"
    ):
        return build.constant(operations.application(expr)(*values), expr.type)
    return expr
