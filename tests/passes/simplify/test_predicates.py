"""Pairs of a predicate and its simplest form. The interpreter confirms that each pair is equal."""

from itertools import product

import pytest
from support import stage

from cifc.ir import walk
from cifc.ir.evaluate import Evaluator
from cifc.ir.text import expr_text
from cifc.ir.values import Failure
from cifc.passes.common.options import Options
from cifc.passes.simplify import simplify

CONTEXT = """
const int N = 2; const bool YES = true; enum Colour = red, green, blue, grey; const Colour K = red;
input bool p, q, s; input int[0..3] x, y; input real r; input Colour c;
input list[0..2] int[0..1] z;
automaton two: location A: initial; location B; end
"""
VALUES = {
    **dict.fromkeys("pqs", (False, True)),
    **dict.fromkeys("xy", range(4)),
    "r": (-3.0, -2.0, -1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5, 2.0, 3.0),
    "c": ("red", "green", "blue", "grey"),
    "z": ((), (0,), (1, 0)),
    "two": "AB",
}
SAME = None

BOOLEANS = [
    ("p = true", "p"),
    ("p = false", "not p"),
    ("p != true", "not p"),
    ("true = p", "p"),
    ("false = p", "not p"),
    ("true != p", "not p"),
    ("p <=> true", "p"),
    ("p = p", "true"),
    ("p and not p", "false"),
    ("p or not p", "true"),
    ("p or false or q", "p or q"),
    ("p and YES", "p"),
    ("p or not YES", "p"),
    ("not (p and q)", SAME),
    ("true => p", "p"),
    ("false => p", "true"),
    ("p => true", "true"),
    ("p => p", "true"),
    ("p => p and q", "p => q"),
    ("p and (p => q)", "p and q"),
    ("not p or (p => q)", "not p or q"),
    ("(p => q) or p and s", "(p => q) or s"),
    ("(p => q) or q", "not p or q"),
    ("true in [p, q]", SAME),
]
JUNCTIONS = [
    ("p and (not p or q)", "p and q"),
    ("(not p or q) and p", "q and p"),
    ("not p and q or p", "q or p"),
    ("(p or q) and (p or q)", "p or q"),
    ("(p or q) and (q or p)", "p or q"),
    ("(p or q) and not (p or q)", "false"),
    ("(p or q) and (p or q or s)", "p or q"),
    ("(p or q or s) and (p or q)", "p or q"),
    ("p and q or x = y and s or p and q and x = 1", "p and q or x = y and s"),
    ("p and q and x = 1 or x = y and s or p and q", "x = y and s or p and q"),
    ("p and q or s and p", "p and (q or s)"),
    ("p and q and x = 1 or q and p and y = 1", "p and q and (x = 1 or y = 1)"),
    ("p and q or p and s or x = 1 and s", SAME),
    ("(p or q) and (x = 1 or y = 1 and (p or q))", "(p or q) and (x = 1 or y = 1)"),
    ("p and q or x = 1 and (y = 1 or p and q)", "p and q or x = 1 and y = 1"),
    ("(p => q) and (s or x = 1 and (p => q))", "(p => q) and (s or x = 1)"),
    # A later, shorter option does not absorb one that may fail.
    ("z[0] = 1 and p and q or s and x = 1 or p and q", SAME),
]
INTEGERS = [
    ("x = 2 + 3 - 4", "x = 1"),
    ("x = 7 div 2", "x = 3"),
    ("x = 7 mod 4", "x = 3"),
    ("0 + x = y", "x = y"),
    ("x - 0 = y", "x = y"),
    ("0 - x = y", SAME),
    ("x * 1 = y", "x = y"),
    ("x div 1 = y", "x = y"),
    ("1 div x = y", SAME),
    ("1 + 1 + x = y", "2 + x = y"),
    ("x = min(2, 3)", "x = 2"),
    ("x = abs(-2)", "x = 2"),
    ("x = size([y, y])", "x = 2"),
    ("x = [3, y][1]", "x = y"),
    ("x = [y, 3][-2]", "x = y"),
    ("x = (y, p)[0]", "x = y"),
    ("x = x", "true"),
    ("x < x", "false"),
    ("x >= x", "true"),
    ("z[0] = z[0]", SAME),
    ("N = 2", "true"),
    ("N < 2", "false"),
]
RANGES = [
    ("x < 4", "true"),
    ("x < 3", SAME),
    ("x > 3", "false"),
    ("x >= 3", SAME),
    ("x != 4", "true"),
    ("4 > x", "true"),
    ("0 > x", "false"),
    ("x < y + 4", "true"),
    ("x < y + 3", SAME),
    ("x <= y + 3", "true"),
    ("x > y + 3", "false"),
    ("x >= y + 3", SAME),
    ("x = y + 4", "false"),
    ("x + 4 != y", "true"),
    ("x + 3 = y", SAME),
    ("x > 0 and x < 2", "x = 1"),
    ("z[0] < 2 and p and z[0] < 1", SAME),
    ("x < 1 or x > 1", "x != 1"),
    ("x > 0 and p and x < 2", "x = 1 and p"),
    ("x < 1 or x < 2", "x < 2"),
    ("x != 0 and x != 1 and x != 3", "x = 2"),
    ("x = 1 and x != 2", "x = 1"),
    ("x = 1 or x = 2", SAME),
    ("1 < x and x < 1", "false"),
    ("x < y or x >= y", "true"),
    ("x < y and y > x", "x < y"),
    ("x = y and x != y", "false"),
    ("x <= y and x >= y", SAME),
]
REALS = [
    ("r > -2.0 and r < 1.0", SAME),
    ("r > -2.0 and r < -1.0", SAME),
    ("r > -1.0 and r < -2.0", "false"),
    ("r > 1.0 and r < -2.0", "false"),
    ("r < -2.0 and r < 1.0", "r < -2.0"),
    ("r > -2.0 or r < 1.0", "true"),
    ("r < -2.0 or r > 1.0", SAME),
    ("r < 1.0 or r >= 1.0", "true"),
    ("r < 1.0 or r > 1.0", SAME),
    ("r >= 0.0 and r <= 0.0", SAME),
    ("r > 0.0 and r <= 0.0", "false"),
    ("r + 0.0 > 1.0", SAME),
]
ENUMERATIONS = [
    ("c = red and c = green", "false"),
    ("c = red and c != green", "c = red"),
    ("c != red or c != green", "true"),
    ("c = red or c = green", SAME),
    ("c = red or c = red or c = green", "c = red or c = green"),
    ("c = red or c = green or c = blue", "c != grey"),
    ("c = red or c = green or c = red or c = blue", "c != grey"),
    ("c != red and c != green", SAME),
    ("c != red and c != green and c != blue", "c = grey"),
    ("c = red or p or c = green or c = grey", "c != blue or p"),
    ("red = c and c = green", "false"),
    ("c = K or c != red", "true"),
    ("K = red", "true"),
    ("K = green", "false"),
    ("two.A => not two.B", "true"),
    ("not two.B and p", "two = A and p"),
]
CONDITIONALS = [
    ("if p: q else false end", "p and q"),
    ("if p: q else true end", "p => q"),
    ("if p: true else q end", "p or q"),
    ("if p: false else true end", "not p"),
    ("if p: q else q end", "q"),
    ("if p: q else s end", SAME),
    ("if p: p else q end", "p or q"),
    ("x = if true: 1 else y end", "x = 1"),
    ("x = if false: 1 else y end", "x = y"),
    ("x = if p: 1 elif p: 2 else 3 end", "x = if p: 1 else 3 end"),
    ("x = if p: 1 elif not p: 2 else 3 end", "x = if p: 1 else 2 end"),
    ("x = if p: 1 elif q: 2 else 2 end", "x = if p: 1 else 2 end"),
    ("x = if p: 2 elif q: 1 else 2 end", SAME),
    ("x = if y < 2: 1 elif y < 1: 2 else 3 end", "x = if y < 2: 1 else 3 end"),
    ("p and x = if p: 1 else 2 end", "p and x = 1"),
]
PAIRS = [*BOOLEANS, *JUNCTIONS, *INTEGERS, *RANGES, *REALS, *ENUMERATIONS, *CONDITIONALS]


@pytest.mark.parametrize(("predicate", "expected"), PAIRS)
def test_simplest_form(predicate, expected):
    model = stage("linear", f"{CONTEXT} invariant named: {predicate};")
    before = model.conditions.invariants[0].expr
    after = simplify(model, Options(print)).conditions.invariants[0].expr
    assert expr_text(after) == (expected or predicate)
    evaluator = Evaluator(model.declarations)
    names = sorted(VALUES.keys() & walk.names_used(before))
    for values in product(*map(VALUES.get, names)):
        state = dict(zip(names, values, strict=True))
        try:
            value = evaluator.value(before, state)
        except Failure:
            continue
        assert evaluator.value(after, state) == value, state
