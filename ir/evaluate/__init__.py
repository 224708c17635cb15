"""A plain interpreter of expressions, updates and functions."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, assert_never

from cifc.ir import build, limits, operations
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
from cifc.ir.model import (
    Assign,
    Declarations,
    Function,
    IfStatement,
    Jump,
    Return,
    Statement,
    Update,
    While,
)
from cifc.ir.source import Span
from cifc.ir.types import FuncType
from cifc.ir.values import Failure, OverLimit, Value, fits, show

State = Mapping[str, Value]
"""From variable to value, and from automaton to location."""

Bindings = Mapping[Expr, Value]
"""The values of `Local`, `New` and `Received` expressions."""

_NOTHING: dict[Expr, Value] = {}
_ELEMENTS_PER_STEP = 32  # assigning a list takes longer the longer it is
_SHORT_LOOP = 1_000  # rounds; until then, a run-time error may still say more than "never ends"
_LONG_LOOP = 2_048
_STRIDE = 128  # rounds that a long loop takes at a time


class Write(NamedTuple):
    """An evaluated assignment: `variable[keys[0]]... := value`."""

    variable: Ref | Local
    keys: tuple[Value, ...]
    value: Value
    span: Span


class Evaluator:
    """Evaluates in the states of one model. Every method may raise `Failure`."""

    def __init__(self, declarations: Declarations, most_steps: int | None = None) -> None:
        self._most_steps = most_steps or limits.FUNCTION_STEPS
        self._variables = {variable.name: variable for variable in declarations.variables}
        self._constants = {constant.name: constant.value for constant in declarations.constants}
        self._functions = {function.name: function for function in declarations.functions}
        self._known: dict[str, Value] = {}
        self._state: State = {}
        self._derived: dict[str, Value] = {}
        self._default_functions: dict[FuncType, Value] = {}
        self._calls: list[str] = []
        self._steps_left = 0

    def definition(self, variable: str, state: State) -> Expr:
        """An algebraic variable's value or a derivative. Override it for location equations."""
        definition = self._variables[variable].definition
        if definition is None:
            raise KeyError(variable)
        return definition

    def operation(self, expr: Apply) -> operations.Operation:
        """From the values of the arguments to that of `expr`. Override it to let time pass."""
        return operations.application(expr)

    def value(self, expr: Expr, state: State, bindings: Bindings = _NOTHING) -> Value:
        self._state, self._derived = state, {}
        return self._value(expr, bindings)

    def writes(
        self, updates: Sequence[Update], state: State, bindings: Bindings = _NOTHING
    ) -> Iterator[Write]:
        """The assignments that happen. Their ranges are not checked."""
        for update in updates:
            if isinstance(update, Assign):
                value = self.value(update.value, state, bindings)
                yield from self._split(update.target, value, update.span, bindings)
                continue
            taken = (b.updates for b in update.branches if self.value(b.condition, state, bindings))
            yield from self.writes(next(taken, update.otherwise), state, bindings)

    def _split(self, target: Expr, value: Value, span: Span, bindings: Bindings) -> list[Write]:
        if isinstance(target, Apply) and target.op == "tuple":
            pairs = zip(target.args, value, strict=True)
            return [w for part, field in pairs for w in self._split(part, field, span, bindings)]
        keys: list[Value] = []
        while not isinstance(target, Ref | Local):
            keys.insert(0, self._value(target.args[1], bindings))
            target = target.args[0]
        return [Write(target, tuple(keys), value, span)]

    def _value(self, expr: Expr, bindings: Bindings) -> Value:
        match expr:
            case Lit(value):
                return value
            case Ref(name):
                return self._state[name] if name in self._state else self._defined(name)
            case At(automaton, location):
                return self._state[automaton] == location
            case Local() | New() | Received():
                return bindings[expr]
            case Derivative(name):
                return self._defined(name)
            case Not((operand,)):
                return not self._value(operand, bindings)
            case And(args) | Or(args):
                decisive = isinstance(expr, Or)
                for arg in args:
                    if self._value(arg, bindings) == decisive:
                        return decisive
                return not decisive
            case Implies((premise, conclusion)):
                return not self._value(premise, bindings) or self._value(conclusion, bindings)
            case Compare(op, (left, right)):
                sides = [self._value(left, bindings), self._value(right, bindings)]
                return self._run(operations.COMPARISONS[op], sides)
            case Chain(ops, args, of):
                result = self._value(args[0], bindings)
                for symbol, arg in zip(ops, args[1:], strict=True):
                    operand = self._value(arg, bindings)
                    result = self._run(operations.binary(symbol, of), [result, operand])
                return result
            case If():
                for condition, branch in expr.branches:
                    if self._value(condition, bindings):
                        return self._value(branch, bindings)
                return self._value(expr.otherwise, bindings)
            case Apply("default", _, FuncType(returns) as signature):
                return self._default_functions.setdefault(
                    signature, lambda *_: self._value(build.default_value(returns), _NOTHING)
                )
            case Apply(_, args):
                values = [self._value(arg, bindings) for arg in args]
                return self._run(self.operation(expr), values)
            case _:
                assert_never(expr)

    def _run(self, operation: operations.Operation, values: list[Value]) -> Value:
        return operation(*values)

    def _defined(self, name: str) -> Value:
        if name in self._known:
            return self._known[name]
        if name in self._constants:
            return self._known.setdefault(name, self._value(self._constants[name], _NOTHING))
        if function := self._functions.get(name):
            return self._known.setdefault(name, lambda *args: self._call(function, args))
        if name not in self._derived:
            self._derived[name] = self._value(self.definition(name, self._state), _NOTHING)
        return self._derived[name]

    def _call(self, function: Function, args: Sequence[Value]) -> Value:
        if function.external is not None:
            raise OverLimit(f"cifc does not run the external function '{function.name}'")
        frame: dict[Expr, Value] = {
            parameter.local: arg for parameter, arg in zip(function.parameters, args, strict=True)
        }
        if self._calls:
            self._spend(1)
        else:
            self._steps_left = self._most_steps
        self._calls.append(function.name)
        try:
            for variable in function.variables:
                initial = variable.value or build.default_value(variable.local.type)
                frame[variable.local] = self._value(initial, frame)
            ending = self._execute(function.body, frame)
            if not isinstance(ending, Return):
                raise Failure(f"'{function.name}' ends without a value")
            return self._value(ending.value, frame)
        except RecursionError:
            raise OverLimit(f"the calls of '{function.name}' nest too deeply") from None
        finally:
            self._calls.pop()

    def _spend(self, steps: int) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            what = f"the number of steps in one call of '{self._calls[0]}'"
            raise OverLimit(f"{what} is over the limit of {self._most_steps:,}")

    def _execute(self, body: Sequence[Statement], frame: dict[Expr, Value]) -> Jump | Return | None:
        """Run statements up to the first that leaves them, and give that one."""
        for statement in body:
            ending = None
            match statement:
                case Assign():
                    self._assign(statement, frame)
                case IfStatement(cases, otherwise):
                    for case in cases:
                        if self._value(case.condition, frame):
                            ending = self._execute(case.body, frame)
                            break
                    else:
                        ending = self._execute(otherwise, frame)
                case While():
                    ending = self._loop(statement, frame)
                case Jump() | Return():
                    ending = statement
                case _:
                    assert_never(statement)
            if ending:
                return ending
        return None

    def _assign(self, statement: Assign, frame: dict[Expr, Value]) -> None:
        value = self._value(statement.value, frame)
        for local, keys, part, _ in self._split(statement.target, value, statement.span, frame):
            frame[local] = new = operations.store(frame[local], keys, part)
            if isinstance(new, (tuple, frozenset, dict, str)):
                self._spend(len(new) // _ELEMENTS_PER_STEP)
            if not fits(new, local.type):
                raise Failure(f"{show(new, local.type)} is out of range for '{local.name}'")

    def _loop(self, loop: While, frame: dict[Expr, Value]) -> Return | None:
        """A function is pure, so a loop whose deciding variables repeat their values never ends."""
        rounds, earlier, quick = 0, None, None
        deciding: list[Expr] = []
        while self._value(loop.condition, frame):
            self._spend(1)
            rounds += 1
            if rounds == _SHORT_LOOP:
                from cifc.ir.evaluate.loops import deciding_variables

                deciding = deciding_variables(loop)
            elif rounds == _LONG_LOOP:
                from cifc.ir.evaluate.scalar_loops import ScalarLoop

                quick = ScalarLoop(loop, frame, self._defined)
            if rounds >= _SHORT_LOOP:
                values = [frame[variable] for variable in deciding]
                if values == earlier:
                    raise OverLimit(f"a loop in '{self._calls[-1]}' never ends")
                if rounds.bit_count() == 1:  # Brent's method: keep them at each power of two
                    earlier = values
            ending = self._execute(loop.body, frame)
            if isinstance(ending, Return):
                return ending
            if ending and ending.kind == "break":
                return None
            if quick and quick.advance(_STRIDE):
                self._spend(_STRIDE)
            else:
                quick = None
        return None
