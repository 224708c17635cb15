"""From a type as it is written to a `Type`, and the types of symbols."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import assert_never

from cifc.ir import ast, limits, types
from cifc.ir.diagnostics import error
from cifc.ir.text import type_text
from cifc.ir.types import (
    BOOL,
    INT,
    REAL,
    STRING,
    VOID,
    EnumType,
    FuncType,
    TupleType,
    Type,
    compatible,
    merge,
)
from cifc.passes.elaborate.checking import BaseChecker
from cifc.passes.elaborate.names import Names, wrong_kind
from cifc.passes.elaborate.problems import Problems, each
from cifc.passes.elaborate.scopes import Scope, Symbol

_PLAIN: dict[str, Type] = {"bool": BOOL, "int": INT, "real": REAL, "string": STRING, "void": VOID}


class Types(Names):
    """`checker` gives the checker of a scope, for the expressions that types depend on."""

    def __init__(
        self, top: Scope, problems: Problems, checker: Callable[[Scope], BaseChecker]
    ) -> None:
        super().__init__(top, problems)
        self._checker = checker
        self._ranged_ints: dict[tuple[str, str], Type] = {}
        self._measured: dict[int, tuple[Type, int, int]] = {}

    def type_of(self, symbol: Symbol) -> Type:
        """The type that an alias or enumeration is, or that a variable or function has."""
        if symbol.type is None:
            symbol.type = self.once(symbol, "type", self._type)
        return symbol.type

    def _type(self, symbol: Symbol) -> Type:
        match symbol.declaration:
            case ast.Variable(kind, _, of, values):
                declared = self.check_type(of, symbol.type_scope)
                if declared is INT and kind in ("const", "alg") and not symbol.is_parameter:
                    return self._narrowed(symbol, values or ())
                return declared
            case ast.Enum(_, literals):
                return EnumType(symbol.name, tuple(literal.name.text for literal in literals))
            case ast.Alias(_, of):
                return self.check_type(of, symbol.scope)
            case ast.Function(_, results, parameters):
                written = [*results, *(parameter.type for parameter in parameters)]
                types = tuple(each(lambda of: self.check_type(of, symbol.scope), written))
                result = TupleType(types[: len(results)]) if results[1:] else types[0]
                return FuncType(result, types[len(results) :])
            case (
                ast.EnumLiteral()
                | ast.Event()
                | ast.Location()
                | ast.Component()
                | ast.Instance()
                | ast.Parameter()
                | ast.Invariant()
            ):
                raise TypeError(f"{symbol.describe()} has no declared type")
            case _:
                assert_never(symbol.declaration)

    def _narrowed(self, symbol: Symbol, values: Sequence[ast.Expr]) -> Type:
        """A plain `int` that is defined by its value has the range of that value."""
        equations = symbol.scope.equations.get(symbol.written.text, ())
        written = [*values, *(equation.value for _, equation in equations)]
        found = [value.type for value in each(self._checker(symbol.scope).check, written)]
        return reduce(merge, found) if found and all(compatible(INT, of) for of in found) else INT

    def check_type(self, written: ast.TypeExpr, scope: Scope) -> Type:
        if isinstance(written, ast.Name):
            symbol = self.resolve(written, scope)
            if not isinstance(symbol.declaration, ast.Alias | ast.Enum):
                raise wrong_kind(written, symbol, "a type")
            return self.type_of(symbol)
        if written.kind in _PLAIN:
            return self._ranged_int(written, scope) if written.bounds else _PLAIN[written.kind]
        parts = each(lambda part: self.check_type(part, scope), written.parts)
        result = self._compound(written, tuple(parts), scope)
        self._measure(result, written)
        return result

    def _ranged_int(self, written: ast.BuiltinType, scope: Scope) -> Type:
        low, high = written.bounds
        if not (isinstance(low, ast.Token) and isinstance(high, ast.Token)):
            return types.int_range(*self._range(written, scope))
        key = low.text, high.text  # two numbers mean the same in every scope
        if key not in self._ranged_ints:
            self._ranged_ints[key] = types.int_range(*self._range(written, scope))
        return self._ranged_ints[key]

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
        checker = self._checker(scope)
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
