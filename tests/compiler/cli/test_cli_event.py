"""`--event`: one event, followed through every stage."""

import re

import pytest
from support import TRAIN_GATE, cli

from cifc.compiler.inspection.views import TOOL_VIEWS, VIEWS
from cifc.compiler.pipeline import STAGES

VALVES = """
automaton def Valve(event on):
  event off;
  disc int[0..9] uses;
  location shut: initial; edge on do uses := uses + 1 goto open;
  location open: edge off goto shut;
  location spare: edge tau;
end
event left, right, idle;
l: Valve(left);
r: Valve(right);
invariant left needs r.shut;
invariant right needs l.shut;
"""


def dump(stage, event, *more):
    code, out, _ = cli("-", "--dump-ir", stage, "--event", event, *more, stdin=VALVES)
    assert code == 0
    return out


@pytest.mark.parametrize("stage", VIEWS)
def test_every_stage_shows_the_event_and_no_other(stage):
    out = cli(TRAIN_GATE, "--dump-ir", stage, "--event", "go").out
    assert set(re.findall(r"(?:edge |step |--)(rq|go|out|stop)\b", out)) == {"go"}


def test_lines_look_as_they_do_in_the_whole_dump():
    out = cli(TRAIN_GATE, "--dump-ir", "lits", "--event", "stop").out
    assert re.findall(".*-->.*", out) == [
        "<N, _, _> --stop--> <S, _, _>",
        "<_, N, _> --stop--> <_, S, _>",
    ]


def test_the_syntax_tree_is_narrowed_by_what_names_mean():
    assert dump("ast", "left").splitlines() == [
        "automaton def Valve(event on):",
        "  location shut:",
        "    edge on do uses := uses + 1 goto open;",
        "end",
        "event left;",
        "l: Valve(left);",
        "invariant left needs r.shut;",
    ]


def test_only_what_the_event_touches_is_shown():
    out = dump("composition", "left")
    assert [w for w in ("l.uses", "left needs r.shut", "shut --left--> open") if w not in out] == []
    assert [w for w in ("r.uses", "automaton r", "right", "spare", "off") if w in out] == []


@pytest.mark.parametrize(("event", "edges"), [("tau", 2), ("l.$off", 1), ("idle", 0)])
def test_any_event_can_be_followed(event, edges):
    assert dump("linear", event).count("\nedge ") == edges
    shown = len(VIEWS) - len(TOOL_VIEWS) - 2  # `cif` stops at `fitted`
    assert dump("all", event).count("// ----") == shown
    assert dump("all", event, "--emit", "dot").count("digraph") == shown - 1


@pytest.mark.parametrize("stage", STAGES[:-2])
def test_narrowed_json_is_a_stage_with_only_that_event(stage):
    code, out, _ = cli("-", stdin=dump(stage, "l.off", "--format", "json"))
    assert code == 0
    assert set(re.findall(r"edge \S*?(\w+) ", out)) == {"off"}


def test_the_output_can_be_narrowed_too():
    out = cli(TRAIN_GATE, "--event", "out").out
    assert re.findall(r"edge (\w+)", out) == ["out", "out"]
