"""A plot is drawn whatever the size of the numbers, and whatever the environment."""

import os
import subprocess
import sys
from xml.etree import ElementTree

from support import cli


def texts(path):
    return set(ElementTree.parse(path).getroot().itertext())


def test_huge_values_and_times_are_drawn_in_larger_units(tmp_path):
    model, plot = tmp_path / "m.cif", tmp_path / "m.svg"
    model.write_text("""automaton swing: disc real far = 1.7e308; disc real near = 2;
        location up: initial; edge when time >= 1e307 do far := -far goto down; location down;
    end""")
    options = ["--until", "1.5e308", "--step", "1e307", "--plot", plot]
    assert cli("simulate", model, *options).code == 0
    expected = {"swing.far (in units of 1e+308)", "swing.near", "time (in units of 1e+308)", "down"}
    assert texts(plot) >= expected


def test_the_back_end_that_a_notebook_names_need_not_be_installed(tmp_path):
    (tmp_path / "m.cif").write_text("cont clock der 1;")
    script = "import sys; from cifc.compiler.cli.app import run; sys.exit(run(sys.argv[1:]))"
    command = [sys.executable, "-c", script, "simulate", "m.cif", "--until", "1", "--plot", "m.svg"]
    environment = os.environ | {"MPLBACKEND": "no_such_back_end"}
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    assert "clock" in texts(tmp_path / "m.svg")
