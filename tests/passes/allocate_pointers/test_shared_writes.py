"""Automata that assign one variable in one step go together only where they agree."""

import pytest
from pairs import automata
from state_spaces import state_space
from support import stage

from cifc.compiler import CifError

VARIABLES = "event e; var int[0..3] x, y; var int[0..3] k in any;"


def steps(*updates):
    """From each `k` at which there is a first step, to the new `x` and `y`."""
    model = stage("simplified", VARIABLES + automata(*[f"edge e do {u};" for u in updates]))
    space = state_space(model)
    states = [
        space.states[target] for source, _, target in space.transitions if source < space.initial
    ]
    return {state["k"]: (state["x"], state["y"]) for state in states}


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("x := k", "x := 2", {2: (2, 0)}),
        ("if k < 2: x := k end", "x := 1", {1: (1, 0), 2: (1, 0), 3: (1, 0)}),
        (
            "if k = 1: x := 1 end",
            "if k > 1: x := 2 end",
            {0: (0, 0), 1: (1, 0), 2: (2, 0), 3: (2, 0)},
        ),
        ("(x, y) := (k, 3)", "x := 1", {1: (1, 3)}),
        # A later branch writes only where no earlier one is taken.
        ("if k = 0: y := 3 elif k < 3: x := 1 end", "x := 2", {0: (2, 3), 3: (2, 0)}),
        ("if k = 0: y := 3 else x := 1 end", "x := 2", {0: (2, 3)}),
        ("if k > 0: if k < 3: x := 1 end end", "x := 2", {0: (2, 0), 3: (2, 0)}),
    ],
)
def test_steps(first, second, expected):
    assert steps(first, second) == expected
    assert steps(second, first) == expected


def test_values_that_cannot_be_compared_are_refused():
    edges = automata("edge e do g := f;", "edge e do g := f;")
    with pytest.raises(CifError, match=r"unsupported.*'g'.*func int\(\) has no '='"):
        stage("linear", "event e; func int f(): return 1; end var func int() g = f;" + edges)
