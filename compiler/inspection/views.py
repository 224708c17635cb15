"""All that can be dumped: the stages, the results of the tools' passes, and the side view."""

from __future__ import annotations

from math import prod

from cifc.compiler.pipeline import STAGES, TOOL_PASSES, blaming
from cifc.ir.composition import Composition
from cifc.ir.diagnostics import error
from cifc.ir.stages import Stage

STS = "sts"
_FITTED = STAGES.index("fitted")
TOOL_VIEWS = {step.view: step.name for step in TOOL_PASSES if step.view}
VIEWS = (*STAGES[:_FITTED], STS, *STAGES[_FITTED:], *TOOL_VIEWS)
"""In the order of their numbers in a `--dump-dir`."""

_MOST_VECTORS = 10_000


def symbolic_view(model: Composition, by_name: bool = False) -> Stage:
    """The paper's symbolic transition system. A large one is refused with the code `limit`.

    Finding out that it is large takes long, so unless it is asked for by name, a guess will do.
    """
    from cifc.compiler.engines.reference.symbolic import symbolic_system

    if not by_name and prod(len(a.locations) for a in model.automata) > _MOST_VECTORS:
        message = (
            f"the automata have over {_MOST_VECTORS:,} combinations of locations; "
            f"'--dump-ir {STS}' finds out if few enough are reachable"
        )
        raise error("limit", message, None)
    with blaming(f"the view '{STS}'"):
        return Stage(STS, symbolic_system(model))
