"""Reading the arguments with typer: help, completion, and all that `quick` leaves."""

import inspect
import os
import sys
from itertools import pairwise
from typing import Annotated, Any

import typer
from typer.core import TyperArgument, TyperCommand

from cifc.compiler.cli.commands import COMMANDS, COMPLETING, command_name, load
from cifc.compiler.cli.completion import COMPLETIONS, words_so_far
from cifc.compiler.cli.console import WRONG_USAGE, Console
from cifc.compiler.cli.options import Command, parameters
from cifc.compiler.cli.spelling import no_such
from cifc.passes.common.spelling import nearest

_UsageError: Any = typer.BadParameter.__base__  # typer does not export it


class _Command(TyperCommand):
    def collect_usage_pieces(self, ctx: object) -> list[str]:
        """`cifc MODEL [OPTIONS]`, in the order that people write it."""
        arguments = [str(p.metavar) for p in self.params if isinstance(p, TyperArgument)]
        return [*arguments, "[OPTIONS]"]


def dispatch(arguments: list[str]) -> None:
    completing = COMPLETING in os.environ
    name = command_name(words_so_far() if completing else arguments)
    app = typer.Typer(add_completion=not name or completing, rich_markup_mode=None)
    if completing and name:
        app.callback()(lambda: None)  # the shell's words still have the command's name in them
    app.command(
        name,
        cls=_Command,
        epilog=None if name else _overview(),
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )(_for_typer(load(name)))
    command = typer.main.get_command(app)
    if completing:
        command.main([], "cifc", COMPLETING)
    if not arguments:
        print(command.get_help(typer.Context(command, info_name="cifc")), file=sys.stderr)
        raise SystemExit(WRONG_USAGE)

    console = Console("cifc", "json" if _wants_json(arguments) else "text")
    if not name and _is_misspelt_command(arguments[0]):
        console.wrong_usage(no_such("command or file", arguments[0], list(COMMANDS)))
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


def _for_typer(command: Command) -> Command:
    """The same command, annotated with typer's own `Option` and `Argument`."""

    def call(**given: object) -> None:
        command(**given)

    call.__doc__ = command.__doc__
    call.__annotations__ = {}
    for parameter in parameters(command):
        declare = typer.Option if parameter.flags else typer.Argument
        completion = COMPLETIONS.get(parameter.name)
        declared = declare(*parameter.flags, autocompletion=completion, **parameter.settings)
        call.__annotations__[parameter.name] = Annotated[parameter.type, declared]
    plain = inspect.signature(command).parameters.values()
    annotated = [p.replace(annotation=call.__annotations__[p.name]) for p in plain]
    call.__signature__ = inspect.Signature(annotated)  # type: ignore[attr-defined]
    return call


def _overview() -> str:
    lines = ["\b", "Other commands, each with its own --help:"]  # "\b": typer does not wrap these
    for name, (arguments, summary) in COMMANDS.items():
        lines.append(f"  {f'cifc {name} {arguments}':30}  {summary}")
    return "\n".join(lines)


def _wants_json(arguments: list[str]) -> bool:
    return "--diagnostics=json" in arguments or ("--diagnostics", "json") in pairwise(arguments)


def _is_misspelt_command(word: str) -> bool:
    return word.isalpha() and not os.path.exists(word) and bool(nearest(word, list(COMMANDS)))
