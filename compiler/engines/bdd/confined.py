"""Searches by all steps that stay within a part of the reachable states.

A group of cells is still free (`free.py`) if that part does not depend on it. So these searches can
leave out most of what the search for the reachable states left out.
"""

from __future__ import annotations

from cifc.compiler.engines.bdd.free import Reduction
from cifc.compiler.engines.bdd.saturation import Saturation
from cifc.compiler.engines.bdd.variables import Bdd, Variables


class Confined:
    """Whether a reachable state is `within` must not depend on the free groups."""

    def __init__(self, variables: Variables, reduction: Reduction) -> None:
        self.reduction = reduction
        self._forward = Saturation(variables, reduction.core, confined=True)
        self._backward = Saturation(variables, reduction.core, backward=True, confined=True)

    def forward(self, states: Bdd, within: Bdd) -> Bdd:
        return self._closure(self._forward, states, within)

    def backward(self, states: Bdd, within: Bdd) -> Bdd:
        return self._closure(self._backward, states, within)

    def _closure(self, search: Saturation, states: Bdd, within: Bdd) -> Bdd:
        in_core = self.reduction.in_core
        return search.closure(in_core(states & within), in_core(within)) & within
