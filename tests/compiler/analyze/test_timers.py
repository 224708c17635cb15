"""`analyze --abstract-time`: timed runs confirm violations, and C controllers keep what holds."""

import json
from collections import Counter
from random import Random

import pytest
import walks
from outside_tools import require_tool
from random_models import seeds
from support import cli
from traces import of_kind

from cifc.compiler import CifError, analyze, load_string

ENGINES = pytest.mark.parametrize("engine", ["symbolic", "explicit"])


def race(first, second):
    """`late` can only be reached if the second timer may run out before the first."""
    return f"""plant oven:
      uncontrollable u_late;
      cont heat der 1, light = {second} der -2;
      location on: initial; marked; edge u_late when light <= 0 and heat < {first} goto late;
      location late;
    end"""


def never(text, predicate, engine="auto"):
    found = analyze(load_string(text), never=[predicate], abstract_time=True, engine=engine)
    return of_kind(found, "never")


@ENGINES
def test_a_violation_needs_a_timed_run(engine):
    real, spurious = (never(race(3, second), "oven.late", engine) for second in (4, 6))
    assert real.verdict == "violated" and real.trace.events == ["oven.u_late"]
    assert real.trace.steps[0] == ("(delay)", {"time": 2.0})
    assert spurious.verdict == "unknown"
    assert spurious.trace.events == ["oven.light.passes", "oven.u_late"]


@ENGINES
def test_a_run_is_searched_for_if_the_first_trace_has_no_timing(engine):
    text = """plant p: uncontrollable u_again, u_hit; cont long der 1, short der 1;
      location a: initial; edge u_hit when long > 5 and short < 1 goto b;
        edge u_again do short := 0;
      location b; end"""
    found = never(text, "p.b", engine)
    assert (found.verdict, found.trace.events) == ("violated", ["p.u_again", "p.u_hit"])


@ENGINES
@pytest.mark.parametrize(
    "other, verdict", [("", "violated"), ("do t := 1", "violated"), ("do t := 0", "holds")]
)
def test_two_runs_that_leave_a_timer_at_different_values_are_not_confluent(other, verdict, engine):
    text = f"""plant p: controllable c_one, c_two; uncontrollable u_late; cont t der 1;
      location a: initial; edge c_one when t < 5 do t := 0 goto b;
        edge c_two when t < 5 {other} goto b;
      location b: edge u_late when t >= 5 goto c; location c; end"""
    found = of_kind(analyze(load_string(text), controller=True, engine=engine), "confluence")
    assert found.verdict == verdict
    assert verdict == "holds" or "the timer p.t" in found.reasons[1].message


def test_no_time_passes_in_an_urgent_location():
    text = """plant p: event e; cont t der 1;
      location a: initial; {} edge e when t > 1 goto b; location b; end"""
    assert never(text.format(""), "p.b").verdict == "violated"
    assert never(text.format("urgent;"), "p.b").verdict == "unknown"


@pytest.mark.parametrize("guard", ["t >= 1", "t > 1", "t = 1"])
def test_a_delay_ends_where_an_edge_becomes_urgent(guard):
    text = f"""plant p: event early, late; cont t der 1;
      location a: initial; edge early when {guard} now goto b; edge late when t >= 2 goto c;
      location b; location c; end"""
    assert never(text, "p.c").verdict == "unknown"
    assert never(text, "p.b").verdict == ("unknown" if guard == "t > 1" else "violated")


@ENGINES
def test_two_runs_may_differ_in_nothing_but_a_timer(engine):
    text = """plant p: controllable c; cont t der 1;
      location a: initial; edge c do t := 1 goto b; edge c do t := 2 goto b; location b; end"""
    code, out, _ = cli("analyze", "-", "--controller", "--engine", engine, stdin=text)
    assert code == 1 and "an outcome of p.c" in out and "the timer p.t" in out
    assert "parts from it" not in out


def test_the_saved_trace_is_not_that_of_an_unknown_verdict(tmp_path):
    options = "--abstract-time", "--never", "oven.late", "--never", "oven.heat >= 1"
    cli("analyze", "-", *options, "--trace", tmp_path / "trace.txt", stdin=race(3, 6))
    assert "passes until 1" in (tmp_path / "trace.txt").read_text()


def test_a_predicate_may_compare_a_timer():
    assert never(race(3, 4), "oven.heat < 0").verdict == "holds"
    found = never(race(3, 4), "oven.heat >= 7.5")
    assert found.trace.steps == (("(delay)", {"time": 7.5}),)
    assert "oven.heat =" not in found.reasons[0].message


def test_what_depends_on_the_timing_is_left_out_with_a_note():
    code, out, _ = cli("analyze", "-", "--controller", "--json", stdin=race(3, 4))
    found = json.loads(out)
    kinds = [each["kind"] for each in found["properties"]]
    assert kinds == ["no-failure", "controllable", "bounded-response", "confluence"]
    assert found["properties"][2]["bounds"] == {"uncontrollable": 1, "controllable": 0}
    assert (code, found["states"], found["dead_events"], len(found["notes"])) == (0, None, [], 1)


def test_other_uses_of_time_are_refused_and_timers_point_to_the_option():
    with pytest.raises(CifError, match="'--abstract-time'"):
        analyze(load_string(race(3, 4)))
    with pytest.raises(CifError, match="is read here") as refusal:
        analyze(load_string(race("light", 4)), controller=True)
    assert refusal.value.diagnostics[0].span.line == 4


def test_the_simulator_replays_a_timed_trace_round_its_loop(tmp_path):
    model, trace = tmp_path / "flash.cif", tmp_path / "trace.txt"
    model.write_text("""plant lamp: uncontrollable u_arm; controllable c_on, c_off; cont t der 1;
      location idle: initial; edge u_arm when t > 1 do t := 0 goto off;
      location off: edge c_on when t >= 2 goto on;
      location on: edge c_off goto off; end""")
    assert cli("analyze", model, "--controller", "--trace", trace)[0] == 1
    code, out, _ = cli("simulate", model, "--trace", trace, "--until", "10", "--json")
    assert (code, json.loads(out)["events"]) == (
        0,
        [[1.5, "lamp.u_arm"], [3.5, "lamp.c_on"], [3.5, "lamp.c_off"]],
    )


def random_timed(seed, reverse=False):
    """Each edge has its own event, whose name ends in its automaton and target. `reverse` turns the
    order of the controllable events round.
    """
    random, lines, declared = Random(seed), [], []
    for name in "pq":
        lines.append(f"plant {name}: cont t der {random.choice([1, 2, -1])}; disc int[0..3] n;")
        for source in range(3):
            lines.append(f"location l{source}: {'' if source else 'initial;'}")
            for _ in range(2):
                kind, target = random.choice("ucc"), (source + random.choice([1, 1, 2])) % 3
                number = 99 - len(declared) if reverse and kind == "c" else 10 + len(declared)
                declared.append(f"{kind}{number}_{name}_l{target}")
                test = f"{random.choice('pq')}.t {random.choice(['<', '<=', '=', '>=', '>'])}"
                tests = [f"{test} {random.choice([-1, 0, 0.5, 1])}", random.choice(["i", "not i"])]
                tests += random.choice([[], [f"{random.choice('pq')}.l{random.randrange(3)}"]])
                update = random.choice(["", " do t := 0", " do t := 0.5", " do t := 0, n := n + 1"])
                lines.append(
                    f"edge {declared[-1]} when {' and '.join(tests)}{update} goto l{target};"
                )
        lines.append("end")
    head = [f"{'un' if event[0] == 'u' else ''}controllable {event};" for event in declared]
    return "\n".join(["input bool i;", *head, *lines])


def cycles(program, name, seed):
    """The events of each cycle on random inputs and delays, and the error that ends it, if any."""
    random, found = Random(seed), []
    with walks.running(program, name) as ask:
        for _ in range(150):
            assert ask(f"set i {random.choice(['true', 'false'])}") == "ok"
            events, _, error = ask(f"cycle {random.choice([0, 0.25, 0.5, 1.5])}").partition("error")
            found.append(events.split())
            if error:
                return found, error
    return found, ""


def places(run):
    """The locations after each cycle, and in between."""
    at, ends, all_along = {"p": "l0", "q": "l0"}, [], {("l0", "l0")}
    for events in run:
        for event in events:
            _, automaton, at[automaton] = event.split("_")
            all_along.add((at["p"], at["q"]))
        ends.append(dict(at))
    return ends, all_along


@seeds(1)
def test_no_run_of_the_c_controller_contradicts_a_verdict_that_holds(seed, tmp_path, monkeypatch):
    require_tool("gcc")
    monkeypatch.setattr(walks, "SANITIZERS", [])
    numbers, pairs = (
        range(3 * seed + 3, 3 * seed + 6),
        [(f"l{p}", f"l{q}") for p in range(3) for q in range(3)],
    )
    models = {
        f"m{number}{way}": load_string(random_timed(number, reverse=way == "b"))
        for number in numbers
        for way in "ab"
    }
    program = walks.build(
        {name: walks.texts(model, name) for name, model in models.items()}, tmp_path
    )
    holding = Counter()
    for number in numbers:
        found = analyze(
            models[f"m{number}a"], controller=True, never=[f"p.{p} and q.{q}" for p, q in pairs]
        )
        holds = {
            each.predicate or each.kind for each in found.properties if each.verdict == "holds"
        }
        holding.update(each.kind for each in found.properties if each.verdict == "holds")
        (run, error), (other, other_error) = (
            cycles(program, f"m{number}{way}", number) for way in "ab"
        )
        for kind, bound in zip("uc", of_kind(found, "bounded-response").bounds, strict=False):
            assert bound is None or max(sum(e[0] == kind for e in own) for own in run) <= bound
        assert not holds & {f"p.{p} and q.{q}" for p, q in places(run)[1]}
        assert not ({"no-failure", "bounded-response"} <= holds and error)
        if "confluence" in holds and not error and not other_error:
            assert places(run)[0] == places(other)[0]
    assert seed or holding.keys() >= {"no-failure", "never", "bounded-response", "confluence"}
