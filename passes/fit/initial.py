"""Declared initial values for pointers whose initial location depends on a predicate:

    disc L a in any;
    initial (a = one => k = 2) and (a = two => k != 2);  =>  disc L a = if k = 2: one else two end;

ESCET's simulator cannot solve a predicate for a variable, and its explorer evaluates the other
initial values for every value that a pointer is declared with. The predicates stay.
"""

from __future__ import annotations

from collections.abc import Mapping

from cifc.ir import build, walk
from cifc.ir.analysis import Analysis
from cifc.ir.evaluate import Bindings, Evaluator, State
from cifc.ir.exprs import Compare, Derivative, Expr, Implies, Lit, Ref
from cifc.ir.linear import Linear
from cifc.ir.model import Declarations, Variable
from cifc.ir.node import replace
from cifc.ir.types import EnumType
from cifc.ir.values import Failure, Value
from cifc.passes.common.exclusive import exclusive_groups
from cifc.passes.common.facts import Reader

_MOST_STEPS = 100_000  # of a call, which may not end

_Cases = list[tuple[Expr, Expr]]
"""For each location that may be initial: when it is, and its literal."""


def declare_initial_locations(model: Linear) -> Linear:
    undecided = _undecided(model)
    if not undecided:
        return model
    declarations = model.declarations
    variables = {variable.name: variable for variable in declarations.variables}
    reader = Reader(Analysis(declarations))
    evaluator = _InitialState(declarations, variables)
    uses = walk.initial_uses(declarations)
    for name, cases in undecided.items():
        uses[name] += walk.names_used(*[condition for condition, _ in cases])
    evaluable: dict[str, bool] = {}
    for name, *cycle in walk.dependency_order(uses):
        if cycle or name in uses[name]:
            evaluable |= dict.fromkeys([name, *cycle], False)
            continue
        evaluable[name] = all(evaluable.get(used, True) for used in uses[name])
        if cases := undecided.get(name, []):
            value = _exclusive(cases, reader)
            if value is None and evaluable[name]:
                value = evaluator.only_location(cases)
            if value is not None:
                variables[name] = replace(variables[name], values=(value,))
    return replace(model, declarations=replace(declarations, variables=tuple(variables.values())))


def _undecided(model: Linear) -> dict[str, _Cases]:
    """The pointers with several declared values, and a predicate that limits them."""
    conditions: dict[str, dict[object, list[Expr]]] = {}
    for predicate in model.conditions.initial:
        match predicate.expr:
            case Implies((Compare("=", (Ref(name), Lit(location))), condition)):
                conditions.setdefault(name, {}).setdefault(location, []).append(condition)
    undecided = {}
    for pointer in model.declarations.variables:
        own, of = conditions.get(pointer.name), pointer.type
        if own and pointer.kind == "pointer" and isinstance(of, EnumType):
            values = pointer.values or [Lit(literal, of) for literal in of.literals]
            literals = [value for value in values if isinstance(value, Lit)]
            if pointer.values != () and len(literals) == len(values) > 1:
                cases = [(build.all_of(own.get(lit.value, ())), lit) for lit in literals]
                undecided[pointer.name] = list[tuple[Expr, Expr]](cases)
    return undecided


def _exclusive(cases: _Cases, reader: Reader) -> Expr | None:
    """A conditional value, if no two of the conditions can hold together."""
    if any(reader.analysis.may_fail(condition) for condition, _ in cases):
        return None
    facts = [reader.facts(condition) or {} for condition, _ in cases]
    return build.if_else(cases[:-1], cases[-1][1]) if len(exclusive_groups(facts)) == 1 else None


class _InitialState(Evaluator):
    """Gives each variable its initial value, and fails on one that has several."""

    def __init__(self, declarations: Declarations, variables: Mapping[str, Variable]) -> None:
        super().__init__(declarations, _MOST_STEPS)
        self._declared = variables

    def _value(self, expr: Expr, bindings: Bindings) -> Value:
        if isinstance(expr, Derivative):  # `definition` gives the variable's value
            return self._value(super().definition(expr.name, {}), bindings)
        return super()._value(expr, bindings)

    def definition(self, variable: str, state: State) -> Expr:
        declared = self._declared[variable]
        if declared.kind == "alg":
            return super().definition(variable, state)
        values = build.initial_values(declared)
        if values is None or len(values) > 1:
            raise Failure(f"'{variable}' has several initial values")
        return values[0]

    def only_location(self, cases: _Cases) -> Expr | None:
        try:
            initial = [location for condition, location in cases if self.value(condition, {})]
        except Failure:
            return None
        return initial[0] if len(initial) == 1 else None
