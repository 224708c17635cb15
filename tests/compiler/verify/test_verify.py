"""`cifc verify`: its three results, `--linear`, and how its work grows."""

import json
import re
import sys

import pytest
import z3
from support import TRAIN_GATE, cli, stage

from cifc.compiler import CifError, Stage, UserPass, load_string, verify
from cifc.compiler.verify.z3_session import Z3Session
from cifc.ir.node import replace

DOOR = """event push;
input bool locked;
automaton door:
  disc int[0..3] uses = 0;
  location shut:
    initial;
    invariant locked disables push;
    edge push when uses < 3 do uses := uses + 1 goto open;
  location open:
    edge push goto shut;
end
"""


@pytest.fixture
def against(tmp_path, monkeypatch):
    """Verify a model against the compilation of another text."""
    monkeypatch.chdir(tmp_path)

    def run(text, other, *options, name="simplified"):
        (tmp_path / "model.cif").write_text(text)
        linear = stage(name, other, backend="core", edges="merged")
        (tmp_path / "other.json").write_text(Stage(name, linear).json())
        return cli("verify", "model.cif", "--linear", "other.json", *options)

    return run


def verdict(text, *options):
    code, out, _ = cli("verify", "-", "--json", *options, stdin=text)
    assert code == 0
    return json.loads(out)


def many(count, body, head="event tick;"):
    return f"{head} automaton def A(): {body} end " + "".join(f"a{i}: A();" for i in range(count))


BARRIER = """disc int[0..2] n; location x: initial; edge tick goto y;
    location y: edge tick do n := (n + 1) mod 3 goto x;"""
CHOICE = "location x: initial; edge tick; edge tick goto y; location y: edge tau goto x;"
CONTEST = "location: initial; edge tick; edge tick do won := true;"


def test_proved():
    expected = "proved: the text of '--emit cif' has the behaviour of the model (12 claims)\n"
    assert cli("verify", TRAIN_GATE) == (0, expected, "")


def test_refuted_shows_the_state_the_step_and_the_source(against):
    assert against(DOOR, DOOR.replace("uses < 3", "uses < 2")) == (
        1,
        """refuted: the automaton in 'other.json' differs from the model

'push' can make this step in the source, but not in the linear automaton
  state:   door = shut, locked = false, door.uses = 2
  changes: door := open, door.uses := 3

model.cif:8:5: edge push when uses < 3 do uses := uses + 1 goto open;
""",
        "",
    )


def test_refuted_as_json(against):
    code, out, _ = against(DOOR, DOOR.replace("uses < 3", "uses <= 3"), "--json")
    found = json.loads(out)
    assert (code, found["result"]) == (1, "refuted")
    assert found["counterexample"] == {
        "claim": "step",
        "name": "push",
        "message": "'push' assigns out of range in the linear automaton, but not in the source",
        "state": {"door": "shut", "locked": "false", "door.uses": "3"},
        "changes": {"door": "open", "door.uses": "4"},
        "lines": [
            {"file": "model.cif", "line": line, "column": 5 + 10 * (line == 7)} for line in (8, 7)
        ],
    }


def test_a_time_out_is_never_a_proof():
    found = verdict(DOOR, "--timeout", "0", "--edges", "merged")
    assert (found["result"], found["tested_states"]) == ("tested", 2 * 2 * 4)
    assert ("step", "push") in [(claim["claim"], claim["name"]) for claim in found["unproved"]]


def test_testing_finds_a_difference_without_z3(against):
    text = DOOR.replace("int[0..3]", "int")
    code, out, _ = against(text, text.replace("uses < 3", "uses < 2"), "--timeout", "0")
    assert (code, out.split(":")[0]) == (1, "refuted")


def test_a_counterexample_that_does_not_replay_is_only_tested(against):
    text = "automaton a: disc real x = 1.0; location: initial; edge do x := x + x; end"
    code, out, _ = against(text, text.replace("x + x", "2.0 * x"))
    assert code == 0
    assert re.fullmatch(
        r"tested: no proof for 1 of 6 claims about the automaton in 'other.json'; "
        r"they hold in the [1-9]\d+ states compared\n"
        r"  step tau: z3's counterexample does not replay\n",
        out,
    )


@pytest.mark.parametrize(
    ("head", "right", "wrong"),
    [
        ("", "where x^+ = x + x", "where x^+ = 2.0 * x"),
        ("invariant x = 0.123;", "do x := x + x - x", "do x := 2.0 * x - x"),
    ],
    ids=["too many new values", "no state satisfies the invariant"],
)
def test_nothing_compared_is_never_a_pass(against, head, right, wrong):
    text = f"var real x; {head} automaton a: location: initial; edge tau {right}; end"
    code, out, err = against(text, text.replace(right, wrong), "--timeout", "0", name="linear")
    assert (code, out) == (1, "")
    assert "error[undecided]: nothing is verified for 'step tau'" in err


@pytest.mark.parametrize("name", ["linear", "solved", "simplified"])
def test_a_copy_in_another_order_is_matched_by_name(against, name):
    copy = """automaton door:
      disc int[0..3] uses = 0;
      location open: edge push goto shut;
      location shut: initial; edge push when not locked, uses != 3 do uses := 1 + uses goto open;
    end
    input bool locked; event unused, push;"""
    assert against(DOOR, copy, name=name).out.startswith("proved")


@pytest.mark.parametrize(("of", "call"), [("", "f()"), ("list[1]", "f[0]()")])
def test_functions_with_other_ranges_are_not_comparable(against, of, call):
    text = f"""input {of} func int[0..1]() f;
    automaton a: disc int x; location: initial; edge do x := {call}; end"""
    assert against(text, text).out.startswith("proved")
    code, _, err = against(text, text.replace("0..1", "5..6"))
    assert code == 1
    assert "error[mismatch]" in err


def test_a_difference_outside_the_invariants_is_none(against):
    text = DOOR + "invariant door.uses < 3;"
    assert against(text, text.replace("when uses < 3", "when uses < 2")).out.startswith("proved")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("input bool locked;", "const bool locked = true;", "the linear automaton has no 'locked'"),
        ("input bool", "input bool spare,", "the source has no 'spare'"),
        (
            "input bool locked;",
            "alg bool locked = true;",
            "'locked' is an input variable of type bool",
        ),
        (
            "  location open",
            "location ajar; location open",
            "only one of them has ajar in the type",
        ),
        ("event push", "controllable push", "'push' has another controllability"),
    ],
)
def test_other_declarations_are_an_error(against, old, new, message):
    code, out, err = against(DOOR, DOOR.replace(old, new))
    assert (code, out) == (1, "")
    assert f"error[mismatch]: the two cannot be compared: {message}" in err
    code, out, _ = against(DOOR, DOOR.replace(old, new), "--json")
    found = json.loads(out)
    assert (code, found["result"], found["counterexample"]["claim"]) == (
        1,
        "refuted",
        "declarations",
    )
    assert message in found["counterexample"]["message"]


def test_an_event_that_one_side_lacks_is_refuted(against):
    assert (
        "'push' can make this step in the source" in against(DOOR, DOOR.replace("push", "pull")).out
    )


def test_linear_needs_a_linear_stage(against):
    code, _, err = against(DOOR, DOOR, name="lits")
    assert (code, "holds the stage 'lits'" in err) == (1, True)
    assert "holds no stage" in cli("verify", "model.cif", "--linear", "model.cif").err
    assert cli("verify", "model.cif", "--linear", "other.json", "--edges", "merged").code == 2


def test_without_z3_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "z3", None)
    code, _, err = cli("verify", TRAIN_GATE)
    assert (code, "pip install z3-solver" in err) == (1, True)


@pytest.mark.parametrize(
    ("text", "options", "backend"),
    [
        (many(3, CHOICE), (), "cif"),
        (many(3, CHOICE), ("--edges", "factored"), "core"),
        (many(30, CHOICE), (), "core"),
        ("var int x; automaton a: location: initial; edge tau where x^+ > x; end", (), "core"),
    ],
)
def test_it_says_whose_automaton_it_proved(text, options, backend):
    found = verdict(text, *options)
    assert (found["result"], found["backend"]) == ("proved", backend)


@pytest.mark.parametrize(
    "edge",
    [
        "choose int[0..4] c do n := pow(c, 2) div 4",
        "choose int[0..2] c when f(c) > 0 and c in {1, 2} do n := f(c)",
        'when size("abc") = 3, size(s) >= 0, f(n) <= 4 do s := s - {n}, t := t + fmt("%d", n)',
        "when t in d do d[t] := d[t] * 1.5 + time, (n, xs) := pop(xs)",
        "when n in xs do xs := del(xs, -1) + [n]",
        "do xs[n] := abs(-n), g := if n > 0: f else g end",
        "where [n^+] + xs^+ = xs",
        "where xs = xs^+ + [n^+]",
        "when listed(n)[0] <= 4",
        "when xs != [], [xs] != [] do xs := []",
    ],
)
def test_what_z3_has_no_theory_for_is_proved_all_the_same(edge):
    if "xs^+" in edge and z3.get_version() < (5, 5):
        pytest.skip("an older z3 gives up on a relation between lists without a bound")
    text = f"""func int[0..4] f(int[0..4] k): return 4 - k; end
    func list int[0..4] listed(int[0..4] k): return [k]; end
    var int[0..4] n; var set int s; var string t; var dict(string:real) d;
    var list int[0..4] xs; var func int[0..4](int[0..4]) g = f;
    automaton a: location: initial; edge tau {edge}; end"""
    assert verdict(text)["result"] == "proved"


@pytest.mark.parametrize("body", [BARRIER, CHOICE, CONTEST], ids=["barrier", "choice", "contest"])
def test_the_encoding_grows_with_the_model_not_with_its_product(body, monkeypatch):
    sizes, send = [], Z3Session._send

    def counting(session, commands):
        sizes[-1] += len(commands)
        return send(session, commands)

    monkeypatch.setattr(Z3Session, "_send", counting)
    for count in (16, 48):
        sizes.append(0)
        found = verdict(many(count, body, "event tick; var bool won;"), "--edges", "factored")
        assert found["result"] == "proved"
    assert sizes[1] < 4 * sizes[0]


def test_a_fault_in_one_of_many_choices_is_refuted():
    text = many(40, CHOICE) + f"automaton odd: {CHOICE} end"
    wrong = many(40, CHOICE) + f"automaton odd: {CHOICE.replace('edge tick;', '')} end"
    linear = stage("simplified", wrong, edges="factored", backend="core")
    found = verify(load_string(text), linear=Stage("simplified", linear)).counterexample
    assert (found.state["odd"], "odd" in found.changes) == ("x", False)


@pytest.mark.parametrize("fault", [None, 0, 77, 99])
def test_an_automaton_with_many_locations_is_taken_in_pieces(fault):
    def ring(skip):
        rows = [
            f"location l{i}: initial; edge e goto l{(i + 1 + (i == skip)) % 100};"
            for i in range(100)
        ]
        return f"event e; automaton a: {' '.join(rows)} end"

    found = verify(
        load_string(ring(None)), linear=Stage("simplified", stage("simplified", ring(fault)))
    )
    state = found.counterexample and found.counterexample.state
    assert (found.result, state) == (
        ("proved", None) if fault is None else ("refuted", {"a": f"l{fault}"})
    )


def test_one_edge_receives_from_channels_whose_types_have_other_names():
    text = """event tuple(bool a, b) h; event tuple(bool c, d) k;
    automaton s: location: initial; edge h!(true, false), k!(false, true); end
    automaton r: disc bool x; location: initial; edge h?, k? do x := ?[0]; end"""
    assert verdict(text)["result"] == "proved"
    assert verdict(text, "--timeout", "0")["result"] != "refuted"


def test_progress_names_each_claim():
    shown = []
    verify(load_string(DOOR), linear=Stage("linear", stage("linear", DOOR)), progress=shown.append)
    assert list(dict.fromkeys(shown))[4:6] == [
        "proving 5 of 7: step push",
        "proving 6 of 7: step tau",
    ]


def test_the_function_takes_the_settings_of_a_compilation():
    model = load_string(many(3, CHOICE))
    found = verify(model, backend="core", edges="factored")
    assert (found.result, found.backend, found.checked) == ("proved", "core", "text")
    found = verify(model, backend="promela")
    assert (found.result, found.backend, found.checked) == ("proved", "promela", "automaton")
    assert str(found).endswith("; what the back end makes of it is not checked")


@pytest.mark.parametrize(
    "settings", [{"edges": "all"}, {"timeout": -1}, {"linear": "x.json"}, {"backend": "absent"}]
)
def test_the_function_refuses_wrong_settings(settings):
    with pytest.raises(CifError):
        verify(load_string(DOOR), **settings)


def test_a_pass_of_your_own_is_held_to_the_model():
    lose = UserPass("lose", "linear", lambda linear: replace(linear, edges=linear.edges[1:]))
    found = verify(load_string(DOOR), passes=[lose]).counterexample
    assert (str(found.claim), found.state["door"], found.changes["door"]) == (
        "step push",
        "shut",
        "open",
    )


def test_a_variable_may_be_called_time(against):
    text = "var int[0..1] $time; automaton a: location: initial; edge when time > $time; end"
    assert verdict(text)["result"] == "proved"
    found = json.loads(against(text, text.replace(">", ">="), "--json").out)["counterexample"]
    assert float(found["state"]["time"]) == int(found["state"]["$time"])


def test_what_the_invariants_settle_needs_no_time(against):
    text = DOOR + "invariant false;"
    code, out, _ = against(text, text.replace("uses < 3", "uses < 2"), "--timeout", "0")
    assert (code, "step push" in out) == (0, False)


def test_an_exclusion_counts_where_it_protects_another_from_failing(against):
    model = """event e; input int[0..3] n;
    automaton a: disc bool b; location: initial; edge e do b := true; end"""
    protected = model + " invariant e needs n != 0; invariant e needs 6 div n > 2;"
    assert verdict(protected)["result"] == "proved"
    code, out, _ = against(protected, model + " invariant e needs n = 0 or 6 div n > 2;")
    assert code == 1
    assert "'e' can make this step in the linear automaton, but not in the source" in out
    assert "n = 0" in out
