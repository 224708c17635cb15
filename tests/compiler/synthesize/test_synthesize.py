"""What synthesis gives for small models whose answers can be worked out by hand."""

import json
import pickle

import pytest
from support import ROOT, cli, stage

from cifc.compiler import CifError, analyze, load_file, load_string, synthesize
from cifc.compiler.synthesize import job
from cifc.compiler.synthesize.conflict import fewer
from cifc.compiler.synthesize.formulas import choice, values
from cifc.compiler.synthesize.results import EmptySupervisor
from cifc.ir.exprs import TRUE
from cifc.ir.text import expr_text

WORKSHOP = ROOT / "examples/synthesis/workshop.cif"
VISIT = ROOT / "examples/synthesis/visit.cif"


def plant(variables, edges, after="", marked="marked;"):
    return (
        f"controllable c, d; uncontrollable u;\nplant p: {variables}\n"
        f"location: initial; {marked}\n{edges}\nend\n{after}\n"
    )


def result(text, **settings):
    return synthesize(load_string(text, "model.cif"), **{"verify": True, **settings})


def emptiness(text):
    with pytest.raises(EmptySupervisor) as raised:
        result(text)
    return raised.value


def remarks(story):
    return [remark.message for remark in story.remarks]


COUNTER = "disc int[0..9] x;"
UP = "edge c when x < 9 do x := x + 1;"


@pytest.mark.parametrize(
    ("text", "states", "guards"),
    [
        (plant(COUNTER, UP, "requirement p.x <= 3;"), 4, {"c": "p.x <= 2"}),
        (plant(COUNTER, UP, "requirement c needs p.x < 3;"), 4, {}),
        (plant(COUNTER, UP, "plant invariant p.x <= 3;"), 4, {}),
        (plant(COUNTER, "edge c do x := x + 1;"), 10, {"c": "p.x <= 8"}),
        (plant(COUNTER, UP, marked="marked x < 6;"), 6, {"c": "p.x <= 4"}),
        (
            plant(COUNTER, UP + "edge u when x = 5;", "requirement u needs false;"),
            5,
            {"c": "p.x <= 3"},
        ),
        (plant(COUNTER, UP + "edge u when x = 5 do x := 5 * x;"), 5, {"c": "p.x <= 3"}),
        (plant(COUNTER, UP + "edge d when 6 div (x - 4) > 9;"), 4, {"c": "p.x <= 2"}),
        (plant(COUNTER, UP, marked="marked 6 div (x - 4) < 9;"), 4, {"c": "p.x <= 2"}),
        (
            plant(COUNTER, UP + "edge d;", "requirement d needs 6 div (p.x - 4) > 9;"),
            4,
            {"c": "p.x <= 2"},
        ),
        (
            plant(COUNTER, UP + "edge d when x > 4;", "requirement d needs 6 div (p.x - 4) > 1;"),
            10,
            {},
        ),
        (
            plant(
                COUNTER,
                UP + "edge d;",
                "requirement d needs p.x != 4, d needs 6 div (p.x - 4) > 1;",
            ),
            10,
            {},
        ),
        (
            plant(
                "disc list[0..1] bool q;",
                "edge c when empty(q) do q := [true]; edge d do q := q[1:];",
                "requirement d needs p.q[0]; requirement d needs size(p.q) > 0 and p.q[-1];",
            ),
            2,
            {},
        ),
        (plant(COUNTER, UP, "input bool i; requirement i => p.x != 2;"), 4, {"c": "p.x = 0"}),
        (
            plant(COUNTER, UP + "edge c when x = 2 do x := 8;", "requirement p.x < 8;"),
            3,
            {"c": "p.x <= 1"},
        ),
        (
            plant("disc int x;", "edge c do x := x + 1;", "requirement p.x * p.x < 200;"),
            15,
            {"c": "p.x <= 13"},
        ),
        (
            plant("disc int[0..9999] x;", "edge c do x := x + 1;", marked="marked x < 7000;"),
            7000,
            {"c": "p.x <= 6998"},
        ),
        ("@@requirement:reachable(p.x = 2)\n" + plant(COUNTER, UP), 3, {"c": "p.x <= 1"}),
        (
            "@@requirement:reachable(p.x = 0, from: p.x = 4)\n" + plant(COUNTER, UP),
            4,
            {"c": "p.x <= 2"},
        ),
        (
            plant("disc list[0..3] bool q;", "edge c do q := q + [true]; edge d do q := q[1:];"),
            4,
            {"c": "size(p.q) <= 2"},
        ),
    ],
)
def test_the_guard_says_what_synthesis_added(text, states, guards):
    found = result(text)
    assert (found.states, found.guards) == (states, guards)


def test_a_requirement_automaton_that_forbids_an_uncontrollable_event_is_kept_by_a_guard():
    required = "requirement r: location a: initial; marked; edge u goto b; location b: marked; end"
    edges = "edge c when not on do on := true; edge u when on do on := false;"
    found = result(plant("disc bool on;", edges, required))
    assert found.guards == {"c": "r.a"}
    assert {a.name: a.kind for a in stage("composition", found.text).automata} == {
        "p": "plant",
        "r": "supervisor",
        "sup": "supervisor",
    }


def test_bad_initial_states_are_dropped_and_an_unused_event_stays_impossible():
    text = plant("disc int[0..9] x in any;", "edge u when x = 3 do x := 9;", "requirement p.x < 5;")
    found = result(text)
    assert (found.states, found.initial, found.dropped) == (4, 4, 6)
    assert found.initial_predicate == "p.x <= 2 or p.x = 4"
    assert found.dead_events == ("c", "d", "u")
    assert stage("composition", found.text).automata[-1].edges == ()


def test_an_event_that_does_not_synchronize_is_still_possible_under_its_guard():
    text = plant("sync d;" + COUNTER, UP, "requirement p.x <= 3; system p;")
    assert result(text).states == 4


def test_shared_parts_of_a_parity_become_variables():
    bits = [f"b{number}" for number in range(12)]
    odd = "(" * 11 + " != ".join([f"p.{bits[0]}", *[f"p.{bit})" for bit in bits[1:]]])
    variables = "".join(f"disc bool {bit} in any;" for bit in bits) + "disc bool on;"
    found = result(plant(variables, "edge c do on := true;", f"requirement p.on => {odd};"))
    assert found.states == 2**12 + 2**11
    assert 0 < len(found.definitions) < 24
    assert len(found.guards["c"]) + sum(map(len, found.definitions.values())) < 1_500


def test_the_guards_of_a_puzzle_share_its_solutions(monkeypatch):
    monkeypatch.setattr(choice, "_LARGE", 0)
    monkeypatch.setattr(choice.Formulas, "_covers", lambda *_: ([], 0))
    monkeypatch.setattr(choice, "_size", lambda *_: 1)
    cell = "plant def Cell(): controllable c1, c2, c3; disc int[0..3] v; location: initial; marked;"
    cell += "".join(f"edge c{n} when v = 0 do v := {n};" for n in (1, 2, 3)) + "end "
    rules = "".join(f"marked a.v = {n} or b.v = {n} or c.v = {n};" for n in (1, 2, 3))
    found = result(cell + "a: Cell(); b: Cell(); c: Cell();" + rules)
    assert found.states == 1 + 9 + 18 + 6
    assert len(found.definitions) == 6


def test_free_cells_that_make_a_state_bad_are_searched():
    lamp = "plant def Lamp(): controllable c; disc bool on; location: initial; marked not on;"
    lamp += "edge c do on := not on; end a: Lamp(); b: Lamp(); other: Lamp();"
    edges = "edge c when a.on and b.on do x := 1; edge u when a.on and x = 0 and b.on do x := 2;"
    found = result(lamp + plant(COUNTER, edges, "requirement p.x < 2;"))
    assert (found.states, found.guards) == (6, {"a.c": "not b.on", "b.c": "not a.on"})


@pytest.mark.parametrize(("of", "count"), [("int[-7..4000]", 4_008), ("int", 2**32)])
def test_a_wide_number_with_too_many_ranges_is_read_by_digits(of, count):
    variables = f"disc {of} x in any; disc bool on;"
    found = result(plant(variables, "edge c do on := true;", "requirement p.on => p.x mod 2 = 0;"))
    assert found.states == count + count // 2
    assert "mod 2" in found.guards["c"]


def test_an_enumeration_with_too_many_ranges_is_still_read_by_its_literals(monkeypatch):
    monkeypatch.setattr(values, "_MOST_RUNS", 1)
    variables = "enum E = v0, v1, v2, v3, v4; disc E x in any; disc bool on;"
    required = "requirement p.on => p.x in [p.v1, p.v3];"
    found = result(plant(variables, "edge c do on := true;", required))
    assert (found.states, found.guards) == (7, {"c": "p.x = v1 or p.x = v3"})


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (plant("", "edge c;").replace("plant", "automaton"), 2, "kind of automaton 'p'"),
        (plant("", "edge c;", "invariant true;"), 6, "kind of invariant"),
        (plant("", "edge tau;"), 4, "'tau'"),
        (plant("event e;", "edge e;"), 4, "'p.e' can be prevented"),
        (plant("", "", "event e; requirement r: alphabet e; location: initial; end"), 6, "'e' can"),
        (plant("cont t der 1;", "edge c;"), 2, "continuous"),
        (plant("", "edge c when time > 1;"), 4, "'time'"),
        (plant("", "edge c;", "requirement c needs time < 1;"), 6, "'time'"),
        (plant("disc real r;", "edge c do r := 1.0;"), 2, "real"),
        (
            "var bool v;"
            + plant("", "", "requirement r: location: initial; edge c do v := true; end"),
            6,
            "assigns 'v'",
        ),
        ("@@requirement:reachable(true, bound: 3)\n" + plant("", "edge c;"), 1, "'bound'"),
    ],
)
def test_refusals_have_a_line(text, line, words):
    with pytest.raises(CifError) as raised:
        result(text)
    first = raised.value.diagnostics[0]
    assert (first.code, first.span.line) == ("unsupported", line)
    assert words in first.message


def test_a_namespace_takes_all_but_the_events():
    before = "enum E = on, off; const int[1..1] one = 1; type T = E; input bool i;\n"
    before += "func int next(int n): return n + one; end\n"
    edges = "edge own when x < 9 do x := next(x), e := off; edge u when i;"
    variables = f"controllable own; {COUNTER} disc T e; alg bool low = x < 2;"
    text = before + plant(variables, edges, "requirement small: p.low; requirement n: u needs i;")
    found = result(text, namespace="a.b", name="s")
    model = stage("composition", found.text)
    declared = model.declarations
    assert [event.name for event in declared.events] == ["c", "d", "u", "p.own"]
    named = [*declared.variables, *declared.constants, *declared.aliases, *declared.functions]
    named += [*model.automata, *model.conditions.invariants, declared.enums[0].type]
    assert all(each.name.startswith("a.b.") for each in named)
    assert found.name == "a.b.s" == model.automata[-1].name
    assert expr_text(model.automata[-1].edges[0].guard) in ("a.b.p.x = 0", "a.b.p.e = on")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"name": "rack"}, "already has"),
        ({"name": "a b"}, "no CIF identifier"),
        ({"namespace": "a..b"}, "identifiers and dots"),
        ({"namespace": "rack"}, "in the way"),
        ({"namespace": "rack.c_take.x"}, "in the way"),
        ({"explain": "c_take"}, "did you mean 'rack.c_take'"),
        ({"explain": "mill.u_done"}, "not controllable"),
        ({"timeout": 0}, "more than 0"),
    ],
)
def test_wrong_arguments(settings, words):
    with pytest.raises(CifError, match=words):
        synthesize(load_file(WORKSHOP), **settings)


def test_a_supervisor_can_be_synthesized_again_and_nothing_is_added():
    first = result("@@controller:properties(confluence: true)\n" + WORKSHOP.read_text())
    assert "controller:properties" not in first.text
    second = result(first.text)
    assert (second.name, second.states, second.guards) == ("sup2", first.states, {})
    assert analyze(load_string(second.text)).holds


def test_an_explanation_follows_a_blocked_way_to_the_requirement_behind_it():
    edges = "edge c when x = 0 do x := 1; edge d when x = 1 do x := 2; edge u when x = 2 do x := 3;"
    text = plant(COUNTER, edges, "requirement few: p.x < 3;", marked="marked x != 1;")
    story = result(text, explain="c").explanation
    assert story.trace.events == ["c", "d", "u"]
    assert remarks(story) == [
        "At the start the supervisor forbids 'c'.",
        "Step 1 is where it would lead.",
        "After step 1 the system blocks: every way to a marked state has an event that must be "
        "forbidden.",
        "One such way starts with step 2.",
        "Step 3 cannot be prevented, and would break the requirement 'few'.",
    ]
    assert story.remarks[-1].span.line == 6


def test_an_explanation_names_the_requirement_that_forbids_an_event_itself():
    story = result(plant(COUNTER, UP, "requirement r: c needs p.x < 2;"), explain="c").explanation
    assert remarks(story) == [
        "Synthesis adds no restriction to 'c'.",
        "After step 2 the plant can do 'c', but the requirement 'r' forbids it.",
    ]


def test_a_conflict_has_no_requirement_to_spare():
    required = [
        "requirement p.x < 9;",
        "requirement once: location a: initial; marked; edge c goto b; location b: marked; end",
        "requirement d needs false;",
        "requirement twice: location a: initial; edge c goto b; location b: edge c goto z; "
        "location z: marked; end",
        "requirement other: disc bool seen; marked seen; location: initial; marked; "
        "edge c do seen := true; end",
    ]
    empty = emptiness(plant(COUNTER, UP, "\n".join(required)))
    assert [span.line for _, span in empty.conflict] == [7, 9]
    assert empty.minimal
    assert pickle.loads(pickle.dumps(empty)).conflict[0].description == "the requirement 'once'"


@pytest.mark.parametrize(
    ("text", "lines", "last"),
    [
        (
            plant("", "edge c;", "requirement true;", marked=""),
            [],
            "At the start the system blocks",
        ),
        (plant(COUNTER, UP, "requirement p.x > 0;"), [6], "The initial state breaks"),
        (plant("", "edge c;", "initial false;"), [], "The model has no initial state"),
        (plant("", "edge u;", "requirement u needs false;"), [6], "the uncontrollable 'u'"),
        (plant(COUNTER, "edge u do x := x + 1;"), [], "would have a run-time error"),
    ],
)
def test_why_nothing_is_left(text, lines, last):
    empty = emptiness(text)
    assert [span.line for _, span in empty.conflict] == lines
    assert last in remarks(empty.story)[-1]


def test_the_search_for_fewer_ends_with_just_those_that_are_needed():
    *_, last = fewer(list(range(40)), lambda some: {3, 17, 39} <= set(some))
    assert last == [3, 17, 39]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (WORKSHOP.read_text(), "not controllable"),
        (plant(COUNTER, UP, marked="marked x < 6;"), "cannot always reach a marked state"),
        (plant(COUNTER, UP, "requirement p.x <= 3;"), "breaks a required invariant"),
        (plant("disc bool b in any;", "", "requirement p.b;"), "has an initial state that breaks"),
    ],
)
def test_verify_refutes_a_supervisor_without_its_guards(text, words, monkeypatch):
    make = job.supervisor
    monkeypatch.setattr(job, "supervisor", lambda model, name, *_: make(model, name, {}, TRUE))
    with pytest.raises(CifError, match=words):
        result(text)


def test_the_command_writes_the_file_and_prints_json(tmp_path):
    done = cli(
        "synthesize", WORKSHOP, "-o", tmp_path / "s.cif", "--json", "--explain", "mill.c_start"
    )
    found = json.loads(done.out)
    assert (done.code, found["states"], found["dead_events"]) == (0, 12, [])
    assert set(found["guards"]) == {"lathe.c_start", "mill.c_start"}
    assert found["explanation"]["remarks"][-1]["line"] == 26
    assert cli("synthesize", WORKSHOP, "-o", "-").out == (tmp_path / "s.cif").read_text()


def test_an_empty_supervisor_writes_no_file(tmp_path):
    done = cli("synthesize", VISIT, "-o", tmp_path / "s.cif", "--json", "--diagnostics", "json")
    found = json.loads(done.out)
    assert (done.code, json.loads(done.err)["code"], found["states"]) == (1, "empty-supervisor", 0)
    assert [(each["file"], each["line"]) for each in found["conflict"]] == [
        (str(VISIT), 15),
        (str(VISIT), 16),
    ]
    assert not list(tmp_path.iterdir())


def test_a_limit_writes_no_file(tmp_path):
    model = tmp_path / "model.cif"
    edges = "edge c do x := x mod 46000 * (x mod 45007); edge d do x := x + 1;"
    model.write_text(plant("disc int x = 1;", edges))
    done = cli("synthesize", model, "-o", tmp_path / "s.cif", "--timeout", "0.1")
    assert done.code == 1 and "error[limit]" in done.err and "--timeout" in done.err
    assert list(tmp_path.iterdir()) == [model]


def test_the_input_is_not_overwritten_and_paths_follow_the_file(tmp_path):
    model = tmp_path / "model.cif"
    model.write_text(text := plant("", "edge c;", 'printfile "log.txt";'))
    assert cli("synthesize", model, "-o", model).code == 2
    assert model.read_text() == text
    (tmp_path / "out").mkdir()
    assert cli("synthesize", model, "-o", tmp_path / "out/s.cif").code == 0
    assert '"../log.txt"' in (tmp_path / "out/s.cif").read_text()
