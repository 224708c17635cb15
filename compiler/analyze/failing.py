"""The steps that are left in a state where some step has a run-time error.

The generated code stops at the first error, so here the edges are interpreted, choice by choice.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product
from math import prod

from cifc.compiler.analyze.space import Stopped
from cifc.compiler.explore.machine import label_of
from cifc.ir import operations
from cifc.ir.evaluate import Evaluator
from cifc.ir.exprs import Expr
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.types import Type, count_values
from cifc.ir.values import Failure, Value, all_values, fits

_MOST_COMBINATIONS = 1_000_000

Values = dict[str, Value]


def steps_that_do_not_fail(model: Linear, label: str, state: Values) -> Iterator[Values]:
    """The targets of one event or input."""
    evaluator = Evaluator(model.declarations)
    invariants = [i.expr for i in model.conditions.invariants if i.effect == "state"]
    for target in _targets(model, evaluator, label, state):
        with suppress(Failure):
            if all(evaluator.value(invariant, target) for invariant in invariants):
                yield target


def _targets(model: Linear, evaluator: Evaluator, label: str, state: Values) -> Iterator[Values]:
    for variable in model.declarations.variables:
        if variable.kind == "input" and label_of(variable.name) == label:
            others = (v for (v,) in _combinations([variable.type]) if v != state[variable.name])
            yield from (state | {variable.name: value} for value in others)
    for edge in model.edges:
        if label_of(edge.event) == label:
            for values in _combinations([choice.type for choice in edge.choices]):
                with suppress(Failure):
                    choices: dict[Expr, Value] = dict(zip(edge.choices, values, strict=True))
                    if (target := _taken(model, evaluator, edge, state, choices)) is not None:
                        yield target


def _taken(
    model: Linear, evaluator: Evaluator, edge: LinearEdge, state: Values, choices: dict[Expr, Value]
) -> Values | None:
    if not evaluator.value(edge.guard, state, choices):
        return None
    for invariant in model.conditions.invariants:
        applies = invariant.effect != "state" and invariant.event == edge.event
        if applies and evaluator.value(invariant.expr, state) != (invariant.effect == "needs"):
            return None
    target = dict(state)
    for variable, keys, value, _ in evaluator.writes(edge.updates, state, choices):
        target[variable.name] = operations.store(target[variable.name], keys, value)
        if not fits(target[variable.name], variable.type):
            return None
    return target


def _combinations(types: Sequence[Type]) -> Iterator[tuple[Value, ...]]:
    if prod(count_values(of) or _MOST_COMBINATIONS + 1 for of in types) > _MOST_COMBINATIONS:
        raise Stopped(f"a step with a run-time error has over {_MOST_COMBINATIONS:,} choices")
    return product(*map(all_values, types))
