"""The diagrams of the report, laid out by Graphviz if it is installed."""

from __future__ import annotations

import re
import subprocess
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from cifc.compiler.inspection.pictures.network import (
    Sharing,
    automaton_graph,
    shared_events,
    sharing_graph,
)
from cifc.compiler.inspection.pictures.systems import lits_graph
from cifc.compiler.report.compilation import Compilation
from cifc.compiler.report.places import Places
from cifc.ir.composition import Automaton, Composition
from cifc.ir.diagnostics import Warn, warning
from cifc.ir.listing.common import Writer
from cifc.ir.lits import Lits
from cifc.passes.emit.dot.graph import Graph

_MOST_AUTOMATA = 500
_MOST_ELEMENTS = 400  # of one picture
_PART_ELEMENTS = 40  # of a part that stands in for a picture
_MOST_NAMED = 6
_MOST_LINES = 30
_SMALL_SYSTEM = 40
_SECONDS = 30
_SVG = re.compile(r"<svg\b.*?</svg>", re.DOTALL)
_ALL = "'--emit dot --dump-ir composition' draws all, and '--event' a part of your choice."
_REASONS: dict[type, str] = {
    FileNotFoundError: "they need Graphviz, and its program 'dot' is not on the PATH",
    subprocess.TimeoutExpired: f"Graphviz took over {_SECONDS} seconds",
}


class Picture(NamedTuple):
    """`elements` gives the places per id in the SVG. `note` says what is left out."""

    title: str
    svg: str = ""
    elements: dict[str, list[int]] | None = None
    note: str = ""


class _Wanted(NamedTuple):
    """`instead` is shown if the graph is not."""

    title: str
    graph: Graph | None
    note: str = ""
    instead: str = ""


def diagrams(compilation: Compilation, places: Places, warn: Warn) -> list[Picture]:
    wanted = list(_wanted(compilation))
    try:
        drawings = iter(_lay_out([each.graph for each in wanted if each.graph]))
    except (OSError, ValueError, subprocess.SubprocessError) as problem:
        reason = _REASONS.get(type(problem), "Graphviz failed")
        warn(warning("missing-tool", f"the report has no diagrams: {reason}", None))
        texts = [Picture(each.title, note=each.instead) for each in wanted if each.instead]
        return [Picture("No diagrams", note=f"They are left out: {reason}."), *texts]
    return [
        Picture(title, next(drawings), _elements(graph, places), note)
        if graph
        else Picture(title, note=note)
        for title, graph, note, _ in wanted
    ]


def _wanted(compilation: Compilation) -> Iterator[_Wanted]:
    if model := compilation.composition:
        yield _sharing(model)
        yield from _automata(model)
    else:
        yield _Wanted("Automata", None, "The input is a stage after 'composition'.")
    lits = compilation.stages["lits"].ir if "lits" in compilation.stages else None
    if isinstance(lits, Lits) and 0 < len(lits.transitions) <= _SMALL_SYSTEM:
        yield _Wanted("The linear transition system", lits_graph(lits))


def _automata(model: Composition) -> Iterator[_Wanted]:
    """If there are too many, the instances of the different definitions take turns."""
    instances: Counter[str] = Counter()
    turns = {}
    for automaton in model.automata:
        instances[definition := automaton.definition or automaton.name] += 1
        turns[automaton.name] = instances[definition]
    order: Sequence[Automaton] = model.automata
    if len(order) > _MOST_AUTOMATA:
        order = sorted(order, key=lambda automaton: turns[automaton.name])
    writer = Writer(model.declarations)
    graphs = {each.name: automaton_graph(each, writer) for each in order[:_MOST_AUTOMATA]}
    large = [name for name, graph in graphs.items() if len(graph.document) > _MOST_ELEMENTS]
    notes = [f"Too large to draw here: {_some(large)}."] if large else []
    if others := [automaton.name for automaton in order[_MOST_AUTOMATA:]]:
        notes.append(f"Only {_MOST_AUTOMATA} of {len(order):,} are drawn, not {_some(others)}.")
    if notes:
        yield _Wanted("Automata that are left out", None, " ".join([*notes, _ALL]))
    yield from (_Wanted(name, graph) for name, graph in graphs.items() if name not in large)


def _some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _sharing(model: Composition) -> _Wanted:
    """Where the whole picture would be a tangle, a connected part of it is drawn."""
    shared = shared_events(model)
    if not shared:
        note = "No two automata share an event."
        return _Wanted("Shared events", None, note, note)
    lines = [
        f"{_some(events)}: {_some([automaton.name for automaton in automata])}"
        for automata, events in islice(shared.items(), _MOST_LINES)
    ]
    listed = "\n".join([*lines, "..."] if len(shared) > _MOST_LINES else lines)
    if len((graph := sharing_graph(shared)).document) <= _MOST_ELEMENTS:
        return _Wanted("Shared events", graph, "", listed)
    part = _nearest(shared)
    drawn, events = (sum(map(len, some.values())) for some in (part, shared))
    share = f"{drawn:,} of the {events:,} shared events" if drawn < events else "the shared events"
    note = f"These are {share}, each with at most {_MOST_NAMED} of its automata. {_ALL}"
    return _Wanted("Shared events", sharing_graph(part, _MOST_NAMED), note, listed)


def _nearest(shared: Sharing) -> Sharing:
    """The first events, and then those of automata that are already there, while they fit."""
    part: Sharing = {}
    names: set[str] = set()
    while len(sharing_graph(part, _MOST_NAMED).document) < _PART_ELEMENTS:
        if not (rest := [group for group in shared if group not in part]):
            break
        group = next((g for g in rest if any(a.name in names for a in g[:_MOST_NAMED])), rest[0])
        part[group] = shared[group]
        names.update(automaton.name for automaton in group[:_MOST_NAMED])
    return part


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
