"""Reading a claim as the definition of a new value, and testing that the value is of its type."""

from __future__ import annotations

from collections.abc import Iterator

from cifc.ir import build
from cifc.ir.exprs import TRUE, Chain, ChainOp, Compare, Expr, New
from cifc.ir.types import IntType, ListType, TupleType, Type, contains
from cifc.passes.common.solver.clauses import new_values

_MOST_ELEMENTS = 1000


def definitions(claim: Expr) -> Iterator[tuple[str, Expr]]:
    """Each `x` and `e`, without `x^+`, for which the claim says just `x^+ = e`."""
    if isinstance(claim, Compare) and claim.op == "=":
        for side, other in (claim.args, claim.args[::-1]):
            for name, value in _isolated(side, other):
                if name not in new_values(value):
                    yield name, value


def _isolated(side: Expr, other: Expr) -> Iterator[tuple[str, Expr]]:
    if isinstance(side, New):
        yield side.name, other
    elif isinstance(side, Chain) and isinstance(side.type, IntType) and side.ops[0] in "+-":
        signs = "+", *side.ops
        for position, term in enumerate(side.args):
            if isinstance(term, New):
                rest = [i for i in range(len(signs)) if i != position]
                ops: list[ChainOp] = ["-" if signs[i] == "+" else "+" for i in rest]
                try:
                    value = build.chain(ops, [other, *(side.args[i] for i in rest)])
                    yield term.name, value if signs[position] == "+" else build.apply("neg", value)
                except ValueError:
                    continue  # it could overflow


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
