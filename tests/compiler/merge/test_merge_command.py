"""`cifc merge`: its files, its paths and its growth."""

import cProfile
import json
from pathlib import Path

import pytest
from support import cli

from cifc.compiler import load_file, load_string, merge
from cifc.ir.stack import on_large_stack


@pytest.fixture(autouse=True)
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
        return name

    return write


def test_paths_are_rewritten_for_the_place_of_the_result(write):
    write("view/parts/panel.cif", 'svgfile "panel.svg"; svgout id "i" text value 1;')
    parts = (
        write("view/main.cif", 'import "parts/panel.cif";'),
        write("log.cif", 'print 1 file "a";'),
    )
    Path("out").mkdir()
    assert cli("merge", *parts, "-o", "out/all.cif").code == 0
    text = Path("out/all.cif").read_text()
    assert 'file "../view/parts/panel.svg"' in text
    assert 'file "../a"' in text
    assert merge(map(load_file, parts), folder=Path("out")) == text
    assert 'file "view/parts/panel.svg"' in cli("merge", *parts).out


def test_one_image_under_two_paths_is_one_image(write):
    first = write("a/one.cif", 'svgout id "i" text value 1 file "../x.svg";')
    assert (
        cli("merge", first, write("two.cif", 'svgout id "i" text value 1 file "./x.svg";')).code
        == 1
    )
    assert (
        cli("merge", first, write("a/two.cif", 'svgout id "i" text value 1 file "x.svg";')).code
        == 0
    )


def test_a_part_may_be_a_stage_or_standard_input(write):
    part = write("view/a.cif", 'event e; print 1 file "a";')
    stage = write("a.json", cli(part, "--dump-ir", "composition", "--format", "json").out)
    assert cli("merge", stage, "-", stdin="event f;") == cli(
        "merge", part, write("b.cif", "event f;")
    )


def test_a_conflict_leaves_the_old_output(write):
    parts = write("a.cif", "\ncontrollable e;"), write("b.cif", "event e;")
    code, out, err = cli("merge", *parts, "-o", write("out.cif", "old"), "--diagnostics", "json")
    found = json.loads(err)
    assert (code, out, Path("out.cif").read_text()) == (1, "", "old")
    assert [(at["file"], at["line"]) for at in (found, *found["related"])] == [
        ("b.cif", 1),
        ("a.cif", 2),
    ]


def test_the_errors_of_all_parts_are_reported(write):
    code, _, err = cli("merge", write("a.cif", "event"), write("b.cif", "alg int x = y;"))
    assert (code, "a.cif:1" in err, "b.cif:1" in err) == (1, True, True)


@pytest.mark.parametrize("output", ["a.cif", "b.cif", "lib.cif"])
def test_no_input_is_overwritten(output, write):
    write("lib.cif", "event f;")
    parts = write("a.cif", "event e;"), write("b.cif", 'import "lib.cif";')
    before = Path(output).read_text()
    assert cli("merge", *parts, "-o", output).code == 2
    assert Path(output).read_text() == before


def test_a_file_that_is_given_twice_is_wrong_usage(write):
    code, _, err = cli("merge", write("a.cif", "event e;"), "./a.cif")
    assert (code, "given twice" in err) == (2, True)


def part(number):
    return f"""event tick; const int N = 3; input bool spare{number};
    group cell{number + 1}: input bool busy; end
    automaton cell{number}: location idle: initial;
      edge tick when not cell{number + 1}.busy goto busy; location busy; end
    svgout id "cell{number}" text value cell{number}.busy file "a.svg";"""


def test_ten_times_the_parts_take_ten_times_the_work():
    @on_large_stack  # a profile sees only its own thread
    def calls(count):
        parts = [load_string(part(number), f"part{number}.cif") for number in range(count)]
        with cProfile.Profile() as profile:
            merge(parts)
        return sum(entry.callcount for entry in profile.getstats())

    calls(2)
    assert calls(100) <= 12 * calls(10)
