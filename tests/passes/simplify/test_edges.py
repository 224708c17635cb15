"""Pairs of an edge and its simplest form."""

import pytest
from pairs import automata, edges_at
from support import stage

from cifc.compiler import compile_string
from cifc.ir import build, walk
from cifc.ir.analysis import Analysis
from cifc.ir.exprs import Ref
from cifc.ir.types import int_range
from cifc.passes.common.simplifier.folding import fold

VARIABLES = """event e; enum Colour = red, green; input bool p, q; var bool on; var int[0..3] x, y;
var int[2..2] two; var Colour c; var real r; var list[2] int z; var int i, j;"""
SAME = None


@pytest.mark.parametrize(
    ("edge", "expected"),
    [
        ("do x := x", ""),
        ("do x := x + 0, y := 1 + 1", "do y := 2"),
        ("do x := y", SAME),
        ("do two := 2", ""),
        ("when x = 1 do x := 1", "when x = 1"),
        ("when x <= 1 do x := 1", SAME),
        ("when x < 1 do x := 0", "when x < 1"),
        ("when on do on := true", "when on"),
        ("when on do on := false", SAME),
        ("when c != red do c := green", "when c = green"),
        ("when r = 1.0 do r := 1.0", SAME),
        ("do z[0 + 1] := 2 * 2", "do z[1] := 4"),
        ("when p do on := p and q", "when p do on := q"),
        ("when p or q do on := p or q", "when p or q do on := true"),
        ("when not (p and q) do on := p and q", "when not (p and q) do on := false"),
        ("when p => q do on := p => q", "when p => q do on := true"),
        (
            "when p or q or on do if not p: i := if p or q or on: 1 else 2 end end",
            "when p or q or on do if not p: i := 1 end",
        ),
        ("when p do if p: x := 1 else x := 2 end", "when p do x := 1"),
        ("when not p do if p: x := 1 end", "when not p"),
        ("do if p: x := 1 elif p: x := 2 else x := 3 end", "do if p: x := 1 else x := 3 end"),
        ("do if x = 1: x := 1 else x := 2 end", "do if x != 1: x := 2 end"),
        ("do if p: x := 1 else x := x end", "do if p: x := 1 end"),
        ("choose bool k, bool unused when k", "choose bool a.k when a.k"),
        ("choose bool k when k or not k", ""),
        ("when p where i^+ > j or not p", "when p where i^+ > j"),
    ],
)
def test_simplest_form(edge, expected):
    expected = edge if expected is SAME else expected
    assert edges_at("simplified", VARIABLES + automata(f"edge e {edge};")) == [expected]


@pytest.mark.parametrize("edge", ["when p and not p", "when p where i^+ > j and not p"])
def test_an_edge_that_can_never_be_taken_goes(edge):
    assert edges_at("simplified", VARIABLES + automata(f"edge e {edge};")) == []


def test_assigning_a_variable_to_itself_stays_if_a_relation_could_change_it():
    text = VARIABLES + automata("edge e do i := i, x := x;", "edge e where j^+ > i^+;")
    assert edges_at("simplified", text) == ["do i := i where j^+ > i^+"]


def test_among_many_branches_one_that_does_nothing_stays_so_that_the_rest_do_not_nest():
    def branches(first, value):
        return f"do if i = 0: {first}" + "".join(
            f" elif i = {k}: j := {value(k)}" for k in range(1, 9)
        )

    text = VARIABLES + automata(f"edge e {branches('i := 0', '{} + 0'.format)} end;")
    assert edges_at("simplified", text) == [f"{branches('i := 0', str)} end"]


def test_an_annotation_loses_its_test_of_a_pointer_that_has_gone():
    text = """automaton single: location only: initial; end
    automaton a: location A: initial; @@my:note(single.only) edge tau goto B; location B; end"""
    (edge,) = stage("simplified", text).edges
    assert edge.annotations
    assert [node for node in walk.nodes(edge.annotations) if isinstance(node, Ref)] == []


def test_a_literal_keeps_its_wider_type_where_cif_would_reject_the_narrow_one():
    text = VARIABLES + automata("edge e choose int[0..1] k do i := (j + k) div k;")
    assert edges_at("fitted", text, backend="cif") == ["do i := j div 0", "do i := j + 1"]
    assert stage("composition", compile_string(text)).automata
    wide = build.retyped(build.integer(0), int_range(0, 1))
    assert fold(wide, Analysis(stage("linear", text).declarations)) is wide
