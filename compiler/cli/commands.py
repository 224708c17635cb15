"""The commands. Each is the function `command` in the module of its name.

Arguments that do not start with a command's name go to `compile`.
"""

from importlib import import_module

from cifc.compiler.cli.options import Command

COMPLETING = "_CIFC_COMPLETE"  # set by the shell when it asks for completions

# From each name to what `cifc --help` says: the arguments, and what it does.
COMMANDS = {
    "check": ("MODEL...", "Report errors and warnings, and compile nothing"),
    "analyze": ("MODEL", "Decide deadlock, blocking and safety, with a trace"),
    "synthesize": ("MODEL -o FILE", "Make a supervisor from plants and requirements"),
    "merge": ("MODEL MODEL...", "Link models into one, by their absolute names"),
    "explore": ("MODEL", "Count states, transitions and deadlocks"),
    "simulate": ("MODEL", "Step through the model, or replay a trace"),
    "verify": ("MODEL", "Check that the result behaves as the source does"),
    "report": ("MODEL -o FILE.html", "Write a page that shows every stage"),
    "passes": ("", "List the passes and their stages"),
    "backends": ("", "List the back ends, built in and installed"),
    "schema": ("STAGE", "Print the JSON Schema of a stage"),
}


def command_name(arguments: list[str]) -> str | None:
    return arguments[0] if arguments and arguments[0] in COMMANDS else None


def load(name: str | None) -> Command:
    command: Command = import_module(f"cifc.compiler.cli.{name or 'compile'}").command
    return command
