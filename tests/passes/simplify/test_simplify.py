"""What the simplifier does, and on random expressions, what it must never do."""

import itertools
import random

import pytest
from support import SMALL_MODELS, automaton, stage

from cifc.compiler import compile_string
from cifc.ir import walk
from cifc.ir.evaluate import Evaluator
from cifc.ir.text import expr_text
from cifc.ir.values import Failure
from cifc.passes.common.options import Options
from cifc.passes.simplify import simplify

CONTEXT = """
const int N = 2;
input bool p, q; input int[0..3] x, y; input real r; input list[0..2] int[0..1] z;
automaton two: location A: initial; location B; end
automaton four: location C: initial; location D; location E; location F; end
automaton one: location only: initial; end
"""


def before_and_after(predicate):
    text = f"{CONTEXT} invariant named: {predicate};"
    return stage("linear", text), stage("simplified", text)


def only(model):
    (invariant,) = model.conditions.invariants
    return invariant.expr


@pytest.mark.parametrize(
    ("predicate", "expected"),
    [
        ("1 + 2 * 3 = x + 4", "7 = x + 4"),
        ("x + 0 < 1 * y", "x < y"),
        ("p and (q and (p and true))", "p and q"),
        ("p or p and q", "p"),
        ("(p or q) and p", "p"),
        ("p and x = y or p and x = y and q", "p and x = y"),
        ("p and q or p and x = 1", "p and (q or x = 1)"),
        ("not not p = true", "p"),
        ("not (x < y)", "x >= y"),
        ("x < y and y <= x", "false"),
        ("two.A or two.B", "true"),
        ("two.A and two.B", "false"),
        ("not two.A", "two = B"),
        ("four.C or four.D or four.F", "four != E"),
        ("not four.C and p and not four.D and not four.E", "four = F and p"),
        ("one.only and p", "p"),
        ("x <= 3 and x >= 0 and x + y < 7", "true"),
        ("x < 3 and x < 2", "x < 2"),
        ("x >= 1 and x <= 1", "x = 1"),
        ("x < N or x >= N", "true"),
        ("x < N", "x < N"),
        ("r < 1.0 and r > 2.0", "false"),
        ("r > 1 / 3", "r > 1 / 3"),
        ("x = 1 => x < 2", "true"),
        ("p => false", "not p"),
        ("if p: true else false end", "p"),
        ("(if two.A: 1 elif two.B: 2 else 3 end) = x", "if two = A: 1 else 2 end = x"),
        # A range does not hide a failure.
        ("z[0] < 5 and 1 div x = 1", "z[0] < 5 and 1 div x = 1"),
        ("1 div x > 5", "1 div x > 5"),
        # What protects a division stays in front of it.
        ("x != 0 and 6 div x = 2", "x != 0 and 6 div x = 2"),
        ("(not p or 6 div x = 2) and p", "(not p or 6 div x = 2) and p"),
        ("z[0] = 1 and p or z[0] = 1 and q", "z[0] = 1 and p or z[0] = 1 and q"),
        # With the narrower range, CIF would reject the division.
        ("6 div (if one.only: 0 else x end) = 2", "6 div if true: 0 else x end = 2"),
    ],
)
def test_simplified(predicate, expected):
    assert expr_text(only(before_and_after(predicate)[1])) == expected


def random_predicate(rng, depth):
    def number(depth):
        if depth <= 0:
            return rng.choice(["x", "y", "N", "1", "2", "z[0]", "size(z)"])
        return rng.choice(
            [
                f"({number(depth - 1)} {rng.choice('+-*')} {rng.choice(['0', number(0)])})",
                f"({number(depth - 1)} {rng.choice(['div', 'mod'])} {rng.choice('xy')})",
                f"if {random_predicate(rng, depth - 1)}: {number(0)} else {number(0)} end",
            ]
        )

    if depth <= 0:
        op = rng.choice(["=", "!=", "<", "<=", ">", ">="])
        comparison = f"{number(rng.random() < 0.2)} {op} {number(0)}"
        return rng.choice(["p", "q", "true", "two.A", "four.C", "four.E", *[comparison] * 5])
    parts = [f"({random_predicate(rng, rng.randrange(depth))})" for _ in range(3)]
    forms = [
        "{} and {} and {}",
        "{} or {} or {}",
        "{0} and {1} or {0} and {2}",
        "not {}",
        "{} => {}",
        "{} <=> {}",
    ]
    return rng.choice([*forms, "if {}: {} else {} end"]).format(*parts)


@pytest.mark.slow
def test_it_keeps_the_value_never_adds_a_failure_never_grows_and_is_idempotent():
    domains = {
        "p": (False, True),
        "q": (False, True),
        "x": range(4),
        "y": range(4),
        "two": "AB",
        "four": "CDEF",
        "z": ((), (0,), (1, 0)),
    }
    states = [
        dict(zip(domains, values, strict=True)) for values in itertools.product(*domains.values())
    ]
    for seed in range(500):
        rng = random.Random(seed)
        predicate = random_predicate(rng, 3)
        before, after = before_and_after(predicate)
        evaluator = Evaluator(before.declarations)
        assert walk.tree_size(only(after)) <= walk.tree_size(only(before)), predicate
        assert simplify(after, Options(print)) == after, predicate
        for state in rng.sample(states, 60):
            try:
                expected = evaluator.value(only(before), state)
            except Failure:
                continue
            assert evaluator.value(only(after), state) == expected, (predicate, state)


@pytest.mark.parametrize("path", SMALL_MODELS, ids=lambda path: path.stem)
def test_a_second_run_changes_no_model(path):
    once = stage("simplified", path.read_text(), backend="core", edges="factored")
    assert simplify(once, Options(print)) == once


def test_pointers_that_say_nothing_go():
    text = """event e, f;
    automaton single: location: initial; edge e; end
    automaton double: location A: initial; edge e; edge f goto B; location B; end"""
    model = stage("simplified", text)
    assert [(v.name, [*map(expr_text, v.values)]) for v in model.declarations.variables] == [
        ("double", ["A"])
    ]
    assert [len(edge.updates) for edge in model.edges] == [0, 1]


def test_a_dead_edge_goes_and_its_event_stays_in_the_alphabet():
    output = compile_string(automaton("edge e when x > 3; edge f;", "disc int[0..3] x;"))
    assert "alphabet e, f;" in output
    assert "edge e" not in output


def test_an_assignment_that_is_sure_to_be_out_of_range_is_kept():
    output = compile_string(automaton("edge e do x := if true: 5 else 0 end;", "disc int[0..3] x;"))
    assert "a_x := if true: 5 else 0 end;" in output
