"""`--verify`: the written text, read back as any other model and checked."""

from __future__ import annotations

from collections.abc import Iterator

from cifc.compiler.synthesize.fixed_point import FixedPoint
from cifc.compiler.synthesize.namespace import within
from cifc.ir import build
from cifc.ir.composition import Composition
from cifc.ir.exprs import At
from cifc.ir.model import REQUIRED, Invariant
from cifc.ir.node import replace


def with_state_invariants(
    written: Composition, source: Composition, namespace: str | None
) -> Composition:
    """The written model leaves out the required state invariants, but it must still keep them."""
    invariants = list(source.conditions.invariants)
    for automaton in source.automata:
        for location in automaton.locations:
            there = At(automaton.name, location.name)
            invariants += [
                replace(each, expr=build.implication(there, each.expr))
                for each in location.invariants
            ]
    required: list[Invariant] = [i for i in invariants if i.kind in REQUIRED and not i.event]
    all_invariants = (*written.conditions.invariants, *within(namespace, tuple(required)))
    return replace(written, conditions=replace(written.conditions, invariants=all_invariants))


def faults(again: FixedPoint, states: int) -> Iterator[str]:
    """What is wrong with the written model, in which synthesis must find nothing more to forbid."""
    for goal, _, _ in again.rounds[:1]:
        if goal:
            yield f"it cannot always reach {goal.name}"
        else:
            yield "it is not controllable, or it has a run-time error"
    unsafe = [again.unsafe(numbers) & again.possible for numbers in again.controllable.values()]
    if any(each.satisfiable() for each in unsafe):
        yield "it allows a step that fails or that breaks a required invariant"
    if (again.dropped & ~again.model.initial).satisfiable():
        yield "it has an initial state that breaks a required invariant"
    if (found := again.model.count(again.possible)) != states:
        yield f"it has {found:,} states, not {states:,}"
