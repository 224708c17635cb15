"""Simplifying an edge: its guard, and under what that makes known, its updates."""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir import build, walk
from cifc.ir.exprs import (
    FALSE,
    Apply,
    Expr,
    Lit,
    Local,
    Ref,
)
from cifc.ir.linear import LinearEdge
from cifc.ir.model import Assign, Branch, IfUpdate, Update
from cifc.ir.types import (
    BOOL,
    EnumType,
    IntType,
    literal_positions,
    overlaps,
)
from cifc.passes.common.simplifier.expressions import ExprSimplifier, same

_FEW_BRANCHES = 8


class Simplifier(ExprSimplifier):
    def edge(self, edge: LinearEdge) -> LinearEdge | None:
        """None if the edge can never be taken."""
        guard = self.fully(edge.guard)
        if guard == FALSE:
            return None
        mark = self.context.mark()
        self.context.assume(guard, True)
        relation, updates = self.fully(edge.relation), edge.updates
        while (simpler := self.updates(updates, edge.frame)) is not updates:
            updates = simpler
        self.context.forget(mark)
        if relation == FALSE:
            return None
        choices = edge.choices
        if choices:
            read = {n for n in walk.nodes((guard, updates, relation)) if isinstance(n, Local)}
            choices = tuple(choice for choice in choices if choice in read)
        return LinearEdge(
            edge.event,
            edge.origins,
            guard,
            updates,
            choices,
            relation,
            edge.frame,
            self.keep(edge.annotations),
        )

    def updates(self, updates: tuple[Update, ...], frame: Sequence[str]) -> tuple[Update, ...]:
        simpler: list[Update] = []
        for update in updates:
            if isinstance(update, Assign):
                simpler += self._assignment(update, frame)
            else:
                simpler += self._if_update(update, frame)
        return updates if same(simpler, updates) else tuple(simpler)

    def _assignment(self, update: Assign, frame: Sequence[str]) -> Sequence[Update]:
        target, value = update.target, self.expr(update.value)
        if isinstance(target, Ref) and target.name not in frame and self._has(target, value):
            return ()
        if not overlaps(target.type, value.type):
            value = self.as_it_is(update.value)
        if target.args:
            target = self._target(target)
        if same((target, value), (update.target, update.value)):
            return (update,)
        return (Assign(target, value, update.span),)

    def _target(self, target: Expr) -> Expr:
        if not isinstance(target, Apply):
            return target
        args = [self._target(arg) for arg in target.args[: 1 if target.op == "index" else None]]
        indices = target.args[len(args) :]
        try:
            simpler = build.apply(target.op, *args, *map(self.expr, indices))
        except ValueError:
            simpler = build.apply(target.op, *args, *map(self.as_it_is, indices))
        return target if simpler == target else simpler

    def _has(self, variable: Ref, value: Expr) -> bool:
        """Whether the variable is known to have the value already."""
        if not isinstance(value, Lit):
            return value == variable
        of, literal = variable.type, value.value
        if isinstance(of, EnumType) and isinstance(literal, str):
            literal = literal_positions(of)[literal]
        elif not isinstance(of, IntType) and of != BOOL:
            return False
        known = self.context.known.get(variable.name) or self.reader.whole(variable)
        return known == ((literal, literal),)

    def _if_update(self, update: IfUpdate, frame: Sequence[str]) -> Sequence[Update]:
        """CIF has no empty branch. Among few a negation avoids one; among many it would nest."""
        many = len(update.branches) > _FEW_BRANCHES

        def simplify(body: tuple[Update, ...]) -> tuple[Update, ...]:
            simpler = self.updates(body, frame)
            return walk.map_updates(body, self.as_it_is) if many and not simpler else simpler

        written = [(branch.condition, branch.updates) for branch in update.branches]
        kept, otherwise = self.branches(written, update.otherwise, simplify)
        simpler = build.if_update([Branch(*branch) for branch in kept], otherwise)
        return (update,) if simpler == (update,) else simpler
