"""Exploration takes no time steps, so what time depends on is checked against values by hand."""

import pytest
from support import ROOT, stage

from cifc.compiler import compile_string
from cifc.ir.evaluate import Evaluator
from cifc.ir.exprs import Derivative, Ref
from cifc.ir.types import REAL

HYBRID = (ROOT / "examples" / "hybrid.cif").read_text()


class Reading:
    """A linear automaton, with the source's names for its variables."""

    def __init__(self, text, emitted):
        self.model = stage("simplified", compile_string(text) if emitted else text)
        self.name = (lambda name: "M." + name.replace(".", "_")) if emitted else (lambda name: name)
        self.evaluator = Evaluator(self.model.declarations)

    def value(self, expr, state):
        return self.evaluator.value(expr, {self.name(name): value for name, value in state.items()})

    def stops_time(self, state):
        return any(self.value(predicate.expr, state) for predicate in self.model.urgent)


before_and_after_emit = pytest.mark.parametrize("emitted", [False, True])


@before_and_after_emit
@pytest.mark.parametrize(
    ("location", "power", "slope"),
    [("idle", 0.0, -0.5), ("heating", 1200.0, 3.0), ("stopping", 0.0, 0.0)],
)
def test_equations_follow_the_location(emitted, location, power, slope):
    room = Reading(HYBRID, emitted)
    state = {"heater": location, "heater.degrees": 20.0, "meter.energy": 0.0}
    assert room.value(Ref(room.name("heater.power"), REAL), state) == power
    assert room.value(Derivative(room.name("heater.degrees")), state) == slope
    assert room.value(Derivative(room.name("meter.energy")), state) == power


@before_and_after_emit
@pytest.mark.parametrize(
    ("location", "degrees", "urgent"),
    [
        ("idle", 17.0, True),  # the guard of the urgent edge holds
        ("idle", 18.0, True),
        ("idle", 18.5, False),
        ("heating", 17.0, False),  # that guard holds, but in another location
        ("heating", 25.0, False),  # an edge is enabled, but not an urgent one
        ("stopping", 19.0, True),  # the location is urgent
    ],
)
def test_both_kinds_of_urgency(emitted, location, degrees, urgent):
    state = {"heater": location, "heater.degrees": degrees}
    assert Reading(HYBRID, emitted).stops_time(state) is urgent


@before_and_after_emit
def test_an_urgent_edge_stops_time_even_if_its_partner_never_joins(emitted):
    model = Reading(
        """event e;
        automaton eager: disc bool ready; location: initial; edge e when ready now; end
        automaton absent: alphabet e; location: initial; end""",
        emitted,
    )
    assert model.stops_time({"eager.ready": True})
    assert not model.stops_time({"eager.ready": False})
    assert not any(edge.event for edge in model.model.edges)


def test_a_model_that_is_always_urgent_gets_an_urgent_location():
    output = compile_string("automaton a: location: initial; urgent; end")
    assert "urgent;" in output
    assert "edge" not in output


def test_time_in_a_guard_or_an_initial_predicate_is_not_folded():
    text = (
        "event e; automaton a: location: initial; edge e when time > 2.0; end invariant time < 5;"
    )
    assert "when time > 2.0" in compile_string(text)
    assert "invariant time < 5" in compile_string(text)
