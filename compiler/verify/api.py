"""The function `verify` of `cifc.compiler`."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from cifc.compiler.api import Model
from cifc.compiler.pipeline import UserPass
from cifc.compiler.verify import results
from cifc.compiler.verify.compilation import Verifier
from cifc.compiler.verify.results import Verdict
from cifc.ir.backend import Backend
from cifc.ir.diagnostics import Warn
from cifc.ir.limits import EDGES
from cifc.ir.stack import on_large_stack
from cifc.ir.stages import Stage
from cifc.passes.common.options import EdgeForm

SECONDS = 10.0


@on_large_stack
def verify(
    model: Model,
    *,
    backend: str | Backend | None = None,
    edges: EdgeForm = "auto",
    max_edges: int = EDGES,
    passes: Sequence[UserPass] = (),
    warn: Warn | None = None,
    linear: Stage | None = None,
    timeout: float = SECONDS,
    progress: Callable[[str], None] | None = None,
) -> Verdict:
    """Compile a model and prove the result against it, or with `linear`, prove that stage.

    Without a `backend` it takes `cif`, or `core` for what plain CIF cannot express. `timeout` is
    z3's processor time for one question, and `progress` gets a line about the work in hand.
    """
    verifier = Verifier(model, max_edges, timeout, warn, progress)
    if linear is not None:
        return verifier.check_stage(linear)
    return verifier.check_compilation(backend, edges, passes)


# `cifc.compiler.verify` is this function, and `cifc.compiler.verify.results` is public too.
vars(verify)["results"] = results
