"""Conditional values in place of the conditional updates that merging edges brings.

    if a = x: a := y elif a = y: a := z end     =>     a := if a = x: y elif a = y: z else a end

`cif2uppaal` takes only the second.
"""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir import build, walk
from cifc.ir.exprs import Compare, Expr, Lit, Ref
from cifc.ir.linear import LinearEdge
from cifc.ir.model import Assign, Update
from cifc.ir.types import BoolType, EnumType, IntType

_MOST_VARIABLES = 4  # each repeats the conditions


def is_merged(edge: LinearEdge) -> bool:
    """Whether the edge holds several edges of one automaton."""
    origins = edge.origins
    return len(origins) > 1 and len({origin.automaton for origin in origins}) < len(origins)


def written_updates(edge: LinearEdge) -> Sequence[Update]:
    """The updates of an edge as plain CIF has them."""
    if not is_merged(edge):
        return edge.updates
    result: list[Update] = []
    for update in edge.updates:
        if isinstance(update, Assign):
            result.append(update)
            continue
        spans = {assign.target: assign.span for assign in walk.assignments([update])}
        if len(spans) <= _MOST_VARIABLES and _is_simple(update):
            result += [Assign(x, _value(x, [update]) or x, span) for x, span in spans.items()]
        else:
            result.append(update)
    return result


def _is_simple(update: Update) -> bool:
    """Whether it assigns only whole variables, of the types that UPPAAL has."""
    if isinstance(update, Assign):
        target = update.target
        return isinstance(target, Ref) and isinstance(target.type, BoolType | IntType | EnumType)
    bodies = [*[branch.updates for branch in update.branches], update.otherwise]
    return all(_is_simple(inner) for body in bodies for inner in body)


def _value(variable: Expr, updates: Sequence[Update]) -> Expr | None:
    """The new value of a variable, or None if the updates do not assign it."""
    for update in updates:
        if isinstance(update, Assign):
            if update.target == variable:
                return update.value
            continue
        cases = [(b.condition, _value(variable, b.updates)) for b in update.branches]
        otherwise = _value(variable, update.otherwise)
        if otherwise or any(value for _, value in cases):
            branches = [(condition, value or variable) for condition, value in cases]
            otherwise = otherwise or _unchanged(variable, [condition for condition, _ in cases])
            while (
                branches and branches[-1][1] == otherwise and _literal_in(branches[-1][0], variable)
            ):
                branches.pop()
            return build.if_else(branches, otherwise)
    return None


def _unchanged(variable: Expr, conditions: Sequence[Expr]) -> Expr:
    """The variable where none of the conditions holds: a literal, if they leave only one."""
    if not isinstance(variable.type, EnumType):
        return variable
    tested = {_literal_in(condition, variable) for condition in conditions}
    if len(tested) < len(variable.type.literals) - 1:
        return variable
    left = [literal for literal in variable.type.literals if literal not in tested]
    return Lit(left[0], variable.type) if len(left) == 1 else variable


def _literal_in(condition: Expr, variable: Expr) -> str | None:
    """The `a` of `variable = a`."""
    match condition:
        case Compare("=", (left, Lit(str(literal)))) if left == variable:
            return literal
    return None
