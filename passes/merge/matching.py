"""Which things with the same absolute name become one, and which are a conflict."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from cifc.ir.composition import Composition
from cifc.ir.diagnostics import Diagnostic, Note
from cifc.ir.evaluate import Evaluator
from cifc.ir.exprs import Ref
from cifc.ir.text import type_text
from cifc.ir.types import BOOL, INT, IntType, Type, has_equality, same
from cifc.ir.values import Value, show
from cifc.passes.merge.symbols import WORDS, Symbol, symbols_of

Linked = list[Symbol]
"""The symbols that have become one. The first is the one that is kept."""

_GIVES_WAY = {("group", "automaton"), ("alias", "enum")}
_NOT_IN_AN_AUTOMATON = ("group", "automaton", "function", "shared")
_ADVICE = {
    "automaton": "synthesize with '--namespace', or make one a group that only declares events",
    **dict.fromkeys(("disc", "shared", "cont", "alg"), "declare one of them as 'input'"),
}


def link(parts: Sequence[Composition]) -> tuple[dict[str, Linked], list[Diagnostic]]:
    """From each name to its symbols, and the conflicts. A symbol that conflicts is left out."""
    values = [Evaluator(part.declarations) for part in parts]
    linked: dict[str, Linked] = {}
    conflicts: list[Diagnostic] = []
    for number, part in enumerate(parts):
        refused: set[str] = set()  # what is inside such a component would only repeat its conflict
        for symbol in symbols_of(part, number):
            earlier = linked.setdefault(symbol.name, [])
            if not earlier:
                earlier.append(symbol)
            elif symbol.scope in refused:
                refused.add(symbol.name)
            elif fault := _fault(earlier[0], symbol, values):
                conflicts.append(_conflict(earlier[0], symbol, fault))
                refused.add(symbol.name)
            else:
                earlier.insert(0 if _gives_way(earlier[0], symbol) else len(earlier), symbol)
    return linked, [*conflicts, *_misplaced(linked)]


def _gives_way(first: Symbol, second: Symbol) -> bool:
    is_defined = first.sort == "input" != second.sort and second.has_value
    return is_defined or (first.sort, second.sort) in _GIVES_WAY


def _conflict(first: Symbol, second: Symbol, fault: str) -> Diagnostic:
    note = Note(first.span, f"'{first.name}' is {WORDS[first.sort]} here")
    return Diagnostic("error", "conflict", f"'{first.name}' {fault}", second.span, (note,))


def _fault(first: Symbol, second: Symbol, values: Sequence[Evaluator]) -> str | None:
    """Why the two cannot become one, as the rest of a sentence about their name."""
    a, b = first.item, second.item
    match first.sort, second.sort:
        case ("group", "group" | "automaton") | ("automaton", "group"):
            return None
        case "event", "event" if a.control != b.control:
            kinds = [each.control or "neither controllable nor uncontrollable" for each in (b, a)]
            return _differs(*kinds)
        case "event", "event" if a.type and b.type:
            return _other_type(a.type, b.type)
        case "event", "event":
            kinds = ["a channel" if each.type else "a plain event" for each in (b, a)]
            return _differs(*kinds) if a.type or b.type else None
        case ("input", _) | (_, "input") if first.has_value and second.has_value:
            fits = _takes(first, second) or _takes(second, first)
            return None if fits else _other_type(_type(first), _type(second))
        case "constant", "constant":
            return _other_type(a.type, b.type) or _other_value(first, second, values)
        case "alias" | "enum", "alias" | "enum":
            return _other_type(a.type, b.type)
        case "literal", "literal":
            names = [f"a literal of '{each.type.name}'" for each in (b, a)]
            return None if a.type.name == b.type.name else _differs(*names)
    if first.sort != second.sort:
        return _differs(WORDS[second.sort], WORDS[first.sort])
    return f"is {WORDS[first.sort]} in both models; {_ADVICE.get(first.sort, 'rename one')}"


def _differs(here: str, there: str) -> str:
    return f"is {here} here, and {there} in the other model"


def _type(symbol: Symbol) -> Type:
    of: Type = BOOL if symbol.sort == "location" else symbol.item.type
    return of


def _takes(given: Symbol, definition: Symbol) -> bool:
    """A constant or algebraic variable that is declared as `int` has the range of its value."""
    is_narrowed = definition.sort in ("constant", "alg") and isinstance(_type(definition), IntType)
    return given.sort == "input" and _type(given) == INT and is_narrowed


def _other_type(first: Type, second: Type) -> str | None:
    if same(first, second):
        return None
    here, there = type_text(second), type_text(first)
    if here == there:  # they differ only in the literals of an enumeration
        return "has other literals in its type here than in the other model"
    return _differs(f"of type {here}", f"of type {there}")


def _other_value(first: Symbol, second: Symbol, values: Sequence[Evaluator]) -> str | None:
    of = first.item.type
    if not has_equality(of):
        return f"is a constant in both models, and its type {type_text(of)} has no '='"

    def value(symbol: Symbol) -> Value:
        return values[symbol.part].value(Ref(symbol.name, of), {})

    there, here = value(first), value(second)
    return None if here == there else _differs(show(here, of), show(there, of))


def _misplaced(linked: dict[str, Linked]) -> Iterator[Diagnostic]:
    """A group that becomes an automaton may hold only what an automaton can."""
    for symbol, *_ in linked.values():
        owner = linked[symbol.scope][0] if symbol.scope else None
        if owner and owner.sort == "automaton" and symbol.sort in _NOT_IN_AN_AUTOMATON:
            message = (
                f"'{symbol.name}' is {WORDS[symbol.sort]}, which cannot stand in '{owner.name}', "
                "since that is an automaton in the other model"
            )
            note = Note(owner.span, "the automaton is here")
            yield Diagnostic("error", "conflict", message, symbol.span, (note,))
