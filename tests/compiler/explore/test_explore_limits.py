"""What `explore` leaves out or refuses, it says."""

import json

import pytest
from support import automaton, cli

from cifc.compiler import CifError, explore, load_string
from cifc.ir import limits


def explored(text, **settings):
    return explore(load_string(text), **settings)


def refusal(text):
    with pytest.raises(CifError) as caught:
        explored(text)
    (found,) = caught.value.diagnostics
    assert found.span
    return found.code, found.message


@pytest.mark.parametrize(
    ("declarations", "edges", "deadlocks", "cause"),
    [
        ("cont c der 1;", "edge e, f when c >= 2 do c := 0;", 1, "'a.c' changes only"),
        ("", "edge e; edge f when time > 5;", 0, "'time' stays 0"),
        ("alg bool late = time > 5;", "edge e, f when late;", 1, "'time' stays 0"),
        ("invariant e needs time > 5;", "edge e, f;", 0, "'time' stays 0"),
    ],
)
def test_time_is_left_out_with_a_warning(declarations, edges, deadlocks, cause):
    text, warnings = automaton(edges, declarations), []
    found = explored(text, warn=warnings.append)
    assert (found.states, found.deadlocks, found.time_left_out) == (1, deadlocks, True)
    assert [warning.code for warning in warnings] == ["time-left-out"]
    code, out, err = cli("explore", "-", stdin=text)
    assert code == 0
    assert cause in err
    assert "cifc simulate --until T" in err
    assert "Time is left out" in out
    assert "a deadlock" not in out
    assert json.loads(cli("explore", "-", "--json", stdin=text).out) == found._asdict()


@pytest.mark.parametrize("printing", ["print time;", "alg real t = time; print t;"])
def test_time_that_changes_no_step_gets_no_warning(printing):
    text = automaton("edge e, f when c < 1;", f"cont c der 0; {printing}")
    assert not explored(text, warn=pytest.fail).time_left_out


def test_the_python_function_takes_a_depth_and_refuses_more_states_than_asked_for():
    text = automaton("edge e, f when x < 3 do x := x + 1;", "disc int x;")
    assert explored(text).deadlock_trace == ["e", "e", "e"]
    found = explored(text, depth=1)
    assert (found.states, found.complete, found.stopped_by) == (2, False, "depth")
    with pytest.raises(CifError, match="state-limit"):
        explored(text, max_states=3)
    with pytest.raises(CifError, match="arguments"):
        explored(text, max_states=0)


def test_default_functions_of_one_type_are_one_value():
    found = explored(automaton("edge e do p := q;", "disc func bool(int) p, q;"))
    assert (found.states, found.transitions) == (1, 1)


@pytest.mark.parametrize(
    ("declarations", "update", "words"),
    [
        ("disc list bool v = [true];", "v + v", "size of a list or string"),
        ('disc string v = "x";', "v + v", "size of a list or string"),
        ("disc list int v;", "v + [0]", "values that 'a.v' takes"),
        ("disc set int v;", "v or {size(v)}", "values that 'a.v' takes"),
        ("disc dict(int: int) v;", "v + {size(v): 0}", "values that 'a.v' takes"),
        ("disc tuple(list int p; int q) v;", "(v[p] + [0], 0)", "values that 'a.v' takes"),
        ("disc list[100000000] int v;", "v", "elements of 'a.v'"),
        ("disc list[2000] list[2000] bool v in any;", "v", "elements of 'a.v'"),
    ],
)
def test_a_state_that_grows_or_is_huge_meets_a_limit(declarations, update, words, monkeypatch):
    monkeypatch.setattr(limits, "STORED_VALUES", 20_000 if "takes" in words else 10**7)
    code, message = refusal(automaton(f"edge e do v := {update};", declarations))
    assert code == "limit"
    assert words in message


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("while n < 9: n := (n + 1) mod 5; end", "a loop in 'g' never ends"),
        ("while n >= 0: n := n + 1; end", "steps"),
        ("while true: n := n + 1; end", "never ends"),
        ("int i; while i < 9: if n > 5: n := n + 2; else n := n + 1; end end", "never ends"),
        ("int i; while true: n := n + 1; i := 1 - i; if i > 1: break; end end", "never ends"),
        ("int i; while n < 99: n := n + 1; i := 0; while i < 99: i := i + 1; end end", "steps"),
        ("if n < 20: return g(n + 1) + g(n + 1) - n; end", "steps"),
        ("list int q; while true: q := q + q + [n]; end", "steps"),
    ],
)
def test_a_function_that_takes_too_long_meets_a_limit(body, words, monkeypatch):
    monkeypatch.setattr(limits, "FUNCTION_STEPS", 2_000)
    function = f"func int g(int n): {body} return n; end"
    code, message = refusal(automaton("edge e when g(x) > 0;", "disc int x;", function))
    assert code == "limit"
    assert words in message


@pytest.mark.parametrize(
    "loop",
    [
        "while true: n := n + 1; if n = 1100: break; end end",
        "while true: n := n + 1; if n < 1100: continue; end return n; end",
        "while i = 0: n := n + 1; if n < 1100: j := 0; else i := 1; end end",
        "while i = 0: n := n + 1; while n = 1100 and i = 0: i := 1; end end",
        "while i = 0: (n, j) := (n + 1, (n + 1) div 1100); i := j; end",
        "while q[1] = 0: n := n + 1; q[n div 1100] := 1; end",
    ],
)
def test_a_long_loop_that_ends_is_not_taken_for_an_endless_one(loop):
    function = f"func int g(int n): int i, j; list[2] int q; {loop} return n; end"
    assert explored(automaton("edge e when g(x) = 1100;", "disc int x;", function)).transitions == 1


def test_large_values_that_do_not_grow_meet_no_limit(monkeypatch):
    monkeypatch.setattr(limits, "STORED_VALUES", 5_000)
    text = automaton("edge e when q[0] < 9 do q[0] := q[0] + 1;", "disc list[2000] int q;")
    assert explored(text).states == 10


def test_each_call_has_the_whole_limit(monkeypatch):
    monkeypatch.setattr(limits, "FUNCTION_STEPS", 50)
    function = "func int g(int n): int i; while i < 40: i := i + 1; end return n; end"
    text = automaton("edge e when g(x) < 9 do x := x + 1;", "disc int x;", function)
    assert explored(text).states == 10


def test_endless_recursion_is_an_error_with_a_line():
    function = "func int g(int n): if g(n) > 0: return 1; end return 0; end"
    assert "'g' nest too deeply" in refusal(automaton("edge e when g(0) > 0;", "", function))[1]


@pytest.mark.parametrize(
    ("choice", "fails"),
    [
        ("int[0..2] c when 2 div c = 1 and c > 0", True),
        ("int[0..900] c when 2 div c = 1 and c = 2", True),
        ("int[-99999..99999] c when 0 <= c and c < 3 and 2 div c = 1 and c != 0", True),
        ("int[0..2] c, bool d when 2 div c = 1 and d and x > 0", True),
        ("int[0..2] c, bool d when (d or c > 0) and 2 div c = 1 and not d", True),
        ("int[0..2] c, bool d when (d or c > 0) and not d and 2 div c = 1", False),
        ("int[0..2] c when c > 0 and 2 div c = 1", False),
    ],
)
def test_a_guard_fails_on_a_value_that_it_rules_out_only_later(choice, fails):
    text = automaton(f"edge e choose {choice} do x := c;", "disc int x;")
    if fails:
        assert refusal(text)[1].startswith("division by zero, in a guard of 'e'")
    else:
        assert explored(text).states == 2


@pytest.mark.parametrize(
    ("declaration", "edges"), [("event $tau;", "edge $tau;"), ("input bool $tau;", "")]
)
def test_the_name_tau_is_not_the_silent_step(declaration, edges):
    text = f"{declaration} automaton a: location: initial; edge tau; {edges} end"
    found = explored(text)
    assert found.transitions == found.events["tau"] == 2 * found.states
    assert f"  {found.states}  $tau\n  {found.states}  tau\n" in cli("explore", "-", stdin=text).out


def test_a_trace_with_an_event_named_tau_replays(tmp_path):
    text = "event $tau; automaton a: location x: initial; edge $tau goto y; location y; end"
    cli("explore", "-", "--trace", trace := tmp_path / "trace", stdin=text)
    assert trace.read_text() == "$tau\n"
    assert cli("simulate", "-", "--trace", trace, stdin=text).code == 0
    trace.write_text("$tau\n$tau\n")
    assert "has no edge for '$tau'" in cli("simulate", "-", "--trace", trace, stdin=text).err
