"""The place and the arguments of `@requirement:reachable`."""

import pytest
from support import errors, stage

from cifc.compiler import compile_string
from cifc.ir.text import expr_text

DOOR = "plant door: event e; location open: initial; edge e goto shut; location shut; end\n"
MARK = "@requirement:reachable"


def test_it_stands_on_the_model_a_component_a_definition_and_an_instantiation():
    text = f"""@{MARK}(door.open, from: door.shut, avoid: false, stay: true, bound: 3)
    {MARK}(bound: 1, shut) {DOOR}
    {MARK}(b) group g: input bool b; end
    {MARK}(p) group def G(alg bool p): end
    {MARK}(g.b) one: G(true);"""
    groups = stage("composition", text).declarations.groups
    goals = {
        group.name: [
            expr_text(a.value) for m in group.annotations for a in m.arguments if not a.name
        ]
        for group in groups
    }
    assert goals == {
        "": ["door.open"],
        "door": ["door.shut"],
        "g": ["g.b"],
        "one": ["one.p", "g.b"],
    }
    assert compile_string(compile_string(text)).count(MARK) == 5


@pytest.mark.parametrize("mark", [MARK, "@" + MARK])
@pytest.mark.parametrize(
    ("arguments", "code", "marked"),
    [
        ("", "annotation", "requirement:reachable"),
        ("(from: true)", "annotation", "requirement:reachable"),
        ("(true, false)", "annotation", "false"),
        ("(3)", "type", "3"),
        ("(true, until: true)", "annotation", "until"),
        ("(true, avoid: 1)", "type", "1"),
        ("(true, bound: 1.5)", "type", "1.5"),
        ("(true, stay: true, stay: true)", "duplicate", "requirement:reachable"),
        ("(absent)", "unknown-name", "absent"),
    ],
)
def test_wrong_arguments(mark, arguments, code, marked):
    text = f"{mark}{arguments} {DOOR}"
    (found,) = errors(text)
    assert (found.code, text[found.span.start : found.span.end].lstrip("@")) == (code, marked)


@pytest.mark.parametrize(
    "text",
    [
        "_ const int z = 1;",
        "_ event e;",
        "_ input bool b;",
        "_ invariant true;",
        "_ type T = int;",
        "enum E = _ a;",
        "_ func int f(): return 1; end",
        "func int f(_ int x): return x; end",
        "group def G(_ alg int x): end g: G(1);",
        "automaton a: _ location: initial; end",
        "automaton a: location: initial; @_ edge tau; end",
    ],
)
def test_wrong_places(text):
    (found,) = errors(text.replace("_", f"{MARK}(true)"))
    assert "may stand only on the whole model or a component" in found.message
