"""The expressions and updates of one model as formulas over a symbolic state."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from typing import NamedTuple, assert_never

from cifc.compiler.engines.reference.states import RECEIVED, TIME, FunctionValue, States
from cifc.compiler.verify.formulas import Formula
from cifc.compiler.verify.functions import fingerprint, is_identity
from cifc.compiler.verify.operations import Operations
from cifc.compiler.verify.uninterpreted import Result
from cifc.ir import build, walk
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
from cifc.ir.model import Assign, Constant, Function, Update
from cifc.ir.types import FuncType, TupleType
from cifc.ir.typing_rules import binary_type


class Assigned(NamedTuple):
    """Whether some updates assign a variable, and its value after them."""

    happens: Formula
    value: Formula


class Expressions:
    """`state` has a formula for each variable, each automaton and the time.

    `literals` has the enumeration literals that stand for locations, where their names differ.
    """

    def __init__(
        self,
        ops: Operations,
        model: States,
        state: Mapping[str, Formula],
        literals: Mapping[str, Mapping[str, str]],
    ) -> None:
        self._literals = literals
        self._ops, self._f, self._model, self.state = ops, ops.f, model, state
        self._bound: Mapping[Expr, Formula] = {}
        self._new: Mapping[str, Formula] = {}
        self._known: dict[int, tuple[Expr, Result]] = {}
        self._named: dict[str, Result] = {}
        declarations = model.model.declarations
        self._static: dict[str, Constant | Function] = {c.name: c for c in declarations.constants}
        self._static |= {function.name: function for function in declarations.functions}
        definitions = {constant.name: constant.value for constant in declarations.constants}
        definitions |= dict(_equations(model))
        uses = {name: walk.names_used(value) for name, value in definitions.items()}
        for name, *_ in walk.dependency_order(uses):
            self._named[name] = self.result(definitions[name])

    def within(self, bound: Mapping[Expr, Formula], new: Mapping[str, Formula]) -> Expressions:
        """The same state, with values for `choose`, for `?` and for `x^+`."""
        inner = copy(self)
        inner._bound, inner._new, inner._known = bound, new, {}
        return inner

    def named(self, name: str) -> Result:
        """An algebraic variable `x`, or a derivative `x'`."""
        return self._named[name]

    def location(self, automaton: str, name: str) -> Formula:
        literal = self._literals[automaton][name] if automaton in self._literals else name
        return self._ops.data.literal(literal)

    def result(self, expr: Expr) -> Result:
        known = self._known.get(id(expr))
        if known is None:
            known = self._known[id(expr)] = expr, self._result(expr)
        return known[1]

    def _result(self, expr: Expr) -> Result:
        f, ops, total = self._f, self._ops, self._ops.total
        args = [self.result(arg) for arg in expr.args]
        values = [arg.value for arg in args]
        match expr:
            case Lit(literal, of):
                return total(ops.data.constant(literal, of))
            case Ref(name) if name in self._named:
                return self._named[name]
            case Ref(name):
                return total(self._function(expr) if name in self._static else self.state[name])
            case Derivative(name):
                return self._named[name + "'"]
            case At(automaton, location):
                return total(f.equal(self.state[automaton], self.location(automaton, location)))
            case New(name):
                return total(self._new[name])
            case Apply("time"):
                return total(self.state[TIME])
            case Apply("default", _, FuncType()):
                return total(self._function(expr))
            case Local() | Received():
                return total(self._bound[RECEIVED if isinstance(expr, Received) else expr])
            case Not():
                return self._negated(args[0])
            case And():
                return self._in_order(args)
            case Or():
                return self._negated(self._in_order(list(map(self._negated, args))))
            case Implies():
                return self._negated(self._in_order([args[0], self._negated(args[1])]))
            case If():
                value, fails = args[-1]
                for condition, then in zip(args[-3::-2], args[-2::-2], strict=True):
                    value = f.choose(condition.value, then.value, value)
                    fails = f.either(condition.fails, f.choose(condition.value, then.fails, fails))
                return Result(value, fails)
            case Compare(op):
                own = total(ops.compare(op, values, [arg.type for arg in expr.args]))
            case Chain():
                own = self._chain(expr, values)
            case Apply("call", (Ref(name), argument), of) if is_identity(self._static.get(name)):
                own = ops.apply(Apply("as", (argument,), of), values[1:])
            case Apply():
                own = ops.apply(expr, values)
            case _:
                assert_never(expr)
        return Result(own.value, f.either(own.fails, *[arg.fails for arg in args]))

    def _chain(self, expr: Chain, values: list[Formula]) -> Result:
        value, of, failures = values[0], expr.args[0].type, []
        for op, operand, arg in zip(expr.ops, values[1:], expr.args[1:], strict=True):
            types, of = (of, arg.type), binary_type(op, of, arg.type)
            value, fails = self._ops.binary(op, (value, operand), types, of)
            failures.append(fails)
        return Result(value, self._f.either(*failures))

    def _negated(self, result: Result) -> Result:
        return Result(self._f.no(result.value), result.fails)

    def _in_order(self, conjuncts: Sequence[Result]) -> Result:
        f, fails = self._f, self._f.false
        for conjunct in reversed(conjuncts):
            later = fails if fails is f.false else f.both(conjunct.value, fails)
            fails = later if conjunct.fails is f.false else f.either(conjunct.fails, later)
        return Result(f.both(*[conjunct.value for conjunct in conjuncts]), fails)

    def all_hold(self, predicates: Iterable[Expr]) -> Result:
        """Separate predicates have no order: one that is false decides, even if another fails."""
        f, results = self._f, list(map(self.result, predicates))
        none_false = f.both(*[f.either(*result) for result in results])
        return Result(none_false, f.both(none_false, f.either(*[r.fails for r in results])))

    def _function(self, expr: Expr) -> Formula:
        text, model = fingerprint(expr, self._static), self._model
        function = FunctionValue(text, lambda *args: model.value(expr, {})(*args))
        code = self._ops.data.constant(function, expr.type)
        if isinstance(expr, Ref):
            self._named[expr.name] = self._ops.total(code)
        return code

    def updates(self, updates: Sequence[Update]) -> tuple[dict[str, Assigned], Formula]:
        """What they assign, and when they fail. A value out of range is no failure here."""
        assigned: dict[str, Assigned] = {}
        failures = list(self._execute(updates, self._f.true, assigned))
        return assigned, self._f.either(*failures)

    def _execute(
        self, updates: Sequence[Update], path: Formula, assigned: dict[str, Assigned]
    ) -> Iterator[Formula]:
        f = self._f
        for update in updates:
            if isinstance(update, Assign):
                value, fails = self.result(update.value)
                target_fails = self._assign(update.target, value, path, assigned)
                yield f.both(path, f.either(fails, *target_fails))
                continue
            rest = path
            for branch in update.branches:
                holds, fails = self.result(branch.condition)
                yield f.both(rest, fails)
                yield from self._execute(branch.updates, f.both(rest, holds), assigned)
                rest = f.both(rest, f.no(holds))
            yield from self._execute(update.otherwise, rest, assigned)

    def _assign(
        self, target: Expr, value: Formula, path: Formula, assigned: dict[str, Assigned]
    ) -> Iterator[Formula]:
        f, ops = self._f, self._ops
        if isinstance(target, Apply) and target.op == "tuple":
            assert isinstance(target.type, TupleType)
            for i, part in enumerate(target.args):
                yield from self._assign(part, ops.data.field(value, i, target.type), path, assigned)
            return
        name = walk.assigned_variable(target).name
        happens, old = assigned.get(name) or (f.false, self.state[name])
        while target.args:
            container, index = target.args
            key, whole = self.result(index), self._part(container, old)
            value, fails = ops.store(whole.value, key.value, value, container.type)
            yield f.either(key.fails, whole.fails, fails)
            target = container
        assigned[name] = Assigned(f.either(happens, path), f.choose(path, value, old))

    def _part(self, target: Expr, variable: Formula) -> Result:
        if not target.args:
            return self._ops.total(variable)
        container, index = target.args
        whole, key = self._part(container, variable), self.result(index)
        return self._ops.index(whole.value, key.value, container.type, index.type)


def _equations(model: States) -> Iterator[tuple[str, Expr]]:
    """The value of each algebraic variable `x`, and the derivative of each continuous one: `x'`."""
    cases: dict[str, list[tuple[Expr, Expr]]] = {}
    for automaton in model.model.automata:
        for location in automaton.locations:
            for equation in location.equations:
                here = At(automaton.name, location.name)
                cases.setdefault(equation.variable, []).append((here, equation.value))
    for variable in model.model.declarations.variables:
        name, own = variable.defined, cases.get(variable.name)
        if own:
            yield name, build.if_else(own[:-1], own[-1][1])
        elif variable.definition:
            yield name, variable.definition
