"""The start of a machine: its one initial state if it has just one, and whether it fails."""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir.machine import Check, Failure, Step, search, terms
from cifc.ir.machine.terms import FALSE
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
