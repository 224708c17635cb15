"""The way into the command line.

Importing typer takes about as long as compiling a real model, so a compilation or exploration
whose arguments are plainly valid goes around it. Typer reads all else, and explains what is wrong.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

from cifc.compiler.cli.compiling import Request, compile_model
from cifc.passes.common.options import EDGE_FORMS

COMPLETING = "_CIFC_COMPLETE"
COMMANDS = ("check", "explore", "simulate", "verify", "report", "passes", "backends", "schema")


def _count(text: str) -> int | None:
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else None


def _one_of(*valid: str) -> Callable[[str], str | None]:
    return lambda text: text if text in valid else None


# From an option to its field in the request, and a function that gives its value or None.
# An option without a function is a flag.
_Options = dict[str, tuple[str, Callable[[str], object] | None]]
_COMMON: _Options = {
    "-o": ("output", str),
    "--diagnostics": ("diagnostics", _one_of("text", "json")),
}
_COMPILING: _Options = _COMMON | {
    "--emit": ("emit", str),
    "--edges": ("edges", _one_of(*EDGE_FORMS)),
    "--max-edges": ("max_edges", _count),
    "--dump-ir": ("dump_ir", str),
    "--format": ("format", _one_of("text", "json")),
}
_EXPLORING: _Options = _COMMON | {"--depth": ("depth", _count), "--json": ("as_json", None)}


def _plain(arguments: list[str], options: _Options) -> dict[str, Any] | None:
    """What the arguments ask for, if that is beyond doubt."""
    given: dict[str, Any] = {}
    words = iter(arguments)
    for word in words:
        option, equals, text = word.partition("=") if word[:2] == "--" else (word, "", "")
        value: object
        if option in options:
            field, read = options[option]
            if read is None:
                value = None if equals else True
            else:
                text = text if equals else next(words, "")
                value = read(text) if text else None
        elif word == "-" or (word[:1] != "-" and os.path.exists(word)):
            field, value = "model", word
        else:
            return None
        if field in given or value is None:
            return None
        given[field] = value
    return given if "model" in given and COMPLETING not in os.environ else None


def plain_request(arguments: list[str]) -> Request | None:
    given = None if arguments[:1] and arguments[0] in COMMANDS else _plain(arguments, _COMPILING)
    return Request(**given) if given else None


def run(arguments: list[str]) -> int:
    """Do what the arguments say, and give the exit code."""
    try:
        if request := plain_request(arguments):
            compile_model(request)
        elif arguments[:1] == ["explore"] and (given := _plain(arguments[1:], _EXPLORING)):
            from cifc.compiler.cli import exploring

            exploring.explore_model(exploring.Request(**given))
        else:
            from cifc.compiler.cli.commands import dispatch

            dispatch(arguments)
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    return 0
