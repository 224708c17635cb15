"""Simplifying without losing a run-time error, for the automaton that the engines run.

`xs[i] > 5 and false` may become `false` in the output, but a verdict must be about the source,
which fails where `i` is out of bounds. So whatever may fail stays as it is written.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import takewhile

from cifc.ir import build, walk
from cifc.ir.exprs import FALSE, Expr
from cifc.ir.model import IfUpdate, Update
from cifc.passes.common.simplifier.edges import Simplifier


class CarefulSimplifier(Simplifier):
    def fully(self, expr: Expr) -> Expr:
        return self._as_written(expr) if self.analysis.may_fail(expr) else super().fully(expr)

    def expr(self, expr: Expr) -> Expr:
        return self._as_written(expr) if self.analysis.may_fail(expr) else super().expr(expr)

    def _as_written(self, expr: Expr) -> Expr:
        """Only `false and ...` goes, since what follows there is never evaluated."""
        safe = takewhile(lambda part: not self.analysis.may_fail(part), build.conjuncts(expr))
        return FALSE if super().fully(build.all_of(safe)) == FALSE else self.as_it_is(expr)

    def separate(self, predicate: Expr) -> Sequence[Expr]:
        return (predicate,) if self.analysis.may_fail(predicate) else super().separate(predicate)

    def _if_update(self, update: IfUpdate, frame: Sequence[str]) -> Sequence[Update]:
        if any(self.analysis.may_fail(branch.condition) for branch in update.branches):
            (kept,) = walk.map_updates([update], self.as_it_is)
            return (update,) if kept == update else (kept,)
        return super()._if_update(update, frame)
