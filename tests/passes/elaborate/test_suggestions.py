"""What an unknown name is told it might be."""

import pytest
from support import errors

MOTOR = "plant motor: event start; location on: initial; location $end; end\n"
PAIR = "plant def Lamp(alg bool wired): location lit: initial; end a: Lamp(true); b: Lamp(true);\n"
CELL = "group def Cell(): group door: input bool shut; end invariant _; end c: Cell();"


@pytest.mark.parametrize(
    ("text", "wrong", "advice", "right"),
    [
        ("invariant _;", "True", "; CIF writes 'true'", "true"),
        ("invariant _;", "FALSE", "; CIF writes 'false'", "false"),
        ("invariant _;", "ture", "; did you mean 'true'?", "true"),
        ("input _ x;", "boolean", "; CIF writes 'bool'", "bool"),
        ("input _ x;", "float", "; CIF writes 'real'", "real"),
        (MOTOR + "invariant _;", "on", "; did you mean 'motor.on'?", "motor.on"),
        (MOTOR + "invariant _;", "$end", "; did you mean 'motor.$end'?", "motor.$end"),
        (
            MOTOR + "plant p: event smart; location: initial; edge _; end",
            "start",
            "; did you mean 'motor.start'?",
            "motor.start",
        ),
        (MOTOR + "invariant motor._;", "On", " in 'motor'; did you mean 'on'?", "on"),
        (PAIR + "invariant _;", "lit", "; did you mean 'a.lit' or 'b.lit'?", "a.lit"),
        (CELL, "shut", "; did you mean 'door.shut'?", "door.shut"),
        ("group g: group def D(): end end one: _();", "D", "; did you mean 'g.D'?", "g.D"),
    ],
)
def test_the_suggestion_is_one_that_works(text, wrong, advice, right):
    (found,) = errors(text.replace("_", wrong))
    assert found.message == f"'{wrong.lstrip('$')}' is not declared{advice}"
    assert errors(text.replace("_", right)) == []


@pytest.mark.parametrize(
    "text",
    [
        PAIR + "invariant wired;",
        "plant def Unused(): location lit: initial; end invariant lit;",
        MOTOR + "plant p: location x: initial; edge tau goto on; end",
    ],
)
def test_what_cannot_stand_there_is_not_suggested(text):
    (found,) = errors(text)
    assert "did you mean" not in found.message
