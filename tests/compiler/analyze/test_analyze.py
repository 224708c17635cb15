"""The properties, the dead parts, the limits and the command."""

import json
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
from support import automaton, cli
from traces import by_both, checked, of_kind

from cifc.compiler import CifError, analyze, load_string, run_to
from cifc.compiler.analyze.verdicts import Verdicts
from cifc.compiler.engines import watch

JAMS = """plant press:
  controllable c_go, c_fix; uncontrollable u_jam, u_rattle;
  disc int[0..3] tries = 0;
  location idle: initial; marked; edge c_go; edge u_jam do tries := 1 goto jammed;
  location jammed: edge u_rattle; edge c_fix when tries = 3 goto mended;
  location mended: edge c_go goto idle;
end
"""
LINE = """input bool clear;
automaton a:
  event e; disc int[0..4] x = 0;
  location: initial; edge e when x < 4 and (x != 2 or clear) do x := x + 1;
  edge e when x = 4 do x := 0;
end
"""
ENDLESS = automaton("edge e, f do n := n + 1;", "disc string s; disc int n;")


def as_json(*arguments, text):
    result = cli("analyze", "-", "--json", *arguments, stdin=text)
    return result.code, json.loads(result.out)


def test_the_text_has_counts_verdicts_a_trace_and_what_is_dead():
    result = cli("analyze", "-", stdin=JAMS)
    assert (result.code, result.err) == (1, "")
    assert result.out.split("\n\n") == [
        "states     2\ninitial    1\nmarked     1\ndeadlocks  0\nblocking   1",
        "holds      no-failure\nholds      no-deadlock\nviolated   nonblocking",
        "nonblocking is violated by a shortest trace:\n"
        "     (start)      press: idle, press.tries = 0\n"
        "  1  press.u_jam  press: idle -> jammed, press.tries := 1\n"
        "  Here no marked state can be reached.\n"
        "    <stdin>:5: press.c_fix: the guard of 'press' needs 'press.tries = 3', "
        "but that is never again the case\n"
        "    <stdin>:4: to be marked, 'press' must be in 'idle', but that is never again the case",
        "Why edges are never taken:\n"
        "  <stdin>:5: the guard of 'press' needs 'press.tries = 3', but that is never the case\n"
        "  So this edge is never taken:\n"
        "    <stdin>:5: press.c_fix in press\n"
        "  As a result:\n"
        "    events that never happen: press.c_fix\n"
        "    locations that are never reached: press.mended\n"
        "    other edges that are never taken: 1\n",
    ]


def test_json():
    code, found = as_json("--never", "press.mended", text=JAMS)
    assert (code, found["states"], found["blocking"]) == (1, 2, 1)
    assert found["dead_events"] == ["press.c_fix"]
    assert found["dead_locations"] == [
        {"automaton": "press", "location": "mended", "file": "<stdin>", "line": 6}
    ]
    assert [(p["kind"], p["verdict"], p.get("trace")) for p in found["properties"]] == [
        ("no-failure", "holds", None),
        ("no-deadlock", "holds", None),
        ("nonblocking", "violated", ["press.u_jam"]),
        ("never", "holds", None),
    ]


def test_it_exits_0_if_all_hold_and_leaves_out_nonblocking_if_nothing_is_marked():
    code, found = as_json(text=LINE)
    assert (code, [p["kind"] for p in found["properties"]]) == (0, ["no-failure", "no-deadlock"])


@pytest.mark.parametrize(
    ("invariant", "deadlocks"),
    [("true", 0), ("a.x = 2 => not clear", 1), ("clear => gate", 0), ("clear != gate", 1)],
)
def test_a_deadlock_is_one_that_no_changes_of_inputs_end(invariant, deadlocks):
    found = by_both(
        f"{LINE} input bool gate; invariant {invariant}; initial not gate or not clear;"
    )
    assert found.deadlocks == deadlocks * (2 if "a.x" in invariant else 1)


def test_a_step_that_fails_leads_nowhere_and_the_others_go_on():
    text = automaton("edge e choose int[0..2] c do x := 2 div c;", "disc int[0..2] x;")
    found = by_both(text)
    failure = of_kind(found, "no-failure")
    assert (found.states, found.deadlocks, failure.trace.events) == (3, 0, [])
    assert "by zero" in failure.reasons[0].message
    assert failure.reasons[0].span.line == 3


@pytest.mark.parametrize(
    "edges",
    [
        "edge e choose int[0..9000000] c when c <= 2 do x := 2 div c;",
        "edge e choose int[0..2] c when 2 div c > 0 do x := c;",
        "edge e choose bool c when 1 div x > 0 and c; edge e do x := 1; edge f do x := 2;",
        "edge e when 1 div x > 0; edge e when x < 2 do x := x + 1;",
        "edge e choose int[0..2] c do x := c, y := 1 - min(c, 1); invariant 1 div (1 - y) = 1;",
    ],
)
def test_the_explicit_engine_takes_the_steps_beside_one_that_fails(edges):
    found = checked(automaton(edges, "disc int[0..2] x; disc int[0..1] y;"), engine="explicit")
    assert (found.states, found.stopped) == (3, None)
    assert of_kind(found, "no-failure").trace.events == []


@pytest.mark.parametrize(
    ("value", "locations", "initial"),
    [
        ("= 1 div x", "location: initial x + z = 2;", None),
        ("= 1 div x", "location: initial; initial x = 1;", None),
        ("= 1 div x", "location: initial; initial x * y = 1;", None),
        ("= 1 div x", "location: initial; initial false;", None),
        ("= 1 div x", "location: initial; invariant x = 1;", None),
        ("= 1 div (x + 1)", "location: initial x + z = 2;", 1),
        ("= if A: 1 div x else 0 end", "location A: initial x + z = 2; location B: initial;", 5),
        ("= if A: 1 div x else 0 end", "location A: initial z = 1; location B: initial;", None),
        ("= if A: 1 div x else 0 end", "location A; location B: initial;", 4),
        ("in {2, 1 div x}", "location: initial y + z = 3;", None),
    ],
)
def test_an_initial_value_fails_even_where_a_predicate_rules_it_out(value, locations, initial):
    variables = f"disc int[0..1] x in any, z in any; disc int y {value}; disc int w = y;"
    found = by_both(f"automaton a: {variables} {locations} end")
    assert found.initial == initial
    assert of_kind(found, "no-failure").verdict == ("holds" if initial else "violated")


def test_initial_states_that_fail_leave_the_rest_unknown():
    found = by_both(automaton("edge e;", "disc int[0..1] x in any; disc int y = 1 div x;"))
    assert [each.verdict for each in found.properties] == ["violated", "unknown"]
    assert "initial states" in found.stopped


def test_a_never_predicate_without_a_value_is_violated():
    never = of_kind(by_both(LINE, never=["8 div (a.x - 1) > 100"]), "never")
    assert never.trace.last["a.x"] == 1
    assert "has no value" in never.reasons[0].message


@pytest.mark.parametrize(
    ("arguments", "verdict"),
    [
        ("a.x = 0", "holds"),
        ("a.x = 0 and a.x = 1", "violated"),
        ("a.x = 1, from: a.x = 0, bound: 1", "holds"),
        ("a.x = 1, bound: 3", "violated"),
        ("a.x = 1, bound: 4", "unknown"),  # it takes 4 events and perhaps a change of the input
        ("a.x = 1, bound: 5", "holds"),
        ("a.x = 4, from: a.x = 1, avoid: a.x = 0", "holds"),
        ("a.x = 4, from: a.x = 1, avoid: a.x = 3", "violated"),
        ("a.x = 4, from: a.x = 1 and not clear, stay: not clear", "violated"),
        ("a.x = 4, from: a.x = 1, stay: a.x < 4", "unknown"),
        ("a.x = 4, bound: a.x", "unknown"),
    ],
)
def test_reachability_requirements(arguments, verdict):
    found = of_kind(by_both(f"@@requirement:reachable({arguments})\n{LINE}"), "reachable")
    assert found.verdict == verdict
    assert bool(found.reasons) == (verdict != "holds")


def test_a_requirement_on_a_definition_is_one_for_each_instance():
    text = """@requirement:reachable(open)
    automaton def Door(alg bool opens):
      location open: initial; edge tau goto shut; location shut: edge tau when opens goto open;
    end
    front: Door(true); back: Door(false);"""
    found = [(p.predicate, p.verdict) for p in by_both(text).properties if p.kind == "reachable"]
    assert found == [("front.open", "holds"), ("back.open", "violated")]


@pytest.mark.parametrize("guards", [("x = 0", "x = 1", "x = 2"), ("true", "x >= 0", "x = 2")])
def test_dead_edges_among_merged_and_factored_ones(guards):
    edges = "".join(f"\nedge e when {guard} do x := 1 - x mod 2;" for guard in guards)
    text = f"""event e; automaton def P(): disc int[0..2] x; location: initial; {edges}
    edge e when x = 1 do x := 2; invariant x < 2; end\n"""
    text += "".join(f"p{i}: P();" for i in range(4))
    assert len(run_to("simplified", load_string(text), backend="core").ir.edges) == 1
    dead = [(edge.automaton, edge.span.line) for edge in by_both(text).dead_edges]
    assert dead == [(f"p{i}", line) for i in range(4) for line in (4, 5)]


def test_what_has_no_finite_encoding_goes_to_the_explicit_engine():
    declarations = "disc set int s; disc list string l; disc dict(bool: real) d = {true: 0.5};"
    text = automaton(
        'edge e when size(l) < 2 do s := s or {-size(l)}, l := l + ["a, //\\"b"], d[true] := 1e-9;',
        declarations,
    )
    found = checked(text)
    assert (found.engine, found.states) == ("explicit", 3)
    assert of_kind(found, "no-deadlock").trace.last["a.s"] == {0, -1}
    result = cli("analyze", "-", "--engine", "symbolic", "--json", stdin=text)
    assert (result.code, result.out) == (1, "")
    assert "error[unsupported]: the symbolic engine cannot express the type set" in result.err


@pytest.mark.parametrize("engine", ["auto", "symbolic", "explicit"])
@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (automaton("edge e when t > 1;", "cont t der 1;"), "'a.t' is continuous"),
        (automaton("edge e when late;", "alg bool late = time > 1;"), "this reads 'time'"),
    ],
)
def test_a_model_with_time_is_refused(text, reason, engine):
    with pytest.raises(CifError) as failure:
        analyze(load_string(text), engine=engine)
    (found,) = failure.value.diagnostics
    assert (found.code, found.span.line) == ("unsupported", 2)
    assert reason in found.message


def test_time_that_nothing_reads_does_no_harm():
    assert by_both(automaton("edge e;", "alg real unread = time; print time;")).holds
    assert by_both(automaton("edge e; edge f when false, 1 / time > 0;")).holds


def test_at_the_timeout_the_verdicts_so_far_are_kept(monkeypatch):
    clock, decide = SimpleNamespace(monotonic=lambda: 0), Verdicts.decide

    def decide_and_let_time_pass(*arguments):
        decide(*arguments)
        clock.monotonic = lambda: 2

    monkeypatch.setattr(watch, "time", clock)
    monkeypatch.setattr(Verdicts, "decide", decide_and_let_time_pass)
    found = checked(ENDLESS, never=["a.n = 5"], timeout=1.5)
    assert [each.verdict for each in found.properties] == ["unknown", "unknown", "violated"]
    assert (found.states, found.dead_events) == (None, None)
    assert "--timeout" in found.stopped


@pytest.mark.parametrize("text", [ENDLESS, "input int[0..40000] x, y; invariant x * y != 12345;"])
def test_the_memory_limit(text):
    command = [sys.executable, "-m", "cifc.compiler", "analyze", "-", "--max-memory", "10"]
    done = subprocess.run(command, input=text, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, "")
    assert "unknown    no-deadlock" in done.stdout
    assert "more than 10 MB" in done.stdout


def test_a_saved_trace_replays_from_one_of_very_many_initial_states(tmp_path):
    model, trace = tmp_path / "model.cif", tmp_path / "trace"
    inputs = "".join(f"input bool i{i};" for i in range(100))
    model.write_text(
        automaton("edge when i7 do x := 1; edge when i7 do y := 1;", "disc int[0..1] x, y;", inputs)
    )
    assert cli("analyze", model, "--never", "a.y = 1 and not i7", "--trace", trace).code == 1
    assert trace.read_text().splitlines()[1:] == ["tau => a.y = 1", "i7 => i7 = false"]
    steps = json.loads(cli("simulate", model, "--trace", trace, "--json").out)["steps"]
    assert [step["states"] for step in steps] == [1, 1, 1]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("a.e => a.z = 1", "'a.z' is no variable"),
        ("a.e => a.x = 9", "out of the range"),
        ("a.e => a.x = true", "no value of the variable's type"),
        ("a.e => a.x = 1 clear = true", "expected ','"),
        ("a.e => a.x = 2", "does not lead to the state"),
    ],
)
def test_a_saved_trace_that_does_not_fit(line, words, tmp_path):
    (tmp_path / "trace").write_text(f"(start) => a.x = 0\n{line}\n")
    result = cli("simulate", "-", "--trace", tmp_path / "trace", stdin=LINE)
    assert result.code == 1
    assert "trace:2:" in result.err
    assert words in result.err


def test_the_trace_file_is_not_the_model_and_is_not_written_without_a_trace(tmp_path):
    (model := tmp_path / "model.cif").write_text(LINE)
    assert cli("analyze", model, "--trace", model).code == 2
    assert "is not written" in cli("analyze", model, "--trace", tmp_path / "trace").err
    assert (model.read_text(), os.listdir(tmp_path)) == (LINE, ["model.cif"])


@pytest.mark.parametrize("stage", ["ast", "sync", "lits", "simplified"])
def test_a_stage_serves_as_the_model(stage):
    found = analyze(load_string(run_to(stage, load_string(JAMS)).json()), never=["press.jammed"])
    assert [each.verdict for each in found.properties] == ["holds", "holds", *["violated"] * 2]
    assert (found.dead_edges is None) == (stage in ("lits", "simplified"))


def test_explore_points_here_at_its_limit():
    assert "'cifc analyze'" in cli("explore", "-", "--max-states", 1, stdin=LINE).err


@pytest.mark.parametrize("settings", [{"engine": "fast"}, {"timeout": 0}, {"never": ["a.x"]}])
def test_wrong_arguments(settings):
    with pytest.raises(CifError):
        analyze(load_string(LINE), **settings)


@pytest.mark.parametrize(
    "declaration",
    [
        "var int[0..3] x = 0;",
        "var int[0..3] x in any;",
        "input int[0..3] x; initial x = 1;",
    ],
)
def test_an_invariant_fails_before_its_later_operand_rules_the_state_out(declaration):
    text = automaton("edge e;", before=f"{declaration} invariant 4 div x > 0 and x != 0;")
    for engine in ("explicit", "symbolic"):
        found = analyze(load_string(text), engine=engine)
        assert (found.properties[0].kind, found.properties[0].verdict) == ("no-failure", "violated")


@pytest.mark.parametrize(
    "body",
    ["if n = 0: return 0; end return g(n - 1) + 1;", "dist int d; (n, d) := sample d; return n;"],
)
def test_what_cifc_cannot_run_is_no_fault_of_the_model(body):
    before = f"func int g(int n): {body} end"
    text = automaton("edge e when g(n) >= 0;", "disc int n = 20000;", before)
    assert {each.verdict for each in analyze(load_string(text)).properties} == {"unknown"}


@pytest.mark.parametrize(
    ("predicate", "initial"),
    [("x mod 7 != 0 and 9 div walked(x) > 0", 18), ("x mod 32 = 1, walked(x) = 5", 0)],
)
def test_an_initial_predicate_that_bounds_do_not_decide_is_evaluated(predicate, initial):
    function = """func int walked(int n): int i = 0; int s = n;
    while i < 20: s := (s * 3) mod 7; i := i + 1; end return s; end"""
    found = by_both(
        automaton("edge e;", f"disc int[1..20] x in any; initial {predicate};", function)
    )
    assert (found.initial, of_kind(found, "no-failure").verdict) == (initial, "holds")
