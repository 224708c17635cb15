"""The explicit rules, on models small enough to work out on paper."""

import ast

import pytest
from support import ROOT, TRAIN_GATE, stage

from cifc.compiler.engines.reference.explicit import Explicit
from cifc.compiler.engines.reference.scope import VariableScope
from cifc.compiler.engines.reference.states import States, TooManyCases
from cifc.ir.values import Failure


def automaton(name, *lines):
    """It starts in `l`, and has a second location `m`."""
    head = [line for line in lines if line.split()[0] in ("sync", "monitor", "disc")]
    body = " ".join(line for line in lines if line not in head)
    return f"automaton {name}: {' '.join(head)} location l: initial; {body} location m; end\n"


def steps(text, event, **values):
    """The changes that each step makes, with `!` where it is out of range."""
    model = stage("composition", text)
    state = {a.name: "l" for a in model.automata} | {
        n.replace("_", "."): v for n, v in values.items()
    }
    return sorted(
        " ".join(f"{name}={value}" for name, value in sorted(step.changes))
        + "!" * (not step.in_range)
        for step in Explicit(model).steps(event, state)
    )


@pytest.mark.parametrize(
    ("in_p", "in_q", "system", "expected"),
    [
        ("sync e;", "sync e;", "p || q", ["p=m q=m"]),
        ("sync f;", "sync f;", "p || q", ["p=m", "q=m"]),
        ("sync f;", "sync e;", "p || q", ["q=m"]),
        ("sync f;", "sync e;", "sync {e} (p) || q", ["p=m q=m"]),
        ("sync f;", "sync f;", "sync {e} (p || q)", ["p=m", "q=m"]),
    ],
)
def test_who_takes_part(in_p, in_q, system, expected):
    text = automaton("p", in_p, "edge e goto m;") + automaton("q", in_q, "edge e goto m;")
    assert steps(f"event e, f; {text} system {system};", "e") == expected


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("where x^+ > 1", "", ["x=2", "x=3"]),
        ("where true or x^+ = 1", "", ["", "x=0", "x=2", "x=3"]),
        ("where x^+ = 4 * x", "", []),
        ("do x := 4 * x", "", ["x=4!"]),
        ("do x := 4 * x", "where x^+ = 3", []),
        ("do x := 4 * x", "where x^+ > 3", ["x=4!"]),
        ("do x := 2", "do x := x + 1", ["x=2"]),
        ("do x := 2", "do x := 3", []),
        ("do if x = 0: x := 2 end", "", [""]),
        ("do if x = 0: x := 2 end", "do x := 3", ["x=3"]),
        ("choose int[0..3] c when c != 0 do x := c", "where x^+ < 3", ["", "x=2"]),
    ],
)
def test_the_frame_belongs_to_the_whole_step(first, second, expected):
    text = automaton("p", f"edge e {first};") + automaton("q", f"edge e {second};")
    assert steps(f"event e; var int[0..3] x; {text}", "e", x=1) == expected


def test_a_channel_takes_a_sender_a_receiver_and_its_alphabet():
    text = "event int[0..3] h;" + automaton("s", "edge h!1;") + automaton("t", "edge h!2 goto m;")
    text += automaton("r", "disc int[0..3] x;", "edge h? do x := ?;")
    text += automaton("w", "edge h goto m;")
    assert steps(text, "h", r_x=0) == ["r.x=1 w=m", "r.x=2 t=m w=m"]
    assert steps(text, "h", r_x=0, w="m") == []


def test_a_monitor_stays_only_without_an_enabled_edge():
    text = "event e; input bool b;" + automaton("p", "monitor e;", "edge e when b goto m;")
    assert (steps(text, "e", b=True), steps(text, "e", b=False)) == (["p=m"], [""])


@pytest.mark.parametrize("exclusion", ["e needs not b", "b disables e"])
def test_an_exclusion_holds_in_its_location_only(exclusion):
    text = "event e; input bool b;" + automaton("p", "edge e;")
    text += automaton("q", f"invariant {exclusion};")
    assert [steps(text, "e", b=b, q=q) for b, q in ((1, "l"), (0, "l"), (1, "m"))] == [
        [],
        [""],
        [""],
    ]


def test_a_step_joins_states_that_satisfy_every_invariant():
    text = "var int[0..3] x;" + automaton("p", "edge tau where x^+ != x;")
    text += automaton("q", "invariant x < 2;")
    assert (steps(text, None, x=0), steps(text, None, x=2)) == (["x=1"], [])


def test_guards_come_before_exclusions_and_those_before_updates():
    text = "event e; var int[0..3] x; invariant e needs x > 0;"
    assert steps(text + automaton("p", "edge e do x := 1 div x;"), "e", x=0) == []
    with pytest.raises(Failure, match="division by zero"):
        steps(text + automaton("p", "edge e when 1 div x = 1;"), "e", x=0)


def test_a_false_invariant_hides_one_that_fails_but_an_exclusion_does_not():
    text = "event e; var int[0..3] x;" + automaton("p", "edge e;")
    assert steps(text + "invariant 1 div x = 1, x > 0;", "e", x=0) == []
    with pytest.raises(Failure, match="division by zero"):
        steps(text + "invariant e needs x > 0, e needs 1 div x = 1;", "e", x=0)


def test_it_gives_up_on_an_infinite_choice_or_an_endless_function():
    with pytest.raises(TooManyCases):
        steps("var int x;" + automaton("p", "edge tau where x^+ > x;"), None, x=0)
    endless = "func bool f(): while true: continue; end return true; end "
    with pytest.raises(TooManyCases):
        steps(endless + automaton("p", "edge when f();"), None)


def test_the_variable_scope_hides_the_pointers_of_the_train_gate():
    scope = VariableScope(stage("linear", TRAIN_GATE.read_text()))
    start = {"n": 0, "who": 0, "p": 0, "wq": ()}
    far = frozenset({"train0": "F", "train1": "F", "Gate": "C"}.items())
    assert scope.environment(None, start, start | {"who": 1}) == {far}
    assert scope.environment(None, start | {"wq": (0,)}, start) == set()
    assert scope.environment(far, start, start | {"n": 1}) == set()
    found = {
        (dict(a.hidden)["train1"], dict(a.valuation)["wq"])
        for a in scope.actions("rq", None, start)
    }
    assert found == {("F", (0,)), ("N", (1,))}


@pytest.mark.parametrize("package", ["engines/reference", "verify"])
def test_the_reference_shares_no_code_with_the_passes(package):
    allowed = ("cifc.ir", "cifc.compiler.engines.reference", f"cifc.compiler.{package}")
    imported = set()
    drivers = ("api.py", "compilation.py")  # they run the compiler, to get the two sides
    for path in (p for p in (ROOT / "compiler" / package).glob("*.py") if p.name not in drivers):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                module = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                imported |= {module + alias.name for alias in node.names}
    own = {name for name in imported if name.startswith("cifc")}
    assert own
    assert [name for name in own if not name.startswith(allowed) or ".analysis" in name] == []


def test_only_the_explicit_rules_give_up_on_a_long_computation():
    text = "func bool f(): list int xs = [1]; while size(xs) < 3000: xs := xs + [1]; end"
    model = stage("composition", text + " return true; end alg bool b = f();")
    call = model.declarations.variables[0].definition
    assert States(model).value(call, {}) is True
    with pytest.raises(TooManyCases):
        Explicit(model).value(call, {})
