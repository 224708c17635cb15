"""What types, constants, calls and switches ask of the checker of expressions.

They contain expressions, and expressions contain them. `expressions.Checker` closes that recursion.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

from cifc.ir import ast, build, types
from cifc.ir.diagnostics import Code, error
from cifc.ir.exprs import TRUE, Expr
from cifc.ir.text import type_text
from cifc.ir.types import BOOL, Type
from cifc.ir.values import Value
from cifc.passes.elaborate.constants import Constants
from cifc.passes.elaborate.problems import each
from cifc.passes.elaborate.scopes import Scope
from cifc.passes.elaborate.sharing import Sharing


class BaseChecker(ABC):
    constants: Constants
    shared: Sharing
    makes_distributions = False

    @abstractmethod
    def check(self, written: ast.Expr, hint: Type | None = None) -> Expr:
        """The typed expression. `hint` is the type that its place expects."""

    @abstractmethod
    def automaton(self, written: ast.Expr) -> Scope | None:
        """The automaton that an expression names, if it names one."""

    def within(self, written: ast.Expr, wanted: Type, what: str) -> Expr:
        """An expression all of whose values are of the type `wanted`."""
        expr = self.check(written, wanted)
        if expr.type is not wanted and not types.contains(wanted, expr.type):
            code: Code = "range" if types.compatible(wanted, expr.type) else "type"
            message = f"{what} must be of type {type_text(wanted)}, not {type_text(expr.type)}"
            raise error(code, message, written.span)
        return expr

    def condition(self, written: Sequence[ast.Expr], what: str) -> Expr:
        if len(written) == 1:
            return self.within(written[0], BOOL, what)
        parts = each(lambda part: self.within(part, BOOL, what), written)
        args = [arg for part in parts for arg in build.conjuncts(part)]
        if len(args) < 2:
            return args[0] if args else TRUE
        return self.shared.infix(("and",) * (len(args) - 1), args)

    def static(self, written: ast.Expr, wanted: Type, what: str) -> Value:
        expr = self.within(written, wanted, what)
        return self.constants.evaluate(expr, written.span, what)
