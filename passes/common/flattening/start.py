"""The start of a machine: its one initial state if it has just one, and whether it fails."""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir.machine import Check, Failure, Step, search, terms
from cifc.ir.machine.terms import FALSE
from cifc.ir.values import Dictionary
from cifc.passes.common.flattening.steps import make_failures


def settled(start: Step) -> Step:
    """Without choices, if there is just one initial state."""
    if (solution := search.only_solution(start.parts)) is None:
        return start
    values = {cell: terms.substitute(value, solution) for cell, value in start.updates.items()}
    return start._replace(parts=(), updates=Dictionary(values))


def failure_of(checks: Sequence[Check]) -> Failure | None:
    """It names the first line at which making an initial state can fail."""
    failures = make_failures("the initial state", checks)
    conditions = [search.decided(failure.condition) for failure in failures]
    for failure, condition in zip(failures, conditions, strict=True):
        if condition is not FALSE:
            return failure._replace(condition=terms.any_of(conditions))
    return None
