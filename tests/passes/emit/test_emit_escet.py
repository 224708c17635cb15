"""The spellings that ESCET's tools need, as docs/escet.md lists them."""

import re

import pytest
from support import automaton, stage

from cifc.compiler import compile_string, load_string, verify
from cifc.compiler.explore.api import figures
from cifc.ir import walk
from cifc.ir.evaluate import Evaluator


def written(text, **settings):
    """The output without comments, with single spaces."""
    return " ".join(re.sub(r"//.*", "", compile_string(text, **settings)).split())


def space(text):
    return figures(stage("simplified", text), depth=8)


def timer(guards, declarations=""):
    return f"""event e; automaton a: cont c der 1; {declarations}
    location idle: initial; edge e when {guards} goto over; location over; end"""


@pytest.mark.parametrize(
    ("guards", "declarations", "expected"),
    [
        ("time >= 2, time <= 2.1", "", "a = idle and time >= 2, a = idle and time <= 2.1"),
        ("c >= 2, 2 * c <= 4.2", "", "a = idle and a_c >= 2, a = idle and 2 * a_c <= 4.2"),
        (
            "up, d' < 2",
            "alg bool up = time > 1; cont d der c;",
            "a = idle and a_up, a = idle and a_d' < 2",
        ),
        ("c > 2, b", "disc bool b;", "a = idle and a_c > 2 and a_b"),
        ("c > 0 and 1 / c < 2", "", "a = idle and a_c > 0, a = idle and a_c > 0 => 1 / a_c < 2"),
    ],
)
def test_each_timed_guard_is_an_element_of_its_own(guards, declarations, expected):
    assert f"edge e when {expected} do" in written(timer(guards, declarations))


def test_timed_guards_that_can_fail_are_not_repeated_without_bound():
    def size(count):
        return len(compile_string(timer(", ".join(f"sqrt(c) > {i}.5" for i in range(count)))))

    assert size(400) < 2.5 * size(200)


def test_timed_guards_that_merging_hides_are_shown_on_an_edge_that_is_never_taken():
    text = """event e; automaton a: cont c der 1;
    location p: initial; edge e when c >= 1, c <= 1.1 goto q; location q: edge e when c > 5 goto p;
    end"""
    expected = "edge e when false, a = p and a_c >= 1, a = p and a_c <= 1.1, a = q and a_c > 5;"
    assert expected in written(text, edges="merged")
    assert "false" not in written(text, edges="product")


def test_each_timed_urgent_edge_stops_time_by_a_list_of_its_own():
    output = written(automaton("edge e when time >= 2, time <= 2.1 now; edge f when time > 9 now;"))
    assert "edge tau when time >= 2, time <= 2.1 now do may_wait := false;" in output
    assert "edge tau when time > 9 now do may_wait := false;" in output


@pytest.mark.parametrize(
    ("declarations", "first", "second", "value"),
    [
        ("disc int n in {3, 4};", "n = 3", "n != 3", "= if a_n = 3: p else q end"),
        ("disc int n = 3, m = n + 1;", "n = 1", "m = 4", "= q"),
        ("disc list int n = [3];", "n[0] = 3", "n[0] = 4", "= p"),
        ("disc int n in {3, 4};", "n = 3", "n > 0", "in any"),
        ("disc int n = 3;", "n = 3", "n > 0", "in any"),
    ],
)
def test_a_pointer_is_declared_with_the_location_that_its_predicates_choose(
    declarations, first, second, value
):
    text = f"""automaton a: {declarations}
    location p: initial {first}; location q: initial {second}; marked; end"""
    assert f"disc a_location a {value};" in written(text)
    assert space(compile_string(text)) == space(text)


@pytest.mark.parametrize(
    ("first", "second", "value"),
    [
        ("next(n) = 3", "next(n) = 4", "= q"),
        ("c' * 2 > 9", "c' * 2 < 9", "= p"),
        ("c * 2 > 9", "c * 2 < 9", "= q"),
        ("next(-n) = 3", "next(-n) = 4", "in any"),
    ],
)
def test_a_location_is_chosen_through_calls_that_end_and_derivatives(first, second, value):
    text = f"""func int next(int k): while k < 0: k := -1; end return k + 1; end
    automaton a: disc int n = 3; cont c = 1 der 5;
    location p: initial {first}; location q: initial {second}; end"""
    assert f"disc a_location a {value};" in written(text)


def test_a_pointer_is_not_declared_with_a_value_that_depends_on_itself():
    text = """automaton a: disc bool b = p; location p: initial; location q: initial; end
    initial a.p => a.b, a.q => not a.b;"""
    assert "disc a_location a in any;" in written(text)
    assert space(compile_string(text)).initial == 2


@pytest.mark.parametrize(
    ("instances", "names"),
    [
        ("s: Die(); s2: Die();", ["v1_s_d", "v2_s2_d"]),
        ("s2: Die(); s: Die();", ["v2_s2_d", "v1_s_d"]),
        ("s1: Die(); s2: Die();", ["s1_d", "s2_d"]),
    ],
)
def test_distributions_keep_the_order_in_which_they_are_seeded(instances, names):
    text = "automaton def Die(): disc dist int d = uniform(1, 7); location: initial; end "
    assert re.findall(r"disc dist int (\w+)", written(text + instances)) == names


def test_what_a_distribution_waits_for_keeps_its_order_too():
    text = """
    automaton s: disc int n = 7; disc dist int d = uniform(1, n); location: initial; end
    automaton s2: disc dist int d = uniform(1, 7); location: initial; end"""
    assert re.findall(r"disc [a-z ]+ (v\w+)", written(text)) == ["v2_s_n", "v1_s_d", "v3_s2_d"]


def test_edges_of_one_event_are_in_the_order_of_their_automata():
    text = "".join(f"automaton {name}: location: initial; edge tau; end " for name in "cAb")
    assert re.findall(r"// (\w+) line", compile_string(text)) == ["A", "b", "c"]


def longest_chain(text):
    """The most operators between one pair of brackets."""
    counts, longest = [0], 0
    for token in re.findall(r"[();,]|\band\b|\bor\b|\s[-+]\s", text):
        if token == "(":
            counts.append(0)
        elif token == ")":
            counts.pop()
        else:
            counts[-1] = 0 if token in ";," else counts[-1] + 1
            longest = max(longest, counts[-1])
    return longest


@pytest.mark.parametrize(
    ("of", "values", "operators"),
    [
        ("bool", ["true"], ["and"]),
        ("bool", ["false"], ["or"]),
        ("int[0..9]", ["1", "5", "7"], ["-", "+", "-"]),
        ("string", ['"p"', '"q"'], ["+"]),
        ("list int", ["[1]", "[2]"], ["+"]),
        ("set int", ["{1}", "{2}"], ["or"]),
    ],
)
def test_long_chains_are_bracketed_in_groups_and_keep_their_value(of, values, operators):
    count = 2_600 if operators == ["and"] else 160
    names = [f"x{i} = {values[i % len(values)]}" for i in range(count)]
    chain = "x0" + "".join(f" {operators[i % len(operators)]} x{i}" for i in range(1, count))
    whole = "int" if of.startswith("int") else of
    text = automaton("", f"disc {of} {', '.join(names)}; alg {whole} all = {chain};")

    def value(model):
        declarations = stage("composition", model).declarations
        evaluator = Evaluator(declarations)
        state = {
            v.name: evaluator.value(v.values[0], {}) for v in declarations.variables if v.values
        }
        (definition,) = [v.definition for v in declarations.variables if v.definition]
        assert len(walk.names_used(definition)) == count
        return evaluator.value(definition, state)

    output = compile_string(text)
    assert longest_chain(output) < 60
    assert value(output) == value(text)


@pytest.mark.parametrize("of", ["real", "int"])
def test_a_sum_that_brackets_would_change_stays_flat(of):
    text = automaton("", f"disc {of} x; alg {of} all = {' + '.join(['x'] * 99)};")
    assert longest_chain(compile_string(text)) == 98


def test_booleans_are_compared_with_an_equivalence():
    text = automaton(
        "edge e when p <=> q do p := not p; edge f do q := not (p <=> q);", "disc bool p, q;"
    )
    assert "edge e when a_p <=> a_q do" in written(text)
    assert "edge f do a_q := not (a_p <=> a_q);" in written(text)
    assert space(compile_string(text)) == space(text)


def test_merged_edges_have_conditional_values_and_no_conditional_updates():
    text = """event e; automaton a: disc int[0..2] n;
    location p: initial; edge e do n := 1 goto q; location q: edge e goto r;
    location r: edge e do n := 2 goto p; end
    automaton b: monitor; location off: initial; edge e goto on; location on; end"""
    output = written(text, edges="merged")
    assert "a_n := if a = p: 1 elif a = q: a_n else 2 end" in output
    assert "b := on;" in output
    assert "do if" not in output
    assert space(output) == space(text)


def test_marking_stands_in_the_automaton_as_a_list():
    text = """plant def P(): location p: initial; marked; edge tau goto q; location q; end
    a: P(); b: P();"""
    assert "marked a = p, b = p; location: initial; marked; edge" in written(text)
    assert space(compile_string(text)) == space(text)


def test_a_marker_predicate_stays_behind_what_protects_it():
    text = automaton("marked n != 0 and 6 div n = 2;", "disc int n;")
    assert "marked a_n != 0 and 6 div a_n = 2;" in written(text)


def test_initial_predicates_that_can_fail_are_given_no_order():
    text = automaton("", "disc int[0..2] n in any; initial 2 div n = 1; initial n > 0;")
    assert "initial 2 div a_n = 1; initial a_n > 0; location: initial;" in written(text)


def test_a_boolean_is_marked_as_it_was_written():
    text = automaton("marked;", "disc bool p, q; marked p = true, q = false;")
    assert "marked a_p = true, a_q = false;" in written(text)
    assert "marked a_p, not a_q;" in written(text.replace("p = true, q = false", "p, not q"))


def test_a_model_without_automata_is_a_plant():
    assert "plant automaton M" in written("controllable c;")


def hurried(edges, declarations=""):
    return f"""event e, f; automaton a: disc int[0..3] n; {declarations}
    location slow: initial; edge e goto rush; location rush: urgent; {edges} end"""


def test_an_untimed_model_gets_a_location_for_its_urgent_states():
    assert written(hurried("edge f goto slow;")).endswith(
        "location calm: initial; invariant not (a = rush);"
        " edge e when a = slow do a := rush goto hurried;"
        " location hurried: urgent; invariant a = rush;"
        " edge f when a = rush do a := slow goto calm; end"
    )
    assert "edge tau when a = rush now" in written(hurried("edge f;"), backend="core")


@pytest.mark.parametrize("edges", ["product", "merged"])
def test_the_invariants_choose_the_location_where_it_depends_on_other_automata(edges):
    text = """event all; automaton def A():
    location calm: initial; marked; edge tau goto hurried; edge all goto rest;
    location hurried: urgent; edge all goto calm; location rest: edge all goto hurried; end
    a: A(); b: A(); automaton c: location p: initial; urgent; edge tau goto q; location q; end"""
    output = compile_string(text, edges=edges)
    assert "location hurried_2:\n    initial;" in output
    assert space(output) == space(text)
    assert verify(load_string(text), edges=edges).result == "proved"


@pytest.mark.parametrize(
    ("edges", "declarations"),
    [
        ("edge f now;", ""),
        ("edge f;", "cont c der 1;"),
        ("edge f;", "input bool i;"),
        ("edge f when time > 1;", ""),
        ("edge f do if n = 0: n := 1 end;", ""),
        ("initial;", ""),
    ],
)
def test_a_model_that_uppaal_cannot_take_keeps_one_location(edges, declarations):
    assert " now do may_wait := false;" in written(hurried(edges, declarations))


def test_the_initial_predicates_of_locations_come_before_the_others():
    text = """automaton a: disc int[0..1] n in any; location: initial n != 0; end
    initial 1 div a.n = 1;"""
    assert "initial a_n != 0; initial 1 div a_n = 1;" in written(text)


def test_an_invariant_of_a_location_stays_behind_one_of_another_kind_that_protects_it():
    text = automaton("plant 6 div n > 0;", "disc int n = 1;") + "requirement a.n != 0;"
    assert "requirement a_n != 0; location: initial; plant 6 div a_n > 0;" in written(text)
    text = automaton("", "disc int n = 1;") + "requirement a.n != 0; plant 6 div a.n > 0;"
    assert "plant 6 div a_n > 0; requirement a_n != 0; location:" in written(text)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("1 / ?", ".same(1) / 0"),
        ("1 / ? * x", ".same(1) / 0 * r_x"),
        ("x + ln(? * 1.0)", "r_x + ln(.same(0 * 1.0))"),
        ("1 / (? + 2)", "1 / 2"),
        ("K / ?", ".same(K) / 0"),
    ],
)
def test_a_sent_literal_makes_no_constant_that_fails(value, expected):
    text = f"""const int K = 1; event int c; automaton s: location: initial; edge c!0; end
    automaton r: disc real x; disc bool b;
    location: initial; edge c? do if b: x := {value} end; end"""
    assert f"r_x := {expected} end" in written(text)
    assert space(compile_string(text)) == space(text)


@pytest.mark.parametrize(
    "element",
    [
        "edge tau choose int[0..1] c when not b or 1 / c > 0;",
        "edge tau choose int[0..1] c do if b: r := 1 / c end;",
        "edge do if b: r := 1 / if p: 0 else 1 end end;",
        "invariant b => 1 / if p: 0 else 1 end > 0;",
    ],
)
def test_a_chosen_or_decided_value_makes_no_constant_that_fails(element):
    text = f"automaton a: disc bool b; disc real r; location p: initial; {element} location q; end"
    assert ".same(1) / 0" in written(text)
    assert verify(load_string(text)).result == "proved"


@pytest.mark.parametrize(
    "text",
    [
        "enum A = p, q; group g: enum B = p, q; end const g.B c = <g.B>p;",
        """const tuple(int x; int y) d = (1, 2);
        const tuple(int a; int b) c = <tuple(int a; int b)>d;""",
    ],
)
def test_a_cast_in_a_constant_calls_no_function(text):
    assert " c = <" in written(text)
    assert stage("composition", compile_string(text))


@pytest.mark.parametrize(
    ("sends", "edges"), [("c!if i > 1: i else 1 end", "auto"), ("c!i goto q", "merged")]
)
def test_an_integer_conditional_stays_one_among_reals(sends, edges):
    text = f"""event int c; automaton s: disc int[0..3] i = 2;
    location p: initial; edge {sends}; location q: edge c!1 goto p; end
    automaton r: disc real x; location: initial; edge c? do x := ? * 0.5; end"""
    assert "r_x := <real>if " in written(text, edges=edges)
    assert space(compile_string(text, edges=edges)) == space(text)


@pytest.mark.parametrize(
    ("of", "sent", "update", "expected"),
    [
        ("set int", "{}", "n := n div size(?)", "r_n div .same(size(<set int>{}))"),
        ("string", '"abcd"', "n := size(?)", 'r_n := .same(size("abcd"))'),
        ("real", "2.0", "q[floor(?)] := 1", "r_q[.same(floor(2.0))] := 1"),
        ("int", "2", "x := 1 / if ? in {1, 2}: 0.0 else x end", "r_x := .same(1) / if 2 in"),
        ("list tuple(int a, b)", "[(1, 2)]", "n := size(?[1:]) + n", "size(.same([(1, 2)])[1:])"),
        ("tuple(real a, b)", "(0.0, 1.0)", "x := 1 / (<tuple(real u, v)>?)[u]", ".same(1) / <"),
    ],
)
def test_escet_works_out_no_constant_that_it_would_trip_over(of, sent, update, expected):
    text = f"""event {of} c; automaton s: location: initial; edge c!{sent}; end
    automaton r: disc bool b; disc int[0..3] n; disc real x; disc list[2] int q;
    location: initial; edge c? do if b: {update} end; end"""
    assert expected in written(text)
    assert space(compile_string(text)) == space(text)


@pytest.mark.parametrize(
    "declaration",
    [
        "disc real y = {};",
        "disc real y in {{2.0, {}}};",
        "alg real y = {};",
        "cont y der {};",
        "initial {} < 1;",
        "marked {} < 1;",
        "invariant {} < 1;",
        "print {};",
        "print 1 when {} < 1;",
        'svgout id "box" text value {} file "i.svg";',
        'uncontrollable u; svgin id "box" event if b: u elif {} < 1: u else u end file "i.svg";',
    ],
)
def test_a_constant_that_fails_is_shielded_in_a_declaration_too(declaration):
    value = "if b: 1 / if s.only: 0 else k end else 0.0 end"
    text = f"""automaton s: location only: initial; marked; end
    automaton a: disc bool b; disc int k = 1; {declaration.format(value)}
    location: initial; marked; edge do b := false; end"""
    assert "if a_b: .same(1) / " in written(text)


def test_a_place_in_an_image_calls_no_function():
    text = """automaton def A(alg int n): svgmove id "box" to pow(n, 2), 0 file "i.svg";
    location: initial; end a: A(2);"""
    assert 'svgmove id "box" to 4.0, 0' in written(text)
