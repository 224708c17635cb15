"""From the updates of an edge to the new values of the variables that it assigns."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Sequence

from cifc.ir import walk
from cifc.ir.exprs import Expr
from cifc.ir.linear import LinearEdge
from cifc.ir.machine import Check, data
from cifc.ir.machine.bounds import failure_when
from cifc.ir.machine.data import Flat
from cifc.ir.machine.terms import FALSE, TRUE, Term, all_of, any_of, negation
from cifc.ir.model import Assign, IfUpdate, Update
from cifc.ir.node import replace
from cifc.ir.source import Span
from cifc.passes.common.flattening.expressions import Expressions
from cifc.passes.common.flattening.operations import Lowered, assign
from cifc.passes.common.flattening.places import Place, line_of


class Updates:
    """Applies updates, all of which read the old state. `written` has the new values."""

    def __init__(self, expressions: Expressions, edge: LinearEdge, guard: Sequence[Check]) -> None:
        self._expressions = expressions
        self._guard = [check.holds for check in guard]
        self._edge = edge
        self.written: dict[str, Flat] = {}
        self._values = ChainMap(self.written, expressions.state)
        self._path: list[Term] = []
        self._checks: list[Check] = []

    def checks(self, update: Update) -> list[Check]:
        """Apply the update, and give a check for each place in it that may fail."""
        self._checks = []
        self._apply(update)
        return self._checks

    def _lower(self, expr: Expr) -> Lowered:
        return self._expressions.lower(expr, self._guard)

    def _evaluated(self, expr: Expr, reached: Term, what: str, span: Span) -> Flat:
        (value, _), places = self._expressions.with_places(expr, span, self._guard)
        for place in places:
            self._check(reached, place, what)
        return value

    def _check(self, reached: Term, place: Place, what: str) -> None:
        if (fails := failure_when(reached, place.fails)) is FALSE:
            return
        last = self._checks[-1] if self._checks else None
        if last and (last.what, line_of(last.span)) == (what, line_of(place.span)):
            self._checks[-1] = replace(last, fails=any_of([last.fails, fails]))
        else:
            self._checks.append(Check(TRUE, fails, what, place.span))

    def _apply(self, update: Update) -> None:
        if isinstance(update, IfUpdate):
            self._conditional(update)
            return
        for part in walk.assignments([update]):
            with self._expressions.place(part.span):
                self._assign(part)

    def _assign(self, update: Assign) -> None:
        target, span, reached = update.target, update.span, all_of(self._path)
        what = f"the assignment to {walk.assigned_variable(target).name}"
        new = self._evaluated(update.value, reached, what, span)
        self._evaluated(target, reached, what, span)
        self._check(reached, Place(span, negation(data.fits(new, target.type))), what)
        assign(self._values, target, data.stored(new, target.type), self._lower)

    def _branch(self, taken: Term, updates: Sequence[Update], written: dict[str, Flat]) -> None:
        self._path.append(taken)
        self._values.maps.insert(0, written)
        for update in updates:
            self._apply(update)
        del self._values.maps[0], self._path[-1]

    def _conditional(self, update: IfUpdate) -> None:
        conditions, reached, span = [], all_of(self._path), self._edge.span
        for branch in update.branches:
            holds = FALSE
            with self._expressions.place(span):
                holds = self._evaluated(branch.condition, reached, "an update", span)
            conditions.append(holds)
            reached = all_of([reached, negation(holds)])
        taken = _exclusive([*conditions, TRUE])
        lists = [*(branch.updates for branch in update.branches), update.otherwise]
        written: list[dict[str, Flat]] = [{} for _ in lists]
        for branch_taken, updates, values in zip(taken, lists, written, strict=True):
            self._branch(branch_taken, updates, values)
        self._merge(conditions, taken, written)

    def _merge(
        self, conditions: list[Term], taken: list[Term], written: Sequence[dict[str, Flat]]
    ) -> None:
        """A variable that few branches assign gets only their conditions, to stay linear."""
        writers: dict[str, list[int]] = {}
        for position, values in enumerate(written):
            for name in values:
                writers.setdefault(name, []).append(position)
        for name, positions in writers.items():
            old = self._values[name]
            if 2 * len(positions) >= len(written):
                *news, value = [own.get(name, old) for own in written]
                cases = list(zip(conditions, news, strict=True))
            else:
                cases, value = [(taken[i], written[i][name]) for i in positions], old
            for condition, new in reversed(cases):
                value = data.select(condition, new, value)
            self._values[name] = value


def _exclusive(conditions: Sequence[Term]) -> list[Term]:
    """For each condition, whether it is the first that holds."""
    first, none_yet = [], TRUE
    subject = conditions[0].args[:1]
    seen: set[Term] | None = set()
    for condition in conditions:
        is_case = condition.op == "=" and condition.args[:1] == subject
        if seen is not None and is_case and not condition.args[1].reads and condition not in seen:
            seen.add(condition)
            first.append(condition)
        else:
            seen = None
            first.append(all_of([none_yet, condition]))
        none_yet = all_of([none_yet, negation(condition)])
    return first
