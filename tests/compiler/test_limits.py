"""Past a limit comes a refusal that names it. Below, length does not matter."""

import pytest
from support import automaton, errors, stage

from cifc.compiler import CifError, compile_file, compile_string
from cifc.ir import limits

LONG = 100_000


def doubling(first, step, times):
    return first + "".join(step.format(this=i + 1, last=i) for i in range(times))


NESTED_DEFINITIONS = doubling(
    "automaton def L0(): location: initial; end",
    " group def L{this}(): a: L{last}(); b: L{last}(); end",
    20,
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("named", "text"),
    [
        ("nesting depth", "invariant " + "(" * LONG + "true" + ")" * LONG + ";"),
        ("nesting depth", "invariant " + "not " * LONG + "true;"),
        ("nesting depth", "invariant " + "true = " * 1000 + "true;"),
        ("nesting depth", "invariant x" + "[0]" * 1000 + ";"),
        ("nesting depth", "type t = " + "list " * 1000 + "int;"),
        ("nesting depth", "group g: " * 1000 + "end " * 1000),
        ("nesting depth", doubling("type t0 = int;", "type t{this} = list t{last};", 1000)),
        ("number of automata", NESTED_DEFINITIONS + " top: L20();"),
        (
            "depth of instantiation",
            doubling("group def L0(): end", " group def L{this}(): a: L{last}(); end", 2100)
            + " top: L2100();",
        ),
        (
            "size of a constant",
            doubling('const string c0 = "a";', "const string c{this} = c{last} + c{last};", 40),
        ),
        (
            "size of a constant",
            doubling("const list int c0 = [1];", "const list int c{this} = c{last} + c{last};", 40),
        ),
        (
            "steps",
            doubling('const string c0 = "a";', "const string c{this} = c{last} + c{last};", 19)
            + doubling("", "const bool b{this} = c19 = c19;", 30),
        ),
        (
            "size of this type",
            doubling("type t0 = bool;", "type t{this} = tuple(t{last} a, b);", 40),
        ),
        (
            "size of this switch",
            "input int x; alg int y = "
            + "switch " * 40
            + "x"
            + ": case 0: 1 case 1: 2 else x end" * 40
            + ";",
        ),
    ],
    ids=range(14),
)
def test_a_refusal_names_the_limit(named, text):
    found = errors(text)[0]
    assert found.code == "limit"
    assert named in found.message
    assert found.span


def test_the_limits_on_files(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "IMPORT_DEPTH", 3)
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    for i in range(4):
        (tmp_path / f"{i}.cif").write_text(f'import "{i + 1}.cif";')
    (tmp_path / "4.cif").write_text(" " * 100)
    assert "automaton" in compile_file(tmp_path / "1.cif")
    with pytest.raises(CifError, match="import depth"):
        compile_file(tmp_path / "0.cif")
    (tmp_path / "4.cif").write_text(" " * 101)
    with pytest.raises(CifError, match="size in bytes"):
        compile_file(tmp_path / "1.cif")


def test_a_definition_that_is_never_used_is_not_expanded():
    assert stage("composition", NESTED_DEFINITIONS).automata == ()


def test_a_long_chain_of_and():
    text = automaton(f"edge e when {' and '.join(['b', 'c'] * (LONG // 2))};", "disc bool b, c;")
    assert "edge e when a_b and a_c;" in compile_string(text)


def test_a_long_chain_of_elif():
    text = automaton(
        f"edge e do x := if c: 0 {'elif b: 1 ' * LONG} else 2 end;", "disc bool b, c; disc int x;"
    )
    assert "a_x := if a_c: 0 elif a_b: 1 else 2 end;" in compile_string(text)


@pytest.mark.slow
def test_a_long_chain_of_plus_and_minus():
    text = automaton(f"edge e do x := 1{' + 2 - 1' * (LONG // 2)};", "disc int x;")
    assert f"a_x := {1 + LONG // 2};" in compile_string(text)


@pytest.mark.slow
def test_a_long_parallel_composition():
    count = 32_000  # more than Python may recurse
    text = "automaton def A(): location: initial; end\n" + "".join(
        f"a{i}: A();" for i in range(count)
    )
    model = stage("sync", text + f"system {' || '.join(f'a{i}' for i in range(count))};")
    assert len(model.automata) == count


@pytest.mark.slow
def test_a_long_chain_of_names_that_are_used_before_their_declaration():
    text = doubling("", "const int c{last} = c{this} + 1;", 5000)
    assert "const int[5000..5000] c0 = c1 + 1;" in compile_string(text + "const int c5000 = 0;")
    assert [found.code for found in errors(text + "const int c5000 = c0;")] == ["cycle"]
