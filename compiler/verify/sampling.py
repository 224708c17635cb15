"""Sampled values, and the states in which the claims without a proof are tested.

Those are all valuations if those are few. Otherwise they are seeded random walks, which start by
turns from the declared initial values and from a random valuation.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import cycle, islice, product
from math import prod
from random import Random
from typing import assert_never

from cifc.compiler.engines.reference.explicit import Explicit
from cifc.compiler.engines.reference.states import FunctionValue, TooManyCases
from cifc.ir import build
from cifc.ir.evaluate import State
from cifc.ir.types import (
    BoolType,
    DictType,
    DistType,
    EnumType,
    FuncType,
    IntType,
    ListType,
    RealType,
    SetType,
    StringType,
    TupleType,
    Type,
    VoidType,
    count_values,
)
from cifc.ir.values import Dictionary, Failure, Value, all_values

MOST_STATES = 1_000
_LONGEST_WALK = 50
_NEAR = 5


def states_to_test(source: Explicit, types: Mapping[str, Type]) -> Iterator[State]:
    """Distinct states, `MOST_STATES` at most."""
    if prod(count_values(of) or MOST_STATES + 1 for of in types.values()) <= MOST_STATES:
        for values in product(*map(all_values, types.values())):
            yield dict(zip(types, values, strict=True))
        return
    seen: set[tuple[object, ...]] = set()
    for state in islice(_walks(source, types, Random(0)), 2 * MOST_STATES):
        if (key := tuple(state.values())) not in seen and len(seen) < MOST_STATES:
            seen.add(key)
            yield state


def _walks(source: Explicit, types: Mapping[str, Type], random: Random) -> Iterator[State]:
    for declared in cycle((True, False)):
        start = {name: random_value(of, random) for name, of in types.items()}
        state: State | None = _declared(source, start, random) if declared else start
        for _ in range(_LONGEST_WALK):
            if state is not None:
                yield state
                state = _successor(source, state, random)


def _declared(source: Explicit, anywhere: State, random: Random) -> State:
    state = dict(anywhere)
    for automaton in source.model.automata:
        starts = [at for at in automaton.locations if at.initial] or automaton.locations
        state[automaton.name] = random.choice(starts).name
    for variable in source.model.declarations.variables:
        if variable.name in state and (values := build.initial_values(variable)):
            with suppress(Failure, TooManyCases):
                state[variable.name] = source.value(random.choice(values), state)
    return state


def _successor(source: Explicit, state: State, random: Random) -> State | None:
    for event in random.sample(source.events, len(source.events)):
        with suppress(Failure, TooManyCases):
            if steps := [step for step in source.steps(event, state) if step.in_range]:
                return random.choice(steps).target(state)
    return None


def random_value(of: Type, random: Random) -> Value:
    """Some value of any type, and mostly a small one."""
    match of:
        case BoolType():
            return random.random() < 0.5
        case IntType(low, high, ranged):
            near = min(max(random.randint(-_NEAR, _NEAR), low), high)
            return random.randint(low, high) if ranged and random.random() < 0.5 else near
        case RealType():
            return random.randint(-2 * _NEAR, 2 * _NEAR) / 2
        case StringType():
            letters = "ab"[: random.randint(0, 2)]
            return letters + str(random.randint(0, _NEAR)) * random.randint(0, 1)
        case EnumType(_, literals):
            return random.choice(literals)
        case TupleType(fields):
            return tuple([random_value(field, random) for field in fields])
        case ListType(element, low, high):
            size = random.randint(low, min(high, low + _NEAR))
            return tuple([random_value(element, random) for _ in range(size)])
        case SetType(element):
            return frozenset(random_value(ListType(element), random))
        case DictType(key, item):
            return Dictionary(random_value(ListType(TupleType((key, item))), random))
        case FuncType(result):
            value = random_value(result, random)
            return FunctionValue(f"always {value}", lambda *_: value)
        case VoidType() | DistType():
            return None
        case _:
            assert_never(of)
