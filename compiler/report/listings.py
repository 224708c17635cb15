"""The texts of the report, cut into pieces that each know their places in the source."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Literal, NamedTuple

from cifc.compiler.driver.backends import emit_text, find_backend, survey
from cifc.compiler.inspection.views import STS, symbolic_view
from cifc.compiler.pipeline import last_stage
from cifc.compiler.report.compilation import Compilation
from cifc.compiler.report.places import Places
from cifc.ir.ast import Program
from cifc.ir.backend import Backend
from cifc.ir.diagnostics import CifError, Warn
from cifc.ir.document import Block, Document
from cifc.ir.linear import Linear
from cifc.ir.origins import ORIGINS_PATTERN, describe_origins
from cifc.ir.source import Source, Span
from cifc.passes.emit import cif
from cifc.passes.emit.core import CORE

MOST_CHARACTERS = 1_500_000

_ORIGINS = re.compile(ORIGINS_PATTERN)
_HEADING = re.compile(r"\s*[/(]\* ([\w.]+): ")

_LATE_STAGES = {"fitted": "cif", "machine": "promela", "controller": "c"}
"""The stages that depend on a back end, each with the one for which it is shown."""

_Piece = tuple[str, list[int]]
Links = Literal["all", "edges", "nothing"]


class Listing(NamedTuple):
    """The texts of the pieces, joined, are the whole text. `note` says what is not shown.

    `links` says what is tied to the source. `cut` has the places of the text that is cut off.
    """

    group: str
    name: str
    suffix: str
    pieces: list[_Piece]
    note: str = ""
    links: Links = "all"
    cut: tuple[int, ...] = ()


def _listing(group: str, name: str, suffix: str, pieces: Iterator[_Piece]) -> Listing:
    shown: list[_Piece] = []
    room = MOST_CHARACTERS
    for text, places in pieces:
        shown.append((text[:room], places))
        if (room := room - len(text)) < 0:
            note = f"Only the first {MOST_CHARACTERS:,} characters are shown."
            cut = sorted({place for _, rest in pieces for place in rest})
            return Listing(group, name, suffix, shown, note, cut=tuple(cut))
    return Listing(group, name, suffix, shown)


def _of_document(
    group: str,
    name: str,
    suffix: str,
    write: Callable[[], Document],
    places: Places,
    links: Links = "all",
) -> Listing:
    def found(block: Block) -> list[int]:
        """The block's places. In another language only its spans count, since a word there can
        be spelled like a name of the model by chance.
        """
        return (
            places.of_spans(block.spans)
            if group == "back end" and links != "all"
            else places.of_block(block)
        )

    try:
        pieces = ((block.text + "\n", found(block)) for block in write())
    except CifError as refusal:
        if refusal.diagnostics[0].code == "internal":
            raise
        return Listing(group, name, suffix, [], str(refusal))
    return _listing(group, name, suffix, pieces)._replace(links=links)


def stage_listings(compilation: Compilation, places: Places) -> Iterator[Listing]:
    for name, stage in compilation.stages.items():
        yield _of_document("stage", name, ".txt", stage.document, places)
    for name in _LATE_STAGES:
        write = partial(_late_stage, compilation, name)
        yield _of_document(
            "stage", name, ".txt", write, places, "all" if name == "fitted" else "edges"
        )
    if model := compilation.composition:
        yield _of_document("stage", STS, ".txt", lambda: symbolic_view(model).document(), places)


def _late_stage(compilation: Compilation, name: str) -> Document:
    return compilation.stage_for(name, find_backend(_LATE_STAGES[name])).document()


def backend_listings(compilation: Compilation, places: Places, warn: Warn) -> Iterator[Listing]:
    for name, _, backend in survey(warn):
        write = partial(_output, compilation, backend)
        is_cif = backend is cif.CIF or backend is CORE
        links: Links = "all" if is_cif else "nothing" if name == "json" else "edges"
        yield _of_document("back end", name, backend.suffix, write, places, links)


def _output(compilation: Compilation, backend: Backend) -> Document:
    model = compilation.stage_for("fitted", backend).ir
    assert isinstance(model, Linear)
    if backend is cif.CIF or backend is CORE:
        return cif.document(model, core=backend is CORE)
    given = compilation.stage_for(last_stage(backend), backend).ir
    text = emit_text(backend, given, compilation.options.max_edges)
    return _linked(text.removesuffix("\n").split("\n"), model)


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def _continues(comment: str, line: str, following: str) -> bool:
    if line.strip():
        return _indent(line) >= _indent(comment)
    return bool(following.strip()) and _indent(following) > _indent(comment)


def _linked(lines: list[str], model: Linear) -> Document:
    """Find the edges in any back end's text by the comments from `describe_origins`.

    An edge runs from its comment to the next, or to a line that is indented less. A blank line
    ends it too, unless the text after that line is indented more than the comment.
    Edges with the same comment are matched in their order, if each is there once. A comment such as
    `/* go: ...` that names no lines stands for all edges of that event.
    """
    edges: dict[str, list[tuple[Span, ...]]] = {}
    events: dict[str, list[Span]] = {}
    for edge in model.edges:
        spans = tuple([origin.span for origin in edge.origins])
        edges.setdefault(describe_origins(edge), []).append(spans)
        events.setdefault(edge.event or "tau", []).extend(spans)
    comments = [next((c for c in _ORIGINS.findall(line) if c in edges), None) for line in lines]
    in_order = {c: iter(edges[c]) for c, n in Counter(comments).items() if c and n == len(edges[c])}
    blocks: list[tuple[list[str], tuple[Span, ...]]] = []
    for line, comment, following in zip(lines, comments, [*lines[1:], ""], strict=True):
        head, spans = blocks[-1] if blocks else ([], ())
        if comment in in_order:
            blocks.append(([line], next(in_order[comment])))
        elif comment:
            blocks.append(([line], tuple(span for some in edges[comment] for span in some)))
        elif (heading := _HEADING.match(line)) and heading[1] in events:
            blocks.append(([line], tuple(events[heading[1]])))
        elif spans and _continues(head[0], line, following):
            head.append(line)
        else:
            blocks.append(([line], ()))
    return [Block("\n".join(own), spans) for own, spans in blocks]


def source_listings(compilation: Compilation, places: Places) -> list[Listing]:
    """A listing for each source file, the model's own first.

    Call it after the other listings, since only the spans that are in `places` become links.
    """
    syntax = compilation.stages.get("ast")
    files = syntax.ir.files if syntax and isinstance(syntax.ir, Program) else ()
    spans: dict[Source, list[Span]] = {file.span.source: [] for file in files}
    for span in places.of_span:
        spans.setdefault(span.source, []).append(span)
    sources = sorted(spans, key=lambda source: source.imported_at is not None)
    folder = sources[0].path.removesuffix(os.path.basename(sources[0].path)) if sources else ""
    return [
        _listing(
            "source",
            source.path.removeprefix(folder),
            ".cif",
            _source_pieces(source.text, spans[source], places),
        )
        for source in sources
    ] or [Listing("source", "", ".cif", [], "The input holds no source text.")]


def _source_pieces(text: str, spans: list[Span], places: Places) -> Iterator[_Piece]:
    """Spans that overlap make one piece."""
    start = end = 0
    own: list[int] = []
    for span in sorted(spans, key=lambda span: span.start):
        if span.start >= end:
            yield text[start:end], own
            yield text[end : span.start], []
            start, own = span.start, []
        end = max(end, span.end)
        own += places.of_span[span]
    yield text[start:end], own
    yield text[end:], []
