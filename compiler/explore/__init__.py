"""The state space of a linear automaton, found by running code that is generated for it.

fields, program, definitions    states as integers; generated functions; the model's names
expressions, dispatch, steps    the code for expressions, for long rows of cases, and for edges
solutions, relaxing, narrowing  initial states, `choose` values and inputs
machine, search, formats        the whole model; breadth-first search; `.aut` and `.dot`
subject                         run-time errors in the source's terms
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from cifc.compiler.explore.search import MAX_STATES, Exploration, Figures
from cifc.compiler.explore.subject import Subject
from cifc.ir.diagnostics import CifError, error
from cifc.ir.limits import deep_recursion
from cifc.ir.linear import Linear
from cifc.ir.values import Failure, Value

__all__ = ["Figures", "StateSpace", "figures", "state_space", "too_many_states"]


class StateSpace(NamedTuple):
    """States go by their position in `states`. The first `initial` of them are initial."""

    states: list[dict[str, Value]]
    initial: int
    transitions: list[tuple[int, str, int]]
    marked: list[int]


def figures(model: Linear, depth: int | None = None, max_states: int = MAX_STATES) -> Figures:
    with _explored(model, depth, max_states) as found:
        return found.figures


def state_space(
    model: Linear, depth: int | None = None, max_states: int = MAX_STATES
) -> StateSpace:
    with _explored(model, depth, max_states) as found:
        machine = found.machine
        states = list(map(machine.decode, found.states))
        marked = [number for number, state in enumerate(found.states) if machine.is_marked(state)]
        return StateSpace(states, found.figures.initial, list(found.transitions()), marked)


def too_many_states(limit: int) -> CifError:
    message = (
        f"the search stopped at the limit of {limit:,} states, so the figures cover only a part "
        "of the state space; raise '--max-states' or set '--depth'"
    )
    return error("state-limit", message, None)


@contextmanager
def _explored(model: Linear, depth: int | None, max_states: int) -> Iterator[Exploration]:
    with deep_recursion():
        subject = Subject(model)
        found = Exploration(subject.machine, max_states)
        try:
            found.run(depth)
        except Failure as failure:
            raise subject.error(failure, found.current, found.trace(found.current)) from None
        if found.stopped_by == "max-states":
            raise too_many_states(max_states)
        yield found
