"""The back end `dot`: a picture of the linear automaton, for Graphviz."""

from cifc.ir.backend import Backend
from cifc.passes.emit.dot.linear import linear_graph

DOT = Backend(
    "dot",
    ".dot",
    ("product", "merged", "factored"),
    lambda model: linear_graph(model).text(),
    "a picture, for Graphviz; with --dump-ir, of that stage",
    relations=True,
)
