"""Looking into the steps of the linear transition system."""

from __future__ import annotations

from cifc.ir.lits import Move, Stay, Step


def leaves(step: Step) -> list[Move | Stay]:
    """What single automata do in the step, from the left."""
    if isinstance(step, (Move, Stay)):
        return [step]
    found: list[Move | Stay] = []
    for part in step.steps:
        found += [part] if type(part) is Move else leaves(part)
    return found
