"""The estimates of size by which `auto` picks a form."""

import pytest
from pairs import automata
from support import stage

from cifc.ir.backend import Backend
from cifc.passes.derive_edges.forms import cost, text_size

VARIABLES = "event e; input bool p; var int x;"


def only_step(text):
    (transition,) = stage("lits", VARIABLES + text, backend="core", edges="factored").transitions
    return transition.step


# An edge is 3 tokens, and a test of a pointer or an assignment of one token is 4.
@pytest.mark.parametrize(
    ("edges", "tokens"),
    [
        ("edge e;", 3 + 4),
        ("edge e goto B;", 3 + 4 + 4),
        ("edge e when x < 1;", 3 + 4 + 3),
        ("edge e do x := x + 1;", 3 + 4 + 6),
        ("edge e do if p: x := 1 else x := 2 end;", 3 + 4 + (1 + 2) + 4 + 4),
        ("edge e where x^+ > x;", 3 + 4 + 3),
        # The test of an alternative that does something is written again before its updates.
        ("edge e when p; edge e when not p goto B;", 3 + 5 + (6 + 6 + 4)),
    ],
)
def test_one_edge(edges, tokens):
    step = only_step(f"automaton a: location A: initial; {edges} location B; end")
    assert text_size(step, expanded=False) == tokens


def test_choices_multiply_when_expanded_and_add_up_when_not():
    step = only_step(automata("edge e; edge e;", "edge e; edge e; edge e;"))
    assert cost(step) == (6, 12)
    assert text_size(step, expanded=True) == 6 * (3 + 4 + 4)
    # A choice costs two tests for each alternative, and two more for its declaration.
    assert text_size(step, expanded=False) == 3 + 5 * 4 + 8 * (2 + 1) + 8 * (3 + 1)


@pytest.mark.parametrize(("limit", "count"), [(4, 4), (3, 1)])
def test_a_small_product_is_kept_up_to_the_very_limit(limit, count):
    toggle = "location A: initial; edge e goto B; location B: edge e goto A; end"
    text = f"event e; automaton a: {toggle} automaton b: {toggle}"
    assert len(stage("lits", text, max_edges=limit).transitions) == count


def test_auto_never_takes_a_form_that_the_back_end_lacks():
    backend = Backend("merging", ".txt", ("merged",), str)
    text = VARIABLES + automata("edge e when p; edge e when not p;")
    assert len(stage("lits", text).transitions) == 2
    assert len(stage("lits", text, backend=backend).transitions) == 1
