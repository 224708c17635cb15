"""Tight ranges, split steps and taking turns change no answer, and give one where none came."""

import os
import random

import pytest
from traces import by_both, checked

from cifc.compiler import load_string, run_to
from cifc.compiler.engines.bdd.attempts import solve
from cifc.compiler.engines.bdd.system import System

SEEDS = range(6 * int(os.environ.get("CIFC_FUZZ", "1")))


def automaton(declarations, *edges):
    lines = " ".join(f"edge {edge};" for edge in edges)
    return f"automaton a: event e; {declarations} location: initial; marked; {lines} end"


def is_closed(model):
    return model.steps().after(model.universe).imp(model.universe).valid()


def system_of(text):
    return System(run_to("simplified", load_string(text)).ir)


@pytest.mark.parametrize(
    ("edge", "bounds"),
    [
        ("when x < 900 do x := x + 1", (0, 900)),
        ("do x := if x = 59: 0 else x + 1 end", (0, 59)),
        ("do x := (x + 7) mod 1000", (0, 999)),
        ("when x > -40 do x := x - 3", (-42, 0)),
        ("e choose int[0..5000] c when c < 7 do x := c", (0, 6)),
    ],
)
def test_a_plain_int_gets_the_range_that_it_needs(edge, bounds):
    (cell,) = system_of(automaton("disc int x;", edge)).cells
    assert cell.low <= bounds[0]
    assert cell.high >= bounds[1]
    assert cell.high - cell.low < 2 * (bounds[1] - bounds[0])


def random_numbers(rng):
    def number():
        return rng.randint(-9, 12)

    def update(own, other):
        return rng.choice(
            [
                f"when {own} < {number()} do {own} := {own} + {rng.randint(1, 3)}",
                f"when {own} > {number()} do {own} := {own} - {rng.randint(1, 3)}",
                f"do {own} := ({own} * {number()} + {other}) mod {rng.randint(2, 9)}",
                f"do {own} := if {own} >= {number()}: {number()} else {own} + 1 end",
                f"when {other} != {number()} do {own} := min(12, max(-9, {number()} - {other}))",
                f"do {own} := 9 div ({other} - {number()})",
            ]
        )

    edges = [update(*rng.sample("xy", 2)) for _ in range(4)]
    return automaton(f"disc int x = {number()}; disc int[-500..500] y in {{0, 3}};", *edges)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_step_leaves_the_tight_ranges(seed):
    text = random_numbers(random.Random(seed))
    by_both(text, never=["a.x > a.y + 5", "a.x = 100"])
    assert solve(system_of(text), 500, is_closed)


def test_a_range_that_saves_no_bit_still_holds_for_the_others():
    declarations = "disc int[0..255] x = 100; disc int[0..999] y;"
    text = automaton(declarations, "when x < 255 do x := x + 1", "do y := 300 - x")
    assert solve(system_of(text), 500, is_closed)


@pytest.mark.parametrize(
    "edge",
    [
        "when not b[i] do b[i] := true",
        "do b[i] := not b[i - 1]",
        "when i > 5 do b[i + 1] := true, i := 2",
        "do b[i - 4] := 6 div (i - 3) > 0",
        "e choose bool c when i < 4 do b[2 * i + 1] := c",
    ],
)
def test_a_step_that_writes_one_item_is_split_and_means_the_same(edge):
    text = automaton("disc list[9] bool b; disc int[0..8] i;", edge, "when i < 8 do i := i + 1")
    assert max(len(step.updates) for step in system_of(text).steps) <= 2
    by_both(text, never=["a.b[7] and not a.b[0]"])


def test_a_long_array_with_its_index_declared_last():
    declarations = "disc list[70] bool b; disc int[0..69] i;"
    text = automaton(declarations, "when i < 69 do i := i + 1", "when not b[i] do b[i] := true")
    assert checked(text, engine="symbolic").states == 2**71 - 2


def test_a_counter_that_wraps_by_mod():
    text = automaton("disc int t;", "do t := (t + 1) mod 604800")
    assert checked(text, engine="symbolic").states == 604_800


def test_the_explicit_engine_wins_where_arithmetic_mixes_few_states():
    names = [f"x{n}" for n in range(10)]
    mixed = [f"{x} := ({names[n - 1]} * {names[n - 4]} + {n}) mod 13" for n, x in enumerate(names)]
    declarations = f"disc int[0..12] {', '.join(names)}; disc int[0..50] k;"
    found = checked(automaton(declarations, f"when k < 50 do k := k + 1, {', '.join(mixed)}"))
    assert (found.engine, found.states) == ("explicit", 51)
