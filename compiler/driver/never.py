"""`--never` for the model checkers: the predicates join the stage `simplified`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import TypeVar

from cifc.compiler.driver.predicate import read_predicates
from cifc.compiler.pipeline import STAGES, UserPass, run_passes
from cifc.ir.composition import Composition
from cifc.ir.linear import Linear
from cifc.ir.node import replace
from cifc.ir.source import Source
from cifc.ir.stages import Stage
from cifc.passes.common.options import Options

_Model = TypeVar("_Model", Composition, Linear)
_SIMPLIFIED = STAGES.index("simplified")


def run_with_never(
    never: Sequence[str],
    start: Source | Stage,
    options: Options,
    user_passes: Sequence[UserPass] = (),
    last: str = "machine",
) -> Iterator[Stage]:
    """As `run_passes`. The predicates join after the user's passes, whose names they may use."""
    if STAGES.index(last) < _SIMPLIFIED:
        yield from run_passes(start, options, user_passes, last)
        return
    earlier = None
    for stage in run_passes(start, options, user_passes, "simplified"):
        if stage.name == "simplified":
            assert isinstance(stage.ir, Linear)
            stage = Stage(stage.name, with_never(stage.ir, never, earlier))
        earlier = stage.ir
        yield stage
    later = [extra for extra in user_passes if STAGES.index(extra.after) > _SIMPLIFIED]
    yield from islice(run_passes(stage, options, later, last), 1, None)


def with_never(model: _Model, texts: Sequence[str], earlier: object = None) -> _Model:
    """The model with these predicates among its conditions, from where the passes carry them."""
    never = (*model.conditions.never, *read_predicates(texts, model, earlier))
    return replace(model, conditions=replace(model.conditions, never=never))
