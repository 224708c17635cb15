"""Whether a model can do without its urgent locations."""

from __future__ import annotations

from cifc.ir import build, walk
from cifc.ir.exprs import TIME, TRUE, Expr
from cifc.ir.linear import Linear
from cifc.ir.model import Clause
from cifc.ir.types import BoolType, EnumType, IntType
from cifc.passes.common.simplifier.edges import Simplifier


def urgency_only_hurries(model: Linear) -> bool:
    """Whether the model is untimed, and can take an edge in each of its urgent locations.

    Waiting then changes nothing, and is never all that the model can do.
    """
    edges = {origin.span for edge in model.edges for origin in edge.origins}
    if any(predicate.span in edges for predicate in model.urgent) or not _is_untimed(model):
        return False
    invariants = model.conditions.invariants
    if any(invariant.effect == "state" for invariant in invariants):
        return False
    excluded = {invariant.event for invariant in invariants}
    guards: dict[Expr, list[Expr]] = {}  # by each of their conjuncts
    for edge in model.edges:
        if edge.event not in excluded and edge.relation == TRUE and not edge.choices:
            if edge.guard == TRUE:
                return True
            for option in build.disjuncts(edge.guard):
                for conjunct in build.conjuncts(option):
                    guards.setdefault(conjunct, []).append(option)
    simplifier = Simplifier(model.declarations)
    for predicate in model.urgent:
        enabled = build.any_of(guards.get(predicate.expr, ()))
        if simplifier.analysis.may_fail(enabled):
            return False
        if simplifier.fully(build.implication(predicate.expr, enabled)) != TRUE:
            return False
    return True


def _is_untimed(model: Linear) -> bool:
    for variable in model.declarations.variables:
        if variable.kind == "input" or not isinstance(variable.type, BoolType | IntType | EnumType):
            return False
    for node in walk.nodes(model):
        if node == TIME or (isinstance(node, Clause) and node.word == "time"):
            return False
    return True
