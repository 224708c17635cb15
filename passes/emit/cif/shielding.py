"""Keeping ESCET from evaluating what a pass has made constant, and wrong.

    c!0  and  c? do if b: x := 1 / ? end     =>     if b: x := same(1) / 0 end

A chosen value or a decided `if` can do the same as that sent one. ESCET's tools work out `1 / 0`
before they start, and fail even if that branch is never taken.
"""

from __future__ import annotations

from operator import is_

from cifc.ir import build
from cifc.ir.evaluate import Evaluator
from cifc.ir.exprs import Apply, Chain, Expr, Lit, Ref
from cifc.ir.model import Declarations
from cifc.ir.types import DistType
from cifc.ir.values import Failure

_NOT_EVALUATED = ("as", "call", "time", "default", "sample")


class Shield:
    def __init__(self, declarations: Declarations) -> None:
        self._constants = {constant.name for constant in declarations.constants}
        self._evaluator = Evaluator(declarations)

    def shielded(self, expr: Expr) -> tuple[Expr, bool]:
        """The expression, and whether it is made of literals and constants alone."""
        if isinstance(expr, Ref):
            return expr, expr.name in self._constants
        is_opaque = isinstance(expr, Apply) and expr.op in _NOT_EVALUATED
        is_opaque |= isinstance(expr.type, DistType)
        if not expr.args:
            return expr, not is_opaque and isinstance(expr, Lit | Apply)
        args, constants = zip(*map(self.shielded, expr.args), strict=True)
        if not all(map(is_, args, expr.args)):
            expr = build.with_args(expr, args)
        if is_opaque or not constants[0]:
            return expr, False
        part = expr if all(constants) else None
        if isinstance(expr, Chain) and not part:  # it is evaluated from the left
            count = constants.index(False)
            part = build.chain(expr.ops[: count - 1], args[:count])
        if part and isinstance(expr, Chain | Apply) and self._fails(part):
            opaque = Apply("as", (args[0],), args[0].type)
            return build.with_args(expr, [opaque, *args[1:]]), False
        return expr, all(constants)

    def _fails(self, constant: Expr) -> bool:
        try:
            self._evaluator.value(constant, {})
        except Failure:
            return True
        return False
