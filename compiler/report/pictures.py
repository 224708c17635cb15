"""The diagrams of the report, laid out by Graphviz if it is installed."""

from __future__ import annotations

import re
import subprocess
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cifc.compiler.inspection.pictures.network import automaton_graphs, shared_events, sharing_graph
from cifc.compiler.inspection.pictures.systems import lits_graph
from cifc.compiler.report.compilation import Compilation
from cifc.compiler.report.places import Places
from cifc.ir.composition import Composition
from cifc.ir.diagnostics import Warn, warning
from cifc.ir.lits import Lits
from cifc.passes.emit.dot.graph import Graph

_MOST_AUTOMATA = 500
_MOST_ELEMENTS = 400  # of one picture
_SMALL_SYSTEM = 40
_SECONDS = 30
_SVG = re.compile(r"<svg\b.*?</svg>", re.DOTALL)
_TOO_LARGE = "Too large to draw here; '--emit dot --dump-ir composition' has it."
_REASONS: dict[type, str] = {
    FileNotFoundError: "they need Graphviz, and its program 'dot' is not on the PATH",
    subprocess.TimeoutExpired: f"Graphviz took over {_SECONDS} seconds",
}


class Picture(NamedTuple):
    """`elements` gives the places per id in the SVG. Without an SVG, `note` stands in."""

    title: str
    svg: str = ""
    elements: dict[str, list[int]] | None = None
    note: str = ""


class _Wanted(NamedTuple):
    """`instead` is shown if the graph is not."""

    title: str
    graph: Graph | None
    instead: str = ""


def pictures(compilation: Compilation, places: Places, warn: Warn) -> list[Picture]:
    wanted = list(_wanted(compilation))
    try:
        drawings = iter(_lay_out([graph for _, graph, _ in wanted if graph]))
    except (OSError, ValueError, subprocess.SubprocessError) as problem:
        reason = _REASONS.get(type(problem), "Graphviz failed")
        warn(warning("missing-tool", f"the report has no diagrams: {reason}", None))
        texts = [Picture(title, note=instead) for title, _, instead in wanted if instead]
        return [Picture("No diagrams", note=f"They are left out: {reason}."), *texts]
    return [
        Picture(title, next(drawings), _elements(graph, places))
        if graph
        else Picture(title, note=instead)
        for title, graph, instead in wanted
    ]


def _wanted(compilation: Compilation) -> Iterator[_Wanted]:
    if model := compilation.composition:
        yield _sharing(model)
        graphs = automaton_graphs(model)
        for automaton, graph in zip(model.automata[:_MOST_AUTOMATA], graphs, strict=False):
            if len(graph.document) <= _MOST_ELEMENTS:
                yield _Wanted(automaton.name, graph)
            else:
                yield _Wanted(automaton.name, None, _TOO_LARGE)
        if more := len(model.automata[_MOST_AUTOMATA:]):
            yield _Wanted(f"{more:,} more automata", None, _TOO_LARGE)
    else:
        yield _Wanted("Automata", None, "The input is a stage after 'composition'.")
    lits = compilation.stages["lits"].ir if "lits" in compilation.stages else None
    if isinstance(lits, Lits) and 0 < len(lits.transitions) <= _SMALL_SYSTEM:
        yield _Wanted("The linear transition system", lits_graph(lits))


def _sharing(model: Composition) -> _Wanted:
    """Where the picture would be a tangle, a list is shown."""
    lines = [
        f"{', '.join(events)}: {', '.join(automaton.name for automaton in automata)}"
        for automata, events in shared_events(model).items()
    ]
    graph = sharing_graph(model)
    drawn = lines and len(graph.document) <= _MOST_ELEMENTS
    instead = "\n".join(lines) or "No two automata share an event."
    return _Wanted("Shared events", graph if drawn else None, instead)


def _lay_out(graphs: Sequence[Graph]) -> list[str]:
    """One run for all: starting Graphviz costs more than drawing a small automaton."""
    done = subprocess.run(
        ["dot", "-Tsvg", "-Gbgcolor=transparent"],
        input="".join(graph.text() for graph in graphs).encode(),
        capture_output=True,
        timeout=_SECONDS,
        check=True,
    )
    drawings = _SVG.findall(done.stdout.decode())
    if len(drawings) != len(graphs):
        raise ValueError("a drawing is missing")
    return drawings


def _elements(graph: Graph, places: Places) -> dict[str, list[int]]:
    blocks = enumerate(graph.document)
    return {f"at{n}": places.of_spans(block.spans) for n, block in blocks if block.spans}
