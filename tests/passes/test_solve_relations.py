"""Relations become assignments; only what no equation determines is enumerated."""

import re

import pytest
import z3
from support import automaton, errors, stage

from cifc.compiler import compile_string, explore, load_string, verify
from cifc.compiler.explore.api import figures

VARIABLES = """var int i, j; var int[0..2] x, y; var bool b; var real r;
var list int q, s; var tuple(int a, b) t;"""


def edges(relation, backend="cif", clauses=""):
    text = automaton(f"edge e {clauses} where {relation};", before=VARIABLES)
    return re.findall(r"edge e ?(.*?);", " ".join(compile_string(text, backend=backend).split()))


@pytest.mark.parametrize(
    ("relation", "expected"),
    [
        ("i^+ = i + 1", "do i := i + 1"),
        ("i^+ = j^+ and 3 = j^+", "do i := 3, j := 3"),
        ("x^+ = x + 1", "when x + 1 <= 2 do x := x + 1"),
        ("x^+ + 1 = y", "when y - 1 >= 0 do x := y - 1"),
        ("not b^+ and r^+ = 1.5", "do b := false, r := 1.5"),
        ("(i^+, j^+) = t", "do i := t[a], j := t[b]"),
        ("[i^+] + q^+ = q", "when size(q) >= 1 do i := q[0], q := q[1:]"),
        ("q = q^+ + [i^+]", "when size(q) >= 1 do q := q[:size(q) - 1], i := q[size(q) - 1]"),
        ("if b: i^+ = 1 else i^+ = 2 end", "do i := if b: 1 else 2 end"),
        ("i^+ > 3 and y != 0 and i^+ = 6 div y", "when y != 0 and 6 div y > 3 do i := 6 div y"),
    ],
)
def test_equations_become_assignments(relation, expected):
    assert edges(relation) == [expected]


@pytest.mark.parametrize(
    "relation",
    [
        "y != 0 and (b => x^+ = i) and (6 div y > 1 or not b => x^+ = i)",
        "x^+ + 1 = i",
        "3 - x^+ - y = i",
        "x^+ < y and x^+ = 2 div y",
        "x^+ < y and 6 div y > 0 and x^+ = 2 div (y - 1)",
        "x^+ < y and i^+ = 2 div y and x^+ = i^+",
        "if b: i^+ = y and i^+ > 0 and 6 div y > 3 else i^+ = 6 div x end",
        "i^+ = y and (i^+ = 0 or 6 div i^+ > 1)",
        "i^+ = y and (i^+ = 0 or i^+ = 6 div y)",
        "y = 0 and i^+ = 2 or i^+ = 1 or y != 0 and i^+ = 6 div y",
        "q^+ = q[1:] and (empty(q^+) or q^+[0] = 1)",
        "x^+ + i - j = t[a]",
        "i - x^+ + j = t[a]",
    ],
)
def test_a_solution_fails_only_where_the_relation_does(relation):
    if "q^+" in relation and z3.get_version() < (5, 5):
        pytest.skip("an older z3 gives up on a relation between lists without a bound")
    text = automaton(f"edge e where {relation};", before=VARIABLES)
    assert verify(load_string(text)).result == "proved"


WIDE = "var int[0..99] w; var int[0..3] n, m; "


@pytest.mark.parametrize(
    "relation",
    [
        "w^+ < n and w^+ = 6 div n",
        "n > w^+ and i^+ = 6 div n and w^+ = i^+",
        "w^+ < n and 6 div n > 1 and w^+ = 6 div m",
        "w^+ < j and w^+ = i + 1",
        "w^+ > m and w^+ < n and w^+ = 6 div (n - 1)",
        "w^+ >= m and w^+ < n and w^+ = 6 div n",
        "(b => w^+ <= n - 1) and w^+ = 6 div n",
        "(b => w^+ > j) and (m = 1 => w^+ < n) and w^+ = 6 div n",
        "w^+ > j and w^+ = 6 div n",
        "w^+ != j and w^+ = 6 div n",
        "w^+ > 0 and w^+ < n and w^+ = 6 div n",
        "w^+ > 0 and w^+ < 6 div m and w^+ = 6 div n",
        "w^+ mod 2 = 0 and w^+ = 6 div n",
        "w^+ mod 7 = 0 and w^+ mod 11 = 0 and w^+ > 0 and w^+ = 6 div n",
        "n != 0 and w^+ = 6 div n and w^+ mod 4 < n",
    ],
)
def test_a_test_protects_a_value_of_a_large_type(relation):
    text = automaton(f"edge e where {relation};", before=VARIABLES + WIDE)
    assert verify(load_string(text)).result == "proved"
    assert not is_doubted(text)


def is_doubted(text):
    warnings = []
    compile_string(text, warn=warnings.append)
    return "inexact" in [found.code for found in warnings]


def test_a_relation_that_only_simplifying_makes_solvable_is_warned_of_too():
    relation = "i^+ mod 4 < y and i^+ = 6 div y and (j^+ = 1 or false)"
    assert is_doubted(automaton(f"edge e where {relation};", before=VARIABLES))


def test_alternatives_that_are_all_reached_need_no_tests():
    assert edges("i^+ = i + 1 or i^+ = i - 1") == ["do i := i + 1", "do i := i - 1"]


def test_a_sum_that_a_test_keeps_from_overflowing_is_warned_of():
    relation = "i^+ >= 0 and i^+ < 5 and i^+ + 1 = j"  # `j - 1` overflows for the least `j`
    assert is_doubted(automaton(f"edge e where {relation};", before=VARIABLES))


def test_a_protecting_bound_needs_no_enumeration():
    text = automaton("edge e where w^+ < n and w^+ = 6 div n;", before=WIDE)
    assert "when 0 < n and 6 div n < n do w := 6 div n;" in compile_string(text)
    assert edges("i^+ > j and i^+ = 6 div y") == [
        "when j < 2147483647 and 6 div y > j do i := 6 div y"
    ]
    assert edges("i^+ != j and i^+ = 6 div y") == ["when 6 div y != j do i := 6 div y"]


@pytest.mark.parametrize(
    "relation",
    [
        "w^+ + 1 < n and w^+ = 6 div n",
        "(b => w^+ = m) and w^+ != 0 and w^+ = 6 div m",
        "(b => w^+ = 1 div n) and w^+ > 6 and 6 div m > 0 and (not b => w^+ = n)",
        "x^+ = y and w^+ < x^+ and w^+ = 6 div y",
        "w^+ mod 7 < n and 6 div n > 0 and w^+ = i + 1",
        "w^+ * w^+ = 2 and w^+ = 6 div n",
        "w^+ > 5 and (n = 0 => w^+ = 0) and w^+ = 6 div n",
        "w^+ mod 2 = 0 and w^+ mod 4 = 1 and w^+ = 6 div n",
    ],
)
def test_any_other_test_is_tried_for_each_value_or_else_warned_of(relation):
    text = automaton(f"edge e where {relation};", before=VARIABLES + WIDE)
    assert verify(load_string(text)).result == "proved"
    assert not is_doubted(text)
    too_wide = text.replace("int[0..99] w", "int[0..1099] w")
    assert verify(load_string(too_wide)).result == "refuted"
    assert is_doubted(too_wide)


def test_a_bound_is_not_evaluated_ahead_of_an_equation_that_protects_it():
    relation = "(b => w^+ = 0) and w^+ > 0 and w^+ < 6 div m and w^+ = 6 div n"
    variables = "var int[0..99] w; var int[0..2] n = 1, m; var bool b = true;"
    text = automaton(f"edge e where {relation};", before=variables)
    assert explore(load_string(text)).transitions == 0


@pytest.mark.parametrize(
    "relation",
    [
        "y != 0 and i^+ != 0 and i^+ < j and i^+ = 6 div y",
        "r^+ > 0 and r^+ <= r and r^+ = r / 2",
        "i^+ mod 2 = y and i^+ = j + 1",
    ],
)
def test_a_test_before_an_equation_is_never_refused(relation):
    assert len(edges(relation)) == 1


def test_the_range_of_a_sum_is_tested_before_it_is_undone():
    assert edges("x^+ + 1 = i") == ["when i >= 1 and i <= 3 do x := i - 1"]


def test_only_what_is_left_is_enumerated():
    assert edges("x^+ > x and i^+ = 10 * x^+") == [
        "when 1 > x do x := 1, i := 10",
        "when 2 > x do x := 2, i := 20",
    ]
    assert edges("x^+ > x", "core") == ["choose int[0..2] x_new when x_new > x do x := x_new"]


def test_a_disjunction_of_equations_needs_no_finite_type():
    assert edges("i^+ = 1 or i^+ = i - 1") == ["do i := 1", "do i := i - 1"]


def test_what_cannot_be_solved_is_named_and_core_keeps_it():
    (found,) = errors(automaton("edge e where x^+ = 1 and i^+ > i;", before=VARIABLES))
    assert found.code == "unsolved"
    assert "'i^+'" in found.message
    assert "--emit core" in found.message
    assert edges("i^+ > i", "core") == ["where i^+ > i"]
    assert edges("true or i^+ > i", "core") == ["where i^+ = i^+"]


def test_a_relation_reads_the_new_value_that_an_update_gives():
    assert edges("j^+ = i^+ + 1", clauses="do i := 4") == ["do j := 5, i := 4"]


def test_an_assigned_value_that_is_out_of_range_is_no_solution_for_another():
    assert edges("y^+ = x^+", clauses="do x := i") == ["when i >= 0 and i <= 2 do y := i, x := i"]


def test_two_automata_that_assign_one_variable_must_agree():
    text = """event e; var int[0..3] x; var int[0..3] y in any;
    automaton a: location: initial; edge e do x := y; end
    automaton b: location: initial; edge e do x := 2; end"""
    assert figures(stage("simplified", text)).events == {"e": 2}
    parts = text.replace("var int[0..3] x", "var list[2] int x").replace("x :=", "x[0] :=")
    assert {found.code for found in errors(parts)} == {"unsupported"}


@pytest.mark.parametrize(
    ("first", "second"), [("do x := 2 div y", "do x := 1"), ("where x^+ + 1 = 2 div y", "")]
)
def test_an_exclusion_still_protects_what_moves_into_the_guard(first, second):
    text = f"""event e; var int[0..2] x, y; invariant e needs y != 0;
    automaton a: location: initial; edge e {first}; end
    automaton b: location: initial; edge e {second}; end"""
    assert figures(stage("simplified", text)).deadlocks == 1


def test_a_chain_that_doubles_at_each_link_is_refused_and_not_written_out():
    names = ", ".join(f"v{k}" for k in range(60))
    chain = " and ".join(f"v{k + 1}^+ = v{k}^+ * v{k}^+" for k in range(59))
    (found,) = errors(automaton(f"edge e where v0^+ = v0 and {chain};", before=f"var int {names};"))
    assert found.code == "unsolved"


def test_an_initial_predicate_fixes_a_list_that_has_no_bound():
    text = automaton("", before="var list int q in any; var bool b in any; initial [1] = q, not b;")
    output = compile_string(text)
    assert "disc list int q = [1];" in output
    assert "disc bool b = false;" in output
    assert "initial;" in output
