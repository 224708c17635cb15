"""Alternatives that stay in one edge, and channels between many."""

import pytest
from pairs import automata, edges_at
from support import stage

from cifc.compiler.explore.api import figures
from cifc.ir import walk

VARIABLES = "event e; input bool p; var int[0..3] x, y;"


def two_locations(first, second):
    return f"""{VARIABLES} automaton a:
        location A: initial; edge e {first};
        location B: initial; edge e {second}; end"""


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("", "", "when a = A or a = B"),
        ("do x := 1", "do x := 1", "when a = A or a = B do x := 1"),
        ("do x := 1", "", "when a = A or a = B do if a = A: x := 1 end"),
        ("when p do x := 1", "", "when a = A and p or a = B do if a = A: x := 1 end"),
        (
            "do x := if a.B: 1 else 2 end",
            "",
            "when a = A or a = B do if a = A: x := if a = B: 1 else 2 end end",
        ),
        ("goto B", "goto A", "when a = A or a = B do if a = A: a := B elif a = B: a := A end"),
    ],
)
def test_edges_that_exclude_each_other(first, second, expected):
    assert edges_at("linear", two_locations(first, second), edges="merged") == [expected]


def test_equal_assignments_that_may_fail_keep_their_own_lines():
    text = two_locations("do x := 3 div y", "do x := 3 div y")
    (edge,) = stage("linear", text, edges="merged").edges
    assert [assignment.span.line for assignment in walk.assignments(edge.updates)] == [2, 3]


def test_a_choice_between_edges_that_may_both_be_enabled():
    text = VARIABLES + automata("edge e do x := 1; edge e when p do x := 2;")
    assert edges_at("simplified", text, edges="factored") == [
        "choose int[0..1] a.pick when a.pick = 0 or p do if a.pick = 0: x := 1 else x := 2 end"
    ]


def test_among_many_senders_and_receivers_only_what_is_sent_arrives():
    senders = [f"automaton s{i}: location: initial; edge c!{2 * i}; end" for i in range(7)]
    receivers = [f"automaton r{i}: location: initial; edge c? do got := ?; end" for i in range(7)]
    text = " ".join(["event int c; var int got;", *senders, *receivers])
    model = stage("simplified", text, backend="core", edges="factored")
    assert "sent" in [choice.name for choice in model.edges[0].choices]
    found = figures(model)
    assert (found.states, found.transitions) == (7, 7 * 7)


def test_a_variable_keeps_its_value_in_the_alternatives_that_do_not_relate_it():
    text = two_locations("where x^+ > 1", "")
    assert edges_at("linear", text, edges="merged") == [
        "when a = A or a = B where (a = A => x^+ > 1) and (not (a = A) => x^+ = x)"
    ]
