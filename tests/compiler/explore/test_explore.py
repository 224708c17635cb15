"""`cifc explore` on small models whose state spaces are worked out in the tests."""

import json
import subprocess

import pytest
from outside_tools import require_tool
from state_spaces import state_space
from support import TRAIN_GATE, cli, stage

from cifc.compiler import CifError
from cifc.compiler.engines.explicit.program import Program
from cifc.compiler.explore.api import figures

COUNTER = """automaton a:
  event up;
  disc int[0..2] x = 0;
  location:
    initial;
    marked x > 0;
    edge up when {guard} do x := x + 1;
end"""
STOPS = COUNTER.format(guard="x < 2")
OVERFLOWS = COUNTER.format(guard="true")


def space(text, **settings):
    return state_space(stage("simplified", text, backend="core", **settings))


def one(declarations, body):
    return f"automaton a: event e; {declarations} location: initial; {body} end"


def starts(declarations, predicates):
    found = space(one(declarations, f"initial {predicates};"))
    return sorted((tuple(state.values()) for state in found.states), key=repr)


def explore(text, *options):
    result = cli("explore", "-", "--json", "--diagnostics", "json", *options, stdin=text)
    errors = [d for d in map(json.loads, result.err.splitlines()) if d["severity"] == "error"]
    assert result.code == bool(errors)
    return json.loads(result.out or "null"), errors


def test_train_gate():
    found = json.loads(cli("explore", TRAIN_GATE, "--json").out)
    assert (found["initial"], found["states"], found["transitions"]) == (1, 32, 66)
    assert (found["complete"], found["deadlock_trace"]) == (True, None)


@pytest.mark.parametrize("name", ["ast", "lits", "linear", "simplified"])
def test_a_stage_is_valid_input(name):
    dumped = cli(TRAIN_GATE, "--dump-ir", name, "--format", "json").out
    assert explore(dumped)[0]["transitions"] == 66


def test_text():
    assert cli("explore", "-", stdin=STOPS).out.splitlines() == [
        *("initial      1", "states       3", "transitions  2", "marked       2", "deadlocks    1"),
        *("", "Transitions by event:", "  2  a.up"),
        *("", "A shortest trace to a deadlock:", "     (start)  a.x = 0"),
        *("  1  a.up     a.x := 1", "  2  a.up     a.x := 2"),
    ]


@pytest.mark.parametrize(
    ("depth", "expected"),
    [(0, (1, 0, 0, 0, "depth")), (2, (3, 2, 2, 0, "depth")), (3, (3, 2, 2, 1, None))],
)
def test_depth_counts_the_last_states_without_expanding_them(depth, expected):
    found = explore(STOPS, "--depth", depth)[0]
    keys = "states", "transitions", "marked", "deadlocks", "stopped_by"
    assert tuple(found[key] for key in keys) == expected


def test_the_limit_on_states_is_an_error_and_writes_no_file(tmp_path):
    assert explore(STOPS, "--max-states", 3)[0]["complete"]
    found, (failure,) = explore(STOPS, "--max-states", 2, "-o", tmp_path / "x.aut")
    assert (found["states"], found["complete"], found["stopped_by"]) == (2, False, "max-states")
    assert failure["code"] == "state-limit"
    assert not list(tmp_path.iterdir())
    assert "Incomplete" in cli("explore", "-", "--max-states", 2, stdin=STOPS).out


def test_the_limit_holds_for_initial_states_and_within_one_step():
    flags = ", ".join(f"b{i} in any" for i in range(60))
    assert explore(one(f"disc bool {flags};", ""), "--max-states", 50)[0]["states"] == 50
    coins = "".join(
        f"automaton c{i}: location x: initial; edge e; edge e goto y; location y; end "
        for i in range(60)
    )
    assert explore(f"event e; {coins}", "--max-states", 50)[0]["states"] == 50


def test_a_transition_counts_once_and_tau_has_a_name():
    found = space(one("disc bool b;", "edge tau when not b do b := true; edge tau do b := true;"))
    assert found.transitions == [(0, "tau", 1), (1, "tau", 1)]


def test_a_range_error_names_variable_line_and_trace(tmp_path):
    found, (failure,) = explore(OVERFLOWS, "--trace", tmp_path / "trace")
    assert (found, failure["code"], failure["line"], failure["column"]) == (None, "runtime", 7, 26)
    assert failure["message"] == (
        "3 is out of the range of int[0..2], in the assignment to 'a.x' on 'a.up', "
        "after the trace: a.up, a.up"
    )
    assert (tmp_path / "trace").read_text() == "a.up\na.up\n"


def test_exclusions_come_before_updates_and_state_invariants_after():
    assert explore(OVERFLOWS + " invariant a.up needs a.x < 2;")[0]["states"] == 3
    assert explore(OVERFLOWS + " invariant a.x + 1 <= 3;")[1][0]["code"] == "runtime"


@pytest.mark.parametrize("effect", ["", "a.e needs"])
def test_a_false_invariant_decides_even_if_an_earlier_one_fails(effect):
    text = one("disc int x = 2;", f"invariant {effect} 4 div x > 0; edge e do x := x - 1;")
    assert len(space(f"{text} invariant {effect} a.x != 0;").states) == (3 if effect else 2)
    with pytest.raises(CifError, match="division by zero"):
        space(f"{text} invariant {effect} a.x != -5;")


def test_exclusions_are_evaluated_only_after_a_guard():
    assert explore(STOPS + " invariant a.up needs 4 div (2 - a.x) > 0;")[0]["states"] == 3


@pytest.mark.parametrize(
    ("failing", "lines"),
    [
        ("edge e when 4 div a.x > 0;", [4]),
        ("edge e do if 4 div a.x > 0: y := 1 end;", [4]),
        ("edge e when z > 0;", [3, 4]),
        ("invariant 4 div a.x > 0; edge e;", [4]),
        ("marked 4 div a.x > 0; edge e;", [4]),
    ],
)
def test_a_failure_is_placed_in_the_automaton_that_has_it(failing, lines):
    text = f"""event e;
    automaton a: disc int x = 2; location: initial; marked; edge e do x := x - 1; end
    automaton b: disc int y; alg int z = 4 div a.x; location: initial;
      {failing}
    end"""
    (failure,) = explore(text)[1]
    assert failure["message"].startswith("division by zero")
    assert [place["line"] for place in (failure, *failure["related"])] == lines


def test_an_algebraic_variable_is_evaluated_only_where_it_is_read():
    text = one("disc int x = 1; alg int z = 1 div x;", "edge e when x > 0 and z > 0 do x := 0;")
    assert len(space(text).states) == 2


def test_a_failing_choice_fails_unless_the_guard_protects_it():
    edge = "edge e choose int[0..2] c when {} 2 div c = 1 do x := c;"
    assert len(space(one("disc int x;", edge.format("c > 0 and"))).states) == 2
    with pytest.raises(CifError, match="division by zero"):
        space(one("disc int x;", edge.format("")))


@pytest.mark.parametrize(
    ("rest", "site"),
    [
        ("when 2 div x > 0 and c > 0 do x := c;", "a guard of 'a.e'"),
        ("when 2 div c = 1 do x := c;", "a guard of 'a.e'"),
        ("do x := 2 div c;", "the assignment to 'a.x' on 'a.e'"),
        ("do x := c; invariant e needs 2 div x > 0;", "an invariant on 'a.e'"),
        ("do x := c; invariant 2 div (2 - x) > 0;", "a state invariant"),
    ],
)
def test_a_failure_on_an_edge_with_a_choice_names_only_the_part_that_has_it(rest, site):
    (failure,) = explore(one("disc int x;", f"edge e choose int[0..2] c {rest}"))[1]
    assert failure["message"] == f"division by zero, in {site}, in an initial state"


@pytest.mark.parametrize(
    ("declarations", "predicates", "expected"),
    [
        ("disc int x in any, y in any;", "x = y + 1, y = 1 or y = 2", [(2, 1), (3, 2)]),
        ("disc int x in any, y in any;", "x = 3 - 2 * y, x = 1", [(1, 1)]),
        ("disc int x in any;", "0 <= x and x <= 3, x != 2", [(0,), (1,), (3,)]),
        ("disc int x in any; alg bool near = abs(x - 9) < 2;", "near", [(10,), (8,), (9,)]),
        ("disc int x in any; disc bool b = x > 0;", "x in {0, 5}", [(0, False), (5, True)]),
        ("disc int x = 4 div max(y, 1); disc int[0..2] y in any;", "y > 0", [(2, 2), (4, 1)]),
        ("disc int x in {1, 1, 2};", "true", [(1,), (2,)]),
        ("disc real r in any;", "r = 0.5 or r = 1.5", [(0.5,), (1.5,)]),
        ("disc set int s in any;", "empty(s)", [(frozenset(),)]),
        ("disc list bool q in any;", "size(q) < 2", [((),), ((False,),), ((True,),)]),
        ("disc int x in any; disc string s in any;", '(x, s) = (1, "a")', [(1, "a")]),
        (
            "disc list int q in any; disc bool b in any;",
            "b => q = [], not b => q = [7]",
            [((), True), ((7,), False)],
        ),
        (
            "disc int x in any, y in any; disc bool b in any;",
            "b => x = y + 1 and y = 0, not b => y = x + 1 and x = 0",
            [(0, 1, False), (1, 0, True)],
        ),
    ],
)
def test_initial_states(declarations, predicates, expected):
    assert starts(declarations, predicates) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (one("disc int x in any;", "initial x > 0;"), "every value of 'a.x'"),
        (one("input real r;", ""), "every value of 'a.r'"),
        (one("disc dist int d = uniform(1, 3);", ""), "distributions"),
        (
            'func int f(): "java:a.b"; func int g(): return f(); end '
            + one("disc int x;", "edge e do x := g();"),
            "external functions, and the model needs 'f'",
        ),
    ],
)
def test_refusals(text, words):
    (failure,) = explore(text)[1]
    assert failure["code"] == "unsupported"
    assert words in failure["message"]


def test_an_input_changes_to_every_other_value_that_the_invariants_allow():
    found = space("input int i; invariant 0 <= i and i < 3; " + one("", ""))
    assert found.initial == 3
    assert found.transitions == [(a, "i", b) for a in range(3) for b in range(3) if a != b]


def test_time_stays_zero():
    assert (
        len(space(one("cont c der 1;", "edge e when time = 0 and c < c' do c := 1;")).states) == 2
    )


def test_parts_of_one_variable_are_assigned_together():
    found = space(one("disc list[2] int q = [1, 2];", "edge e do q[0] := q[1], q[1] := q[0];"))
    assert [state["a.q"] for state in found.states] == [(1, 2), (2, 1)]


def test_division_rounds_towards_zero():
    text = one("disc int[-7..7] x = -7, y;", "edge e when y = 0 do x := x div 2, y := x mod 2;")
    assert space(text).states[1] == {"a.x": -3, "a.y": -1}


HOSTILE = one(r'disc string secret = "\"]; x [label=\"&lt;";', r'edge e do secret := "\\";')


def test_no_text_of_the_model_becomes_code(monkeypatch):
    code, define = [], Program.define

    def recording(self, parameters, body, name=None):
        code.extend(line.text for line in body)
        return define(self, parameters, body, name)

    monkeypatch.setattr(Program, "define", recording)
    assert figures(stage("simplified", HOSTILE)).states == 2
    assert code
    assert not any(word in "".join(code) for word in ("secret", '"', "'", "\\"))


def test_dot_keeps_text_as_text(tmp_path):
    explore(HOSTILE, "-o", tmp_path / "x.dot")
    command = [require_tool("dot"), "-Tjson", tmp_path / "x.dot"]
    graph = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    texts = [op["text"] for n in graph["objects"] for op in n.get("_ldraw_", ()) if "text" in op]
    assert texts == [r'a.secret = "\"]; x [label=\"&lt;"', r'a.secret = "\\"']
    assert len(graph["edges"]) == 3


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (STOPS, ["des (0,2,3)", '(0,"a.up",1)', '(1,"a.up",2)']),
        (one("disc bool b in any;", ""), ["des (2,2,3)", '(2,"(initial)",0)', '(2,"(initial)",1)']),
        (one("", "initial false;"), ["des (0,0,1)"]),
    ],
)
def test_aut(tmp_path, text, expected):
    explore(text, "-o", tmp_path / "x.aut")
    assert (tmp_path / "x.aut").read_text().splitlines() == expected


@pytest.mark.parametrize(
    "options", [("-o", "x.txt"), ("--depth", -1), ("--max-states", 0), ("--trace", TRAIN_GATE)]
)
def test_wrong_usage(options, tmp_path):
    model = tmp_path / "model.cif"
    model.write_text(STOPS)
    assert cli("explore", model, *[model if o is TRAIN_GATE else o for o in options]).code == 2
    assert model.read_text() == STOPS
