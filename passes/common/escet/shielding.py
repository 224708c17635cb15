"""Keeping ESCET from evaluating what a pass has made constant, where it would trip over that.

    c!0   and  c? do if b: x := 1 / ? end           =>     if b: x := same(1) / 0 end
    c!{}  and  c? do if b: n := 6 div size(?) end   =>     if b: n := 6 div same(size({})) end

A chosen value or a decided `if` can do the same as these sent ones. ESCET's tools work out all
constants before they start, also in a branch that is never taken, and then check the types again.
They do not look into a call.
"""

from __future__ import annotations

from collections.abc import Sequence
from operator import is_
from typing import TypeVar

from cifc.ir import build, walk
from cifc.ir.composition import Composition
from cifc.ir.evaluate import Evaluator, State
from cifc.ir.exprs import Apply, Chain, Expr
from cifc.ir.linear import Linear
from cifc.ir.model import Assign, Branch, Clause, Declarations, IfUpdate, Io, Update, Variable
from cifc.ir.node import replace
from cifc.ir.operations import Operation
from cifc.ir.types import DistType, FuncType, TupleType, Type, overlaps, parts
from cifc.ir.values import Failure
from cifc.passes.common.escet.narrowing import is_static

_Model = TypeVar("_Model", Linear, Composition)
_CONTAINERS = ("list", "set", "dict")


def shielded(model: _Model) -> _Model:
    return _composition(model) if isinstance(model, Composition) else _linear(model)


def _linear(model: Linear) -> Linear:
    shield = _Shield(model.declarations)
    edges = [
        replace(edge, guard=shield.expr(edge.guard), updates=shield.updates(edge.updates))
        for edge in model.edges
    ]
    return replace(
        model,
        declarations=shield.declarations(model.declarations),
        edges=tuple(edges),
        conditions=walk.map_exprs(model.conditions, shield.expr),
        urgent=walk.map_exprs(model.urgent, shield.expr),
    )


def _composition(model: Composition) -> Composition:
    shield = _Shield(model.declarations)
    automata = []
    for automaton in model.automata:
        edges = [
            replace(
                edge,
                guard=shield.expr(edge.guard),
                updates=shield.updates(edge.updates),
                sent=edge.sent and shield.expr(edge.sent),
            )
            for edge in automaton.edges
        ]
        locations = walk.map_exprs(automaton.locations, shield.expr)
        automata.append(replace(automaton, locations=locations, edges=tuple(edges)))
    conditions = walk.map_exprs(model.conditions, shield.expr)
    declarations = shield.declarations(model.declarations)
    return replace(
        model, declarations=declarations, conditions=conditions, automata=tuple(automata)
    )


class _Varies(Exception):
    """ESCET does not take this for a constant."""


class _Constants(Evaluator):
    def definition(self, variable: str, state: State) -> Expr:
        raise _Varies

    def operation(self, expr: Apply) -> Operation:
        is_call = expr.op == "call" or (expr.op == "as" and not build.is_cast(expr))
        if is_call or expr.op in ("time", "sample") or isinstance(expr.type, DistType):
            raise _Varies
        return super().operation(expr)

    def folded(self, expr: Expr) -> Expr:
        if isinstance(expr.type, FuncType):
            raise _Varies
        try:
            return build.constant(self.value(expr, {}), expr.type)
        except KeyError:  # a `choose` value
            raise _Varies from None


class _Shield:
    def __init__(self, declarations: Declarations) -> None:
        self._constants = _Constants(declarations)
        self._known: dict[int, tuple[Expr, Expr]] = {}  # the model keeps the keys alive

    def expr(self, expr: Expr) -> Expr:
        return self._both(expr)[0]

    def declarations(self, old: Declarations) -> Declarations:
        variables = tuple(map(self._variable, old.variables))
        return replace(old, variables=variables, io=tuple(map(self._io, old.io)))

    def _variable(self, variable: Variable) -> Variable:
        of, values, definition = variable.type, variable.values, variable.definition
        return replace(
            variable,
            values=values and tuple([self._value(value, of) for value in values]),
            definition=definition and self._value(definition, of),
        )

    def _io(self, io: Io) -> Io:
        clauses = [each if is_static(io, each) else self._clause(each) for each in io.clauses]
        return replace(io, clauses=tuple(clauses))

    def _clause(self, clause: Clause) -> Clause:
        value = clause.value and self.expr(clause.value)
        return replace(clause, value=value, updates=self.updates(clause.updates))

    def updates(self, updates: Sequence[Update]) -> tuple[Update, ...]:
        return tuple(map(self._update, updates))

    def _update(self, update: Update) -> Update:
        if isinstance(update, IfUpdate):
            branches = [
                Branch(self.expr(b.condition), self.updates(b.updates)) for b in update.branches
            ]
            return IfUpdate(tuple(branches), self.updates(update.otherwise))
        value = self._value(update.value, update.target.type)
        return Assign(self.expr(update.target), value, update.span)

    def _value(self, expr: Expr, of: Type) -> Expr:
        """For a variable of that type."""
        value, folded = self._both(expr)
        return value if overlaps(of, folded.type) else _hidden(value)

    def _both(self, expr: Expr) -> tuple[Expr, Expr]:
        """What to write, and what ESCET makes of that."""
        if id(expr) not in self._known:
            pairs = [self._both(arg) for arg in expr.args]
            self._known[id(expr)] = self._on(expr, [a for a, _ in pairs], [b for _, b in pairs])
        return self._known[id(expr)]

    def _on(self, expr: Expr, args: list[Expr], folded: list[Expr]) -> tuple[Expr, Expr]:
        is_operation = bool(args) and isinstance(expr, Chain | Apply)
        try:
            value = self._constants.folded(written := _with_args(expr, args))
            if not (is_operation and _makes_empty_tuples(expr, value)):
                return written, value
            args[0] = folded[0] = _hidden(args[0])
        except Failure:
            if is_operation:
                args[0] = folded[0] = _hidden(args[0])
        except _Varies:
            pass
        try:
            return _with_args(expr, args), _with_args(expr, folded)
        except ValueError:  # with the narrower ranges, as in `x div 0`
            args = [
                a if a.type == b.type else _hidden(a) for a, b in zip(args, folded, strict=True)
            ]
            return (written := _with_args(expr, args)), written


def _with_args(expr: Expr, args: Sequence[Expr]) -> Expr:
    return expr if all(map(is_, args, expr.args)) else build.with_args(expr, args)


def _hidden(expr: Expr) -> Expr:
    return Apply("as", (expr,), expr.type)


def _makes_empty_tuples(expr: Expr, value: Expr) -> bool:
    """ESCET crashes on an empty list of tuples that it has worked out itself."""
    if isinstance(expr, Apply) and expr.op in (*_CONTAINERS, "tuple", "as"):
        return False
    empty = [
        part for part in walk.subexpressions(value) if isinstance(part, Apply) and not part.args
    ]
    return any(_has_tuples(part.type) for part in empty)


def _has_tuples(of: Type) -> bool:
    return isinstance(of, TupleType) or any(map(_has_tuples, parts(of)))
