"""What SPIN and TLC print replays into the state that they found."""

import json

import checkers
import pytest
from support import cli

from cifc.compiler import compile_string

# The events do not determine the state. Some names clash in the targets, or are reserved there.
MODEL = """
group a: event b; end
event a_b, Next, initialize;
input bool door;
automaton m:
  disc list[0..2] tuple(bool on; int[-1..0] k) q;
  disc int[0..2] n_x in any;
  location shut: initial; edge a.b when door goto open; edge a_b;
  location open:
    edge Next choose int[-1..0] k when size(q) < 2 do q := q + [(k = 0, k)];
    edge tau when size(q) = 2 goto over;
  location over: edge initialize goto shut;
end
automaton m_n: disc int[0..1] x = 1; location: initial; end
"""
BAD = "m.over and m.q = [(false, -1), (true, 0)] and m.n_x = 1 and not door"
LAST = ["m is in over", "door = false", "m.q = [(false, -1), (true, 0)]", "m.n_x = 1", "m_n.x = 1"]


def replay(model, printed, folder, *options):
    (folder / "printed.txt").write_text(printed)
    return cli("simulate", "-", "--trace", folder / "printed.txt", *options, stdin=model)


def last_state(result):
    assert result.code == 0, result.err
    state = result.out.partition("The trace ends in this state:")[2].partition("Enabled")[0]
    return sorted(line.strip() for line in state.strip().splitlines())


def states(result):
    return {step["states"] for step in json.loads(result.out)["steps"]}


def test_spin(tmp_path):
    checkers.require("promela")
    assert checkers.spin_violated(compile_string(MODEL, backend="promela", never=[BAD]), tmp_path)
    plain, whole = (checkers.spin_trail(tmp_path, *flags) for flags in ([], ["-p", "-g"]))
    for printed in plain, whole:
        assert last_state(replay(MODEL, printed, tmp_path)) == sorted(LAST)
    assert states(replay(MODEL, whole, tmp_path, "--json")) == {1}
    assert max(states(replay(MODEL, plain, tmp_path, "--json"))) > 1


@pytest.mark.slow
def test_tlc(tmp_path):
    checkers.require("tla")
    printed = checkers.tlc_output(compile_string(MODEL, backend="tla", never=[BAD]), tmp_path)
    assert last_state(replay(MODEL, printed, tmp_path)) == sorted(LAST)
    assert states(replay(MODEL, printed, tmp_path, "--json")) == {1}


COUNTER = """event up;
automaton c: disc int[0..2] n in {0, 1}; location: initial; edge up do n := n + 1; end
"""
SPIN = """\
      initialize
      up
      run-time error in up: the assignment to c.n at model.cif:2
spin: model.pml:30, Error: assertion violated
spin: trail ends after 5 steps
#processes: 1
\t\tv_c_n = 2
"""
TLC = """\
Error: Invariant NoFailure is violated.
State 1: <Initial predicate>
s = [c_n |-> 1]

State 2: <up line 21, col 6 to line 23, col 55 of module model>
s = [c_n |-> 2]
"""


@pytest.mark.parametrize("printed", [SPIN, TLC, SPIN.replace("\n", "\r\n")])
def test_a_trail_to_a_run_time_error_ends_in_that_error(printed, tmp_path):
    result = replay(COUNTER, printed, tmp_path)
    assert result.code == 1
    assert "error[runtime]" in result.err
    assert "after the trace: up\n" in result.err


def test_one_of_very_many_initial_states(tmp_path):
    model = "".join(f"input bool i{i};" for i in range(200))
    record = ",\n  ".join(f"i{i} |-> {'TRUE' if i == 7 else 'FALSE'}" for i in range(200))
    printed = f"Error: Invariant Never1 is violated by the initial state:\ns = [ {record} ]\n"
    assert [x for x in last_state(replay(model, printed, tmp_path)) if "true" in x] == ["i7 = true"]


@pytest.mark.parametrize(
    ("printed", "message"),
    [
        (SPIN.replace("      up", "      down"), "there is no event 'down'"),
        (SPIN.replace("v_c_n", "v_d_n"), "'v_d_n' stands for no variable"),
        (SPIN.replace("= 2", "= 0"), "does not lead to the state"),
        (SPIN.replace("= 2", "= 7"), "no value of its type"),
        (SPIN.partition("spin: trail")[0], "no whole trail"),
        ("-4:-4:-4\n1:0:0\n", "spin -t"),
        (TLC.replace("|-> 2", "|-> TRUE"), "TRUE is no value of 'c.n'"),
        (TLC.replace("|-> 1", "|-> 0"), "does not lead to the state"),
        ("TLC2 Version 2.15\nNo error has been found.\n", "no counterexample"),
    ],
)
def test_what_does_not_fit_the_model_is_an_error(printed, message, tmp_path):
    result = replay(COUNTER, printed, tmp_path)
    assert (result.code, "error[trace]" in result.err) == (1, True)
    assert message in result.err
