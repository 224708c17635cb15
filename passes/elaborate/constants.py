"""What is known at compile time."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property

from cifc.ir import walk
from cifc.ir.diagnostics import error
from cifc.ir.exprs import Apply, At, Derivative, Expr, Lit, Local, New, Received, Ref
from cifc.ir.source import Span
from cifc.ir.text import expr_text
from cifc.ir.typing_rules import DISTRIBUTIONS
from cifc.ir.values import Failure, Value

_DYNAMIC = {*DISTRIBUTIONS, "call", "sample", "time"}


class Constants:
    """`values` holds the constants that have been evaluated, and the functions by name."""

    def __init__(self) -> None:
        self.values: dict[str, Value] = {}

    @cached_property
    def _value_at(self) -> Callable[[Span, Expr, Mapping[str, Value]], Value]:
        """Most models have only literals to evaluate."""
        from cifc.passes.elaborate.budget import Budgeted

        return Budgeted().value_at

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
        try:
            return self._value_at(span, expr, self.values)
        except Failure as failure:
            raise error("evaluation", f"{what} cannot be evaluated: {failure}", span) from None
