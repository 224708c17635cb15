"""A picture for Graphviz of any stage, for `--dump-ir` with `--emit dot` and for the report."""

from __future__ import annotations

from typing import assert_never

from cifc.compiler.inspection.pictures.network import actions_graph, network_graph
from cifc.compiler.inspection.pictures.systems import lits_graph, sts_graph
from cifc.ir.composition import Composition
from cifc.ir.linear import Linear
from cifc.ir.lits import Lits
from cifc.ir.predicates import Tabulated
from cifc.ir.sts import Sts
from cifc.ir.sync import Synchronized
from cifc.passes.emit.dot.graph import Graph
from cifc.passes.emit.dot.linear import linear_graph


def draw(model: Composition | Synchronized | Tabulated | Lits | Linear | Sts) -> Graph:
    match model:
        case Composition():
            return network_graph(model)
        case Synchronized() | Tabulated():
            return actions_graph(model.actions)
        case Lits():
            return lits_graph(model)
        case Linear():
            return linear_graph(model)
        case Sts():
            return sts_graph(model)
        case _:
            assert_never(model)
