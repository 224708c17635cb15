"""The states in which the claims without a proof are tested.

They are all valuations if those are few. Otherwise they are seeded random walks, which start by
turns from the declared initial values and from a random valuation.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import cycle, islice, product
from math import prod
from random import Random

from cifc.compiler.semantics.explicit import Explicit
from cifc.compiler.semantics.states import TooManyCases
from cifc.compiler.verify.matching import Entry
from cifc.compiler.verify.samples import random_value
from cifc.ir import build
from cifc.ir.evaluate import State
from cifc.ir.types import Type, count_values
from cifc.ir.values import Failure, all_values

MOST_STATES = 1_000
_LONGEST_WALK = 50


def states_to_test(source: Explicit, entries: Mapping[str, Entry]) -> Iterator[State]:
    """Distinct states, `MOST_STATES` at most."""
    types = {name: entry.source for name, entry in entries.items()}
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
