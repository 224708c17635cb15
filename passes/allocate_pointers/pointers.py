"""The location pointers of the automata, and their types."""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir import walk
from cifc.ir.exprs import At, Compare, Expr, Lit, Ref
from cifc.ir.model import Annotation, Assign, Enum, Group, Variable
from cifc.ir.node import replace
from cifc.ir.predicates import Row, Table
from cifc.ir.source import Span
from cifc.ir.types import EnumType


class Pointers:
    """Automata with the same locations share an enumeration. `#` keeps its name apart."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self.variables: list[Variable] = []
        self.enums: list[Enum] = []
        self.groups: list[Group] = []
        self.rewrite = walk.substitution(self._leaf)
        self._pointers: dict[str, Ref] = {}
        self._tests: dict[tuple[str, str], Compare] = {}
        self._types: dict[object, EnumType] = {}
        self._names: set[str] = set()
        for table in tables:
            of = self._type(table)
            self._pointers[table.automaton] = Ref(table.automaton, of)
            self.variables.append(Variable(table.automaton, "pointer", of, table.span))

    def _type(self, table: Table) -> EnumType:
        literals = tuple([row.location for row in table.rows])
        marks = (
            tuple(map(_annotations, table.rows)) if any(r.annotations for r in table.rows) else ()
        )
        if len(marks) == 1:  # this pointer will go
            self.groups.append(Group(table.automaton, marks[0]))
            marks = ()
        if (literals, marks) not in self._types:
            name = f"{table.definition or table.automaton}#location"
            if name in self._names:
                name = f"{table.automaton}#location{len(self._names)}"
            self._names.add(name)
            self._types[literals, marks] = of = EnumType(name, literals)
            self.enums.append(Enum(of, table.span, (), marks))
        return self._types[literals, marks]

    def at(self, automaton: str, location: str) -> Compare:
        test = self._tests.get((automaton, location))
        if test is None:
            pointer = self._pointers[automaton]
            test = self._tests[automaton, location] = Compare(
                "=", (pointer, Lit(location, pointer.type))
            )
        return test

    def move(self, automaton: str, location: str, span: Span) -> Assign:
        return Assign(*self.at(automaton, location).args, span)

    def _leaf(self, expr: Expr) -> Expr:
        return self.at(expr.automaton, expr.location) if isinstance(expr, At) else expr


def _annotations(row: Row) -> tuple[Annotation, ...]:
    """ESCET allows `@state` on nothing but a location, so it goes by another name."""
    return tuple(
        replace(a, name="location:state") if a.name == "state" else a for a in row.annotations
    )
