"""The whole state space that `explore` finds, for tests that compare one with another."""

from typing import NamedTuple

from cifc.compiler.engines.explicit.subject import Subject
from cifc.compiler.explore.api import search_all
from cifc.ir.stack import on_large_stack


class StateSpace(NamedTuple):
    """States go by their position in `states`. The first `initial` of them are initial."""

    states: list
    initial: int
    transitions: list
    marked: list


@on_large_stack
def state_space(model, **limits):
    found = search_all(Subject(model), **limits)
    machine = found.machine
    states = list(map(machine.decode, found.states))
    marked = [number for number, state in enumerate(found.states) if machine.is_marked(state)]
    return StateSpace(states, found.figures.initial, list(found.transitions()), marked)
