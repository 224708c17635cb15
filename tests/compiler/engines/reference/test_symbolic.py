"""The symbolic transition system and its text. test_theorems.py tests its meaning."""

import json

import pytest
from support import TRAIN_GATE, cli, stage

from cifc.compiler import CifError, Stage
from cifc.compiler.engines.reference.symbolic import symbolic_system

LAMP = """event int[0..1] h;
automaton switch_:
  location up: initial; edge h!1 goto down;
  location down: invariant h needs lamp.x = 0;
end
automaton lamp:
  disc int[0..1] x in any;
  location on: initial x = 1; invariant x > 0; edge h? do x := ? goto off;
  location off: initial false;
end
"""


def test_the_train_gate_has_sixteen_states():
    text = cli(TRAIN_GATE, "--dump-ir=sts").out
    assert sum(line.startswith("state <") for line in text.splitlines()) == 16
    states = json.loads(cli(TRAIN_GATE, "--dump-ir=sts", "--format=json").out)["ir"]["states"]
    assert len(states) == 16
    assert [state["locations"] for state in states[:2]] == [None, ["F", "F", "C"]]


def test_text():
    text = Stage("sts", symbolic_system(stage("composition", LAMP))).text()
    assert text[text.index("vector") :].splitlines() == [
        "vector <switch_, lamp>",
        "3 states, 2 action transitions (-->), 3 environment transitions (~~>)",
        "",
        "state <system>:",
        "  ~~> <up, on>",
        "    initial lamp.x = 1",
        "    invariant lamp.x > 0",
        "  --h--> <down, off>",
        "    initial lamp.x = 1",
        "    invariant before lamp.x > 0",
        "    switch_: up --h!1--> down",
        "    lamp: on --h?--> off do lamp.x := ?",
        "",
        "state <up, on>:",
        "  ~~> <up, on>",
        "    invariant lamp.x > 0",
        "  --h--> <down, off>",
        "    invariant before lamp.x > 0",
        "    switch_: up --h!1--> down",
        "    lamp: on --h?--> off do lamp.x := ?",
        "",
        "state <down, off>:",
        "  ~~> <down, off>",
    ]


@pytest.mark.parametrize(
    ("body", "limit"),
    [
        ("location l: initial; edge e; edge e goto m; location m;", "transitions"),
        ("location l: initial; location m: initial;", "transitions"),
        ("location l: initial; edge tau goto m; location m;", "states"),
    ],
)
def test_a_large_system_is_refused(body, limit):
    text = f"event e; automaton def A(): {body} end " + "".join(f"a{i}: A();" for i in range(40))
    with pytest.raises(CifError, match=f"the number of symbolic {limit} is over the limit of"):
        symbolic_system(stage("composition", text))
