"""Back ends from outside: finding them, surviving them, and the example package."""

import importlib.util
import json
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
from itertools import count

import pytest
from outside_tools import missing
from support import ROOT, TRAIN_GATE, cli

from cifc.compiler import Backend, compile_file
from cifc.compiler.driver.backends import BUILT_IN
from cifc.compiler.testing import SAMPLES, check_backend
from cifc.ir.diagnostics import error

EXAMPLE = ROOT / "examples" / "cifc-markdown"

PLUG_INS = """
import sys
from cifc.compiler import Backend

def backend(emit, forms=("product",)):
    return Backend("mine", ".txt", forms, emit, "counts edges")

COUNT = backend(lambda model: f"{len(model.edges)} edges")
CRASHES = backend(lambda model: 1 / 0)
EXITS = backend(lambda model: sys.exit(0))
GIVES_BYTES = backend(lambda model: b"")
NO_FORMS = backend(str, forms=None)
"""
ENTRY_POINTS = """
[cifc.backends]
count = some_plug_ins:COUNT
crashes = some_plug_ins:CRASHES
exits = some_plug_ins:EXITS
gives_bytes = some_plug_ins:GIVES_BYTES
no_forms = some_plug_ins:NO_FORMS
not_a_backend = some_plug_ins:sys
absent = no_such_module:BACKEND
cif = some_plug_ins:COUNT
twice = some_plug_ins:COUNT
twice = some_plug_ins:CRASHES
"""


@pytest.fixture
def installed(tmp_path, monkeypatch):
    (tmp_path / "some_plug_ins.py").write_text(PLUG_INS)
    (info := tmp_path / "some_plug_ins-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: some-plug-ins\nVersion: 1\n")
    (info / "entry_points.txt").write_text(ENTRY_POINTS)
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("some_plug_ins", None)


def test_the_list_names_broken_plug_ins_and_has_all_others(installed):
    code, out, err = cli("backends")
    rows = {line.split()[0]: line for line in out.splitlines()[1:]}
    assert code == 0
    assert list(rows)[: len(BUILT_IN)] == list(BUILT_IN)
    assert rows["count"].split()[1:5] == [".txt", "product", "solved", "some_plug_ins:COUNT"]
    for name in ("absent", "no_forms", "not_a_backend", "twice"):
        assert name not in rows
        assert f"'{name}'" in err
    assert "the name 'cif' is taken" in err


def test_a_plug_in_runs_by_name_or_reference_and_replaces_no_built_in(installed):
    assert cli(TRAIN_GATE, "--emit", "count") == (0, "12 edges", "")
    assert cli(TRAIN_GATE, "--emit", "some_plug_ins:COUNT") == (0, "12 edges", "")
    assert "automaton" in cli(TRAIN_GATE, "--emit", "cif").out
    assert "did you mean 'count'" in cli(TRAIN_GATE, "--emit", "cont").err


def test_a_module_in_the_current_folder_needs_no_installing(tmp_path, monkeypatch):
    (tmp_path / "local_plug_in.py").write_text(PLUG_INS)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry])
    assert cli(TRAIN_GATE, "--emit", "local_plug_in:COUNT") == (0, "12 edges", "")


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("crashes", "'mine' failed with ZeroDivisionError"),
        ("exits", "SystemExit"),
        ("gives_bytes", "bytes, not text"),
        ("no_forms", "'no_forms' is ill-formed"),
        ("absent", "No module named 'no_such_module'"),
        ("twice", "some_plug_ins:COUNT and some_plug_ins:CRASHES"),
    ],
)
def test_a_failing_plug_in_is_named_and_writes_nothing(name, told, installed, tmp_path):
    code, _, err = cli(TRAIN_GATE, "--emit", name, "-o", tmp_path / "out")
    assert code == 1
    assert ": error[plug-in]" in err
    assert told in err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "line",
    [
        "    return model.absent",
        "    return expr_text(None)",
        "    return json.loads('')",
        "    return open('/')",
        "    return return",
        "1 / 0",
    ],
)
def test_a_crash_is_placed_in_the_plug_in(line, tmp_path, monkeypatch):
    (path := tmp_path / "crashing.py").write_text(
        "import json\nfrom cifc.compiler import Backend\nfrom cifc.ir.text import expr_text\n"
        f"def write(model):\n    pass\n{line}\n"
        "B = Backend('b', '.txt', ('product',), lambda model: write(model))\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delenv("CIFC_TRACEBACK", raising=False)
    quiet = cli(TRAIN_GATE, "--emit", "crashing:B")
    monkeypatch.setenv("CIFC_TRACEBACK", "1")
    asked = cli(TRAIN_GATE, "--emit", "crashing:B")
    sys.modules.pop("crashing", None)
    assert (quiet.code, asked.code) == (1, 1)
    assert quiet.err.startswith(f"{path}:6:")
    assert "Traceback" not in quiet.err
    assert f'File "{path}", line 6' in asked.err


def test_a_report_has_the_plug_ins_and_survives_them(installed, tmp_path):
    assert cli("report", TRAIN_GATE, "-o", tmp_path / "r.html").code == 0
    page = (tmp_path / "r.html").read_text()
    assert "12 edges" in page
    assert "ZeroDivisionError" in page


@pytest.mark.slow
def test_the_example_installs_and_runs_in_a_scratch_environment(tmp_path):
    for module in ("pip", "setuptools"):
        importlib.util.find_spec(module) or missing(module)
    scratch = tmp_path / "env"
    venv.create(scratch, symlinks=True)
    paths = sysconfig.get_paths("venv", {"base": scratch, "platbase": scratch})
    with open(f"{paths['purelib']}/outer.pth", "w") as link:
        link.writelines(f"import site; site.addsitedir({p!r})\n" for p in site.getsitepackages())

    def python(*arguments):
        command = [f"{paths['scripts']}/python", "-m", *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    offline = ("--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check")
    python("pip", "install", *offline, shutil.copytree(EXAMPLE, tmp_path / "source"))
    out = python("cifc.compiler", TRAIN_GATE, "--emit", "markdown")
    assert [line for line in out.splitlines() if line.startswith("## `")] == [
        f"## `{event}`" for event in ("rq", "go", "out", "stop")
    ]
    assert out.count("\n    edge") == 12
    assert cli(TRAIN_GATE, "--emit", "markdown").code == 2


def test_the_example_passes_its_own_test(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLE)
    importlib.import_module("test_markdown").test_samples()


def test_the_manual_shows_the_example_as_it_is():
    manual = (ROOT / "docs" / "backends.md").read_text().partition("## The example")[2]
    blocks = manual.partition("\n## ")[0].split("```")[1::2]
    shown = [block.partition("\n")[2] for block in blocks if block.startswith(("python", "toml"))]
    package = "".join(path.read_text() for path in EXAMPLE.glob("*.*") if path.is_file())
    assert len(shown) >= 4
    assert [block for block in shown if block not in package] == []


def test_the_manuals_first_back_end_runs():
    blocks = (ROOT / "docs" / "backends.md").read_text().split("```python")
    names = {}
    exec(blocks[1].partition("```")[0], names)
    assert compile_file(TRAIN_GATE, backend=names["COUNT"]) == "12 edges\n"


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.name)
def test_a_sample_has_the_figures_it_states(sample):
    found = json.loads(cli("explore", "-", "--json", stdin=sample.text).out)
    assert (found["states"], found["transitions"]) == (sample.states, sample.transitions)


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_built_in_back_ends_pass_the_helper(name):
    refuses = [] if name in ("cif", "core", "json", "dot") else ["strings", "time"]
    refuses += ["initial-states"] * (name in ("c", "st", "plcopen"))
    assert len(check_backend(name, refuses)) == len(SAMPLES) - len(refuses)


def refuse(model):
    raise error("unsupported", "not this one", None)


@pytest.mark.parametrize(
    ("emit", "refuses", "told"),
    [
        (lambda model: 1 / 0, ["empty"], "'empty'.*ZeroDivisionError"),
        (refuse, ["empty"], "'synchronization'.*not this one"),
        (lambda model: "", ["time"], "'time' is accepted"),
        (lambda model, calls=count(): str(next(calls)), [], "another output"),  # noqa: B008
        (lambda model: "", ["tim"], "no sample 'tim'"),
    ],
)
def test_the_helper_catches_a_faulty_back_end(emit, refuses, told):
    with pytest.raises(AssertionError, match=told):
        check_backend(Backend("faulty", ".txt", ("product",), emit), refuses)


def test_a_plug_in_cannot_change_a_node_in_the_command_either(tmp_path):
    emit = "lambda model: setattr(model.edges[0].guard.args[0].args[1], 'value', 'x')"
    (tmp_path / "mine.py").write_text(f"{PLUG_INS}\nCHANGES = backend({emit})")
    command = [sys.executable, "-m", "cifc.compiler", TRAIN_GATE, "--emit", "mine:CHANGES"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert "Lit is immutable; use replace()" in done.stderr
