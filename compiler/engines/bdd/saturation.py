"""Reachability by saturation (Ciardo, Lüttgen and Siminiceanu, 2001).

A relation belongs to the level of its topmost variable. A node is saturated when it is closed under
all relations at or below its level. Nodes are saturated from the bottom up, so a relation is
applied to small diagrams, and those stay close to their final size.

A counter would need a round for each value. A level that takes many rounds therefore also gets
relations that make 2, 4, 8, ... steps at once, which is known as iterative squaring.

Only the levels that have relations count here. The rank of such a level is its number from the top.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from cifc.compiler.engines.bdd.relations import Relation, clustered
from cifc.compiler.engines.bdd.variables import Bdd, Cells, State, Variables
from cifc.ir.types import INT

_CLUSTER_NODES = 1_000
_ROUNDS_IN_A_ROW = 10
_MANY_ROUNDS = 24
_COUNTER_VALUES, _COUNTER_LOCATIONS = 32, 128
_MOST_SQUARED_NODES = 10_000
_MOST_SQUARINGS = 64

_History = list[tuple[Bdd, Relation | None]]
"""The sets that a fixed point went through, each with the relation that was applied to it next.
None stands for saturating the levels below."""


class Saturation:
    """Closures under some relations.

    A `confined` search keeps each path inside the set `within` that it is given. Otherwise the
    caller promises that no step leads out of that set, which saves work.
    """

    def __init__(
        self,
        variables: Variables,
        relations: Iterable[Relation],
        backward: bool = False,
        confined: bool = False,
    ) -> None:
        self._confined = confined
        self._variables = variables
        self._backward = backward
        levels = by_level(relations)
        self._tops = sorted(levels)
        self._squares: dict[tuple[int, Bdd | None], list[Relation]] = {}
        self._relations = [levels[top] for top in self._tops]
        self._furthest = len(self._tops), variables.false  # the last set of the highest rank so far
        self._known: list[dict[tuple[Bdd, Bdd], Bdd]] = [{} for _ in self._tops]

    def closure(self, states: Bdd, within: Bdd, rank: int = 0) -> Bdd:
        """All states of `within` that these lead to, or going backward, that lead to these.

        The states must be a part of `within`. Only the levels from `rank` on take part.
        """
        if states == within or rank == len(self._tops) or not states.satisfiable():
            return states
        known = self._known[rank]
        if (found := known.get((states, within))) is not None:
            return found
        level = _top(states, within)
        if level < self._tops[rank]:
            high, low = cofactors(states, level)
            high_within, low_within = cofactors(within, level)
            found = self._variables.at_level[level].ite(
                self.closure(high, high_within, rank), self.closure(low, low_within, rank)
            )
        else:
            found = self._fixed_point(states, within, rank)
        known[states, within] = known[found, within] = found
        return found

    def _fixed_point(
        self, states: Bdd, within: Bdd, rank: int, history: _History | None = None
    ) -> Bdd:
        """Saturating the levels below is costly, so this level gets several rounds in between."""
        place = rank, within if self._confined else None
        rounds, is_stable = 0, False
        while True:
            if history is not None:
                history.append((states, None))
            saturated = self.closure(states, within, rank + 1)
            if is_stable and saturated == states:
                return states
            states = saturated
            for _ in range(_ROUNDS_IN_A_ROW):
                relations = self._relations[rank] + self._squares.get(place, [])
                before, states = states, self._round(relations, states, within, history)
                if is_stable := states == before:
                    break
                if (rounds := rounds + 1) >= _MANY_ROUNDS:
                    self._square_again(*place)
            if rank <= self._furthest[0]:
                self._furthest = rank, states
            if states in (saturated, within):
                return states

    def _round(
        self, relations: list[Relation], states: Bdd, within: Bdd, history: _History | None
    ) -> Bdd:
        """Apply each relation once, to what those before it have found too."""
        for relation in relations:
            if states == within:
                break
            if history is not None:
                history.append((states, relation))
            if self._variables.tick():
                for known in self._known:
                    known.clear()
            if self._backward:
                states |= relation.before(states) & within
            elif self._confined:
                states |= relation.after(states) & within
            else:
                states |= relation.after(states)
        return states

    def found_so_far(self, ignored: Cells) -> int:
        """A search that is under way has found at least this many states, without some cells."""
        rank, states = self._furthest
        if not states.satisfiable():
            return 1
        return self._variables.count_below(states, self._tops[rank], ignored)

    def _square_again(self, rank: int, within: Bdd | None) -> None:
        """In a confined search, a square must not jump over a state that is not `within`."""
        self._variables.check()
        if (squares := self._squares.get((rank, within))) is None:
            squares = [r if within is None else r.restricted(within) for r in self._counting(rank)]
        self._squares[rank, within] = [
            square.squared()
            if square.size <= _MOST_SQUARED_NODES and square.squarings < _MOST_SQUARINGS
            else square
            for square in squares
        ]

    def _counting(self, rank: int) -> list[Relation]:
        """The relations of a level that write a wide cell, alone and with those that they need."""
        own = self._relations[rank]
        counting = [r for r in own if _may_count(r.writes)]
        below = [relation for level in self._relations[rank:] for relation in level]
        loops = []
        for relation in counting:
            needed = [other for other in below if not other.writes.isdisjoint(relation.cells)]
            if len(needed) > 1:
                loops += clustered(needed, _MOST_SQUARED_NODES)
        return counting + loops

    def way_back(self, states: Bdd, within: Bdd, end: State) -> Iterator[State]:
        """The states before `end` on a path from `states`, from the last. It need not be short."""
        variables = self._variables
        cube = variables.only(end)

        def back_to(states: Bdd, within: Bdd, rank: int) -> Iterator[State]:
            nonlocal end, cube
            while (level := _top(states, within)) < self._tops[rank]:
                side = 0 if (cube & variables.at_level[level]).satisfiable() else 1
                states, within = cofactors(states, level)[side], cofactors(within, level)[side]
            history: _History = []
            self._fixed_point(states, within, rank, history)
            for earlier, relation in reversed(history):
                if (earlier & cube).satisfiable():
                    continue
                if relation is None:
                    yield from back_to(earlier, within, rank + 1)
                    continue
                last = {cell: end[cell] for cell in relation.cells}
                first = variables.pick(relation.before(cube) & earlier, last)
                for values in relation.way_back(first, last):
                    yield (end := {**end, **values})
                cube = cube.exists(variables.cube(relation.cells)) & variables.only(first)

        return iter(()) if (states & cube).satisfiable() else back_to(states, within, 0)


def by_level(relations: Iterable[Relation]) -> dict[int, list[Relation]]:
    """By their topmost variables, with small ones joined."""
    levels: dict[int, list[Relation]] = {}
    for relation in relations:
        levels.setdefault(relation.top, []).append(relation)
    return {top: _few(own, own[0].variables) for top, own in levels.items()}


def _few(relations: list[Relation], variables: Variables) -> list[Relation]:
    """The same steps in fewer relations. Those of a counter stay apart, to be squared."""
    groups: dict[Cells | None, list[Relation]] = {}
    for relation in sorted(relations, key=lambda r: sorted([variables.top[c] for c in r.writes])):
        key = relation.writes if _may_count(relation.writes) else None
        groups.setdefault(key, []).append(relation)
    return [one for group in groups.values() for one in clustered(group, _CLUSTER_NODES)]


def _may_count(cells: Cells) -> bool:
    return any(
        cell.high - cell.low >= (_COUNTER_VALUES if cell.sort == INT else _COUNTER_LOCATIONS)
        for cell in cells
    )


def _top(states: Bdd, within: Bdd) -> int:
    own, other = states.node_level(), within.node_level()
    assert own is not None
    return own if other is None or own < other else other


def cofactors(states: Bdd, level: int) -> tuple[Bdd, Bdd]:
    return (states.node_level() == level and states.cofactors()) or (states, states)
