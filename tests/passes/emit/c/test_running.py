"""Compiled controllers, sanitized: against values worked out by hand, and the simulator."""

import os
import re
from collections import Counter

import pytest
from outside_tools import require_tool
from random_data import data_model
from random_models import random_model
from walks import Walk, build, running, texts

from cifc.compiler import CifError, load_string

TIMERS = """\
uncontrollable u_press, u_timeout; controllable c_on, C_off; event note;
input bool button;
input int[1..3] speed;
automaton lamp:
  cont t = 0.0 der <real>speed;
  cont area = 0.0 der t;
  disc real when_on;
  location off: initial not button; edge u_press when button goto asked;
  location asked: initial button; edge c_on do t := 0.0, when_on := time goto on;
  location on: edge u_timeout when t >= 2.0 goto late;
  location late: edge note goto noted;
  location noted: edge tau goto due;
  location due: edge C_off goto off;
end
"""

ERRORS = """\
event add, index, divide, overflow, guard, spin, full, root;
input int n; input list[0..2] tuple(bool on; int[0..5] level) q; input real r;
input list[0..2] list[0..2] int[0..2] rows; invariant n != 13;
automaton a:
  disc int[0..2] x; disc list[2] int l; disc int big = 2147483647; disc real y;
  location: initial;
    edge add when n = 1 do l[0] := 7,
      x := x + 2;
    edge index when n = 2 do if x = 5: y := 1.0 else
      l[n] := 1 end;
    edge divide when n = 3 do big := 1 div (n - 3);
    edge overflow when n = 4 do big := big + n;
    edge guard; edge spin when n = 6; edge full when n = 7 do x := 1;
    edge root when n = 8 do y := sqrt(r);
end
automaton b:
  location: initial;
    edge guard when n = 5 and q[1][on];
end
invariant a.x != 1;
"""

FIRST = """\
event e, f, g; event int[0..9] c;
input bool p, q;
automaton z: location: initial; edge c!1; end
automaton y: location: initial; edge c!2 when p; end
automaton a:
  disc int[0..9] x;
  location: initial;
    edge e when p do x := 1; edge e when q do x := 2; edge e when not p do x := 3;
    edge f choose int[0..9] k when k > x do x := k;
    edge c? do x := ?; edge g do x := 7; edge g do x := 8;
end
invariant a.x != 4;
"""

NAMES = """\
enum state = OK, init;
event $tau, cycle, NO_EVENT, a_b, take;
input bool EOF, errno, unix, time_t, seconds, INT32_MAX, s, class, _x, m_MAX_EVENTS;
automaton a: event b; disc state inputs = init; disc int $int, $time; alg bool get = s;
  location main: initial; edge b, a_b, $tau, cycle when EOF and time >= 0 do $int := 1 goto x;
  location x: edge NO_EVENT, take when get;
end
"""

REAL_FORMS = [
    "a + b * n", "a / b", "n / 2", "-a", "abs(a - b)", "min(a, n)", "max(a, b)", "pow(a, b)",
    "sqrt(a)", "ln(a)", "log(b)", "exp(a)", "sin(a) + cos(b)", "scale(a, 0, b, n, 10)",
    "<real>(floor(a))", "<real>(ceil(a))", "<real>(round(a))", "<real>(n * sign(a))", "[a, b][n]",
    "if a < n: a elif a = b: 1.5 else double(b) end", "x * 1e300",
]  # fmt: skip
REALS = f"""
input real a, b; input int[-2..2] n;
func real double(real v): int i; while i < 2: v := v * sqrt(2.0); i := i + 1; end return v; end
automaton m: disc real x = 1.0 / 3; event {", ".join(f"e{i}" for i in range(len(REAL_FORMS)))};
location: initial; {" ".join(f"edge e{i} do x := {form};" for i, form in enumerate(REAL_FORMS))} end
"""

MODELS = {"timers": TIMERS, "errors": ERRORS, "first": FIRST, "m": NAMES, "reals": REALS}


def model(name):
    return load_string(MODELS[name], "model.cif")


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    require_tool("gcc")
    controllers = {name: texts(model(name), name) for name in MODELS}
    controllers["factored"] = texts(model("first"), "factored", edges="factored")
    return build(controllers, tmp_path_factory.mktemp("c"))


def dialogue(program, name, text):
    """Each line is a command, `->` and its answer."""
    with running(program, name) as ask:
        for line in text.strip().splitlines():
            command, _, answer = map(str.strip, line.partition("->"))
            assert ask(command) == answer, command


def test_cycles_with_inputs_and_timers(program):
    state = "state -> lamp={} button={} speed={} lamp.t={} lamp.area={} lamp.when_on={} time={}"
    lines = f"""
        cycle 0.5 ->
        {state.format("off", "false", 1, 0.5, 0, 0, 0.5)}
        set button true -> ok
        cycle 1 -> u_press c_on
        {state.format("on", "true", 1, 0, 0.5, 1.5, 1.5)}
        set speed 3 -> ok
        cycle 0.5 ->
        cycle 0.25 -> u_timeout note tau C_off
        {state.format("off", "true", 3, 2.25, 0.875, 1.5, 2.25)}
        cycle 0 -> u_press c_on
        """
    dialogue(program, "timers", lines)


def test_the_first_inputs_decide_the_initial_state(program):
    dialogue(program, "timers", "set button true -> ok\nenabled -> c_on\ntake u_press -> disabled")


@pytest.mark.parametrize(
    ("commands", "place"),
    [
        ("set n 1; take add; take add", "8: run-time error in the assignment to a.x"),
        ("set n 2; take index", "10: run-time error in the assignment to a.l"),
        ("set n 3; cycle 1", "11: run-time error in the assignment to a.big"),
        ("set n 4; take overflow", "12: run-time error in the assignment to a.big"),
        ("set n 5; set q [(true, 1)]; take guard", "18: run-time error in the guard"),
        ("set n 8; set r -1; take root", "14: run-time error in the assignment to a.y"),
        ("set n 13", "3: the invariant does not hold"),
        ("set n 2147483648", "2: the input n is outside its type"),
        ("set q [(true, 6)]", "2: the input q.0.level is outside its type"),
        ("set q.size 3", "2: the input q.size is outside its type"),
        ("set r nan", "2: the input r is outside its type"),
    ],
)
def test_an_error_has_its_line_and_changes_nothing(program, commands, place):
    *setup, last = commands.split("; ")
    with running(program, "errors") as ask:
        assert {ask(command) for command in setup} <= {"ok"}
        before = ask("state")
        assert ask(last) == f"error: model.cif:{place}"
        assert ask("state") == before


def test_a_loop_stops_at_its_bound(program):
    with running(program, "errors") as ask:
        ask("set n 6")
        assert (
            ask("cycle 1") == "spin " * 1000 + "error: model.cif:1: the loop of events does not end"
        )


def test_the_driver_answers_every_line(program):
    lines = f"""
        set n 7 -> ok
        take full -> disabled
        take absent -> disabled
        set absent 1 -> error: there is no input 'absent'
        cycle -1 -> error: the seconds are negative or not finite
        cycle inf -> error: the seconds are negative or not finite
        take {"x" * 70_000} -> error: the line is too long
        take -> error: expected enabled, take EVENT, set INPUT VALUE, cycle SECONDS or state
        """
    dialogue(program, "errors", lines)


def test_a_list_within_a_list_is_set_by_itself(program):
    with running(program, "errors") as ask:
        assert "set its parts one by one" in ask("set rows [[1], [1, 1]]")
        assert {ask("set rows.0 [2]"), ask("set rows.size 1")} == {"ok"}
        assert "rows.0.0=2 rows.0.1=0 rows.0.size=1 " in ask("state")


@pytest.mark.parametrize("name", ["first", "factored"])
def test_the_first_enabled_edge_is_taken(program, name):
    steps = [("false", "true", "e", 2), ("true", "true", "e", 1), ("false", "false", "e", 3)]
    steps += [("false", "false", "f", 5), ("false", "false", "c", 1), ("true", "false", "c", 2)]
    steps += [("true", "true", "g", 7)]
    with running(program, name) as ask:
        for p, q, event, x in steps:
            assert {ask(f"set p {p}"), ask(f"set q {q}"), ask(f"take {event}")} == {"ok"}
            assert ask("state").endswith(f"a.x={x}")


def test_names_clash_with_nothing(program):
    dialogue(program, "m", "set EOF true -> ok\nenabled -> a.b a_b cycle $tau\ncycle 1 -> a.b")


def test_reals_agree_with_the_simulator(program):
    with running(program, "reals") as ask:
        counts = Walk(model("reals"), ask).run(500)
    assert counts["events"] > 100
    assert counts["errors"] > 10


def test_random_models_agree_with_the_simulator(tmp_path):
    require_tool("gcc")
    wanted, models, controllers = 9 * int(os.environ.get("CIFC_FUZZ", 1)), {}, {}
    for seed in range(100 * wanted):
        text = data_model(seed) if len(models) % 3 == 0 else random_model(seed)
        source = load_string(re.sub(r" in any\b| now\b|\burgent;", "", text))
        try:
            controllers[f"m{seed}"], models[f"m{seed}"] = texts(source, f"m{seed}"), source
        except CifError as refusal:
            assert refusal.diagnostics[0].code != "internal", text
        if len(models) == wanted:
            break
    program, counts = build(controllers, tmp_path), Counter()
    for name, source in models.items():
        with running(program, name) as ask:
            counts += Walk(source, ask).run(40)
    assert counts["events"] > 5 * wanted
