"""The arguments and options that several commands share."""

from __future__ import annotations

from typing import Annotated, Literal

import typer

from cifc.passes.common.options import EdgeForm

MODEL_HELP = "A .cif file, a stage's JSON, or - for standard input."

ModelArgument = Annotated[str, typer.Argument(metavar="MODEL", help=MODEL_HELP)]
DiagnosticsOption = Annotated[
    Literal["text", "json"],
    typer.Option("--diagnostics", help="How to write errors and warnings to standard error."),
]
EdgesOption = Annotated[EdgeForm, typer.Option("--edges", help="The form of the linear edges.")]
MaxEdgesOption = Annotated[
    int, typer.Option("--max-edges", metavar="N", min=0, help="Refuse to build more edges.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
