"""Moving all but the events into a group, so that a plant with the same names can be merged in."""

from __future__ import annotations

from typing import Any, TypeVar

from cifc.ir.composition import Atom, Automaton, Composition, Edge, Equation
from cifc.ir.diagnostics import error
from cifc.ir.exprs import At, Derivative, New, Ref
from cifc.ir.model import Alias, Constant, Function, Group, Invariant, Io, Variable
from cifc.ir.node import Node, fields
from cifc.ir.source import Span
from cifc.ir.types import EnumType

_T = TypeVar("_T")

_NAMED = Ref, New, Derivative, Variable, Constant, Alias, Function, EnumType, Invariant, Group
_NAMING_FIELDS: dict[type, tuple[str, ...]] = dict.fromkeys(_NAMED, ("name",)) | {
    Automaton: ("name", "definition"),
    At: ("automaton",),
    Atom: ("automaton",),
    Equation: ("variable",),
    Edge: ("frame",),
    Io: ("scope",),
}


def check_namespace(model: Composition, namespace: str) -> None:
    for event in model.declarations.events:
        shorter, longer = sorted([f"{namespace}.", f"{event.name}."], key=len)
        if longer.startswith(shorter):
            message = (
                f"the event '{event.name}' keeps its name, and so is in the way of the namespace "
                f"'{namespace}'; choose another"
            )
            raise error("arguments", message, event.span)


def within(namespace: str | None, root: _T) -> _T:
    """A node or a tuple of nodes, with the namespace before each absolute name but an event's."""
    done: dict[int, object] = {}

    def renamed(name: Any) -> Any:
        if isinstance(name, tuple):
            return tuple(map(renamed, name))
        return f"{namespace}.{name}" if name else name

    def visit(item: Any) -> Any:
        if type(item) is tuple:
            return tuple(map(visit, item))
        if not isinstance(item, Node) or isinstance(item, Span):
            return item
        if id(item) not in done:
            naming = _NAMING_FIELDS.get(type(item), ())
            values = [renamed(v) if key in naming else visit(v) for key, v in fields(item).items()]
            done[id(item)] = type(item)(*values)
        return done[id(item)]

    result: _T = visit(root) if namespace else root
    return result
