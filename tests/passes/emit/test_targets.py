"""What the four back ends for model checkers write, refuse and cost. No outside tool runs here."""

import cProfile
import pstats
import re
from itertools import permutations

import pytest
from support import TRAIN_GATE, automaton, cli, stage

from cifc.compiler import CifError, compile_string, emit
from cifc.ir.node import replace
from cifc.ir.stages import Stage


@pytest.fixture(params=["promela", "tla", "smt2", "mcrl2"])
def target(request):
    return request.param


REFUSED = """\
event e;
func int twice(int n): while n > 9: n := n - 1; end return 2 * n; end
automaton a:
  disc real r;
  disc list int queue;
  disc set int members;
  cont clock der 1;
  disc int x = twice(1);
  alg real unread = x / 2;
  alg bool late = time > 5;
  invariant x / 2 < 1.0;
  location:
    initial;
    edge e when late;
    edge e when x in {1, floor(2.5)}
      do x := twice(x);
    edge e when r > 1.0 do x := 0;
end
"""


def refusals(model, target):
    with pytest.raises(CifError) as refusal:
        compile_string(model, backend=target)
    assert {diagnostic.code for diagnostic in refusal.value.diagnostics} == {"unsupported"}
    return {diagnostic.span.line: diagnostic.message for diagnostic in refusal.value.diagnostics}


def test_refusal_lists_every_place(target):
    found = refusals(REFUSED, target)
    assert list(found) == [4, 5, 6, 7, 11, 14, 16]
    assert found[14] == f"'--emit {target}' cannot express time, in the value of 'a.late'"


def test_a_call_that_never_ends_is_refused(monkeypatch):
    monkeypatch.setattr("cifc.passes.common.flattening.tables._MOST_STEPS", 1000)
    model = "func int f(int n): while n = 0: n := 0; end return n; end\nvar int x = f(0);"
    assert list(refusals(model, "tla")) == [2]


def test_refusal_writes_nothing(target, tmp_path):
    result = cli("-", "--emit", target, "-o", tmp_path / "out", stdin=REFUSED)
    assert (result.code, list(tmp_path.iterdir())) == (1, [])


def test_only_smt2_takes_a_choice_among_all_integers(target):
    model = "input int level;\nvar int x in any;\nvar int y in any; initial 0 < y and y < 9;"
    if target == "smt2":
        assert "v_level" in compile_string(model, backend=target)
    else:
        assert list(refusals(model, target)) == [1, 2]


def choosers(n):
    edges = "edge all; edge all when x < 3 do x := x + 2; edge own do x := 0;"
    automaton = f"event own; disc int[0..3] x; location: initial; {edges}"
    return "event all;" + "".join(f"automaton a{i}: {automaton} end " for i in range(n))


def doubling(n):
    chain = "".join(f"alg int a{i + 1} = (a{i} + a{i}) mod 7;" for i in range(n))
    return f"""var int a0 = 1; {chain} invariant a{n} != 3;
        automaton m: location: initial; marked a{n} = 2; edge when a{n} > 0 do a0 := a{n}; end"""


def nested(n):
    value = "min(y, 9 div " * (n // 8) + "x" + ")" * (n // 8)
    return f"var int[-9..9] x, y; alg int z = {value}; invariant z < 5;"


def cases(n):
    variables = "".join(f"var bool b{i};" for i in range(n))
    branches = " elif ".join(f"x * x < {i + 1}: b{i} := true" for i in range(n))
    automaton = f"automaton m: location: initial; edge do if {branches} end; end"
    return f"var int[0..99] x; {variables} {automaton}"


def growth(family, target):
    small, large = (
        len(re.findall(r"\w+", compile_string(family(n), backend=target))) for n in (40, 80)
    )
    return large / small


@pytest.mark.parametrize("family", [choosers, doubling, nested])
def test_size_is_linear(target, family):
    assert growth(family, target) < 2.3


@pytest.mark.parametrize("target", ["promela", "tla", "smt2"])
def test_updates_share_their_conditions(target):
    """mCRL2 has no way to share a term between the new values of two parameters."""
    assert growth(cases, target) < 2.3


def test_set_up_state_only_for_several_initial_states(target):
    model = "var int x in any; var int[0..9] y in any; initial 0 < x and x < 50 and x * y = {};"
    one, two = (compile_string(model.format(n), backend=target) for n in (47, 7))
    mark = {"promela": "set-up", "mcrl2": "set-up", "tla": "\\E", "smt2": "(c_"}[target]
    assert (mark in one, mark in two) == (False, True)


def with_names(name, target):
    """The output for a model whose file, event and automaton all have this name."""
    source = "event e; automaton a: disc int[0..1] x; location: initial; edge e do x := x + 1; end"
    model = stage("simplified", source)
    (event,), (edge,) = model.declarations.events, model.edges
    edge.span.source.path = name
    origins = (replace(edge.origins[0], automaton=name),)
    renamed = replace(
        model,
        declarations=replace(model.declarations, events=(replace(event, name=name),)),
        edges=(replace(edge, event=name, origins=origins),),
    )
    return emit(Stage("simplified", renamed), backend=target)


def test_text_from_the_model_stays_text(target):
    risky = '*/ "%n\\\n(*) |; #define ☃'
    text, plain = with_names(risky, target), with_names("x" * len(risky), target)
    assert text.isascii()
    assert all(text.count(sign) == plain.count(sign) for sign in '*/"%\\\n()|#')


def test_tla_module_is_named_after_its_file(tmp_path):
    assert cli(TRAIN_GATE, "--emit", "tla", "-o", tmp_path / "Gate.tla").code == 0
    module, configuration = ((tmp_path / f"Gate.{s}").read_text() for s in ("tla", "cfg"))
    assert module.startswith("---- MODULE Gate ----")
    assert configuration == "INIT Init\nNEXT Next\nINVARIANTS TypeOK NoFailure\n"


@pytest.mark.parametrize("stem", ["train-gate", "TLC", "12", "WF_x"])
def test_tla_refuses_a_file_name_that_is_no_module_name(stem, tmp_path):
    result = cli(TRAIN_GATE, "--emit", "tla", "-o", tmp_path / f"{stem}.tla")
    assert (result.code, list(tmp_path.iterdir())) == (1, [])
    assert f"'{stem}' cannot be one" in result.err


@pytest.mark.parametrize("sizes", ["1", "0..1"])
def test_nested_lists_do_not_double_the_work(sizes):
    def calls(depth):
        model = automaton("edge e do x := x;", f"disc {f'list[{sizes}] ' * depth} bool x;")
        with cProfile.Profile() as profile:
            compile_string(model, backend="promela")
        return pstats.Stats(profile).total_calls

    calls(1)  # the imports
    assert calls(14) < 3 * calls(7)


def test_long_lines_are_broken(target):
    """In a guard, a new value, a definition, the marking and a failure. TLC is slow on them."""
    names = [f"variable_{i}" for i in range(60)]
    total, either = " + ".join(names), " or ".join(f"{name} = 1" for name in names)
    declarations = f"disc int[0..1] {', '.join(names)}; disc int[0..9] x; alg bool some = {either};"
    edge = f"marked {total} = 3; edge e when some and {total} < 30 do x := {total};"
    text = compile_string(automaton(edge, declarations), backend=target)
    assert max(map(len, text.splitlines())) <= 120


@pytest.mark.parametrize(
    ("target", "definition"),
    [
        ("promela", "#define k_{} 1\n"),
        ("smt2", "(define-fun k_{} () Int 1)"),
        ("mcrl2", "eqn {} = low_high_literals_high;"),
    ],
)
def test_equal_enumerations_each_have_their_names(target, definition):
    first, second = "enum Speed = low, high;", "group g: enum Level = low, high; end "
    rest = automaton("edge e do s := high, l := g.high;", "disc Speed s; disc g.Level l;")
    text, swapped = (
        compile_string(a + b + rest, backend=target) for a, b in permutations([first, second])
    )
    assert text == swapped
    assert definition.format("Speed_high") in text
    assert definition.format("g_Level_high") in text


def test_a_step_names_no_other_instance(target):
    model = """group def Door():
          enum Lock = free, held;
          automaton S:
            event shut; disc Lock lock;
            location open: initial; edge shut when lock = free do lock := held goto closed;
            location closed;
          end
        end
        north: Door(); south: Door();"""
    text = compile_string(model, backend=target)
    lines = [line for line in text.splitlines() if "south_S" in line and "north_S" not in line]
    assert any("held" in line for line in lines)
    assert [line for line in lines if "north" in line] == []


@pytest.mark.parametrize(("initial", "fails"), [("x = 1", False), ("x >= 0", True)])
def test_no_initial_value_fails_in_a_state_that_is_ruled_out(initial, fails):
    text = f"""automaton a: disc int[0..1] x in any;
    location A: initial {initial}; location B: initial x = 0; end
    automaton b: disc int y = if a.A: 1 div a.x else 0 end; location: initial; end"""
    assert ("assert(false)" in compile_string(text, backend="promela")) == fails


def test_an_initial_value_fails_even_where_no_value_of_it_would_do():
    text = automaton("edge e;", "disc int[0..2] x in any; disc int y = 6 div x; initial x * y = 6;")
    assert "ASSUME" in compile_string(text, backend="tla")


def test_a_function_for_mcrl2_gets_what_its_algebraic_variables_read():
    shared = "min(max(x, y), min(x + 2, 7))"
    declarations = f"disc int[0..9] x, y; alg int v = {shared} + 1;"
    edge = f"edge e when {shared} mod 3 != v do x := 1, y := 2;"
    text = compile_string(automaton(edge, declarations), backend="mcrl2")
    assert "eqn value_2(t, a_x, a_y) = (cif_mod(t, 3) != a_v(a_x, a_y));" in text


@pytest.mark.slow
def test_a_list_that_doubles_in_a_loop_is_refused():
    function = """func int doubled(int n): list int q = [n]; int i;
    while i < 30: q := q + q; i := i + 1; end return size(q); end"""
    with pytest.raises(CifError, match="a list of more than"):
        compile_string(
            automaton("edge e do x := doubled(x);", "disc int x;", function), backend="tla"
        )
