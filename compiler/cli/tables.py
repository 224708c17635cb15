"""Tables: drawn by rich on a terminal, where they wrap, and in plain columns anywhere else."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, TextIO

from cifc.compiler.cli.diagnostics import printable
from cifc.compiler.cli.output import has_colour

if TYPE_CHECKING:
    from cifc.compiler.inspection.stats import Stats

_Row = Sequence[str | int]
_COSTLIEST = 10


def show_table(stream: TextIO, heads: Sequence[str], rows: Sequence[_Row]) -> None:
    """Columns that hold a number are aligned to the right."""
    numeric = [any(isinstance(row[i], int) for row in rows) for i in range(len(heads))]
    cells = [[f"{c:,}" if isinstance(c, int) else printable(c) for c in row] for row in rows]
    if has_colour(stream):
        from cifc.compiler.cli.terminal import draw_table

        draw_table(stream, heads, cells, numeric)
        return
    widths = [max(map(len, column)) for column in zip(heads, *cells, strict=True)]
    for row in (heads, *cells):
        padded = [
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, numeric, strict=True)
        ]
        stream.write("  ".join(padded).rstrip() + "\n")


def show_stats(stats: Stats) -> None:
    sys.stdout.flush()
    rows: list[_Row] = [
        (cost.name, cost.stage, round(cost.seconds * 1000), cost.edges, cost.nodes, "")
        for cost in stats.passes
    ]
    if output := stats.output:
        rows.append(
            ("emit", output.backend, round(output.seconds * 1000), "", "", output.characters)
        )
    heads = ("pass", "stage", "ms", "edges", "nodes", "characters" if output else "")
    show_table(sys.stderr, heads, rows)
    if stats.events:
        sys.stderr.write("\n")
        show_table(
            sys.stderr,
            ("costliest events", "automata", "source edges", "linear edges", "nodes"),
            [
                (cost.event, len(cost.automata), cost.source_edges, cost.edges, cost.nodes)
                for cost in stats.events[:_COSTLIEST]
            ],
        )
