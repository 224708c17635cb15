"""The reachable states of a symbolic model, as the `Space` that both engines offer."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property

from cifc.compiler.engines.bdd.model import SymbolicModel
from cifc.compiler.engines.bdd.relations import Relation, joined
from cifc.compiler.engines.bdd.saturation import Saturation
from cifc.compiler.engines.bdd.variables import AND, NEW, WIDE, Bdd, Cells, width
from cifc.compiler.engines.space import Seen
from cifc.compiler.engines.traces import Trace
from cifc.ir.exprs import Expr
from cifc.ir.machine.terms import subterms
from cifc.ir.model import Predicate
from cifc.ir.types import BOOL
from cifc.ir.values import Value

_WORK_NEARBY = 1_500_000
_CELLS_IN_A_BATCH = 60


class SymbolicSpace:
    """It has all reachable states, or with `nearby` only some that are close to the start.

    The names of the system's predicates are their expressions.
    """

    def __init__(self, model: SymbolicModel, nearby: bool = False) -> None:
        self.model = model
        self._system, self._variables = model.system, model.variables
        self._encoding, self._steps = model.encoding, model.relations
        self._all = frozenset(model.system.cells)
        self.initial = model.initial
        self.states = model.reachability.nearby(_WORK_NEARBY) if nearby else model.reachable()
        self.complete = not nearby

    def count(self, states: Bdd) -> int:
        return self.model.count(states)

    def where(self, predicate: Expr) -> Bdd:
        return self.model.where(predicate)

    def only(self, values: Mapping[str, Value]) -> Bdd:
        state = self._system.state(values)
        return self._variables.false if state is None else self.model.only(state)

    def marked(self) -> Bdd:
        return self.model.marked()

    def failing(self) -> Bdd:
        conditions = self._system.failures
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
        if through is None:
            return self.model.reachability.reaching(goal)
        return self.model.steps().backward(goal, self.states & (through | goal))

    def seen(self) -> Seen:
        system, encoding, seen = self._system, self._encoding, Seen(set(), set(), set(), set())
        pointers = [cell for cell in system.owners if cell.name in system.pointers]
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

    def reachable_from(self, values: Mapping[str, Value]) -> Bdd:
        self.model.keep_order()
        start = self.only(values)
        return self.model.reachability.reachable_from(start)

    def try_where(self, predicate: Predicate) -> Bdd | None:
        """Comparing wide numbers whose bits are not interleaved would take exponential room."""
        self.model.keep_order()
        if (term := self._system.late_condition(predicate)) is None:
            return None
        for part in subterms([term], lambda each: each.sort == BOOL):
            if any(arg.sort != BOOL for arg in part.args) and not self._interleaved(part.reads):
                return None
        return self.model.condition(term)

    def _interleaved(self, cells: Cells) -> bool:
        wide = [self._variables.bits(cell) for cell in cells if width(cell) > WIDE]
        levels = [(bits[-1].node_level() or 0, bits[0].node_level() or 0) for bits in wide]
        return not wide or max(top for top, _ in levels) < min(bottom for _, bottom in levels)

    def is_empty(self, states: Bdd) -> bool:
        self._variables.check()  # A long series of questions leaves many unused nodes behind.
        return not states.satisfiable()

    def costs(self, states: Bdd) -> tuple[int, int]:
        return states.node_count(), 0

    def trace(self, goal: Bdd) -> Trace:
        with self._variables.unbudgeted():  # this order has found the states, so it will do
            return self.model.trace(self.model.reachability.path(goal))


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
