"""What every back end writes for two small models, with the model beside it."""

import pytest

from cifc.compiler import emit, load_string

# Guards, a shared event, an invariant, a marking and a run-time error.
PLAIN = """\
event fill;
automaton tank:
  event drain;
  disc int[0..2] level;
  alg bool full = level = 2;
  location closed:
    initial; marked level = 0;
    edge fill do level := level + 1;
    edge drain when full goto open;
  location open:
    edge do level := (level - 3) div 2 goto closed;
end
automaton pump:
  location off: initial; marked; edge fill goto on;
  location on: edge tau goto off;
end
invariant not (tank.open and pump.on);
"""

# Several initial states, an input, a choice, a list and a swap. It gets a `--never`.
CHOICES = """\
input bool door;
automaton a:
  event put, swap;
  disc list[0..1] bool queue;
  disc int[0..1] x in any, y = 1;
  location:
    initial;
    edge put choose int[0..20] c when c mod 7 = x and empty(queue) do queue := [c > 9];
    edge swap when door do x := y, y := x;
end
"""

MODELS = {"plain": PLAIN, "choices": CHOICES}
CHECKERS = ["promela", "tla", "smt2", "mcrl2"]
CASES = [("plain", name) for name in (*CHECKERS, "dot", "core")]
CASES += [("choices", name) for name in (*CHECKERS, "dot", "json")]


@pytest.mark.parametrize(("model", "backend"), CASES)
def test_output(model, backend, text_snapshot):
    never = ["door and a.x = a.y"] if model == "choices" and backend in CHECKERS else []
    output = emit(load_string(MODELS[model], f"{model}.cif"), backend=backend, never=never)
    assert f"{MODELS[model]}\n{'=' * 40}\n\n{output}" == text_snapshot
