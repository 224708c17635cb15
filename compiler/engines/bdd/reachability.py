"""The states that all steps together reach from the initial ones.

Two shortcuts are only right for this question, so they stay here: the search leaves out the free
cells (`free.py`), and it works out costly operations as it gets to them (`steps.py`).
"""

from __future__ import annotations

from functools import cached_property

from cifc.compiler.engines.bdd.free import Reduction
from cifc.compiler.engines.bdd.runs import Path, Run, shortest_path, some_path
from cifc.compiler.engines.bdd.saturation import Saturation
from cifc.compiler.engines.bdd.shortening import Shortening
from cifc.compiler.engines.bdd.shortest import BreadthFirst
from cifc.compiler.engines.bdd.steps import StepRelations
from cifc.compiler.engines.bdd.system import System
from cifc.compiler.engines.bdd.variables import Bdd, Cells, Variables
from cifc.ir.machine.terms import Term

_MORE_WORK_ONCE_FOUND = 4  # an order that has got this far is likely to be good


class Reachability:
    def __init__(
        self, system: System, variables: Variables, steps: StepRelations, initial: Bdd
    ) -> None:
        self._system, self._variables = system, variables
        self._steps, self._initial = steps, initial
        self._all = frozenset(system.cells)
        self._found: Bdd | None = None
        self._forward: Saturation | None = None
        self.complete = False
        self.reduction: Reduction | None = None

    def found(self) -> Bdd:
        """All reachable states, unless the caller has settled for those `nearby`."""
        return self.all_states() if self._found is None else self._found

    def all_states(self) -> Bdd:
        if self._found is None or not self.complete:
            self._found = self._search()
            self.complete = True
            self._variables.allow_more_work(_MORE_WORK_ONCE_FOUND)
        return self._found

    def at_least(self) -> int:
        """A lower bound on the number of reachable states, which grows during the search."""
        if self._found is not None:
            return self._variables.count(self._found)
        if self.reduction is None:
            return 1
        free, values = self.reduction.values_of(self.reduction.free)
        in_core = self._forward.found_so_far(free) if self._forward else 1
        return in_core * self._variables.count_below(values, 0, self._all - free)

    def nearby(self, work: int) -> Bdd:
        """The states close to the initial ones that this much work finds, with their steps."""
        self._found = self._steps.known_among(self._breadth_first.nearby(work))
        return self._found

    def _search(self) -> Bdd:
        """Costly operations are worked out for more of the states in each round."""
        variables, states = self._variables, self._initial
        while states.satisfiable():
            self.reduction = reduction = Reduction(
                variables, self._steps.moving, self._starting_values
            )
            self._forward = None
            reduction.reduce()
            self._forward = Saturation(variables, reduction.core)
            self._core_start = reduction.in_core(self._initial)
            self._core_domain = variables.domain(self._all - reduction.free)
            self._core = self._forward.closure(self._core_start, self._core_domain)
            states = self._core & reduction.values_of(reduction.free)[1]
            if not self._steps.extend_to(states):
                break
        return states

    def reduced_without(self, pinned: Cells) -> Reduction:
        """Another reduction of the same steps, in which these cells are not free."""
        reduction = Reduction(self._variables, self._steps.moving, self._starting_values, pinned)
        reduction.reduce()
        return reduction

    def _starting_values(self, cells: Cells) -> Bdd:
        return self._variables.all_of([self._first_values[cell] for cell in cells])

    @cached_property
    def _first_values(self) -> dict[Term, Bdd]:
        variables, start = self._variables, self._system.start.updates
        codes = {cell: new.low - cell.low for cell, new in start.items() if new.op == "constant"}
        found = {cell: variables.holds(cell, code) for cell, code in codes.items()}
        others = [cell for cell in variables.cells if cell not in found]
        supports = [frozenset([cell]) for cell in others]
        for number, values in variables.projections(self._initial, supports, exactly=True):
            found[others[number]] = values
        return found

    def reaching(self, goal: Bdd) -> Bdd:
        """Of the reachable states, this has just those from which some path leads to the goal."""
        self.all_states()
        if (reduction := self.reduction) is None:
            return self._variables.false
        search = Saturation(self._variables, reduction.core, backward=True)
        return search.closure(reduction.in_core(goal) & self._core, self._core)

    def reachable_from(self, states: Bdd) -> Bdd:
        """These reachable states, and all that some path leads to from them."""
        found = self.all_states()
        if (reduction := self.reduction) is None or self._forward is None:
            return found
        return self._forward.closure(reduction.in_core(states), self._core_domain) & found

    @cached_property
    def _breadth_first(self) -> BreadthFirst:
        return BreadthFirst(self._variables, self._steps.moving, self._initial, self._all)

    def path(self, goal: Bdd) -> Path:
        """From an initial state to the goal, which must have a state that was `found`."""
        found, steps = self.found(), dict(enumerate(self._steps.each))
        goal = goal if self.complete else goal & found
        variables, reduction = self._variables, self.reduction
        if path := shortest_path(variables, steps, self._breadth_first, goal):
            return path
        assert reduction and self._forward
        near = variables.pick(self._initial, dict.fromkeys(self._all, 0))
        core = {cell: near[cell] for cell in self._all - reduction.free}
        end = variables.pick(reduction.in_core(goal) & self._core, core)
        states = some_path(self._forward, self._core_start, self._core_domain, end)
        start = variables.pick(self._initial & variables.only(states[0]), near)
        run = Run(variables, steps, reduction.groups, start)
        run.follow(states, len(reduction.groups))
        run.reach(goal & variables.only(end))
        moves = Shortening(variables, steps, start, goal).of(run.moves)
        return Path(start, moves, is_shortest=False)
