"""`--never`: each tool gives the verdicts that a reading of the model gives."""

import checkers
import pytest
from support import cli

from cifc.compiler import CifError, compile_string, emit, load_string, run_to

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


@pytest.mark.parametrize("target", checkers.VIOLATED)
def test_verdicts(target, tmp_path):
    checkers.require(target)

    def violated(*never):
        text = compile_string(MODEL, backend=target, never=never)
        return checkers.VIOLATED[target](text, tmp_path)

    assert violated(*HOLD) == []
    assert violated(*HOLD[:2], VIOLATED, HOLD[2]) == [3]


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
