"""Tests of a new value that stand before its equation, and so may protect it from failing.

    where x^+ < n and x^+ = 6 div n     =>     when 0 < n and 6 div n < n  do x := 6 div n

The source divides only if some `x` passes the test. For an `int[0..99] x`, that is if `0 < n`.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from cifc.ir import build, walk
from cifc.ir.exprs import TRUE, Compare, Expr, Lit, New
from cifc.ir.model import Declarations
from cifc.ir.operators import MIRRORED
from cifc.ir.types import INT, MAX_INT, IntType, RealType, Type, count_values
from cifc.ir.values import Failure, Value, all_values, fits
from cifc.passes.common.solver.clauses import Clause, new_values

_MOST_TRIED = 1000
_Bound = tuple[Expr, Expr, bool]  # under a condition, the value, and whether it is strict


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
        if not found or found[0] in ("=", "!="):
            return None
        if isinstance(of, IntType) and not isinstance(found[1].type, IntType):
            return None
        bound = condition, found[1], found[0] in ("<", ">")
        if found[0][0] == "<":
            needs.append([_leave_room(other, bound, of) for other in lower])
            upper.append(bound)
        else:
            needs.append([_leave_room(bound, other, of) for other in upper])
            lower.append(bound)
    return needs


def surely_passable(test: Expr) -> bool:
    """Whether a test reads only one new value and literals, and a value is found that passes it."""
    from cifc.ir.evaluate import Evaluator

    leaves = [part for part in walk.subexpressions(test) if not part.args]
    if not all(isinstance(leaf, New | Lit) for leaf in leaves):
        return False
    evaluator = Evaluator(Declarations())
    for new in new_values(test).values():
        for value in _worth_trying(new.type, [leaf for leaf in leaves if isinstance(leaf, Lit)]):
            with suppress(Failure):
                if fits(value, new.type) and evaluator.value(test, {}, {new: value}):
                    return True
    return False


def _worth_trying(of: Type, literals: Sequence[Lit]) -> Iterator[Value]:
    if isinstance(of, IntType | RealType):
        centres = [0, *[lit.value for lit in literals if isinstance(lit.value, int | float)]]
        number = int if isinstance(of, IntType) else float
        yield from (number(centre + step) for centre in centres for step in range(-8, 9))
    if count_values(of):
        yield from islice(all_values(of), _MOST_TRIED)


def _comparison(name: str, claim: Expr) -> tuple[str, Expr] | None:
    """The `op` and `e` of `name^+ op e`, for an `e` without new values."""
    if isinstance(claim, Compare) and claim.op in MIRRORED:
        left, right = claim.args
        for op, new, other in ((claim.op, left, right), (MIRRORED[claim.op], right, left)):
            if isinstance(new, New) and new.name == name and not new_values(other):
                return op, other
    return None


def _leave_room(lower: _Bound, upper: _Bound, of: Type) -> Clause:
    (if_low, low, above), (if_high, high, below) = lower, upper
    room = build.compare("<" if above or below else "<=", low, high)
    if above and below and isinstance(of, IntType):
        if isinstance(low, Lit) and int(low.value) < MAX_INT:
            room = build.compare("<", build.integer(int(low.value) + 1), high)
        else:
            may_overflow = isinstance(low.type, IntType) and low.type.high == MAX_INT
            wide = build.retyped(low, INT) if may_overflow else low
            following = build.binary("+", wide, build.integer(1))
            room = build.all_of([room, build.compare("<", following, high)])
    return Clause(build.all_of(dict.fromkeys([if_low, if_high])), room)
