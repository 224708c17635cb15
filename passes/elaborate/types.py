"""From a type as it is written to a `Type`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cifc.ir import ast, limits, types
from cifc.ir.diagnostics import error
from cifc.ir.text import type_text
from cifc.ir.types import BOOL, INT, REAL, STRING, VOID, Type
from cifc.passes.elaborate.names import wrong_kind
from cifc.passes.elaborate.problems import each
from cifc.passes.elaborate.scopes import Scope

if TYPE_CHECKING:
    from cifc.passes.elaborate.meanings import Meanings

_PLAIN: dict[str, Type] = {"bool": BOOL, "int": INT, "real": REAL, "string": STRING, "void": VOID}


class TypeChecker:
    def __init__(self, meanings: Meanings) -> None:
        self._meanings = meanings
        self._measured: dict[int, tuple[Type, int, int]] = {}

    def check(self, written: ast.TypeExpr, scope: Scope) -> Type:
        if isinstance(written, ast.Name):
            symbol = self._meanings.resolve(written, scope)
            if not isinstance(symbol.declaration, ast.Alias | ast.Enum):
                raise wrong_kind(written, symbol, "a type")
            return self._meanings.type_of(symbol)
        if written.kind in _PLAIN:
            return (
                types.int_range(*self._range(written, scope))
                if written.bounds
                else _PLAIN[written.kind]
            )
        parts = each(lambda part: self.check(part, scope), written.parts)
        result = self._compound(written, tuple(parts), scope)
        self._measure(result, written)
        return result

    def _compound(self, written: ast.BuiltinType, parts: tuple[Type, ...], scope: Scope) -> Type:
        kind, span = written.kind, written.span
        if kind == "tuple":
            names = tuple(field.text for field in written.fields)
            if len(names) < 2:
                raise error("type", "a tuple has at least two fields", span)
            if len(set(names)) < len(names):
                raise error("duplicate", "two fields of this tuple have the same name", span)
            return types.TupleType(parts, names)
        first = parts[0]
        if kind == "func":
            return types.FuncType(first, parts[1:])
        if kind == "list":
            if not written.bounds:
                return types.ListType(first)
            return types.ListType(first, *self._range(written, scope), True)
        if kind == "dist":
            if first not in (BOOL, INT, REAL):
                raise error("type", "a distribution gives bool, int or real, without a range", span)
            return types.DistType(first)
        if not types.has_equality(first):
            role = "an element of a set" if kind == "set" else "the key of a dictionary"
            raise error("type", f"{type_text(first)} has no '=', so it cannot be {role}", span)
        return types.SetType(first) if kind == "set" else types.DictType(first, parts[1])

    def _range(self, written: ast.BuiltinType, scope: Scope) -> tuple[int, int]:
        checker = self._meanings.checker(scope)
        bounds = each(lambda bound: checker.static(bound, INT, "a bound"), written.bounds)
        low, high = bounds[0], bounds[-1]
        if written.kind == "list" and min(bounds) < 0:
            raise error("range", "the size of a list cannot be negative", written.span)
        if low > high:
            raise error("range", f"the range {low}..{high} is empty", written.span)
        return low, high

    def _measure(self, of: Type, written: ast.BuiltinType) -> None:
        """Aliases can nest and double a type far beyond the size of its text."""
        inner = [self._measured.get(id(part), (part, 1, 1)) for part in types.parts(of)]
        size, depth = 1 + sum(m[1] for m in inner), 1 + max(m[2] for m in inner)
        if size > limits.TYPE_SIZE:
            raise limits.exceeded("the size of this type", limits.TYPE_SIZE, written.span)
        if depth > limits.NESTING:
            raise limits.exceeded("the nesting depth of this type", limits.NESTING, written.span)
        self._measured[id(of)] = of, size, depth
