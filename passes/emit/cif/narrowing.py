"""Keeping the output well typed where CIF infers more than the source did.

CIF gives `alg int x = 0` the type `int[0..0]`, but an algebraic parameter stays `int`. Once that
parameter is a variable, `1 div x` would be rejected, even in a branch that is never taken.
"""

from __future__ import annotations

from collections.abc import Container

from cifc.ir import walk
from cifc.ir.exprs import TRUE, And, Compare, Expr, Not, Or, Ref
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.model import Assign
from cifc.ir.node import replace
from cifc.ir.types import INT, overlaps


def narrow(model: Linear) -> Linear:
    plain = {
        variable.name: variable.definition
        for variable in model.declarations.variables
        if variable.kind == "alg" and variable.type == INT and variable.definition
    }
    narrowed: dict[str, Expr] = {}
    rewrite = walk.substitution(lambda e: narrowed.get(e.name, e) if isinstance(e, Ref) else e)
    uses = {name: walk.names_used(value) for name, value in plain.items()}
    for name, *_ in walk.dependency_order(uses):
        if (of := rewrite(plain[name]).type) != INT:
            narrowed[name] = Ref(name, of)
    if not narrowed:
        return model
    edges = tuple([_narrow_edge(edge, rewrite, narrowed) for edge in model.edges])
    return replace(walk.map_exprs(replace(model, edges=()), rewrite), edges=edges)


def _narrow_edge(edge: LinearEdge, rewrite: walk.Rewrite, names: Container[str]) -> LinearEdge:
    """Most edges only compare and copy such a variable, and need not be rebuilt."""
    plain = edge.relation is TRUE and not edge.annotations and _is_indifferent(edge.guard, names)
    for update in edge.updates:
        if not plain or type(update) is not Assign or update.target.args:
            plain = False
        elif update.value.args:
            plain = not _reads(update.value, names)
        else:
            plain = overlaps(update.target.type, rewrite(update.value).type)
    return edge if plain else walk.map_exprs(edge, rewrite)


def _is_indifferent(predicate: Expr, names: Container[str]) -> bool:
    """Whether it reads the variables only as whole operands of comparisons."""
    if type(predicate) in (And, Or, Not, Compare):
        return all(_is_indifferent(arg, names) for arg in predicate.args if arg.args)
    return not _reads(predicate, names)


def _reads(expr: Expr, names: Container[str]) -> bool:
    if type(expr) is Ref:
        return expr.name in names
    return any(_reads(arg, names) for arg in expr.args)
