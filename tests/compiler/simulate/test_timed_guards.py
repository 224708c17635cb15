"""A guard is seen when it first holds, however briefly and however it is written."""

from math import acos, asin, asinh, atan, atanh, cos, cosh, e, log, log2, pi, sin, sqrt, tan, tanh

import pytest

from cifc.compiler import CifError, load_string, simulate

TIMER = "cont x der 1;"
SQUARE = "cont x der 2 * time;"
SINE = "cont x der v; cont v = 1 der -x;"
TWINS = "cont x = 1 der -x; cont y = 1 der -y;"
NEAR = "func bool near(real y): if y < 2: return false; end return y < 2.000001; end"
WHOLE = "func int whole(real y): int n; while y > 1: y := y - 1; n := n + 1; end return n; end"

CASES = [
    # Narrow windows
    (TIMER, "x >= 1.3 and x <= 1.3001", 1.3),
    (TIMER, "(x - 1.3) * (x - 1.30001) < 0", 1.3),
    (SQUARE, "(x - 1.3) * (x - 1.3000001) < 0", sqrt(1.3)),
    (SQUARE, "abs(x - 2.5) < 1e-9", sqrt(2.5)),
    (TIMER, "min(x - 1.3, 1.3001 - x) > 0", 1.3),
    (SQUARE, "max(1.3 - x, x - 1.3001) < 0", sqrt(1.3)),
    (f"{TIMER} alg real d = x - 4; alg bool b = d * d < 1e-12;", "b", 4 - 1e-6),
    (TIMER, "if x < 2: false elif x < 2.00001: true else false end", 2),
    (SQUARE + NEAR, "near(x)", sqrt(2)),
    (TIMER + WHOLE, "whole(x) = 7", 7),
    (SINE, "x >= 1 - 1e-4", asin(1 - 1e-4)),
    ("", "exp(-1e8 * pow(time - 5, 2)) > 0.5", 5 - sqrt(log(2) / 1e8)),
    ("", "1 / (1 + 1e10 * (time - 5) * (time - 5)) > 0.5", 5 - 1e-5),
    ("", "time > 2 and sin(100 * time) > 0.999999", (asin(0.999999) + 64 * pi) / 100),
    # Single points
    (TIMER, "x = 3.0", 3),
    (SQUARE, "x = 3.0", sqrt(3)),
    (SQUARE, "x * x = 2.0", 2**0.25),
    (SQUARE, "x >= 3 and x <= 3", sqrt(3)),
    (SQUARE, "x > 3 and x < 3", None),
    (SQUARE, "sign(x - 2) = 0", sqrt(2)),
    (TIMER, "x in {2.5, 1.5}", 1.5),
    (TIMER, "(x, 1) = (2.0, 1)", 2),
    # Tangents
    (SINE, "x >= 1", pi / 2),
    (SINE, "x > 1", None),
    (SINE, "x >= 1 + 1e-8", None),
    (SINE, "x * x >= 1", pi / 2),
    (SINE, "2 * x >= 2 and 3 * v <= 0", pi / 2),
    ("", "cos(time) <= -1", pi),
    ("", "sin(time) > 1", None),
    ("", "pow(time - 2.3, 4) <= 0", 2.3),
    ("", "pow(time - 2.3, 2) < 0", None),
    ("", "pow(time - 2.3, 3) > 0", 2.3),
    # Sides that stay together, or never quite meet
    (TWINS, "sqrt(x) > sqrt(y)", None),
    ("", "pow(sin(time), 2) + pow(cos(time), 2) > 1", None),
    ("cont x = 1 der -20 * x;", "x <= 0", None),
    ("cont x der v; cont v der u; cont u der 1 + x;", "x < 0", None),
    # Just past a point without a value
    (TIMER, "x > 0 and 1 / x < 0.5", 2),
    (SQUARE, "x > 0 and time / x < 0.25", 4),
    ("cont x = -1 der 1;", "x > 0 and atan(1 / x) < atan(0.25)", 5),
    (TIMER, "x > 0 and cbrt(1 / x) < 0.5", 8),
    (TIMER, "pow(x, x) > 4", 2),
    # Every function
    (TIMER, "floor(x * 100) = 123", 1.23),
    (SQUARE, "ceil(x) = 3", sqrt(2)),
    (TIMER, "round(x) = 3", 2.5),
    (TIMER, "[x, <real>x * x][1] >= scale(1, 0, 2, 0, 4)", sqrt(2)),
    ("", "tan(time) >= 100", atan(100)),
    ("", "tanh(1000 * (time - 3)) >= 0.5", 3 + atanh(0.5) / 1000),
    ("", "ln(time + 1) >= 1", e - 1),
    ("", "log(time + 1) >= 0.5", sqrt(10) - 1),
    ("", "sqrt(time) >= 2", 4),
    ("", "cbrt(time - 2) >= 1", 3),
    ("", "asin(time / 11) >= 0.5", 11 * sin(0.5)),
    ("", "acos(time / 11) <= 1", 11 * cos(1)),
    ("", "atan(time) >= 1", tan(1)),
    ("", "sinh(time) >= 3", asinh(3)),
    ("", "cosh(time - 3) <= 1", 3),
    ("", "cos(time) <= 0.3", acos(0.3)),
    ("", "asinh(time) >= asinh(2.0)", 2),
    ("", "acosh(time + 1) >= 1", cosh(1) - 1),
    ("", "atanh(time / 11) >= 1", 11 * tanh(1)),
    ("", "pow(2, time) >= 9", log2(9)),
    ("", "pow(time, 1.5) >= 8", 4),
    ("", "pow(time + 1, -2) <= 0.04", 4),
]


@pytest.mark.parametrize(("declarations", "guard", "time"), CASES)
def test_the_event_happens_when_its_guard_first_holds(declarations, guard, time):
    edge = f"edge when {guard} goto done;"
    text = f"{declarations} automaton a: location waits: initial; {edge} location done; end"
    warnings = []
    found = simulate(load_string(text), 10, step=99, warn=warnings.append)
    expected = [] if time is None else [(pytest.approx(time, abs=1e-8), "tau")]
    assert (found.events, found.end, warnings) == (expected, "time", [])


def test_a_guard_that_changes_without_end_is_not_passed_over():
    text = "automaton a: location: initial; edge when time > 0 and cos(6 / time) < -0.5; end"
    with pytest.raises(CifError):
        simulate(load_string(text), 10)
