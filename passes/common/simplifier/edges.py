"""Simplifying an edge: its guard, and under what that makes known, its updates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from cifc.ir import build, walk
from cifc.ir.exprs import TRUE, And, Apply, Compare, Expr, Lit, Local, Or, Ref
from cifc.ir.linear import LinearEdge
from cifc.ir.model import Assign, Branch, IfUpdate, Update
from cifc.ir.types import BoolType, EnumType, IntType, overlaps
from cifc.passes.common.simplifier.expressions import ExprSimplifier, same

_FEW_BRANCHES = 8
_COUNTED = (EnumType, IntType)


def _tested(guard: Expr) -> dict[str, object]:
    """What its conjuncts of the form `variable = literal` say."""
    tested: dict[str, object] = {}
    for conjunct in guard.args if type(guard) is And else (guard,):
        if type(conjunct) is Compare and conjunct.op == "=":
            left, right = conjunct.args
            if type(left) is Ref and type(right) is Lit and type(left.type) in _COUNTED:
                tested[left.name] = right.value
    return tested


class Simplifier(ExprSimplifier):
    def edge(self, edge: LinearEdge) -> LinearEdge | None:
        """None if the edge can never be taken."""
        self.trim()
        guard, relation, tested = edge.guard, edge.relation, _tested(edge.guard)
        if len(tested) < len(build.conjuncts(guard)) or not self.pointers.issuperset(tested):
            guard = self.fully(guard)  # it says more than where some automata are
            tested = tested if guard is edge.guard else _tested(guard)
        if type(guard) is Lit and not guard.value:
            return None
        updates = self._plain_updates(guard, tested, edge) if relation is TRUE else None
        if updates is None:
            mark = self.context.mark()
            self._assume(guard, edge)
            relation, updates = self.fully(relation), edge.updates
            while (simpler := self.updates(updates, edge.frame)) is not updates:
                updates = simpler
            self.context.forget(mark)
        if type(relation) is Lit and not relation.value:
            return None
        is_same = guard is edge.guard and updates is edge.updates and relation is edge.relation
        if is_same and not edge.choices and not edge.annotations:
            return edge
        choices = edge.choices
        if choices:
            read = {n for n in walk.nodes((guard, updates, relation)) if isinstance(n, Local)}
            choices = tuple(choice for choice in choices if choice in read)
        event, origins, marks = edge.event, edge.origins, self.keep(edge.annotations)
        return LinearEdge(event, origins, guard, updates, choices, relation, edge.frame, marks)

    def separate(self, predicate: Expr) -> Sequence[Expr]:
        """Its conjuncts, to stand as separate predicates, which have no order."""
        return build.conjuncts(predicate)

    def _plain_updates(
        self, guard: Expr, tested: Mapping[str, object], edge: LinearEdge
    ) -> tuple[Update, ...] | None:
        """The updates of most edges need no context: `l := B` after `l = A`, or unrelated ones."""
        kept, is_same = [], True
        for update in edge.updates:
            if type(update) is not Assign or type(target := update.target) is not Ref:
                return None
            if type(update.value) is Lit and target.name in tested:
                changes = update.value.value != tested[target.name] or target.name in edge.frame
                simpler = update if changes else None
            elif self._is_unrelated(update, target.name, guard):
                simpler = self._assignment(update, edge.frame)
            else:
                return None
            if simpler:
                kept.append(simpler)
            is_same &= simpler is update
        return edge.updates if is_same else tuple(kept)

    def _is_unrelated(self, update: Assign, name: str, guard: Expr) -> bool:
        known, value = self.summary(guard), self.summary(update.value)
        subjects = self.reader.bits[name] if type(value.expr) is Lit else value.subjects
        return known.is_simplest and value.is_simplest and not subjects & known.subjects

    def _assume(self, guard: Expr, edge: LinearEdge) -> None:
        """A disjunction in the guard, which may be huge, matters only where it can occur again."""
        disjunctions = []
        for conjunct in build.conjuncts(guard):
            if type(conjunct) is Or and not self.reader.test(conjunct):
                disjunctions.append(conjunct)
            else:
                self.context.assume(conjunct, True)
        if disjunctions and any(type(n) is Or for n in walk.nodes((edge.updates, edge.relation))):
            for disjunction in disjunctions:
                self.context.assume(disjunction, True)

    def updates(self, updates: tuple[Update, ...], frame: Sequence[str]) -> tuple[Update, ...]:
        simpler: list[Update] = []
        is_same = True
        for update in updates:
            if isinstance(update, Assign):
                assignment = self._assignment(update, frame)
                is_same &= assignment is update
                simpler += [assignment] if assignment else []
            else:
                some = self._if_update(update, frame)
                is_same &= same(some, (update,))
                simpler += some
        return updates if is_same else tuple(simpler)

    def _assignment(self, update: Assign, frame: Sequence[str]) -> Assign | None:
        """None if it changes nothing."""
        target, value = update.target, update.value
        if type(value) is not Lit:
            value = self.expr(value)
        if type(target) is Ref and target.name not in frame and self._has(target, value):
            return None
        if value is not update.value and not overlaps(target.type, value.type):
            value = self.as_it_is(update.value)
        if target.args:
            target = self._target(target)
        if target is update.target and value is update.value:
            return update
        return Assign(target, value, update.span)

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
        if type(value) is not Lit:
            return type(value) is Ref and value == variable
        of, literal = variable.type, value.value
        if type(of) is EnumType:
            literal = self.reader.positions(of)[literal]
        elif type(of) is not IntType and type(of) is not BoolType:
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
