"""The location pointers of the automata, and their types."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from cifc.ir import walk
from cifc.ir.composition import NAMELESS
from cifc.ir.exprs import At, Compare, Expr, Lit, Ref
from cifc.ir.model import Annotation, Enum, Group, Variable
from cifc.ir.node import Record, replace
from cifc.ir.predicates import Row, Table
from cifc.ir.types import EnumType


class _Locations(Record):
    """The locations of an automaton. `annotations` has an entry for each, or is empty."""

    names: tuple[str, ...]
    annotations: tuple[tuple[Annotation, ...], ...]


class Pointers:
    """A pointer for each automaton. Automata with the same locations share an enumeration."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self.variables: list[Variable] = []
        self.enums: list[Enum] = []
        self.groups: list[Group] = []
        self.rewrite = walk.substitution(self._leaf)
        self.tests: dict[str, dict[str, Compare]] = {}  # by automaton and location
        locations = [self._locations(table) for table in tables]
        names = _type_names(tables, locations)
        types: dict[_Locations, EnumType] = {}
        literals: dict[_Locations, list[Lit]] = {}
        for table, own in zip(tables, locations, strict=True):
            of = types.get(own)
            if of is None:
                of = types[own] = EnumType(names[own], own.names)
                self.enums.append(Enum(of, table.span, (), own.annotations))
                literals[own] = [Lit(name, of) for name in own.names]
            pointer = Ref(table.automaton, of)
            tests = [Compare("=", (pointer, literal)) for literal in literals[own]]
            self.tests[table.automaton] = dict(zip(own.names, tests, strict=True))
            self.variables.append(Variable(table.automaton, "pointer", of, table.span))

    def _locations(self, table: Table) -> _Locations:
        names = tuple([row.location for row in table.rows])
        if not any(row.annotations for row in table.rows):
            return _Locations(names, ())
        if len(names) == 1:  # this pointer will go
            self.groups.append(Group(table.automaton, _annotations(table.rows[0])))
            return _Locations(names, ())
        return _Locations(names, tuple(map(_annotations, table.rows)))

    def at(self, automaton: str, location: str) -> Compare:
        return self.tests[automaton][location]

    def _leaf(self, expr: Expr) -> Expr:
        return self.tests[expr.automaton][expr.location] if type(expr) is At else expr


def _type_names(tables: Sequence[Table], locations: Sequence[_Locations]) -> dict[_Locations, str]:
    """Names that mention no other automaton than their own. A `#` keeps them apart.

    An enumeration is named after the one definition or automaton that has it: `Gate.S#location`.
    If several do, it is named after its first locations: `off#on#locations`.
    """
    owners: dict[_Locations, dict[str, str]] = {}
    for table, own in zip(tables, locations, strict=True):
        owners.setdefault(own, {})[table.automaton] = table.definition or table.automaton
    names = {}
    taken: Counter[str] = Counter()
    for own in sorted(owners, key=lambda own: (own.names, min(owners[own]))):
        owner, *others = set(owners[own].values())
        first = "nameless" if own.names == (NAMELESS,) else "#".join(own.names[:2])
        name = f"{first}#locations" if others else f"{owner}#location"
        taken[name] += 1
        names[own] = name if taken[name] == 1 else f"{name}{taken[name]}"
    return names


def _annotations(row: Row) -> tuple[Annotation, ...]:
    """ESCET allows `@state` on nothing but a location, so it goes by another name."""
    return tuple(
        replace(a, name="location:state") if a.name == "state" else a for a in row.annotations
    )
