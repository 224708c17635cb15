"""The command `save` of the prompt, which writes the session as a scenario."""

from __future__ import annotations

import math
import os

from cifc.compiler.cli.output import write_files
from cifc.compiler.simulate.session import Session
from cifc.ir.diagnostics import CifError

_HEADING = "// A session of 'cifc simulate'."


def save_scenario(session: Session, path: str, seed: int | None) -> str:
    """Write the file, and give the answer to the command."""
    options = f"--until {math.floor(session.time) + 1}"  # no step is taken at the end time
    if seed is not None:
        options += f" --seed {seed}"
    lines = [f"{_HEADING} Replay it with: {options} --scenario FILE", *session.scenario()]
    path = os.path.expanduser(path)
    if _holds_something_else(path):
        return f"Nothing is saved: '{path}' exists, and is not a saved session."
    try:
        write_files({path: "\n".join(lines) + "\n"})
    except CifError as failure:
        return f"Nothing is saved: {failure.diagnostics[0].message}."
    return f"Saved. Replay it with: {options} --scenario {path}"


def _holds_something_else(path: str) -> bool:
    """A slip at the prompt must not cost a model, or a scenario that was written by hand."""
    if not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as stream:
            return stream.read(len(_HEADING)) not in (b"", _HEADING.encode())
    except OSError:
        return True
