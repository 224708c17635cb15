"""The machine of a controller, and when it may have a choice. No C compiler is needed."""

import pytest
from pairs import automata
from support import diagnostics, stage

from cifc.ir.machine.terms import FALSE, TRUE, constant, substitute, term_text

INPUTS = "input bool p, q; input int[0..3] x, y; input int[20..23] far; input real r;"
VARIABLES = f"event e; {INPUTS} var int[0..3] n;"


def machine(text):
    return stage("machine", text, backend="c")


def test_events_go_by_name_with_the_controllable_ones_last_and_one_tau_before_them():
    text = "controllable c, A; uncontrollable u; event b;"
    text += automata("edge c, A, u, b; edge tau; edge tau;")
    assert [event.name for event in machine(text).controller.events] == ["b", "u", "tau", "A", "c"]


def test_time_passes_by_eulers_method():
    delay = machine("cont clock der 1.0; cont v der 2.5;").controller.delay
    assert {cell.name: term_text(value) for cell, value in delay.updates.items()} == {
        "clock": "clock + #seconds",
        "v": "v + 2.5 * #seconds",
    }


def test_algebraic_variables_are_shown_if_they_have_a_form_as_terms():
    text = VARIABLES + 'alg bool both = p and q; alg real half = r / 2; alg string word = "a";'
    assert [scalar.name for scalar in machine(text).controller.algebraic] == ["both", "half"]


@pytest.mark.parametrize(
    ("edge", "checks"),
    [
        ("when p do n := x", [("the guard", "p", "false")]),
        ("do n := x + 1", [("the assignment to n", "true", "x + 1 > 3")]),
        ("do if 3 div x = 1: n := 1 end", [("an update", "true", "x = 0")]),
        ("do if p: n := x + 1 end", [("the assignment to n", "true", "p and x + 1 > 3")]),
        # A step that fails whenever it is taken stays, so that the error is reported.
        (
            "when p do n := if true: 5 else 0 end",
            [("the guard", "p", "false"), ("the assignment to n", "true", "true")],
        ),
    ],
)
def test_a_step_keeps_its_checks(edge, checks):
    (step,) = machine(VARIABLES + automata(f"edge e {edge};")).steps
    assert [(c.what, term_text(c.holds), term_text(c.fails)) for c in step.checks] == checks


def choices(text, **settings):
    return [found for found in diagnostics(text, backend="c", **settings) if found.code == "choice"]


@pytest.mark.parametrize(
    ("guards", "overlap"),
    [
        (["p", "not p"], False),
        (["p", "q"], True),
        (["x = 1", "x = 2", "x = 3"], False),
        (["x = 1 and p", "x = 2", "x = 1 and q"], True),
        (["x = 1 and p", "x = 2", "x = 1 and not p"], False),
        (["x = 1 and p", "x = 1 and q"], True),
        (["x <= 1", "x >= 2"], False),
        (["x <= 2", "x >= 2"], True),
        (["x >= 2", "x <= 2"], True),
        (["x < y", "x > y"], False),
        (["x <= y", "x >= y"], True),
        (["x = 0 or x = 2", "x = 1 or x = 3"], False),
        (["x mod 4 = 0 or x mod 4 = 2", "x mod 2 = 1 or x = 3"], False),
        (["x + y = 4", "x = y"], True),
        (["far mod 4 = 0 or far mod 4 = 2", "far mod 2 = 1 or far = 23"], False),
        (["p or q", "not p and not q"], False),
        (["p or q", "not p or not q"], True),
        (["p = q", "p != q"], False),
        (["r > 0.5", "r <= 0.5"], False),
        (["r > 0.5", "r < 1.5"], True),
        (["r > 0.5 or p", "r <= 0.5 and not p"], False),
    ],
)
def test_a_warning_just_where_two_edges_can_be_enabled_together(guards, overlap):
    edges = [f"edge tau when {guard} do n := {k};" for k, guard in enumerate(guards)]
    assert len(choices(VARIABLES + automata(" ".join(edges)))) == overlap
    assert len(choices(VARIABLES + automata(*edges))) == overlap


def test_edges_that_do_the_same_leave_no_choice():
    assert choices(VARIABLES + automata("edge e when p do n := 1; edge e when q do n := 1;")) == []


def test_the_warning_for_a_choose_is_at_the_automaton_that_chooses():
    (found,) = choices(VARIABLES + automata("edge e;", "edge e choose int[0..3] k do n := k;"))
    assert found.span.line == 3


def test_the_note_is_at_an_edge_of_the_other_step():
    edges = """edge e when p do n := 1;
        edge e when not p do n := 2;
        edge e when q do n := 3;"""
    (found,) = choices(VARIABLES + automata(edges), edges="merged")
    assert (found.span.line, [note.span.line for note in found.notes]) == (2, [4])


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("do x := 1", "do if 4 div k = 1: y := 1 end"),
        ("when k > 0 or n div 2 > 0", "when n div k > 0"),
        ("when n > 0 do x := n div max(k, 1) /* n div k */", "when (n div (k)) > 0"),
        ("when k div (n + 1) > 0", "when (n + 1) div k > 0"),
        ("do if n = k: x := 4 div max(k, 1) end", "do if 4 div k = n: y := 1 end"),
    ],
)
def test_an_error_has_the_line_of_the_edge_that_fails(first, second):
    model = f"""event e; input int[0..3] n, k;
        automaton a: disc int x; location: initial; edge e {first}; end
        automaton b: disc int y; location: initial; edge e {second}; end"""
    (step,) = stage("machine", model, backend="c").steps
    assert [check.span.line for check in step.checks if check.fails is not FALSE] == [3]


SIBLINGS = """event e; input int[0..1] n, p;
automaton a: disc int[0..1] k;
  location one: initial;
    edge e when 6 div n > 2 goto two;
  location two:
    edge e when p = 1 and 6 div n > 2 goto one;
    edge e when p = 0 and 6 div n > 2 do if 6 div k > 2: k := 0 end;
  location three:
    edge e when 6 div k > 2 do k := 1;
end
automaton b: disc int[0..1] k; location: initial;
  edge e when 6 div k > 2 do k := 0;
end"""


@pytest.mark.parametrize(
    ("values", "line"),
    [
        ({"a": 0, "n": 0}, 4),
        ({"a": 1, "n": 0}, 6),
        ({"a": 1, "n": 0, "p": 0}, 7),
        ({"a": 1, "a.k": 0, "p": 0}, 7),
        ({"a": 2, "a.k": 0}, 9),
        ({"b.k": 0}, 12),
        ({}, None),
    ],
)
def test_of_edges_that_read_alike_the_one_that_fails_is_blamed(values, line):
    found = machine(SIBLINGS)
    state = {cell: constant(values.get(cell.name, 1), cell.sort) for cell in found.cells}
    (step,) = found.steps
    lines = [check.span.line for check in step.checks if substitute(check.fails, state) is TRUE]
    assert next(iter(lines), None) == line
