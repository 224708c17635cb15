"""Reading the arguments with typer.

Each command is the function `command` in the module of its name, which is imported on demand.
Arguments that do not start with a command's name go to `compile`.
"""

from __future__ import annotations

import os
import sys
from importlib import import_module
from itertools import pairwise
from typing import Any

import typer
from typer.core import TyperArgument, TyperCommand

from cifc.compiler.cli.app import COMMANDS, COMPLETING
from cifc.compiler.cli.completion import words_so_far
from cifc.compiler.cli.console import WRONG_USAGE, Console
from cifc.compiler.cli.spelling import nearest, no_such

_UsageError: Any = typer.BadParameter.__base__  # typer does not export it

# "\b" keeps typer from wrapping the paragraph that follows.
_OVERVIEW = """\b
Other commands, each with its own --help:
  cifc check MODEL...             Report errors and warnings, and compile nothing
  cifc explore MODEL              Count states, transitions and deadlocks
  cifc simulate MODEL             Step through the model, or replay a trace
  cifc verify MODEL               Check that the result behaves as the source does
  cifc report MODEL -o FILE.html  Write a page that shows every stage
  cifc passes                     List the passes and their stages
  cifc backends                   List the back ends, built in and installed
  cifc schema STAGE               Print the JSON Schema of a stage
"""


class _Command(TyperCommand):
    def collect_usage_pieces(self, ctx: object) -> list[str]:
        """`cifc MODEL [OPTIONS]`, in the order that people write it."""
        arguments = [str(p.metavar) for p in self.params if isinstance(p, TyperArgument)]
        return [*arguments, "[OPTIONS]"]


def dispatch(arguments: list[str]) -> None:
    completing = COMPLETING in os.environ
    words = words_so_far() if completing else arguments
    name = words[0] if words and words[0] in COMMANDS else None
    app = typer.Typer(add_completion=not name or completing, rich_markup_mode=None)
    if completing and name:
        app.callback()(lambda: None)  # the shell's words still have the command's name in them
    app.command(
        name,
        cls=_Command,
        epilog=None if name else _OVERVIEW,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )(import_module(f"cifc.compiler.cli.{name or 'compile'}").command)
    command = typer.main.get_command(app)
    if completing:
        command.main([], "cifc", COMPLETING)
    if not arguments:
        print(command.get_help(typer.Context(command, info_name="cifc")), file=sys.stderr)
        raise SystemExit(WRONG_USAGE)

    console = Console("cifc", "json" if _wants_json(arguments) else "text")
    if not name and _is_misspelt_command(arguments[0]):
        console.wrong_usage(no_such("command or file", arguments[0], COMMANDS))
    program = f"cifc {name}" if name else "cifc"
    try:
        # Not `command.main`, which has its own ways with errors, Ctrl-C and a closed pipe.
        with command.make_context(program, arguments[bool(name) :]) as context:
            command.invoke(context)
    except typer.Exit as stop:
        raise SystemExit(stop.exit_code) from None
    except _UsageError as problem:
        message = problem.format_message().replace("Value error, ", "").rstrip(".")
        console.wrong_usage(f"{message}; see '{program} --help'")


def _wants_json(arguments: list[str]) -> bool:
    return "--diagnostics=json" in arguments or ("--diagnostics", "json") in pairwise(arguments)


def _is_misspelt_command(word: str) -> bool:
    return word.isalpha() and not os.path.exists(word) and bool(nearest(word, COMMANDS))
