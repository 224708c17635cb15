"""A comparison that only touches its bound is met, however flatly and whatever else happens.

Where the tolerance of the integration decides, the run warns. It misses nothing in silence.
"""

from random import Random

import pytest
from pytest import approx
from random_models import seeds

from cifc.compiler import CifError, load_string, simulate

CLOCK = "cont c der 1;"
SQUARE = "cont q der 2 * time;"
STONE = "cont h der up; cont up = 6 der -2;"  # Its highest point is 9, at time 3.
CIRCLE = "cont a = 2 der -b; cont b der a;"
ENDS = [3.5, 10, 1_000]


def run(declarations, *guards, until=10):
    """The times at which the guards are passed, one after the other, and the warnings."""
    steps = [f"edge when {guard} goto l{n}; location l{n}:" for n, guard in enumerate(guards)]
    text = f"{declarations} automaton m: location start: initial; {' '.join(steps)} urgent; end"
    warnings = []
    found = simulate(load_string(text), until, step=until, warn=warnings.append)
    return [time for time, _ in found.events], [warning.code for warning in warnings]


@pytest.mark.parametrize("until", ENDS)
@pytest.mark.parametrize("order", [2, 3, 4, 6, 7, 8, 12, 20])
def test_a_timer_touches_in_any_order(order, until):
    assert run(CLOCK, f"pow(c - 2.9, {order}) = 0", until=until) == (approx([2.9], abs=1e-9), [])


@pytest.mark.parametrize(("order", "until"), [(2, 10), (6, 3.5), (8, 1_000), (10, 10)])
def test_an_integrated_variable_touches_in_any_order(order, until):
    assert run(SQUARE, f"pow(q - 9, {order}) <= 0", until=until) == (approx([3], abs=1e-8), [])


@pytest.mark.parametrize("until", ENDS)
@pytest.mark.parametrize("crossing", ["up = 0", "up >= 0", "c = 3", "c <= 3", "q * q = 81"])
def test_a_touch_is_met_as_another_comparison_crosses(crossing, until):
    for guard in f"h >= 9 and {crossing}", f"{crossing} and 2 * h >= 18":
        assert run(STONE + CLOCK + SQUARE, guard, until=until) == (approx([3], abs=1e-8), [])


@pytest.mark.parametrize(("first", "second"), [("h >= 9", "up = 0"), ("q = 9", "h = 9")])
def test_the_next_event_of_the_instant_sees_both_bounds_too(first, second):
    assert run(STONE + SQUARE, first, second) == (approx([3, 3], abs=1e-8), [])


@pytest.mark.parametrize("guard", ["h >= 9 and c = 3.001", "c = 2.999 and h >= 9", "h > 9"])
def test_a_near_miss_is_no_event(guard):
    assert run(STONE + CLOCK, guard) == ([], [])


@pytest.mark.parametrize("root", ["sqrt", "cbrt"])
@pytest.mark.parametrize("other", ["3 * c", "q"])
def test_a_distance_comes_down_to_zero(root, other):
    guard = f"{root}(pow(c - 3, 2) + pow({other} - 9, 2)) <= 0"
    assert run(CLOCK + SQUARE, guard) == (approx([3], abs=1e-8), [])


@seeds(8)
def test_a_flat_touch_by_integration_is_on_time_or_gets_a_warning(seed):
    random = Random(seed)
    order, at, level = random.randint(3, 8), random.randint(5, 30) / 10, random.choice([0, 4])
    flat = f"cont x = {level} + pow(-{at}, {order}) der {order} * pow(time - {at}, {order - 1});"
    parts = [f"x = {level}", random.choice(["true", f"c = {at}", f"q = {at} * {at}"])]
    random.shuffle(parts)
    times, warnings = run(flat + CLOCK + SQUARE, " and ".join(parts), until=random.choice(ENDS))
    assert warnings == ["inexact"] or times == approx([at], abs=1e-4)


@pytest.mark.parametrize("order", [3, 7])
@pytest.mark.parametrize("guard", ["x = 0 and c = 1.4", "c <= 1.4 and x = 0"])
def test_a_flat_crossing_hides_no_other_comparison_in_silence(guard, order):
    flat = f"cont x = pow(-1.4, {order}) der {order} * pow(time - 1.4, {order - 1});"
    times, warnings = run(flat + CLOCK, guard)
    assert warnings == ["inexact"] or times == approx([1.4], abs=1e-3)


def test_a_level_that_is_approached_for_ever_gets_a_warning_when_it_is_looked_at():
    _, warnings = run(CLOCK + "cont x der 1 - x;", "c = 28 and x >= 1", until=29)
    assert warnings == ["inexact"]


def test_a_variable_that_fades_away_is_not_taken_for_zero():
    assert run(CLOCK + "cont x = 1 der -20 * x;", "c >= 2 and x <= 0", until=3) == ([], [])


@pytest.mark.parametrize("relation", ["<=", ">=", "="])
def test_a_conserved_quantity_stays_on_its_bound(relation):
    ticks = "automaton t: cont c der 1; location: initial; edge when c >= 3 do c := 0; end"
    text, warnings = f"{CIRCLE} invariant a * a + b * b {relation} 4; {ticks}", []
    found = simulate(load_string(text), 10, step=10, warn=warnings.append)
    assert (found.end, [warning.code for warning in warnings]) == ("time", ["inexact"])


def test_a_stiff_system_ends_at_its_singularity():
    text = "cont pole = 2 der -1 / pole; cont follower der 1e7 * (pole - follower);"
    with pytest.raises(CifError, match=r"at time (2\b|1\.99999)"):
        simulate(load_string(text), 5, step=5, rtol=1e-9)
