"""A system as decision diagrams, under one order of the variables. Tools work on this."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from functools import cache, cached_property

from cifc.compiler.engines.bdd.encoding import Encoding
from cifc.compiler.engines.bdd.reachability import Reachability
from cifc.compiler.engines.bdd.relations import Relation
from cifc.compiler.engines.bdd.runs import Path
from cifc.compiler.engines.bdd.step_set import StepSet
from cifc.compiler.engines.bdd.steps import StepRelations
from cifc.compiler.engines.bdd.system import System
from cifc.compiler.engines.bdd.variables import OLD, Bdd, Cells, State, Variables
from cifc.compiler.engines.space import StartFails
from cifc.compiler.engines.traces import Trace, make_trace
from cifc.ir.machine.terms import Term
from cifc.ir.values import Value

_MORE_WORK_ONCE_ENCODED = 5  # another attempt would have to encode the steps again


class SymbolicModel:
    """Every answer is exact on the states of `universe`, and means nothing on any others.

    A condition is not cut down to the universe, so that its diagram stays small. A step is named
    by its position in `system.steps`. The constructor raises `StartFails` if there is a run-time
    error in making the initial states.
    """

    def __init__(self, system: System, variables: Variables) -> None:
        self.system, self.variables = system, variables
        self.encoding = Encoding(variables, cache(self._values_in_reach))
        failure = system.machine.start_failure
        if failure and self.condition(failure.condition).satisfiable():
            raise StartFails(failure.span, failure.message)
        self.initial = self.encoding.relation(system.start, OLD)
        self.relations = StepRelations(system, variables, self.encoding, self.initial)
        if variables.is_over_budget:
            variables.allow_more_work(_MORE_WORK_ONCE_ENCODED)
        self.reachability = Reachability(system, variables, self.relations, self.initial)

    def _values_in_reach(self, cells: Cells) -> Bdd:
        return self.variables.projected(self.reachability.found(), cells)

    def reachable(self) -> Bdd:
        """The states that the steps lead to from the initial ones."""
        return self.reachability.all_states()

    @cached_property
    def universe(self) -> Bdd:
        """A set that has the initial states, and that no step leaves.

        It has all states that keep the ranges and the state invariants. But a costly operation is
        only worked out in reachable states, so a model that has one gets just those.
        """
        if self.system.has_costly_operation:
            return self.reachable()
        ranges = self.variables.domain(frozenset(self.system.cells))
        return ranges & self.condition(self.system.machine.invariant)

    def keep_order(self) -> None:
        """From now on, no amount of work is a reason to start again under another order."""
        self.variables.allow_any_work()

    def condition(self, term: Term) -> Bdd:
        return self.encoding.condition(self.system.tightened(term))

    def where(self, name: Hashable) -> Bdd:
        """Where one of the system's predicates is true."""
        return self.condition(self.system.predicates[name].holds)

    def fails(self, name: Hashable) -> Bdd:
        """Where one of the system's predicates has a run-time error."""
        return self.condition(self.system.predicates[name].fails)

    def marked(self) -> Bdd:
        return self.condition(self.system.machine.marked)

    def marking_fails(self) -> Bdd:
        failures = self.system.machine.failures
        return self.variables.any_of([self.condition(each.condition) for each in failures])

    def relation(self, number: int) -> Relation:
        if self.system.costly:
            self.reachability.found()  # the search is what works these steps out
        return self.relations.each[number]

    def enabled(self, number: int) -> Bdd:
        """Where the step leads to some state."""
        return self.relation(number).enabled

    def guard_fails(self, number: int) -> Bdd:
        """Where the step's guard, or an invariant on its event, has a run-time error."""
        return self.condition(self.system.actions[number].guard_fails)

    def update_fails(self, number: int) -> Bdd:
        """Where the guard holds, and an update or a state invariant of the target then fails."""
        return self.condition(self.system.actions[number].update_fails)

    def steps(
        self, numbers: Iterable[int] | None = None, guards: Mapping[int, Bdd] | None = None
    ) -> StepSet:
        """These steps, or all. One that has a guard here is only taken in the guard's states."""
        numbers = range(len(self.system.steps)) if numbers is None else numbers
        relations = {number: self.relation(number) for number in numbers}
        for number, guard in (guards or {}).items():
            if number in relations:
                relations[number] = relations[number].restricted(guard)
        return StepSet(self.variables, relations, lambda: self.universe)

    def count(self, states: Bdd) -> int:
        """The size of a part of the universe."""
        return self.variables.count(states)

    def pick(self, states: Bdd) -> State:
        """One state of a part of the universe, which must not be empty."""
        return self.variables.pick(states, dict.fromkeys(self.system.cells, 0))

    def only(self, state: State) -> Bdd:
        return self.variables.only(state)

    def values(self, state: State) -> dict[str, Value]:
        """The value of each variable, and the location of each automaton that has several."""
        return self.system.values(state, self.system.variables)

    def trace(self, path: Path) -> Trace:
        system, state, steps = self.system, dict(path.start), []
        for number, values in path.moves:
            names = [system.owners[cell] for cell in system.steps[number].updates]
            state |= values
            steps.append((system.steps[number].label, system.values(state, names)))
        return make_trace(system.declared, self.values(path.start), steps, path.is_shortest)
