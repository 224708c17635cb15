"""Each warning of `cifc check`, and the like of it that is no mistake."""

import pytest
from support import SMALL_MODELS, diagnostics

from cifc.compiler import CifError, lint, load_file, load_string, run_to

IDLE = "automaton idle: location: initial; end\n"


def found(text):
    """The code of each warning, and the text that it points at."""
    return [(w.code, text[w.span.start : w.span.end]) for w in lint(load_string(text))]


def names(text):
    return [place for code, place in found(text) if code == "unused"]


@pytest.mark.parametrize(
    ("text", "unused"),
    [
        ("const int A = 1; type T = bool; enum E = x, y; input bool i;", ["A", "T", "E", "i"]),
        ("func int f(): return 1; end alg int a = 1; cont c der 1; var bool v;", list("facv")),
        ("automaton a: disc bool x; cont t; location: initial; equation t' = 1; end", ["x", "t"]),
        ("const int N = 2; type T = int[0..N]; input T i; invariant i > 0;", []),
        ("enum E = x, y; invariant x != y;", []),
        ("input int n; invariant switch n + 1: else true end;", []),
        ("automaton a: disc bool x; location: initial; edge do x := true; end", []),
        ("var bool x; automaton a: location: initial; edge tau where x^+; end", []),
        ("input bool x; print x; input string n; @doc(n) group g: end", []),
        ("input bool x; group def G(): invariant x; end", []),
        ("input bool x; group def G(input bool p): end g: G(x);", []),
        ("group def G(): const int A = 1; alg int a = 2; end", []),
        ("group def G(alg int p, q): invariant q > 0; end g: G(1, 2); h: G(3, 4);", ["p"]),
        ("group g: input bool i; alg bool a = true; end", []),
        ("plant p: alg bool a = true; location: initial; end", []),
        ("plant p: alg bool a = true; location: initial; end requirement true;", ["a"]),
    ],
)
def test_unused(text, unused):
    assert names(IDLE + text) == unused


def test_a_variable_is_told_from_another_of_its_name():
    text = "automaton a: disc bool x; location: initial; end\n"
    text += "automaton def B(): disc bool x; location: initial x; end b: B();"
    assert [w.span.line for w in lint(load_string(text))] == [1]


def test_a_use_in_one_instance_is_enough_and_many_instances_give_one_warning():
    text = (
        "automaton def A(): disc bool x, y; location: initial; end a: A(); b: A(); invariant b.x;"
    )
    assert names(text) == ["y"]


def test_a_library_may_have_more_than_a_model_needs(tmp_path):
    library = """const int A = 1; input bool i; func int f(): return 1; end
    automaton def Spare(): disc bool s; location l: initial; location never; end
    automaton def Used(): disc bool forgotten; alg bool output = true; location: initial; end"""
    (tmp_path / "library.cif").write_text(library)
    (tmp_path / "m.cif").write_text('import "library.cif"; u: Used();')
    assert lint(load_file(tmp_path / "library.cif")) == ()
    assert [w.message for w in lint(load_file(tmp_path / "m.cif"))] == [
        "the discrete variable 'forgotten' is never used"
    ]


def test_locations_behind_an_unreachable_one_are_told_with_it():
    text = """automaton def A():
      location behind: edge when 1 > 2 goto start;
      location start: initial;
      location lost: initial false, time = 0; edge tau goto behind;
      location one: edge tau goto two;
      location two: edge tau goto one;
    end a: A(); b: A();"""
    warnings = lint(load_string(text))
    assert [(w.code, w.span.line, [n.span.line for n in w.notes]) for w in warnings] == [
        ("unreachable-location", 4, [2]),
        ("unreachable-location", 5, [6]),
    ]


def test_without_an_initial_location_that_is_the_one_warning():
    assert [code for code, _ in found("automaton a: location x; location y; end")] == [
        "no-initial-location"
    ]


def with_edge(edge, rest=""):
    return f"""event e; input int[0..5] n; input bool b; invariant b or n > 0;
    automaton a: location x: initial; edge e goto y; {edge} location y; end {rest}"""


@pytest.mark.parametrize(
    ("edge", "rest", "dead"),
    [
        ("edge when n > 7;", "", True),
        ("edge when n < 2, n > 3;", "", True),
        ("edge when b and not b;", "", True),
        ("edge when y;", "", True),
        ("edge tau where n > 9;", "", True),
        ("edge when n > 4;", "", False),
        ("edge when false;", "", False),
        ("edge e when b;", "automaton p: location: initial; edge e when not b; end", True),
        ("edge e when b;", "automaton p: location: initial; edge e when n = 1; end", False),
        (
            "edge e when b;",
            "automaton p: monitor; location: initial; edge e when not b; end",
            False,
        ),
        ("edge e when b;", "requirement p: location: initial; edge e when not b; end", False),
    ],
)
def test_dead_edge(edge, rest, dead):
    assert found(with_edge(edge, rest)) == [("dead-edge", edge)] * dead


def test_edges_that_exclude_each_other_are_one_cause():
    text = """event e; input bool b;
    automaton p: location: initial; edge e when b; end
    automaton q: location: initial; edge e when not b; end"""
    (warning,) = lint(load_string(text))
    assert (warning.span.line, warning.notes[0].span.line) == (2, 3)
    assert found(text.replace("not b", "b and not b")) == [
        ("dead-edge", "edge e when b and not b;")
    ]


def test_a_blocked_edge_is_not_also_excluded():
    text = """event e; input bool b;
    automaton p: sync e; location: initial; edge e when b; end
    automaton q: location: initial; edge e when not b; end system p || q;"""
    assert [code for code, _ in found(text)] == ["blocked-edge"]


@pytest.mark.parametrize(("second", "count"), [(1, 1), (2, 0)])
def test_an_edge_must_be_dead_in_every_instance(second, count):
    text = "automaton def A(alg int i): location: initial; edge when i > 1; end"
    assert len(found(f"{text} a: A(0); b: A({second});")) == count


@pytest.mark.parametrize(
    ("first", "second", "repeated"),
    [
        ("invariant n > 2;", "invariant (n > 2);", True),
        ("requirement e needs b;", "requirement R: e needs b;", True),
        ("invariant n > 2;", "automaton c: location: initial; invariant n > 2; end", True),
        ("invariant {e, f} needs b;", "invariant f needs b;", True),
        ("invariant f needs b;", "invariant {e, f} needs b;", False),
        ("plant e needs b;", "requirement e needs b;", False),
        ("invariant e needs b;", "invariant b disables e;", False),
        (
            IDLE.replace("end\n", "invariant b; end"),
            "automaton d: location: initial; invariant b; end",
            False,
        ),
        ("group def G(): invariant b; end", "g: G(); h: G();", False),
    ],
)
def test_duplicate_invariant(first, second, repeated):
    text = "event e, f; input int n; input bool b; automaton a: location: initial b, n = 0; "
    warnings = lint(load_string(f"{text} edge e, f; end\n{first}\n{second}"))
    assert [(w.code, w.span.line, w.notes[0].span.line) for w in warnings] == [
        ("duplicate-invariant", 3, 2)
    ] * repeated


def test_requirements_on_an_event_that_no_automaton_has():
    text = IDLE + "event e; input bool b;\nrequirement e needs b;\nrequirement not b disables e;"
    (warning,) = lint(load_string(text))
    assert (warning.code, warning.span.line) == ("idle-exclusion", 3)
    assert [note.span.line for note in warning.notes] == [4, 2]
    assert found(text + "event f;")[1:] == [("never-happens", "f")]
    assert found(text.replace("initial;", "initial; edge e;")) == []


def test_a_warning_of_the_passes_is_given_once_for_all_instances():
    text = "group def G(): event e; end a: G(); b: G(); c: G();"
    (warning,) = lint(load_string(text))
    assert warning.message.endswith("(and 2 more like it here)")


def test_an_invalid_model_raises_with_its_warnings():
    with pytest.raises(CifError) as failure:
        lint(load_string("enum E = {a, b}; invariant x;"))
    assert [d.code for d in failure.value.diagnostics] == ["old-syntax", "unknown-name"]


@pytest.mark.parametrize(("stage", "count"), [("ast", 2), ("composition", 1), ("fitted", 0)])
def test_a_stage_gets_the_warnings_that_it_still_shows(stage, count):
    model = load_string("const int A = 1; automaton a: location x: initial; location y; end")
    assert len(lint(run_to(stage, model))) == count


def test_compiling_stays_quiet():
    assert diagnostics(with_edge("edge when n > 7;", "const int A = 1;")) == []


@pytest.mark.parametrize(
    "path", [p for p in SMALL_MODELS if "examples" in p.parts], ids=lambda p: p.stem
)
def test_the_examples_have_no_warning(path):
    assert lint(load_file(path)) == ()
