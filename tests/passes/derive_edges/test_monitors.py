"""A monitor stays exactly where none of its edges is enabled, in every form."""

import pytest
from state_spaces import state_space
from support import stage

OVERLAPPING = """event tick; var int[0..3] level in any;
automaton watch: monitor tick;
  location calm: initial;
    edge tick when level = 1 or level = 2 goto low;
    edge tick when level >= 2 goto high;
  location low; location high;
end"""


@pytest.mark.parametrize("form", ["product", "merged", "factored"])
def test_a_monitor_whose_edges_overlap(form):
    space = state_space(stage("simplified", OVERLAPPING, backend="core", edges=form))
    targets = [space.states[to] for source, _, to in space.transitions if source < space.initial]
    assert sorted((state["level"], state["watch"]) for state in targets) == [
        (0, "calm"),
        (1, "low"),
        (2, "high"),
        (2, "low"),
        (3, "high"),
    ]
