"""Shortest paths, by breadth-first search from both ends.

Its diagrams can be far larger than those of saturation, so it gives up after some work.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

from cifc.compiler.engines.bdd.relations import Relation, clustered
from cifc.compiler.engines.bdd.variables import Bdd, State, Variables
from cifc.compiler.engines.space import LONGEST_TRACE
from cifc.ir.machine.terms import Term

_CLUSTER_NODES = 1_000
_MOST_NODES_IN_A_LAYER = 10_000  # beyond this the cache is too small, and one image takes seconds
_WORK_PER_LAYER = 200

_Move = Callable[[Relation, Bdd], Bdd]


class _Layers:
    """The states at each distance from a set, in one direction."""

    def __init__(self, start: Bdd, move: _Move, within: Bdd) -> None:
        self._within = within
        self.layers, self.seen, self.move = [start], start, move
        self.size = start.node_count()

    def grow(self, relations: Iterable[Relation]) -> None:
        seen = self.seen
        for relation in relations:
            seen |= self.move(relation, self.layers[-1])
        seen &= self._within
        self.layers.append(seen & ~self.seen)
        self.seen, self.size = seen, self.layers[-1].node_count()


class BreadthFirst:
    """The relations and `initial` are over `cells`. A path stays `within` those states."""

    def __init__(
        self,
        variables: Variables,
        relations: Iterable[Relation],
        initial: Bdd,
        cells: Iterable[Term],
        within: Bdd | None = None,
    ) -> None:
        self._within = variables.true if within is None else within
        self._zero = dict.fromkeys(cells, 0)
        self._variables = variables
        by_place = sorted(relations, key=lambda r: min(map(variables.top.__getitem__, r.writes)))
        self._relations = clustered(by_place, _CLUSTER_NODES)
        self._forward = _Layers(initial, Relation.after, self._within)

    def nearby(self, work: int) -> Bdd:
        """The states that are found with this much work."""
        while self._forward.layers[-1].satisfiable() and (work := self._grow(self._forward, work)):
            pass
        return self._forward.seen

    def _grow(self, side: _Layers, work: int) -> int:
        """Add a layer if there is enough work left for it. Give what is then left, or 0."""
        work -= _WORK_PER_LAYER + side.size * len(self._relations)
        if work <= 0 or side.size > _MOST_NODES_IN_A_LAYER or len(side.layers) > LONGEST_TRACE:
            return 0
        before = self._variables.work
        side.grow(self._relations)
        self._variables.check()
        return max(work - (self._variables.work - before), 1)

    def path(self, goal: Bdd, work: int) -> list[State] | None:
        """To the goal, unless there is none or it takes more than this much work to find."""
        forward, backward = self._forward, _Layers(goal, Relation.before, self._within)
        found = forward.seen & goal
        while not found.satisfiable():
            side = forward if forward.size <= backward.size else backward
            if not side.layers[-1].satisfiable() or not (work := self._grow(side, work)):
                return None
            found = forward.layers[-1] & backward.layers[-1]
        distance, found = next(
            (distance, both)
            for distance, layer in enumerate(forward.layers)
            if (both := layer & found).satisfiable()
        )
        variables = self._variables
        start = variables.pick(forward.layers[0], self._zero)
        middle = variables.pick(found, start)
        earlier = self._walk(middle, forward.layers[:distance], Relation.before)
        later = self._walk(middle, backward.layers[:-1], Relation.after)
        return [*reversed(earlier), middle, *later]

    def _walk(self, state: State, layers: list[Bdd], move: _Move) -> list[State]:
        """A state in each of the layers, from the last, each one move from the one before."""
        path: list[State] = []
        for layer in reversed(layers):
            here = self._variables.only(state)
            options = (move(relation, here) & layer for relation in self._relations)
            state = self._variables.pick(next(filter(Bdd.satisfiable, options)), state)
            path.append(state)
        return path
