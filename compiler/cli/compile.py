"""`cifc MODEL`: its options. `compiling` does the work."""

from __future__ import annotations

from typing import Annotated, Literal

import typer

from cifc.compiler.cli import completion
from cifc.compiler.cli.compiling import Request, compile_model
from cifc.compiler.cli.options import (
    MODEL_HELP,
    DiagnosticsOption,
    EdgesOption,
    MaxEdgesOption,
)
from cifc.ir.limits import EDGES


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"cifc {version('cifc')}")
        raise typer.Exit


_Model = Annotated[
    str,
    typer.Argument(metavar="MODEL", help=MODEL_HELP, autocompletion=completion.commands_and_models),
]
_Output = Annotated[
    str | None,
    typer.Option("-o", "--output", metavar="FILE", help="Write here, not to standard output."),
]
_Emit = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="A name from 'cifc backends', or module:object.  [default: cif]",
        autocompletion=completion.backends,
    ),
]
_DumpIr = Annotated[
    str | None,
    typer.Option(
        metavar="STAGE[,STAGE...]|all",
        help="Print these stages (see 'cifc passes') and stop. With '--emit dot', draw them.",
        autocompletion=completion.stages,
    ),
]
_DumpDir = Annotated[
    str | None, typer.Option(metavar="DIR", help="Write each stage to a numbered file here.")
]
_Format = Annotated[
    Literal["text", "json"], typer.Option(help="Of a dump. Compiling can resume from JSON.")
]
_Event = Annotated[
    str | None, typer.Option(metavar="NAME", help="Show only what concerns this event.")
]
_Stats = Annotated[
    bool,
    typer.Option("--stats", help="Show the time and size per pass, and the costliest events."),
]
_Version = Annotated[
    bool,
    typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
]


def command(
    model: _Model,
    output: _Output = None,
    emit: _Emit = None,
    edges: EdgesOption = "auto",
    max_edges: MaxEdgesOption = EDGES,
    dump_ir: _DumpIr = None,
    dump_dir: _DumpDir = None,
    format: _Format = "text",
    event: _Event = None,
    stats: _Stats = False,
    diagnostics: DiagnosticsOption = "text",
    version: _Version = False,
) -> None:
    """Turn a network of CIF automata into one automaton with the same behaviour.

    \b
    Examples:
      cifc model.cif -o linear.cif             One automaton, in plain CIF 3
      cifc model.cif --emit tla -o Model.tla   For TLC, with Model.cfg beside it
      cifc model.cif --dump-ir lits            The linear transition system
      cifc model.cif --dump-ir all --event go  Follow one event through every stage
      cifc model.cif --emit dot | dot -Tsvg    A picture of the result
    """
    compile_model(
        Request(
            model=model,
            output=output,
            emit=emit,
            edges=edges,
            max_edges=max_edges,
            dump_ir=dump_ir,
            dump_dir=dump_dir,
            format=format,
            event=event,
            stats=stats,
            diagnostics=diagnostics,
        )
    )
