"""Annotations. Unknown ones are kept; those that ESCET knows must stand where it allows them."""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir import ast
from cifc.ir.diagnostics import error
from cifc.ir.model import Annotation, Argument
from cifc.ir.types import STRING
from cifc.passes.elaborate.expressions import Checker
from cifc.passes.elaborate.problems import each

_ONLY_ON = {"state": "a location", "controller:properties": "the whole model"}


def check_annotations(
    checker: Checker, written: Sequence[ast.Annotation], on: str = ""
) -> tuple[Annotation, ...]:
    if not written:
        return ()
    found = checker.meanings.problems.attempt(
        checker.scope, lambda: each(lambda item: _annotation(checker, item, on), written)
    )
    return tuple(found or ())


def _annotation(checker: Checker, written: ast.Annotation, on: str) -> Annotation:
    name, span = written.name.text, written.name.span
    if _ONLY_ON.get(name, on) != on:
        raise error("annotation", f"'@{name}' may stand only on {_ONLY_ON[name]}", span)
    names = [argument.name.text if argument.name else None for argument in written.arguments]
    named = [text for text in names if text]
    if len(set(named)) < len(named):
        raise error("duplicate", f"two arguments of '@{name}' have the same name", span)
    if name == "doc":
        if named or not names:
            raise error("annotation", "'@doc' takes one or more strings, without names", span)
        each(lambda a: checker.within(a.value, STRING, "an argument of '@doc'"), written.arguments)
    values = each(lambda argument: checker.check(argument.value), written.arguments)
    return Annotation(name, tuple(map(Argument, names, values)))
