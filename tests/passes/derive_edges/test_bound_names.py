"""`choose` values of different automata are different values, whatever they are called."""

import pytest
from support import stage

from cifc.compiler import load_string, run_to, verify
from cifc.compiler.explore.api import figures
from cifc.ir import walk
from cifc.ir.exprs import Local
from cifc.ir.lits import Move

TWO = """event go;
automaton left:  location: initial; edge go choose int[0..2] n when n = 0; end
automaton right: location: initial; edge go choose int[0..2] n when n = 2; end"""
INSTANCES = """event go;
automaton def Side(alg bool up):
  location: initial; edge go choose bool b when b and up or not b and not up;
end
left: Side(true); right: Side(false);"""
EITHER = """event go;
automaton left:  location: initial; edge go choose bool b when b; edge go choose bool b when b; end
automaton right: location: initial; edge go choose bool b when not b; end"""


@pytest.mark.parametrize("edges", ["product", "merged", "factored"])
@pytest.mark.parametrize("text", [TWO, INSTANCES, EITHER])
def test_the_step_exists(text, edges):
    assert figures(stage("simplified", text, backend="core", edges=edges)).transitions == 1
    assert verify(load_string(text), backend="core", edges=edges).result == "proved"


def test_a_transition_has_absolute_names_also_when_resumed():
    saved = run_to("predicates", load_string(TWO)).json()
    (transition,) = run_to("lits", load_string(saved)).ir.transitions
    for move in (node for node in walk.nodes(transition) if isinstance(node, Move)):
        names = {node.name for node in walk.nodes(move) if isinstance(node, Local)}
        assert names == {f"{move.automaton}.n"}
