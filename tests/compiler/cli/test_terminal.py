"""`cifc` as a process: what it imports, and how it treats terminals, pipes and signals."""

import errno
import io
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import redirect_stdout, suppress

import pytest
from support import TRAIN_GATE, cli

from cifc.compiler.cli import main, progress
from cifc.compiler.cli.console import Console

pty = pytest.importorskip("pty")

CIFC = [sys.executable, "-m", "cifc.compiler"]
COLOUR = re.compile(r"\x1b\[[\d;]*m")


def on_terminal(*arguments, **environment):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": "", **environment}
    with subprocess.Popen([*CIFC, *arguments], stdout=theirs, stderr=theirs, env=environment):
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while more := os.read(ours, 65536):
                shown += more
    os.close(ours)
    return shown.decode().replace("\r\n", "\n")


def test_a_plain_compilation_imports_only_what_it_needs(tmp_path):
    script = (
        "import sys; before = set(sys.modules)\n"
        "from cifc.compiler.cli.main import main\n"
        "assert main() == 0\n"
        "print(*set(sys.modules) - before)"
    )
    command = [sys.executable, "-c", script, TRAIN_GATE, "-o", tmp_path / "out.cif"]
    modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "cifc.passes.emit.cif" in modules
    outside = {name.split(".")[0] for name in modules} - sys.stdlib_module_names
    assert outside == {"cifc"}
    unwanted = (
        r"importlib\.metadata|json|dataclasses|inspect|subprocess|difflib"
        r"|cifc\..*\b(engines|report|inspection|flatten\w*|dot|listing|json|explore\.\w+)"
        r"|cifc\.ir\.(evaluate|sts|machine)"
    )
    assert [name for name in modules if re.match(rf"({unwanted})\b", name)] == []


def test_a_dump_is_highlighted_only_on_a_terminal_that_wants_it():
    arguments = (TRAIN_GATE, "--dump-ir", "lits")
    piped, shown = cli(*arguments).out, on_terminal(*arguments)
    assert "\x1b" not in piped
    assert "\x1b[1;33m--go-->\x1b[0m" in shown
    assert COLOUR.sub("", shown) == piped
    assert on_terminal(*arguments, NO_COLOR="1") == piped


def test_a_table_has_the_same_words_on_a_terminal():
    shown = on_terminal("passes", COLUMNS="120")
    assert COLOUR.search(shown)
    assert COLOUR.sub("", shown).split() == cli("passes").out.split()


@pytest.mark.parametrize("diagnostics", ["text", "json"])
def test_progress_shows_on_a_terminal_but_not_beside_json(monkeypatch, diagnostics):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(progress, "_FIRST_AFTER", 0)
    with progress.progress_line(Console("-", diagnostics)) as show:
        show("[red]7\x1b")
    if diagnostics == "json":
        assert terminal.getvalue() == ""
    else:
        assert "[red]7?" in terminal.getvalue()
        assert terminal.getvalue().endswith("\x1b[2K")  # the line is erased


def test_a_diagnostic_has_the_same_text_on_a_terminal(tmp_path):
    (model := tmp_path / "m.cif").write_text("const int x = y; // [bold] " + "long " * 15)
    shown = on_terminal(model, COLUMNS="40")
    assert "\x1b[1;31merror[unknown-name]\x1b[0m" in shown
    assert COLOUR.sub("", shown) == cli(model).err


def test_a_model_cannot_steer_the_terminal(tmp_path):
    (model := tmp_path / "m.cif").write_text("const int x = y; // \x1b[2J")
    shown = COLOUR.sub("", on_terminal(model))
    assert "// ?[2J" in shown
    assert "\x1b" not in shown


@pytest.mark.parametrize("output", ["-", "/dev/stderr"])
def test_a_run_cannot_steer_the_terminal(output, tmp_path):
    text = 'automaton a: disc string s = "\x1b]0;x\x07"; location: initial; end print a.s;'
    (model := tmp_path / "m.cif").write_text(text)
    shown = on_terminal("simulate", model, "--until", "0", "-o", output, NO_COLOR="1")
    assert shown.count("?]0;x?") == 2
    assert "\x1b" not in shown


@pytest.mark.parametrize("arguments", [[TRAIN_GATE], ["--help"]])
def test_a_closed_pipe_ends_quietly(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*CIFC, *arguments], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_closed_pipe_on_windows_ends_quietly(monkeypatch, capsys):
    class Closed(io.StringIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(sys, "argv", ["cifc", str(TRAIN_GATE)])
    with redirect_stdout(Closed()):
        assert main._run() == 141
    assert capsys.readouterr().err == ""


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_a_full_disk_is_one_error():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*CIFC, TRAIN_GATE], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert re.fullmatch(r"cifc: error\[unwritable-file\]: .*\n", done.stderr)


@pytest.mark.parametrize("command", [[], ["check"]])
def test_ctrl_c_ends_quietly(command, tmp_path):
    os.mkfifo(model := tmp_path / "m.cif")
    with (
        subprocess.Popen(
            [*CIFC, *command, model],
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process,
        open(model, "w") as writer,  # this waits until cifc opens it too
    ):
        process.send_signal(signal.SIGINT)
        writer.close()
        assert (process.stderr.read(), process.wait()) == (b"", 130)


@pytest.mark.parametrize("module", ["typing", "cifc.ir.node", "cifc.passes.parse"])
def test_ctrl_c_during_the_first_imports_ends_quietly(module):
    script = f"""import sys
class Interrupting:
    def find_spec(name, *_):
        if name == {module!r}:
            raise KeyboardInterrupt
sys.modules.pop({module!r}, None)
sys.meta_path.insert(0, Interrupting)
from cifc.compiler.cli.main import main
main()"""
    done = subprocess.run([sys.executable, "-c", script, TRAIN_GATE], capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")


@pytest.mark.parametrize(("problem", "is_told"), [("KeyboardInterrupt", False), ("OSError", True)])
def test_ctrl_c_in_a_finalizer_has_no_traceback(problem, is_told):
    script = f"""import sys
class Interrupted:
    def __del__(self):
        raise {problem}
    def find_spec(name, *_):
        if name == "cifc.passes.parse":
            Interrupted()
from cifc.compiler.cli.main import main
sys.meta_path.insert(0, Interrupted)
main()"""
    done = subprocess.run([sys.executable, "-c", script, TRAIN_GATE], capture_output=True)
    assert b"automaton M" in done.stdout
    assert (b"Traceback" in done.stderr) == is_told


def test_ctrl_c_again_and_again_ends_quietly(tmp_path):
    counter = "cont c der 1; automaton a: disc int x; location: initial; edge do x := x + 1; end"
    (model := tmp_path / "m.cif").write_text(counter)
    with subprocess.Popen(
        [*CIFC, "explore", model, "--max-states", str(2**31)],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert b"time-left-out" in process.stderr.readline()  # now the search starts
        while process.poll() is None:
            process.send_signal(signal.SIGINT)
            time.sleep(0.0005)
        assert process.returncode == 130
        assert b"Traceback" not in process.stderr.read()


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("cifc ex", ["explore", "extra.cif"]),
        ("cifc m", ["merge"]),
        ("cifc q", []),
        (
            "cifc m.cif --dump-ir lits,s",
            [f"lits,s{end}" for end in ("ync", "olved", "implified", "ts", "eparated")],
        ),
        ("cifc m.cif --emit c", ["cif", "core", "c"]),
        ("cifc m.cif --edges f", ["factored"]),
        ("cifc m.cif --dump", ["--dump-ir", "--dump-dir"]),
        ("cifc explore m.cif --de", ["--depth"]),
        ("cifc schema li", ["lits", "linear"]),
    ],
)
def test_shell_completion(line, offered, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "extra.cif").touch()
    monkeypatch.setenv("_CIFC_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", line)
    monkeypatch.setenv("COMP_CWORD", str(line.count(" ")))
    code, out, _ = cli()
    assert (code, out.split()) == (0, offered)
