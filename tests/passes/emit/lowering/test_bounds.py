"""What a condition tells of the bounds of terms."""

import pytest

from cifc.ir.machine import terms
from cifc.ir.machine.bounds import bounds, bounds_in, common, knowing
from cifc.ir.machine.terms import ONE, ZERO, all_of, any_of, constant, negation, operation
from cifc.ir.types import INT

X, Y = (terms.unknown("cell", name, INT, 0, 9) for name in "xy")
SMALL, LARGE = operation("<", X, constant(3)), operation(">", X, constant(7))


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        (SMALL, (0, 2)),
        (operation("<", constant(3), X), (4, 9)),
        (operation("<", X, Y), (0, 8)),
        (all_of([operation("<", Y, constant(5)), operation("<", X, Y)]), (0, 3)),
        (all_of([operation("!=", X, ZERO), operation("!=", X, ONE)]), (2, 9)),
        (any_of([SMALL, LARGE]), (0, 9)),
        (negation(any_of([SMALL, LARGE])), (3, 7)),
    ],
)
def test_what_is_left(condition, expected):
    assert bounds(X, knowing(condition, {})) == expected


def test_after_either_of_two_branches_only_what_both_know_is_known():
    assert common({X: (1, 2), Y: (0, 0)}, {X: (4, 5)}) == {X: (1, 5)}
    assert common({X: (4, 5)}, {X: (1, 2), Y: (0, 0)}) == {X: (1, 5)}


def test_all_of_a_wide_term_is_looked_at():
    wide = any_of(
        operation(">", operation("+", X, constant(k)), constant(k + 5)) for k in range(50)
    )
    assert bounds(wide, knowing(SMALL, {})) == (0, 0)


def test_only_the_top_of_a_deep_term_is_looked_at():
    deep = X
    for _ in range(200):
        deep = operation("+", deep, ONE)
    known = knowing(operation("<", deep, constant(203)), {})
    assert bounds(operation("+", deep, ONE), known) == (201, 203)
    assert len(bounds_in(deep, known)) < 50
