"""Urgency in the emitted automaton.

CIF has no predicate for urgency, but an urgent edge stops time even if it is blocked. So the
predicates become guards of urgent edges that would break an invariant.
"""

from __future__ import annotations

from collections.abc import Iterator

from cifc.ir import build
from cifc.ir.document import Block
from cifc.ir.exprs import FALSE, TRUE, Ref
from cifc.ir.layout import STEP, Layout
from cifc.ir.linear import Linear
from cifc.ir.model import Assign, Predicate
from cifc.ir.types import BOOL
from cifc.passes.emit.cif.edges import INNER
from cifc.passes.emit.cif.guards import Guards
from cifc.passes.emit.cif.names import Names

_FLAG = "#may_wait"


class UrgentEdges:
    def __init__(self, model: Linear, names: Names, guards: Guards) -> None:
        self._model = model
        self._guards = guards
        always = any(predicate.expr == TRUE for predicate in model.urgent)
        self._flag = names.inside.claim(_FLAG, "may_wait") if model.urgent and not always else None

    def declarations(self) -> Iterator[Block]:
        if self._flag:
            kind = "plant" if self._model.kind else "invariant"
            yield Block(f"{STEP}disc bool {self._flag} = true;\n{STEP}{kind} {self._flag};")

    def blocks(self, layout: Layout) -> Iterator[Block]:
        """What stands in the location. Each timed predicate has an edge, as in the source."""
        urgent = self._model.urgent
        if not self._flag:
            if urgent:
                yield Block(f"{INNER}urgent;", tuple([predicate.span for predicate in urgent]))
            return
        yield Block(f"{INNER}// Never taken: it only stops time.")
        if untimed := [p for p in urgent if not self._guards.is_timed(p.expr)]:
            yield self._edge(layout, untimed)
        for predicate in urgent:
            if self._guards.is_timed(predicate.expr):
                yield self._edge(layout, [predicate])

    def _edge(self, layout: Layout, predicates: list[Predicate]) -> Block:
        guard = self._guards.elements(build.any_of([predicate.expr for predicate in predicates]))
        spans = tuple([predicate.span for predicate in predicates])
        update = Assign(Ref(_FLAG, BOOL), FALSE, spans[0])
        return Block(layout.edge("edge tau", INNER, (), guard, [update], TRUE, True) + ";", spans)
