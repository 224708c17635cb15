"""What tools call: each answer is compared with a plain search over the same small model."""

import itertools
import random

import pytest

from cifc.compiler import load_string, run_to
from cifc.compiler.engines.bdd import runs
from cifc.compiler.engines.bdd.attempts import solve
from cifc.compiler.engines.bdd.system import System
from cifc.ir.model import Predicate

COUNTER = """controllable up; uncontrollable slip, look; event other;
input bool i;
automaton a:
  disc int[0..199] x;
  location: initial; marked 6 div (x - 3) > 0;
    edge up do x := x + 1;
    edge slip when i, 1 div (x - 7) < 9, x > 4 do x := x - 5;
    edge look when x = 9;
    edge other when false;
    edge when x = 11;
end
"""
STATES = set(itertools.product(range(200), (False, True)))


def successors(state, event):
    x, i = state
    moves = {
        "up": [(x + 1, i)] if x < 199 else [],
        "slip": [(x - 5, i)] if i and x > 4 and x != 7 else [],
        "look": [state] if x == 9 else [],
        None: [state] if x == 11 else [],
        "i": [(x, not i)],
    }
    return moves[event]


def model_of(text):
    linear = run_to("simplified", load_string(text)).ir
    guards = {e.event: Predicate(e.guard, e.span) for e in linear.edges}
    return solve(System(linear, guards), 500, lambda model: model.keep_order() or model)


@pytest.fixture(scope="module")
def model():
    return model_of(COUNTER)


def diagram(model, states):
    x, i = (model.system.variables[name][0] for name in ("a.x", "i"))
    return model.variables.any_of([model.only({x: s[0], i: int(s[1])}) for s in states])


def test_steps_know_their_event_and_its_kind(model):
    assert {action.event: action.kind for action in model.system.actions} == {
        "up": "controllable",
        "slip": "uncontrollable",
        "look": "uncontrollable",
        None: "neither",
        "i": "input",
    }


def test_a_failing_guard_is_told_from_a_failing_update(model):
    (up,), (slip,) = model.system.by_event["up"], model.system.by_event["slip"]
    expected = [
        (model.guard_fails(up), []),
        (model.update_fails(up), [(199, False), (199, True)]),
        (model.guard_fails(slip), [(7, True)]),
        (model.update_fails(slip), []),
        (model.fails("slip"), [(7, True)]),
        (model.where("slip"), [s for s in STATES if successors(s, "slip")]),
        (model.enabled(up), [s for s in STATES if s[0] < 199]),
        (model.marking_fails(), [(3, False), (3, True)]),
    ]
    for found, states in expected:
        assert found & model.universe == diagram(model, states)


@pytest.mark.parametrize("seed", range(20))
def test_images_closures_and_paths_keep_to_their_steps_and_states(model, seed, monkeypatch):
    rng = random.Random(seed)
    if seed % 2:
        monkeypatch.setattr(runs, "_WORK_FOR_A_SHORTEST_PATH", 0)
    events = [event for event in model.system.by_event if rng.random() < 0.75]
    within, allowed = (STATES - set(rng.sample(sorted(STATES), 3)) for _ in range(2))
    pairs = {
        (s, t)
        for event in events
        for s in (allowed if event == "up" else STATES)
        for t in successors(s, event)
    }
    guards = dict.fromkeys(model.system.by_event["up"], diagram(model, allowed))
    steps = model.steps([n for event in events for n in model.system.by_event[event]], guards)
    start, goal = rng.sample(sorted(within), 2)

    def closure(pairs):
        found = {start}
        while more := {t for s, t in pairs if s in found and t in within} - found:
            found |= more
        return found

    here, inside = diagram(model, [start]), diagram(model, within)
    assert steps.after(inside) == diagram(model, {t for s, t in pairs if s in within})
    sources = {s for s, t in pairs if t in within}
    assert steps.before(inside) & model.universe == diagram(model, sources)
    assert steps.forward(here, inside) == diagram(model, closure(pairs))
    assert steps.backward(here, inside) == diagram(model, closure({(t, s) for s, t in pairs}))
    path = steps.path(here, diagram(model, [goal]), inside)
    assert (path is not None) == (goal in closure(pairs))
    if path:
        trace = model.trace(path)
        values, state = dict(trace.start), start
        for step in trace.steps:
            values |= step.changes
            assert (state, state := (values["a.x"], values["i"])) in pairs
            assert state in within
        assert state == goal


def test_a_wide_counter_stops_at_a_state_that_is_left_out():
    model = model_of("automaton a: disc int[0..1000000000] x; location: initial; "
                     "edge when x < 1000000000 do x := x + 1; end")  # fmt: skip
    gap = model.only({model.system.cells[0]: 123_456_789})
    assert model.count(model.steps().forward(model.initial, model.universe & ~gap)) == 123_456_789
