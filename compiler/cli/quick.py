"""Reading arguments that are plainly valid, without typer.

Importing typer takes about as long as compiling a real model. Whatever is in doubt here is left
to typer, which reads the same declarations and explains what is wrong.
"""

from typing import Any, Literal, get_args, get_origin

from cifc.compiler.cli.options import Command, Parameter, parameters

_UNDERSTOOD = {"help", "metavar", "show_default", "min", "max"}


def read_plainly(command: Command, arguments: list[str]) -> dict[str, Any] | None:
    """The values of the parameters that are given, or None if there is any doubt."""
    declared = parameters(command)
    by_flag = {flag: parameter for parameter in declared for flag in parameter.flags}
    positional = [parameter for parameter in declared if not parameter.flags]
    given: dict[str, Any] = {}
    words = iter(arguments)
    try:
        for word in words:
            flag, equals, text = word.partition("=") if word[:2] == "--" else (word, "", "")
            if parameter := by_flag.get(flag):
                if parameter.type is bool and not equals:
                    _give(parameter, None, given)
                else:
                    _give(parameter, text if equals else next(words, ""), given)
            elif len(positional) == 1 and (word == "-" or word[:1] != "-"):
                _give(positional[0], word, given)
            else:
                return None
    except ValueError:
        return None
    return None if any(p.required and p.name not in given for p in declared) else given


def _give(parameter: Parameter, text: str | None, given: dict[str, Any]) -> None:
    """`text` is None for a flag. Doubt is a `ValueError`."""
    if text == "" or not parameter.settings.keys() <= _UNDERSTOOD:
        raise ValueError
    kind = parameter.type
    if get_args(kind)[1:] == (type(None),):
        kind = get_args(kind)[0]
    if kind == list[str]:
        given.setdefault(parameter.name, []).append(text)
    elif parameter.name in given:
        raise ValueError
    else:
        given[parameter.name] = True if text is None else _value(text, kind, parameter.settings)


def _value(text: str, kind: Any, settings: dict[str, Any]) -> object:
    if kind is str or (get_origin(kind) is Literal and text in get_args(kind)):
        return text
    if kind in (int, float):
        number = kind(text)
        if settings.get("min", number) <= number <= settings.get("max", number):
            return number
    raise ValueError
