"""`--never` for the model checkers: the predicates join the model when it is flattened."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

from cifc.compiler.driver.predicate import read_predicates
from cifc.compiler.pipeline import STAGES, UserPass, run_passes
from cifc.ir.linear import Linear
from cifc.ir.node import replace
from cifc.ir.source import Source
from cifc.ir.stages import Stage
from cifc.passes.common.options import Options

_SIMPLIFIED = STAGES.index("simplified")


def run_with_never(
    never: Sequence[str],
    start: Source | Stage,
    options: Options,
    user_passes: Sequence[UserPass] = (),
    last: str = "machine",
) -> Iterator[Stage]:
    """As `run_passes`. The predicates are read over the stage `simplified`."""
    if STAGES.index(last) <= _SIMPLIFIED:
        yield from run_passes(start, options, user_passes, last)
        return
    before = simplified = None
    for stage in run_passes(start, options, user_passes, "simplified"):
        before, simplified = simplified, stage.ir
        yield stage
    assert isinstance(simplified, Linear)
    options = replace(options, never=read_predicates(never, simplified, before))
    later = [extra for extra in user_passes if STAGES.index(extra.after) > _SIMPLIFIED]
    yield from islice(run_passes(stage, options, later, last), 1, None)
