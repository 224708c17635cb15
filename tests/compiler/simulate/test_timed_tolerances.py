"""A variable is as accurate when it is small as when it is large, or else the run says so."""

from math import cosh, exp, log, pi, sin, sqrt

import pytest
from pytest import approx

from cifc.compiler import load_string, simulate

DIP = "cont x = 1 der 4 * (time - 5) * x;"  # down to exp(-50) at time 5


def run(text, until, **settings):
    warnings = []
    found = simulate(load_string(text), until, step=until, warn=warnings.append, **settings)
    return found, [warning.code for warning in warnings]


@pytest.mark.parametrize(
    ("text", "until", "method", "value"),
    [
        ("cont x = 1e-15 der x;", 10, "auto", 1e-15 * exp(10)),
        ("cont x = 1e-15 der x;", 10, "LSODA", 1e-15 * exp(10)),
        ("cont x der x + 1e-30;", 10, "auto", 1e-30 * (exp(10) - 1)),
        ("cont x = 1e-15 der v; cont v der x;", 10, "auto", 1e-15 * cosh(10)),
        ("cont x der 1e-14 * cos(1e3 * time);", 0.01, "auto", 1e-17 * sin(10)),
        (DIP, 10, "auto", 1),
        ("cont x der exp(-pow(time - 70, 2));", 200, "LSODA", sqrt(pi)),
    ],
)
def test_a_small_variable_is_accurate(text, until, method, value):
    found, warnings = run(text, until, method=method)
    assert (found.final["x"], warnings) == (approx(value, rel=1e-7, abs=0), [])


def test_guards_on_a_variable_that_is_made_small_fire_in_time():
    edge = "edge when x >= 2e-18 do x := 1e-18;"
    found, warnings = run(f"automaton a: cont x = 1 der x; location: initial; {edge} end", 2)
    assert [time for time, _ in found.events] == approx([0, log(2), log(4)], abs=1e-9)
    assert warnings == []


def test_the_rounding_in_a_derivative_is_not_chased():
    found, warnings = run("cont y = 1 der -y; cont x der (y + 1) - y - 1 - x;", 20)
    assert (found.final["x"], warnings) == (approx(0, abs=1e-14), [])


@pytest.mark.parametrize(
    ("text", "method"),
    [(DIP, "LSODA"), ("cont x = 1e-80 der x;", "auto"), ("cont x = 1e-15 der exp(x) - 1;", "auto")],
)
def test_growth_from_too_few_digits_gets_a_warning(text, method):
    assert run(text, 10, method=method)[1] == ["inexact"]


@pytest.mark.parametrize("rate", ["1e6", "1e9"])
def test_a_very_stiff_system_may_be_at_rest(rate):
    edge = "edge when time >= 100 * u do u := u + 1;"
    text = (
        f"automaton a: disc real u = 1; cont x der {rate} * (u - x); location: initial; {edge} end"
    )
    text += " automaton b: cont c der 1; location: initial; edge when c >= 70 do c := 0; end"
    assert run(text, 150)[0].final["a.x"] == approx(2, rel=1e-9)
