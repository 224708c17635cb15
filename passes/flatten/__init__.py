"""flatten: from the fitted automaton to a `Machine`, a transition system over scalars.

    when x < 3 do x := x + y, with the invariant x != 2
    =>  a step     x < 3 and x + y <= 5 and x + y != 2,  x := x + y
        a failure  x < 3 and x + y > 5

Invariants become guards. A step that would fail is no step: its state is a `Failure` instead.
The states and transitions are those of `cifc explore`. The size is that of the edges, times the
length of the lists that they touch, plus for each edge the invariants whose variables it assigns.

`common/flattening/` does the work, since back ends may also call it as a function. `controller`
adds what a target needs to run in cycles.
"""

from __future__ import annotations

from cifc.ir.backend import Lowering
from cifc.ir.linear import Linear
from cifc.ir.machine import Machine
from cifc.passes.common.flattening.flattening import Flattening
from cifc.passes.common.options import Options
from cifc.passes.flatten.controller import ControllerFlattening


def flatten(model: Linear, options: Options) -> Machine:
    backend = options.backend
    assert backend
    lowering, target = backend.lowering or Lowering(), f"'--emit {backend.name}'"
    if lowering.controller:
        return ControllerFlattening(model, target, lowering).controller(options.warn)
    return Flattening(model, target, lowering).machine(model.conditions.never)
