"""`cifc MODEL`. A plain compilation imports nothing that only an option needs."""

import os
import sys
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal

from cifc.compiler.cli.console import Console
from cifc.compiler.cli.options import (
    DiagnosticsOption,
    EdgesOption,
    MaxEdgesOption,
    ModelArgument,
    Option,
)
from cifc.compiler.cli.output import is_file, write_code, write_files
from cifc.compiler.driver.backends import (
    BUILT_IN,
    UnknownBackend,
    check_takes_io,
    check_takes_never,
    emit_files,
    emit_text,
    find_backend,
)
from cifc.compiler.pipeline import STAGES, last_stage, reach, run_passes
from cifc.ir.backend import Backend
from cifc.ir.diagnostics import warning
from cifc.ir.limits import EDGES
from cifc.ir.node import replace
from cifc.ir.stages import Stage
from cifc.passes.common.options import Options


def _show_version(wanted: bool) -> bool:
    if wanted:
        from importlib.metadata import version

        print(f"cifc {version('cifc')}")
        raise SystemExit(0)
    return False


def command(
    model: ModelArgument,
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help="Write here, not to standard output."),
    ] = None,
    emit: Annotated[
        str | None,
        Option(
            metavar="NAME", help="A name from 'cifc backends', or module:object.  [default: cif]"
        ),
    ] = None,
    never: Annotated[
        list[str] | None,
        Option(
            metavar="PREDICATE",
            help="Let the model checker check that this holds in no state. It may be repeated.",
        ),
    ] = None,
    cycle: Annotated[
        Literal["restart", "sweep"] | None,
        Option(help="After an event, a controller starts over or goes on.  [default: restart]"),
    ] = None,
    io: Annotated[
        str | None,
        Option(metavar="TABLE.csv", help="Tie the variables of a PLC's code to these addresses."),
    ] = None,
    edges: EdgesOption = "auto",
    max_edges: MaxEdgesOption = EDGES,
    dump_ir: Annotated[
        str | None,
        Option(
            metavar="STAGE[,STAGE...]|all",
            help="Print these stages (see 'cifc passes') and stop. With '--emit dot', draw them.",
        ),
    ] = None,
    dump_dir: Annotated[
        str | None, Option(metavar="DIR", help="Write each stage to a numbered file here.")
    ] = None,
    format: Annotated[
        Literal["text", "json"], Option(help="Of a dump. Compiling can resume from JSON.")
    ] = "text",
    event: Annotated[
        str | None, Option(metavar="NAME", help="Show only what concerns this event.")
    ] = None,
    stats: Annotated[
        bool, Option(help="Show the time and size per pass, and the costliest events.")
    ] = False,
    verify: Annotated[
        bool, Option(help="Prove the output against the model first; if refuted, write nothing.")
    ] = False,
    diagnostics: DiagnosticsOption = "text",
    version: Annotated[
        bool, Option(callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Turn a network of CIF automata into one automaton with the same behaviour.

    \b
    Examples:
      cifc model.cif -o linear.cif             One automaton, in plain CIF 3
      cifc model.cif --emit tla -o Model.tla   For TLC, with Model.cfg beside it
      cifc model.cif --emit st -o gate.st      Structured Text, for a PLC
      cifc model.cif --dump-ir lits            The linear transition system
      cifc model.cif --dump-ir all --event go  Follow one event through every stage
      cifc model.cif --emit dot | dot -Tsvg    A picture of the result
    """
    console = Console(model, diagnostics)
    dumps = dump_ir is not None or dump_dir is not None
    if verify and (dumps or event is not None):
        console.wrong_usage("'--verify' checks a whole output, not a dump or a single event")
    with console.running("compile"):
        backend = _backend(emit, console)
        if dumps and emit is None and edges == "factored":  # a dump alone suits any back end
            backend = find_backend("core")
        if emit is None and "controller" in map(str.strip, (dump_ir or "").split(",")):
            backend = find_backend("st")
        if cycle and not backend.program:
            _ignore("--cycle", f"the back end '{backend.name}' has no cycle to order", console)
        if io is not None:
            check_takes_io(backend)
        if never:
            check_takes_never(backend)
            if event is not None:
                console.wrong_usage("give '--never' or '--event', not both")
        measured = None
        if stats and console.is_json:
            _ignore("--stats", "'--diagnostics json' has standard error to itself", console)
        elif stats:
            from cifc.compiler.inspection.stats import Stats

            measured = Stats()
        last = STAGES[-1] if dumps else last_stage(backend) if event is None else "simplified"
        options = Options(console.report, edges, backend.forms, max_edges, backend)
        table = None if io is None else console.read_also(io)
        options = replace(options, cycle=cycle, io=table)
        stages = _stages(options, last, never, console)
        stages = measured.watching(stages) if measured else stages
        check = None
        if verify:
            from cifc.compiler.cli.verify import OutputCheck

            check = OutputCheck(backend, max_edges, console)
            stages = check.watching(stages)
        if dumps:
            from cifc.compiler.cli.dumps import Request, dump

            dump(Request(dump_ir, dump_dir, output, emit, format, event), stages, backend, console)
        else:
            if format == "json":
                _ignore("--format", "it is for '--dump-ir'; did you mean '--emit json'?", console)
            if emit is None and output is not None:
                _warn_of_suffix(output, console)
            result = _result(stages, last, event, console)
            if event is not None:  # what is said of one event alone is not true of the model
                quiet = replace(options, warn=lambda _: None) if backend.lowering else options
                result = reach(last_stage(backend), Stage(last, result), quiet)
            text = _emit(result, backend, output, max_edges, console, check)
            if measured:
                measured.emitted(backend.name, text)
        if measured:
            from cifc.compiler.cli.tables import show_stats

            show_stats(measured)


def _ignore(option: str, reason: str, console: Console) -> None:
    console.report(warning("ignored-option", f"'{option}' is ignored: {reason}", None))


def _warn_of_suffix(output: str, console: Console) -> None:
    suffix = os.path.splitext(output)[1][1:].lower()
    name = {"pml": "promela", "gv": "dot", "xml": "plcopen"}.get(suffix, suffix)
    if name in BUILT_IN and name != "cif":
        message = f"'{output}' gets CIF, whatever its suffix; did you mean '--emit {name}'?"
        console.report(warning("output-suffix", message, None))


def _backend(emit: str | None, console: Console) -> Backend:
    name = "cif" if emit is None else emit
    if ":" in name and "" not in sys.path:
        sys.path.append("")  # a back end that is being written lies in the current folder
    try:
        return find_backend(name)
    except UnknownBackend:
        from cifc.compiler.cli.completion import backends
        from cifc.compiler.cli.spelling import no_such

        console.wrong_usage(no_such("back end", name, backends()) + ", or give module:object")


def _stages(
    options: Options, last: str, never: list[str] | None, console: Console
) -> Iterator[Stage]:
    """The stages, of which only the latest is alive."""
    start = console.read()
    has_edges = isinstance(start, Stage) and start.name in STAGES[STAGES.index("lits") :]
    if has_edges and options.edges != "auto":
        _ignore("--edges", "the input is a stage whose edges are already derived", console)
    if never:
        from cifc.compiler.driver.never import run_with_never

        return map(console.note_imports, run_with_never(never, start, options, last=last))
    return map(console.note_imports, run_passes(start, options, last=last))


def _result(stages: Iterator[Stage], last: str, event: str | None, console: Console) -> Any:
    """What the back end gets: a `Linear`, a `Machine` or a `ControllerProgram`."""
    model: Any = next(stage.ir for stage in stages if stage.name == last)
    _leave_to_the_exit(model)
    if event is None:
        return model
    from cifc.compiler.cli.dumps import chosen_event
    from cifc.compiler.inspection.focus import only_event

    return only_event(model, chosen_event(event, model.declarations, console))


def _emit(
    model: object,
    backend: Backend,
    output: str | None,
    max_edges: int,
    console: Console,
    check: Callable[[str], None] | None,
) -> str:
    """`check` sees the text before it is written."""
    if output is not None and is_file(output):
        files = _files(output, backend, model, max_edges, console)
        console.protect_inputs(files)
        if check:
            check(files[output])
        write_files(files)
        return files[output]
    text = emit_text(backend, model, max_edges)
    if check:
        check(text)
    write_code(output, text, backend.suffix)
    return text


def _files(
    output: str, backend: Backend, model: object, max_edges: int, console: Console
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


def _leave_to_the_exit(model: object) -> None:
    """Freeing a large IR node by node takes time. A cycle stays, since `main` collects none."""
    cycle: list[object] = [model]
    cycle.append(cycle)
