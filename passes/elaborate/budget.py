"""Evaluation at compile time, within a budget."""

from __future__ import annotations

from collections.abc import Sized

from cifc.ir import limits
from cifc.ir.evaluate import Evaluator, State
from cifc.ir.exprs import Expr
from cifc.ir.model import Declarations
from cifc.ir.operations import Operation
from cifc.ir.source import Span
from cifc.ir.values import Value


class Budgeted(Evaluator):
    def __init__(self) -> None:
        super().__init__(Declarations())
        self._steps = 0
        self._span: Span | None = None

    def value_at(self, span: Span, expr: Expr, constants: State) -> Value:
        self._span = span
        return self.value(expr, constants)

    def _run(self, operation: Operation, values: list[Value]) -> Value:
        if self._steps > limits.CONSTANT_STEPS:
            what = "the number of steps to evaluate the constants"
            raise limits.exceeded(what, limits.CONSTANT_STEPS, self._span)
        result = operation(*values)
        self._steps += self._size(result) + sum(self._size(value) for value in values[1:2])
        return result

    def _size(self, value: Value) -> int:
        size, pending = 1, [value]
        while pending:
            value = pending.pop()
            if isinstance(value, Sized):
                size += len(value)
            if size > limits.CONSTANT_SIZE:
                raise limits.exceeded("the size of a constant", limits.CONSTANT_SIZE, self._span)
            if isinstance(value, dict):
                pending += value.items()
            elif isinstance(value, tuple | frozenset):
                pending += [
                    item for item in value if isinstance(item, str | tuple | frozenset | dict)
                ]
        return size
