"""Transitions that are never taken, and only evaluate a guard that may fail.

A state of the source fails if the guard of any edge in a current location does. A linear edge
evaluates a guard only after those of its partners hold, and an edge without partners is in no
linear edge at all. The engines must find those failures too, so for them such an edge gets a probe:

    edge e when xs[i] > 0 do u goto B     =>     <A> --e--> <A> when xs[i] > 0 and false
"""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir import build
from cifc.ir.analysis import Analysis
from cifc.ir.composition import Edge
from cifc.ir.exprs import FALSE, TRUE
from cifc.ir.lits import Move, Together, Transition, leaves
from cifc.ir.predicates import Graph
from cifc.passes.common.bound_names import with_absolute_choices


def guard_probes(
    graphs: Sequence[Graph], transitions: Sequence[Transition], analysis: Analysis
) -> list[Transition]:
    doubtful = {
        (graph.automaton, edge.span): edge  # an edge with several events has one guard
        for graph in graphs
        for edge in graph.edges
        if edge.guard is not TRUE and analysis.may_fail(edge.guard)
    }
    for transition in transitions if doubtful else ():
        if first := _evaluated_first(transition):
            doubtful.pop((first.automaton, first.edge.span), None)
    return [_probe(automaton, edge) for (automaton, _), edge in doubtful.items()]


def _evaluated_first(transition: Transition) -> Move | None:
    """The move whose guard the transition evaluates whenever its automaton is in its source."""
    step = transition.step
    if any(isinstance(leaf, Move) and leaf.edge.relation is not TRUE for leaf in leaves(step)):
        return None  # solving the relation rewrites the guard
    while isinstance(step, Together):
        step = step.steps[0]
    return step if isinstance(step, Move) else None


def _probe(automaton: str, edge: Edge) -> Transition:
    guard = build.all_of([edge.guard, FALSE])
    probe = Edge(
        edge.source,
        edge.source,
        edge.event,
        edge.span,
        guard,
        choices=edge.choices,
        guard_span=edge.guard_span,
    )
    return Transition(edge.event, Move(automaton, with_absolute_choices(automaton, probe)))
