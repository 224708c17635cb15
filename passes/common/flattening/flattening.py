"""Flattening the initial states, the edges and the inputs of one automaton."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

from cifc.ir import build, walk
from cifc.ir.backend import Lowering
from cifc.ir.diagnostics import CifError, Note
from cifc.ir.exprs import Derivative, Expr
from cifc.ir.keywords import harmless
from cifc.ir.linear import Linear, LinearEdge, Origin
from cifc.ir.machine import Check, Failure, Machine, Never, Step, data, terms
from cifc.ir.machine.data import Flat, Unsupported
from cifc.ir.machine.terms import FALSE, TRUE, Term, all_of, negation
from cifc.ir.model import Invariant, Predicate, Variable
from cifc.ir.node import replace
from cifc.ir.origins import describe_invariants, describe_origins
from cifc.ir.source import Span
from cifc.ir.types import INT, MAX_INT, REAL, EnumType, Type
from cifc.ir.values import Dictionary
from cifc.passes.common.flattening.expressions import CLOCK, Expressions
from cifc.passes.common.flattening.places import Place
from cifc.passes.common.flattening.start import failure_of, settled
from cifc.passes.common.flattening.steps import (
    as_predicate,
    failure_checks,
    jointly,
    make_failures,
    make_step,
    without_decided,
)
from cifc.passes.common.flattening.updates import Updates
from cifc.passes.common.initial import doubtful_values
from cifc.passes.common.names import label_of
from cifc.passes.common.solver import has_relations

_MOST_NOTES = 20


class Flattening:
    def __init__(self, model: Linear, target: str, lowering: Lowering) -> None:
        assert not has_relations(model), "the pass 'fit' solves or refuses them"
        self._model = model
        self._lowering = lowering
        self._expressions = Expressions(model.declarations, target, lowering.has_reals)
        self._state = self._expressions.state
        self._variables = [v for v in model.declarations.variables if v.name in self._state]
        self._steps: list[Step] = []
        self._failures: list[Failure] = []
        self._spans: dict[Term, Span] = {}
        self._invariants: list[Check] = []
        self._invariant_at = {each.span: each for each in model.conditions.invariants}
        self._exclusions: dict[str | None, list[Check]] = {}
        for invariant in model.conditions.invariants:
            self._add_invariant(invariant)
        self._readers: dict[Term, list[int]] = {}
        for position, check in enumerate(self._invariants):
            for cell in check.holds.reads | check.fails.reads:
                self._readers.setdefault(cell, []).append(position)

    def machine(self, never: Sequence[Predicate] = ()) -> Machine:
        checks, updates = self._initial()
        start = settled(make_step("initialize", checks, updates))
        start_failure = failure_of(checks)
        for edge in self._model.edges:
            self._edge(edge)
        for variable in self._variables:
            if variable.kind == "input":
                self._input(variable)
        marked = self._predicates(self._model.conditions.marked, "the marker predicate")
        self._add_failure("the marking", marked)
        forbidden = tuple(map(self._never, never))
        urgent = self._urgent()
        derivatives, checks = self._derivatives()
        self._add_failure("the passing of time", checks)
        machine = self._assembled(start, start_failure, derivatives)
        is_marked = all_of(check.passes for check in marked)
        return replace(machine, marked=is_marked, never=forbidden, urgent=urgent)

    def _assembled(
        self, start: Step, start_failure: Failure | None, derivatives: Mapping[Term, Term]
    ) -> Machine:
        """The machine with the steps so far, unless a place has been refused."""
        if self._lowering.enumerates:
            self._refuse_wide([start, *self._steps], [start_failure, *self._failures])
        if refusals := self._expressions.refusals:
            order = sorted(refusals, key=lambda key: (key[0].source.path, key[0].start))
            raise CifError(refusals[key] for key in order)
        forms = [data.is_stored(self._state[v.name], v.type) for v in self._variables]
        labels = [label_of(declared.name) for declared in self._model.declarations.events]
        labels += [label_of(v.name) for v in self._variables if v.kind == "input"]
        enums, equal_enums = self._enum_names()
        if CLOCK in derivatives:
            start = replace(start, updates=Dictionary({**start.updates, CLOCK: terms.number(0.0)}))
        return Machine(
            tuple(start.updates),
            start,
            start_failure,
            tuple(self._steps),
            tuple(self._failures),
            all_of([*forms, *[check.passes for check in self._invariants]]),
            TRUE,
            tuple(labels),
            enums,
            self._lowering,
            equal_enums,
            derivatives=Dictionary(derivatives),
        )

    def _derivatives(self) -> tuple[dict[Term, Term], list[Check]]:
        """With their failures. It comes last, as `time` has a cell only if something reads it."""
        values, checks = {}, []
        for variable in self._variables:
            if variable.kind == "cont":
                with self._expressions.place(variable.span):
                    derivative = Derivative(variable.name)
                    (value, _), places = self._expressions.with_places(derivative, variable.span)
                    values[self._state[variable.name]] = value
                    checks += failure_checks(places, f"the derivative of {variable.name}")
        if self._expressions.reads_time:
            values[CLOCK] = terms.number(1.0)
        return values, checks

    def _urgent(self) -> Term:
        each = []
        for predicate in self._model.urgent if self._lowering.has_reals else ():
            checks = self._predicates([predicate], "the urgency")
            self._add_failure("the passing of time", checks)
            each.append(all_of(check.passes for check in checks))
        return terms.any_of(each)

    def _enum_names(self) -> tuple[Mapping[terms.Sort, str], Mapping[str, terms.Sort]]:
        """A sort of several enumerations is named after its literals, as `red#green#literals`."""
        declarations = self._model.declarations
        types = [enum.type for enum in declarations.enums]
        types += [v.type for v in declarations.variables if isinstance(v.type, EnumType)]
        declared: dict[EnumType, set[str]] = {}
        for of in types:
            declared.setdefault(terms.enum_sort(of), set()).add(of.name)
        names: dict[terms.Sort, str] = {}
        equal: dict[str, terms.Sort] = {}
        for sort, own in declared.items():
            if len(own) == 1:
                names[sort] = own.pop()
            else:
                names[sort] = "#".join([*sort.literals[:2], "literals"])
                equal |= dict.fromkeys(sorted(own), sort)
        return Dictionary(names), Dictionary(equal)

    def _never(self, predicate: Predicate) -> Never:
        checks = self._predicates([predicate], "the predicate")
        self._add_failure("--never", checks)
        return Never(all_of(check.holds for check in checks), predicate.span)

    def _checks(self, expr: Expr, what: str, span: Span, *notes: Note) -> list[Check]:
        checks, earlier = [], list[Term]()
        for conjunct in build.conjuncts(expr):
            with self._expressions.place(span, *notes):
                (holds, _), places = self._expressions.with_places(conjunct, span, earlier)
                own = failure_checks(places, what) or [Check(TRUE, FALSE, what, span)]
                checks += [*own[:-1], replace(own[-1], holds=holds)]
                earlier.append(holds)
        return checks

    def _predicates(self, predicates: Iterable[Predicate], what: str) -> list[Check]:
        each = [as_predicate(self._checks(p.expr, what, p.span), p.span) for p in predicates]
        return jointly(chain.from_iterable(each))

    def _add_invariant(self, invariant: Invariant) -> None:
        expr = build.negation(invariant.expr) if invariant.effect == "disables" else invariant.expr
        checks = as_predicate(self._checks(expr, "the invariant", invariant.span), invariant.span)
        if invariant.effect == "state":
            self._invariants += checks
        else:
            self._exclusions.setdefault(invariant.event, []).extend(checks)

    def _cells(self, values: Mapping[str, Flat]) -> dict[Term, Term]:
        """From cell to new value, for the cells that may change."""
        return {
            cell: new
            for name, value in values.items()
            for cell, new in zip(data.scalars(self._state[name]), data.scalars(value), strict=True)
            if cell.op == "cell" and new is not cell
        }

    def _with_invariants(self, checks: list[Check], updates: Mapping[Term, Term]) -> list[Check]:
        """The invariants that read no assigned cell held before the step, and still do."""
        touched = {position for cell in updates for position in self._readers.get(cell, ())}
        invariants = jointly(self._invariants[i].after(updates) for i in sorted(touched))
        return without_decided(checks + invariants)

    def _add_failure(self, subject: str, checks: Sequence[Check]) -> None:
        self._failures += make_failures(subject, checks)

    def _step(self, label: str, checks: Sequence[Check], updates: Mapping[Term, Term]) -> Step:
        self._add_failure(label, checks)
        return make_step(label, checks, updates)

    def _add_step(
        self,
        label: str,
        origin: str,
        checks: list[Check],
        values: Mapping[str, Flat],
        origins: tuple[Origin, ...] = (),
    ) -> None:
        """One that is never taken stays only if it has an error to report."""
        updates = self._cells(values)
        checks = self._with_invariants(checks, updates)
        step = self._step(label, checks, updates)
        if step.guard is not FALSE or any(check.fails is not FALSE for check in step.checks):
            comment = harmless(self._comment(origin, checks))
            self._steps.append(replace(step, origin=comment, origins=origins))

    def _comment(self, origin: str, checks: Sequence[Check]) -> str:
        """The origin of a step, and those of the invariants that have become part of its guard."""
        at = self._invariant_at
        spans = dict.fromkeys(c.span for c in checks if c.span in at and c.passes is not TRUE)
        invariants = [at[span] for span in spans]
        return f"{origin}; {describe_invariants(invariants)}" if invariants else origin

    def _any_value(self, name: str, of: Type, span: Span) -> tuple[Flat, Check]:
        data.count_cells(of, self._lowering.has_reals)
        value = data.unknowns("choice", name, of)
        if any(scalar.sort == REAL for scalar in data.scalars(value)):
            raise Unsupported("a free choice of a real")
        self._spans.update(dict.fromkeys(data.scalars(value), span))
        return value, Check(data.is_stored(value, of), FALSE, "", span)

    def _edge(self, edge: LinearEdge) -> None:
        others = dict.fromkeys(origin.span for origin in edge.origins[1 : _MOST_NOTES + 1])
        notes = [Note(span, "or in this edge, which takes part") for span in others]
        checks = []
        for local in edge.choices:
            with self._expressions.place(edge.span, *notes):
                checks.append(self._any_value(local.name, local.type, edge.span)[1])
        checks += self._checks(edge.guard, "the guard", edge.span, *notes)
        checks += jointly(self._exclusions.get(edge.event, ()))
        updates = Updates(self._expressions, edge, checks)
        checks += self._apply(updates, edge)
        origin = describe_origins(edge)
        self._add_step(label_of(edge.event), origin, checks, updates.written, edge.origins)

    def _apply(self, updates: Updates, edge: LinearEdge) -> list[Check]:
        return [check for update in edge.updates for check in updates.checks(update)]

    def _input(self, variable: Variable) -> None:
        name, span = variable.name, variable.span
        with self._expressions.place(span):
            value, stored = self._any_value(f"{name}.new", variable.type, span)
            differs = Check(negation(data.equal(value, self._state[name])), FALSE, "", span)
            self._add_step(label_of(name), "the environment", [stored, differs], {name: value})

    def _initial_value(
        self, variable: Variable, earlier: Mapping[Term, Term]
    ) -> tuple[Flat, list[Check]]:
        name, of, span = variable.name, variable.type, variable.span
        if (options := build.initial_values(variable)) is None:
            value, stored = self._any_value(f"{name}.new", of, span)
            return value, [stored]
        values, places = [], []
        for option in options:
            (value, _), own = self._expressions.with_places(option, span)
            values.append(value)
            places += [*own, Place(span, negation(data.fits(value, of)))]
        checks = [c.after(earlier) for c in failure_checks(places, f"the initial value of {name}")]
        distinct = {
            tuple(terms.substitute(scalar, earlier) for scalar in data.scalars(option)): option
            for option in [data.stored(v, of) for v in values]
        }
        pick = terms.unknown("choice", f"{name}.pick", INT, 0, len(distinct) - 1)
        self._spans[pick] = span
        return data.item_at(data.listed(list(distinct.values())), pick), checks

    def _initial(self) -> tuple[list[Check], dict[Term, Term]]:
        """The checks on an initial state, and the value of each cell in it."""
        variables = {variable.name: variable for variable in self._model.declarations.variables}
        uses = walk.initial_uses(self._model.declarations)
        values = {CLOCK: terms.number(0.0)}
        declared: dict[str, list[Check]] = {}
        for name, *_ in walk.dependency_order(uses):
            if name in self._state:
                with self._expressions.place(variables[name].span):
                    value, declared[name] = self._initial_value(variables[name], values)
                    for cell, new in self._cells({name: value}).items():
                        values[cell] = terms.substitute(new, values)
        for variable, _, locations in doubtful_values(self._model):
            own = self._predicates(locations, "the initial predicate")
            is_candidate = all_of(check.after(values).passes for check in own)
            declared[variable.name] = [
                replace(check, fails=all_of([check.fails, is_candidate]))
                for check in declared.get(variable.name, ())
            ]
        initial = self._predicates(self._model.conditions.initial, "the initial predicate")
        checks = list(chain.from_iterable(declared.values()))
        checks += jointly(check.after(values) for check in initial + self._invariants)
        cells = [cell for value in self._state.values() for cell in data.scalars(value)]
        return without_decided(checks), {cell: values[cell] for cell in cells if cell in values}

    def _refuse_wide(self, steps: Sequence[Step], failures: Sequence[Failure | None]) -> None:
        conditions = terms.subterms([failure.condition for failure in failures if failure])
        for levels in [step.levels for step in steps] + [list(term.levels) for term in conditions]:
            for choice, values, _ in levels:
                if len(values) > MAX_INT:
                    what = "a free choice among all integers: give the type a range"
                    self._expressions.refuse(what, self._spans[choice])
