"""Backward saturation in which some relations are only taken from the states of one set, the gate.

A gate that reads all cells would put each of those relations at the top level, where saturation is
no better than a breadth-first search. So it stays apart, and is split along with the states.
"""

from __future__ import annotations

from collections.abc import Iterable

from cifc.compiler.engines.bdd.relations import Relation
from cifc.compiler.engines.bdd.saturation import by_level, cofactors
from cifc.compiler.engines.bdd.variables import Bdd, Variables


class GatedSearch:
    def __init__(
        self, variables: Variables, free: Iterable[Relation], gated: Iterable[Relation]
    ) -> None:
        self._variables = variables
        self._free, self._gated = by_level(free), by_level(gated)
        self._tops = sorted(self._free.keys() | self._gated.keys())
        self._known: dict[tuple[Bdd, Bdd, Bdd, int], Bdd] = {}

    def reaching(self, goal: Bdd, within: Bdd, gate: Bdd, rank: int = 0) -> Bdd:
        """The states of `within` that lead to the goal. That and the gate are parts of `within`.

        Only the levels from `rank` on take part.
        """
        if goal == within or rank == len(self._tops) or not goal.satisfiable():
            return goal
        if (found := self._known.get((goal, within, gate, rank))) is not None:
            return found
        sets, top = (goal, within, gate), self._tops[rank]
        level = min(own for each in sets if (own := each.node_level()) is not None)
        if level < top:
            high, low = (
                self.reaching(own, inside, through, rank)
                for own, inside, through in zip(*[cofactors(s, level) for s in sets], strict=True)
            )
            found = self._variables.at_level[level].ite(high, low)
        else:
            found = self._fixed_point(goal, within, gate, rank)
        self._known[goal, within, gate, rank] = self._known[found, within, gate, rank] = found
        return found

    def _fixed_point(self, states: Bdd, within: Bdd, gate: Bdd, rank: int) -> Bdd:
        top = self._tops[rank]
        steps = [(relation, within) for relation in self._free.get(top, ())]
        steps += [(relation, gate) for relation in self._gated.get(top, ())]
        while True:
            saturated = states = self.reaching(states, within, gate, rank + 1)
            for relation, sources in steps:
                if self._variables.tick():
                    self._known.clear()
                states |= relation.before(states) & sources
            if states in (saturated, within):
                return states
