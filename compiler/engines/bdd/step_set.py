"""Images, closures and paths over some of the steps of a model."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property

from cifc.compiler.engines.bdd.relations import Relation, clustered, joined
from cifc.compiler.engines.bdd.runs import Path, Run, shortest_path, some_path
from cifc.compiler.engines.bdd.saturation import Saturation
from cifc.compiler.engines.bdd.shortening import Shortening
from cifc.compiler.engines.bdd.shortest import BreadthFirst
from cifc.compiler.engines.bdd.variables import Bdd, Variables

_CLUSTER_NODES = 500


class StepSet:
    """`SymbolicModel.steps` makes one. It remembers earlier work, so keep it for the next call.

    With `within`, only paths count whose states are all in that set, the first and the last too.
    It must be a part of the model's universe, which is the default.
    """

    def __init__(
        self, variables: Variables, relations: Mapping[int, Relation], universe: Callable[[], Bdd]
    ) -> None:
        self._variables, self._relations, self._universe = variables, relations, universe
        self._moving = joined(r for r in relations.values() if r.writes and r.bdd.satisfiable())

    def enabled(self) -> Bdd:
        """Where one of the steps leads to some state."""
        return self._variables.any_of([relation.enabled for relation in self._relations.values()])

    def after(self, states: Bdd) -> Bdd:
        """The states that one step leads to from these."""
        return self._image(Relation.after, states)

    def before(self, states: Bdd) -> Bdd:
        """The states in which one step leads to these. Some may be outside the universe."""
        return self._image(Relation.before, states)

    def _image(self, move: Callable[[Relation, Bdd], Bdd], states: Bdd) -> Bdd:
        found = states & self._self_loops
        for relation in self._clusters:
            self._variables.check()
            found |= move(relation, states)
        return found

    @cached_property
    def _self_loops(self) -> Bdd:
        return self._variables.any_of([r.bdd for r in self._relations.values() if not r.writes])

    @cached_property
    def _clusters(self) -> list[Relation]:
        return clustered(sorted(self._moving, key=lambda r: r.top), _CLUSTER_NODES)

    def forward(self, states: Bdd, within: Bdd | None = None) -> Bdd:
        """These states, and all that any number of steps lead to."""
        within = self._universe() if within is None else within
        return self._forward.closure(states & within, within)

    def backward(self, states: Bdd, within: Bdd | None = None) -> Bdd:
        """These states, and all from which any number of steps lead to them."""
        within = self._universe() if within is None else within
        return self._backward.closure(states & within, within)

    @cached_property
    def _forward(self) -> Saturation:
        return Saturation(self._variables, self._moving, confined=True)

    @cached_property
    def _backward(self) -> Saturation:
        return Saturation(self._variables, self._moving, backward=True, confined=True)

    def path(self, start: Bdd, goal: Bdd, within: Bdd | None = None) -> Path | None:
        """From a state of `start` to one of `goal`, if there is a way. It is a shortest one unless
        that takes too long to find. It may raise `TraceTooLong`.
        """
        variables, allowed = self._variables, self._universe() if within is None else within
        start, goal = start & allowed, goal & allowed
        search = BreadthFirst(variables, self._moving, start, variables.cells, allowed)
        if path := shortest_path(variables, self._relations, search, goal):
            return path
        if not (reached := self.forward(start, allowed) & goal).satisfiable():
            return None
        near = variables.pick(start, dict.fromkeys(variables.cells, 0))
        states = some_path(self._forward, start, allowed, variables.pick(reached, near))
        run = Run(variables, self._relations, (), states[0])
        run.follow(states, 0)
        shortening = Shortening(variables, self._relations, states[0], goal, within)
        return Path(states[0], shortening.of(run.moves), is_shortest=False)
