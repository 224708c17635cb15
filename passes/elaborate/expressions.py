"""Type checking of expressions.

A *hint* is the type that the place of an expression expects. As in ESCET, it gives `[]` and `{}`
their types, and makes `1` the real `1.0`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, assert_never

from cifc.ir import ast, build, types, typing_rules
from cifc.ir.diagnostics import CifError, error
from cifc.ir.exprs import (
    FALSE,
    TIME,
    TRUE,
    And,
    Apply,
    At,
    Derivative,
    Expr,
    Implies,
    Lit,
    New,
    Not,
    Or,
    Received,
    Ref,
)
from cifc.ir.source import Span
from cifc.ir.text import type_text
from cifc.ir.types import BOOL, INT, REAL, STRING, Type
from cifc.passes.common.strings import string_value
from cifc.passes.elaborate import calls, switches
from cifc.passes.elaborate.checking import BaseChecker
from cifc.passes.elaborate.meanings import Meanings
from cifc.passes.elaborate.names import wrong_kind
from cifc.passes.elaborate.problems import each
from cifc.passes.elaborate.scopes import Scope, Symbol

_COMPARISONS = ("=", "!=", "<", "<=", ">", ">=", "in", "sub")
_SHAPES = {"list": "the elements of a list", "set": "the elements of a set", "dict": "a dictionary"}
_HAS_VALUE = ast.Variable | ast.Location | ast.EnumLiteral | ast.Function


def ill_typed(problem: typing_rules.IllTyped, span: Span) -> CifError:
    op, given = problem.op, " and ".join(map(type_text, problem.types)) or "no arguments"
    if problem.reason:
        return error("range", f"{problem.reason}: '{op}' gets {given}", span)
    if op in _SHAPES or op == "if":
        return error("type", f"{_SHAPES.get(op, 'the branches')} cannot be {given}", span)
    return error("type", f"'{'-' if op == 'neg' else op}' cannot be applied to {given}", span)


class Checker(BaseChecker):
    """Checks expressions in one scope. The attributes allow what is valid only in some places."""

    def __init__(self, meanings: Meanings, scope: Scope) -> None:
        self.meanings = meanings
        self.scope = scope
        self.received: Type | None = None
        self.constants = meanings.constants
        self.frame: dict[str, None] | None = None
        self._compared: dict[int, Expr] = {}

    def check(self, written: ast.Expr, hint: Type | None = None) -> Expr:
        try:
            match written:
                case ast.Name():
                    return self._name(written)
                case ast.Token():
                    return self._token(written, hint)
                case ast.Infix():
                    return self._infix(written, hint)
                case ast.Unary():
                    return self._unary(written, hint)
                case ast.Index(base, index):
                    return self.index(self.check(base), index)
                case ast.Slice(base, start, end):
                    first = self.check(start) if start else build.integer(0)
                    last = [self.check(end)] if end else []
                    return build.apply("slice", self.check(base, hint), first, *last)
                case ast.Call():
                    return calls.check_call(self, written, hint)
                case ast.Collection():
                    return self._collection(written, hint)
                case ast.Cast():
                    return self._cast(written)
                case ast.Conditional():
                    return switches.check_conditional(self, written, hint)
                case _:
                    assert_never(written)
        except typing_rules.IllTyped as problem:
            raise ill_typed(problem, written.span) from None

    def _name(self, name: ast.Name) -> Expr:
        symbol = self.meanings.resolve(name, self.scope)
        declaration = symbol.declaration
        if not isinstance(declaration, _HAS_VALUE) and symbol.describe() != "a location":
            raise wrong_kind(name, symbol, "a value")
        expr = self.meanings.reference(symbol)
        if self.scope.sort == "function" and isinstance(expr, Ref | At):
            self._outside_function(name, expr)
        return expr

    def _outside_function(self, written: ast.Expr, part: Expr) -> None:
        if self.scope.sort == "function" and self.constants.obstacle(part):
            message = "a function cannot read the state; pass this as an argument"
            raise error("not-visible", message, written.span)

    def _token(self, token: ast.Token, hint: Type | None) -> Expr:
        text, span = token.text, token.span
        if text.isdigit():
            if len(text) > 10 or int(text) > types.MAX_INT:
                raise error("range", f"an integer is at most {types.MAX_INT}", span)
            return Lit(float(text), REAL) if hint is REAL else build.integer(int(text))
        if text in ("true", "false"):
            return TRUE if text == "true" else FALSE
        if text.startswith('"'):
            return Lit(string_value(token), STRING)
        if text == "time":
            self._outside_function(token, TIME)
            return TIME
        if text == "self":
            raise error(
                "misplaced", "'self' is no value; use it in '<string>self' or 'switch'", span
            )
        if text == "?":
            if self.received is None:
                message = "'?' stands only in the updates of an edge that receives a value"
                raise error("misplaced", message, span)
            return Received(self.received)
        if math.isinf(float(text)):
            raise error("range", "this number is too large for a real", span)
        return Lit(float(text), REAL)

    def _infix(self, written: ast.Infix, hint: Type | None) -> Expr:
        ops: Any = written.ops
        if ops[0] in _COMPARISONS:
            if id(written) not in self._compared:  # `=` may check its left side twice
                self._compared[id(written)] = self._comparisons(written)
            return self._compared[id(written)]
        if ops[0] in ("=>", "<=>"):
            what = f"a side of '{ops[0]}'"
            left, right = each(lambda side: self.within(side, BOOL, what), written.operands)
            return Implies((left, right)) if ops[0] == "=>" else build.compare("=", left, right)
        args = self._operands(written, hint)
        if ops[0] in ("and", "or") and all(arg.type is BOOL for arg in args):
            return (And if ops[0] == "and" else Or)(tuple(_flat(ops[0], args)))
        return build.chain(ops, args)

    def _operands(self, written: ast.Infix, hint: Type | None) -> list[Expr]:
        ops = written.ops
        divisions = [i for i, op in enumerate(ops, 1) if op in ("/", "div", "mod")]
        unhinted = divisions[-1] + 1 if divisions else 0
        so_far: Type | None = None

        def operand(position: int) -> Expr:
            nonlocal so_far
            op = ops[position - 1] if position else None
            own = hint or (None if op == "*" else so_far)
            if position < unhinted or (op == "-" and isinstance(so_far, types.DictType)):
                own = None
            arg = self.check(written.operands[position], own)
            so_far = arg.type if so_far is None or arg.type is REAL else so_far
            return arg

        return each(operand, range(len(written.operands)))

    def _comparisons(self, written: ast.Infix) -> Expr:
        first, *others = written.operands
        try:
            left = self.check(first)
        except CifError:
            for other in others:
                if not isinstance(other, ast.Collection):  # it might only lack its hint
                    self.meanings.problems.attempt(self.scope, self.check, other)
            raise
        for position, other in enumerate(others):
            op: Any = written.ops[position]
            right = self.check(other, left.type if op in ("=", "!=", "sub") else None)
            if op in ("=", "!=") and not position and not types.compatible(left.type, right.type):
                left = self.check(first, right.type)
            left = build.compare(op, left, right)
        return left

    def _unary(self, written: ast.Unary, hint: Type | None) -> Expr:
        op = written.op
        if op == "not":
            return Not((self.within(written.operand, BOOL, "the operand of 'not'"),))
        if op in ("'", "^+") and isinstance(written.operand, ast.Name):
            return self._marked(written, written.operand)
        if op == "sample":
            return build.apply(op, self.check(written.operand))
        operand = self.check(written.operand, hint)
        if not isinstance(operand.type, types.IntType | types.RealType):
            raise typing_rules.IllTyped(op, [operand.type])
        if op == "+":
            return operand
        negated = build.apply("neg", operand)
        if isinstance(operand, Lit) and not isinstance(operand.value, str):
            return Lit(0 - operand.value, negated.type)
        return negated

    def _marked(self, written: ast.Unary, name: ast.Name) -> Expr:
        symbol = self.meanings.resolve(name, self.scope)
        kind = symbol.declaration.kind if isinstance(symbol.declaration, ast.Variable) else None
        if written.op == "'":
            if kind != "cont":
                raise wrong_kind(name, symbol, "a continuous variable")
            self._outside_function(written, Derivative(symbol.name))
            return Derivative(symbol.name)
        if self.frame is None:
            raise error("misplaced", "a new value stands only after 'where'", written.span)
        self.check_writable(name, symbol)
        self.frame[symbol.name] = None
        return New(symbol.name, self.meanings.type_of(symbol))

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

    def index(self, base: Expr, index: ast.Expr) -> Expr:
        of = base.type
        if not isinstance(of, types.TupleType):
            key = self.check(index, of.key if isinstance(of, types.DictType) else None)
        elif isinstance(index, ast.Name) and index.text in of.names:
            key = build.integer(of.names.index(index.text))
        else:
            key = build.integer(self.static(index, INT, "an index into a tuple"))
        return build.apply("index", base, key)

    def _collection(self, written: ast.Collection, hint: Type | None) -> Expr:
        kind, items = written.kind, written.items
        match kind, hint, len(items):
            case "list", types.ListType(element), 0:
                return Apply("list", (), types.ListType(element, 0, 0, True))
            case "set", types.SetType() | types.DictType() as of, 0:
                return build.default_value(of)
            case _, _, 0:
                example = "<list[0] int>[]" if kind == "list" else "<set int>{}"
                message = f"the type of this empty value is unknown; give it, as in '{example}'"
                raise error("type", message, written.span)
        period = {"tuple": len(items), "dict": 2}.get(kind, 1)
        inner = types.parts(hint) if hint and type(hint).__name__.lower() == kind + "type" else ()
        hints: list[Type | None] = list(inner) if len(inner) == period else [None] * period

        def item(position: int) -> Expr:
            expr = self.check(items[position], hints[position % period])
            hints[position % period] = hints[position % period] or expr.type
            return expr

        return build.apply(kind, *each(item, range(len(items))))

    def _cast(self, written: ast.Cast) -> Expr:
        to = self.meanings.check_type(written.type, self.scope)
        if to is STRING and (automaton := self.automaton(written.operand)):
            return switches.location_name(automaton)
        operand = self.check(written.operand, None if to is REAL else to)
        if typing_rules.converts(operand.type, to):
            return Apply("cast", (operand,), to)
        if not types.same(operand.type, to):
            message = f"there is no cast from {type_text(operand.type)} to {type_text(to)}"
            raise error("type", message, written.span)
        return build.retyped(operand, to)  # it can only rename a tuple's fields


def _flat(op: str, args: Sequence[Expr]) -> list[Expr]:
    nested = And if op == "and" else Or
    return [part for arg in args for part in (arg.args if isinstance(arg, nested) else (arg,))]
