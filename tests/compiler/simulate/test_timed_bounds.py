"""Loops of events on a bound: one that ends is run to its end, and an endless one is left."""

from math import pi

import pytest
from pytest import approx

from cifc.compiler import CifError, load_string, run_to, simulate

TIMER = "cont x der 1;"
WAVE = "cont x der v; cont v der 1 - x;"  # 1 - cos(time)
CROSSINGS = [pi / 2, 1.5 * pi, 2.5 * pi]


def two_ways(name, up, down, declarations=""):
    return (
        f"automaton {name}: {declarations} location low: initial; edge {up} goto high;"
        f"location high: edge {down} goto low; end "
    )


def run(text, form="auto", **settings):
    """The times of the events, the final values, and the codes of the warnings."""
    warnings = []
    model = run_to("simplified", load_string(text), edges=form, backend="core")
    found = simulate(model, 9, step=9, warn=warnings.append, **settings)
    return [time for time, _ in found.events], found.final, [w.code for w in warnings]


def counting(guard, name="a"):
    edge = f"edge when n < 5, {guard} do n := n + 1;"
    return f"automaton {name}: disc int n; location: initial; {edge} end "


@pytest.mark.parametrize(("x", "time"), [(TIMER, 1), (WAVE, pi / 2)])
@pytest.mark.parametrize(
    ("text", "events"),
    [
        (counting("x >= 1"), 5),
        (counting("x >= 1, x <= 1"), 5),
        (counting("x >= 1, x <= 1 or n < 2"), 5),
        (two_ways("a", "when x >= 1, n < 5 do n := n + 1", "when x <= 1", "disc int n;"), 10),
    ],
)
def test_a_loop_that_ends_is_run_to_its_end(x, time, text, events):
    times, final, warnings = run(x + text)
    assert (times, final["a.n"], warnings) == (approx([time] * events), 5, [])


@pytest.mark.parametrize(
    ("guard", "update"),
    [
        ("n < 600", "n := n + 1"),
        ("m < 600", "n := n + 1, m := n + 1"),
        ("y' < 600", "n := n + 1"),
        ("m < 600", "n := n + 1, if n = 599: m := 600 end"),
    ],
)
def test_the_end_may_be_far_off_and_depend_on_the_counter_indirectly(guard, update):
    declarations = "disc int n, m; cont y der <real>n;"
    text = two_ways("a", f"when x >= 1, {guard} do {update}", "when x <= 1", declarations)
    assert run(TIMER + text)[0] == [1] * 1_200


@pytest.mark.parametrize("seed", [None, 1])
def test_an_endless_loop_takes_one_step_for_each_crossing_and_may_count_them(seed):
    up, down = "e when x >= 1 do n := n + 1", "f when x <= 1 do n := n + 1"
    text = two_ways("a", up, down, "event e, f; disc int n;")
    text += two_ways("b", up, down, "event e, f; disc int[0..3] n;")
    times, final, warnings = run(WAVE + text, seed=seed)
    assert (times, final["a.n"], final["b.n"]) == (approx(sorted(CROSSINGS * 2)), 3, 3)
    assert warnings == []


@pytest.mark.parametrize("form", ["product", "factored"])
@pytest.mark.parametrize("name", ["a", "z"])
@pytest.mark.parametrize("guard", ["x = 1", "x = 1, p.high"])
def test_an_endless_loop_cuts_no_other_loop_short(guard, name, form):
    text = two_ways("p", "when x >= 1", "when x <= 1") + counting(guard, name)
    times, final, _ = run(TIMER + text, form)
    assert (times, final[f"{name}.n"]) == ([1] * 6, 5)


def test_invariants_may_share_the_bound_too():
    text = WAVE + two_ways("a", "when x >= 1", "when x <= 1")
    text += "invariant a.low => x <= 1; invariant a.high => x >= 1;"
    assert run(text)[0] == approx(CROSSINGS)


def test_a_variable_that_stops_on_its_bound_has_passed_it():
    text = "cont x der if a.low: 1.0 else 0.0 end;" + two_ways("a", "when x >= 1", "when x <= 1")
    assert run(text)[0] == [1]


def test_a_loop_that_is_too_long_to_tell_gets_a_warning():
    text = two_ways("a", "when x >= 1, n < 99 do n := n + 1", "when x <= 1", "disc int n;")
    times, _, warnings = run(WAVE + text, max_burst=50)
    assert (times, warnings) == (approx(CROSSINGS), ["inexact"])


@pytest.mark.parametrize(
    ("up", "down", "code"),
    [
        ("when x = 1", "tau", "zeno"),
        ("when x >= 1", "when x >= 1", "zeno"),
        ("when x >= 1, n != 1 do n := n + 2", "when x <= 1", "runtime"),
    ],
)
def test_leaving_the_bound_hides_no_fault(up, down, code):
    with pytest.raises(CifError) as caught:
        run(TIMER + two_ways("a", up, down, "disc int[0..5] n;"))
    assert caught.value.diagnostics[0].code == code


def test_an_observer_may_move_on_the_first_step_of_a_loop():
    text = """event fall, rise; cont x = 1 der -1;
    automaton a:
      location p: initial; edge fall when x <= 0 goto q;
      location q: edge rise when x >= 0 goto p;
    end
    automaton counter:
      monitor fall;
      location none: initial; edge fall goto one;
      location one: edge fall goto many;
      location many;
    end"""
    found = simulate(load_string(text), 3)
    assert (found.events, found.locations["counter"]) == ([(1.0, "fall")], "one")


def toggling(name, more="", declarations=""):
    up, down = "x >= 1, not p do p := true", "x <= 1, p do p := false"
    edges = f"edge when {up}, n := n + 1{more}; edge when {down}, n := n + 1;"
    declarations += "disc bool p; disc int[0..3] n;"
    return f"automaton {name}: {declarations} location: initial; {edges} end "


@pytest.mark.parametrize("form", ["product", "factored"])
@pytest.mark.parametrize("seed", [None, 1])
@pytest.mark.parametrize("invariant", ["", "invariant x < 9;"])
def test_a_counter_that_only_a_barred_step_would_overflow_is_no_fault(invariant, seed, form):
    times, final, _ = run(WAVE + toggling("a") + toggling("b") + invariant, form, seed=seed)
    assert (times, final["a.n"], final["b.n"]) == (approx(sorted(CROSSINGS * 2)), 3, 3)


def test_the_first_tau_of_a_loop_may_change_more_than_the_later_ones():
    text = toggling("a", ", seen := true", "disc bool seen; invariant seen or not p;")
    assert run(WAVE + text)[0] == approx(CROSSINGS)


@pytest.mark.parametrize(
    ("x", "times"),
    [
        ("cont x = 1 der 1;", [0]),
        ("cont x = 1 der -1;", []),
        ("cont x = 1 der v; cont v = -1 der 1 - x;", [pi, 2 * pi]),
        ("cont x = -1 der v; cont v = 2 der -1;", []),
    ],
)
def test_a_variable_may_start_on_the_bound_of_a_loop_or_only_touch_it(x, times):
    assert run(x + two_ways("a", "when x >= 1", "when x <= 1"))[0] == approx(times)


def test_a_variable_may_start_at_rest_on_the_bound_of_a_loop():
    assert run(WAVE + two_ways("a", "when x >= 0", "when x <= 0"))[0] == [0]


def test_a_touch_hides_no_loop_that_is_endless_on_the_other_side():
    text = "cont x = 1 der -1;" + two_ways("a", "when x >= 1", "tau")
    with pytest.raises(CifError, match="without end"):
        run(text)
