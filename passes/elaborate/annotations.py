"""Annotations. Unknown ones are kept; those that ESCET knows must be used as it demands."""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir import ast
from cifc.ir.diagnostics import CifError, error
from cifc.ir.model import Annotation, Argument
from cifc.ir.types import BOOL, INT, STRING, Type
from cifc.passes.common.annotations import CONTROLLER_PROPERTIES, REACHABLE
from cifc.passes.elaborate.expressions import Checker
from cifc.passes.elaborate.problems import each

_PLACES = {
    "state": ("a location",),
    CONTROLLER_PROPERTIES: ("the whole model",),
    REACHABLE: ("the whole model", "a component"),
}
_REACHABLE_TYPES: dict[str, Type] = {"from": BOOL, "avoid": BOOL, "stay": BOOL, "bound": INT}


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
    names = [argument.name.text if argument.name else None for argument in written.arguments]
    named = [text for text in names if text]
    if len(set(named)) < len(named):
        raise error("duplicate", f"two arguments of '@{name}' have the same name", span)
    values = each(lambda argument: checker.check(argument.value), written.arguments)
    try:
        if name in _PLACES and on not in _PLACES[name]:
            places = " or ".join(_PLACES[name])
            raise error("annotation", f"'@{name}' may stand only on {places}", span)
        if name == "doc":
            _check_doc(checker, written)
        elif name == REACHABLE:
            _check_reachable(checker, written)
    except CifError as failure:
        raise checker.meanings.problems.if_instantiated(failure) from None
    return Annotation(name, tuple(map(Argument, names, values)))


def _check_doc(checker: Checker, written: ast.Annotation) -> None:
    if not written.arguments or any(argument.name for argument in written.arguments):
        message = "'@doc' takes one or more strings, without names"
        raise error("annotation", message, written.name.span)
    each(lambda a: checker.within(a.value, STRING, "an argument of '@doc'"), written.arguments)


def _check_reachable(checker: Checker, written: ast.Annotation) -> None:
    def check(argument: ast.Argument) -> None:
        name = argument.name
        if name is None:
            checker.within(argument.value, BOOL, f"the goal of '@{REACHABLE}'")
        elif name.text in _REACHABLE_TYPES:
            checker.within(argument.value, _REACHABLE_TYPES[name.text], f"'{name.text}'")
        else:
            known = "'from', 'avoid', 'stay' and 'bound'"
            message = f"'@{REACHABLE}' has no argument '{name.text}'; it has {known}"
            raise error("annotation", message, name.span)

    goals = [argument for argument in written.arguments if argument.name is None]
    if len(goals) != 1:
        message = f"'@{REACHABLE}' takes one predicate without a name, the goal to reach"
        raise error("annotation", message, goals[1].value.span if goals else written.name.span)
    each(check, written.arguments)
