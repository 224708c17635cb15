"""Reading a claim as the definition of a new value, and testing that the value is of its type."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cifc.ir import build
from cifc.ir.exprs import TRUE, Chain, ChainOp, Compare, Expr, New
from cifc.ir.types import INT, IntType, ListType, TupleType, Type, contains
from cifc.passes.common.solver.clauses import new_values

_MOST_ELEMENTS = 1000
_Types = Mapping[str, Type]


class Definition(NamedTuple):
    """A claim that says just `variable^+ = value`. If `fits` holds, that is of its type."""

    variable: str
    value: Expr
    fits: Expr


def definitions(claim: Expr, types: _Types) -> Iterator[Definition]:
    """Each way to read the claim so. A value never has its own variable's new value in it."""
    if isinstance(claim, Compare) and claim.op == "=":
        for side, other in (claim.args, claim.args[::-1]):
            for new, value, fits in _isolated(side, other, types):
                if fits is not None and new.name not in new_values(value):
                    yield Definition(new.name, value, fits)


def _isolated(side: Expr, other: Expr, types: _Types) -> Iterator[tuple[New, Expr, Expr | None]]:
    if isinstance(side, New):
        yield side, other, is_of_type(other, types[side.name])
    elif isinstance(side, Chain) and isinstance(side.type, IntType) and side.ops[0] in "+-":
        for position, term in enumerate(side.args):
            if isinstance(term, New):
                try:
                    value, of = _undone(side, position, other), types[term.name]
                    fits = _within_reach(side, position, of, other) or is_of_type(value, of)
                except ValueError:
                    continue  # it could overflow
                yield term, value, fits


def _undone(total: Chain, position: int, other: Expr) -> Expr:
    """`a + x^+ - b = y` gives `y + b - a`. Its partial results are those of the sum."""
    ops: list[ChainOp] = ["-" if op == "+" else "+" for op in reversed(total.ops[position:])]
    args = [other, *reversed(total.args[position + 1 :])]
    if position == 0:
        return build.chain(ops, args)
    before = build.chain(total.ops[: position - 1], total.args[:position])
    if total.ops[position - 1] == "+":
        return build.chain([*ops, "-"], [*args, before])
    return build.binary("-", before, build.chain(ops, args))


def may_overflow_when_isolated(equation: Expr) -> bool:
    """`x^+ + 1 = y` does not overflow for the `x` that a test lets through, and `y - 1` may."""
    sides = equation.args
    return not any(isinstance(side, New) for side in sides) and INT in [s.type for s in sides]


def _within_reach(total: Chain, position: int, of: Type, other: Expr) -> Expr | None:
    """`x^+ + 1 = y` for an `int[0..2] x` needs `0 + 1 <= y and y <= 2 + 1`.

    It stands in for a test of `y - 1`, which can overflow where the sum does not. None if all
    ranges are known, since then nothing overflows.
    """
    if not _is_ranged(of) or (_is_ranged(total.type) and _is_ranged(other.type)):
        return None
    assert isinstance(of, IntType)
    before, after = total.args[:position], total.args[position + 1 :]
    ends = [build.chain(total.ops, (*before, build.integer(n), *after)) for n in (of.low, of.high)]
    least, most = ends[::-1] if position and total.ops[position - 1] == "-" else ends
    return build.all_of([build.compare(">=", other, least), build.compare("<=", other, most)])


def _is_ranged(of: Type) -> bool:
    return isinstance(of, IntType) and of.ranged


def is_of_type(value: Expr, of: Type) -> Expr | None:
    """A predicate that says so, or None if CIF has no way to say it."""
    given = value.type
    if contains(of, given):
        return TRUE
    tests: list[Expr | None] = []
    if isinstance(of, IntType):
        tests += _between(value, of)
    elif isinstance(of, TupleType):
        fields = [build.apply("index", value, build.integer(i)) for i in range(len(of.fields))]
        tests += map(is_of_type, fields, of.fields)
    elif isinstance(of, ListType) and isinstance(given, ListType):
        size, longest = build.apply("size", value), min(of.high, given.high)
        tests += _between(size, of)
        if not contains(of.element, given.element):
            if longest > _MOST_ELEMENTS:
                return None
            for position in map(build.integer, range(longest)):
                fits = is_of_type(build.apply("index", value, position), of.element)
                tests.append(fits and build.any_of([build.compare("<=", size, position), fits]))
    else:
        return None
    return None if None in tests else build.all_of(test for test in tests if test)


def _between(value: Expr, of: IntType | ListType) -> Iterator[Expr]:
    given = value.type
    assert isinstance(given, IntType)
    if given.low < of.low:
        yield build.compare(">=", value, build.integer(of.low))
    if given.high > of.high:
        yield build.compare("<=", value, build.integer(of.high))
