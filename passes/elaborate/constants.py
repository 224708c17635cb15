"""Evaluation at compile time, within a budget."""

from __future__ import annotations

from collections.abc import Sized

from cifc.ir import limits, walk
from cifc.ir.diagnostics import error
from cifc.ir.evaluate import Evaluator
from cifc.ir.exprs import Apply, At, Derivative, Expr, Lit, Local, New, Received, Ref
from cifc.ir.model import Declarations
from cifc.ir.operations import Operation
from cifc.ir.source import Span
from cifc.ir.text import expr_text
from cifc.ir.typing_rules import DISTRIBUTIONS
from cifc.ir.values import Failure, Value

_DYNAMIC = {*DISTRIBUTIONS, "call", "sample", "time"}


class Constants(Evaluator):
    """`values` holds the constants that have been evaluated, and the functions by name."""

    def __init__(self) -> None:
        super().__init__(Declarations())
        self.values: dict[str, Value] = {}
        self._steps = 0
        self._span: Span | None = None

    def obstacle(self, expr: Expr) -> Expr | None:
        """A part of `expr` that is not known at compile time."""
        for part in walk.subexpressions(expr):
            if (
                isinstance(part, Local | New | Derivative | At | Received)
                or (isinstance(part, Ref) and part.name not in self.values)
                or (isinstance(part, Apply) and part.op in _DYNAMIC)
            ):
                return part
        return None

    def evaluate(self, expr: Expr, span: Span, what: str) -> Value:
        if isinstance(expr, Lit):
            return expr.value
        if obstacle := self.obstacle(expr):
            message = f"{what} must be known at compile time, and '{expr_text(obstacle)}' is not"
            raise error("not-constant", message, span)
        self._span = span
        try:
            return self.value(expr, self.values)
        except Failure as failure:
            raise error("evaluation", f"{what} cannot be evaluated: {failure}", span) from None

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
