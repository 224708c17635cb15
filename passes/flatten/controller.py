"""Flattening for a target that runs the model in cycles, against real inputs.

An input is no step: its value comes from outside. Time passes by Euler's method. There is one
initial state, and each step keeps its checks, so that a run-time error has its own line.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from cifc.ir.diagnostics import Note, Warn, warning
from cifc.ir.keywords import harmless
from cifc.ir.machine import Check, Controller, Machine, Scalar, Step, data, search, terms
from cifc.ir.machine.data import Flat, Unsupported
from cifc.ir.machine.terms import FALSE, TRUE, Term, operation
from cifc.ir.model import Variable
from cifc.ir.node import replace
from cifc.ir.source import Source, Span
from cifc.ir.types import REAL, EnumType, ListType, TupleType, Type
from cifc.passes.common import overlaps
from cifc.passes.common.cycle import events_in_cycle
from cifc.passes.common.flattening.expressions import CLOCK
from cifc.passes.common.flattening.flattening import Flattening
from cifc.passes.common.flattening.reals import not_finite
from cifc.passes.common.flattening.steps import make_step, without_decided

_SECONDS: Term = data.unknowns("cell", "#seconds", REAL)
_NOWHERE = Span(Source("", ""), 0, 0)


class ControllerFlattening(Flattening):
    def controller(self, warn: Warn) -> Machine:
        start = self._only_start(*self._initial())
        for edge in self._model.edges:
            self._edge(edge)
        for predicate in self._model.urgent:
            what = "urgency: a controller cannot stop time, and takes every event as soon as it can"
            self._expressions.refuse(what, predicate.span)
        derivatives, failures = self._derivatives()
        machine = self._assembled(start, None, derivatives)
        inputs = [variable for variable in self._variables if variable.kind == "input"]
        state = [some for v in self._variables for some in _scalars(v, self._state[v.name])]
        state += [Scalar("time", CLOCK, _NOWHERE)] if CLOCK in derivatives else []
        read = self._cells({v.name: data.stored(_given(v), v.type) for v in inputs})
        controller = Controller(
            events_in_cycle(self._model),
            tuple(state),
            tuple(some for variable in inputs for some in _scalars(variable, _given(variable))),
            tuple(self._algebraic()),
            _SECONDS,
            self._step("read", self._with_invariants([], read), read),
            self._delay(derivatives, failures, {some.value: some for some in state}),
        )
        self._warn(warn)
        return replace(machine, controller=controller)

    def _step(self, label: str, checks: Sequence[Check], updates: Mapping[Term, Term]) -> Step:
        real = [check for check in checks if check.holds is not TRUE or check.fails is not FALSE]
        kept = tuple(replace(check, what=harmless(check.what)) for check in real)
        return replace(make_step(label, kept, updates), checks=kept)

    def _initial_value(
        self, variable: Variable, earlier: Mapping[Term, Term]
    ) -> tuple[Flat, list[Check]]:
        if variable.kind == "input":
            return data.stored(_given(variable), variable.type), []
        return super()._initial_value(variable, earlier)

    def _only_start(self, checks: list[Check], values: Mapping[Term, Term]) -> Step:
        """The choices that are left depend on the inputs, and have at most one solution."""
        solution: dict[Term, Term] = {}
        for part in _candidates(checks, values).parts:
            if all(read.op == "choice" for level in part for read in level.test.reads):
                solution |= search.only_solution([part]) or {}
        values = {cell: terms.substitute(value, solution) for cell, value in values.items()}
        start = self._step(
            "initialize", without_decided([c.after(solution) for c in checks]), values
        )
        for part in overlaps.ambiguous_parts(_candidates(start.checks, values)):
            what = "several initial states: give this one initial value or location"
            self._expressions.refuse(what, self._spans[part[0].choice])
        return start

    def _delay(
        self, derivatives: Mapping[Term, Term], checks: list[Check], state: Mapping[Term, Scalar]
    ) -> Step:
        updates = {}
        for cell, derivative in derivatives.items():
            is_clock = derivative is terms.number(1.0)
            change = _SECONDS if is_clock else operation("*", derivative, _SECONDS)
            updates[cell] = operation("+", cell, change)
            what = f"the integration of {state[cell].name}"
            checks.append(Check(TRUE, not_finite(updates[cell]), what, state[cell].span))
        return self._step("delay", self._with_invariants(checks, updates), updates)

    def _algebraic(self) -> Iterator[Scalar]:
        """Those that have a form as terms. The others are refused only where they are read."""
        for variable in self._model.declarations.variables:
            if variable.kind == "alg" and self._expressions.has_value(variable.name):
                value, fails = self._expressions.read(variable.name)
                with suppress(Unsupported):
                    data.count_cells(variable.type, reals=True)
                    for scalar in _scalars(variable, data.stored(value, variable.type)):
                        yield replace(scalar, fails=fails)

    def _warn(self, warn: Warn) -> None:
        if io := self._model.declarations.io:
            message = "a controller leaves out the print and SVG declarations, such as this one"
            warn(warning("left-out", message, io[0].span))
        steps: dict[str, list[Step]] = {}
        for step in self._steps:
            steps.setdefault(step.label, []).append(step)
        for label, own in steps.items():
            if places := _choice(own):
                text = f"'{label}' may leave a choice between edges; the controller takes the first"
                notes = [Note(span, "this edge may be enabled too") for span in places[1:2]]
                warn(warning("choice", text, places[0], *notes))


def _candidates(checks: Sequence[Check], values: Mapping[Term, Term]) -> Step:
    """The initial states, with those that fail: CIF does not pass over one for another."""
    failed, relaxed = FALSE, []
    for check in checks:
        failed = terms.any_of([failed, check.fails])
        relaxed.append(replace(check, holds=terms.any_of([failed, check.holds]), fails=FALSE))
    return make_step("", relaxed, values)


def _choice(steps: Sequence[Step]) -> list[Span]:
    """Source edges between which these steps may have to choose."""
    if pair := overlaps.rivals(steps):
        first, second = pair
        own = [origin.span for origin in first.origins if origin not in second.origins]
        other = [origin.span for origin in second.origins if origin not in first.origins]
        return [*own[:1], *other[:1]] or [first.origins[0].span]
    for step in steps:
        for part in overlaps.ambiguous_parts(step):
            automaton = part[0].choice.name.rpartition(".")[0]
            spans = [origin.span for origin in step.origins if origin.automaton == automaton]
            return spans[:1] or [step.origins[0].span]
    return []


def _given(variable: Variable) -> Flat:
    return data.unknowns("cell", f"{variable.name}#input", variable.type)


def _scalars(variable: Variable, value: Flat) -> Iterator[Scalar]:
    """Those that can have more than one value."""
    cells = data.scalars(data.unknowns("cell", variable.name, variable.type))
    enums = [variable.name] if variable.kind == "pointer" else _enums(variable.type)
    for cell, own, enum in zip(cells, data.scalars(value), enums, strict=True):
        if cell.op == "cell":
            yield Scalar(cell.name, own, variable.span, enum)


def _enums(of: Type) -> list[str]:
    """For each scalar of a type, the name of its enumeration if it has one."""
    if isinstance(of, TupleType):
        return [name for field in of.fields for name in _enums(field)]
    if isinstance(of, ListType):
        return [*_enums(of.element) * of.high, ""]
    return [of.name if isinstance(of, EnumType) else ""]
