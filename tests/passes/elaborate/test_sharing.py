"""Equal expressions are one object, and only equal ones."""

import pytest
from support import ROOT, SMALL_MODELS, automaton, errors, stage

from cifc.ir import walk
from cifc.ir.exprs import And, At, Chain, Compare, If, Implies, Lit, New, Not, Or, Ref
from cifc.ir.text import expr_text

SHARED = Lit | Ref | New | At | Not | And | Or | Implies | Compare | Chain | If


@pytest.mark.parametrize(
    "path", [ROOT / "tests" / "everything.cif", *SMALL_MODELS], ids=lambda path: path.name
)
def test_no_two_objects_are_equal_expressions(path):
    model = stage("composition", path.read_text())
    found = [node for node in walk.nodes(model) if isinstance(node, SHARED)]
    assert found
    assert len(set(found)) == len(found)


def test_the_spelling_does_not_matter():
    edges = "edge e when (x = 1 and l) and not b; edge f when a.x = 1, a.l, not (.a.b);"
    text = automaton(edges, "disc int x; disc bool b;").replace("location:", "location l:")
    first, second = stage("composition", text).automata[0].edges
    assert first.guard is second.guard


def test_the_same_text_means_another_thing_in_another_place():
    text = """input bool b; input real r;
    automaton def A(): disc bool b; disc int r;
      location: initial; edge when b and r = 1; edge tau choose bool b when b and r = 1; end
    p: A(); q: A(); invariant b and r = 1;"""
    model = stage("composition", text)
    exprs = [edge.guard for found in model.automata for edge in found.edges]
    assert [expr_text(expr) for expr in [*exprs, model.conditions.invariants[0].expr]] == [
        "p.b and p.r = 1", "b and p.r = 1", "q.b and q.r = 1", "b and q.r = 1", "b and r = 1.0",
    ]  # fmt: skip


def test_each_distribution_is_an_object_of_its_own():
    model = stage("composition", automaton("", "disc list dist real d = [random(), random()];"))
    first, second = model.declarations.variables[0].values[0].args
    assert first is not second


@pytest.mark.parametrize(
    ("declarations", "edges"),
    [
        ("disc int x;", "edge c? do x := ?; edge e do x := ?;"),
        ("disc int x;", "edge e where x^+ = 1; edge e when x^+ = 1;"),
        ("disc dist real d = random(); alg dist real g = random();", ""),
    ],
)
def test_what_one_place_allows_does_not_carry_over_to_the_next(declarations, edges):
    found = errors(automaton(edges, declarations, "event int c;"))
    assert [error.code for error in found] == ["misplaced"]
