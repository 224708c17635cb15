"""Keeping exclusions in front of what a pass moves from updates and relations into a guard.

A step evaluates its guard, then its event's exclusions, then the rest. An exclusion may be all that
protects an update from failing.
"""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir import build
from cifc.ir.analysis import Analysis
from cifc.ir.exprs import Expr
from cifc.ir.model import Invariant


class Exclusions:
    def __init__(self, analysis: Analysis, invariants: Sequence[Invariant]) -> None:
        self._analysis = analysis
        self._allows: dict[str | None, list[Expr]] = {}
        for invariant in invariants:
            if invariant.event is not None:
                expr = invariant.expr
                if invariant.effect == "disables":
                    expr = build.negation(expr)
                self._allows.setdefault(invariant.event, []).append(expr)

    def extend(self, guard: Expr, event: str | None, moved: Sequence[Expr]) -> Expr:
        """The guard, followed by conjuncts that the step used to evaluate later."""
        allows = self._allows.get(event, [])
        protection = allows if allows and any(map(self._analysis.may_fail, moved)) else []
        return build.all_of([guard, *protection, *moved])
