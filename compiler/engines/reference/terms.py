"""Compositions as the rules see them: `||` has two sides, and L(p) is just an automaton."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from cifc.ir.composition import NAMELESS, Atom, Automaton, Composition, Edge, Location
from cifc.ir.exprs import TRUE
from cifc.ir.linear import Linear
from cifc.ir.model import Predicate
from cifc.ir.source import Source, Span

_T = TypeVar("_T")
_NOWHERE = Span(Source("", ""), 0, 0)


def pairwise(combine: Callable[[_T, _T], _T], items: Sequence[_T], empty: _T) -> _T:
    """Fold with an associative operator, by halves, so that a long row does not nest deeply."""
    if len(items) <= 1:
        return items[0] if items else empty
    half = len(items) // 2
    return combine(pairwise(combine, items[:half], empty), pairwise(combine, items[half:], empty))


def as_composition(model: Composition | Linear) -> Composition:
    """The linear automaton's pointers are plain variables here. Its urgency is left out."""
    if isinstance(model, Composition):
        return model
    edges = [
        Edge(
            NAMELESS, NAMELESS, edge.event, edge.span, edge.guard, edge.updates,
            choices=edge.choices, relation=edge.relation, frame=edge.frame,
        )
        for edge in model.edges
    ]  # fmt: skip
    always = (Predicate(TRUE, _NOWHERE),)
    location = Location(NAMELESS, _NOWHERE, initial=always, marked=always)
    automaton = Automaton("", _NOWHERE, (location,), tuple(edges), model.synchronizing)
    return Composition(model.declarations, model.conditions, (automaton,), Atom(""))
