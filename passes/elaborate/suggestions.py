"""What an unknown name was probably meant to be."""

from __future__ import annotations

from collections.abc import Sequence
from difflib import get_close_matches

from cifc.ir import ast
from cifc.ir.keywords import escaped
from cifc.passes.elaborate.scopes import Scope, Symbol

_WORDS = ("true", "false", "time", "self", "tau", "bool", "int", "real", "string", "void")
_SPELLINGS = {
    **{word: word for word in _WORDS},
    "boolean": "bool",
    "integer": "int",
    "float": "real",
    "double": "real",
    "str": "string",
}
_MOST_COMPARED = 100_000  # names, for all suggestions together
_MOST_SHOWN = 3


class Suggestions:
    """`outermost` has the top scope and that of each instance, and grows as they are made."""

    def __init__(self, outermost: Sequence[Scope]) -> None:
        self._outermost = outermost
        self._indexed = 0
        self._by_name: dict[str, list[Symbol]] = {}
        self._compared = 0

    def advice(self, name: str, searched: Sequence[Scope], is_qualified: bool) -> str:
        """The end of the message about a name that is in none of the `searched` scopes."""
        if not is_qualified and name.lower() in _SPELLINGS:
            return f"; CIF writes '{_SPELLINGS[name.lower()]}'"
        if self._compared > _MOST_COMPARED:
            return ""
        visible = {other.lower(): other for scope in searched for other in scope.symbols}
        self._compared += len(visible)
        found = [escaped(visible[name.lower()])] if name.lower() in visible else []
        if not is_qualified:
            found += self._elsewhere(name, searched)
        if not found:
            found = [escaped(visible[near]) for near in get_close_matches(name.lower(), visible, 1)]
        if not found and not is_qualified:
            found = get_close_matches(name.lower(), _WORDS, 1, 0.75)
        shown = " or ".join(f"'{other}'" for other in found[:_MOST_SHOWN])
        return f"; did you mean {shown}?" if found else ""

    def _elsewhere(self, name: str, searched: Sequence[Scope]) -> list[str]:
        """Qualified names for it, from the innermost scope that has it somewhere inside."""
        for scope in self._outermost[self._indexed :]:
            if all(isinstance(found.declaration, ast.Instance) for found in scope.instances()):
                self._index(scope)
        self._indexed = len(self._outermost)
        names = [symbol.name for symbol in self._by_name.get(name, ())]
        for scope in searched:
            self._compared += len(names)
            prefix = scope.absolute("")
            if inside := [
                other.removeprefix(prefix) for other in names if other.startswith(prefix)
            ]:
                return [escaped(other) for other in inside[:_MOST_SHOWN]]
        return []

    def _index(self, scope: Scope) -> None:
        for name, symbol in scope.symbols.items():
            if not symbol.is_parameter and not isinstance(symbol.declaration, ast.Invariant):
                self._by_name.setdefault(name, []).append(symbol)
            if symbol.inner:
                self._index(symbol.inner)
