"""The parts of a stage as one line each, for tables of input and output."""

from support import stage

from cifc.ir.layout import Layout
from cifc.ir.text import Printer


def edge_texts(model):
    """What each edge says after its event."""
    layout = Layout(Printer())
    texts = [layout.edge("", "", e.choices, e.guard, e.updates, e.relation) for e in model.edges]
    return [" ".join(text.split()) for text in texts]


def edges_at(name, text, **settings):
    return edge_texts(stage(name, text, **{"backend": "core", **settings}))


def automata(*edges):
    """An automaton `a`, `b`, ... with one location for each text of edges."""
    return "".join(
        f"\nautomaton {name}: location: initial; {own} end"
        for name, own in zip("abcdef", edges, strict=False)
    )
