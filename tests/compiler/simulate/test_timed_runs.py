"""`simulate` through time: closed-form solutions, the rule of a run, and runs that get nowhere."""

import subprocess
import sys
from math import cos, exp, log, pi, sin, sqrt
from statistics import fmean, pvariance

import pytest
from pytest import approx

from cifc.compiler import CifError, load_string, simulate

BALL = "cont h = 5 der v; cont v der -10;"
CLOCK = "cont c der 1;"


def model(declarations, edges="", more=""):
    return f"automaton a: event e, f; {declarations} location: initial; {edges} end {more}"


def run(text, until, **settings):
    return simulate(load_string(text, "m.cif"), until, **settings)


def times(found):
    return [time for time, _ in found.events]


def names(found):
    return [name for _, name in found.events]


def failure(text, until, **settings):
    with pytest.raises(CifError) as caught:
        run(text, until, **settings)
    return caught.value.diagnostics[0]


@pytest.mark.parametrize(
    ("equations", "solution"),
    [
        ("cont x = 3 der -x / 2;", lambda t: 3 * exp(-t / 2)),
        ("cont x = 1 der v; cont v der -9 * x;", lambda t: cos(3 * t)),
        ("cont x = 0.1 der x * (1 - x);", lambda t: 1 / (1 + 9 * exp(-t))),
        ("cont x der sin(time) - x;", lambda t: (sin(t) - cos(t) + exp(-t)) / 2),
        ("cont x = 4 der -sqrt(x);", lambda t: max(2 - t / 2, 0) ** 2),
        ("cont x = 1 der -1e6 * (x - cos(time)) - sin(time);", cos),  # stiff
        ("cont x = 1 der min(x, 2);", lambda t: min(exp(t), max(2, 2 + 2 * (t - log(2))))),
        ("cont x der if abs(time - 2.3) < 1e-4: 5e3 else 0.0 end;", lambda t: float(t > 2.3)),
    ],
)
def test_a_trajectory_is_the_closed_form(equations, solution):
    found = run(equations, 6, step=0.25).trajectories
    assert list(found["time"]) == [n / 4 for n in range(25)]
    assert list(found["x"]) == approx([solution(t) for t in found["time"]], abs=1e-9)


@pytest.mark.parametrize("method", ["auto", "LSODA", "RK45", "Radau", "BDF"])
def test_a_ball_bounces_at_the_times_of_the_closed_form(method):
    text = model(BALL, "edge e when h <= 0, v < 0 do v := -v / 2;")
    assert times(run(text, 2.9, method=method, rtol=1e-9)) == approx([1, 2, 2.5, 2.75, 2.875])


def test_a_thermostat_switches_at_the_times_of_the_closed_form():
    edges = "edge e when u = 0, x <= 1 do u := 4; edge f when u = 4, x >= 2 do u := 0;"
    found = run(model("disc int u; cont x = 2 der u - x;", edges), 2)
    assert times(found) == approx([log(2), log(3), log(6)], abs=1e-10)
    assert found.final == {"a.u": 4, "a.x": approx(4 - 18 * exp(-2))}


def test_timers_are_exact_and_an_event_at_the_end_time_is_not_taken():
    found = run(model(CLOCK, "edge e when c >= 0.1 do c := 0;"), 1)
    assert times(found) == [n / 10 for n in range(1, 10)]
    assert (found.end, found.time, found.final) == ("time", 1, {"a.c": 0.1})


@pytest.mark.parametrize(
    ("declarations", "edge", "count"),
    [
        ("cont c der 3;", "c >= 1 do c := 0", 59),
        ("disc real due = 0.1;", "time >= due do due := due + 0.1", 199),
        ("cont x = 1 der x;", "x >= exp(20) do x := 0", 0),
    ],
)
def test_rounding_brings_no_event_forward_from_the_end_time(declarations, edge, count):
    assert len(run(model(declarations, f"edge e when {edge};"), 20).events) == count


def test_the_dollar_of_a_keyword_has_no_say_in_the_order():
    """ESCET's simulator takes these in the same order."""
    once = "location s: initial; edge {} goto t; location t;"
    text = "event void c; event $tau, u, $list, k; automaton sink: location: initial; edge c?; end "
    for number, event in enumerate(["u", "$tau", "$list", "k"]):
        text += f"automaton w{number}: {once.format(event)} end "
    for name, event in [("$set", "c!"), ("SB", "c!"), ("$real", "tau"), ("m", "tau")]:
        text += f'automaton {name}: {once.format(event)} print "{name}" when pre s post t; end '
    found = run(text, 1)
    assert [name for _, name in found.events[2:6]] == ["k", "list", "tau", "u"]
    assert found.printed[":stdout"] == ["SB", "$set", "m", "$real"]


def test_simultaneous_events_go_by_name_and_tau_by_automaton():
    def ticker(name, event, period):
        edge = f"edge {event} when c >= {period} do c := 0, t := time;"
        return f"automaton {name}: disc real t; {CLOCK} location: initial; {edge} end "

    tickers = [("z", "tau", 0.3), ("y", "tau", 0.3), ("p", "B", 0.3), ("q", "a", 0.1)]
    text = "event B, a; print y.t - z.t for event;" + "".join(ticker(*each) for each in tickers)
    found = run(text, 0.35)
    assert found.events[2:] == [(0.3, "a"), (0.3, "B"), (0.3, "tau"), (0.3, "tau")]
    assert found.printed[":stdout"][-2:] == ["0.3", "0.0"]


def test_a_bound_that_is_reached_comes_before_one_that_is_passed():
    edges = "edge e when c > 1, n = 0 do n := 1; edge f when c >= 1, n = 0 do n := 2;"
    assert run(model(f"{CLOCK} disc int n;", edges), 2).events == [(1, "a.f")]


def test_a_bound_still_holds_for_the_events_that_follow_at_that_instant():
    edges = (
        "edge e when n = 0, x * x >= 2 do n := 1; edge f when n > 0, n < 9, x * x = 2 do n := n+1;"
    )
    found = run(model("cont x der 2 * time; disc int n;", edges), 2)
    assert (names(found), times(found)) == (["a.e", *["a.f"] * 8], approx([2**0.25] * 9))


@pytest.mark.parametrize("x", ["cont x = 1 der v; cont v der -x;", "alg real x = cos(time);"])
def test_guards_that_share_a_bound_take_one_step_for_each_crossing(x):
    edges = (
        "edge e when n mod 2 = 0, x <= 0 do n := n+1; edge f when n mod 2 = 1, x >= 0 do n := n+1;"
    )
    found = run(model(f"{x} disc int n;", edges), 8, max_burst=1_200)
    assert times(found) == approx([pi / 2, 1.5 * pi, 2.5 * pi])


@pytest.mark.parametrize(
    ("invariant", "guard", "end", "time"),
    [
        ("x <= 2", "x >= 2", "time", sqrt(2)),
        ("3 * x * x <= 12", "x >= 2", "time", sqrt(2)),
        ("x <= 2", "x > 2", "deadlock", sqrt(2)),
        ("x < 2", "x >= 2", "deadlock", sqrt(2)),
        ("time <= 1", "y >= exp(1)", "time", 1),
        ("y <= exp(1)", "time >= 1", "time", 1),
        ("time < 1 or time > 1.000001", "false", "deadlock", 1),
    ],
)
def test_an_invariant_ends_the_delay(invariant, guard, end, time):
    found = run(
        "cont x der 2 * time; cont y = 1 der y; automaton a: event e; location p: initial;"
        f"invariant {invariant}; edge e when {guard} goto q; location q; end",
        3,
    )
    assert (found.end, [*times(found), found.time][0]) == (end, approx(time, abs=1e-10))


def test_an_event_waits_until_its_target_is_allowed():
    edge = "edge e when not done do done := true, seen := time;"
    declarations = "disc bool done; disc real seen; invariant done => seen * seen >= 2;"
    assert times(run(model(declarations, edge), 2)) == approx([sqrt(2)])


def test_a_blocked_edge_may_put_the_time_into_a_string():
    edge = "edge e when c >= 1 do c := 0, seen := seen + [<string>time], n := n + 1;"
    found = run(model(f"{CLOCK} disc list string seen; disc int n; invariant n < 2;", edge), 4)
    assert found.final["a.seen"] == ["1.0"]


def test_a_choice_may_be_bounded_by_a_timer():
    edge = "edge e choose int[0..900] n when n > 2 * c, n <= 3 * c - 1, n > k do k := n;"
    found = run(model(f"{CLOCK} disc int k;", edge), 2.1)
    assert (times(found), found.final["a.k"]) == (approx([4 / 3, 5 / 3, 2]), 5)


def test_an_input_of_any_type_starts_with_its_default():
    text = "input dist real d; input list int l; print ((sample d)[0], l) for final;"
    assert run(text, 1).printed == {":stdout": ["(0.0, [])"]}


def test_an_urgent_edge_stops_time_in_its_window_though_its_event_is_disabled():
    edge = "edge e when c > 1.3 and c < 1.31 now;"
    found = run(model(CLOCK, edge, "invariant a.e needs false;"), 5)
    assert (found.end, found.time) == ("deadlock", approx(1.3))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (model("disc bool b;", "edge e when b do b := false; edge f do b := true;"), "a.e, a.f"),
        (model("", "edge $tau;", "event $tau;"), "the events are $tau"),
        (model("disc int n;", "edge e do n := n + 1;"), "more than 10,000 events"),
        (model(BALL, "edge e when h <= 0, v < 0 do v := -v / 2;"), "time 3; the events are a.e"),
        (model(BALL, "edge e when h = 0, v < 0 do v := -v / 2;"), "time 3; the events are a.e"),
        (model(f"{CLOCK} disc real d = 1;", "edge e when c >= d do c := 0, d := d / 2;"), "time 2"),
        (model(CLOCK, "edge e when c > 0 do c := 0;"), "Zeno run"),
        ("cont x der if x < 1: 1.0 else -1.0 end;", "at time 1, 200 delays"),
    ],
)
def test_a_run_that_gets_nowhere_is_named(text, words):
    found = failure(text, 10, max_burst=10_000)
    assert found.code == "zeno"
    assert words in found.message


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("cont x = 1 der -1; cont y der sqrt(x);", "runtime", "derivative of 'y', at time 1"),
        ("cont x = 1 der x * x;", "runtime", "no bound, at time 1"),
        (model("disc int[0..1] n;", "edge e when time >= n do n := n + 1;"), "runtime", "time 1"),
        (model("", 'edge e when <string>time = "1.0";'), "unsupported", "into a string"),
        ('func real g(): "java:G.g";' + model("", "edge e when time > g();"), "unsupported", "'g'"),
        (model("disc dist real d = normal(0.0, 0.0);"), "runtime", "a variance above 0"),
    ],
)
def test_a_failure_says_what_and_when(text, code, words):
    found = failure(text, 5)
    assert (found.code, words in found.message) == (code, True), found.message


@pytest.mark.parametrize(
    ("distribution", "mean", "variance"),
    [
        ("beta(2.0, 3.0)", 0.4, 0.04),
        ("binomial(0.3, 100)", 30, 21),
        ("erlang(3, 2.0)", 6, 12),
        ("exponential(2.0)", 2, 4),
        ("gamma(2.5, 2.0)", 5, 10),
        ("geometric(0.25)", 3, 12),
        ("lognormal(0.0, 0.04)", exp(0.02), exp(0.08) - exp(0.04)),
        ("normal(1.0, 4.0)", 1, 4),
        ("poisson(40.0)", 40, 40),
        ("triangle(0.0, 1.0, 5.0)", 2, 21 / 18),
        ("uniform(1, 7)", 3.5, 35 / 12),
        ("weibull(2.0, 3.0)", 1.5 * sqrt(pi), 9 - 2.25 * pi),
    ],
)
def test_samples_have_the_moments_of_their_distribution(distribution, mean, variance):
    of = "int" if distribution.startswith(("binomial", "geo", "poisson", "uniform")) else "real"
    declarations = f"disc dist {of} d = {distribution}; disc {of} x; disc int n;"
    text = model(declarations, "edge e when n < 800 do (x, d) := sample d, n := n + 1;")
    samples = run(text, 1, show="a.x", step=9).trajectories["a.x"][1:-1].tolist()
    assert fmean(samples) == approx(mean, abs=4 * sqrt(variance / 800))
    assert pvariance(samples) == approx(variance, rel=0.35)


def test_the_seed_decides_the_choices_and_the_samples():
    declarations = "disc dist real d = random(), other = random(); cont c der -1;"
    text = model(declarations, "edge e, f when c <= 0 do (c, d) := sample d;")
    text += "print (sample a.d)[0] = (sample a.other)[0] for initial;"
    first, again, second = (run(text, 9, seed=seed) for seed in (1, 1, 2))
    assert first.events == again.events != second.events
    assert set(names(first)) == {"a.e", "a.f"}
    assert first.printed == {":stdout": ["false"]}


def test_timers_need_neither_scipy_nor_numpy_and_the_rest_says_what_to_install(tmp_path):
    (tmp_path / "timer.cif").write_text(model(CLOCK, "edge e, f when sin(c) >= 1 do c := 0;"))
    (tmp_path / "decay.cif").write_text("cont x = 1 der -x;")
    script = """import sys
sys.modules.update(dict.fromkeys(["numpy", "scipy", "matplotlib", "typer"]))
from cifc.compiler.cli.app import run
for more in (["timer.cif", "-o", "run.csv"], ["decay.cif"], ["timer.cif", "--plot", "run.svg"]):
    print(run(["simulate", "--until", "2", "--quiet", *more]))"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.stdout.split() == [b"0", b"1", b"1"]
    assert done.stderr.count(b"pip install '.[timed]'") == 2


@pytest.mark.parametrize(
    ("equations", "method", "value"),
    [
        ("cont x der exp(-pow(time - 70, 2));", "auto", sqrt(pi)),
        ("cont x der 1e4 * exp(-1e8 * pow(time - 5, 2));", "LSODA", sqrt(pi)),
        ("cont x der tanh(20 * (time - 30)) - tanh(20 * (time - 31));", "auto", 2),
        ("cont s der x; cont x = 1 der 2 * (s - 90) * exp(-pow(s - 90, 2));", "auto", -1),
    ],
)
def test_a_smooth_pulse_in_a_derivative_is_not_missed(equations, method, value):
    found = run(equations, 200, step=200, method=method)
    assert found.final["x"] == approx(value, abs=1e-8)


def test_a_change_of_pace_is_no_zeno_run():
    ticks = "edge when c >= 1 do c := 0; edge when time > 8, not done do done := true;"
    found = run(model(f"{CLOCK} disc bool done;", ticks), 10)
    assert times(found) == approx([1, 2, 3, 4, 5, 6, 7, 8, 8, 9])

    late = model("cont c = -100 der 1;", "edge e when c >= 1e-4 do c := 0;")
    assert len(run(late, 100.01, max_burst=1_000).events) == 99


def test_long_random_bursts_are_as_likely_as_they_should_be():
    """Each burst has a geometric number of `e`, with the mean 1."""
    edges = "edge e when c >= 1; edge f when c >= 1 do c := 0;"
    found = run(model(CLOCK, edges), 600.5, seed=1)
    assert set(times(found)) == set(range(1, 601))
    assert names(found).count("a.e") == approx(600, rel=0.15)


@pytest.mark.parametrize("beside", ["", "cont z = 1 der -z;"])
def test_a_timer_that_has_stopped_on_its_bound_stays_on_it_for_a_derivative(beside):
    text = f"""{beside} cont c = 3 * 0.1 der if time < 0.3: -1.0 else 0.0 end;
        cont y der if c > 0: 1.0 else 2.0 end;"""
    assert run(text, 3).final["y"] == approx(5.7)


def test_a_row_of_inputs_that_changes_nothing_is_no_jump(tmp_path):
    table = tmp_path / "in.csv"
    table.write_text("time,n,b\n0,1,\n1,1,false\n2,,\n3,2,\n4,2,0\n5,1,\n")
    found = run("input int n; input bool b; print time for time;", 6, inputs=table, step=6)
    assert list(found.trajectories["time"]) == [0, 3, 3, 5, 5, 6]
    assert found.printed == {":stdout": ["3.0", "5.0", "6.0"]}
