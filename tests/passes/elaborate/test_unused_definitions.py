"""Faults in a definition without an instance. Which of them ESCET refuses was observed."""

import pytest
from support import diagnostics

from cifc.compiler import compile_string

MODEL = "\nautomaton m: disc int v; location: initial; end\n"


def automaton(declarations, location):
    return f"automaton def D(): {declarations} location l: initial; {location} end"


def group(declarations):
    return f"group def D(): {declarations} end"


LEFT_TO_INSTANCES = [
    ("event-use", automaton("event p, q; alphabet p;", "edge q;")),
    ("event-use", automaton("event int c;", "edge c!1; edge c?;")),
    ("event-use", automaton("event e, f; monitor f;", "edge e;")),
    ("assignment", automaton("disc int x;", "edge do x := 1, x := 2;")),
    ("assignment", automaton("", "edge do m.v := 1;")),
    ("assignment", automaton("input int i;", "edge do i := 1;")),
    ("assignment", automaton("disc string s;", 'edge do s[0] := "a";')),
    ("assignment", group('svgfile "a.svg"; const int k = 1; svgin id "a" do k := 1;')),
    ("cycle", group("alg bool a = b; alg bool b = a;")),
    ("cycle", group("alg int a = b; alg int b = a;")),
    ("cycle", automaton("disc bool x = l;", "initial x;")),
    ("annotation", group("@state(a: 1) input bool b;")),
    ("type", group("@doc(1) input bool b;")),
    ("unsupported", group('svgfile "a.svg"; svgout id "a" attr "id" value 1;')),
    ("evaluation", group('svgfile "a.svg"; svgout id <string>(1 / 0) text value 1;')),
    ("system", automaton("event e; sync e;", "edge e;")),
]


def found(text):
    return [(d.severity, d.code, d.span.line) for d in diagnostics(text)]


@pytest.mark.parametrize(("code", "definition"), LEFT_TO_INSTANCES)
def test_a_warning_without_an_instance_and_an_error_with_one(code, definition):
    assert found(definition + MODEL) == [("warning", "faulty-definition", 1)]
    assert compile_string(definition + MODEL) == compile_string("\n" + MODEL[1:])
    assert found(definition + MODEL + "d: D();") == [("error", code, 1)]


@pytest.mark.parametrize(("code", "definition"), LEFT_TO_INSTANCES)
def test_an_instance_in_an_unused_definition_is_no_instance(code, definition):
    outer = definition + MODEL + "group def Outer(): d: D(); end"
    assert found(outer) == [("warning", "faulty-definition", 1)]
    assert found(outer + " o: Outer();") == [("error", code, 1)]


@pytest.mark.parametrize(
    ("code", "definition"),
    [
        ("unknown-name", group("invariant absent;")),
        ("type", group("invariant 1;")),
        ("cycle", group("const int a = b; const int b = a;")),
        ("evaluation", group("const real x = ln(0);")),
        ("event-use", automaton("event e;", "edge e!;")),
        ("assignment", group("func int f(): int x; x, x := 1, 2; return x; end")),
    ],
)
def test_an_error_even_without_an_instance(code, definition):
    assert found(definition + MODEL) == [("error", code, 1)]
