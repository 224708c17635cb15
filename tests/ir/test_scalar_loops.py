"""A long loop gives what the interpreter gives, also where its closures give up."""

import pytest
from support import stage

from cifc.ir.evaluate import Evaluator
from cifc.ir.evaluate.scalar_loops import ScalarLoop
from cifc.ir.values import Failure

BODIES = {
    "sum": ("s := (s + i * K) mod 1009;", sum(range(9000)) * 3 % 1009),
    "branches": ("if i mod 2 = 0 and not (i < 10 or i > 8000): s := s + 1; end", 3996),
    "early return": ("if i = 7777: return i; end", 7777),
    "break": ("s := i; if i >= 5000: break; end", 5000),
    "a list": ("s := [i, s][0];", 8999),
    "out of range": ("s := s + 2;", "10002 is out of range for 's'"),
    "division": ("s := 1 div (6000 - i);", "division by zero"),
}


def result(body):
    text = f"""const int K = 3; input int[0..9000] n; alg int r = f(n);
    func int f(int n): int i; int[0..10000] s; while i < n: {body} i := i + 1; end return s; end"""
    declarations = stage("composition", text).declarations
    try:
        return Evaluator(declarations).value(declarations.variables[-1].definition, {"n": 9000})
    except Failure as failure:
        return str(failure)


@pytest.mark.parametrize("name", BODIES)
def test_the_result(name):
    body, expected = BODIES[name]
    assert result(body) == expected


def test_most_rounds_of_a_scalar_loop_are_not_interpreted(monkeypatch):
    taken, advance = [], ScalarLoop.advance
    monkeypatch.setattr(
        ScalarLoop,
        "advance",
        lambda loop, rounds: advance(loop, rounds) and not taken.append(rounds),
    )
    result(BODIES["sum"][0])
    assert sum(taken) > 6500
