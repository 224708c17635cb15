"""What only the symbolic engine can do, and each of its shortcuts against the explicit engine."""

import json
import os
import subprocess
import sys
from itertools import permutations
from random import Random

import pytest
from random_models import seeds
from support import automaton, cli
from traces import by_both, checked, of_kind, outcome

from cifc.compiler import analyze, load_string
from cifc.compiler.engines.bdd import attempts, runs
from cifc.compiler.engines.bdd.linear_order import Hyperedge, _Hypergraph, arrangements

PANEL = """
plant def Button(alg bool may_push, done):
  location up: initial; marked; edge when may_push goto down;
  location down: edge when done goto up;
end
group def Panel(alg bool powered):
  plant mode:
    location auto: initial; marked; edge when to_manual.down goto manual;
    location manual: edge when to_auto.down goto auto;
  end
  to_manual: Button(mode.auto and powered, mode.manual);
  to_auto: Button(mode.manual, mode.auto);
  plant lamp:
    location off: initial; marked; edge when mode.manual goto on;
    location on: edge when mode.auto goto off;
  end
end
"""


def panels(count):
    """Each is powered by the lamp of the one before."""
    chain = "".join(f"p{i}: Panel(p{i - 1}.lamp.on);" for i in range(1, count))
    return f"{PANEL} p0: Panel(true); {chain}"


def ring(count, tokens):
    """Its places are declared in an order that has nothing to do with the ring."""
    places = [
        f"""automaton c{i}: event pass;
          location bare: {"initial; marked;" * (i >= tokens)}
            edge c{(i - 1) % count}.pass goto full;
          location full: {"initial; marked;" * (i < tokens)} edge pass goto bare;
        end"""
        for i in range(count)
    ]
    Random(1).shuffle(places)
    return "\n".join(places)


@pytest.mark.parametrize("op", ["+", "-", "*", "div", "mod", "min", "max"])
@pytest.mark.parametrize("ranges", [((-5, 6), (-3, 2)), ((-9, -4), (1, 5))])
def test_arithmetic_on_bits(op, ranges):
    value = f"{op}(x, y)" if op in ("min", "max") else f"x {op} y"
    (a, b), (c, d) = ranges
    declarations = f"disc int[{a}..{b}] x in any; disc int[{c}..{d}] y in any; disc int z;"
    text = automaton(f"edge e when z = 0 do z := {value};", declarations)
    wrong = f"a.z != 0 and a.z != {value.replace('x,', 'a.x,').replace('x ', 'a.x ', 1)}"
    by_both(text, never=["a.z > 2", "a.z <= a.y - 9", "a.z = -1", wrong.replace("y", "a.y")])


def test_wide_integers_cost_no_case_per_value():
    text = """input int level; input int[0..1000000000] limit;
    automaton a: event e; disc int seen = 0;
      location: initial; edge e when level > limit + 5 and level < 2000000000 do seen := level;
    end"""
    found = analyze(load_string(text), never=["a.seen = 1999999999 and limit = 7"])
    assert found.states == 2**32 * (10**9 + 1) * (1 + 1_999_999_994)
    trace = of_kind(found, "never").trace
    assert (trace.events, trace.start["level"]) == (["a.e"], 1_999_999_999)


def test_a_counter_takes_no_round_per_value():
    text = """automaton a: disc int x;
      location even: initial; edge do x := x + 3 goto odd; location odd: edge tau goto even;
    end"""
    found = checked(text, never=["a.x = 300"])
    assert found.states == 2 * (2**31 // 3) + 1
    assert len(of_kind(found, "never").trace.steps) == 199
    failure = of_kind(found, "no-failure")
    assert (failure.verdict, failure.trace) == ("violated", None)
    assert "more than 100,000 steps" in failure.reasons[0].message


def test_a_trace_through_leaps_has_every_step(monkeypatch):
    monkeypatch.setattr(runs, "_WORK_FOR_A_SHORTEST_PATH", 0)
    found = by_both(automaton("edge e when x < 300 do x := x + 1;", "disc int[0..300] x;"))
    assert of_kind(found, "no-deadlock").trace.events == ["e"] * 300


def test_products_of_wide_integers_are_worked_out_for_the_values_that_occur():
    edge = "edge e when n < 6 do x := x * y mod 1000003 + n, y := x div 1000 + 2, n := n + 1;"
    found = by_both(automaton(edge, "disc int x = 7, y = 11, n;"), never=["a.x * a.y < 0"])
    assert found.states == 7


def test_free_parts_give_exact_counts_of_any_size():
    one = by_both(panels(1)).states
    assert by_both(panels(3)).states == one**3
    assert json.loads(cli("analyze", "-", "--json", stdin=panels(40)).out)["states"] == one**40


@pytest.mark.parametrize("work", [0, 10**6])
def test_a_trace_moves_the_free_parts_that_its_steps_need(work, monkeypatch):
    monkeypatch.setattr(runs, "_WORK_FOR_A_SHORTEST_PATH", work)
    fuse = """plant fuse:
      location whole: initial; marked; edge when p2.lamp.on and p0.lamp.off goto blown;
      location blown;
    end"""
    found = by_both(panels(3) + fuse, never=["fuse.blown and p1.to_auto.down"])
    last = of_kind(found, "never").trace.last
    assert (last["fuse"], last["p1.to_auto"]) == ("blown", "down")
    assert of_kind(found, "nonblocking").trace.is_shortest == bool(work)


@seeds(12)
def test_networks_in_which_much_is_free(seed, monkeypatch):
    monkeypatch.setattr(runs, "_WORK_FOR_A_SHORTEST_PATH", 0)
    random = Random(seed)
    sizes = [random.choice([2, 2, 3]) for _ in range(5)]

    def test(own):
        other = random.randrange(5 if random.random() < 0.2 else own + 1)
        return f"{random.choice(['', 'not '])}p{other}.l{random.randrange(sizes[other])}"

    def edge(own, target):
        guard = random.choice(["true", test(own), f"{test(own)} or {test(own)}"])
        return f"edge {random.choice(['tau'] * 7 + ['e'])} when {guard} goto l{target};"

    text = "event e;"
    for own, size in enumerate(sizes):
        text += f"automaton p{own}: {'monitor;' * (own % 2)}"
        for at in range(size):
            starts = "initial; marked;" * (at == 0 or random.random() < 0.1)
            text += f"location l{at}: {starts} {edge(own, (at + 1) % size)}"
            text += edge(own, random.randrange(size))
        text += "end\n"
    by_both(text, never=[f"{test(4)} and {test(4)} and p4.l1"])


def test_a_bad_order_in_the_source_is_repaired(monkeypatch):
    monkeypatch.setattr(attempts.Attempts, "to_the_end", lambda _: False)  # it has no limit on work
    found = analyze(load_string(ring(60, 30)), engine="symbolic")
    assert (found.states, found.holds) == (118_264_581_564_861_424, True)  # 60 choose 30


def test_faults_near_the_start_are_found_before_a_long_search(monkeypatch):
    for search in ("in_source_order", "in_other_orders", "to_the_end"):
        monkeypatch.setattr(attempts.Attempts, search, lambda _: False)
    found = checked(ring(8, 3), engine="symbolic", never=["c4.full", "false"])
    assert outcome(found)[1] == ["unknown", "unknown", "unknown", "violated", "unknown"]


def test_the_output_is_the_same_under_any_hash_seed():
    command = [
        sys.executable,
        "-m",
        "cifc.compiler",
        "analyze",
        "-",
        "--never",
        "c9.full and p1.lamp.on",
    ]
    text = ring(24, 6) + panels(2)
    outputs = {
        subprocess.run(
            command,
            input=text,
            capture_output=True,
            text=True,
            env=os.environ | {"PYTHONHASHSEED": s},
        ).stdout
        for s in "12"
    }
    assert len(outputs) == 1
    assert "never c9.full and p1.lamp.on is violated" in outputs.pop()


@seeds(10)
def test_no_single_move_shortens_an_arrangement(seed):
    random, vertices = Random(seed), list(range(8))
    edges = [Hyperedge(tuple(random.sample(vertices, random.randint(2, 4))), 1.0) for _ in range(9)]
    edges = list(dict.fromkeys(edges))
    graph, best = _Hypergraph(vertices, edges), arrangements(vertices, edges)[0]
    assert sorted(best) == vertices
    for origin, place in permutations(vertices, 2):
        moved = list(best)
        moved.insert(place, moved.pop(origin))
        assert graph.length(moved) >= graph.length(best)
