"""SPIN, TLC, z3 and mCRL2 find what `cifc explore` finds, on a few dense models."""

import json

import checkers
import pytest
from checkers import require
from support import cli

from cifc.compiler import compile_string

# Lists, tuples, arrays, an input, invariants, a swap, several initial states and a deadlock.
DATA = """
enum Mode = off, on;
event put, take, swap, mark, halt;
input bool door;
automaton a:
  disc list[0..2] tuple(Mode m; int[-1..0] k) q;
  disc list[2] bool seen;
  disc int[0..1] x in any, y = 1 - x;
  alg int load = size(q) + x;
  invariant load <= 2 and (door => empty(q));
  invariant swap needs not empty(q);
  location run:
    initial; marked empty(q);
    edge put choose Mode m when size(q) < 2 and (m = on or x = 1) do q := q + [(m, -x)];
    edge take when size(q) > 0 and q[-1][m] = on do q := q[1:];
    edge swap do x := y, y := x;
    edge mark when not door and (on, 0) in q do seen[x - 2] := true;
    edge halt when seen[0] and size(q) = 2 goto over;
  location over;
end
"""

# Each edge leads on only if the operation before it gave CIF's value.
NUMBERS = """
const int LOW = -2147483647 - 1;
event e, f;
automaton a:
  disc int n in {LOW, -7, 7}, d in {LOW, -1, -2, 2}, q, r;
  location divide:
    initial;
    edge e when not (n = LOW and d = -1) do q := n div d, r := n mod d goto check;
  location check:
    edge e when q * d + r = n and (r = 0 or (r < 0) = (n < 0)) and r < 2 and r > -8 goto shrink;
  location shrink:
    edge f choose int[-3..40] c, int[0..1] b when r > 0 and c * c + b = 9 * r do n := c, r := 0;
    edge f when q != 0 and n > LOW and 14 div q = -4 and abs(n) * 3 - 1 = 20 do q := 0;
end
"""

RISKY = """
    errno rand BASE $now linux unix init run proctype d_step np_ _pid _ _1 skip timeout scratch M
    can_1 DEADLOCK s t t_2 Init Next Spec IF CHOOSE WF_x SF TLC Integers model Seq Len Print Int Nat
    Cardinality act sum delta head tail succ Pos List whr digit failed started failure from pick
    ite distinct state State step e_tau a_b initialize Below2
"""
WORDS = RISKY.split()
NAMES = f"""
group a: event b; end
group g: event {", ".join(WORDS)}; end
enum E = {", ".join(f"{word}_" for word in WORDS)};
{"".join(f"var E {word};" for word in WORDS[::2])}
event {", ".join(WORDS[1::2])};
automaton x:
  location:
    initial;
    edge a.b, g.init, {", ".join(WORDS[1::2])} choose bool Next_2 when Next_2 do errno := s_;
    edge tau do {", ".join(f"{word} := errno" for word in WORDS[2::2])};
end
"""

# Each variable reads the one before it twice. The guard, invariant and marking all need the last.
CHAIN = f"""
event e;
automaton a:
  disc int[0..6] x in {{1, 2}};
  alg int[0..6] a0 = x;
  {"".join(f"alg int[0..6] a{i + 1} = (a{i} + a{i} * 2) mod 7;" for i in range(42))}
  invariant a42 != 5;
  location:
    initial; marked a41 = 2;
    edge e choose int[0..1] c when a42 != 6 do x := (a40 + c) mod 7;
end
"""

OUT_OF_RANGE = """
event e;
automaton a:
  disc int[0..255] x = 254;
  location: initial; edge e choose int[0..20] c when c mod 20 = 0 do x := x + c div 20;
end
"""

# A loop, a recursion and several results, in a guard, an update, an invariant and the marking.
CALLS = """
func int total(list[3] int[0..2] items):
  int sum = 0, i = 0;
  while i < 3: sum := sum + items[i]; i := i + 1; end
  return sum;
end
func int gcd(int a, b): if b = 0: return a; end return gcd(b, a mod b); end
func int, bool after(int n): return (n + 1) mod 3, n = 2; end
event e;
automaton a:
  disc list[3] int[0..2] digits;
  disc int[0..2] at;
  disc bool wrapped;
  invariant total(digits) < 5;
  location:
    initial; marked gcd(total(digits), 6) = 3;
    edge e when gcd(at, 4) != 2 do (digits[at], wrapped) := after(digits[at]);
    edge tau do at := after(at)[0];
end
"""

MODELS = {"data": DATA, "numbers": NUMBERS, "names": NAMES, "chain": CHAIN, "calls": CALLS}
MODELS["range"] = OUT_OF_RANGE


def explored(model):
    """None for a run-time error."""
    result = cli("explore", "-", "--json", stdin=model)
    assert result.code == 0 or "error[runtime]" in result.err, result.err
    return None if result.code else json.loads(result.out)


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("target", checkers.CHECK)
def test_tool_agrees_with_explore(target, name, tmp_path):
    require(target)
    expected = explored(MODELS[name])
    assert (expected is None) == (name == "range")
    found = checkers.CHECK[target](compile_string(MODELS[name], backend=target), tmp_path)
    assert checkers.differences(found, expected) == []


@pytest.mark.slow
@pytest.mark.parametrize("stuck", [False, True])
@pytest.mark.parametrize(
    ("target", "finds"),
    [("promela", checkers.spin_finds_deadlock), ("tla", checkers.tlc_finds_deadlock)],
)
def test_deadlock_check(target, finds, stuck, tmp_path):
    """Only a search tells whether 25, or 26, is a square."""
    require(target)
    model = f"""
        automaton a:
          event e;
          disc int[0..30] x in {{1, 4}};
          location: initial; edge e choose int[-20..20] c when c * c = x do x := {25 + stuck};
        end
    """
    assert finds(compile_string(model, backend=target), tmp_path) == stuck


FAILING = """
event e;
automaton a:
  disc int[0..1] zero;
  disc int big = 2147483647;
  disc list[0..2] int[0..1] q = [1];
  {}
  location: initial; marked; edge e {};
end
"""


@pytest.mark.parametrize(
    ("declaration", "edge", "fails"),
    [
        ("", "when big div zero = 1", True),
        ("", "when big mod (3 * zero) = 1 and big = 0", True),
        ("", "when big = 0 and big mod (3 * zero) = 1", False),
        ("", "when big + 1 < 0", True),
        ("", "when big * (2 + zero) < 0", True),
        ("", "when (-big - 1) div (zero - 1) < 0", True),
        ("", "when (-big - 1) mod (zero - 1) = 0", False),
        ("", "when abs(-big - 1) = 5", True),
        ("", "when q[zero + 1] = 0", True),
        ("", "when q[zero - 2] = 0", True),
        ("", "when q[zero - 1] = 0", False),
        ("", "do q[zero + 1] := 0", True),
        ("", "do q[0] := q[0] + 1", True),
        ("", "do q := q + q", True),
        ("invariant zero = 0;", "do zero := 1, big := big + 1", True),
        ("invariant e needs zero = 1;", "do big := big + 1", False),
        ("invariant q[zero] = 1;", "do zero := 1", True),
        ("marked q[zero] = 1; marked zero = 0;", "do zero := 1", False),
        ("marked q[zero] = 1;", "do zero := 1", True),
        ("disc int y = 1 div zero;", "", True),
        ("disc int[0..99] y in any; initial 5 div (y - 50) = 5;", "", True),
    ],
)
def test_run_time_errors(declaration, edge, fails):
    model = FAILING.format(declaration, edge)
    assert checkers.stepped(compile_string(model, backend="smt2")).fails == fails
    assert (explored(model) is None) == fails


@pytest.mark.slow
def test_spin_takes_large_states_and_long_steps(tmp_path):
    """Too large for the default state vector, and a search and an update too long for a d_step."""
    require("promela")
    choices = ", ".join(f"bool c{i}" for i in range(70))
    linked = " and ".join(f"c{i} = c{i + 1}" for i in range(69))
    model = f"""
        automaton a:
          disc list[1100] int[0..200] m;
          location: initial;
            edge tau choose {choices} when {linked} and m[-2] = 0
              do m := m[1:] + [if c0: 1 else 2 end];
        end
    """
    assert checkers.spin(compile_string(model, backend="promela"), tmp_path).states == 7


@pytest.mark.parametrize("returns", [True, False])
def test_spin_takes_a_long_marking_in_a_formula(returns, tmp_path):
    require("promela")
    back = "edge tick goto rest;" if returns else "edge tick;"
    model = f"""event tick;
        automaton def Part():
          location rest: initial; marked; edge tick goto work;
          location work: {back}
        end
        {"".join(f"part_with_a_long_name_{i}: Part();" for i in range(90))}
    """
    text = compile_string(model, backend="promela")
    assert checkers.spin_refutes(text, tmp_path, "[]<> marked") == (not returns)


@pytest.mark.slow
def test_tlc_takes_hundreds_of_choices(tmp_path):
    """Independent ones in `Init` and in `tick`, and linked ones in `copy` and in its failure."""
    require("tla")
    many = range(320)
    model = f"""event tick, copy;
        var bool open; var int[0..1] x in any;
        {"".join(f"input bool i{i}; invariant i{i} => open;" for i in many)}
        automaton def Part():
          location wait: initial; edge tick goto done; edge tick when open;
          location done;
        end
        {"".join(f"p{i}: Part();" for i in many)}
        automaton a:
          location: initial;
            edge copy choose {", ".join(f"bool c{i}" for i in many)}
              when {" and ".join(f"c{i} = c{i + 1}" for i in many[:-1])} and c0 = (x = 0)
              do x := x + if c7: 1 else -1 end;
        end
    """
    found = checkers.tlc(compile_string(model, backend="tla"), tmp_path)
    assert (found.initial, found.states) == (2, 4)


@pytest.mark.slow
@pytest.mark.parametrize("marked", ["min(x, 2) = 2", "x - -1 = 4", "6 div x = 2"])
def test_any_marking_can_stand_in_a_formula(marked, tmp_path):
    require("promela")
    model = f"""automaton a: disc int[1..3] x in any;
    location: initial; marked {marked}; edge do x := x mod 3 + 1; end"""
    text = compile_string(model, backend="promela")
    assert not checkers.spin_refutes(text, tmp_path, "[]<> marked")
