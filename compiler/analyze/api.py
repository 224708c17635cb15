"""The function `analyze` of `cifc.compiler`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import get_args

from cifc.compiler.analyze import engines, results
from cifc.compiler.analyze.questions import Questions
from cifc.compiler.analyze.results import Analysis, Cycle, Engine
from cifc.compiler.analyze.verdicts import Verdicts
from cifc.compiler.api import Model
from cifc.compiler.engines.space import Stopped
from cifc.compiler.engines.watch import MAX_MEMORY, TIMEOUT, watched
from cifc.compiler.pipeline import blaming, stages_to_run
from cifc.ir.diagnostics import Warn, error
from cifc.ir.stack import on_large_stack, relayed


@on_large_stack
def analyze(
    model: Model,
    *,
    never: Sequence[str] = (),
    engine: Engine = "auto",
    timeout: float = TIMEOUT,
    max_memory: int = MAX_MEMORY,
    warn: Warn | None = None,
    controller: bool = False,
    abstract_time: bool = False,
    cycle: Cycle | None = None,
) -> Analysis:
    """Decide the properties. After `timeout` seconds or `max_memory` MB, the rest are `unknown`."""
    if engine not in get_args(Engine):
        raise error("arguments", f"'{engine}' is not one of {', '.join(get_args(Engine))}", None)
    if cycle is not None and not (controller and cycle in get_args(Cycle)):
        message = f"'cycle' needs 'controller', and is one of {', '.join(get_args(Cycle))}"
        raise error("arguments", message, None)
    if not (timeout > 0 and max_memory > 0):
        raise error("arguments", "'timeout' and 'max_memory' must be more than 0", None)
    relay = relayed(warn)
    with blaming("analyzing"):
        texts = [never] if isinstance(never, str) else never
        questions = Questions(
            stages_to_run(model, relay), texts, relay, controller, abstract_time, cycle
        )
        return answer(questions, engine, timeout, max_memory)


# `cifc.compiler.analyze` is this function, and `cifc.compiler.analyze.results` is public too.
vars(analyze)["results"] = results


def answer(
    questions: Questions,
    engine: Engine,
    timeout: float,
    max_memory: int,
    progress: Callable[[str], None] = lambda _: None,
) -> Analysis:
    verdicts = Verdicts(questions)
    work = partial(engines.run, questions, engine, max_memory, verdicts)
    stopped = None
    try:
        watched(
            work, timeout, max_memory, lambda used: progress(f"{verdicts.activity}, {used:,.0f} MB")
        )
    except Stopped as limit:
        stopped = str(limit)
    for warning in verdicts.controller.warnings:
        questions.warn(warning)
    return verdicts.analysis._replace(stopped=stopped)
