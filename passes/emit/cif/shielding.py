"""Keeping ESCET from evaluating what a sent literal has made constant, and wrong.

    c!0  and  c? do if b: x := 1 / ? end     =>     if b: x := same(1) / 0 end

Its tools work out `1 / 0` before they start, and fail even if that branch is never taken.
"""

from __future__ import annotations

from operator import is_

from cifc.ir import build
from cifc.ir.exprs import Apply, Chain, Expr, Lit, Ref
from cifc.ir.model import Declarations
from cifc.ir.values import Failure

_NOT_EVALUATED = ("as", "time", "default", "sample")


def starts_with_literal(expr: Expr) -> bool:
    """Whether some operation in it has a literal first. Every constant that can fail has one."""
    args = expr.args
    if args and not args[0].args and type(args[0]) is not Ref:
        return True
    return any(starts_with_literal(arg) for arg in args if arg.args)


def shielded(expr: Expr) -> Expr:
    return _shield(expr)[0] if expr.args else expr


def _shield(expr: Expr) -> tuple[Expr, bool]:
    """The expression, and whether it is made of literals alone."""
    constant = not (isinstance(expr, Apply) and expr.op in _NOT_EVALUATED)
    if not expr.args:
        return expr, constant and isinstance(expr, Lit | Apply)
    args, constants = zip(*map(_shield, expr.args), strict=True)
    if not all(map(is_, args, expr.args)):
        expr = build.with_args(expr, args)
    if not constant or not constants[0]:
        return expr, False
    part = expr if all(constants) else None
    if isinstance(expr, Chain) and not part:  # it is evaluated from the left
        count = constants.index(False)
        part = build.chain(expr.ops[: count - 1], args[:count])
    if part and isinstance(expr, Chain | Apply) and _fails(part):
        opaque = Apply("as", (args[0],), args[0].type)
        return build.with_args(expr, [opaque, *args[1:]]), False
    return expr, all(constants)


def _fails(constant: Expr) -> bool:
    from cifc.ir.evaluate import Evaluator

    try:
        Evaluator(Declarations()).value(constant, {})
    except Failure:
        return True
    return False
