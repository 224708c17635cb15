"""Expressions as they are written at one place in the emitted CIF."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from cifc.ir.build import is_cast
from cifc.ir.composition import NAMELESS
from cifc.ir.document import Block
from cifc.ir.exprs import FALSE, TRUE, And, Apply, Chain, Compare, Expr, Local, Or, Ref
from cifc.ir.keywords import escaped
from cifc.ir.text import POSTFIX, UNARY, Printer, Text
from cifc.ir.types import BoolType, EnumType, without_ranges
from cifc.passes.emit.cif.names import GroupedNames, literal_name, split
from cifc.passes.emit.lowering.names import NameTable


class ScopedPrinter(Printer):
    """Prints the shortest name that works in a group, or with None for it, in the automaton."""

    def __init__(
        self, names: GroupedNames, group: str | None, local_names: Sequence[str] = ()
    ) -> None:
        super().__init__()
        self._names = names
        self._group = group
        self._hidden = set(local_names)
        self._locals = NameTable()
        self._spelled: dict[str | tuple[str, str], str] = {}

    def name(self, absolute: str) -> str:
        spelled = self._spelled.get(absolute)
        if spelled is None:
            is_nameless = absolute.endswith(NAMELESS)  # the only location of its automaton
            spelled = "true" if is_nameless else escaped(self._name(absolute))
            self._spelled[absolute] = spelled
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
        key = enum.name, literal
        spelled = self._spelled.get(key)
        if spelled is None:
            inside = key in self._names.inside
            name = self._inside(key) if inside else self._name(literal_name(enum, literal))
            spelled = self._spelled[key] = escaped(name)
        return spelled

    def name_choices(self, choices: Iterable[Local]) -> None:
        self._locals = NameTable(self._names.inside.taken | self._names.top.taken)
        for choice in choices:
            self._locals.claim(choice.name, choice.name)

    def local(self, name: str) -> str:
        return escaped(self._locals[name] if name in self._locals else name)  # noqa: SIM401

    def retyped(self, expr: Apply) -> Text:
        if is_cast(expr):
            return Printer.retyped(self, expr)
        return f".{self._names.conversion(expr.type)}({self.expr(expr.args[0])})", POSTFIX

    def regrouped(self, expr: And | Or | Chain) -> Expr:
        from cifc.passes.emit.cif.chains import in_groups

        return in_groups(expr)

    def comparison(self, expr: Compare) -> Text:
        """`cif2uppaal` takes `<=>` on booleans, and neither `=` nor `!=`."""
        left, right = expr.args
        if type(left.type) is not BoolType or expr.op not in ("=", "!="):
            return Printer.comparison(self, expr)
        if right in (TRUE, FALSE) and isinstance(left, Ref):
            return Printer.comparison(self, expr)
        text, level = self.equivalence(left, right)
        return (text, level) if expr.op == "=" else (f"not ({text})", UNARY)


def identities(names: GroupedNames) -> list[Block]:
    """The functions that the printers have called to widen a type."""
    printer = ScopedPrinter(names, "", ["given", "result"])
    blocks = []
    for to, name in names.conversions.items():
        result, given = printer.type(to), printer.type(without_ranges(to))
        body = f"  {result} result;\n  result := given;\n  return result;"
        blocks.append(Block(f"\nfunc {result} {name}({given} given):\n{body}\nend"))
    return blocks
