"""Interval arithmetic, against every pair of values in small intervals."""

import operator
from itertools import combinations_with_replacement, product

import pytest
from machines import OPERATIONS

from cifc.ir.intervals import clamped, interval, restricted
from cifc.ir.types import MAX_INT, MIN_INT

INTERVALS = list(combinations_with_replacement(range(-3, 4), 2))
TRUTHS = [(0, 0), (0, 1), (1, 1)]
COMPARISONS = ["=", "!=", "<", "<=", ">", ">="]


def members(bounds):
    return range(bounds[0], bounds[1] + 1)


def hull(op, *args):
    """A division by zero counts as 0."""
    combinations = product(*map(members, args))
    divides = op in ("div", "mod")
    values = [0 if divides and not some[1] else int(OPERATIONS[op](*some)) for some in combinations]
    return min(values), max(values)


@pytest.mark.parametrize("op", [*COMPARISONS, "+", "-", "*", "div", "min", "max"])
def test_the_bounds_are_the_tightest(op):
    for args in product(INTERVALS, repeat=2):
        assert interval(op, args) == hull(op, *args), args


def test_the_bounds_of_a_remainder_hold_and_are_exact_on_single_values():
    for a, b in product(INTERVALS, repeat=2):
        (low, high), (least, most) = interval("mod", [a, b]), hull("mod", a, b)
        assert low <= least <= most <= high, (a, b)
        assert low == high or a[0] < a[1] or b[0] < b[1], (a, b)
    assert interval("mod", [(0, 9), (1, 4)]) == (0, 3)
    assert interval("mod", [(-1, 2), (9, 9)]) == (-1, 2)


def test_connectives():
    cases = [("not", [a]) for a in TRUTHS]
    cases += product(["and", "or"], product(TRUTHS, repeat=3))
    cases += product(["if"], product(TRUTHS, INTERVALS[::5], INTERVALS[::3]))
    for op, args in cases:
        assert interval(op, args) == hull(op, *args), (op, args)


@pytest.mark.parametrize("op", COMPARISONS)
def test_a_comparison_leaves_just_the_values_that_can_meet_it(op):
    for own, other in product(INTERVALS, repeat=2):
        left = [x for x, y in product(members(own), members(other)) if OPERATIONS[op](x, y)]
        found = restricted(own, op, other)
        assert found == (min(left), max(left)) if left else operator.gt(*found), (own, other)


def test_clamped():
    assert clamped((MIN_INT - 1, MAX_INT + 1)) == (MIN_INT, MAX_INT)
    assert clamped((MAX_INT + 1, MAX_INT + 2)) == (MAX_INT, MAX_INT)
