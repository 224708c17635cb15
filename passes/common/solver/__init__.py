"""Solving relations over new values, for `solve-relations` and for whoever cannot do with one."""

from __future__ import annotations

from cifc.ir.diagnostics import CifError, Diagnostic, Warn, warning
from cifc.ir.exprs import TRUE
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.node import replace
from cifc.ir.text import type_text


def _has_relation(edge: LinearEdge) -> bool:
    return bool(edge.frame) or (edge.relation is not TRUE and edge.relation != TRUE)


def has_relations(model: Linear) -> bool:
    return any(map(_has_relation, model.edges))


def solved(model: Linear, warn: Warn = lambda _: None) -> tuple[Linear, list[Diagnostic]]:
    """The model with the relations solved that can be, and an error for each of the others."""
    if not has_relations(model):
        return model, []
    from cifc.passes.common.solver.edge import Unsolved
    from cifc.passes.common.solver.relations import Relations

    relations = Relations(model)
    edges, unsolved = [], {}
    for edge in model.edges:
        try:
            edges.append(relations.solved(edge) if _has_relation(edge) else edge)
        except Unsolved as failure:
            edges.append(edge)
            name = failure.variable
            of = type_text(relations.types[name])
            message = (
                f"cannot solve this relation for '{name}^+': no equation determines it, and its "
                f"type {of} is not finite; '--emit core' keeps the relation"
            )
            unsolved[name, edge.span] = Diagnostic("error", "unsolved", message, edge.span)
    for span, name in relations.doubtful.items():
        message = (
            f"a test of '{name}^+' stands before an equation that can fail, and has to wait for "
            "it, so the output may have a run-time error where this has no step; protect the "
            "equation by a test of old values, and put it first"
        )
        warn(warning("inexact", message, span))
    return replace(model, edges=tuple(edges)), list(unsolved.values())


def without_relations(model: Linear, warn: Warn = lambda _: None) -> Linear:
    """The model with every relation solved, for whoever cannot do with one, or else an error."""
    model, unsolved = solved(model, warn)
    if unsolved:
        raise CifError(unsolved)
    return model
