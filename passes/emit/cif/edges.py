"""The edges of the emitted automaton."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import groupby

from cifc.ir import build, walk
from cifc.ir.document import Block
from cifc.ir.exprs import FALSE, TRUE, Compare, Expr, New
from cifc.ir.layout import STEP, Layout
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.types import Type
from cifc.passes.emit.cif.guards import Guards
from cifc.passes.emit.cif.seeds import escet_order
from cifc.passes.emit.cif.updates import as_assignments
from cifc.passes.emit.lowering.origins import describe_origins

INNER = STEP + STEP


class Edges:
    def __init__(self, model: Linear, layout: Layout, guards: Guards, core: bool) -> None:
        self._core = core
        self._model = model
        self._layout = layout
        self._guards = guards

    @cached_property
    def _types(self) -> dict[str, Type]:
        return {variable.name: variable.type for variable in self._model.declarations.variables}

    def blocks(self) -> Iterator[Block]:
        for event, edges in groupby(self._model.edges, lambda edge: edge.event):
            head = "edge " + ("tau" if event is None else self._layout.printer.name(event))
            yield Block("")
            for edge in _in_order(list(edges)):
                yield Block(self._edge(head, edge), tuple([origin.span for origin in edge.origins]))

    def _edge(self, head: str, edge: LinearEdge) -> str:
        layout = self._layout
        merged = len({origin.automaton for origin in edge.origins}) < len(edge.origins)
        timed = self._may_be_timed(edge.guard)
        guard = self._guards.elements(edge.guard) if timed and edge.guard.args else edge.guard
        updates = as_assignments(edge.updates) if merged and not self._core else edge.updates
        relation = self._relation(edge) if edge.frame else edge.relation
        text = layout.edge(head, INNER, edge.choices, guard, updates, relation)
        marks = layout.annotations(edge.annotations, INNER, "@@")
        text = f"{INNER}// {describe_origins(edge)}\n{marks}{text};"
        if timed and merged and not edge.choices and (hidden := self._guards.hidden(edge.guard)):
            text += (
                f"\n{INNER}// Never taken: it shows ESCET's simulator where the guard may change."
            )
            text += f"\n{layout.edge(head, INNER, (), [FALSE, *hidden], (), TRUE)};"
        return text

    def _may_be_timed(self, guard: Expr) -> bool:
        """The text is needed anyway, and searching it is far quicker than walking the guard."""
        return bool(self._guards.timed_names) or "time" in self._layout.printer.expr(guard)

    def _relation(self, edge: LinearEdge) -> Expr:
        """A variable is in the frame by occurring in the relation, which it may no longer do."""
        named = {e.name for e in walk.subexpressions(edge.relation) if isinstance(e, New)}
        free = [New(name, self._types[name]) for name in edge.frame if name not in named]
        return build.all_of([edge.relation, *(Compare("=", (new, new)) for new in free)])


def _in_order(edges: list[LinearEdge]) -> list[LinearEdge]:
    """Where several automata can do an event, ESCET's simulator lists them by name."""
    parties = [frozenset([origin.automaton for origin in edge.origins]) for edge in edges]
    if len(set(parties)) == 1:
        return edges
    keys = {automata: sorted(map(escet_order, automata)) for automata in set(parties)}
    pairs = sorted(zip(parties, edges, strict=True), key=lambda pair: keys[pair[0]])
    return [edge for _, edge in pairs]
