"""From an expression of CIF to its flat value, and the condition under which it fails."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Literal, NamedTuple

from cifc.ir import walk
from cifc.ir.diagnostics import Diagnostic, Note
from cifc.ir.evaluate import Bindings, Evaluator
from cifc.ir.exprs import (
    TIME,
    And,
    Apply,
    Chain,
    Compare,
    Derivative,
    Expr,
    If,
    Implies,
    Lit,
    Local,
    Not,
    Or,
    Ref,
)
from cifc.ir.model import Declarations, Variable
from cifc.ir.source import Span
from cifc.ir.terms import FALSE, ONE, ZERO, Term, any_of, negation, operation
from cifc.ir.text import type_text
from cifc.ir.types import BoolType, EnumType, IntType, ListType, SetType, TupleType
from cifc.ir.values import Failure, Value, ordered
from cifc.passes.emit.lowering import data, terms
from cifc.passes.emit.lowering.data import Flat, Items, Unsupported
from cifc.passes.emit.lowering.failures import arithmetic_failure, failure_when, first_failure

_HIGHEST_POWER = 64
_MOST_STEPS = 1_000_000


class Lowered(NamedTuple):
    """`value` means something only where `fails` does not hold."""

    value: Flat
    fails: Term = FALSE


class _Reported(Exception):
    """A variable is read that was refused at its declaration."""


class _Folder(Evaluator):
    """Gives up on constant expressions once they have taken too long, as a call may never end."""

    _steps = 0

    def _value(self, expr: Expr, bindings: Bindings) -> Value:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise Failure("too many steps")
        return super()._value(expr, bindings)


class Expressions:
    """Lowers the expressions of one model, and collects every place that it must refuse."""

    def __init__(self, declarations: Declarations, target: str) -> None:
        self.refusals: dict[tuple[Span, str], Diagnostic] = {}
        self._target = target
        self._evaluator = _Folder(declarations)
        self._variables = {variable.name: variable for variable in declarations.variables}
        self._named: dict[str, Lowered] = {}
        self._refused_algebraic: dict[str, str] = {}
        self._done: dict[int, tuple[Expr, Lowered]] = {}
        self.state: dict[str, Flat] = {}
        for variable in declarations.variables:
            if variable.kind != "alg":
                self._declare(variable)
        algebraic = {v.name: v.definition for v in declarations.variables if v.kind == "alg"}
        uses = {name: walk.names_used(value) for name, value in algebraic.items() if value}
        for name, *_ in walk.dependency_order(uses):
            self._define(self._variables[name])

    @contextmanager
    def place(self, span: Span, *notes: Note) -> Iterator[None]:
        """Note a refusal in the block, and go on after it."""
        try:
            yield
        except Unsupported as what:
            message = f"'--emit {self._target}' cannot express {what}"
            self.refusals[span, message] = Diagnostic("error", "unsupported", message, span, notes)
        except _Reported:
            pass

    def _declare(self, variable: Variable) -> None:
        with self.place(variable.span):
            if variable.kind == "cont":
                raise Unsupported(f"the continuous variable '{variable.name}'")
            data.count_cells(variable.type)
            self.state[variable.name] = data.unknowns("cell", variable.name, variable.type)
            self._named[variable.name] = Lowered(self.state[variable.name])

    def _define(self, variable: Variable) -> None:
        """An algebraic variable is refused only once it is read."""
        assert variable.definition
        try:
            value, fails = self.lower(variable.definition)
        except Unsupported as refusal:
            through = f"{refusal}".partition(", in the value of")[0]
            self._refused_algebraic[variable.name] = f"{through}, in the value of '{variable.name}'"
        except _Reported:
            pass
        else:
            value = terms.named(variable.name, value) if isinstance(value, Term) else value
            self._named[variable.name] = Lowered(value, fails)

    def lower(self, expr: Expr) -> Lowered:
        if id(expr) not in self._done:
            try:
                lowered = self._lower(expr)
            except Unsupported as refusal:
                lowered = Lowered(data.flattened(self._constant(expr, refusal), expr.type))
            self._done[id(expr)] = expr, lowered
        return self._done[id(expr)][1]

    def _constant(self, expr: Expr, refusal: Unsupported) -> Value:
        """The value of an expression that reads no state, whatever it uses to get there."""
        for part in walk.subexpressions(expr):
            is_variable = isinstance(part, Ref) and part.name in self._variables
            if is_variable or isinstance(part, Local | Derivative) or part == TIME:
                raise refusal
        try:
            return self._evaluator.value(expr, {})
        except Failure:
            raise refusal from None

    def _read(self, name: str) -> Lowered:
        if name in self._named:
            return self._named[name]
        if name not in self._variables:
            raise Unsupported(f"'{name}'")
        if name in self._refused_algebraic:
            raise Unsupported(self._refused_algebraic[name])
        raise _Reported

    def _lower(self, expr: Expr) -> Lowered:
        match expr:
            case Lit(value, of):
                return Lowered(data.flattened(value, of))
            case Ref(name):
                return self._read(name)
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
                raise Unsupported("a function call that has no value at compile time")
            case Compare("in", (item, whole)) if isinstance(whole.type, SetType):
                return _strict(expr, [self.lower(item), self._members(whole, whole.type)])
        if not isinstance(expr.type, BoolType | IntType | EnumType | TupleType | ListType):
            raise Unsupported("time" if expr == TIME else f"the type {type_text(expr.type)}")
        return _strict(expr, [self.lower(arg) for arg in expr.args])

    def _members(self, whole: Expr, of: SetType) -> Lowered:
        """A set that is written out or constant, as a list."""
        if isinstance(whole, Apply) and whole.op == "set":
            return self.lower(Apply("list", whole.args, ListType(of.element)))
        members = self._constant(whole, Unsupported(f"the type {type_text(of)}"))
        return Lowered(data.flattened(ordered(members, of.element), ListType(of.element)))

    def _logical(self, expr: And | Or | Implies) -> Lowered:
        values, failures = map(list, zip(*map(self.lower, expr.args), strict=True))
        if isinstance(expr, And):
            return Lowered(terms.all_of(values), first_failure(zip(values, failures, strict=True)))
        if isinstance(expr, Implies):
            values[0] = negation(values[0])
        return Lowered(
            any_of(values), first_failure(zip(map(negation, values), failures, strict=True))
        )

    def _conditional(self, expr: If) -> Lowered:
        branches = [(self.lower(test), self.lower(value)) for test, value in expr.branches]
        result, last = self.lower(expr.otherwise)
        for test, branch in reversed(branches):
            result = data.select(test.value, branch.value, result)
        return Lowered(result, branch_failure([(c, b.fails) for c, b in branches], last))


def branch_failure(branches: Sequence[tuple[Lowered, Term]], otherwise: Term) -> Term:
    """Whether an `if` fails, given each condition with the failure of its branch."""
    stages = [
        (negation(test.value), any_of([test.fails, failure_when(test.value, fails)]))
        for test, fails in branches
    ]
    return first_failure([*stages, (FALSE, otherwise)])


def _strict(expr: Expr, args: Sequence[Lowered]) -> Lowered:
    """An operation that evaluates all its arguments."""
    values = [arg.value for arg in args]
    match expr:
        case Compare("=" | "!=" as op):
            same = data.equal(*values)
            own = Lowered(same if op == "=" else negation(same))
        case Compare("in"):
            own = Lowered(data.contains(values[1], values[0]))
        case Compare("<" | "<=" | ">" | ">=" as order):
            own = Lowered(operation(order, *values))
        case Chain(ops):
            own = _chain(ops, values)
        case Apply():
            own = _application(expr, values)
        case _:
            raise Unsupported("this expression")
    return Lowered(own.value, any_of([*[arg.fails for arg in args], own.fails]))


def _chain(ops: Sequence[terms.Op | Literal["/"]], values: Sequence[Flat]) -> Lowered:
    result, failures = values[0], []
    for op, operand in zip(ops, values[1:], strict=True):
        assert op != "/"
        if isinstance(result, Items):
            result = data.joined(result, operand)
        else:
            failures.append(arithmetic_failure(op, result, operand))
            result = operation(op, result, operand)
    return Lowered(result, any_of(failures))


def _power(base: Term, exponent: Term) -> Lowered:
    if exponent.high > _HIGHEST_POWER:
        raise Unsupported(f"a power whose exponent can be over {_HIGHEST_POWER}")
    powers, failures = [ONE], []
    for done in range(exponent.high):
        product, fails = _chain(["*"], [powers[-1], base])
        powers.append(product)
        failures.append(terms.all_of([operation(">", exponent, terms.constant(done)), fails]))
    return Lowered(data.item_at(data.listed(powers), exponent) or ONE, any_of(failures))


def _application(expr: Apply, values: Sequence[Flat]) -> Lowered:
    case: tuple[Flat, ...] = expr.op, *values
    match case:
        case "list", *items:
            return Lowered(data.listed(items))
        case "tuple", *fields:
            return Lowered(tuple(fields))
        case "as", value:
            return Lowered(value, negation(data.fits(value, expr.type)))
        case "neg", value:
            return _chain(["-"], [ZERO, value])
        case "abs", value:
            opposite, fails = _chain(["-"], [ZERO, value])
            return Lowered(operation("max", operation("max", value, opposite), ZERO), fails)
        case "sign", value:
            return Lowered(operation("max", operation("min", value, ONE), terms.constant(-1)))
        case "min", a, b:
            return Lowered(operation("min", a, b))
        case "max", a, b:
            return Lowered(operation("max", a, b))
        case "pow", base, exponent:
            return _power(base, exponent)
        case "index", tuple(fields), position:
            return Lowered(fields[position.low])
        case _, Items() as whole, *rest:
            return _list_operation(expr, whole, rest)
    raise Unsupported(f"'{expr.op}' on these arguments")


def _list_operation(expr: Apply, whole: Items, rest: Sequence[Term]) -> Lowered:
    match expr.op:
        case "size":
            return Lowered(whole.size)
        case "empty":
            return Lowered(operation("=", whole.size, ZERO))
        case "slice":
            return Lowered(data.sliced(whole, *rest))
    position, outside = data.position_of(whole, rest[0] if rest else ZERO)
    if expr.op == "del":
        return Lowered(data.without(whole, position), outside)
    of = expr.args[0].type
    assert isinstance(of, ListType) and expr.op in ("index", "pop")
    item = data.item_at(whole, position) or data.default(of.element)
    return Lowered(item if expr.op == "index" else (item, data.without(whole, position)), outside)
