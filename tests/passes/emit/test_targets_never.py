"""`--never`: each tool gives the verdicts of `cifc analyze`."""

import re

import checkers
import pytest
from random_models import random_model, seeds
from support import cli, stage

from cifc.compiler import CifError, analyze, compile_string, emit, load_string, run_to

# Several initial states, none with x = 0, which is what a set-up state holds.
MODEL = """
const int TOP = 3;
input bool door;
automaton a:
  event up;
  disc int[0..3] x in {1, 2};
  alg bool high = x = TOP;
  location idle: initial; edge up when x < TOP and door do x := x + 1 goto busy;
  location busy: edge tau goto idle;
end
automaton still: location here: initial; end
"""
HOLD = ["a.x = 0", "a.busy and a.x = 1", "not still.here"]
VIOLATED = "a.idle and a.high and not door"


@pytest.mark.slow
@pytest.mark.parametrize("target", checkers.VIOLATED)
def test_verdicts(target, tmp_path):
    checkers.require(target)

    def violated(*never):
        text = compile_string(MODEL, backend=target, never=never)
        return checkers.VIOLATED[target](text, tmp_path)

    assert violated(*HOLD) == []
    assert violated(*HOLD[:2], VIOLATED, HOLD[2]) == [3]


def questions(seed):
    """A model, pairs of its locations, the numbers of those reached, and whether it can fail."""
    model = random_model(seed)
    automata = stage("composition", model).automata
    first, last = (
        [f"{a.name}.{at.name}" for at in a.locations] for a in (automata[0], automata[-1])
    )
    never = [f"{one} and {other}" for one in first[1:] or first for other in last]
    found = analyze(load_string(model), never=never).properties
    verdicts = [each.verdict for each in found if each.kind == "never"]
    violated = [number for number, verdict in enumerate(verdicts, 1) if verdict == "violated"]
    fails = any(each.kind == "no-failure" and each.verdict == "violated" for each in found)
    if "unknown" in verdicts and fails:
        pytest.skip("the initial states cannot be made")
    return model, never, violated, fails


@seeds(8)
@pytest.mark.parametrize("target", ["smt2", "mcrl2"])
def test_all_verdicts_are_those_of_analyze(target, seed, tmp_path):
    checkers.require(target)
    model, never, violated, fails = questions(seed)
    text = compile_string(model, backend=target, never=never)
    if fails and target == "mcrl2":
        assert checkers.mcrl2(text, tmp_path).fails
    else:
        assert checkers.VIOLATED[target](text, tmp_path) == violated


@seeds(1)
@pytest.mark.parametrize("target", ["promela", "tla"])
def test_a_counterexample_is_one_for_analyze_and_replays(target, seed, tmp_path):
    checkers.require(target)
    model, never, violated, fails = questions(seed)
    text = compile_string(model, backend=target, never=never)
    output = checkers.tlc_output if target == "tla" else checkers.spin_output
    printed = output(text, tmp_path)
    (tmp_path / "printed").write_text(printed)
    replay = cli("simulate", "-", "--trace", tmp_path / "printed", stdin=model)
    if found := re.search(r"(?:never_|Never)(\d+) is violated", printed):
        assert int(found[1]) in violated
        places = [
            place.replace(".", " is in ") for place in never[int(found[1]) - 1].split(" and ")
        ]
        is_there = all(place in replay.out.partition("ends in this state")[2] for place in places)
        assert is_there or (fails and "error[runtime]" in replay.err)
    elif "run-time error" in printed:
        assert fails
        assert "error[runtime]" in replay.err
    else:
        assert (violated, fails) == ([], False)


def test_tlc_takes_a_constant_predicate(tmp_path):
    checkers.require("tla")
    text = compile_string(MODEL, backend="tla", never=["false", "still.here"])
    assert checkers.tlc_violated(text, tmp_path) == [2]


def test_a_predicate_without_a_value_is_a_run_time_error():
    text = compile_string(MODEL, backend="smt2", never=["6 div (a.x - 3) = 99"])
    assert checkers.VIOLATED["smt2"](text, None) == [1]
    assert checkers.stepped(text.partition("(declare-fun reached")[0]).fails


@pytest.mark.parametrize(
    ("target", "beside", "text"),
    [
        ("tla", "m.cfg", "INIT Init\nNEXT Next\nINVARIANTS TypeOK NoFailure Never1 Never2\n"),
        ("mcrl2", "m.mcf", "[true* . never_1] false && [true* . never_2] false\n"),
    ],
)
def test_the_second_file_has_the_properties(target, beside, text, tmp_path):
    never = ["--never", HOLD[0], "--never", VIOLATED]
    result = cli("-", "--emit", target, *never, "-o", tmp_path / f"m.{target}", stdin=MODEL)
    assert (result.code, (tmp_path / beside).read_text()) == (0, text)


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["--never", "door"], 1, "'cif' cannot take '--never'"),
        (["--never", "door", "--emit", "dot"], 1, "'dot' cannot take '--never'"),
        (["--never", "a.buzy", "--emit", "tla"], 1, "did you mean 'busy'"),
        (["--never", "a.x", "--emit", "tla"], 1, "must be of type bool"),
        (["--never", "a.x / 2 > 1.0", "--emit", "tla"], 1, "cannot express the type real"),
        (["--never", "door", "--emit", "tla", "--event", "a.up"], 2, "not both"),
    ],
)
def test_what_cannot_be_checked_is_an_error(arguments, code, message, tmp_path):
    result = cli("-", *arguments, "-o", tmp_path / "out", stdin=MODEL)
    assert (result.code, list(tmp_path.iterdir())) == (code, [])
    assert message in result.err


def test_a_saved_stage_takes_or_keeps_the_properties():
    settings = {"backend": "promela", "never": [VIOLATED]}
    expected = compile_string(MODEL, **settings)
    simplified = load_string(run_to("simplified", load_string(MODEL)).json())
    machine = load_string(run_to("machine", load_string(MODEL), **settings).json())
    assert emit(simplified, **settings) == emit(machine, backend="promela") == expected
    with pytest.raises(CifError, match="already at 'machine'"):
        emit(machine, **settings)


@pytest.mark.parametrize("target", checkers.VIOLATED)
def test_the_predicate_stays_text(target):
    risky = '/* */ door /* "%n\\ (* |;\n#define ☃ */'
    text, plain = (compile_string(MODEL, backend=target, never=[p]) for p in (risky, "door"))
    assert text.isascii()
    assert all(text.count(sign) == plain.count(sign) for sign in '*/"%\\|;#')
