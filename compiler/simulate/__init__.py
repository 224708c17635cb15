"""Running a model on the code that `explore` generates, told in the source's own names.

stepper, session, reasons    the steps of a state; a run that a user steers; why an event is blocked
traces, counterexamples      reading a trace; what SPIN and TLC print as one
replay                       following a trace, through all the states that it may be in
timed/, numerics/            running through time; finding when a comparison of reals changes
settings, inputs             what a timed run is given
prints, trajectories, plot   what it writes on the way, and `results` what it ends with
"""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from cifc.compiler.api import Model
from cifc.compiler.explore.subject import Subject, stages_to_run
from cifc.compiler.pipeline import blaming
from cifc.compiler.simulate.settings import ATOL, MAX_BURST, RTOL, Method, Settings
from cifc.ir.diagnostics import Warn, error
from cifc.ir.stack import on_large_stack, relayed

if TYPE_CHECKING:
    from cifc.compiler.simulate.results import Run


@on_large_stack
def simulate(
    model: Model,
    until: float,
    *,
    seed: int | None = None,
    inputs: str | os.PathLike[str] | None = None,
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
    from cifc.compiler.simulate.results import Run
    from cifc.compiler.simulate.timed.run import Runner

    settings = Settings(float(until), seed, step, method, rtol, atol, max_step, max_burst)
    if fault := settings.fault():
        raise error("arguments", fault, None)
    relay = relayed(warn)
    with blaming("simulating"):
        subject = Subject.of(stages_to_run(model, relay))
        table = None if inputs is None else os.fspath(inputs)
        runner = Runner(subject, settings.sampled(), table, relay)
        return Run(runner, [show] if isinstance(show, str) else show)
