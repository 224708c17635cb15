"""What many tests share."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from cifc.compiler import CifError, emit, load_string, run_to
from cifc.compiler.cli.app import run

ROOT = Path(__file__).parents[1]
TRAIN_GATE = ROOT / "examples" / "train_gate.cif"
SMALL_MODELS = sorted([*ROOT.glob("examples/*.cif"), *ROOT.glob("tests/models/*.cif")])


class Result(NamedTuple):
    code: int
    out: str
    err: str


def cli(*arguments, stdin=""):
    """Run the command line in this process."""
    out, err = io.StringIO(), io.StringIO()
    stream = io.TextIOWrapper(io.BytesIO(stdin.encode()))
    with redirect_stdout(out), redirect_stderr(err), mock.patch.object(sys, "stdin", stream):
        code = run([str(argument) for argument in arguments])
    return Result(code, out.getvalue(), err.getvalue())


def stage(name, text, **settings):
    """The IR of one stage of a model given as text."""
    return run_to(name, load_string(text, "model.cif"), **settings).ir


def automaton(edges, declarations="", before=""):
    """A model with one automaton `a` that has one location, and the events e and f."""
    return f"event e, f; {before}\nautomaton a: {declarations}\nlocation: initial; {edges}\nend\n"


def diagnostics(text, **settings):
    """The warnings and errors of compiling a model."""
    found = []
    try:
        emit(load_string(text, "model.cif"), warn=found.append, **settings)
    except CifError as failure:
        found += failure.diagnostics
    return found


def errors(text, **settings):
    return [found for found in diagnostics(text, **settings) if found.severity == "error"]
