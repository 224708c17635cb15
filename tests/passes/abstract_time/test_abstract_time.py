import operator

import pytest
from support import stage

from cifc.compiler import CifError, Stage, explore
from cifc.compiler.driver.never import with_never
from cifc.compiler.pipeline import run_tool_pass
from cifc.ir.check.wellformed import check
from cifc.ir.evaluate import Evaluator
from cifc.passes.abstract_time import timers_of

OPS = {"<": operator.lt, "<=": operator.le, "=": operator.eq}
OPS |= {">": operator.gt, ">=": operator.ge, "!=": operator.ne}


def untimed(model):
    check(result := run_tool_pass("abstract-time", model, print))
    return result


@pytest.mark.parametrize("op", OPS)
@pytest.mark.parametrize("other", OPS)
def test_a_counter_says_what_the_timer_said(op, other):
    text = f"""alg real two = 1 + 1; plant p: cont t der 1; location: initial;
        edge when t {op} two; edge when 2 {other} t; edge when t {other} 3.5; end"""
    model = stage("composition", text)
    (timer,), result = timers_of(model), untimed(model)
    evaluator = Evaluator(result.declarations)
    for t in (0, 2, 2.5, 3.5, 9):
        state = {"p.t": timer.passed(t)}
        found = [evaluator.value(edge.guard, state) for edge in result.automata[0].edges]
        assert found == [OPS[op](t, 2), OPS[other](2, t), OPS[other](t, 3.5)]


@pytest.mark.parametrize(("rate", "states"), [(1, 2), (-1, 3), (0, 1)])
def test_a_timer_passes_its_thresholds_in_the_direction_of_its_rate(rate, states):
    text = f"plant p: cont t = 5 der {rate}; location: initial; edge when t = 1 or t > 7; end"
    assert explore(Stage("composition", untimed(stage("composition", text)))).states == states


def test_a_predicate_that_is_asked_adds_its_threshold():
    model = with_never(stage("composition", "cont t der 1; alg real shown = sin(t);"), ["t > 3"])
    assert explore(Stage("composition", untimed(model))).events == {"t.passes": 1}


@pytest.mark.parametrize(
    "line",
    [
        "edge when time > 1;",
        "edge when t + 1 > 2;",
        "edge when t > n;",
        "edge when t' > 0;",
        "edge do t := n / 2;",
        "edge do if n = 0: (n, t) := (1, t) end;",
        "edge tau where t^+ = 0;",
        "invariant t < 4;",
        "end cont x der x; plant q: location: initial;",
        "end alg real a = p.t; plant q: location: initial; edge when a > 1;",
    ],
)
def test_another_use_of_time_is_refused_at_its_line(line):
    text = f"plant p: cont t der 1; disc int n; location: initial;\n{line}\nend"
    with pytest.raises(CifError) as refusal:
        untimed(stage("composition", text))
    assert {(d.code, d.span.line) for d in refusal.value.diagnostics} == {("unsupported", 2)}
