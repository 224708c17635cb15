"""A composition that is printed as CIF reads back as the same model."""

import pytest
from random_models import random_model, seeds
from state_spaces import state_space
from support import ROOT, SMALL_MODELS, stage

from cifc.compiler import CifError, load_file, run_to
from cifc.ir.exprs import At
from cifc.ir.listing.common import Writer
from cifc.ir.model import Predicate
from cifc.ir.node import replace
from cifc.passes.common.paths import moving
from cifc.passes.emit.cif.composition import composition_text


def printed(text, moved=None):
    return composition_text(stage("composition", text), moved)


def outline(model):
    """All that a model says, with absolute names, apart from the order of its declarations."""
    writer = Writer(model.declarations)
    blocks = [*writer.declarations(), *writer.conditions(model.conditions)]
    automata = [[block.text for block in writer.automaton(each)] for each in model.automata]
    return sorted(block.text for block in blocks), automata


def assert_same(text):
    model = stage("composition", text)
    assert outline(stage("composition", composition_text(model))) == outline(model)


def behaviour(text):
    """The state space, with each state as text, or None if a run fails."""
    try:
        space = state_space(stage("simplified", text, backend="core"))
    except CifError as failure:
        assert failure.diagnostics[0].code == "runtime"
        return None
    names = [str(sorted(state.items())) for state in space.states]
    steps = {(names[source], event, names[target]) for source, event, target in space.transitions}
    return set(names[: space.initial]), steps, {names[number] for number in space.marked}


@seeds(30)
def test_a_random_model_has_the_same_steps(seed):
    text = random_model(seed)
    assert behaviour(printed(text)) == behaviour(text)


@pytest.mark.parametrize("path", SMALL_MODELS, ids=lambda path: path.stem)
def test_printed_text_is_a_fixed_point(path):
    once = printed(composition_text(run_to("composition", load_file(path)).ir))
    assert printed(once) == once


def test_everything_is_carried_through(text_snapshot):
    assert printed((ROOT / "tests" / "everything.cif").read_text()) == text_snapshot


@pytest.mark.parametrize(
    "text",
    [
        # A location, a variable, a literal, an invariant and a group each hide a name of the top.
        "input bool x; automaton a: location x: initial; edge tau when .x and x; end",
        "input bool x; automaton a: disc bool x; location: initial; edge tau do x := .x; end",
        "const bool x = true; group g: enum E = x; alg bool y = .x; end",
        "input bool x; automaton a: location: initial; invariant x: .x; end",
        "group g: input bool x; group g: input bool x; end alg bool y = .g.x or g.x; end",
        "group g: automaton g: location g: initial; edge tau when .g.g.g; end end",
        "const int[0..3] n = 1; func int f(int n): return n + .n; end",
        "var bool c; automaton a: location: initial; edge tau choose bool c do .c := c; end",
        # Equal enumerations stay apart, and each literal is found.
        "enum E = p, q; automaton a: enum F = p, q; disc E e = p; disc F f = .q; location; end",
        "group $end: event $tau; automaton $if: location $in: initial; edge $tau goto $in; end end",
        # What an automaton says about events.
        "event e, f; automaton a: alphabet e, f; monitor f; location: initial; edge e; end",
        "event e; automaton a: alphabet e; location: initial; end",
        "event int c; event void d; automaton a: location: initial; edge c!1, d!; end",
        "event e; automaton a: location: edge e; end system a;",
    ],
)
def test_names_mean_what_they_meant(text):
    assert_same(text)


def test_a_system_is_written_only_where_it_says_something():
    automata = "automaton a: sync e; location: initial; edge e; end automaton b: location; end"
    assert "system" not in printed(f"event e; {automata} system a || b;")
    assert "system sync {e} (b) || a;" in printed(
        f"event e; {automata} system sync {{e}} (b) || a;"
    )


def test_a_parameter_of_plain_int_may_still_be_a_divisor():
    text = """automaton def A(alg int k): disc int n; location: initial;
    edge tau when k != 0 do n := 6 div k; end a: A(0);"""
    assert "6 div .same(k)" in printed(text)
    stage("composition", printed(text))


def test_a_window_of_time_is_a_list_of_guards():
    """ESCET's simulator misses the window if it is one conjunction."""
    text = """automaton a: alg real t; location: initial; equation t = time;
    edge tau when t >= 1.3, t <= 1.4; end"""
    assert "when t >= 1.3, " in printed(text)


def test_the_only_location_of_an_automaton_needs_no_name():
    model = stage("composition", "automaton a: location: initial; end")
    marked = (Predicate(At("a", "*"), model.automata[0].span),)
    assert "marked true;" in composition_text(
        replace(model, conditions=replace(model.conditions, marked=marked))
    )


def test_paths_follow_the_file():
    text = """svgfile "a.svg"; svgout id "x" text value 1; print 1 file "../log.txt";
    print 2 file ":stderr"; print 3 file "/var/x"; func int f(): "java:A.b|lib;/opt/c.jar";"""
    moved = printed(text, moving("models/old", "out"))
    for path in ("../models/old/a.svg", "../models/log.txt", ":stderr", "/var/x"):
        assert f'file "{path}"' in moved
    assert '"java:A.b|../models/old/lib;/opt/c.jar"' in moved
