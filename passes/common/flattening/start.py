"""The start of a machine: its one initial state if it has just one, and whether it fails."""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir import build
from cifc.ir.analysis import Analysis
from cifc.ir.exprs import Compare, Ref
from cifc.ir.linear import Linear
from cifc.ir.machine import Check, Failure, Step, search, terms
from cifc.ir.machine.terms import FALSE
from cifc.ir.model import Predicate
from cifc.ir.node import replace
from cifc.ir.values import Dictionary
from cifc.passes.common.flattening.steps import make_failure


def settled(start: Step) -> Step:
    """Without choices, if there is just one initial state."""
    if (solution := search.only_solution(start.parts)) is None:
        return start
    values = {cell: terms.substitute(value, solution) for cell, value in start.updates.items()}
    return start._replace(parts=(), updates=Dictionary(values))


def failure_of(checks: Sequence[Check]) -> Failure | None:
    failure = make_failure("the initial state", checks)
    if not failure or (condition := search.decided(failure.condition)) is FALSE:
        return None
    return failure._replace(condition=condition)


def with_values_as_predicates(model: Linear) -> Linear:
    """Without edges, and with a predicate in place of the initial values that may fail."""
    may_fail = Analysis(model.declarations).may_fail
    variables, initial = [], list(model.conditions.initial)
    for variable in model.declarations.variables:
        if variable.values and any(map(may_fail, variable.values)):
            sides = Ref(variable.name, variable.type), build.apply("list", *variable.values)
            initial.append(Predicate(Compare("in", sides), variable.span))
            variable = replace(variable, values=None)
        variables.append(variable)
    return replace(
        model,
        declarations=replace(model.declarations, variables=tuple(variables)),
        conditions=replace(model.conditions, initial=tuple(initial)),
        edges=(),
    )
