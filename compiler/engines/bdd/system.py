"""The machine that the symbolic engine works on, and what it needs to know of its terms."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate
from typing import Literal, NamedTuple

from cifc.compiler.engines.bdd.encoding import costly_cells
from cifc.compiler.engines.bdd.flattening import Condition, SymbolicFlattening
from cifc.compiler.engines.bdd.indexing import Selection, by_position, selections, step_terms
from cifc.compiler.engines.bdd.ranges import TightRanges
from cifc.compiler.engines.bdd.variables import NARROW, Cells, State, width
from cifc.ir.linear import Linear
from cifc.ir.machine import Step, data
from cifc.ir.machine.terms import FALSE, ZERO, Term, in_order, substitute, subterms
from cifc.ir.model import Predicate
from cifc.ir.node import replace
from cifc.ir.values import Value
from cifc.passes.common.names import label_of

Kind = Literal["controllable", "uncontrollable", "neither", "input"]


class Action(NamedTuple):
    """What a step stands for, and the states in which it has a run-time error.

    `event` is the name of an event or of an input that changes. It is None for `tau`.
    """

    event: str | None
    kind: Kind
    guard_fails: Term
    update_fails: Term


class System:
    """The machine of a linear automaton, with the predicates that a tool will ask about.

    `actions[n]` belongs to `steps[n]`. The variables in `recorders` are never read, and only record
    something about a step. They are no part of the state, so `steps` and `start` leave them out.
    `evaluated` has, for some events, predicates that forbid nothing but whose errors count.
    The constructor raises a `CifError` for a model that has no finite encoding.
    """

    def __init__(
        self,
        linear: Linear,
        predicates: Mapping[Hashable, Predicate] | None = None,
        recorders: Collection[str] = (),
        evaluated: Mapping[str, Sequence[Predicate]] | None = None,
    ) -> None:
        self._linear = linear
        self._flattening = flattening = SymbolicFlattening(linear)
        conditions = {name: flattening.condition(p) for name, p in (predicates or {}).items()}
        for event, own in (evaluated or {}).items():
            flattening.evaluate_for(event, own)
        machine = flattening.machine()
        self._ranges = TightRanges(machine)
        self._whole = machine = self._ranges.machine(machine)
        steps = [part for step in machine.steps for part in by_position(step)]
        self.machine = machine = replace(machine, steps=tuple(steps))
        self.predicates = {
            name: Condition(*map(self.tightened, each)) for name, each in conditions.items()
        }
        self.declared = [
            v for v in linear.declarations.variables if v.kind != "alg" and v.name not in recorders
        ]
        self.variables = {
            v.name: (self._ranges.value(data.unknowns("cell", v.name, v.type)), v.type)
            for v in self.declared
        }
        self.owners = {
            cell: name
            for name, (value, _) in self.variables.items()
            for cell in data.scalars(value)
            if cell.op == "cell"
        }
        self.pointers = {v.name for v in self.declared if v.kind == "pointer"}
        self.inputs = {label_of(v.name) for v in self.declared if v.kind == "input"}
        self.start = self._without_recorders(machine.start)
        self.steps = list(map(self._without_recorders, machine.steps))
        self.actions = list(_actions(linear, machine.steps))
        self.cells = self._by_component()

    def tightened(self, term: Term) -> Term:
        """A term over the model's cells, in this system's cells, which may have tighter ranges."""
        return self._ranges.term(term)

    def late_condition(self, predicate: Predicate) -> Term | None:
        """Where a predicate that the constructor did not get is true.

        It is None if that has no encoding, or needs choices, which have no variables by now.
        """
        holds = self._flattening.condition(predicate).holds
        if self._flattening.has_refused:
            self._flattening = SymbolicFlattening(self._linear)
            return None
        return None if any(term.levels for term in subterms([holds])) else self.tightened(holds)

    def numbers(self, *kinds: Kind) -> list[int]:
        """The steps of these kinds."""
        return [number for number, action in enumerate(self.actions) if action.kind in kinds]

    @cached_property
    def by_event(self) -> dict[str | None, list[int]]:
        """The steps of each event or input that has any."""
        found: dict[str | None, list[int]] = {}
        for number, action in enumerate(self.actions):
            found.setdefault(action.event, []).append(number)
        return found

    @cached_property
    def failures(self) -> list[Term]:
        """The conditions under which a step or the marking has a run-time error."""
        found = [term for each in self.actions for term in (each.guard_fails, each.update_fails)]
        found += [failure.condition for failure in self.machine.failures]
        return [term for term in dict.fromkeys(found) if term is not FALSE]

    def _by_component(self) -> list[Term]:
        """The cells of each component together, and an input before the first that needs it."""
        ranks: dict[str, int] = {}
        places: dict[Term, list[int]] = {}
        for cell, name in self.owners.items():
            prefixes = accumulate(name.split("."), "{}.{}".format)
            places[cell] = [ranks.setdefault(prefix, len(ranks)) for prefix in prefixes]
        inputs = {cell for step in self.steps if step.label in self.inputs for cell in step.updates}
        events = [step for step in self.steps if step.updates and step.label not in self.inputs]
        needed: dict[Term, list[int]] = {}
        for step in events if inputs else ():
            place = min(map(places.__getitem__, step.updates))
            for cell in inputs & self.cells_of(step):
                needed[cell] = min(needed.get(cell, place), place)
        return sorted(places, key=lambda cell: (needed.get(cell, places[cell]), cell not in needed))

    def _without_recorders(self, step: Step) -> Step:
        if self.owners.keys() >= step.updates.keys():
            return step
        return replace(step, updates={c: v for c, v in step.updates.items() if c in self.owners})

    def marks(self, number: int) -> list[tuple[str, Term]]:
        """Each recorder that a step writes, with the value that it gets."""
        return [
            (cell.name, substitute(value, {cell: ZERO}))
            for cell, value in self.machine.steps[number].updates.items()
            if cell not in self.owners
        ]

    def cells_of(self, step: Step) -> Cells:
        cells = step.guard.reads.union(step.updates, *[v.reads for v in step.updates.values()])
        if not step.parts:
            return cells
        cells = cells.union(*[level.test.reads for level in step.levels])
        return frozenset([cell for cell in cells if cell.op == "cell"])

    @cached_property
    def _conditions(self) -> list[Term]:
        machine = self.machine
        start = [machine.start_failure.condition] if machine.start_failure else []
        predicates = [self.tightened(term) for each in self.predicates.values() for term in each]
        return [machine.marked, *predicates, *self.failures, *start]

    @cached_property
    def unknowns(self) -> list[Term]:
        """The cells in the source's order, each after the choices that have to do with it."""
        position = {cell: number for number, cell in enumerate(self.cells)}
        places: dict[Term, int] = {}

        def place(reads: Iterable[Term], default: int) -> None:
            first = min([position[read] for read in reads if read in position], default=default)
            for choice in in_order(read for read in reads if read.op == "choice"):
                places.setdefault(choice, first)

        choosing = [step for step in (self.start, *self.steps) if step.parts]
        for step in choosing:
            for cell in sorted(step.updates, key=position.__getitem__):
                place([cell, *(r for r in step.updates[cell].reads if r.op == "choice")], 0)
        levels = [level for step in choosing for level in step.levels]
        tests = [*self._conditions, self.machine.invariant, *(level.test for level in levels)]
        quantified = reversed(list(subterms(tests, into_loops=True)))  # from the outermost
        for level in levels + [level for term in quantified for level in term.levels]:
            neighbours = [places[read] for read in level.test.reads if read in places]
            place([level.choice, *level.test.reads], min(neighbours, default=0))
        return sorted([*places, *self.cells], key=(places | position).__getitem__)

    @cached_property
    def _numbers(self) -> Cells:
        return frozenset([term for term in self.unknowns if width(term) > NARROW])

    def _numeric(self, roots: list[Term]) -> list[Term]:
        def may_read_one(term: Term) -> bool:
            return bool(term.levels) or not self._numbers.isdisjoint(term.reads)

        return list(subterms(roots, may_read_one, into_loops=True))

    @cached_property
    def numeric_terms(self) -> list[Term]:
        """All terms that read a wide number."""
        steps = (self.start, *self.steps) if self._numbers else ()
        return self._numeric(self._conditions + _terms(*steps))

    @cached_property
    def has_costly_operation(self) -> bool:
        return any(map(costly_cells, self.numeric_terms + self._numeric([self.machine.invariant])))

    @cached_property
    def costly(self) -> dict[int, list[Cells]]:
        """From the number of a step to the cells of each costly operation in it."""
        if not self.has_costly_operation:
            return {}
        each = [map(costly_cells, self._numeric(_terms(step))) for step in self.steps]
        found = [list(dict.fromkeys(filter(None, own))) for own in each]
        return {number: own for number, own in enumerate(found) if own}

    @cached_property
    def selections(self) -> list[Selection]:
        conditions = [*self._conditions, self.machine.invariant]
        return list(dict.fromkeys(selections(conditions, self._whole.steps)))

    def tests(self, of_steps: bool) -> Iterator[Term]:
        """The terms of the predicates, failures and initial states, and perhaps of the steps."""
        steps = (self.start, *self.steps) if of_steps else (self.start,)
        return subterms(self._conditions + _terms(*steps), into_loops=True)

    def values(self, state: State, names: Iterable[str]) -> dict[str, Value]:
        def number(scalar: Term) -> int:
            return scalar.low + state.get(scalar, 0)

        return {name: data.decoded(*self.variables[name], number) for name in names}

    def state(self, values: Mapping[str, Value]) -> State | None:
        """The state in which the variables have these values, if the cells can take them."""
        found: dict[Term, int] = {}
        for name, (flat, of) in self.variables.items():
            constants = data.scalars(data.stored(data.flattened(values[name], of), of))
            for cell, own in zip(data.scalars(flat), constants, strict=True):
                if not cell.low <= own.low <= cell.high:
                    return None
                if cell.op == "cell":
                    found[cell] = own.low - cell.low
        return found


def _actions(linear: Linear, steps: Iterable[Step]) -> Iterator[Action]:
    labels: dict[str, tuple[str | None, Kind]] = {label_of(None): (None, "neither")}
    for event in linear.declarations.events:
        labels[label_of(event.name)] = event.name, event.control or "neither"
    for variable in linear.declarations.variables:
        if variable.kind == "input":
            labels[label_of(variable.name)] = variable.name, "input"
    for step in steps:
        guard, update = [check.fails for check in step.checks] or (FALSE, FALSE)
        yield Action(*labels[step.label], guard, update)


def _terms(*steps: Step) -> list[Term]:
    return [term for step in steps for term in step_terms(step)]
