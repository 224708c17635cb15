"""Leaving out of a run the detours that a search by saturation makes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from cifc.compiler.engines.bdd.relations import Relation
from cifc.compiler.engines.bdd.runs import Move
from cifc.compiler.engines.bdd.variables import NEW, Bdd, Cells, State, Variables

_MOST_MOVES_REPLAYED = 100_000


class Shortening:
    """It drops moves, and replays the rest to see if they still lead to the goal, `within`."""

    def __init__(
        self,
        variables: Variables,
        steps: Mapping[int, Relation],
        start: State,
        goal: Bdd,
        within: Bdd | None = None,
    ) -> None:
        self._variables, self._steps, self._start, self._goal = variables, steps, start, goal
        self._possible: dict[tuple[int, tuple[int, ...], tuple[int, ...]], bool] = {}
        self._within = within
        self._budget = _MOST_MOVES_REPLAYED

    def of(self, moves: list[Move]) -> list[Move]:
        """Moves that lead to the goal too. It stops when a round gains nothing, or takes long."""
        left = dict(enumerate(moves))
        while True:
            size = len(left)
            for detour in self._detours(left):
                if (cost := len(left) + len(self._start) // 10) > self._budget:
                    return list(left.values())
                if left.keys() >= detour:
                    self._budget -= cost
                    shorter = {at: move for at, move in left.items() if at not in detour}
                    left = shorter if self._leads_to_goal(shorter) else left
            if len(left) == size:
                return list(left.values())

    def _detours(self, moves: dict[int, Move]) -> Iterator[set[int]]:
        """Of the moves that write the same cells: the last ones, and those that make a loop."""
        alike: dict[Cells, list[int]] = {}
        for at, (number, _) in moves.items():
            alike.setdefault(self._steps[number].writes, []).append(at)
        for cells, own in reversed(alike.items()):
            yield set(own)
            yield {own[-1]}
            seen = {tuple([self._start[cell] for cell in cells]): 0}
            for count, at in enumerate(own, 1):
                values = tuple([moves[at][1][cell] for cell in cells])
                if values in seen:
                    yield set(own[seen[values] : count])
                seen[values] = count

    def _leads_to_goal(self, moves: dict[int, Move]) -> bool:
        variables, state = self._variables, dict(self._start)
        for number, values in moves.values():
            step = self._steps[number]
            key = number, tuple([state[cell] for cell in step.cells]), tuple(values.values())
            if key not in self._possible:
                both = variables.only(state, step.cells) & variables.only(values, when=NEW)
                self._possible[key] = (step.bdd & both).satisfiable()
            if not self._possible[key]:
                return False
            state |= values
            if self._within is not None:
                self._budget -= len(state)
                if not (self._within & variables.only(state)).satisfiable():
                    return False
        return (self._goal & variables.only(state)).satisfiable()
