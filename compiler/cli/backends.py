"""`cifc backends`."""

from __future__ import annotations

import sys

from cifc.compiler.cli.console import Console
from cifc.compiler.cli.tables import show_table
from cifc.compiler.driver.backends import survey


def command() -> None:
    """List the back ends with what they can express. One that cannot be used gets a warning."""
    console = Console("cifc", "text", every_warning=True)
    with console.running("backends"):
        rows = [
            (
                name,
                backend.suffix,
                ", ".join(backend.forms),
                "kept" if backend.relations else "solved",
                origin or "built in",
                backend.description,
            )
            for name, origin, backend in survey(console.report)
        ]
        heads = ("--emit", "suffix", "edge forms", "relations", "from", "for")
        show_table(sys.stdout, heads, rows)
