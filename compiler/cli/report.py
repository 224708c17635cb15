"""`cifc report MODEL -o FILE.html`."""

from typing import Annotated

from cifc.compiler.cli.console import Console
from cifc.compiler.cli.options import (
    DiagnosticsOption,
    EdgesOption,
    MaxEdgesOption,
    ModelArgument,
    Option,
)
from cifc.compiler.cli.output import write_result
from cifc.compiler.report import report_data, report_page
from cifc.compiler.report.compilation import Compilation
from cifc.passes.common.options import Options

_READABLE_EDGES = 50_000


def command(
    model: ModelArgument,
    output: Annotated[
        str, Option("-o", "--output", metavar="FILE.html", help="The page to write.")
    ],
    edges: EdgesOption = "auto",
    max_edges: MaxEdgesOption = _READABLE_EDGES,
    diagnostics: DiagnosticsOption = "text",
) -> None:
    """Write one page that shows the source beside every stage and back end. It works offline.

    \b
    Example:
      cifc report model.cif -o model.html
    """
    console = Console(model, diagnostics)
    with console.running("report"):
        options = Options(console.report, edges, max_edges=max_edges)
        compilation = Compilation(console.read(), options)
        for stage in compilation.stages.values():
            console.note_imports(stage)
        console.protect_inputs([output])
        write_result(output, report_page(report_data(model, compilation, console.report)))
