"""Pairs of an edge and the step and the failure that it becomes."""

import pytest
from machines import machine_figures
from pairs import automata
from support import errors, stage

from cifc.ir.backend import Backend, Lowering
from cifc.ir.machine.terms import number, substitute, term_text

VARIABLES = "event e; var bool p, q; var int[0..3] x, y;"
TIMED = Backend("timed", ".txt", ("product",), str, lowering=Lowering(timed=True))


def machine(text, backend="smt2"):
    return stage("machine", text, backend=backend)


def texts(terms):
    return {cell.name: term_text(value) for cell, value in terms.items()}


@pytest.mark.parametrize(
    ("edge", "guard", "updates", "failure"),
    [
        ("when x < 3 do x := x + 1", "x < 3", {"x": "x + 1"}, None),
        ("do x := x + 1", "x + 1 <= 3", {"x": "x + 1"}, "x + 1 > 3"),
        ("when p and 3 div x = 1", "p and x != 0 and 3 div x = 1", {}, "p and x = 0"),
        ("do if p: x := 1 else x := 2 end", "true", {"x": "if p: 1 else 2 end"}, None),
        # A variable that few branches assign gets only their conditions.
        (
            "do if p: y := 1 elif q: x := 1 else y := 2 end",
            "true",
            {"x": "if not p and q: 1 else x end", "y": "if p: 1 else if q: y else 2 end end"},
            None,
        ),
        (
            "do if y = 0: p := true elif y = 1: x := 1 end",
            "true",
            {"p": "y = 0 or p", "x": "if y = 1: 1 else x end"},
            None,
        ),
    ],
)
def test_step(edge, guard, updates, failure):
    found = machine(VARIABLES + automata(f"edge e {edge};"))
    (step,) = found.steps
    assert (term_text(step.guard), texts(step.updates)) == (guard, updates)
    assert [term_text(f.condition) for f in found.failures] == ([failure] if failure else [])


def test_each_line_that_may_fail_has_a_failure_of_its_own():
    failures = machine(VARIABLES + automata("edge e do x := x + 1,\ny := y + 1;")).failures
    assert [failure.message for failure in failures] == [
        "run-time error in e: the assignment to x at model.cif:2",
        "run-time error in e: the assignment to y at model.cif:3",
    ]


def test_each_initial_value_is_picked_once():
    (level,) = machine("var int[0..9] x in {2, 7, 1 + 1};").start.levels
    assert level.values == range(2)


def test_a_guard_bounds_the_table_of_a_call():
    text = "func int digits(int n): return size(<string>n); end var int x = 8, y;"
    text += automata("edge when x >= 8 and x < 11 do x := x + 1, y := y + digits(x);")
    found = machine(text + " invariant x < 11 or y = 1 + 1 + 2;")
    assert machine_figures(found)[:2] == (1, 4)


def test_time_is_a_cell_that_rises_and_a_derivative_may_fail():
    found = machine("var real r = 1.0; cont v der time / r;", TIMED)
    cells = {cell.name: cell for cell in found.cells}
    state = {cells["r"]: number(4.0), cells["#time"]: number(2.0)}
    rates = {cell: substitute(rate, state) for cell, rate in found.derivatives.items()}
    assert texts(rates) == {"v": "0.5", "#time": "1.0"}
    assert texts(found.start.updates) == {"r": "1.0", "v": "0.0", "#time": "0.0"}
    assert [failure.message for failure in found.failures] == [
        "run-time error in the passing of time: the derivative of v at model.cif:1"
    ]


def test_a_recursion_ends_at_an_or_that_is_decided(monkeypatch):
    monkeypatch.setattr("cifc.passes.common.flattening.tables.MOST_ROWS", 1)
    text = """func bool even(int n): return n <= 0 or not even(n - 1); end
    var int[0..4] x in any; marked even(x);"""
    assert machine_figures(machine(text + automata("marked;")))[3] == 3


def test_each_call_on_constants_may_take_the_whole_number_of_steps(monkeypatch):
    monkeypatch.setattr("cifc.passes.common.flattening.tables._MOST_STEPS", 20)
    calls = " or ".join(f"x = digits({10**k})" for k in range(9))
    text = f"""func int digits(int n): return size(<string>n); end
    var int[0..20] x in any; invariant {calls};"""
    assert machine_figures(machine(text))[0] == 9


def test_a_variable_with_too_many_scalars_is_refused():
    (found,) = errors("var list[101] list[100] bool grid;", backend="smt2")
    assert "a value of more than 10,000 scalars" in found.message


def test_a_refusal_in_a_guard_points_at_twenty_more_of_the_edges_that_take_part():
    text = "event e; var int[0..1] x;"
    for k in range(23):
        text += f"\nautomaton a{k}: location: initial; edge e{' when time > x' * (k == 5)}; end"
    (found,) = errors(text, backend="smt2")
    assert [found.span.line, *(note.span.line for note in found.notes)] == [*range(2, 23)]
