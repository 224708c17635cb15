"""Writing a test of one subject, such as a set of locations, in its shortest form."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from cifc.ir import build
from cifc.ir.exprs import FALSE, TRUE, And, Compare, Expr, Lit, Or
from cifc.ir.types import EnumType, IntType
from cifc.passes.common.domains import meet, members, size
from cifc.passes.common.facts import Test
from cifc.passes.common.simplifier.context import Context


def _comparisons(expr: Expr) -> int:
    return 1 if isinstance(expr, Compare) else sum(map(_comparisons, expr.args)) or 1


def shortest(expr: Expr, test: Test, context: Context) -> Expr:
    """`expr` itself, unless the context decides it or there is a plainer way to say it."""
    true, false = test.true, test.false
    if known := context.known.get(test.subject):
        true, false = meet(true, known), meet(false, known)
    if not true or not false:
        return TRUE if true else FALSE
    operand = test.operand
    if operand is None or (isinstance(expr, Compare) and expr.op == "="):
        return expr
    of, now = operand.type, _comparisons(expr)
    if isinstance(of, IntType) and now > 1:
        if size(true) == 1:
            return Compare("=", (operand, build.integer(true[0][0])))
        if size(false) == 1:
            return Compare("!=", (operand, build.integer(false[0][0])))
    if not isinstance(of, EnumType):
        return expr
    holds_for, fails_for = size(true), size(false)
    if holds_for <= fails_for and (holds_for < now or (holds_for == 1 and type(expr) is Compare)):
        return build.any_of(Compare("=", (operand, Lit(of.literals[i], of))) for i in members(true))
    if fails_for < min(holds_for, now):
        others = members(false)
        return build.all_of(Compare("!=", (operand, Lit(of.literals[i], of))) for i in others)
    return expr


def gather(args: Sequence[Expr], conjunction: bool, context: Context) -> Sequence[Expr]:
    """Bring the tests of one subject together, at the first, where that makes them fewer.

    They cannot fail, so testing them earlier only spares what stands between.
    """
    reader = context.reader
    places: dict[Hashable, list[int]] = {}
    for position, arg in enumerate(args):
        if (test := reader.test(arg)) and test.operand:
            places.setdefault(test.subject, []).append(position)
    if len(places) == len(args):
        return args
    gathered: dict[int, Expr | None] = {}
    for positions in places.values():
        tests = tuple([args[position] for position in positions])
        if len(tests) == 1 or reader.analysis.may_fail(tests[0]):
            continue
        together = And(tests) if conjunction else Or(tests)
        whole = reader.test(together)
        assert whole
        fewer = shortest(together, whole, context)
        if fewer is together:  # one of them may say it all
            strongest = (t for t in tests if (own := reader.test(t)) and own.true == whole.true)
            fewer = next(strongest, together)
        if fewer is not together:
            gathered.update(dict.fromkeys(positions))
            gathered[positions[0]] = fewer
    kept = [gathered.get(position, arg) for position, arg in enumerate(args)]
    return [arg for arg in kept if arg is not None]
