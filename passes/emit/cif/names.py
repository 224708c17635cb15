"""Where each declaration goes in the emitted CIF, and how to refer to it from each place.

Events, inputs, constants, types and functions keep their groups, and so their absolute names. All
that depends on the state moves into the one automaton, under a flat name.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence

from cifc.ir.exprs import Apply, Local
from cifc.ir.keywords import escaped
from cifc.ir.linear import Linear
from cifc.ir.model import Declarations
from cifc.ir.text import POSTFIX, Printer, Text
from cifc.ir.types import EnumType, Type
from cifc.passes.emit.lowering.names import NameTable, flat


def split(name: str) -> tuple[str, str]:
    """The group of an absolute name, and its last part."""
    group, _, last = name.rpartition(".")
    return group, last


def _literal_name(enum: EnumType, literal: str) -> str:
    """A literal is declared beside its enumeration."""
    group, _ = split(enum.name)
    return f"{group}.{literal}" if group else literal


def _grouped_names(declarations: Declarations, pointer_types: Container[Type]) -> Iterable[str]:
    d = declarations
    yield from (item.name for items in (d.events, d.constants, d.aliases) for item in items)
    yield from (function.name for function in d.functions)
    yield from (group.name for group in d.groups)
    yield from (variable.name for variable in d.variables if variable.kind == "input")
    yield from (io.scope for io in d.io if io.declares_file)
    for enum in d.enums:
        if enum.type not in pointer_types:
            yield enum.type.name
            yield from (_literal_name(enum.type, literal) for literal in enum.type.literals)


class Names:
    def __init__(self, model: Linear) -> None:
        declarations = model.declarations
        pointers = [v.type for v in declarations.variables if v.kind == "pointer"]
        self.pointer_types = {of: None for of in pointers if isinstance(of, EnumType)}
        self.members: dict[str, set[str]] = {"": set()}
        for name in _grouped_names(declarations, self.pointer_types):
            while name:
                name, last = split(name)
                self.members.setdefault(name, set()).add(last)
        self.top = NameTable(self.members[""])
        self.automaton = self.top.fresh("M")
        self.inside = NameTable()
        state = [variable.name for variable in declarations.variables if variable.kind != "input"]
        for name in sorted(state, key=lambda name: "." in name):  # a plain name stays as it is
            self.inside.claim(name, name)
        for of in self.pointer_types:
            self._claim_literals(of)
        self.conversions: dict[Type, str] = {}

    def _claim_literals(self, of: EnumType) -> None:
        """If one location's name is taken, all get a prefix, so that they still look alike."""
        owner = of.name.partition("#")[0]
        plain = self.inside.taken.isdisjoint(map(flat, of.literals))
        for literal in of.literals:
            self.inside.claim((of.name, literal), literal if plain else f"{owner}_{literal}")
        self.inside.claim(of.name, of.name)

    def conversion(self, to: Type) -> str:
        """The name of an identity function, which is the only way to widen a static type in CIF."""
        if to not in self.conversions:
            self.conversions[to] = self.top.fresh("same")
        return self.conversions[to]


class ScopedPrinter(Printer):
    """Prints the shortest name that works in a group, or with None for it, in the automaton."""

    def __init__(self, names: Names, group: str | None, local_names: Sequence[str] = ()) -> None:
        super().__init__()
        self._names = names
        self._group = group
        self._hidden = set(local_names)
        self._locals = NameTable()
        self._spelled: dict[str, str] = {}

    def name(self, absolute: str) -> str:
        spelled = self._spelled.get(absolute)
        if spelled is None:
            spelled = self._spelled[absolute] = escaped(self._name(absolute))
        return spelled

    def _name(self, absolute: str) -> str:
        if absolute in self._names.inside:
            return self._inside(absolute)
        group, last = split(absolute)
        if group == self._group and last not in self._hidden:
            return last
        return "." + absolute if self._is_hidden(absolute.partition(".")[0]) else absolute

    def _inside(self, key: object) -> str:
        name = self._names.inside[key]
        return name if self._group is None else f".{self._names.automaton}.{name}"

    def _is_hidden(self, first: str) -> bool:
        if self._group is None:
            return first in self._names.inside.taken
        group = self._group
        while group and first not in self._names.members.get(group, ()):
            group = split(group)[0]
        return bool(group) or first in self._hidden

    def literal(self, enum: EnumType, literal: str) -> str:
        if (enum.name, literal) in self._names.inside:
            return escaped(self._inside((enum.name, literal)))
        return self.name(_literal_name(enum, literal))

    def name_choices(self, choices: Iterable[Local]) -> None:
        self._locals = NameTable(self._names.inside.taken | self._names.top.taken)
        for choice in choices:
            self._locals.claim(choice.name, choice.name)

    def local(self, name: str) -> str:
        return escaped(self._locals[name] if name in self._locals else name)  # noqa: SIM401

    def retyped(self, expr: Apply) -> Text:
        return f".{self._names.conversion(expr.type)}({self.expr(expr.args[0])})", POSTFIX
