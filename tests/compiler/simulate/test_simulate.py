"""`cifc simulate`: replaying traces, the prompt, and the reasons why an event is not enabled."""

import json

import pytest
from support import TRAIN_GATE, cli

LIFT = """event up, open, undo;
automaton lift:
  disc int[0..2] floor_ = 0;
  alg bool top = floor_ = 2;
  location idle:
    initial;
    edge up when floor_ < 2 do floor_ := floor_ + 1;
    edge open goto opened;
  location opened:
    edge undo goto idle;
end
automaton panel:
  location ready:
    initial;
    edge up, open;
end
requirement invariant open needs lift.floor_ != 1;
invariant high: not (lift.opened and lift.top);
"""


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def simulate(text, stdin, *options):
    with open("m.cif", "w") as file:
        file.write(text)
    return cli("simulate", "m.cif", *options, stdin=stdin)


def answer(text, *commands):
    """The lines that the last command prints."""
    result = simulate(text, "\n".join(commands) + "\n")
    assert result.code == 0, result.err
    return result.out.split("\n> ")[-2].splitlines()[1:]


def test_a_trace_may_be_in_several_states():
    result = cli("simulate", TRAIN_GATE, "--trace", "-", "--json", stdin="rq\n\n $go // yes\n")
    steps = [(step["states"], step["enabled"]) for step in json.loads(result.out)["steps"]]
    assert steps == [(1, ["rq"]), (2, ["go", "rq", "stop"]), (2, ["out", "rq"])]


def test_replay_shows_the_changes_and_the_last_state():
    assert simulate(LIFT, "open\n", "--trace", "-").out.splitlines() == [
        "   1  open  lift: idle -> opened",
        "The trace ends in this state:",
        *("  lift is in opened", "  panel is in ready", "  lift.floor_ = 0", "  lift.top = false"),
        "Enabled: undo",
    ]


def test_replay_stops_at_the_first_event_that_is_not_enabled():
    result = simulate(LIFT, "up\nopen\nnone\n", "--trace", "-", "--json", "--diagnostics", "json")
    (failure,) = map(json.loads, result.err.splitlines())
    assert (result.code, failure["code"], failure["line"]) == (1, "trace", 2)
    assert [(note["file"], note["line"]) for note in failure["related"]] == [("m.cif", 17)]
    assert len(json.loads(result.out)["steps"]) == 2


def test_a_misspelt_event_in_a_trace():
    result = simulate(LIFT, "up\nopne\n", "--trace", "-")
    assert result.code == 1
    assert (
        "<stdin>:2:1: error[trace]: there is no event 'opne' (did you mean 'open'?)" in result.err
    )


COUNTER = "automaton a: disc int[0..2] x; location: initial; edge {} do x := x + 1; end"


def test_it_replays_the_traces_of_explore():
    cli("explore", "-", "--trace", "t", stdin=COUNTER.format("when x < 2"))
    result = simulate(COUNTER.format("when x < 2"), "", "--trace", "t")
    assert result.out.endswith("  a.x = 2\nDeadlock: no event is enabled.\n")
    cli("explore", "-", "--trace", "t", stdin=COUNTER.format("tau"))
    result = simulate(COUNTER.format("tau"), "", "--trace", "t")
    assert result.code == 1
    assert "3 is out of the range of int[0..2]" in result.err


def test_too_many_possible_states():
    result = cli("simulate", TRAIN_GATE, "--trace", "-", "--max-states", 1, stdin="rq\n")
    assert (result.code, "error[state-limit]" in result.err) == (1, True)


@pytest.mark.parametrize("arguments", [["-"], ["-", "--trace", "-"], [TRAIN_GATE, "--json"]])
def test_wrong_usage(arguments):
    assert cli("simulate", *arguments).code == 2


def test_a_step_by_number_or_by_name():
    expected = [
        *("Took up: lift.floor_ := 1", "", "State after 1 step:"),
        *("  lift is in idle", "  panel is in ready", "  lift.floor_ = 1", "  lift.top = false"),
        *("Steps:", "   1  up  lift.floor_ := 2"),
    ]
    assert answer(LIFT, "2") == answer(LIFT, "up") == expected


def test_undo_and_an_event_of_that_name():
    assert answer(LIFT, "up", "up", "undo 2", "open", "$undo", "up", "u", "trace") == [
        "open",
        "undo",
    ]
    assert answer(LIFT, "undo") == ["There is nothing to undo."]


def test_a_seed_repeats_a_random_run():
    def run(seed):
        return cli("simulate", TRAIN_GATE, "--seed", seed, stdin="random 30\n").out

    assert run(1) == run(1) != run(2)
    assert run(1).count("Took") == 30


def test_one_of_several_initial_states_is_picked():
    text = "automaton a: disc int x = 1; disc bool b in any; location: initial; end"
    assert answer(text, "list") == ["   1  (start)  a.b := false", "   2  (start)  a.b := true"]
    assert answer(text, "2")[-2:] == ["  a.b = true", "Deadlock: no event is enabled."]


def test_a_failing_event_leaves_the_others_enabled():
    text = "event e; " + COUNTER.format("e; edge tau")
    enabled, failing = answer(text, "tau", "tau", "list")[1:]
    assert enabled == "   1  e    (no change)"
    assert failing.startswith("   !  tau  m.cif:1:80: error[runtime]: 3 is out of the range")


@pytest.mark.parametrize(
    "line", ["9", "0", "9" * 5000, "²", "undo x", "random -1", "why", "\x1b[2J"]
)
def test_nonsense_gets_one_plain_line(line):
    (reply,) = answer(LIFT, line)
    assert reply.isprintable()


@pytest.mark.parametrize(
    ("commands", "reasons"),
    [
        (["open", "up"], ["9:3: 'lift' is in 'opened', which has no edge for 'up'"]),
        (
            ["up", "why open"],
            ["17:23: this requirement disables it: 'lift.floor_ != 1' is false (lift.floor_ = 1)"],
        ),
        (
            ["up", "up", "why up"],
            [
                "7:5: the guard of 'lift' does not hold: "
                "'lift.floor_ < 2' is false (lift.floor_ = 2)"
            ],
        ),
        (
            ["up", "up", "why open"],
            [
                "18:11: the step would break the invariant 'high': "
                "'not (lift.opened and lift.top)' is false "
                "(lift is in opened, lift.top = true, since lift.floor_ = 2)"
            ],
        ),
    ],
)
def test_reasons(commands, reasons):
    assert answer(LIFT, *commands)[1:] == [f"  m.cif:{reason}" for reason in reasons]


SENDER = "automaton s: location: initial; edge e!1; end"
AUTOMATON = "automaton {}: location: initial; edge e {}; end"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (f"event int e; {SENDER}", "no automaton receives 'e'"),
        (
            f"event int e; {SENDER} automaton r: location x: initial; location y: edge e?; end",
            "'r' is in 'x', which has no edge that receives 'e'",
        ),
        (
            f"event e; {AUTOMATON.format('a', '')} automaton b: alphabet e; location: initial; end",
            "'b' synchronizes on 'e', but has no edge for it",
        ),
        (
            "event e; automaton m: monitor; location x: initial; location y: edge e; end "
            f"{AUTOMATON.format('a', '')} invariant m.x disables e;",
            "this invariant disables it: 'm.x' is true (m is in x)",
        ),
        (
            f"event e; var int[0..1] x = 1; {AUTOMATON.format('a', 'where x^+ > x')}",
            "no choices and new values satisfy this edge and those that take part with it",
        ),
        ("input int[1..1] e; automaton a: location: initial; end", "'e' has no other value"),
    ],
)
def test_reasons_beyond_guards(text, reason):
    (line,) = answer(text, "why e")[1:]
    assert line.split(": ", 1)[1] == reason


def test_why_looks_through_algebraic_variables_to_what_decides_them():
    text = """
        automaton key: location out: initial; location turned; end
        automaton tank: disc int[0..9] level = 7; location: initial; end
        alg int room = 9 - tank.level;
        alg bool full = room < 3;
        alg bool may_fill = key.turned or (not full and key.out);
        event e; automaton pump: location: initial; edge e when may_fill; end"""
    (line,) = answer(text, "why e")[1:]
    assert line.endswith("is false (may_fill = false, since key is in out, tank.level = 7)")
    (line,) = answer(text.replace("key.turned or ", ""), "why e")[1:]
    assert line.endswith("is false (may_fill = false, since tank.level = 7)")


def test_a_late_stage_is_explained_by_its_linear_edges():
    dumped = cli("-", "--dump-ir", "simplified", "--format", "json", stdin=LIFT).out
    (line,) = answer(dumped, "open", "why up")[1:]
    assert line.endswith("does not hold: 'lift = idle' is false (lift is in opened)")


def test_a_saved_trace_pins_a_string_that_reads_like_a_function():
    text = """automaton a: disc string s; location: initial;
    edge do s := "<function>"; edge do s := "other"; end"""
    result = simulate(text, 'tau => a.s = "<function>"', "--trace", "-", "--json")
    assert [step["states"] for step in json.loads(result.out)["steps"]] == [1, 1]


def test_a_saved_trace_does_not_pin_a_step_that_assigns_a_function():
    text = """func int one(): return 1; end func int two(): return 2; end
    automaton a: disc list func int() l; location: initial;
    edge do l := [one]; edge do l := [two]; end"""
    result = simulate(text, "tau => a.l = [<function>]", "--trace", "-", "--json")
    assert [step["states"] for step in json.loads(result.out)["steps"]] == [1, 2]
