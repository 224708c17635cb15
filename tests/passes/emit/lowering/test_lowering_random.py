"""The flattened machine has the state space of the linear automaton, on random models of data."""

from collections import Counter

import pytest
from machines import machine_figures
from random_data import data_model
from support import stage

from cifc.compiler import CifError
from cifc.compiler.explore.api import figures
from cifc.passes.emit.lowering.flatten import flatten


def reference(model):
    try:
        found = figures(model, max_states=300)
    except CifError as stop:
        if stop.diagnostics[0].code != "runtime":
            raise
        return None
    return found.initial, found.states, found.deadlocks, found.marked, found.events


def outcome(seed):
    try:
        model = stage("simplified", data_model(seed), backend="smt2")
        expected = reference(model)
    except CifError:
        return "ill-typed or large"
    assert machine_figures(flatten(model, "test")) == expected, data_model(seed)
    return "explored" if expected else "fails"


@pytest.mark.slow
@pytest.mark.parametrize("first", [0, 100])
def test_machine_agrees_with_the_explorer(first):
    outcomes = Counter(map(outcome, range(first, first + 100)))
    assert outcomes["explored"] >= 10
    assert outcomes["fails"] >= 10
