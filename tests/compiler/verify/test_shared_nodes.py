"""A stage may have one node in several places."""

from support import stage

from cifc.compiler import Stage, verify
from cifc.ir.node import replace


def test_two_automata_with_the_very_same_edge():
    text = """event e;
    automaton def Once(): location before: initial; edge e goto after; location after; end
    a: Once(); b: Once();"""
    model = stage("composition", text)
    a, b = model.automata
    shared = replace(model, automata=(a, replace(b, edges=a.edges)))
    assert verify(Stage("composition", shared)).result == "proved"
