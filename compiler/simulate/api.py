"""The function `simulate` of `cifc.compiler`."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from cifc.compiler.api import Model
from cifc.compiler.engines.explicit.subject import Subject
from cifc.compiler.engines.timed.settings import ATOL, MAX_BURST, RTOL, Method, Settings
from cifc.compiler.pipeline import blaming, stages_to_run
from cifc.ir.diagnostics import Warn, error
from cifc.ir.stack import on_large_stack, relayed
from cifc.passes.parse.files import read_source

if TYPE_CHECKING:
    from cifc.compiler.simulate.results import Run


@on_large_stack
def simulate(
    model: Model,
    until: float,
    *,
    seed: int | None = None,
    inputs: str | os.PathLike[str] | None = None,
    scenario: str | os.PathLike[str] | None = None,
    trace: str | os.PathLike[str] | None = None,
    show: Sequence[str] = (),
    step: float | None = None,
    method: Method = "auto",
    rtol: float = RTOL,
    atol: float = ATOL,
    max_step: float = math.inf,
    max_burst: int = MAX_BURST,
    warn: Warn | None = None,
) -> Run:
    """Run a model from time 0 to `until`, as `cifc simulate --until` does. It writes no file."""
    from cifc.compiler.engines.timed.run import Runner
    from cifc.compiler.simulate.results import Run
    from cifc.compiler.simulate.scenarios import read_scenario
    from cifc.compiler.simulate.traces import read_trace_script

    settings = Settings(float(until), seed, step, method, rtol, atol, max_step, max_burst)
    if fault := settings.fault():
        raise error("arguments", fault, None)
    if scenario is not None and trace is not None:
        raise error("arguments", "a run follows a scenario or a trace, not both", None)
    relay = relayed(warn)
    with blaming("simulating"):
        subject = Subject.of(stages_to_run(model, relay))
        table = None if inputs is None else os.fspath(inputs)
        script = None
        if scenario is not None:
            script = read_scenario(read_source(os.fspath(scenario)), subject)
        elif trace is not None:
            script = read_trace_script(read_source(os.fspath(trace)), subject)
        runner = Runner(subject, settings.sampled(), table, relay, script)
        return Run(runner, [show] if isinstance(show, str) else show)
