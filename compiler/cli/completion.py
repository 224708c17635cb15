"""What the shell may put in place of a word that is being typed."""

from __future__ import annotations

import glob
import os
from collections.abc import Callable

from cifc.compiler.cli.commands import COMMANDS
from cifc.compiler.driver.backends import BUILT_IN, installed
from cifc.compiler.inspection.views import VIEWS


def words_so_far() -> list[str]:
    """The finished words after `cifc`, from the variables that typer's shell scripts set."""
    if "COMP_WORDS" in os.environ:
        return os.environ["COMP_WORDS"].split()[1 : int(os.environ.get("COMP_CWORD", 0))]
    line = os.environ.get("_TYPER_COMPLETE_ARGS", "")
    return line.split()[1 : None if line.endswith(" ") else -1]


def commands_and_models(incomplete: str) -> list[str]:
    """Where nothing is offered, the shell completes file names by itself."""
    commands = [name for name in COMMANDS if name.startswith(incomplete)]
    if words_so_far() or not commands:
        return []
    return commands + sorted(glob.glob(glob.escape(incomplete) + "*"))


def backends() -> list[str]:
    return list(dict.fromkeys([*BUILT_IN, *installed()]))


def stages(incomplete: str) -> list[str]:
    earlier, comma, _ = incomplete.rpartition(",")
    return [earlier + comma + name for name in (*VIEWS, "all")]


# From the name of a command's parameter to what completes it.
COMPLETIONS: dict[str, Callable[..., list[str]]] = {
    "model": commands_and_models,
    "emit": backends,
    "dump_ir": stages,
    "stage": lambda: list(VIEWS),
}
