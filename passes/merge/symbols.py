"""What a composition calls by each absolute name."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from cifc.ir.composition import NAMELESS, Composition
from cifc.ir.source import Span

WORDS = {
    "group": "a group",
    "automaton": "an automaton",
    "location": "a location",
    "event": "an event",
    "input": "an input variable",
    "disc": "a discrete variable",
    "shared": "a shared variable",
    "cont": "a continuous variable",
    "alg": "an algebraic variable",
    "constant": "a constant",
    "enum": "an enumeration",
    "literal": "a literal of an enumeration",
    "alias": "a type",
    "function": "a function",
    "invariant": "an invariant",
}


class Symbol(NamedTuple):
    """A name in the part with the number `part`. `sort` is a key of `WORDS`.

    `item` is its node in the IR. That of a literal is its enumeration, and a group has none.
    """

    name: str
    sort: str
    span: Span
    item: Any
    part: int

    @property
    def has_value(self) -> bool:
        """Whether an input variable can stand for it."""
        return self.sort in ("input", "disc", "shared", "cont", "alg", "constant", "location")

    @property
    def scope(self) -> str:
        return self.name.rpartition(".")[0]


def symbols_of(model: Composition, part: int) -> list[Symbol]:
    """Each name once, and a component before what it holds."""
    found: dict[str, Symbol] = {}
    group_spans = dict(model.groups)

    def add(symbol: Symbol) -> None:
        if symbol.scope and symbol.scope not in found:  # a loaded stage may not list its groups
            span = group_spans.get(symbol.scope, symbol.span)
            add(Symbol(symbol.scope, "group", span, None, part))
        found.setdefault(symbol.name, symbol)

    for name, sort, span, item in _declared(model):
        add(Symbol(name, sort, span, item, part))
    return list(found.values())


def _declared(model: Composition) -> Iterator[tuple[str, str, Span, object]]:
    declared = model.declarations
    yield from ((a.name, "automaton", a.span, a) for a in model.automata)
    yield from ((name, "group", span, None) for name, span in model.groups)
    yield from ((e.name, "event", e.span, e) for e in declared.events)
    yield from ((v.name, v.kind, v.span, v) for v in declared.variables)
    yield from ((c.name, "constant", c.span, c) for c in declared.constants)
    yield from ((a.name, "alias", a.span, a) for a in declared.aliases)
    yield from ((f.name, "function", f.span, f) for f in declared.functions)
    for enum in declared.enums:
        yield enum.type.name, "enum", enum.span, enum
        scope, dot, _ = enum.type.name.rpartition(".")
        yield from ((scope + dot + word, "literal", enum.span, enum) for word in enum.type.literals)
    invariants = list(model.conditions.invariants)
    for automaton in model.automata:
        for location in automaton.locations:
            invariants += location.invariants
            if location.name != NAMELESS:
                yield f"{automaton.name}.{location.name}", "location", location.span, location
    yield from ((i.name, "invariant", i.span, i) for i in invariants if i.name)
