"""Names in expressions: what each stands for, and whether it may be read or changed here."""

from __future__ import annotations

from cifc.ir import ast
from cifc.ir.diagnostics import error
from cifc.ir.exprs import Apply, At, Derivative, Expr, New, Ref
from cifc.ir.types import Type
from cifc.passes.elaborate.checking import BaseChecker
from cifc.passes.elaborate.meanings import Meanings
from cifc.passes.elaborate.names import wrong_kind
from cifc.passes.elaborate.scopes import Scope, Symbol

_HAVE_A_VALUE = {ast.Variable, ast.Location, ast.EnumLiteral, ast.Function}


class ReferenceChecker(BaseChecker):
    """`received` allows `?`. `frame` allows `x^+`, and collects such `x`."""

    received: Type | None = None
    frame: dict[str, None] | None = None

    def __init__(self, meanings: Meanings, scope: Scope) -> None:
        self.meanings = meanings
        self.scope = scope
        self.constants = meanings.constants
        self.shared = meanings.shared
        self._values: dict[str, Expr] = {}  # of the names that were read here before
        self._retyped: dict[int, Expr] = {}  # comparisons whose left side was checked twice

    def _name(self, name: ast.Name) -> Expr:
        symbol = self.meanings.resolve(name, self.scope)
        if type(symbol.declaration) not in _HAVE_A_VALUE and symbol.describe() != "a location":
            raise wrong_kind(name, symbol, "a value")
        expr = symbol.reference or self.meanings.reference(symbol)
        if self.scope.sort == "function" and isinstance(expr, Ref | At | Apply):
            self._outside_function(name, expr)
        self._values[name.text] = expr
        return expr

    def _outside_function(self, written: ast.Expr, part: Expr) -> None:
        if self.scope.sort == "function" and self.constants.obstacle(part):
            message = "a function cannot read the state; pass this as an argument"
            raise error("not-visible", message, written.span)

    def derivative_or_new(self, written: ast.Unary, name: ast.Name) -> Expr:
        symbol = self.meanings.resolve(name, self.scope)
        kind = symbol.declaration.kind if isinstance(symbol.declaration, ast.Variable) else None
        if written.op == "'":
            if kind != "cont":
                raise wrong_kind(name, symbol, "a continuous variable")
            self._outside_function(written, Derivative(symbol.name))
            return self.shared.one(Derivative(symbol.name))
        if self.frame is None:
            raise error("misplaced", "a new value stands only after 'where'", written.span)
        self.check_writable(name, symbol)
        if symbol not in self.meanings.new_values:
            self.meanings.new_values[symbol] = New(symbol.name, self.meanings.type_of(symbol))
        new = self.meanings.new_values[symbol]
        self.frame[new.name] = None
        return new

    def check_writable(self, name: ast.Name, symbol: Symbol) -> None:
        """An edge may change shared variables and those of its own automaton."""
        kind = symbol.declaration.kind if isinstance(symbol.declaration, ast.Variable) else None
        if kind not in ("disc", "cont", "var"):
            message = f"an edge cannot change '{name.text}', which is {symbol.describe()}"
            raise error("assignment", message, name.span)
        if kind != "var" and symbol.scope is not self._automaton():
            message = f"'{name.text}' is not this automaton's; only its own edges may change it"
            raise error("assignment", message, name.span)

    def _automaton(self) -> Scope | None:
        scope = self.scope.parent if self.scope.sort == "edge" else self.scope
        return scope if scope and scope.sort == "automaton" else None

    def automaton(self, written: ast.Expr) -> Scope | None:
        if isinstance(written, ast.Token) and written.text == "self":
            if (own := self._automaton()) is None:
                raise error("misplaced", "'self' stands only in an automaton", written.span)
            return own
        if not isinstance(written, ast.Name):
            return None
        scope = self.meanings.scope_of(self.meanings.resolve(written, self.scope))
        if scope is None or scope.sort != "automaton":
            return None
        self._outside_function(written, At(scope.name, ""))
        return scope
