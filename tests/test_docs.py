"""The manual's commands and snippets print what it says. `...` there stands for any text."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from outside_tools import require_tool
from support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(page):
    """Each command of the page, with the output that it shows."""
    blocks = re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text())
    for (language, text), following in zip(blocks, [*blocks[1:], None], strict=True):
        if language == "console":
            for step in re.split(r"(?m)^\$ ", text)[1:]:
                command, _, output = step.partition("\n")
                yield ["bash", "-c", command], output
        elif language == "python":
            assert following[0] == "text", "a snippet is followed by its output"
            yield [sys.executable, "-c", text], following[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/tutorial.md",
        "docs/train-gate.md",
        "docs/controllers.md",
        "docs/plc.md",
        "docs/python.md",
        "docs/simulating.md",
        "docs/analyze.md",
        "docs/merging.md",
        "docs/escet.md",
        "docs/synthesis.md",
    ],
)
def test_the_examples_print_what_the_page_shows(page, tmp_path):
    if page == "docs/controllers.md":
        require_tool("gcc")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    found = list(examples(ROOT / page))
    assert found
    for command, shown in found:
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | path, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        pattern = ".*".join(map(re.escape, re.split(r"(?m)^\.\.\.\n|\.\.\.", shown)))
        assert re.fullmatch(pattern, done.stdout, re.DOTALL), f"{command[-1]}\n{done.stdout}"


def test_ci_runs_the_test_command_of_the_readme():
    (command,) = re.findall(r"(?m)^python3 .*pytest.*$", (ROOT / "README.md").read_text())
    assert command in (ROOT / ".ci" / "run").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    text = page.read_text()
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
    for path in re.findall(r"`((?:ir|passes|compiler|tests|examples|benchmarks)/[\w./-]*)", text):
        assert (ROOT / path).exists(), path
