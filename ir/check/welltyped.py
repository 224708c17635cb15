"""Well-formedness of types, expressions and updates against a model's declarations."""

from __future__ import annotations

import re
from collections.abc import Container, Sequence
from typing import NamedTuple, assert_never

from cifc.ir import build, types, typing_rules, walk
from cifc.ir.exprs import (
    And,
    Apply,
    At,
    Chain,
    Compare,
    Derivative,
    Expr,
    If,
    Implies,
    Lit,
    Local,
    New,
    Not,
    Or,
    Received,
    Ref,
)
from cifc.ir.model import Assign, Declarations, Update
from cifc.ir.operations import formatting
from cifc.ir.operators import PRECEDENCE
from cifc.ir.text import expr_text
from cifc.ir.types import BOOL, Type

_PART = r"[A-Za-z_][A-Za-z0-9_]*"
_LITERALS = {
    types.BoolType: bool,
    types.IntType: int,
    types.RealType: float,
    types.StringType: str,
    types.EnumType: str,
}


def require(condition: object, message: str) -> None:
    if not condition:
        raise ValueError(message)


def check_name(name: str, invented: bool = False) -> None:
    """Back ends write names as they are, so a name holds nothing but identifiers and dots."""
    pattern = rf"{_PART}(\.{_PART})*" + (r"(#\w*)*" if invented else "")
    require(re.fullmatch(pattern, name, re.ASCII), f"{name!r} is not a name")


def check_word(word: str, location: bool = False) -> None:
    pattern = rf"{_PART}|\*" if location else _PART
    require(re.fullmatch(pattern, word), f"{word!r} is not an identifier")


class Place(NamedTuple):
    """What an expression may use besides the declarations."""

    local: Container[Local] = ()
    frame: Container[str] = ()
    received: Type | None = None


ANYWHERE = Place()


class ExprChecker:
    def __init__(self, declarations: Declarations, locations: Container[tuple[str, str]]) -> None:
        self._locations = locations
        self._enums = {enum.type for enum in declarations.enums}
        self._checked_types: set[Type] = set()
        self.variables = {variable.name: variable for variable in declarations.variables}
        self._types = {name: variable.type for name, variable in self.variables.items()}
        self._types |= {constant.name: constant.type for constant in declarations.constants}
        for function in declarations.functions:
            parameters = tuple(parameter.local.type for parameter in function.parameters)
            self._types[function.name] = types.FuncType(function.result, parameters)

    def type(self, of: Type) -> None:
        if of in self._checked_types:
            return
        self._checked_types.add(of)
        if isinstance(of, types.IntType | types.ListType):
            least = types.MIN_INT if isinstance(of, types.IntType) else 0
            require(least <= of.low <= of.high <= types.MAX_INT, "a range is empty or too wide")
            require(of.ranged or (of.low, of.high) == (least, types.MAX_INT), "a stray range")
        elif isinstance(of, types.EnumType):
            require(of in self._enums, f"the enumeration '{of.name}' is not declared")
        elif isinstance(of, types.TupleType):
            count = len(of.fields)
            require(count > 1 and len(of.names) in (0, count), "a malformed tuple")
            for name in of.names:
                check_word(name)
        for part in types.parts(of):
            self.type(part)

    def value(self, expr: Expr, wanted: Type | None, place: Place = ANYWHERE) -> None:
        for part in reversed(list(walk.subexpressions(expr))):
            self.type(part.type)
            if not self._is_right(part, place):
                raise ValueError(f"{part!r:.200} is undeclared, misplaced or of the wrong type")
        if wanted and not types.contains(wanted, expr.type):
            raise ValueError(f"'{expr_text(expr)[:80]}' is not of the type that its place needs")

    def _is_right(self, expr: Expr, place: Place) -> bool:
        """Its arguments have been checked."""
        match expr:
            case Lit(value, of):
                if isinstance(of, types.EnumType):
                    return value in of.literals
                exact = not isinstance(of, types.IntType) or of.low == value == of.high
                return type(value) is _LITERALS.get(type(of)) and exact
            case Ref(name, of):
                return self._types.get(name) == of
            case New(name, of):
                return name in place.frame and self._types.get(name) == of
            case Derivative(name):
                return name in self.variables and self.variables[name].kind == "cont"
            case At(automaton, location):
                return (automaton, location) in self._locations
            case Local():
                return expr in place.local
            case Received(of):
                return place.received is not None and types.same(of, place.received)
            case And() | Or() | Not() | Implies():
                return bool(expr.args) and all(arg.type == BOOL for arg in expr.args)
            case Compare(op, args):
                return bool(build.compare(op, *args))
            case Chain(ops, args):
                is_chain = len(ops) == len(args) - 1 and len(set(map(PRECEDENCE.get, ops))) == 1
                return is_chain and _has_its_type(expr)
            case If(args):
                is_whole = len(args) % 2 == 1 and all(c.type == BOOL for c, _ in expr.branches)
                return is_whole and _has_its_type(expr)
            case Apply():
                return _is_right_application(expr)
            case _:
                assert_never(expr)

    def updates(self, updates: Sequence[Update], kinds: Container[str], place: Place) -> None:
        for update in updates:
            if isinstance(update, Assign):
                self.value(update.target, None, place)
                self.value(update.value, None, place)
                require(types.overlaps(update.target.type, update.value.type), "a mistyped update")
                self._target(update.target, kinds)
                continue
            require(update.branches, "a conditional update has no branch")
            for branch in update.branches:
                require(branch.updates, "a conditional update has an empty branch")
                self.value(branch.condition, BOOL, place)
                self.updates(branch.updates, kinds, place)
            self.updates(update.otherwise, kinds, place)

    def _target(self, target: Expr, kinds: Container[str], whole: bool = True) -> None:
        if isinstance(target, Apply) and target.op == "tuple" and whole:
            for part in target.args:
                self._target(part, kinds)
        elif isinstance(target, Apply) and target.op == "index":
            require(target.args[0].type != types.STRING, "a character is assigned")
            self._target(target.args[0], kinds, whole=False)
        else:
            variable = self.variables.get(target.name) if isinstance(target, Ref) else None
            kind = variable.kind if variable else ("local" if isinstance(target, Local) else "")
            require(kind in kinds, f"'{expr_text(target)[:80]}' cannot be assigned there")


def _has_its_type(expr: Expr) -> bool:
    return build.with_args(expr, expr.args).type == expr.type


def _is_right_application(expr: Apply) -> bool:
    match expr:
        case Apply("list" | "set" | "dict" | "default", (), of):
            return expr == build.default_value(of)
        case Apply(op, (), of):
            return (op, of) in (("time", types.REAL), ("random", types.DistType(types.REAL)))
        case Apply("cast" | "as" as op, args, to):
            related = typing_rules.converts if op == "cast" else types.compatible
            return len(args) == 1 and related(args[0].type, to)
        case Apply("fmt", (Lit(str(pattern)), *values)):
            for part in formatting.decode(pattern):
                if not isinstance(part, str):
                    require(part.position < len(values), "a pattern lacks a value")
                    given = values[part.position].type
                    require(types.compatible(part.wants or given, given), "a mistyped pattern")
    return _has_its_type(expr)
