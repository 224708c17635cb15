"""The functions that `cifc.compiler` exports."""

import os
from collections.abc import Sequence
from typing import TypedDict, Unpack, get_args

from cifc.compiler.driver.backends import check_takes_io, check_takes_never, emit_text, find_backend
from cifc.compiler.pipeline import STAGES, UserPass, last_stage, reach
from cifc.ir.backend import Backend, CycleOrder
from cifc.ir.diagnostics import Warn, error
from cifc.ir.limits import EDGES
from cifc.ir.source import Source
from cifc.ir.stack import on_large_stack, relayed
from cifc.ir.stages import Stage
from cifc.passes.common.options import EDGE_FORMS, EdgeForm, Options
from cifc.passes.parse.files import is_json, make_source, read_source

Model = Source | Stage


def as_model(source: Source) -> Model:
    if not is_json(source.text):
        return source
    from cifc.compiler.driver.loading import load_json

    return on_large_stack(load_json)(source)


def load_file(path: str | os.PathLike[str]) -> Model:
    """Read a `.cif` file, or the JSON of a stage."""
    return as_model(read_source(os.fspath(path)))


def load_string(text: str, name: str = "<string>") -> Model:
    """As `load_file`. Diagnostics call the text `name`, and imports start from that path."""
    return as_model(make_source(name, text))


def _backend(backend: str | Backend) -> Backend:
    return backend if isinstance(backend, Backend) else find_backend(backend)


@on_large_stack
def run_to(
    stage: str,
    model: Model,
    *,
    backend: str | Backend = "cif",
    edges: EdgeForm = "auto",
    max_edges: int = EDGES,
    passes: Sequence[UserPass] = (),
    warn: Warn | None = None,
    never: Sequence[str] = (),
    cycle: CycleOrder | None = None,
    io: str | os.PathLike[str] | None = None,
) -> Stage:
    """Compile up to a stage. `backend` decides which edge forms `auto` may take."""
    wanted = [(edges, EDGE_FORMS), (stage, STAGES), *((extra.after, STAGES) for extra in passes)]
    for given, valid in [*wanted, (cycle or "restart", get_args(CycleOrder))]:
        if given not in valid:
            raise error("arguments", f"'{given}' is not one of {', '.join(valid)}", None)
    target = _backend(backend)
    if io is not None:
        check_takes_io(target)
    table = None if io is None else read_source(os.fspath(io))
    options = Options(relayed(warn), edges, target.forms, max_edges, target, cycle=cycle, io=table)
    if never:
        from cifc.compiler.driver.never import run_with_never

        check_takes_never(target)
        texts = [never] if isinstance(never, str) else never
        stages = run_with_never(texts, model, options, passes, stage)
        return next(found for found in stages if found.name == stage)
    return Stage(stage, reach(stage, model, options, passes))


@on_large_stack
def emit(
    model: Model,
    *,
    backend: str | Backend = "cif",
    edges: EdgeForm = "auto",
    max_edges: int = EDGES,
    passes: Sequence[UserPass] = (),
    warn: Warn | None = None,
    never: Sequence[str] = (),
    cycle: CycleOrder | None = None,
    io: str | os.PathLike[str] | None = None,
) -> str:
    """Run the passes that are left, and then the back end."""
    target = _backend(backend)
    last = run_to(
        last_stage(target),
        model,
        backend=target,
        edges=edges,
        max_edges=max_edges,
        passes=passes,
        warn=warn,
        never=never,
        cycle=cycle,
        io=io,
    )
    return emit_text(target, last.ir, max_edges)


class _Settings(TypedDict, total=False):
    backend: str | Backend
    edges: EdgeForm
    max_edges: int
    passes: Sequence[UserPass]
    warn: Warn | None
    never: Sequence[str]
    cycle: CycleOrder | None
    io: str | os.PathLike[str] | None


def compile_file(path: str | os.PathLike[str], **settings: Unpack[_Settings]) -> str:
    """`emit(load_file(path), **settings)`."""
    return emit(load_file(path), **settings)


def compile_string(text: str, **settings: Unpack[_Settings]) -> str:
    """`emit(load_string(text), **settings)`."""
    return emit(load_string(text), **settings)
