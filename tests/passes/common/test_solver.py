"""Pairs of an edge with a relation, and the edge that stands in for it."""

import pytest
from pairs import automata, edges_at
from support import automaton

from cifc.ir.exprs import Ref
from cifc.ir.types import INT, ListType, int_range
from cifc.passes.common.solver.definitions import is_of_type

VARIABLES = """event e; var int i, j; var int[0..2] x, y; var int[0..9] n; var bool p, q, s;
var list[0..2] int[0..1] bits; var list[0..1] int short; var list int l;
var tuple(int[0..2] k; bool on) t;"""


@pytest.mark.parametrize(
    ("edge", "expected"),
    [
        ("where x > 1", "when x > 1"),
        ("where 5 - n^+ = y", "do n := 5 - y"),
        ("where x - i^+ - 1 = y", "do i := x - (y + 1)"),
        ("where i^+ - x = y", "do i := y + x"),
        ("where y = 1 + i^+", "do i := y - 1"),
        ("where x^+ = n", "when n <= 2 do x := n"),
        ("where x^+ = i", "when i >= 0 and i <= 2 do x := i"),
        ("where n^+ = x", "do n := x"),
        ("where p^+ and not q^+", "do p := true, q := false"),
        ("where t^+ = (n, p)", "when n <= 2 do t := (n, p)"),
        (
            "where bits^+ = short",
            "when size(short) <= 0 or short[0] >= 0 and short[0] <= 1 do bits := short",
        ),
        ("where short^+ = l", "when size(l) <= 1 do short := l"),
        ("where [i^+, j^+] = l", "when size(l) = 2 do i := l[0], j := l[1]"),
        ("where [1] + l^+ = l", "when size(l) >= 1 and 1 = l[0] do l := l[1:]"),
        ("where (p => i^+ = 1) and (not p => i^+ = 2)", "do i := if p: 1 else 2 end"),
        ("where (p or i^+ = 1) and (not p or i^+ = 2)", "do i := if not p: 1 else 2 end"),
        ("when p where p => i^+ = 1", "when p do i := 1"),
        ("where p or x^+ = 1", "choose int[0..2] x.new when not p => x.new = 1 do x := x.new"),
        (
            "where if p: i^+ = 1 elif q: i^+ = 2 else i^+ = 3 end",
            "do i := if p: 1 elif q: 2 else 3 end",
        ),
        (
            "where (p and q or s and x = y => i^+ = 1) and (p and q or s and x = y or i^+ = 2)",
            "do i := if p and q or s and x = y: 1 else 2 end",
        ),
        (
            "where (p and q => i^+ = 1) and (s and x = y => i^+ = 1) "
            "and (p and q or s and x = y or i^+ = 2)",
            "do i := if p and q: 1 elif s and x = y: 1 else 2 end",
        ),
        ("where i^+ = 1 and i^+ = j", "when 1 = j do i := 1"),
        ("where i^+ = j^+ + 1 and j^+ = x", "do i := x + 1, j := x"),
        ("where x^+ != x", "choose int[0..2] x.new when x.new != x do x := x.new"),
        ("do x := y where x^+ > 0", "when y > 0 do x := y"),
    ],
)
def test_solved(edge, expected):
    assert edges_at("simplified", VARIABLES + automata(f"edge e {edge};")) == [expected]


def test_an_algebraic_variable_that_may_fail_is_read_only_after_what_protects_it():
    declarations = "disc int[0..2] x, y; alg int[0..6] share = 6 div y;"
    text = automaton("edge e where y != 0 and x^+ = share;", declarations)
    assert edges_at("simplified", text) == ["when a.y != 0 and a.share <= 2 do a.x := a.share"]


@pytest.mark.parametrize(("size", "is_tested"), [(1000, True), (1001, False)])
def test_the_items_of_a_list_are_tested_one_by_one_up_to_a_limit(size, is_tested):
    wide, narrow = (ListType(item, size, size) for item in (INT, int_range(0, 1)))
    assert (is_of_type(Ref("l", wide), narrow) is not None) == is_tested


def test_cases_with_a_last_one_for_the_rest_define_a_value_whatever_their_conditions_are():
    first, second = "6 div y > 2 and p", "x = y and p and q"
    relation = (
        f"({first} => i^+ = 1) and ({second} => i^+ = 1) and ({first} or {second} or i^+ = 2)"
    )
    (edge,) = edges_at("simplified", VARIABLES + automata(f"edge e where {relation};"))
    assert edge.endswith(f"do i := if {first}: 1 elif {second}: 1 else 2 end")


def test_a_relation_that_reads_the_automatons_own_variable_may_leave_a_choice():
    text = automaton("edge e where x^+ > y;", "disc int[0..2] x, y;")
    assert edges_at("simplified", text) == [
        "choose int[0..2] a.x.new when a.x.new > a.y do a.x := a.x.new"
    ]
