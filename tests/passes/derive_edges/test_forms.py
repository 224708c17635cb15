"""The three forms of the edges, the choice between them, and the limit on their number."""

import pytest
from support import errors, stage

from cifc.compiler import compile_string
from cifc.compiler.explore.api import figures

STEPPER = """automaton def Part():
  location p: initial; edge e goto q; location q: edge e goto r; location r: edge e goto p; end"""
CHOOSER = """automaton def Part():
  location p: initial; edge e; edge e goto q; location q: edge e goto p; end"""


def many(definition, count):
    return f"event e; {definition}\n" + "".join(f"a{i}: Part();\n" for i in range(count))


def count_edges(text, edges="auto", backend="core"):
    return len(stage("lits", text, edges=edges, backend=backend).transitions)


@pytest.mark.parametrize(("definition", "counts"), [(STEPPER, (81, 1, 1)), (CHOOSER, (81, 16, 1))])
def test_the_number_of_edges_in_each_form(definition, counts):
    text, forms = many(definition, 4), ("product", "merged", "factored")
    assert tuple(count_edges(text, form) for form in forms) == counts
    spaces = [figures(stage("simplified", text, edges=form, backend="core")) for form in forms]
    assert spaces[0] == spaces[1] == spaces[2]


def test_auto_keeps_a_small_product_and_otherwise_takes_the_smallest_form_there_is():
    assert count_edges(many(STEPPER, 2)) == 9
    assert count_edges(many(STEPPER, 6), backend="cif") == 1
    assert count_edges(many(CHOOSER, 6), backend="cif") == 64
    assert count_edges(many(CHOOSER, 6), backend="core") == 1


@pytest.mark.parametrize(("definition", "backend"), [(STEPPER, "cif"), (CHOOSER, "core")])
def test_ten_times_the_automata_give_at_most_twelve_times_the_text(definition, backend):
    small, large = (compile_string(many(definition, n), backend=backend) for n in (30, 300))
    assert large.count("edge e") == 1
    assert len(large) <= 12 * len(small)


def test_many_senders_and_receivers_stay_linear_in_the_factored_form():
    def size(count):
        text = "event int[0..3] c;" + "".join(
            f"""automaton s{i}: disc int[0..3] v; location: initial; edge c!v; end
            automaton r{i}: disc int[0..3] v; location: initial; edge c? do v := ?; end """
            for i in range(count)
        )
        return len(compile_string(text, backend="core"))

    assert size(200) <= 12 * size(20)


@pytest.mark.parametrize(
    ("first", "second", "merges"),
    [
        ("x = 1", "x = 2", True),
        ("x < 2", "x >= 2 and b", True),
        ("x < N", "x > N", True),
        ("b", "not b", True),
        ("x < y", "x >= y", True),
        ("c = red", "c != red", True),
        ("x = 1 or x = 3", "x = 2 or x = 0", True),
        ("r < 1.0", "r >= 1.0", True),
        ("other.here", "other.there", True),
        ("x <= 2", "x >= 2", False),
        ("r <= 1.0", "r >= 1.0", False),
        ("x = 1 or b", "x = 2", False),
        ("x = 1", "y = 2", False),
        ("c != red", "c != green", False),
    ],
)
def test_edges_merge_only_if_their_guards_provably_exclude_each_other(first, second, merges):
    text = f"""event e; const int N = 2; enum C = red, green, blue;
    input int[0..3] x, y; input bool b; input C c; input real r;
    automaton other: location here: initial; location there; end
    automaton a: disc int n; location: initial;
      edge e when {first} do n := 1; edge e when {second} do n := 2; end"""
    assert count_edges(text, "merged") == (1 if merges else 2)


def test_combinations_that_cannot_fire_are_never_built():
    def follower(name):
        edges = " ".join(f"edge e when leader.l{i};" for i in range(10))
        return f"automaton {name}: location: initial; {edges} end\n"

    leader = " ".join(f"location l{i}: initial; edge e;" for i in range(10))
    text = f"event e; automaton leader: {leader} end\n" + "".join(map(follower, "pqrst"))
    assert count_edges(text, "product") == 10


@pytest.mark.parametrize("form", ["merged", "factored"])
def test_an_assignment_to_a_part_stays_apart_from_a_relation_over_the_whole(form):
    text = """var list[2] bool x; automaton a:
      location l: initial; edge tau do x[0] := true goto m;
      location m: edge tau where x^+ = [false, true] goto l; end"""
    assert count_edges(text, form) == 2
    assert figures(stage("simplified", text, edges=form, backend="core")).states == 4


def test_a_monitor_with_one_group_of_edges_adds_no_guard():
    text = """event e; automaton a: location: initial; edge e; end
    automaton m: monitor e; disc int[0..2] n;
      location: initial; edge e when n < 2 do n := n + 1; end"""
    assert "edge e do m_n := if m_n < 2: m_n + 1 else m_n end;" in compile_string(
        text, edges="merged"
    )


def test_too_many_edges_are_refused_with_the_count_and_the_way_out():
    (found,) = errors(many(CHOOSER, 200))
    assert found.code == "too-many-edges"
    for words in ("'e'", "about 1.6e60", "a0, a1", "195 more", "--emit core"):
        assert words in found.message
    (found,) = errors(many(STEPPER, 4), edges="product", max_edges=80)
    assert "81 edges" in found.message
    assert "'--edges merged' needs 1" in found.message
    assert not errors(many(STEPPER, 4), edges="product", max_edges=81)


def test_plain_cif_takes_the_factored_form_only_where_no_choice_is_left():
    assert not errors(many(STEPPER, 4), edges="factored")
    assert [found.code for found in errors(many(CHOOSER, 4), edges="factored")] == ["unsupported"]
