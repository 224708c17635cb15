"""From an expression of CIF to its flat value, and the condition under which it fails."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol, assert_never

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
from cifc.ir.machine import data, terms
from cifc.ir.machine.bounds import Known, first_failure, knowing, simplified
from cifc.ir.machine.data import Flat, Unsupported
from cifc.ir.machine.terms import FALSE, TRUE, Term, any_of, negation
from cifc.ir.text import type_text
from cifc.ir.types import BoolType, EnumType, IntType, ListType, RealType, SetType, TupleType, Type
from cifc.ir.values import Value, ordered
from cifc.passes.common.flattening.operations import Lowered, branch_failure, strict

Frame = Mapping[str, Flat]
"""The parameters and variables of a function."""

_UNREACHED = Lowered(None)


class Model(Protocol):
    """What the names of a model mean. Each method may raise `Unsupported`."""

    timed: bool

    def read(self, name: str) -> Lowered: ...

    def time(self) -> Term: ...

    def constant(self, expr: Expr, refusal: Unsupported) -> Value: ...

    def call(self, expr: Apply, scope: Scope) -> Lowered: ...


class Scope:
    """A place where expressions are evaluated: in the model, or with a `frame`, in a function.

    With `known`, it follows what the conditions on the way tell, and leaves out the branches that
    cannot be reached. That is what ends a recursion.
    """

    def __init__(self, model: Model, frame: Frame | None = None, known: Known | None = None):
        self._model = model
        self.frame = frame or {}
        self.known = known
        self._done: dict[int, tuple[Expr, Lowered]] = {}

    def given(self, condition: Term) -> Scope:
        if self.known is None or condition is TRUE:
            return self
        return Scope(self._model, self.frame, knowing(condition, self.known))

    def with_frame(self, frame: Frame, known: Known | None = None) -> Scope:
        return Scope(self._model, frame, (self.known or {}) if known is None else known)

    def decided(self, condition: Term) -> Term:
        return simplified(condition, self.known) if self.known else condition

    def test(self, expr: Expr) -> Lowered:
        holds, fails = self.lower(expr)
        return Lowered(self.decided(holds), fails)

    def lower(self, expr: Expr) -> Lowered:
        if id(expr) not in self._done:
            try:
                lowered = self._lower(expr)
            except Unsupported as refusal:
                lowered = self._flattened(self._model.constant(expr, refusal), expr.type)
            self._done[id(expr)] = expr, lowered
        return self._done[id(expr)][1]

    def _flattened(self, value: Value, of: Type) -> Lowered:
        return Lowered(data.flattened(value, of, self._model.timed))

    def _lower(self, expr: Expr) -> Lowered:
        match expr:
            case Lit(value, of):
                return self._flattened(value, of)
            case Ref(name):
                return self._model.read(name)
            case Derivative(name) if self._model.timed:
                return self._model.read(name + "'")
            case Local(name) if name in self.frame:
                return Lowered(self.frame[name])
            case Local(name, of):
                data.count_cells(of)
                return Lowered(data.unknowns("choice", name, of))
            case Not((operand,)):
                value, fails = self.lower(operand)
                return Lowered(negation(value), fails)
            case And() | Or() | Implies():
                return self._logical(expr)
            case If():
                return self._conditional(expr)
            case Apply("call"):
                return self._model.call(expr, self)
            case Apply("time"):
                return Lowered(self._model.time())
            case Compare("in", (item, whole)) if isinstance(whole.type, SetType):
                return strict(expr, [self.lower(item), self._members(whole, whole.type)])
            case Compare() | Chain() | Apply() if self._is_flat(expr.type):
                return strict(expr, [self.lower(arg) for arg in expr.args])
            case Compare() | Chain() | Apply() | Derivative() | New() | At() | Received():
                raise Unsupported(f"the type {type_text(expr.type)}")
            case _:
                assert_never(expr)

    def _is_flat(self, of: Type) -> bool:
        is_discrete = isinstance(of, BoolType | IntType | EnumType | TupleType | ListType)
        return is_discrete or (self._model.timed and isinstance(of, RealType))

    def _members(self, whole: Expr, of: SetType) -> Lowered:
        """A set that is written out or constant, as a list."""
        if isinstance(whole, Apply) and whole.op == "set":
            return self.lower(Apply("list", whole.args, ListType(of.element)))
        members = self._model.constant(whole, Unsupported(f"the type {type_text(of)}"))
        return self._flattened(ordered(members, of.element), ListType(of.element))

    def _logical(self, expr: And | Or | Implies) -> Lowered:
        scope, values, stages = self, list[Term](), []
        for arg in expr.args:
            value, fails = scope.test(arg)
            values.append(negation(value) if isinstance(expr, Implies) and not values else value)
            goes_on = values[-1] if isinstance(expr, And) else negation(values[-1])
            stages.append((goes_on, fails))
            if goes_on is FALSE and self.known is not None:
                break
            scope = scope.given(goes_on)
        join = terms.all_of if isinstance(expr, And) else any_of
        return Lowered(join(values), first_failure(stages))

    def _conditional(self, expr: If) -> Lowered:
        scope, branches, otherwise = self, [], _UNREACHED
        for condition, value in expr.branches:
            test = scope.test(condition)
            is_dead = test.value is FALSE and self.known is not None
            branches.append((test, _UNREACHED if is_dead else scope.given(test.value).lower(value)))
            if test.value is TRUE and self.known is not None:
                break
            scope = scope.given(negation(test.value))
        else:
            otherwise = scope.lower(expr.otherwise)
        result = otherwise.value
        for test, branch in reversed(branches):
            result = data.select(test.value, branch.value, result)
        return Lowered(result, branch_failure([(c, b.fails) for c, b in branches], otherwise.fails))
