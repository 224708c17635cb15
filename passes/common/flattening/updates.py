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
from cifc.ir.model import IfUpdate, Update
from cifc.ir.node import replace
from cifc.passes.common.flattening.blame import edge_with_updates
from cifc.passes.common.flattening.expressions import Expressions
from cifc.passes.common.flattening.operations import Lowered, assign, branch_failure

_ANY_UPDATE = "an update"


class Updates:
    """Applies updates, all of which read the old state. `written` has the new values."""

    def __init__(self, expressions: Expressions, edge: LinearEdge, guard: Sequence[Check]) -> None:
        self._expressions = expressions
        self._guard = [check.holds for check in guard]
        self._edge = edge
        self.written: dict[str, Flat] = {}
        self._values = ChainMap(self.written, expressions.state)
        self._path: list[Term] = []
        self._doubted: list[tuple[Term, Check]] = []  # with the condition to get there

    def check(self, update: Update) -> Check:
        """Apply the update, and say when it fails."""
        self._doubted = []
        fails = self._apply(update)
        assignments = [check for _, check in self._doubted if check.what != _ANY_UPDATE]
        if len(assignments) != 1:
            return Check(TRUE, fails, _ANY_UPDATE, self._edge.span)
        return replace(assignments[0], fails=fails)

    def checks(self, update: Update) -> list[Check]:
        """As `check`, with one for each condition and assignment that may fail."""
        self.check(update)
        return [replace(c, fails=failure_when(reached, c.fails)) for reached, c in self._doubted]

    def _lower(self, expr: Expr) -> Lowered:
        return self._expressions.lower(expr, self._guard)

    def _apply(self, update: Update) -> Term:
        if isinstance(update, IfUpdate):
            return self._conditional(update)
        failures = []
        for part in walk.assignments([update]):
            with self._expressions.place(part.span):
                failures.append(self._assign(part.target, self._lower(part.value)))
                if failures[-1] is not FALSE:
                    what = f"the assignment to {walk.assigned_variable(part.target).name}"
                    check = Check(TRUE, failures[-1], what, part.span)
                    self._doubted.append((all_of(self._path), check))
        return any_of(failures)

    def _assign(self, target: Expr, new: Lowered) -> Term:
        fails = self._lower(target).fails
        misfit = negation(data.fits(new.value, target.type))
        assign(self._values, target, data.stored(new.value, target.type), self._lower)
        return any_of([new.fails, fails, misfit])

    def _branch(self, taken: Term, updates: Sequence[Update], written: dict[str, Flat]) -> Term:
        self._path.append(taken)
        self._values.maps.insert(0, written)
        fails = any_of([self._apply(update) for update in updates])
        del self._values.maps[0], self._path[-1]
        return fails

    def _conditional(self, update: IfUpdate) -> Term:
        tests, reached = [], all_of(self._path)
        for branch in update.branches:
            test = Lowered(FALSE)
            with self._expressions.place(self._edge.span):
                test = self._lower(branch.condition)
            if test.fails is not FALSE:
                span = edge_with_updates(branch.updates, self._edge)
                self._doubted.append((reached, Check(TRUE, test.fails, _ANY_UPDATE, span)))
            tests.append(test)
            reached = all_of([reached, negation(test.value)])
        conditions = [test.value for test in tests]
        taken = _exclusive([*conditions, TRUE])
        lists = [*(branch.updates for branch in update.branches), update.otherwise]
        written: list[dict[str, Flat]] = [{} for _ in lists]
        failures = list(map(self._branch, taken, lists, written))
        self._merge(conditions, taken, written)
        return branch_failure(list(zip(tests, failures, strict=False)), failures[-1])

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
