"""Expanding `choose` into an edge for each value, for a back end that has no choices."""

from __future__ import annotations

from collections.abc import Iterator
from math import prod

from cifc.ir import build, walk
from cifc.ir.diagnostics import error
from cifc.ir.limits import count_text
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.node import replace
from cifc.ir.types import count_values
from cifc.ir.values import all_values
from cifc.passes.common.simplifier.edges import Simplifier


def _count(edge: LinearEdge) -> int:
    return prod([count_values(choice.type) or 1 for choice in edge.choices])


def expand_choices(model: Linear, max_edges: int) -> Linear:
    if sum(map(_count, model.edges)) > max_edges:
        worst = max(model.edges, key=_count)
        names = ", ".join(choice.name for choice in worst.choices[:5])
        names += ", ..." if len(worst.choices) > 5 else ""
        message = (
            f"'{worst.label}' would become {count_text(_count(worst))} edges, one for each value "
            f"of {names}, and the limit for the whole model is {max_edges:,}; '--emit core' "
            "keeps the choice, or raise '--max-edges'"
        )
        raise error("too-many-edges", message, worst.span)
    simplifier = Simplifier(model.declarations)
    edges = [new for edge in model.edges for new in dict.fromkeys(_expanded(edge, simplifier))]
    return replace(model, edges=tuple(edges))


def _expanded(edge: LinearEdge, simplifier: Simplifier) -> Iterator[LinearEdge]:
    """Each value is simplified in before the next is tried, which prunes early."""
    if not edge.choices:
        yield edge
        return
    first = edge.choices[0]
    for value in all_values(first.type):
        rewrite = walk.replacing({first: build.constant(value, first.type)})
        fixed = replace(
            edge,
            choices=edge.choices[1:],
            guard=rewrite(edge.guard),
            updates=walk.map_updates(edge.updates, rewrite),
            relation=rewrite(edge.relation),
        )
        if simpler := simplifier.edge(fixed):
            yield from _expanded(simpler, simplifier)
