"""Keeping the output well typed where CIF infers more than the source did.

CIF gives `alg int x = 0` the type `int[0..0]`, but an algebraic parameter stays `int`. Once that
parameter is a variable, `1 div x` would be rejected, even in a branch that is never taken.
"""

from __future__ import annotations

from cifc.ir import walk
from cifc.ir.exprs import Expr, Ref
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.node import replace
from cifc.ir.types import INT


def narrow(model: Linear) -> Linear:
    plain = {
        variable.name: variable.definition
        for variable in model.declarations.variables
        if variable.kind == "alg" and variable.type == INT and variable.definition
    }
    narrowed: dict[str, Expr] = {}
    rewrite = walk.substitution(lambda e: narrowed.get(e.name, e) if type(e) is Ref else e)
    uses = {name: walk.names_used(value) for name, value in plain.items()}
    for name, *_ in walk.dependency_order(uses):
        if (of := rewrite(plain[name]).type) != INT:
            narrowed[name] = Ref(name, of)
    if not narrowed:
        return model
    edges = tuple([_narrow_edge(edge, rewrite) for edge in model.edges])
    return replace(walk.map_exprs(replace(model, edges=()), rewrite), edges=edges)


def _narrow_edge(edge: LinearEdge, rewrite: walk.Rewrite) -> LinearEdge:
    """As `walk.map_exprs`, without a search through the origins."""
    guard, relation = rewrite(edge.guard), rewrite(edge.relation)
    updates = walk.map_updates(edge.updates, rewrite)
    marks = edge.annotations and walk.map_exprs(edge.annotations, rewrite)
    return LinearEdge(
        edge.event, edge.origins, guard, updates, edge.choices, relation, edge.frame, marks
    )
