"""Tests of a new value that stand before its equation, and so may protect it from failing.

    where x^+ < n and x^+ = 6 div n     =>     when 0 < n and 6 div n < n  do x := 6 div n

The source divides only if some `x` passes the test. For an `int[0..99] x`, that is if `0 < n`.
"""

from collections.abc import Sequence

from cifc.ir import build, walk
from cifc.ir.analysis import Analysis
from cifc.ir.exprs import TRUE, Apply, Chain, Compare, Expr, New, Ref
from cifc.ir.operators import MIRRORED
from cifc.ir.types import IntType, RealType, Type
from cifc.passes.common.solver.clauses import Clause, new_values

_Bound = tuple[Expr, Expr, bool]  # under a condition, the value, and whether it is strict
_OVERFLOWS_ONLY = {"+", "-", "*", "neg", "abs"}


def passable(name: str, of: Type, tests: Sequence[Clause]) -> list[list[Clause]] | None:
    """For each test, what must hold for some value to pass it and those before it.

    None unless all are bounds on the value, or all say that it differs from something.
    """
    comparisons = [_comparison(name, claim) for _, claim in tests]
    if all(found and found[0] == "!=" for found in comparisons):
        return [[] for _ in tests]  # a type that is not enumerated has more values than that
    lower: list[_Bound] = []
    upper: list[_Bound] = []
    if isinstance(of, IntType):
        lower.append((TRUE, build.integer(of.low), False))
        upper.append((TRUE, build.integer(of.high), False))
    needs = []
    for (condition, _), found in zip(tests, comparisons, strict=True):
        if not found or found[0] in ("=", "!=") or type(found[1].type) is not type(of):
            return None
        bound = condition, found[1], found[0] in ("<", ">")
        if found[0][0] == "<":
            needs.append([_leave_room(other, bound) for other in lower])
            upper.append(bound)
        else:
            needs.append([_leave_room(bound, other) for other in upper])
            lower.append(bound)
    return needs


def _comparison(name: str, claim: Expr) -> tuple[str, Expr] | None:
    """The `op` and `e` of `name^+ op e`, for an `e` without new values."""
    if isinstance(claim, Compare) and claim.op in MIRRORED:
        left, right = claim.args
        for op, new, other in ((claim.op, left, right), (MIRRORED[claim.op], right, left)):
            if isinstance(new, New) and new.name == name and not new_values(other):
                return op, other
    return None


def _leave_room(lower: _Bound, upper: _Bound) -> Clause:
    (if_low, low, above), (if_high, high, below) = lower, upper
    room = build.compare("<" if above or below else "<=", low, high)
    if above and below and not isinstance(low.type, RealType):
        following = build.binary("+", build.retyped(low, IntType()), build.integer(1))
        room = build.all_of([room, build.compare("<", following, high)])
    return Clause(build.all_of(dict.fromkeys([if_low, if_high])), room)


def matter(tests: Sequence[Expr], values: Sequence[Expr], analysis: Analysis) -> bool:
    """Whether a test depends on the state, and a value may fail in another way than overflow."""
    leaves = [part for test in tests for part in walk.subexpressions(test) if not part.args]
    if all(isinstance(leaf, New) or analysis.literal(leaf) for leaf in leaves):
        return False
    for part in walk.nodes(tuple(values)):
        if isinstance(part, Chain | Apply) and analysis.may_fail(part):
            if not _OVERFLOWS_ONLY.issuperset(part.ops if isinstance(part, Chain) else [part.op]):
                return True
        elif isinstance(part, Ref) and analysis.may_fail(part):
            return True
    return False
