"""Compiled controllers, sanitized: against values worked out by hand, and the simulator."""

import os
from collections import Counter

import pytest
from controller_models import MODELS, model, random_controllers
from outside_tools import require_tool
from walks import Walk, build, running, texts


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    require_tool("gcc")
    controllers = {name: texts(model(name), name) for name in MODELS}
    controllers["factored"] = texts(model("first"), "factored", edges="factored")
    controllers["sweep"] = texts(model("orders"), "sweep", cycle="sweep")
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


def test_the_two_orders_of_a_cycle(program):
    dialogue(program, "orders", "cycle 0 -> fill check drain open")
    dialogue(program, "sweep", "cycle 0 -> fill heat check drain shut")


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


@pytest.mark.slow
def test_random_models_agree_with_the_simulator(tmp_path):
    require_tool("gcc")
    wanted = 9 * int(os.environ.get("CIFC_FUZZ", 1))
    models = random_controllers(wanted)
    controllers = {name: texts(source, name) for name, source in models.items()}
    program, counts = build(controllers, tmp_path), Counter()
    for name, source in models.items():
        with running(program, name) as ask:
            counts += Walk(source, ask).run(40)
    assert counts["events"] > 5 * wanted
