"""The reachable states as a decision diagram, under one order of the variables."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, cached_property

from oxidd.util import DDMemoryError

from cifc.compiler.analyze.questions import Questions
from cifc.compiler.engines.bdd.encoding import Encoding
from cifc.compiler.engines.bdd.free import Reduction
from cifc.compiler.engines.bdd.relations import Relation, joined
from cifc.compiler.engines.bdd.runs import Move, Run, some_path
from cifc.compiler.engines.bdd.saturation import Saturation
from cifc.compiler.engines.bdd.shortening import Shortening
from cifc.compiler.engines.bdd.shortest import BreadthFirst
from cifc.compiler.engines.bdd.steps import Steps
from cifc.compiler.engines.bdd.system import System
from cifc.compiler.engines.bdd.variables import AND, NEW, OLD, Bdd, Cells, State, Variables
from cifc.compiler.engines.space import Seen, StartFails
from cifc.compiler.engines.traces import Trace, make_trace
from cifc.ir.exprs import Expr
from cifc.ir.machine.terms import Term

_WORK_FOR_A_SHORTEST_PATH = 600_000
_CELLS_IN_A_BATCH = 60


class SymbolicSpace:
    """`states` are the initial ones, until `search` or `search_nearby` finds more."""

    def __init__(self, questions: Questions, system: System, variables: Variables) -> None:
        self._questions, self._system, self._variables = questions, system, variables
        self._all = frozenset(system.cells)
        self._encoding = Encoding(variables, cache(self._values))
        failure = system.machine.start_failure
        if failure and self._encoding.condition(failure.condition).satisfiable():
            raise StartFails(failure.span, failure.message)
        self.states = self.initial = self._encoding.relation(system.start, OLD)
        self.complete = False
        self.reduction: Reduction | None = None
        self._steps = Steps(system, variables, self._encoding, self.initial)

    def _values(self, cells: Cells) -> Bdd:
        return self._variables.projected(self.states, cells)

    def search(self) -> None:
        """Find all states. Costly operations are worked out for more of them in each round."""
        variables = self._variables
        while self.states.satisfiable():
            self.reduction = reduction = Reduction(
                variables, self._steps.moving, self._starting_values
            )
            reduction.reduce()
            self._forward = Saturation(variables, reduction.core)
            self._core_start = reduction.in_core(self.initial)
            self._core_domain = variables.domain(self._all - reduction.free)
            self._core = self._forward.closure(self._core_start, self._core_domain)
            self.states = self._core & reduction.values_of(reduction.free)[1]
            if not self._steps.extend_to(self.states):
                break
        self.complete = True

    def search_nearby(self, work: int) -> None:
        """Find states close to the initial ones, in all of which the steps are known."""
        self.states = self._steps.known_among(self._breadth_first.nearby(work))

    def _starting_values(self, cells: Cells) -> Bdd:
        return self._variables.all_of([self._first_values[cell] for cell in cells])

    @cached_property
    def _first_values(self) -> dict[Term, Bdd]:
        variables, start = self._variables, self._system.start.updates
        codes = {cell: new.low - cell.low for cell, new in start.items() if new.op == "constant"}
        found = {cell: variables.holds(cell, code) for cell, code in codes.items()}
        others = [cell for cell in variables.cells if cell not in found]
        supports = [frozenset([cell]) for cell in others]
        for number, values in variables.projections(self.initial, supports, exactly=True):
            found[others[number]] = values
        return found

    def count(self, states: Bdd) -> int:
        return self._variables.count(states)

    def where(self, predicate: Expr) -> Bdd:
        return self._encoding.condition(self._system.predicates[predicate])

    def marked(self) -> Bdd:
        return self._encoding.condition(self._system.machine.marked)

    def failing(self) -> Bdd:
        conditions = [failure.condition for failure in self._system.machine.failures]
        parts = self._variables.projections(self.states, [each.reads for each in conditions])
        found = [self._encoding.condition(conditions[number]) & states for number, states in parts]
        return self._variables.any_of(found)

    def deadlocks(self) -> Bdd:
        """An input that no invariant reads can take any value at once. Others need a search."""
        variables, system = self._variables, self._system
        inputs = [r.writes for r in self._input_steps]
        loose = frozenset().union(*filter(system.machine.invariant.reads.isdisjoint, inputs))
        pairs = zip(self._steps.each, system.steps, strict=True)
        events = joined(relation for relation, step in pairs if step.label not in system.inputs)
        stuck = self.states
        if not self.complete:  # other values of the inputs may enable a step that is not known yet
            unknown = ~self._steps.known_among(variables.true)
            stuck &= ~unknown.apply_exists(AND, variables.domain(loose), variables.cube(loose))
        for batch in _batches(events):
            disabled = [~_enabled(relation, loose) for relation in batch]
            if not (stuck := stuck & variables.all_of(disabled)).satisfiable():
                return stuck
        if all(cells <= loose for cells in inputs):
            return stuck
        if not self.complete:
            return variables.false
        return stuck & ~self.reaching_by_inputs(self.states & ~stuck)

    @cached_property
    def _input_steps(self) -> list[Relation]:
        pairs = zip(self._steps.each, self._system.steps, strict=True)
        return [r for r, step in pairs if step.label in self._system.inputs and r.writes]

    def reaching_by_inputs(self, goal: Bdd) -> Bdd:
        search = Saturation(self._variables, self._input_steps, backward=True)
        return search.closure(goal & self.states, self.states)

    def before(self, states: Bdd) -> Bdd:
        return self._variables.any_of([r.before(states) & self.states for r in self._steps.moving])

    def reaching(self, goal: Bdd, through: Bdd | None = None) -> Bdd:
        variables, reduction = self._variables, self.reduction
        if through is not None:
            search = Saturation(variables, self._steps.moving, backward=True, leaps=False)
            return search.closure(goal & self.states, self.states & (through | goal))
        if reduction is None:
            return variables.false
        search = Saturation(variables, reduction.core, backward=True)
        return search.closure(reduction.in_core(goal) & self._core, self._core)

    def seen(self) -> Seen:
        system, encoding, seen = self._system, self._encoding, Seen(set(), set(), set(), set())
        pointers = [cell for cell in system.owners if cell.name in self._questions.pointers]
        supports = [system.cells_of(step) for step in system.machine.steps]
        supports = [cells & self._all for cells in supports] + [frozenset([p]) for p in pointers]
        for number, states in self._variables.projections(self.states, supports):
            if number >= len(system.steps):
                cell = pointers[number - len(system.steps)]
                for position in encoding.values(cell, states):
                    seen.locations.update(system.values({cell: position}, [cell.name]).items())
                continue
            step = system.steps[number]
            if (self._steps.each[number].bdd & states).satisfiable():
                seen.labels.add(step.label)
                seen.origins.update((step.label, origin) for origin in step.origins)
                seen.marks.update(self._marks(number, states))
        return seen

    def _marks(self, number: int, states: Bdd) -> Iterator[tuple[str, int]]:
        step, encoding = self._system.steps[number], self._encoding
        if marks := self._system.marks(number):
            tests = [encoding.condition(step.guard), *encoding.tests(step.levels)]
            enabled = self._variables.all_of(tests) & states
            for name, value in marks:
                yield from ((name, mark) for mark in encoding.values(value, enabled))

    @cached_property
    def _breadth_first(self) -> BreadthFirst:
        return BreadthFirst(self._variables, self._steps.moving, self.initial, self._all)

    def trace(self, goal: Bdd) -> Trace:
        variables, system = self._variables, self._system
        variables.allow_any_work()  # this order has found the states, so it will do
        goal = goal if self.complete else goal & self.states
        try:
            shortest = self._breadth_first.path(goal, _WORK_FOR_A_SHORTEST_PATH)
        except DDMemoryError:
            shortest = None
        if shortest:
            run = Run(variables, self._steps.each, (), start := shortest[0])
            run.follow(shortest, 0)
            moves = run.moves
        else:
            start, moves = self._any_run(goal)
        state, steps = dict(start), []
        for number, values in moves:
            names = [system.owners[cell] for cell in system.steps[number].updates]
            state |= values
            steps.append((system.steps[number].label, system.values(state, names)))
        first = system.values(start, system.variables)
        return make_trace(self._questions.variables, first, steps, bool(shortest))

    def _any_run(self, goal: Bdd) -> tuple[State, list[Move]]:
        variables, reduction, steps = self._variables, self.reduction, self._steps.each
        assert reduction
        near = variables.pick(self.initial, dict.fromkeys(self._all, 0))
        core = {cell: near[cell] for cell in self._all - reduction.free}
        end = variables.pick(reduction.in_core(goal) & self._core, core)
        states = some_path(self._forward, self._core_start, self._core_domain, end)
        start = variables.pick(self.initial & variables.only(states[0]), near)
        run = Run(variables, steps, reduction.groups, start)
        run.follow(states, len(reduction.groups))
        run.reach(goal & variables.only(end))
        return start, Shortening(variables, steps, start, goal).of(run.moves)


def _enabled(relation: Relation, inputs: Cells) -> Bdd:
    """Where it has a step, for some values of these inputs."""
    variables, own = relation.variables, relation.cells & inputs
    enabled = relation.bdd.exists(variables.cube(relation.writes, NEW))
    return enabled.apply_exists(AND, variables.domain(own), variables.cube(own))


def _batches(relations: list[Relation]) -> Iterator[list[Relation]]:
    """From the smallest. Joining a few neighbours first saves passes over a large diagram."""
    batch: list[Relation] = []
    for relation in sorted(relations, key=lambda r: (len(r.cells), r.top if r.cells else 0)):
        batch.append(relation)
        if sum(len(each.cells) for each in batch) >= _CELLS_IN_A_BATCH:
            yield batch
            batch = []
    yield batch
