"""What differs on macOS and Windows, imitated here.

A hard link stands in for a file system that ignores letter case: two names, one file.
"""

import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
from support import automaton, cli

from cifc.compiler.cli.dialogue import complete_with
from cifc.passes.parse.files import file_identity


def test_a_file_under_two_names_is_imported_once(tmp_path):
    (tmp_path / "part.cif").write_text("event e;")
    if not (tmp_path / "PART.cif").exists():
        os.link(tmp_path / "part.cif", tmp_path / "PART.cif")
    (model := tmp_path / "model.cif").write_text('import "part.cif", "PART.cif";')
    code, out, err = cli(model)
    assert (code, out.count("event e;")) == (0, 1), err


def test_an_output_does_not_overwrite_the_inputs_under_another_name(tmp_path):
    (model := tmp_path / "model.cif").write_text(automaton("edge e when b;", "", "input bool b;"))
    (table := tmp_path / "run.csv").write_text("time,b\n0,false\n")
    if not (tmp_path / "RUN.csv").exists():
        os.link(table, tmp_path / "RUN.csv")
    code, _, err = cli(
        "simulate", model, "--until", 1, "--inputs", tmp_path / "RUN.csv", "-o", table
    )
    assert code == 2, err
    assert table.read_text() == "time,b\n0,false\n"


@pytest.mark.parametrize(
    ("platform", "same"), [("darwin", True), ("win32", True), ("linux", False)]
)
def test_new_files_that_differ_in_case_are_one_where_case_is_ignored(
    platform, same, tmp_path, monkeypatch
):
    monkeypatch.setattr("cifc.passes.parse.files.sys", SimpleNamespace(platform=platform))
    lower, upper = (file_identity(str(tmp_path / name)) for name in ("a.csv", "A.csv"))
    assert (lower == upper) == same


@pytest.mark.parametrize(
    ("library", "binding"), [("libedit", "bind ^I rl_complete"), ("GNU", "tab: complete")]
)
def test_tab_is_bound_in_the_words_of_the_line_editor(library, binding, monkeypatch):
    bound = []
    editor = SimpleNamespace(
        __doc__=f"Command line editing using {library} readline.",
        set_completer=lambda _: None,
        set_completer_delims=lambda _: None,
        parse_and_bind=bound.append,
    )
    monkeypatch.setitem(sys.modules, "readline", editor)
    complete_with(["go"])
    assert bound == [binding]


def test_piped_commands_are_utf_8_whatever_the_code_page(tmp_path):
    (model := tmp_path / "model.cif").write_text(automaton("edge e;"))
    done = subprocess.run(
        [sys.executable, "-m", "cifc.compiler", "simulate", model],
        input="\ufeffe\nzo\u00eb\n".encode(),
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert "> e\n" in done.stdout.decode()
    assert "> zo\u00eb\n" in done.stdout.decode()
