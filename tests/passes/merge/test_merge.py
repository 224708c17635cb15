"""Which things become one in a merge, and which are a conflict."""

import pytest
from state_spaces import state_space
from support import stage

from cifc.compiler import CifError, load_string, merge
from cifc.ir.check.wellformed import check
from cifc.passes import merge as merging
from cifc.passes.common.options import Options

DISC = "automaton a: disc bool x; location: initial; end"
INPUT = "group a: input bool x; end"


def models(texts):
    return [load_string(text, f"part{number}.cif") for number, text in enumerate(texts, 1)]


def merged(*texts, warn=None):
    """The text, with single spaces. The pass's result is well formed, and the text reads back."""
    check(merging.merge([stage("composition", text) for text in texts], Options(lambda _: None)))
    text = merge(models(texts), warn=warn)
    stage("composition", text)
    return " ".join(text.split())


def conflicts(*texts):
    with pytest.raises(CifError) as raised:
        merge(models(texts))
    return raised.value.diagnostics


@pytest.mark.parametrize(
    ("first", "second", "whole"),
    [
        ("controllable e;", "controllable e;", "controllable e;"),
        ("event int c;", "event int c;", "event int c;"),
        ("input bool x;", "input bool x;", "input bool x;"),
        ("input bool x;", "alg bool x = true;", "alg bool x = true;"),
        ("input real x;", "cont x der 1.0;", "cont x der 1.0;"),
        ("input int x;", "const int x = 2;", "const int x = 2;"),
        ("enum E = p, q;", "enum E = p, q;", "enum E = p, q;"),
        ("type T = list bool;", "type T = list bool;", "type T = list bool;"),
        (INPUT, DISC, "automaton a: disc bool x; location: initial; end"),
        (INPUT, "automaton a: location x: initial; end", "automaton a: location x: initial; end"),
        ("@@controller:properties(confluence: true) event e;", "event e;", "event e;"),
        ('@doc("A.") event e;', '@doc("A.") event e;', '@doc("A.") event e;'),
    ],
)
def test_two_things_become_one_in_either_order(first, second, whole):
    assert merged(first, second) == merged(second, first) == whole


def test_constants_are_compared_by_value():
    assert merged("const real c = 1.5;", "const real c = 3 / 2;") == "const real c = 1.5;"


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ("controllable e;", "uncontrollable e;", "controllable in the other"),
        ("event e;", "event void e;", "a channel"),
        ("event int[0..1] e;", "event int[0..2] e;", "of type int[0.."),
        ("event e;", "input bool e;", "an input variable"),
        ("input int[0..1] x;", "input int[0..2] x;", "of type"),
        ("input int x;", "cont x der 1;", "of type"),
        ("group a: input int x; end", "automaton a: location x: initial; end", "of type"),
        ("alg bool x = true;", "alg bool x = true;", "declare one of them as 'input'"),
        ("const bool c = true;", "const bool c = false;", "true"),
        ("enum E = p, q;", "enum E = q, p;", "other literals"),
        ("enum E = p;", "enum F = p;", "a literal of"),
        ("func int f(): return 1; end", "func int f(): return 1; end", "rename one"),
        ("invariant i: true;", "invariant i: true;", "rename one"),
        (DISC, DISC, "--namespace"),
        ("group a: group b: event e; end end", DISC, "cannot stand in 'a'"),
        ("input int x; alg int y = x;", "input int y; alg int x = y;", "in terms of itself"),
        (
            "group a: input bool l; end alg bool x = a.l;",
            "input bool x; automaton a: location l: initial x; end",
            "in terms of itself",
        ),
        ('input bool x; svgin id "i" do x := true file "a.svg";', "alg bool x = true;", "assigns"),
        ('svgfile "a.svg"; svgout id "i" text value 1;',) * 2 + ("the same element",),
        ("event void c;", "automaton a: location: initial; end system sync {} (a);", "'system'"),
    ],
)
def test_a_conflict_shows_both_files_in_either_order(first, second, words):
    for order in (first, second), (second, first):
        found = conflicts(*order)[0]
        spans = [found.span, *(note.span for note in found.related)]
        assert {span.source.path for span in spans} == {"part1.cif", "part2.cif"}
        assert words in found.message


def test_all_conflicts_come_at_once():
    first = "controllable e; const bool c = true; input int x; alg int y = x;"
    second = "event e; const bool c = false; input int y; alg int x = y;"
    assert [found.code for found in conflicts(first, second)] == ["conflict", "conflict", "cycle"]


def test_the_parts_synchronize_and_read_each_other():
    watcher = """group lamp: event on; input bool lit; end event seen;
    automaton eye: location shut: initial; edge lamp.on goto open;
    location open: edge seen when lamp.lit goto done; location done; end"""
    lamp = "automaton lamp: event on; location dark: initial; edge on goto lit; location lit; end"
    space = state_space(stage("simplified", merged(watcher, lamp)))
    assert space.transitions == [(0, "lamp.on", 1), (1, "seen", 2)]


@pytest.mark.parametrize(
    "use",
    [
        "alg int y = if k = 0: 0 else 6 div k end;",
        "alg bool y = k = 0 or [true][k - 3];",
        "automaton a: disc int[1..3] n; location: initial; edge tau do n := k; end",
    ],
)
def test_a_constant_in_place_of_an_input_leaves_the_model_well_typed(use):
    assert "same(" in merged(f"input int k; {use}", "const int k = 0;")


def test_the_fields_of_a_tuple_go_by_position():
    first = """input tuple(bool p; bool q) t; alg bool y = t[p];
    svgin id "i" do t[p] := true file "a.svg";"""
    text = merged("input tuple(bool q; bool p) t;", first)
    assert "y = t[q];" in text
    assert "do t[q] := true" in text


def test_a_file_declaration_does_not_reach_the_other_part():
    text = merged('printfile "log.txt"; print 1;', "print 2;")
    assert text == 'print 1 file "log.txt"; print 2;'


@pytest.mark.parametrize(
    ("name", "other", "is_near"),
    [
        ("sensor_on", "Sensor_On", True),
        ("sensor_on", "sensorOn", True),
        ("pressure", "presure", True),
        ("pump1", "pump2", False),
        ("pressure", "level", False),
    ],
)
def test_an_input_that_just_misses_its_match_is_a_warning(name, other, is_near):
    found = []
    merged(f"input bool {name};", f"alg bool {other} = true;", warn=found.append)
    assert [each.code for each in found] == (["unconnected-input"] if is_near else [])
