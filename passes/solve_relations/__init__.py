"""solve-relations: turn each relation over new values into a guard and assignments.

    where [p^+] + q^+ = q      =>     when size(q) >= 1 do p := q[0], q := q[1:]
    where x^+ > x              =>     choose int[0..2] x_new when x_new > x do x := x_new

A new value that an equation determines is assigned, under the guard that it is of its type. Only
what is left is enumerated, by a `choose` value, and only over a finite type. An edge with any other
new value keeps its relation. The steps stay the same.

It grows with the relations.
"""

from __future__ import annotations

from cifc.ir.diagnostics import CifError, Diagnostic
from cifc.ir.exprs import TRUE
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.node import replace
from cifc.ir.text import type_text
from cifc.passes.common.exclusions import Exclusions
from cifc.passes.common.options import Options
from cifc.passes.common.simplifier.edges import Simplifier


def _has_relation(edge: LinearEdge) -> bool:
    return bool(edge.frame) or edge.relation != TRUE


def _solved(model: Linear) -> tuple[Linear, list[Diagnostic]]:
    if not any(map(_has_relation, model.edges)):
        return model, []
    from cifc.passes.solve_relations.solver import Solver, Unsolved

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


def solve_relations(model: Linear, options: Options) -> Linear:
    return _solved(model)[0]


def without_relations(model: Linear) -> Linear:
    """The model with every relation solved, for whoever cannot do with one, or else an error."""
    model, unsolved = _solved(model)
    if unsolved:
        raise CifError(unsolved)
    return model
