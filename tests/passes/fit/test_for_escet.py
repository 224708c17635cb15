"""What ESCET needs is done by the pass `fit`, and so shows in its stage."""

import pytest
from support import automaton, stage

from cifc.compiler import emit, load_string, run_to

DIVISOR = """automaton def A(alg int k): disc int n; location: initial;
edge tau when n > 0 do n := 6 div k; end a: A(0);"""
SENT = """event int[0..1] c; automaton s: location: initial; edge c!0; end
automaton r: disc bool b; disc real x; location: initial; edge c? do if b: x := 1 / ? end; end"""


@pytest.mark.parametrize("text", [DIVISOR, SENT])
def test_an_as_is_in_the_stage_which_is_well_formed_and_fitted_once(text):
    fitted = run_to("fitted", load_string(text))
    assert fitted.ir != stage("fitted", text, backend="json")
    loaded = load_string(fitted.json())
    assert run_to("fitted", loaded).ir == loaded.ir
    assert "same(" in emit(loaded)
    assert emit(loaded) == emit(load_string(text))


def test_a_model_that_needs_nothing_is_left_alone():
    text = automaton("edge e do n := k + n;", "disc int n; alg int k = 2;")
    assert stage("fitted", text) == stage("simplified", text)


def test_an_initial_location_is_declared_in_the_stage():
    text = "input bool b; automaton a: location x: initial b; location y: initial not b; end"
    assert "= if b: x else y end" in run_to("fitted", load_string(text)).text()
