"""What becomes of initial predicates: declared values, and the predicates that are left."""

import pytest
from support import stage

from cifc.compiler.explore.api import figures
from cifc.ir.node import replace
from cifc.ir.text import expr_text
from cifc.passes.common.options import Options
from cifc.passes.simplify import simplify

VARIABLES = """const int N = 7; const int[1..1] ONE = 1; const list int NONE = [];
var int[0..3] x in any, y in any;
var bool on in any; var int i in any; var int[0..3] given in {1, 2}; input int[0..3] outside;
automaton a: location A: initial; location B: initial; location C: initial; location D; end"""
AT_FIRST = {"given": "1, 2", "a": "A, B, C"}


@pytest.mark.parametrize(
    ("predicate", "declared", "left"),
    [
        ("x = 2", {"x": "2"}, []),
        ("2 = x", {"x": "2"}, []),
        ("x = ONE", {"x": "ONE"}, []),
        ("i = N", {"i": "N"}, []),
        ("on", {"on": "true"}, []),
        ("not on", {"on": "false"}, []),
        ("x = 1 and y > 1", {"x": "1"}, ["y > 1"]),
        ("x = 1; initial x = 2", {"x": "1"}, ["x = 2"]),
        ("x != 1", {}, ["x != 1"]),
        ("x = y", {}, ["x = y"]),
        ("x = outside", {}, ["x = outside"]),
        ("given = 1", {}, ["given = 1"]),
        ("outside = 1", {}, ["outside = 1"]),
        ("i = NONE[size(NONE)]", {}, ["i = NONE[size(NONE)]"]),
        ("a.B", {"a": "B"}, []),
        ("not a.B", {"a": "A, C"}, []),
        ("a.A or a.D", {"a": "A"}, []),
        ("a.B, a.B => x = 3", {"a": "B", "x": "3"}, []),
        ("a.D => x = 3", {}, []),
        ("a.B => x = 3", {}, ["a = B => x = 3"]),
    ],
)
def test_what_is_declared_and_what_is_left(predicate, declared, left):
    model = stage("simplified", f"{VARIABLES} initial {predicate};")
    variables = [v for v in model.declarations.variables if v.values]
    assert {v.name: ", ".join(map(expr_text, v.values)) for v in variables} == AT_FIRST | declared
    assert [expr_text(p.expr) for p in model.conditions.initial] == left


def test_a_value_outside_the_type_means_no_initial_state_and_is_no_error():
    text = """const list[2] int PAIR = [0, 5]; const int ALL = 2;
    var list[2] int[0..1] bits in any; initial bits = PAIR[:ALL];"""
    model = stage("simplified", text)
    assert [variable.values for variable in model.declarations.variables] == [None]
    assert figures(model).initial == 0


def test_a_pointer_that_has_declared_values_decides_the_predicates():
    """As after a user's pass that adds a predicate."""
    model = stage("simplified", f"{VARIABLES} initial a.B;")
    added = stage("simplified", f"{VARIABLES} initial a.B => x = 3;").conditions
    again = simplify(replace(model, conditions=added), Options(print))
    (x,) = [variable for variable in again.declarations.variables if variable.name == "x"]
    assert ([*map(expr_text, x.values or ())], again.conditions.initial) == (["3"], ())
