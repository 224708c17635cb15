"""The shared lowerings, piece by piece."""

import re
from itertools import product
from typing import get_args

import pytest
from machines import machine_figures
from support import ROOT, stage

from cifc.ir.diagnostics import CifError
from cifc.ir.machine import Machine, Step
from cifc.ir.machine.bounds import arithmetic_failure
from cifc.ir.operations import binary
from cifc.ir.types import INT, MAX_INT, MIN_INT
from cifc.ir.values import Failure
from cifc.passes.emit.lowering import terms
from cifc.passes.emit.lowering.flatten import flatten
from cifc.passes.emit.lowering.names import identifier
from cifc.passes.emit.lowering.sharing import sequenced

X, Y, Z = (terms.unknown("cell", name, INT, MIN_INT, MAX_INT) for name in "xyz")
EXTREMES = [MIN_INT, MIN_INT + 1, -46341, -7, -2, -1, 0, 1, 2, 7, 46340, 46341, 2**30, MAX_INT]


@pytest.mark.parametrize("op", ["+", "-", "*", "div", "mod"])
def test_arithmetic_has_the_values_and_failures_of_cif(op):
    value, fails = terms.operation(op, X, Y), arithmetic_failure(op, X, Y)
    for a, b in product(EXTREMES, repeat=2):
        state = {X: terms.constant(a), Y: terms.constant(b)}
        try:
            expected = terms.constant(binary(op, INT)(a, b))
        except Failure:
            expected = None
        assert terms.substitute(fails, state).low == (expected is None), (a, b)
        assert arithmetic_failure(op, state[X], state[Y]).low == (expected is None), (a, b)
        assert expected in (None, terms.substitute(value, state)), (a, b)


def test_only_a_cell_that_is_read_later_is_saved():
    assert sequenced({X: Y, Y: Z}) == ([X, Y], [])
    assert sequenced({X: Y, Y: X, Z: Z}) == ([Y, Z], [X])


def test_data_is_flattened_to_named_cells():
    model = stage("simplified", "var list[0..2] tuple(bool a; int[3..3] fixed; int b) q;")
    cells = flatten(model, "test").cells
    assert [cell.name for cell in cells] == ["q.0.a", "q.0.b", "q.1.a", "q.1.b", "q.size"]


def test_a_step_gets_only_the_invariants_that_it_can_break():
    source = """var int[0..5] x, y; invariant x != 3, y != 3;
        automaton a: location: initial; edge when x < 5 do x := x + 1; end"""
    machine = flatten(stage("simplified", source), "test")
    (step,), x = machine.steps, machine.cells[0]
    new, three, five = step.updates[x], terms.constant(3), terms.constant(5)
    tests = [terms.operation("<", x, five), terms.operation("!=", new, three)]
    assert (terms.conjuncts(step.guard), machine.failures) == (tests, ())


def test_independent_choices_are_separate_parts():
    source = """var int[0..9] x; automaton a: location: initial;
        edge tau choose int[0..9] p, int[0..9] q, int[0..9] r, bool unused
        when p + r = x and q != x and r < 4 do x := q; end"""
    (step,) = flatten(stage("simplified", source, backend="smt2"), "test").steps
    loops = [[(level.choice.name, level.values) for level in part] for part in step.parts]
    assert loops == [[("a.p", range(10)), ("a.r", range(4))], [("a.q", range(10))]]


def test_an_event_called_tau_is_not_the_silent_step():
    model = stage("simplified", "automaton a: location: initial; edge $tau, tau; end event $tau;")
    assert sorted(step.label for step in flatten(model, "test").steps) == ["$tau", "tau"]


def test_equal_initial_values_are_one_initial_state():
    machine = flatten(stage("simplified", "var int[0..3] y = 2, x in {2, 1 + 1, y};"), "test")
    assert [value.low for value in machine.only_initial_state.values()] == [2, 2]


@pytest.mark.parametrize(("name", "legal"), [("a.b", "a_b"), ("_", "x_"), ("1é", "x_1_")])
def test_identifier(name, legal):
    assert identifier(name) == legal


def test_the_manual_shows_a_plug_in_that_works_and_every_operator(capsys):
    page = (ROOT / "docs" / "backends.md").read_text().partition("## Asking for a `Machine`")[2]
    code, shown = re.findall(r"(?ms)^```\w+\n(.*?)^```", page)[:2]
    exec(code, {})
    assert capsys.readouterr().out == shown
    undescribed = {op for op in get_args(terms.Op) if f"`{op}`" not in page}
    assert all(re.fullmatch("a?(sin|cos|tan)h?", op) for op in undescribed)
    for cls in (Machine, Step, terms.Term):
        assert [name for name in cls.__match_args__ if f"`{name}`" not in page] == []


def test_a_relation_is_solved_or_refused_and_never_left_out():
    text = "automaton a: disc {} x; location: initial; edge tau where x^+ > x; end"
    unsolved = stage("linear", text.format("int[0..2]"))
    assert machine_figures(flatten(unsolved, "test"))[-1] == {"tau": 3}
    with pytest.raises(CifError, match="cannot solve this relation"):
        flatten(stage("simplified", text.format("int"), backend="core"), "test")
