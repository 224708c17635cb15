"""The function `synthesize` of `cifc.compiler`."""

from __future__ import annotations

from cifc.compiler.api import Model
from cifc.compiler.engines.watch import MAX_MEMORY, TIMEOUT
from cifc.compiler.pipeline import blaming, reach
from cifc.compiler.synthesize import results
from cifc.compiler.synthesize.job import Job, Settings
from cifc.compiler.synthesize.results import Synthesis
from cifc.ir.diagnostics import Warn, error
from cifc.ir.stack import on_large_stack, relayed
from cifc.passes.common.options import Options


@on_large_stack
def synthesize(
    model: Model,
    *,
    name: str | None = None,
    namespace: str | None = None,
    explain: str | None = None,
    verify: bool = False,
    timeout: float = TIMEOUT,
    max_memory: int = MAX_MEMORY,
    warn: Warn | None = None,
) -> Synthesis:
    """The maximally permissive supervisor that is safe, controllable and nonblocking.

    If there is none, the `CifError` is an `EmptySupervisor`. After `timeout` seconds or
    `max_memory` MB, the error has the code `limit`.
    """
    settings = Settings(name, namespace, explain, verify, timeout, max_memory)
    if fault := settings.fault():
        raise error("arguments", fault, None)
    relay = relayed(warn)
    with blaming("synthesizing"):
        return Job(reach("composition", model, Options(relay)), settings, relay).run()


# `cifc.compiler.synthesize` is this function, and `cifc.compiler.synthesize.results` is public too.
vars(synthesize)["results"] = results
