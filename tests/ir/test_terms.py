"""Pairs of how a term is made and what it is."""

import pytest

from cifc.ir.machine import terms
from cifc.ir.machine.terms import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    all_of,
    any_of,
    constant,
    if_else,
    negation,
    number,
    operation,
)
from cifc.ir.types import BOOL, INT, MAX_INT, MIN_INT, REAL

P, Q = (terms.unknown("cell", name, BOOL, 0, 1) for name in "pq")
X, Y = (terms.unknown("cell", name, INT, 0, 3) for name in "xy")
R = terms.unknown("cell", "r", REAL, MIN_INT, MAX_INT)
ONE_OR_TWO = if_else(P, ONE, constant(2))


@pytest.mark.parametrize(
    ("make", "args", "expected"),
    [
        (negation, [negation(P)], "p"),
        (negation, [operation("<", X, Y)], "x >= y"),
        (negation, [all_of([P, Q])], "not (p and q)"),
        (all_of, [[P, TRUE, all_of([Q, P])]], "p and q"),
        (all_of, [[P, FALSE]], "false"),
        (all_of, [[]], "true"),
        (any_of, [[FALSE, P]], "p"),
        (if_else, [TRUE, X, Y], "x"),
        (if_else, [FALSE, X, Y], "y"),
        (if_else, [P, X, X], "x"),
        (if_else, [P, X, Y], "if p: x else y end"),
        (if_else, [P, TRUE, Q], "p or q"),
        (if_else, [P, FALSE, Q], "not p and q"),
        (if_else, [P, Q, TRUE], "not p or q"),
        (if_else, [P, Q, FALSE], "p and q"),
        (operation, ["=", P, TRUE], "p"),
        (operation, ["=", P, FALSE], "not p"),
        (operation, ["!=", P, TRUE], "not p"),
        (operation, ["!=", P, FALSE], "p"),
        (operation, ["<=", X, X], "true"),
        (operation, ["<", X, X], "false"),
        (operation, ["<", X, constant(4)], "true"),
        (operation, ["<", X, constant(3)], "x < 3"),
        (operation, ["=", ONE_OR_TWO, ONE], "p"),
        (operation, [">", ONE_OR_TWO, ONE], "not p"),
        (operation, ["+", X, ZERO], "x"),
        (operation, ["+", ZERO, X], "x"),
        (operation, ["-", ZERO, X], "0 - x"),
        (operation, ["*", ONE, X], "x"),
        (operation, ["*", X, ZERO], "0"),
        (operation, ["div", X, ONE], "x"),
        (operation, ["-", X, operation("-", Y, ONE)], "x - (y - 1)"),
        (operation, ["min", X, constant(3)], "x"),
        (operation, ["max", X, constant(3)], "3"),
        (operation, ["max", ZERO, X], "x"),
        (operation, ["max", X, ZERO], "x"),
        (operation, ["min", constant(3), X], "x"),
        (operation, ["min", X, ONE], "min(x, 1)"),
        (operation, ["<", R, number(1.0)], "r < 1.0"),
        (operation, ["<", number(1.0), R], "1.0 < r"),
        (operation, ["<", number(-2.0), number(1.0)], "true"),
        (operation, [">=", number(-2.0), number(1.0)], "false"),
        (operation, ["/", number(1.0), number(4.0)], "0.25"),
        (terms.real_operation, ["floor", number(-0.5)], "-1"),
        (terms.real_operation, ["real", ONE], "1.0"),
        (terms.real_operation, ["finite", R], "finite(r)"),
        (terms.real_operation, ["finite", number(1.0)], "true"),
        (terms.real_operation, ["finite", operation("/", number(1.0), number(0.0))], "false"),
        (terms.substitute, [operation("+", X, Y), {X: Y, Y: X}], "y + x"),
        (terms.substitute, [if_else(P, X, Y), {P: FALSE}], "y"),
    ],
)
def test_made(make, args, expected):
    assert terms.term_text(make(*args)) == expected


@pytest.mark.parametrize(("depth", "op"), [(1, "cell"), (2, "named"), (32, "named"), (33, "+")])
def test_only_a_shallow_value_gets_a_name(depth, op):
    value = X
    for _ in range(depth - 1):
        value = operation("+", value, ONE)
    assert terms.named("n", value).op == op
