"""`analyze --controller`, and the verdicts that hold for a wrong reason."""

import json

import pytest
from support import cli
from traces import by_both, checked, of_kind

from cifc.compiler import CifError, analyze, load_string, run_to
from cifc.compiler.analyze.controller import bounds

PUMP = """input bool fill, drain;
plant pump:
  controllable c_in, c_out;
  location emptying: initial; marked; edge c_in when fill goto filling;
  location filling: marked; edge c_out when drain goto emptying;
end
"""
RACE = """input bool order;
plant belt:
  controllable c_left, c_right; uncontrollable u_done;
  location idle: initial; marked;
    edge c_left when order goto left; edge c_right when order goto right;
  location left: marked; edge u_done goto idle;
  location right: marked; edge u_done goto idle;
end
"""
DOOR = """plant door:
  uncontrollable u_open, u_shut;
  location shut: initial; marked; edge u_open goto open;
  location open: edge u_shut goto shut;
end
"""
# Each gate may open while the other is shut, so that the estimate of one step each is too high.
LOCK = """plant upper: controllable c; location shut: initial; edge c when lower.shut goto open;
  location open; end
plant lower: controllable c; location shut: initial; edge c when upper.shut goto open;
  location open; end
"""


def run(text, *options):
    return cli("analyze", "-", *options, stdin=text)


def properties(text, *options):
    found = json.loads(run(text, "--controller", "--json", *options)[1])
    return {each["kind"]: each for each in found["properties"]}


def test_a_loop_is_shown_and_only_with_the_option():
    own = properties(PUMP)["bounded-response"]
    assert own["bounds"] == {"uncontrollable": 0, "controllable": None}
    assert own["trace"] == own["loop"] == ["pump.c_in", "pump.c_out"]
    assert (run(PUMP)[0], run(PUMP, "--controller")[0]) == (0, 1)
    assert "Here steps 1 to 2 can repeat for ever" in run(PUMP, "--controller")[1]


def test_a_controller_that_never_rests_blocks_only_if_no_input_can_free_it():
    found = by_both(PUMP, controller=True)
    assert of_kind(found, "nonblocking").verdict == "holds"
    own = of_kind(found, "nonblocking-under-control")
    assert own.verdict == "violated" and own.trace.last["fill"] and own.trace.last["drain"]


def test_both_runs_of_a_choice_are_shown():
    own = properties(RACE)["confluence"]
    assert sorted([own["trace"], own["other_trace"]]) == [["belt.c_left"], ["belt.c_right"]]
    assert "A second run parts from it at step 1:" in run(RACE, "--controller")[1]


@pytest.mark.parametrize(
    "spinning, verdict", [("true", "holds"), ("belt.left", "holds"), ("belt.idle", "violated")]
)
def test_only_runs_that_end_count_for_confluence(spinning, verdict):
    text = (
        RACE + f"plant fan: controllable c; location: initial; marked; edge c when {spinning}; end"
    )
    assert of_kind(by_both(text, controller=True), "confluence").verdict == verdict


def test_runs_that_part_and_meet_again_are_confluent():
    text = """plant p: controllable a, b, c;
      location s: initial; edge a goto t; edge b goto u;
      location t: edge c goto v; location v: edge c goto u; location u; end"""
    assert of_kind(by_both(text, controller=True), "confluence").verdict == "holds"


def test_a_bound_is_exact_unless_that_takes_too_much_work(monkeypatch):
    assert of_kind(by_both(LOCK, controller=True), "bounded-response").bounds == (0, 1, True)
    monkeypatch.setattr(bounds, "_WORK_FOR_AN_EXACT_BOUND", -1)
    own = properties(LOCK, "--engine", "symbolic")["bounded-response"]
    assert (own["verdict"], own["bounds"]["controllable"], own["exact_bounds"]) == (
        "holds",
        2,
        False,
    )


@pytest.mark.parametrize("cycle, bound", [(None, None), ("restart", None), ("sweep", 2)])
def test_a_sweep_gets_past_an_event_that_stays_enabled(cycle, bound):
    text = """plant lamp: controllable blink, Stop;
      location on: initial; edge blink; edge Stop goto off; location off; end"""
    found = by_both(text, controller=True, cycle=cycle)
    assert of_kind(found, "bounded-response").bounds.controllable == bound


def test_a_cycle_needs_the_controller():
    assert run(PUMP, "--cycle", "sweep")[0] == 2
    with pytest.raises(CifError, match="'cycle' needs 'controller'"):
        analyze(load_string(PUMP), cycle="sweep")


@pytest.mark.parametrize(
    "required, words",
    [
        ("requirement invariant keep: door.shut;", "the requirement 'keep' forbids"),
        ("requirement door.u_open needs false;", "a requirement forbids"),
        (
            "supervisor s: location: initial; marked; edge door.u_open when false; end",
            "the supervisor 's' forbids",
        ),
        (
            "plant r: location: initial; marked; requirement door.shut disables door.u_open; end",
            "a requirement forbids",
        ),
    ],
)
@pytest.mark.parametrize("engine", ["symbolic", "explicit"])
def test_a_requirement_that_stops_a_sensor_is_named(required, words, engine):
    warnings, sentence = [], f"{words} the uncontrollable event 'door.u_open'"
    found = checked(DOOR + required, never=["door.open"], engine=engine, warn=warnings.append)
    (own,) = [each for each in warnings if each.code == "masked-by-requirement"]
    assert of_kind(found, "never").verdict == "holds"
    assert own.message.startswith(sentence) and own.span.line == 6
    reasons = of_kind(
        checked(DOOR + required, controller=True, engine=engine), "controllable"
    ).reasons
    assert [(reason.span.line, reason.message) for reason in reasons] == [(6, sentence)]


@pytest.mark.parametrize(
    "rest",
    [
        "plant invariant door.shut;",
        "requirement door.u_open needs door.shut;",
        "plant door.u_open needs false; requirement invariant door.shut;",
        "requirement r: location a: initial; edge door.u_open goto b;"
        " location b: edge door.u_shut goto a; end",
    ],
)
def test_what_the_plant_rules_out_is_not_forbidden(rest):
    assert of_kind(by_both(DOOR + rest, controller=True), "controllable").verdict == "holds"
    assert "masked" not in run(DOOR + rest)[2]


@pytest.mark.parametrize(
    "guard, required, verdict",
    [
        ("true", "requirement p.u needs p.n < 2;", "violated"),
        ("true", "requirement r: location: initial; edge p.u when p.n < 2; end", "violated"),
        ("n < 2", "requirement p.u needs p.n < 2;", "holds"),
        ("true", "requirement p.u needs p.n < 1; plant invariant p.n < 2;", "holds"),
    ],
)
def test_the_plant_allows_an_event_whose_update_would_fail(guard, required, verdict):
    text = f"""plant p: uncontrollable u; disc int[0..2] n; disc list[1] bool on = [true];
      location: initial; edge u when on[0] and {guard} do n := n + 1; end {required}"""
    found = by_both(text, controller=True)
    assert of_kind(found, "no-failure").verdict == "holds"
    assert of_kind(found, "controllable").verdict == verdict
    assert ("masked-by-requirement" in run(text)[2]) == (verdict == "violated")


def test_a_requirement_can_forbid_a_change_of_an_input():
    text = "input int[0..999] level; requirement invariant level < 4;"
    (reason,) = of_kind(by_both(text, controller=True), "controllable").reasons
    assert reason.message == "a requirement forbids a change of the input 'level'"


@pytest.mark.parametrize("limit, verdict", [(20, "violated"), (21, "holds")])
def test_a_prohibition_may_lie_beyond_the_values_that_are_reached(limit, verdict):
    text = f"""plant p: controllable c; uncontrollable u; disc int n, m;
      location: initial; edge c when n < 20 do n := n + 1; edge u do m := n + 1; end
    requirement invariant p.m <= {limit};"""
    found = analyze(load_string(text), controller=True, engine="symbolic")
    assert of_kind(found, "controllable").verdict == verdict


def test_a_plant_that_is_too_large_to_search_alone_spoils_no_other_verdict():
    text = """input int x; requirement invariant 0 <= x and x < 3;
      plant p: event e; location: initial; marked; edge e; end"""
    assert analyze(load_string(text), engine="explicit").holds
    found = analyze(load_string(text), engine="explicit", controller=True)
    assert of_kind(found, "controllable").verdict == "unknown"


def test_a_later_stage_leaves_controllability_open():
    stage = run_to("simplified", load_string(DOOR + "requirement invariant door.shut;"))
    assert of_kind(analyze(stage, controller=True), "controllable").verdict == "unknown"


@pytest.mark.parametrize("timer", ["", "cont t der 1;"])
def test_a_model_without_an_initial_state_does_not_pass(timer):
    text = f"{DOOR}{timer} initial door.open;"
    code, out, _ = run(text, "--abstract-time", "--never", "true", "--json")
    found = json.loads(out)
    assert (code, found["initial"]) == (1, 0) and "no initial state" in found["notes"][0]
    assert {each["verdict"] for each in found["properties"]} == {"holds"}
