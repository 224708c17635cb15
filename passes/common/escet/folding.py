"""A quick test that shows that most models need no change."""

from __future__ import annotations

from collections.abc import Container

from cifc.ir import walk
from cifc.ir.composition import Composition
from cifc.ir.exprs import Apply, Chain, Compare, Expr, Ref
from cifc.ir.linear import Linear
from cifc.ir.model import Assign
from cifc.ir.types import INT, IntType


def needs_a_look(model: Linear | Composition) -> bool:
    """Whether there is an `as`, or something that ESCET may fold to more than its type says."""
    declared = model.declarations.constants
    if any(constant.type == INT for constant in declared):
        return True
    constants = {constant.name for constant in declared}
    pending, seen = _expressions(model), set()
    while pending:
        expr = pending.pop()
        if expr.args and id(expr) not in seen:
            seen.add(id(expr))
            if isinstance(expr, (Chain, Apply, Compare)) and _is_folded(expr, constants):
                return True
            pending += expr.args
    return False


def _expressions(model: Linear | Composition) -> list[Expr]:
    """Those that are not in a constant or a function. Linear edges get a quicker way."""
    found: list[Expr] = []

    def note(expr: Expr) -> Expr:
        found.append(expr)
        return expr

    walk.map_exprs((model.declarations.variables, model.declarations.io, model.conditions), note)
    if isinstance(model, Composition):
        walk.map_exprs(model.automata, note)
        return found
    walk.map_exprs(model.urgent, note)
    for edge in model.edges:
        found += edge.guard, edge.relation
        for update in edge.updates:
            if type(update) is Assign:
                found += update.target, update.value
            else:
                walk.map_updates((update,), note)
    return found


def _is_folded(expr: Chain | Apply | Compare, constants: Container[str]) -> bool:
    if type(expr) is Apply and expr.op in ("list", "set", "tuple", "as"):
        return expr.op == "as"
    if type(expr) is Chain and type(expr.type) is IntType and expr.type.ranged:
        return False
    for first in expr.args[:2]:
        while first.args:
            first = first.args[0]
        if type(first) is Ref and first.name not in constants:
            return False
    return True
