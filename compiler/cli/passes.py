"""`cifc passes`."""

from __future__ import annotations

import sys

from cifc.compiler.cli.tables import show_table
from cifc.compiler.inspection.views import STS
from cifc.compiler.pipeline import PASSES, TOOL_PASSES


def command() -> None:
    """List the passes in their order, with the name that --dump-ir has for each result."""
    rows = [(step.name, step.stage, step.result) for step in PASSES]
    rows.append(("emit", "", "text, from a back end"))
    rows += [(step.name, step.view, step.result) for step in TOOL_PASSES]
    rows.append(("(side view)", STS, "the symbolic transition system of a small model"))
    show_table(sys.stdout, ("pass", "--dump-ir", "result"), rows)
