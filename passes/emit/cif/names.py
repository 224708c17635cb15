"""Where each declaration goes in the emitted CIF, and how to refer to it from each place.

Events, inputs, constants, types and functions keep their groups, and so their absolute names. All
that depends on the state moves into the one automaton, under a flat name.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable

from cifc.ir.linear import Linear
from cifc.ir.model import Declarations
from cifc.ir.types import EnumType, Type
from cifc.passes.emit.cif.seeds import seed_prefixes
from cifc.passes.emit.lowering.names import NameTable


def split(name: str) -> tuple[str, str]:
    """The group of an absolute name, and its last part."""
    group, _, last = name.rpartition(".")
    return group, last


def literal_name(enum: EnumType, literal: str) -> str:
    """A literal is declared beside its enumeration."""
    group, _ = split(enum.name)
    return f"{group}.{literal}" if group else literal


def _owner(pointer_type: EnumType) -> str | None:
    """The definition or automaton that these locations belong to, if there is just one."""
    owner, _, suffix = pointer_type.name.rpartition("#")
    return None if suffix.startswith("locations") else owner


def declared_names(
    declarations: Declarations, pointer_types: Container[Type] = ()
) -> Iterable[str]:
    """The names that stay in their groups in any case."""
    d = declarations
    yield from (item.name for items in (d.events, d.constants, d.aliases) for item in items)
    yield from (function.name for function in d.functions)
    yield from (group.name for group in d.groups)
    yield from (variable.name for variable in d.variables if variable.kind == "input")
    yield from (io.scope for io in d.io if io.declares_file)
    for enum in d.enums:
        if enum.type not in pointer_types:
            yield enum.type.name
            yield from (literal_name(enum.type, literal) for literal in enum.type.literals)


class GroupedNames:
    """Names that stay in their groups."""

    def __init__(self, names: Iterable[str]) -> None:
        self.members: dict[str, set[str]] = {"": set()}
        for name in names:
            while name:
                name, last = split(name)
                self.members.setdefault(name, set()).add(last)
        self.top = NameTable(self.members[""])
        self.automaton = ""
        self.inside = NameTable()
        self.pointer_types: Counter[EnumType] = Counter()
        self.conversions: dict[Type, str] = {}

    def conversion(self, to: Type) -> str:
        """The name of an identity function, which is the only way to widen a static type in CIF."""
        if to not in self.conversions:
            self.conversions[to] = self.top.fresh("same")
        return self.conversions[to]


class Names(GroupedNames):
    """Adds the names inside the one automaton."""

    def __init__(self, model: Linear) -> None:
        declarations = model.declarations
        pointers = [v.type for v in declarations.variables if v.kind == "pointer"]
        pointer_types = Counter(of for of in pointers if isinstance(of, EnumType))
        super().__init__(declared_names(declarations, pointer_types))
        self.pointer_types = pointer_types
        self.automaton = self.top.fresh("M")
        state = [variable.name for variable in declarations.variables if variable.kind != "input"]
        prefixes = seed_prefixes(declarations)
        for name in sorted(state, key=lambda name: ("." in name, name)):  # a plain name stays
            self.inside.claim(name, prefixes.get(name, "") + name)
        self._claim_locations()

    def _claim_locations(self) -> None:
        """A location keeps its name where it can, and otherwise gets that of its owner before it.

        Locations without one owner have the first choice, since they can only get `at_` or `at2_`.
        """
        types = sorted(self.pointer_types, key=lambda of: (of.literals, of.name))
        ownerless = [of for of in types if _owner(of) is None]
        ownerless.sort(key=lambda of: -self.pointer_types[of])
        taken: dict[EnumType, list[str]] = {}
        for of in [*ownerless, *filter(_owner, types)]:
            for literal in of.literals:
                if literal in self.inside.taken:
                    taken.setdefault(of, []).append(literal)
                else:
                    self.inside.claim((of.name, literal), literal)
        for number, (of, literals) in enumerate(taken.items(), 1):
            prefix = _owner(of) or ("at" if number == 1 else f"at{number}")
            for literal in literals:
                self.inside.claim((of.name, literal), f"{prefix}_{literal}")
        for of in types:
            self.inside.claim(of.name, of.name)
