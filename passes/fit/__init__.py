"""Fitting the linear automaton to what a back end can express."""

from __future__ import annotations

from cifc.ir.backend import Backend
from cifc.ir.linear import Linear
from cifc.passes.solve_relations import without_relations


def fit(model: Linear, backend: Backend, max_edges: int) -> Linear:
    """The very automaton that `backend` gets."""
    if not backend.relations:
        model = without_relations(model)
    if "factored" not in backend.forms and any(edge.choices for edge in model.edges):
        from cifc.passes.fit.choices import expand_choices

        model = expand_choices(model, max_edges)
    return model
