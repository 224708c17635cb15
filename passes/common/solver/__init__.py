"""Solving relations over new values, for `solve-relations` and for whoever cannot do with one."""

from __future__ import annotations

from cifc.ir.diagnostics import CifError, Diagnostic
from cifc.ir.exprs import TRUE
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.node import replace
from cifc.ir.text import type_text
from cifc.passes.common.exclusions import Exclusions
from cifc.passes.common.simplifier.edges import Simplifier


def _has_relation(edge: LinearEdge) -> bool:
    return bool(edge.frame) or edge.relation != TRUE


def solved(model: Linear) -> tuple[Linear, list[Diagnostic]]:
    """The model with the relations solved that can be, and an error for each of the others."""
    if not any(map(_has_relation, model.edges)):
        return model, []
    from cifc.passes.common.solver.edge import Solver, Unsolved

    simplifier = Simplifier(model.declarations)
    exclusions = Exclusions(model.declarations, model.conditions.invariants)
    types = {variable.name: variable.type for variable in model.declarations.variables}
    edges, unsolved = [], {}
    for edge in model.edges:
        try:
            edges.append(
                Solver(edge, types, simplifier).solve(exclusions) if _has_relation(edge) else edge
            )
        except Unsolved as failure:
            edges.append(edge)
            name = failure.variable
            message = (
                f"cannot solve this relation for '{name}^+': no equation determines it, and its "
                f"type {type_text(types[name])} is not finite; '--emit core' keeps the relation"
            )
            unsolved[name, edge.span] = Diagnostic("error", "unsolved", message, edge.span)
    return replace(model, edges=tuple(edges)), list(unsolved.values())


def without_relations(model: Linear) -> Linear:
    """The model with every relation solved, for whoever cannot do with one, or else an error."""
    model, unsolved = solved(model)
    if unsolved:
        raise CifError(unsolved)
    return model
