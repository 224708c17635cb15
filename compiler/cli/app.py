"""The way into the command line."""

import os

from cifc.compiler.cli.commands import COMPLETING, command_name, load
from cifc.compiler.cli.quick import read_plainly
from cifc.ir.stack import on_large_stack


@on_large_stack
def run(arguments: list[str]) -> int:
    """Do what the arguments say, and give the exit code."""
    name = command_name(arguments)
    command = load(name)
    given = read_plainly(command, arguments[1:] if name else arguments)
    may_be_misspelt = not name and arguments and arguments[0].isalpha()
    try:
        if given is None or may_be_misspelt or COMPLETING in os.environ:
            from cifc.compiler.cli.with_typer import dispatch

            dispatch(arguments)
        else:
            command(**given)
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    return 0
