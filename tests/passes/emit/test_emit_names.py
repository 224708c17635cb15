"""Names and origin comments that do not mislead."""

import re

import pytest
from support import automaton

from cifc.compiler import compile_file, compile_string

DOOR = """group def Door():
  plant leaf: controllable c; location shut: initial; edge c goto wide; location wide; end
end
"""
TAP = "plant tap: controllable c; location shut: initial; edge c goto wet; location wet; end\n"


def switch(name, first, second):
    return f"""plant {name}: controllable c;
    location {first}: initial; edge c goto {second}; location {second}; end\n"""


def test_what_instances_share_is_named_after_their_definition():
    text = TAP + DOOR + "front: Door(); back: Door(); requirement tap.c needs back.leaf.shut;"
    output = compile_string(text)
    assert "needs back_leaf = Door_leaf_shut;" in output
    assert "disc Door_leaf_location front_leaf = Door_leaf_shut;" in output


@pytest.mark.parametrize("backend", ["cif", "core", "promela", "tla", "smt2", "mcrl2", "dot"])
def test_no_location_is_named_after_another_automaton(backend):
    text = DOOR + "front: Door(); back: Door();"
    text += switch("pump", "off", "on") + switch("fan", "off", "on")
    text += switch("lamp", "on", "off") + switch("horn", "on", "off")
    output = compile_string(text, backend=backend)
    assert not re.findall(r"(?:front|back|pump|fan|lamp|horn)\w*_(?:location|shut|o[nf])", output)


def test_names_do_not_depend_on_the_order_of_the_automata():
    parts = [TAP, DOOR + "front: Door();", "back: Door();"]
    parts += [switch("pump", "off", "on"), switch("fan", "off", "on"), switch("lamp", "on", "off")]
    parts += ["plant a_b: disc bool c; location: initial; end"]
    parts += ["plant a: disc int[0..1] b_c; location: initial; end"]

    def declarations(some):
        return sorted(re.findall(r"(?:enum|disc) .*", compile_string("\n".join(some))))

    assert declarations(parts) == declarations(parts[::-1])


def test_invariants_say_where_they_come_from():
    text = automaton("\ninvariant n < 3;", "disc int n;") + "requirement e needs a.n > 0;"
    output = compile_string(text)
    assert "  // line 4\n  invariant a_n < 3;" in output
    assert "  // line 6\n  requirement e needs a_n > 0;" in output


@pytest.mark.parametrize("backend", ["cif", "promela", "tla", "smt2", "mcrl2", "dot"])
def test_origins_name_the_file_where_a_model_has_several(tmp_path, backend):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "a door.cif").write_text(DOOR)
    (tmp_path / "house.cif").write_text(f'import "parts/a door.cif";\nfront: Door();\n{TAP}')
    output = compile_file(tmp_path / "house.cif", backend=backend)
    assert "front.leaf line 2 of a_door.cif in parts" in output
    assert "tap line 3 of house.cif" in output


def test_files_of_one_name_are_told_apart_wherever_the_model_lies(tmp_path, monkeypatch):
    for folder in ("north", "south", "main"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "m.cif").write_text(switch(folder, "off", "on"))
    (tmp_path / "main" / "m.cif").write_text('import "../north/m.cif", "../south/m.cif";')
    output = compile_file(tmp_path / "main" / "m.cif")
    assert re.findall(r"// (.*)", output) == [
        "north line 2 of m.cif in north",
        "south line 2 of m.cif in south",
    ]
    monkeypatch.chdir(tmp_path / "main")
    assert compile_file("m.cif") == output


@pytest.mark.parametrize("backend", ["promela", "tla", "smt2", "mcrl2", "c"])
def test_a_step_names_the_invariants_in_its_guard(backend):
    text = """plant a: controllable up, flip; disc int[0..5] n; disc bool b; location: initial;
    edge up when n < 5 do n := n + 1;
    edge flip do b := not b; end
    requirement a.up needs a.b;
    invariant a.n != 3;"""
    output = compile_string(text, backend=backend)
    assert "a line 2; requirement line 4, invariant line 5" in output
    assert re.search(r"a line 3(?!;)", output)


def test_a_long_origin_comment_is_wrapped():
    names = [f"a_conveyor_with_a_long_name_{number}" for number in range(4)]
    text = "event e;" + "".join(f"automaton {n}: location: initial; edge e; end\n" for n in names)
    comments = re.findall(r"// (.*)", compile_string(text))
    assert len(comments) == 2
    assert " ".join(comments) == ", ".join(f"{n} line {i}" for i, n in enumerate(names, 1))
