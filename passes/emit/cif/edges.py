"""The edges of the emitted automaton."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import groupby
from operator import attrgetter

from cifc.ir import build, walk
from cifc.ir.document import Block
from cifc.ir.exprs import FALSE, TRUE, Compare, Expr, New
from cifc.ir.layout import STEP, WIDTH, Layout, filled
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.model import Assign, Update
from cifc.ir.types import Type
from cifc.passes.emit.cif.guards import Guards
from cifc.passes.emit.cif.updates import is_merged, written_updates
from cifc.passes.emit.lowering.origins import describe_origins

INNER = STEP + STEP
_COMMENT = INNER + "// "
_BLANK = Block("")
_SPAN = attrgetter("span")
_WATCH = "Never taken: it shows ESCET's simulator where the guard may change."


class Edges:
    def __init__(self, model: Linear, layout: Layout, guards: Guards, core: bool) -> None:
        self._core = core
        self._model = model
        self._layout = layout
        self._guards = guards

    @cached_property
    def _types(self) -> dict[str, Type]:
        return {variable.name: variable.type for variable in self._model.declarations.variables}

    def blocks(self, gotos: Callable[[LinearEdge], list[str]] | None = None) -> Iterator[Block]:
        """With `gotos`, an edge is written once for each ending that this gives."""
        edges = [e for e in self._model.edges if gotos(e)] if gotos else self._model.edges
        for event, some in groupby(edges, attrgetter("event")):
            head = "edge " + ("tau" if event is None else self._layout.printer.name(event))
            yield _BLANK
            for edge in some:
                text = self._edge(head, edge)
                text = "\n".join([_ended(text, to) for to in gotos(edge)]) if gotos else text
                yield Block(text, tuple(map(_SPAN, edge.origins)))

    def _edge(self, head: str, edge: LinearEdge) -> str:
        layout = self._layout
        updates = self._updates(edge)
        relation = self._relation(edge) if edge.frame else edge.relation
        text = layout.edge(head, INNER, edge.choices, edge.guard, updates, relation)
        # Searching the text is far quicker than walking every guard.
        if (self._guards.has_timed_names or "time" in text) and self._guards.is_timed(edge.guard):
            if is_merged(edge) and not edge.choices and (hidden := self._guards.hidden(edge.guard)):
                watch = layout.edge(head, INNER, (), [FALSE, *hidden], (), TRUE)
                text += f";\n{_COMMENT}{_WATCH}\n{watch}"
            else:
                guards = self._guards.elements(edge.guard)
                text = layout.edge(head, INNER, edge.choices, guards, updates, relation)
        if edge.annotations:
            text = layout.annotations(edge.annotations, INNER, "@@") + text
        comment = _COMMENT + describe_origins(edge)
        if len(comment) > WIDTH:
            parts = [part + "," for part in comment[len(_COMMENT) :].split(", ")]
            comment = filled(parts, _COMMENT, _COMMENT)[:-1]
        return f"{comment}\n{text};"

    def _updates(self, edge: LinearEdge) -> Sequence[Update]:
        for update in edge.updates:
            if type(update) is not Assign and not self._core:
                return written_updates(edge)
        return edge.updates

    def _relation(self, edge: LinearEdge) -> Expr:
        """A variable is in the frame by occurring in the relation, which it may no longer do."""
        named = {e.name for e in walk.subexpressions(edge.relation) if isinstance(e, New)}
        free = [New(name, self._types[name]) for name in edge.frame if name not in named]
        return build.all_of([edge.relation, *(Compare("=", (new, new)) for new in free)])


def _ended(edge: str, goto: str) -> str:
    """The text of an edge with `goto` as its last clause, if that is not empty."""
    if not goto:
        return edge
    last = edge[edge.rfind("\n") + 1 :]
    fits = last.startswith(INNER + "edge ") and len(last) + len(goto) < WIDTH
    space = " " if fits else "\n" + INNER + STEP
    return f"{edge.removesuffix(';')}{space}{goto};"
