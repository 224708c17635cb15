"""Shapes that break a naive explorer. Work is counted in lines of Python that are run."""

import sys

import pytest
from support import stage

from cifc.compiler.explore.api import figures


def row(pattern, size, separator=" "):
    return separator.join(pattern.format(i=i, next=i + 1) for i in range(size))


def one(declarations, body):
    return f"automaton a: event e; {declarations} location: initial; {body} end"


def ring(n):
    locations = row("location l{i}: invariant x != {i}; edge e do x := {i} goto l{next};", n)
    last = f"location l{n}: initial; edge e do x := -1 goto l0;"
    return f"automaton a: event e; disc int x = -1; {locations} {last} end", n + 2


def table(n):
    update = f"x := if {row('x = {i}: {next}', n, ' elif ')} else 0 end"
    return one("disc int x;", f"edge e do {update};"), n + 1


def doubling(n):
    chain = row("alg int a{next} = (a{i} + a{i}) mod 7;", n)
    body = f"invariant a{n} < 7; edge e when a{n} > 0 do x := x - 1;"
    return one(f"disc int[0..2] x in any; alg int a0 = x; {chain}", body), 3


def last_blocks(n):
    free = row("automaton c{i}: location x: initial; edge e; edge e goto y; location y; end", n)
    last = "disc int x; location: initial; edge e when x > 0; edge e when x > 1 do x := 0;"
    return f"event e; {free} automaton z: {last} end", 1


def outer_selector(n):
    choices = f"int[0..1] pick, {row('bool b{i}', n, ', ')}, bool last"
    guard = row("(pick = 1 or not b{i}) and (pick = 1 => b{i} or x = 0)", n, " and ")
    guard += " and (pick = 1 => last and x = 1)"
    update = f"x := if {row('b{i}', n, ' and ')}: 1 else 0 end"
    return one("disc int x;", f"edge e choose {choices} when {guard} do {update};"), 1


def idle_choices(n):
    idle = row(
        "automaton c{i}: location: initial; edge e when z.x < 3; edge e when z.x > 0; end", n
    )
    counter = "disc int x; location: initial; edge e when x < 3 do x := x + 1;"
    return f"event e; {idle} automaton z: {counter} end", 4


def initial_equations(n):
    declarations = row("disc int x{i} in any;", n + 1)
    return one(declarations, f"initial {row('x{i} = x{next} + 1', n, ', ')}, x{n} = 0;"), 1


def wide_invariant(n):
    return one(row("disc bool b{i};", n), f"invariant not ({row('b{i}', n, ' and ')});"), 1


def work(shape, size, edges):
    text, states = shape(size)
    model = stage("simplified", text, backend="core", edges=edges)
    lines = 0

    def tracer(frame, event, _):
        nonlocal lines
        lines += 1
        assert lines < 3_000_000
        return tracer

    before = sys.gettrace()
    sys.settrace(tracer)
    try:
        assert figures(model).states == states
    finally:
        sys.settrace(before)
    return lines


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "edges"),
    [
        (ring, "product"),
        (ring, "merged"),
        (table, "auto"),
        (doubling, "auto"),
        (last_blocks, "factored"),
        (outer_selector, "auto"),
        (idle_choices, "factored"),
        (initial_equations, "auto"),
        (wide_invariant, "auto"),
    ],
)
def test_work_is_linear(shape, edges):
    assert work(shape, 250, edges) <= 5.5 * work(shape, 50, edges)


def states(text):
    return figures(stage("linear", text)).states


def test_deep_nesting():
    value = "min(3, " * 480 + "x + 1" + ")" * 480
    assert states(one("disc int[0..3] x;", f"edge e do x := {value};")) == 4
    update = row("if x > {i}:", 200) + " x := 0" + " else x := x + 1 end" * 200
    assert states(one("disc int x;", f"edge e do {update};")) == 201


def test_long_chains():
    assert states(one("disc int[0..3] x;", f"edge e do x := (1{' + x' * 4000}) mod 4;")) == 2
    guard = row("x + 1 != {next} + 9", 1000, " and ")
    assert states(one("disc int x;", f"edge e when {guard} do x := x + 1;")) == 10
    assert states(doubling(2000)[0]) == 3


def test_a_disjunction_prunes_initial_states_before_all_its_variables_have_values():
    predicate = f"{row('b{i}', 50, ' and ')} or {row('not b{i}', 50, ' and ')}"
    assert states(one(row("disc bool b{i} in any;", 50), f"initial {predicate};")) == 2
