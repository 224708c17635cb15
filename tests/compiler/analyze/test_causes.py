"""Which cause is named first, and what is folded under it."""

import json
import pickle

import pytest
from support import cli

from cifc.compiler import analyze, load_string
from cifc.compiler.analyze.causes import contradictions

HOIST = """plant lever:
  uncontrollable u_pull, u_drop;
  location down: initial; marked; edge u_pull goto up;
  location up: edge u_drop goto down;
end
plant motor:
  controllable c_raise, c_lower, c_halt;
  location still: initial; marked; edge c_raise goto raising; edge c_lower goto lowering;
  location raising: edge c_halt goto still;
  location lowering: edge c_halt goto still;
end
plant load:
  uncontrollable u_top, u_ground;
  location ground: initial; marked; edge u_top when motor.raising goto top;
  location top: edge u_ground when motor.lowering goto ground;
end
alg bool asked = lever.up;
requirement motor.c_raise needs asked;
requirement load.ground disables motor.c_lower;
"""
ADDED = 20


@pytest.fixture(params=["symbolic", "explicit"])
def run(request):
    return lambda text: analyze(load_string(text, "model.cif"), engine=request.param)


def lines(reasons):
    return [span.line for span, _ in reasons if span]


def causes(found):
    """For each cause in its order, the lines that its first edge names."""
    direct = [edge for edge in reversed(found.dead_edges) if not edge.follows]
    return [own for _, own in sorted({e.cause: lines(e.reasons) for e in direct}.items())]


@pytest.mark.parametrize(
    ("added", "named"),
    [
        ("requirement motor.c_raise needs lever.down;", [18, ADDED]),
        ("requirement motor.c_raise needs load.top;", [ADDED]),
        ("requirement not motor.raising;", [ADDED]),
        (
            "requirement r: location: initial; edge motor.c_raise when load.top; end",
            [ADDED],
        ),
        ("requirement r: alphabet motor.c_raise; location: initial; marked; end", [ADDED]),
        (
            "requirement r: location a: initial; marked; edge load.u_top goto b; "
            "location b: edge motor.c_raise goto a; end",
            [ADDED],
        ),
    ],
)
def test_a_wrong_requirement_is_the_one_cause_of_all_that_dies(run, added, named):
    found = run(HOIST + added)
    assert len(found.dead_edges) >= 6
    assert causes(found) == [named]


def test_of_two_requirements_the_one_that_also_lets_events_happen_is_named_last(run):
    text = HOIST.replace("motor.c_raise needs asked", "{motor.c_raise, motor.c_halt} needs asked")
    assert causes(run(text + "requirement motor.c_halt needs lever.down;"))[0] == [ADDED, 18]


def test_a_fault_of_the_plant_comes_before_the_requirement_that_it_starves(run):
    found = run(HOIST.replace("when motor.raising", "when motor.raising and motor.still"))
    assert causes(found) == [[14]]
    (lower,) = [edge for edge in found.dead_edges if edge.event == "motor.c_lower"]
    assert (lower.follows, lines(lower.reasons)) == (True, [19])


def test_two_faults_are_two_causes_with_the_larger_first(run):
    added = "requirement load.u_ground needs false;\nrequirement motor.c_raise needs false;"
    assert causes(run(HOIST + added)) == [[ADDED + 1], [ADDED]]


def test_the_set_is_a_smallest_one_and_not_just_one_without_spare_members(run):
    needs = ["x or y", "not x", "not y", "z", "x or not z", "z => y", "not z"]
    text = "input bool x, y, z; event e; automaton a: location: initial; edge e; end\n"
    text += "\n".join(f"invariant e needs {each};" for each in needs)
    assert causes(run(text)) == [[5, 8]]
    assert causes(run(text.removesuffix("invariant e needs not z;"))) == [[2, 3, 4]]


def test_blocking_names_the_requirement_and_not_the_lever(run):
    found = run(HOIST + "requirement motor.c_lower needs lever.up and lever.down;")
    assert lines(found.properties[2].reasons) == [ADDED, 14]


def test_blocking_names_markings_that_exclude_each_other(run):
    text = """event e; input bool free; marked free;
        automaton a: location p: initial; marked; edge e goto q; location q: edge e goto p; end
        automaton b: location p: initial; edge e goto q; location q: marked; edge e goto p; end"""
    assert lines(run(text).properties[2].reasons) == [2, 3]


def test_blocking_finds_the_requirement_behind_markings_that_exclude_each_other(run):
    added = """requirement motor.c_lower needs false;
        plant lamp: controllable c_on, c_off;
        location dark: initial; marked; edge c_on goto lit;
        location lit: edge c_off when load.top goto dark; end"""
    assert lines(run(HOIST + added).properties[2].reasons) == [ADDED, 14, ADDED + 2]


def test_blocking_is_explained_from_a_state_with_a_list(run):
    text = """automaton a: disc list[0..2] int[1..3] xs = [];
        location: initial; marked size(xs) = 0;
        edge when size(xs) = 0 do xs := [2]; end"""
    assert lines(run(text).properties[2].reasons) == [2]


def test_a_channel_names_the_receivers_that_are_never_ready(run):
    receiver = "automaton {}: location p: initial; location q: edge e?; end\n"
    text = "event void e; automaton s: location: initial; edge e!; end\n"
    (reason,) = run(text + receiver.format("a") + receiver.format("b")).dead_edges[0].reasons
    assert reason.message == "'a' or 'b' must take part, but that is never the case"


@pytest.mark.parametrize(
    ("update", "words"),
    [
        ("n := n + 1", "'a.n' must be from 0 to 1 after the step, but that is never the case"),
        ("m := 1 div (m - n)", "the step may have a run-time error"),
    ],
)
def test_guards_are_not_blamed_for_a_step_that_fails(run, update, words):
    variables = "disc int[0..1] n = 1; disc int m = 1;"
    text = f"automaton a: {variables} location: initial; edge when n > 0 do {update}; end"
    (reason,) = run(text).dead_edges[0].reasons
    assert words in reason.message


def test_without_the_work_for_reasons_the_verdicts_and_dead_edges_stand(run, monkeypatch):
    text = HOIST + "requirement motor.c_lower needs lever.up and lever.down;"
    full = run(text)
    monkeypatch.setattr(contradictions, "_MOST_WORK", 0)
    found = run(text)
    assert found[2:] == full[2:]  # the counts, what is dead, and that it was not stopped
    assert {edge.reasons[0].message for edge in found.dead_edges} == {
        "the reason takes too long to find"
    }


def test_at_any_limit_on_the_work_each_dead_edge_gets_some_reason(monkeypatch):
    model = load_string(HOIST + "requirement motor.c_raise needs load.top and asked;", "model.cif")
    numbers = set()
    for work in range(0, 40_000, 4_000):
        monkeypatch.setattr(contradictions, "_MOST_WORK", work)
        edges = analyze(model).dead_edges
        assert all(edge.reasons for edge in edges)
        numbers.add(len({edge.cause for edge in edges}))
    assert max(numbers) > len({edge.cause for edge in edges}) == 1


def test_the_counter_that_stands_for_a_timer_is_not_quoted():
    text = "automaton a: cont t der 1; location: initial; edge when t > 7 and t < 3; end"
    (edge,) = analyze(load_string(text, "model.cif"), abstract_time=True).dead_edges
    assert edge.reasons[0].message.startswith("the guard of 'a' needs its condition on the timer")


def test_a_dead_edge_is_still_a_tuple_of_three(run):
    edge = run(HOIST + "requirement motor.c_raise needs false;").dead_edges[0]
    automaton, event, span = edge
    assert edge == ("motor", "motor.c_raise", span) == (automaton, event, edge.span)
    assert pickle.loads(pickle.dumps(edge)).reasons == edge.reasons != ()


def test_the_json_has_the_reasons_of_each_dead_edge():
    text = HOIST + "requirement motor.c_raise needs false;"
    first, second, *_ = json.loads(cli("analyze", "-", "--json", stdin=text).out)["dead_edges"]
    message = "this requirement needs 'false', but that is never the case"
    assert first["reasons"] == [{"message": message, "file": "<stdin>", "line": ADDED}]
    assert [(e["cause"], e["follows"]) for e in (first, second)] == [(1, False), (1, True)]
