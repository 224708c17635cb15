"""The machine that the symbolic engine works on, and what it needs to know of its terms."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import accumulate

from cifc.compiler.analyze.questions import Questions
from cifc.compiler.engines.bdd.encoding import costly_cells
from cifc.compiler.engines.bdd.variables import NARROW, Cells, State, width
from cifc.ir.backend import Lowering
from cifc.ir.diagnostics import CifError
from cifc.ir.exprs import Expr, Not
from cifc.ir.machine import Step, data
from cifc.ir.machine.terms import ZERO, Term, in_order, negation, substitute, subterms
from cifc.ir.model import Predicate
from cifc.ir.node import replace
from cifc.ir.types import BoolType, EnumType, ListType, TupleType, Type
from cifc.ir.values import Value
from cifc.passes.common.flattening.flattening import Flattening
from cifc.passes.common.names import label_of

_TARGET = "symbolic"


class System:
    """`steps` and `start` are without the variables that only tell which edge is taken.

    It raises a `CifError` for a model that has no finite encoding.
    """

    def __init__(self, questions: Questions) -> None:
        linear = questions.linear
        negated = [Predicate(Not((p.expr,)), p.span) for p in questions.predicates]
        try:
            machine = Flattening(linear, _TARGET, Lowering(enumerates=False)).machine(negated)
        except CifError as refusal:
            raise CifError(
                replace(d, message=d.message.replace(f"'--emit {_TARGET}'", "the symbolic engine"))
                for d in refusal.diagnostics
            ) from None
        asked = {predicate.span for predicate in negated}  # their errors are not the model's
        failures = [failure for failure in machine.failures if failure.span not in asked]
        self.machine = replace(machine, failures=tuple(failures))
        self.predicates: dict[Expr, Term] = {
            predicate.expr: negation(not_true.condition)
            for predicate, not_true in zip(questions.predicates, machine.never, strict=True)
        }
        self.variables = {
            v.name: (data.unknowns("cell", v.name, v.type), v.type) for v in questions.variables
        }
        self.owners = {
            cell: name
            for name, (value, _) in self.variables.items()
            for cell in data.scalars(value)
            if cell.op == "cell"
        }
        self.inputs = {label_of(v.name) for v in questions.variables if v.kind == "input"}
        self.start = self._without_marks(machine.start)
        self.steps = list(map(self._without_marks, machine.steps))
        self.cells = self._by_component()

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

    def _without_marks(self, step: Step) -> Step:
        if self.owners.keys() >= step.updates.keys():
            return step
        return replace(step, updates={c: v for c, v in step.updates.items() if c in self.owners})

    def marks(self, number: int) -> list[tuple[str, Term]]:
        """For a step, each variable that tells which edge is taken, with the value that it gets."""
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
    def _questions(self) -> list[Term]:
        machine = self.machine
        failures = [f.condition for f in (*machine.failures, machine.start_failure) if f]
        return [machine.marked, *self.predicates.values(), *failures]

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
        tests = [*self._questions, *(level.test for level in levels)]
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
        return self._numeric(self._questions + _terms(*steps))

    @cached_property
    def costly(self) -> dict[int, list[Cells]]:
        """From the number of a step to the cells of each costly operation in it."""
        if not any(map(costly_cells, self.numeric_terms)):
            return {}
        each = [map(costly_cells, self._numeric(_terms(step))) for step in self.steps]
        found = [list(dict.fromkeys(filter(None, own))) for own in each]
        return {number: own for number, own in enumerate(found) if own}

    def tests(self, of_steps: bool) -> Iterator[Term]:
        """The terms of the questions, of the initial states, and perhaps of the steps."""
        steps = (self.start, *self.steps) if of_steps else (self.start,)
        return subterms(self._questions + _terms(*steps), into_loops=True)

    def values(self, state: State, names: Iterable[str]) -> dict[str, Value]:
        return {name: _value(*self.variables[name], state) for name in names}


def _terms(*steps: Step) -> list[Term]:
    terms: list[Term] = []
    for step in steps:
        terms += step.guard, *step.updates.values(), *(level.test for level in step.levels)
    return terms


def _value(flat: data.Flat, of: Type, state: State) -> Value:
    if isinstance(of, TupleType):
        return tuple([_value(*field, state) for field in zip(flat, of.fields, strict=True)])
    if isinstance(of, ListType):
        size = flat.size.low + state.get(flat.size, 0)
        return tuple([_value(item, of.element, state) for item in flat.items[:size]])
    number = flat.low + state.get(flat, 0)
    if isinstance(of, EnumType):
        return of.literals[number]
    return bool(number) if isinstance(of, BoolType) else number
