"""The declarations that stay in their groups."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import assert_never

from cifc.ir.document import Block, Document
from cifc.ir.keywords import escaped
from cifc.ir.layout import STEP, Layout, filled
from cifc.ir.model import Alias, Constant, Declarations, Enum, Event, Function, Io, Variable
from cifc.passes.emit.cif.names import GroupedNames, split
from cifc.passes.emit.cif.printer import ScopedPrinter

Item = Event | Variable | Constant | Enum | Alias | Function | Io
_DEEPEST = 20


class Groups:
    def __init__(
        self, declarations: Declarations, names: GroupedNames, variables: Sequence[Variable]
    ) -> None:
        self._names = names
        self._annotations = {group.name: group.annotations for group in declarations.groups}
        self._items: dict[str, list[Item]] = {"": []}
        self._inner: dict[str, list[str]] = {}
        d = declarations
        enums = [enum for enum in d.enums if enum.type not in names.pointer_types]
        files = {(io.scope, io.clauses[0].word): io for io in reversed(d.io) if io.declares_file}
        for io in reversed(files.values()):
            self._group(io.scope).append(io)
        for enum in enums:
            self._group(split(enum.type.name)[0]).append(enum)
        for items in (d.aliases, d.constants, d.events, variables, d.functions):
            for item in items:
                self._group(split(item.name)[0]).append(item)
        for group in d.groups:
            self._group(group.name)

    def _group(self, name: str) -> list[Item]:
        if name not in self._items:
            self._group(split(name)[0])
            self._inner.setdefault(split(name)[0], []).append(name)
            self._items[name] = []
        return self._items[name]

    def document(self) -> Document:
        layout = Layout(ScopedPrinter(self._names, ""))
        marks = layout.annotations(self._annotations.get("", ()), "", "@@")
        blocks = [Block(marks.removesuffix("\n"))] if marks else []
        blocks += self._body("", "")
        return blocks

    def _body(self, group: str, indent: str) -> Iterator[Block]:
        for control, run in groupby(self._items[group], _plain_event):
            if control:
                events = list(run)
                words = [escaped(split(e.name)[1]) + "," for e in events if isinstance(e, Event)]
                text = filled(words, f"{indent}{control} ", indent + STEP)[:-1] + ";"
                yield Block(text, tuple([event.span for event in events]))
            else:
                layout = Layout(ScopedPrinter(self._names, group))
                for item in run:
                    yield Block(self._item(item, layout, group, indent), (item.span,))
        for inner in self._inner.get(group, ()):
            yield from self._component(inner, indent)

    def _head(self, name: str) -> str:
        return "group"

    def _component(self, name: str, indent: str) -> Iterator[Block]:
        head = f"{indent}{self._head(name)} {escaped(split(name)[1])}:"
        if marks := self._annotations.get(name):
            head = Layout(ScopedPrinter(self._names, name)).annotations(marks, indent) + head
        yield Block(head)
        yield from self._body(name, indent + STEP if len(indent) < _DEEPEST else indent)
        yield Block(indent + "end")

    def _item(self, item: Item, layout: Layout, group: str, indent: str) -> str:
        if isinstance(item, Io):
            return layout.io(item, indent)
        name = escaped(split(item.type.name if isinstance(item, Enum) else item.name)[1])
        match item:
            case Event():
                return layout.event(item, name, indent)
            case Enum():
                return layout.enum(item, name, list(map(escaped, item.type.literals)), indent)
            case Variable():
                return layout.variable(
                    item, "var" if item.kind == "shared" else item.kind, name, indent
                )
            case Function():
                hidden = [variable.local.name for variable in (*item.parameters, *item.variables)]
                inside = Layout(ScopedPrinter(self._names, group, hidden))
                return inside.function(item, name, indent)
            case Alias():
                return layout.alias(item, name, indent)
            case Constant():
                return layout.constant(item, name, indent)
            case _:
                assert_never(item)


def _plain_event(item: Item) -> str | None:
    """The keyword of an event that can share its declaration."""
    if isinstance(item, Event) and not item.annotations and item.type is None:
        return item.control or "event"
    return None
