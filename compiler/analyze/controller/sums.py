"""The greatest sum of some small functions of the state, on decision diagrams."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from cifc.compiler.engines.bdd.variables import AND, Bdd, Cells, Variables


class Summand(NamedTuple):
    """A function of some cells. Its `layers` are the states in which it is at least 1, 2, 3, ..."""

    cells: Cells
    layers: list[Bdd]


class Sum:
    """The summands are added one at a time, and a cell is dropped once no later one reads it.

    `check` is called between operations, and may raise to stop them.
    """

    def __init__(
        self,
        variables: Variables,
        states: Bdd,
        summands: Iterable[Summand],
        check: Callable[[], object],
    ) -> None:
        self._variables, self._states, self._check = variables, states, check
        top = variables.top.__getitem__
        self._summands = sorted(summands, key=lambda each: max(map(top, each.cells), default=0))
        last = {cell: n for n, summand in enumerate(self._summands) for cell in summand.cells}
        # Before each summand, from a sum to the states in which the earlier ones reach it. Of equal
        # sets, only that with the greatest sum is kept.
        self._reached = [{0: variables.projected(states, frozenset(last))}]
        for number, (cells, layers) in enumerate(self._summands):
            done = variables.cube(frozenset([cell for cell in cells if last[cell] == number]))
            self._reached.append(self._added(self._reached[-1], layers, done))
        self.greatest = max(self._reached[-1], default=0)

    def _added(self, reached: dict[int, Bdd], layers: list[Bdd], done: Bdd) -> dict[int, Bdd]:
        variables, sums = self._variables, dict[int, Bdd]()
        for before, states in reached.items():
            self._check()
            for total, layer in enumerate([variables.true, *layers], before):
                if not (both := states.apply_exists(AND, layer, done)).satisfiable():
                    break
                sums[total] = sums.get(total, variables.false) | both
        kept, found = {}, variables.false
        for total in sorted(sums, reverse=True):
            if (more := found | sums[total]) != found:
                kept[total] = found = more
        return kept

    def at_least(self, total: int) -> Bdd:
        """The states with such a sum. Going back, `needing` has them by what is still missing."""
        variables = self._variables
        needing = {total: variables.true}
        for (_, layers), reached in zip(self._summands[::-1], self._reached[-2::-1], strict=True):
            earlier: dict[int, Bdd] = {}
            for missing, states in needing.items():
                self._check()
                for length, layer in enumerate([variables.true, *layers[:missing]]):
                    if enough := [each for each in reached if each >= missing - length]:
                        both = states & layer & reached[min(enough)]
                        earlier[missing - length] = earlier.get(missing - length, both) | both
            needing = {missing: own for missing, own in earlier.items() if own.satisfiable()}
        return needing.get(0, variables.false) & self._states
