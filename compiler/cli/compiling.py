"""The work of `cifc MODEL`. A plain compilation imports nothing that only an option needs."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from cifc.compiler.backends import UnknownBackend, emit_files, emit_text, find_backend
from cifc.compiler.cli.console import Console
from cifc.compiler.cli.output import is_file, write_code, write_files
from cifc.compiler.pipeline import STAGES, run_passes
from cifc.ir.backend import Backend
from cifc.ir.diagnostics import warning
from cifc.ir.limits import EDGES
from cifc.ir.linear import Linear
from cifc.ir.stages import Stage
from cifc.passes.common.options import EdgeForm, Options

if TYPE_CHECKING:
    from cifc.compiler.inspection.stats import Stats


class Request(NamedTuple):
    """The arguments of `cifc MODEL`."""

    model: str
    output: str | None = None
    emit: str | None = None
    edges: EdgeForm = "auto"
    max_edges: int = EDGES
    dump_ir: str | None = None
    dump_dir: str | None = None
    format: str = "text"
    event: str | None = None
    stats: bool = False
    diagnostics: str = "text"

    @property
    def dumps(self) -> bool:
        return self.dump_ir is not None or self.dump_dir is not None


def compile_model(request: Request) -> None:
    console = Console(request.model, request.diagnostics)
    with console.running("compile"):
        backend = _backend(request, console)
        stats = _stats(request, console)
        stages = _stages(request, backend, console)
        stages = stats.watching(stages) if stats else stages
        if request.dumps:
            from cifc.compiler.cli.dumps import dump

            dump(request, stages, console)
        else:
            _emit(request, backend, stages, console, stats)
        if stats:
            from cifc.compiler.cli.tables import show_stats

            show_stats(stats)


def _ignore(option: str, reason: str, console: Console) -> None:
    console.report(warning("ignored-option", f"'{option}' is ignored: {reason}", None))


def _backend(request: Request, console: Console) -> Backend:
    name = "cif" if request.emit is None else request.emit
    if ":" in name and "" not in sys.path:
        sys.path.append("")  # a back end that is being written lies in the current folder
    try:
        return find_backend(name)
    except UnknownBackend:
        from cifc.compiler.cli.completion import backends
        from cifc.compiler.cli.spelling import no_such

        console.wrong_usage(no_such("back end", name, backends()) + ", or give module:object")


def _stats(request: Request, console: Console) -> Stats | None:
    if not request.stats:
        return None
    if console.is_json:
        _ignore("--stats", "'--diagnostics json' has standard error to itself", console)
        return None
    from cifc.compiler.inspection.stats import Stats

    return Stats()


def _stages(request: Request, backend: Backend, console: Console) -> Iterator[Stage]:
    """The stages, of which only the latest is alive. A dump alone suits any back end."""
    any_form = request.dumps and request.emit is None and request.edges == "factored"
    forms = ("factored",) if any_form else backend.forms
    start = console.read()
    has_edges = isinstance(start, Stage) and start.name in STAGES[STAGES.index("lits") :]
    if has_edges and request.edges != "auto":
        _ignore("--edges", "the input is a stage whose edges are already derived", console)
    options = Options(console.report, request.edges, forms, request.max_edges)
    return map(console.note_imports, run_passes(start, options))


def _emit(
    request: Request,
    backend: Backend,
    stages: Iterator[Stage],
    console: Console,
    stats: Stats | None,
) -> None:
    if request.format == "json":
        _ignore("--format", "it is for '--dump-ir'; did you mean '--emit json'?", console)
    model = next(stage.ir for stage in stages if stage.name == STAGES[-1])
    assert isinstance(model, Linear)
    _leave_to_the_exit(model)
    if request.event is not None:
        from cifc.compiler.cli.dumps import chosen_event
        from cifc.compiler.inspection.focus import only_event

        model = only_event(model, chosen_event(request.event, model.declarations, console))
    if request.output is not None and is_file(request.output):
        files = _files(request.output, backend, model, request.max_edges, console)
        text = files[request.output]
        console.protect_inputs(files)
        write_files(files)
    else:
        text = emit_text(backend, model, request.max_edges)
        write_code(request.output, text, backend.suffix)
    if stats:
        stats.emitted(backend.name, text)


def _files(
    output: str, backend: Backend, model: Linear, max_edges: int, console: Console
) -> dict[str, str]:
    """From path to text. Further files of the back end differ from the output in their suffix."""
    stem = os.path.splitext(output)[0]
    texts = emit_files(backend, model, max_edges, os.path.basename(stem))
    files = {output: texts.pop(backend.suffix)}
    for suffix, text in texts.items():
        if files.setdefault(stem + suffix, text) is not text:
            console.wrong_usage(
                f"the back end '{backend.name}' writes '{output}' beside its output; "
                f"use '-o {stem}{backend.suffix}'"
            )
    return files


def _leave_to_the_exit(model: Linear) -> None:
    """Freeing a large IR node by node takes time. A cycle stays, since `main` collects none."""
    cycle: list[object] = [model]
    cycle.append(cycle)
