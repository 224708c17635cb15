"""How a command declares its parameters, and those that several commands share.

A declaration is written as for typer, but with the `Option` and `Argument` below, so that it
can be read without importing typer. Both `quick` and `with_typer` work from it.
"""

from collections.abc import Callable
from typing import Annotated, Any, Literal, get_args, get_type_hints

from cifc.passes.common.options import EdgeForm

Command = Callable[..., None]


class Option:
    """Takes what `typer.Option` takes. Without flags, `max_states` is `--max-states`."""

    def __init__(self, *flags: str, **settings: Any) -> None:
        self.flags = flags
        self.settings = settings


class Argument(Option):
    """Takes what `typer.Argument` takes."""


class Parameter:
    def __init__(self, name: str, annotation: object, required: bool) -> None:
        self.type, declared = get_args(annotation)
        self.name, self.required = name, required
        self.settings: dict[str, Any] = declared.settings
        self.flags: tuple[str, ...] = ()  # an argument has none
        if not isinstance(declared, Argument):
            self.flags = declared.flags or ("--" + name.replace("_", "-"),)


def parameters(command: Command) -> list[Parameter]:
    hints = get_type_hints(command, include_extras=True)
    names = [name for name in hints if name != "return"]
    required = len(names) - len(command.__defaults__ or ())
    return [Parameter(name, hints[name], i < required) for i, name in enumerate(names)]


MODEL_HELP = "A .cif file, a stage's JSON, or - for standard input."

ModelArgument = Annotated[str, Argument(metavar="MODEL", help=MODEL_HELP)]
DiagnosticsOption = Annotated[
    Literal["text", "json"],
    Option("--diagnostics", help="How to write errors and warnings to standard error."),
]
EdgesOption = Annotated[EdgeForm, Option("--edges", help="The form of the linear edges.")]
MaxEdgesOption = Annotated[
    int, Option("--max-edges", metavar="N", min=0, help="Refuse to build more edges.")
]
JsonOption = Annotated[bool, Option("--json", help="Print the result as JSON.")]
