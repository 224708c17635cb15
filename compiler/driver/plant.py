"""A model as a plant and a list of what is required of it, for synthesis and controller checks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from cifc.compiler.pipeline import run_tool_pass, stages_to_run
from cifc.ir import build
from cifc.ir.composition import Composition
from cifc.ir.diagnostics import Warn
from cifc.ir.exprs import At, Expr
from cifc.ir.linear import Linear
from cifc.ir.model import REQUIRED, Invariant, Variable
from cifc.ir.node import replace
from cifc.ir.stages import Stage
from cifc.ir.types import BOOL


class Requirement(NamedTuple):
    """A required invariant, and the expression over the linear plant that says that it `holds`.

    Without an `invariant.event`, it must hold in every state. With one, it must hold for that event
    to happen: a `disables` is already negated. For a requirement automaton there is one for each
    event that it restricts, and `invariant` has the name and the span of the automaton.
    """

    invariant: Invariant
    holds: Expr


class Plant(NamedTuple):
    """`linear` has no required invariant, and in it the required automata only watch.

    They still have their say in which states are initial and marked. Where one has no enabled edge
    for an event, it stays as it is. `composition` is what `linear` was compiled from.
    """

    composition: Composition
    linear: Linear
    requirements: tuple[Requirement, ...]


def plant_of(model: Composition, warn: Warn) -> Plant:
    separated = run_tool_pass("separate-requirements", model, warn)
    required = list(requirements_of(separated))
    plant = _without_required(separated)
    # The requirements go through the passes as algebraic variables, which no edge reads.
    carriers = [
        Variable(f"required#{number}", "alg", BOOL, invariant.span, definition=holds)
        for number, (invariant, holds) in enumerate(required)
    ]
    declarations = replace(plant.declarations, variables=(*plant.declarations.variables, *carriers))
    *_, last = stages_to_run(Stage("composition", replace(plant, declarations=declarations)), warn)
    linear = last.ir
    assert isinstance(linear, Linear)
    variables = {variable.name: variable for variable in linear.declarations.variables}
    requirements = []
    for (invariant, _), carrier in zip(required, carriers, strict=True):
        holds = variables.pop(carrier.name).definition
        assert holds is not None
        requirements.append(Requirement(invariant, holds))
    declarations = replace(linear.declarations, variables=tuple(variables.values()))
    return Plant(plant, replace(linear, declarations=declarations), tuple(requirements))


def requirements_of(model: Composition) -> Iterator[Requirement]:
    """Their expressions are still over the composition."""
    for invariant in model.conditions.invariants:
        if invariant.kind in REQUIRED:
            yield Requirement(invariant, _holds(invariant))
    for automaton in model.automata:
        for location in automaton.locations:
            there = At(automaton.name, location.name)
            for invariant in location.invariants:
                if invariant.kind in REQUIRED:
                    yield Requirement(invariant, build.implication(there, _holds(invariant)))


def _holds(invariant: Invariant) -> Expr:
    return build.negation(invariant.expr) if invariant.effect == "disables" else invariant.expr


def _without_required(model: Composition) -> Composition:
    def kept(invariants: tuple[Invariant, ...]) -> tuple[Invariant, ...]:
        return tuple(invariant for invariant in invariants if invariant.kind not in REQUIRED)

    automata = [
        replace(
            automaton,
            locations=tuple(replace(p, invariants=kept(p.invariants)) for p in automaton.locations),
        )
        for automaton in model.automata
    ]
    conditions = replace(model.conditions, invariants=kept(model.conditions.invariants))
    return replace(model, conditions=conditions, automata=tuple(automata))
