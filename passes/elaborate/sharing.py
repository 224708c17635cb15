"""One object for all equal expressions.

A synthesized guard repeats a few tests thousands of times. Each is typed and stored once, and the
later passes, which remember their findings by `id`, work on it once. An operation that can fail is
the exception: it has an object for each place, since a run-time error must name its own line.
"""

from __future__ import annotations

from typing import Any, TypeVar

from cifc.ir import build
from cifc.ir.analysis import Analysis
from cifc.ir.exprs import And, Apply, At, Chain, Expr, Implies, Not, Or
from cifc.ir.model import Declarations
from cifc.ir.node import replace
from cifc.ir.operators import COMPARE, PRECEDENCE
from cifc.ir.source import Span
from cifc.ir.types import BOOL, DistType

_E = TypeVar("_E", bound=Expr)


class Sharing:
    """Arguments are known by `id`. The tables keep them alive, so no `id` is used again."""

    def __init__(self) -> None:
        self._made: dict[tuple[object, ...], Any] = {}
        self._negations: dict[int, Not] = {}
        self._locations: dict[tuple[str, str], At] = {}
        self._leaves: dict[Expr, Any] = {}
        self._by_types = Analysis(Declarations())

    def placed(self, expr: Expr, span: Span) -> Expr:
        """The expression with its span, if it is an operation whose types allow it to fail."""
        if not isinstance(expr, Chain | Apply) or expr.span or not self._by_types.may_fail(expr):
            return expr
        first = expr.args[0] if expr.args else None
        if isinstance(first, Chain) and first.span is None:  # integers, before they turn to reals
            expr = replace(expr, args=(self.placed(first, span), *expr.args[1:]))
        return replace(expr, span=span)

    def at(self, automaton: str, location: str) -> At:
        found = self._locations.get((automaton, location))
        if found is None:
            found = self._locations[automaton, location] = At(automaton, location)
        return found

    def negation(self, operand: Expr) -> Not:
        found = self._negations.get(id(operand))
        if found is None:
            found = self._negations[id(operand)] = Not((operand,))
        return found

    def infix(self, ops: tuple[str, ...], args: list[Expr]) -> Expr:
        """One comparison or implication, or a chain of operators of one precedence."""
        key = (ops, id(args[0]), id(args[1])) if len(args) == 2 else (ops, *map(id, args))
        found: Expr | None = self._made.get(key)
        if found is None:
            found = self._made[key] = self._infix(ops, args)
        return found

    def _infix(self, ops: Any, args: list[Expr]) -> Expr:
        op = ops[0]
        if op != "and" and op != "or":
            if op == "=>":
                return Implies((args[0], args[1]))
            return build.compare(op, *args) if PRECEDENCE[op] == COMPARE else build.chain(ops, args)
        junction, is_flat = And if op == "and" else Or, True
        for arg in args:
            if arg.type is not BOOL:
                return build.chain(ops, args)  # of sets
            if type(arg) is junction:
                is_flat = False
        if is_flat:
            return junction(tuple(args))
        flat = [part for arg in args for part in (arg.args if type(arg) is junction else (arg,))]
        return self.infix((op,) * (len(flat) - 1), flat)

    def one(self, expr: _E) -> _E:
        """The shared object for a leaf, an `If` or an `Apply` that was just built."""
        found: _E
        if type(expr.type) is DistType:  # each stands for a random stream of its own
            found = expr
        elif expr.args:
            op = expr.op if isinstance(expr, Apply) else "if"
            found = self._made.setdefault((op, expr.type, *map(id, expr.args)), expr)
        else:
            found = self._leaves.setdefault(expr, expr)
        return found
