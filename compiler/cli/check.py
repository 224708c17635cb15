"""`cifc check MODEL...`."""

import gc
from typing import Annotated

from cifc.compiler.cli.console import Console
from cifc.compiler.cli.options import MODEL_HELP, Argument, DiagnosticsOption
from cifc.compiler.pipeline import STAGES, run_passes
from cifc.passes.common.options import Options

_LAST_CHECKED = STAGES.index("sync")  # its pass warns about events that never happen


def command(
    models: Annotated[list[str], Argument(metavar="MODEL...", help=MODEL_HELP)],
    diagnostics: DiagnosticsOption = "text",
) -> None:
    """Report all errors and warnings of each model, and compile nothing.

    \b
    Examples:
      cifc check models/*.cif
      cifc check model.cif --diagnostics json
    """
    codes = []
    for model in models:
        console = Console(model, diagnostics, every_warning=True)
        codes.append(_check(console))
        gc.collect(0)  # `main` turned collecting off, and there may be thousands of models
    if failed := sum(map(bool, codes)):
        if len(models) > 1:
            console.note(f"cifc: errors in {failed:,} of {len(models):,} models")
        raise SystemExit(max(codes))


def _check(console: Console) -> int:
    try:
        with console.running("check"):
            for stage in run_passes(console.read(), Options(console.report)):
                if STAGES.index(stage.name) >= _LAST_CHECKED:
                    break
    except SystemExit as stop:
        assert isinstance(stop.code, int)
        return stop.code
    return 0
