"""What the names of a model that are not part of its state stand for."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

from cifc.compiler.engines.explicit.fields import Layout
from cifc.ir import walk
from cifc.ir.analysis import Analysis
from cifc.ir.diagnostics import error
from cifc.ir.evaluate import Evaluator
from cifc.ir.exprs import Derivative, Expr, Ref
from cifc.ir.model import Declarations, Variable
from cifc.ir.values import Value

_REMEMBERED_CALLS = 2**14


class Definitions:
    """Algebraic variables and derivatives (`derived`), and constants and functions (`static`)."""

    def __init__(
        self, declarations: Declarations, layout: Layout, evaluator: Evaluator | None = None
    ) -> None:
        self.analysis = Analysis(declarations)
        self._evaluator = evaluator or Evaluator(declarations)
        self._derived = {
            variable.defined: variable
            for variable in declarations.variables
            if variable.definition is not None
        }
        self._functions = {function.name: function for function in declarations.functions}
        self._statics = {constant.name: constant for constant in declarations.constants}
        self._internal: set[str] = set()
        self._memoized: dict[str, Callable[..., Value]] = {}
        self._reads = {name: field.bit for name, field in layout.own.items()}
        uses = {n: walk.names_used(v.definition) for n, v in self._derived.items() if v.definition}
        for name, *_ in walk.dependency_order(uses):
            self._reads[name] = 0
            for used in uses[name]:
                self._reads[name] |= self._reads.get(used, 0)

    def derived(self, expr: Expr) -> Variable | None:
        """The variable whose `definition` is the value of `expr`."""
        return self._derived.get(_key(expr))

    def opened(self, expr: Expr) -> Expr:
        """That definition, or `expr` itself if it has none."""
        variable = self.derived(expr)
        return variable.definition if variable and variable.definition else expr

    def reads(self, leaf: Expr) -> int:
        """The set of the fields of the state on which a leaf depends."""
        return self._reads.get(_key(leaf), 0)

    def static(self, expr: Expr) -> Value:
        """The value of an expression that reads no variable."""
        self._refuse_external(expr)
        return self._evaluator.value(expr, {})

    def callee(self, expr: Expr) -> Callable[..., Value] | None:
        """The function that `expr` names. It is pure, so it remembers its latest results."""
        name = _key(expr)
        if name in self._functions and name not in self._memoized:
            self._memoized[name] = lru_cache(_REMEMBERED_CALLS)(self.static(expr))
        return self._memoized.get(name)

    def _refuse_external(self, expr: Expr) -> None:
        pending = walk.names_used(expr)[::-1]
        while pending:
            if (name := pending.pop()) in self._internal:
                continue
            function = self._functions.get(name)
            if function and function.external is not None:
                message = f"cifc does not run external functions, and the model needs '{name}'"
                raise error("unsupported", message, function.span)
            self._internal.add(name)
            inside = walk.nodes(function or self._statics.get(name))
            pending += [node.name for node in inside if isinstance(node, Ref)]


def _key(expr: Expr) -> str:
    if isinstance(expr, Derivative):
        return expr.name + "'"
    return expr.name if isinstance(expr, Ref) else ""
