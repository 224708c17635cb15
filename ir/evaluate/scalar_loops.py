"""Many rounds of a loop at a time, while it only computes with scalars.

The interpreter is slow, and a loop that runs away should reach its limit soon. So a long loop is
turned into closures. They give up at anything else, and at any failure: the interpreter then goes
on from where they started, so it alone decides what a loop gives.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NoReturn

from cifc.ir import operations
from cifc.ir.exprs import And, Chain, Compare, Expr, Lit, Local, Not, Or, Ref
from cifc.ir.model import Assign, IfStatement, Statement, While
from cifc.ir.types import BoolType, EnumType, IntType, RealType
from cifc.ir.values import Failure, Value

_Run = Callable[[], Value]
_SCALAR = BoolType | IntType | RealType | EnumType


def _give_up() -> NoReturn:
    raise Failure("left to the interpreter")


class ScalarLoop:
    def __init__(
        self, loop: While, frame: dict[Expr, Value], named: Callable[[str], Value]
    ) -> None:
        self._frame = frame
        self._named = named
        self._slots = {local: slot for slot, local in enumerate(frame)}
        self._values: list[Value] = []
        self._condition, self._body = self._expr(loop.condition), self._block(loop.body)

    def advance(self, rounds: int) -> bool:
        """Take just so many whole rounds, or else change nothing and give False."""
        self._values[:] = self._frame.values()
        condition, body = self._condition, self._body
        try:
            for _ in range(rounds):
                if not condition():
                    return False
                for statement in body:
                    statement()
        except Failure:
            return False
        self._frame.update(zip(self._slots, self._values, strict=True))
        return True

    def _block(self, body: Sequence[Statement]) -> list[_Run]:
        return [self._statement(statement) for statement in body]

    def _statement(self, statement: Statement) -> _Run:
        if isinstance(statement, Assign) and isinstance(statement.target, Local):
            return self._assignment(statement.target, self._expr(statement.value))
        if not isinstance(statement, IfStatement):
            return _give_up
        cases = [(self._expr(case.condition), self._block(case.body)) for case in statement.cases]
        cases.append((lambda: True, self._block(statement.otherwise)))

        def branch() -> None:
            for condition, body in cases:
                if condition():
                    for inner in body:
                        inner()
                    return

        return branch

    def _assignment(self, target: Local, value: _Run) -> _Run:
        values, slot, of = self._values, self._slots[target], target.type

        def assign() -> None:
            values[slot] = new = value()
            if type(of) is IntType and not of.low <= new <= of.high:
                _give_up()

        return assign

    def _expr(self, expr: Expr) -> _Run:
        values, args = self._values, [self._expr(arg) for arg in expr.args]
        match expr:
            case _ if not isinstance(expr.type, _SCALAR):
                return _give_up
            case Lit(value):
                return lambda: value
            case Ref(name):
                return lambda: self._named(name)
            case Local():
                slot = self._slots[expr]
                return lambda: values[slot]
            case Not():
                return lambda: not args[0]()
            case And():
                return lambda: all(arg() for arg in args)
            case Or():
                return lambda: any(arg() for arg in args)
            case Compare(op):
                return _applied(operations.COMPARISONS[op], *args)
            case Chain(ops, _, of):
                result = args[0]
                for symbol, operand in zip(ops, args[1:], strict=True):
                    result = _applied(operations.binary(symbol, of), result, operand)
                return result
        return _give_up


def _applied(operation: operations.Operation, left: _Run, right: _Run) -> _Run:
    return lambda: operation(left(), right())
