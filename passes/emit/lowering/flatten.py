"""The pass `flatten` as a function, for a back end that takes the linear automaton."""

from __future__ import annotations

from cifc.ir.backend import Lowering
from cifc.ir.linear import Linear
from cifc.ir.machine import Machine
from cifc.passes.common.flattening.flattening import Flattening
from cifc.passes.common.solver import without_relations

__all__ = ["flatten"]


def flatten(model: Linear, target: str, *, enumerates: bool = True) -> Machine:
    """The machine, or a `CifError` with every place that `--emit target` must refuse."""
    name = f"'--emit {target}'"
    return Flattening(without_relations(model), name, Lowering(enumerates)).machine()
