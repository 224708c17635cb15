"""The quick path reads what typer reads, for every parameter of every command."""

import functools
import inspect
import random
from typing import get_args

import pytest

from cifc.compiler.cli import with_typer
from cifc.compiler.cli.commands import COMMANDS, load
from cifc.compiler.cli.options import parameters
from cifc.compiler.cli.quick import read_plainly

VALUES = ["x", "a=b", "0", "7", "-1", "2.5", "1e9", "nan", "-", "--", "--json", ""]


def read_by_typer(name, words, monkeypatch):
    read = []
    spy = functools.wraps(load(name))(lambda **given: read.append(given))
    spy.__defaults__ = load(name).__defaults__
    monkeypatch.setattr(with_typer, "load", lambda _: spy)
    with_typer.dispatch([name, *words] if name else words)
    return read[0]


def spellings(parameter):
    members = [each for of in get_args(parameter.type) for each in get_args(of) or [of]]
    values = VALUES + [value for value in members if isinstance(value, str)]
    if not parameter.flags:
        return [[value] for value in values]
    return [
        words
        for flag in parameter.flags
        for value in values
        for words in ([flag], [flag, value], [f"{flag}={value}"])
    ]


@pytest.mark.slow
@pytest.mark.parametrize("name", [None, *COMMANDS])
def test_the_quick_path_reads_what_typer_reads(name, monkeypatch):
    command, rng = load(name), random.Random(1)
    declared = parameters(command)
    needed = [word for p in declared if p.required for word in (*p.flags[:1], "m.cif")]
    pieces = [words for parameter in declared for words in spellings(parameter)] or [[]]
    lines = [needed, *(needed + words for words in pieces)]
    lines += [rng.choice(pieces) + needed + rng.choice(pieces) for _ in range(100)]
    accepted = [(w, given) for w in lines if (given := read_plainly(command, w)) is not None]
    for words, given in accepted:
        bound = inspect.signature(command).bind(**given)
        bound.apply_defaults()
        assert bound.arguments == read_by_typer(name, words, monkeypatch), words
    served = {parameter for _, given in accepted for parameter in given}
    assert served == {parameter.name for parameter in declared} - {"version"}


@pytest.mark.parametrize(
    "arguments",
    ["", "-o x", "m m", "m -o", "m -o=x", "m --edges x", "m -h", "m --stats=1", "m --max-edges -1"],
)
def test_the_quick_path_leaves_doubt_to_typer(arguments):
    assert read_plainly(load(None), arguments.split()) is None
