"""Calls of internal functions, as terms, against the interpreter."""

import os
import random
from collections import Counter
from itertools import product

import pytest
from machines import machine_figures, value
from support import errors, stage

from cifc.compiler import CifError
from cifc.ir.evaluate import Evaluator
from cifc.ir.machine import data
from cifc.ir.values import Failure
from cifc.passes.common.flattening.expressions import Expressions
from cifc.passes.emit.lowering.flatten import flatten

INTS = [
    "({int} + {int})", "({int} - {int})", "({int} * {int})", "({int} div {int})",
    "({int} mod 3)", "min({int}, {int})", "l[{int} mod 3]", "size(q)", "p[a]", "q[0]",
    "if {bool}: {int} else {int} end", "(big + {int})",
]  # fmt: skip
BOOLS = [
    "({int} < {int})", "({int} = {int})", "({int} != {int})", "({int} in q)",
    "({bool} and {bool})", "({bool} or {bool})", "(not ({bool}))", "({bool} => {bool})",
]  # fmt: skip
SIMPLE = [
    "s := {int};", "s := s + {int};", "small := {int};", "l[{int} mod 3] := {int};",
    "(s, n) := (n, s);", "s, m := m, s;", "p := ({int}, {bool});", "p[b] := {bool};",
    "q := q + [{int}];", "q := q[1:];", "if {bool}: return {int}; end",
]  # fmt: skip
COMPOUND = [
    "if {bool}: {block} end",
    "if {bool}: {block} elif {bool}: {block} else {block} end",
    "{i} := 0; while {i} < 3: {i} := {i} + 1; {loop} end",
    "{i} := min(max(m, 0), 3); while {i} != 0: {i} := {i} - 1; {loop} end",
    "{i} := 0; while {i} < 3: s := {i}; {i} := if {bool}: {i} + 1 else {i} + 2 end; end",
    "{i} := 0; while {i} < 4: if {bool}: return {int}; elif {bool}: {i} := {i} + 1; end "
    + "{i} := if {bool}: 4 else {i} + 1 end; end",
    "{i} := 0; while {i} < 3: {i} := if {bool}: {i} + 1 else {i} + 2 end; end s := s + {i};",
    "{i} := 0; while true: if {i} >= min(n, 2): break; end {i} := {i} + 1; {loop} end",
]
LOCALS = """int s; int[-2..6] small; list[3] int l = [1, n, m]; list int q = [n]; int i0, i1, i2;
    tuple(int a; bool b) p; int big = 2147483644;"""


def random_function(rng, name, calls):
    class Filler(dict):
        def __missing__(self, kind):
            depth, in_loop = self["depth"], self["in_loop"] or kind == "loop"
            if kind in ("int", "bool"):
                if depth <= 0 or rng.random() < 0.3:
                    leaves = ["n", "m", "s", "small", "1", "2"]
                    return rng.choice(leaves if kind == "int" else ["p[b]", "n > 0", "m = 1"])
                return fill(rng.choice(INTS + calls if kind == "int" else BOOLS), min(depth - 1, 1))
            jumps = ["if {bool}: break; end", "if {bool}: continue; end"] * 2 * in_loop
            forms = SIMPLE + jumps + COMPOUND * 2 * (depth > 0)
            return " ".join(fill(form, depth - 1, in_loop) for form in rng.choices(forms, k=2))

    def fill(form, depth, in_loop=False):
        return form.format_map(Filler(depth=depth, in_loop=in_loop, i=f"i{depth}"))

    body = fill("{block} return s + {int};", 2)
    return f"func int {name}(int n, m): {LOCALS} {body} end\n"


def random_model(seed):
    rng = random.Random(seed)
    base = rng.choice(["if n <= 0: return m; end", "if n = 0 or n < 0: return 6 div m; end"])
    return (
        f"func int down(int n, m): {base} return n + down(n - 1, m - 1); end\n"
        + random_function(rng, "g", ["down({int} mod 3, {int})"])
        + random_function(rng, "f", ["g(n, {int})"] * (seed % 3 == 0))
        + "var int[-2..3] x; var int[0..2] y; alg int result = f(x, y);"
    )


def compare(text, states):
    """How often `result` has a value and how often it fails; the interpreter must agree."""
    declarations = stage("composition", text).declarations
    expressions, interpreter = Expressions(declarations, "test"), Evaluator(declarations)
    expr = next(v.definition for v in declarations.variables if v.name == "result")
    lowered, counts = expressions.lower(expr), Counter()
    for state in states:
        known = {expressions.state[name]: number for name, number in state.items()}
        try:
            expected = [
                c.low
                for c in data.scalars(data.flattened(interpreter.value(expr, state), expr.type))
            ]
        except Failure:
            expected = None
        found = [value(term, known) for term in data.scalars(lowered.value)]
        assert (None if value(lowered.fails, known) else found) == expected, (text, state)
        counts["fails" if expected is None else "value"] += 1
    return counts


def test_random_functions_are_inlined_exactly(monkeypatch):
    monkeypatch.setattr("cifc.passes.common.flattening.tables.MOST_ROWS", 1)
    states = [{"x": x, "y": y} for x, y in product(range(-2, 4), range(3))]
    counts = Counter()
    for seed in range(50 * int(os.environ.get("CIFC_FUZZ", 1))):
        try:
            counts += compare(random_model(seed), states)
        except CifError:
            counts["ill-typed"] += 1
    assert counts["value"] > 200
    assert counts["fails"] > 50


BOUNDED = {
    "factorial": "if n = 0: return 1; end return n * f(n - 1);",
    "in an expression": "return if n = 0 or n = 1: 1 else n * f(n - 2) end;",
    "halving": "int c; while n > 0: n := n div 2; c := c + 1; end return c;",
    "euclid": "int m = 12; while n != 0: (m, n) := (n, m mod n); end return m;",
    "through a table": """list[4] tuple(int bit, no, yes) nodes = [(1, 1, 2), (2, 3, -1),
        (2, -2, 3), (4, -1, -2)]; tuple(int bit, no, yes) node; int at;
        while at >= 0: node := nodes[at];
        at := if n div node[bit] mod 2 = 1: node[yes] else node[no] end; end return at;""",
    "by its type": "int[0..9] i; while i * i < n * 9: i := i + 1; end return i;",
}
TABULATED = {
    "fibonacci": "if n < 2: return n; end return f(n - 1) + f(n - 2);",
    "collatz": """int c; while n > 1: c := c + 1;
        if n mod 2 = 0: n := n div 2; else n := 3 * n + 1; end end return c;""",
    "strings": 'return size(<string>n + "!") div (n - 3);',
    "reals": "return floor(sqrt(<real>n - 1.0));",
}


@pytest.mark.parametrize("name", [*BOUNDED, *TABULATED])
def test_loops_and_recursion(name, monkeypatch):
    monkeypatch.setattr("cifc.passes.common.flattening.functions.MOST_STATEMENTS", 100)
    if name in BOUNDED:
        monkeypatch.setattr("cifc.passes.common.flattening.tables.MOST_ROWS", 1)
    text = f"func int f(int n): {(BOUNDED | TABULATED)[name]} end"
    text += " var int[0..14] x; alg int result = f(x);"
    assert compare(text, [{"x": x} for x in range(15)])["value"] > 9


SUM = "func int sum(int n): int s; while n > 0: s := s + n; n := n - 1; end return s; end\n"


def test_a_guard_bounds_the_calls_after_it():
    model = SUM + "var int x, y; automaton a: location: initial;"
    model += "edge when x < 4 do x := x + 1, y := sum(x); end"
    assert machine_figures(flatten(stage("simplified", model), "test"))[1] == 5


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (SUM, "'sum', whose loop"),
        ("func int sum(int n): return if n = 0: 0 else sum(n - 1) end; end\n", "'sum', whose rec"),
        ('func int sum(int n): "java:a.b";\n', "the external function 'sum'"),
        ("func int sum(int n): return size({n, 1}); end\n", "set int, in a call of 'sum'"),
    ],
)
def test_the_rest_is_refused_by_name(function, words, monkeypatch):
    monkeypatch.setattr("cifc.passes.common.flattening.functions.MOST_ROUNDS", 20)
    (found,) = errors(function + "var int x; marked sum(x) > 3;", backend="tla")
    assert (found.code, found.span.line) == ("unsupported", 2)
    assert words in found.message


def test_an_endless_recursion_is_not_run_again_at_each_level_of_its_inlining(monkeypatch):
    monkeypatch.setattr("cifc.passes.common.flattening.functions.MOST_ROUNDS", 20)
    runs, call = [], Evaluator._call

    def shallow(self, function, args):
        if len(self._calls) == 50:
            runs.append(args)
            raise RecursionError
        return call(self, function, args)

    monkeypatch.setattr(Evaluator, "_call", shallow)
    text = "func bool f(bool p): return p and f(true); end var bool b; marked f(b);"
    (found,) = errors(text, backend="tla")
    assert "'f', whose recursion" in found.message
    assert 1 <= len(runs) <= 2
