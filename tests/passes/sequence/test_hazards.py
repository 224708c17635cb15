"""What the back ends for controllers warn of."""

import os
import random

import pytest
from controller_programs import Interpreter
from support import diagnostics

from cifc.compiler import load_string, run_to

HEAD = "uncontrollable a, b, u; controllable c; input bool p; var bool x, y;\n"


def warns(code, text, **settings):
    found = diagnostics(HEAD + text, **{"backend": "st"} | settings)
    assert [d for d in found if d.severity == "error"] == []
    return [d.message for d in found if d.code == code]


def loops(edges):
    return f"plant m: location: initial; {edges} end\n"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("requirement invariant not x;", "uncontrollable events and inputs"),
        ("requirement u needs p;", "'u'"),
        ("requirement p disables u;", "'u'"),
        ("requirement r: location: initial; edge u when p; end", "'u'"),
        ("requirement r: alphabet u; location: initial; end", "'u'"),
        ("requirement r: location: initial; invariant p; end", "uncontrollable events"),
        ("requirement c needs p;", None),
        ("requirement r: monitor; location: initial; edge u when p; end", None),
        ("requirement r: location k: initial; edge u goto l; location l: edge u, c; end", None),
        ("plant u needs p; supervisor s: location: initial; edge u when p; end", None),
    ],
)
def test_a_requirement_that_can_stop_what_a_controller_cannot(text, said):
    found = warns("not-synthesized", loops("edge u; edge c;") + text)
    assert [said in message for message in found] == ([True] if said else [])


@pytest.mark.parametrize(
    ("text", "restart", "sweep"),
    [
        (loops("edge c;"), "always", "always"),
        (loops("edge c when p do x := true; edge c when not p;"), "always", "always"),
        (loops("edge a when x do x := false; edge b when not x do x := true;"), "always", "always"),
        (loops("edge a when p do x := true;"), "stays", "stays"),
        (loops("edge a when not x; edge b when not x do x := true;"), "stays", None),
        (loops("edge b when not x; edge a when not x do x := true;"), None, None),
        (loops("edge a when x do x := false; edge c when not x do x := true;"), None, None),
    ],
)
def test_a_loop_that_does_not_end(text, restart, sweep):
    for order, said in [("restart", restart), ("sweep", sweep)]:
        found = warns("endless-loop", text, cycle=order)
        assert [said in message for message in found] == ([True] if said else [])


@pytest.mark.parametrize("backend", ["c", "st", "plcopen"])
def test_every_back_end_for_controllers_warns(backend):
    text = loops("edge u;") + "requirement invariant p;"
    assert warns("endless-loop", text, backend=backend)
    assert warns("not-synthesized", text, backend=backend)


def test_a_model_checker_is_not_warned():
    assert warns("not-synthesized", "requirement invariant p;", backend="promela") == []


def random_network(rng):
    automata = []
    for name in "gh":
        edges = {place: [] for place in range(4)}
        for event in rng.sample(range(5), 3):
            source = rng.randrange(2)
            other = f"{'h' if name == 'g' else 'g'}.l{rng.randrange(3)}"
            guard, target = rng.choice(["true", "true", other]), rng.randint(source + 1, 3)
            edges[source].append(f"edge e{event}{name} when {guard} goto l{target};")
        edges[0].append("initial;")
        places = [f"location l{n}: marked; {' '.join(own)}" for n, own in edges.items()]
        automata.append(f"automaton {name}: {' '.join(places)} end")
    return f"event {', '.join(f'e{n}{a}' for n in range(5) for a in 'gh')}; {' '.join(automata)}"


def test_the_orders_give_the_same_state_unless_there_is_a_warning():
    silent = different = 0
    for seed in range(40 * int(os.environ.get("CIFC_FUZZ", 1))):
        machine = run_to("machine", load_string(random_network(random.Random(seed))), backend="c")
        said, states = [], set()
        for order in ("restart", "sweep"):
            program = run_to("controller", machine, backend="c", cycle=order, warn=said.append).ir
            ask = Interpreter(program)
            ask("cycle 0")
            states.add(ask("state"))
        is_warned = "cycle-order" in [warning.code for warning in said]
        assert is_warned or len(states) == 1, seed
        silent += not is_warned
        different += len(states) > 1
    assert silent and different
