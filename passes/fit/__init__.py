"""fit: leave only what the back end can express.

    edge e choose bool c do x := c     =>     edge e do x := false;  edge e do x := true

For a back end without choices, each value of a `choose` gets an edge. One without relations refuses
those that are still unsolved. One for ESCET gets declared initial locations, and an `as` where
ESCET would refuse an expression. The steps stay the same, and a second run changes nothing.

It grows with the product of the choices on an edge, which is counted before any is expanded.
"""

from __future__ import annotations

from cifc.ir.backend import Backend
from cifc.ir.diagnostics import Warn
from cifc.ir.linear import Linear
from cifc.passes.common.escet import for_escet
from cifc.passes.common.options import Options
from cifc.passes.common.solver import without_relations


def fit_to_backend(model: Linear, options: Options) -> Linear:
    assert options.backend
    return fit(model, options.backend, options.max_edges, options.warn)


def fit(model: Linear, backend: Backend, max_edges: int, warn: Warn = lambda _: None) -> Linear:
    """The very automaton that `backend` gets."""
    if not backend.relations:
        model = without_relations(model, warn)
    if "factored" not in backend.forms and any(edge.choices for edge in model.edges):
        from cifc.passes.fit.choices import expand_choices

        model = expand_choices(model, max_edges)
    if backend.escet:
        if model.conditions.initial:
            from cifc.passes.fit.initial import declare_initial_locations

            model = declare_initial_locations(model)
        model = for_escet(model)
    return model
