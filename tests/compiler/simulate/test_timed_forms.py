"""A random timed model has the same run in every form of its edges."""

from random import Random

import pytest
from pytest import approx
from random_models import seeds
from support import automaton

from cifc.compiler import load_string, run_to, simulate

LOCATIONS = ("l0", "l1", "l2")


def timed_model(seed):
    """An edge waits for its clock, and resets it. Edges often overlap, to force a choice."""
    random = Random(seed)
    names = random.sample(["m", "k", "n"], random.randint(2, 3))

    def condition(name):
        other, level = random.choice(names), random.choice([0.5, 1, 1.5, 2])
        tests = [f"{other}.x {op} {level}" for op in ("<", ">=", ">")]
        tests += [f"{other}.{random.choice(LOCATIONS)}", f"{name}.i = {random.randint(0, 2)}"]
        return random.choice([*tests, f"{name}.i != 1", f"sin(time) > {level - 1.2}", "true"])

    def edge(name):
        event = random.choice(["a", "a", "b", "tau", "tau", "h?" if name != names[0] else "h!i"])
        value = "?" if event == "h?" else random.choice(["(i + 1) mod 3", "0", "1", "2"])
        jump = random.choice(["", "", ", x := x / 2", ", x := 0"])
        return (
            f"edge {event} when c >= {random.choice([0.25, 0.5, 0.5, 1])}, {condition(name)} "
            f"do c := 0, i := {value}{jump} goto {random.choice(LOCATIONS)};"
        )

    lines = ["event a, b; event int[0..2] h;", f"invariant b needs {condition(names[0])};"]
    for name in names:
        rates = ["1", "0.5", "0", "2 - x" if seed % 4 == 0 else "-0.25"]
        lines.append(f"automaton {name}: disc int[0..2] i; cont c der 1; cont x;")
        for location in LOCATIONS:
            lines.append(f"location {location}: {'initial;' * (location == 'l0')}")
            lines.append(f"equation x' = {random.choice(rates)};")
            lines += [edge(name) for _ in range(random.randint(3, 6))]
        lines.append("end")
    return "\n".join(lines)


@pytest.mark.parametrize("form", ["product", "merged", "factored"])
def test_the_first_enabled_edge_is_taken(form):
    """The first and the third edge exclude each other, but the third may not get ahead."""
    edges = "edge e when n = 1 do n := 3; edge e when n < 2 do n := 4; edge e when n = 0 do n := 5;"
    model = load_string(automaton(edges, "disc int n;"))
    assert simulate(run_to("simplified", model, edges=form, backend="core"), 1).final == {"a.n": 4}


@seeds(12)
def test_the_run_is_the_same_for_every_form(seed):
    model = load_string(timed_model(seed))
    choice = seed if seed % 3 == 0 else None
    first = simulate(model, 3.1, seed=choice, step=9)
    assert first.events
    for form in ("merged", "factored"):
        stage = run_to("simplified", model, edges=form, backend="core")
        other = simulate(stage, 3.1, seed=choice, step=9)
        assert [name for _, name in other.events] == [name for _, name in first.events]
        assert [t for t, _ in other.events] == approx([t for t, _ in first.events], abs=1e-9)
        assert (other.end, other.final) == (first.end, approx(first.final, abs=1e-9))


@pytest.mark.parametrize("form", ["product", "merged", "factored"])
def test_the_first_sender_by_name_sends(form):
    text = """event int[0..9] c;
    automaton z: location: initial; edge c!1; end automaton x: location: initial; edge c!3; end
    automaton r: disc int[0..9] v; location: initial; edge c? when v = 0 do v := ?; end"""
    model = run_to("simplified", load_string(text), backend="core", edges=form)
    assert simulate(model, 1).final["r.v"] == 3
