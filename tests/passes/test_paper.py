"""The paper's facts about the train gate and about size, written out by hand."""

from collections import Counter

import pytest
from support import TRAIN_GATE, diagnostics, stage

from cifc.compiler import compile_string
from cifc.compiler.explore.api import figures
from cifc.ir.lits import Move
from cifc.ir.text import expr_text

GATE = TRAIN_GATE.read_text()


def test_the_train_gate_has_twelve_edges():
    for name in ("linear", "simplified"):
        events = Counter(edge.event for edge in stage(name, GATE).edges)
        assert events == {"rq": 4, "go": 4, "out": 2, "stop": 2}
    assert (
        sum(line.lstrip().startswith("edge ") for line in compile_string(GATE).splitlines()) == 12
    )


def test_the_train_gate_has_32_states_and_66_transitions():
    found = figures(stage("simplified", GATE))
    assert (found.initial, found.states, found.transitions) == (1, 32, 66)


def test_the_simplified_initial_state_and_invariant():
    model = stage("simplified", GATE)
    initial = {
        v.name: [expr_text(e) for e in v.values] for v in model.declarations.variables if v.values
    }
    assert initial == {
        "train0": ["F"],
        "train1": ["F"],
        "Gate": ["C"],
        "n": ["0"],
        "who": ["0"],
        "p": ["0"],
        "wq": ["<list[0] int[0..1]>[]"],
    }
    assert model.conditions.initial == ()
    invariants = [expr_text(invariant.expr) for invariant in model.conditions.invariants]
    assert invariants == ["Gate = C => n = 0", "Gate = O => n <= 1"]
    assert model.synchronizing == ("rq", "go", "out")


def test_go_in_the_linear_transition_system_leaves_the_other_train_wild():
    moves = [
        [(move.automaton, move.edge.source, move.edge.target) for move in transition.step.steps]
        for transition in stage("lits", GATE).transitions
        if transition.event == "go"
    ]
    assert moves == [
        [(train, source, "P"), ("Gate", "C", "O")]
        for train in ("train0", "train1")
        for source in "NS"
    ]


def test_the_frame_belongs_to_the_whole_step():
    request = stage("linear", GATE).edges[0]
    assert (request.event, request.frame) == ("rq", ("who", "wq"))


@pytest.mark.parametrize("relation", ["true or x^+ = 1", "x^+ = x^+"])
def test_the_frame_is_fixed_before_simplifying(relation):
    text = f"event e; var int[0..2] x; automaton a: location: initial; edge e where {relation}; end"
    assert figures(stage("simplified", text)).transitions == 3 * 3


def loops(name, **edges):
    lines = [f"edge {event};" for event, count in edges.items() for _ in range(count)]
    return f"automaton {name}: location: initial; {' '.join(lines)} end\n"


def test_the_size_formula_is_a_sum_plus_a_product():
    text = "event a, b, c, d;" + loops("p", a=2, b=1) + loops("q", a=3, c=4) + loops("r", a=5, d=2)
    assert len(stage("lits", text, edges="product").transitions) == (1 + 4 + 2) + 2 * 3 * 5


def test_in_general_size_adds_at_an_interleaving_and_multiplies_at_a_synchronization():
    text = "event a;" + loops("p", a=2) + loops("q", a=3) + loops("r", a=5) + loops("s", a=7)
    text += "system sync {a} (p || q) || sync {a} (r || s);"
    assert len(stage("lits", text, edges="product").transitions) == (2 + 3) * (5 + 7)


def test_synchronization_is_not_symmetric():
    text = "event a;" + loops("p", a=2) + loops("q", a=1) + "system p || sync {a} (q);"
    (transition,) = stage("lits", text).transitions
    assert isinstance(transition.step, Move)
    assert transition.step.automaton == "q"
    assert [found.code for found in diagnostics(text)] == ["blocked-edge"]
