"""`cifc merge MODEL MODEL... [-o FILE]`."""

import os
from typing import Annotated

from cifc.compiler.cli.console import Console, expanded
from cifc.compiler.cli.options import MODEL_HELP, Argument, DiagnosticsOption, Option
from cifc.compiler.cli.output import is_file, write_code
from cifc.compiler.merge.api import compositions, merged_text
from cifc.passes.common.options import Options
from cifc.passes.parse.files import file_identity


def command(
    models: Annotated[list[str], Argument(metavar="MODEL MODEL...", help=MODEL_HELP)],
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help="Write here, not to standard output."),
    ] = None,
    diagnostics: DiagnosticsOption = "text",
) -> None:
    """Link models into one, in which things with the same absolute name are one thing.

    \b
    Examples:
      cifc merge supervisor.cif hybrid_plant.cif -o simulation.cif
      cifc merge supervisor.cif hardware.cif -o controller.cif
    """
    paths = [path for pattern in models for path in expanded(pattern)]
    console = Console(paths[0], diagnostics)
    seen = set()
    for path in paths:
        if (identity := path if path == "-" else file_identity(path)) in seen:
            console.wrong_usage(f"'{path}' is given twice")
        seen.add(identity)
    with console.running("merge"):
        options = Options(console.report)
        parts = compositions([console.read(path) for path in paths], options, console.note_imports)
        console.protect_inputs([output] if output else [])
        folder = os.path.dirname(output) if output and is_file(output) else ""
        write_code(output, merged_text(parts, folder, options), ".cif")
