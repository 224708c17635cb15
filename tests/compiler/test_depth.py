"""The documented depth holds for every kind of nesting.

Python 3.12 has a low limit of its own on recursion through C, as in `all(...)`, `hash` and `==`.
`.ci/pythons` runs these tests on every supported Python that the machine has.
"""

import pytest
from support import automaton

from cifc.compiler import compile_string, explore, load_string
from cifc.ir.limits import NESTING

DEPTH = NESTING - 10
LEAST = "min(3, " * DEPTH + "x" + ")" * DEPTH
RETURN = "if n > 0: " * DEPTH + "return 1;" + " end" * DEPTH

MODELS = {
    "equal expressions": automaton(
        f"edge e when {LEAST} < 3 and {LEAST} < 3 do x := 3;", "disc int x;"
    ),
    "updates": automaton(
        "edge e do " + "if b: " * DEPTH + "b := false" + " end" * DEPTH + ";", "disc bool b = true;"
    ),
    "lists": automaton(
        "edge e do b := true, x := x;", "disc bool b; disc " + "list[1] " * DEPTH + "bool x;"
    ),
    "tuples": automaton(
        "edge e do b := true, x := y;",
        "disc bool b; disc " + "tuple(" * DEPTH + "bool" + " p; bool q)" * DEPTH + " x, y;",
    ),
    "statements": automaton(
        "edge e do x := g(x);", "disc int x = 2;", f"func int g(int n): {RETURN} return 0; end"
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_deep_model_goes_through_json_and_runs(name):
    saved = compile_string(MODELS[name], backend="json")
    assert compile_string(saved) == compile_string(MODELS[name])
    assert explore(load_string(saved)).states == 2
