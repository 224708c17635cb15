"""`cifc explore MODEL`."""

from __future__ import annotations

from typing import Annotated

import typer

from cifc.compiler.cli.exploring import Request, explore_model
from cifc.compiler.cli.options import DiagnosticsOption, JsonOption, ModelArgument
from cifc.compiler.explore.search import MAX_STATES


def command(
    model: ModelArgument,
    depth: Annotated[
        int | None,
        typer.Option(min=0, metavar="D", help="Expand only the states at a distance below D."),
    ] = None,
    max_states: Annotated[
        int, typer.Option(min=1, metavar="N", help="Stop, and fail, if there are more states.")
    ] = MAX_STATES,
    output: Annotated[
        str | None,
        typer.Option("-o", "--output", metavar="FILE", help="Write the states, as .aut or .dot."),
    ] = None,
    trace: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Write a shortest trace to a run-time error or deadlock."
        ),
    ] = None,
    as_json: JsonOption = False,
    diagnostics: DiagnosticsOption = "text",
) -> None:
    """Count the states and transitions, and find deadlocks and run-time errors.

    \b
    Examples:
      cifc explore model.cif --depth 10
      cifc explore model.cif -o states.aut
      cifc explore model.cif --trace bad.txt; cifc simulate model.cif --trace bad.txt
    """
    explore_model(Request(model, depth, max_states, output, trace, as_json, diagnostics))
