"""Variables that a step gives a value in more than one way, and the frame of the whole step.

    a: do x := 1    b: do x := y       =>     when 1 = y  do x := 1

Assignments to such a variable are set aside as `writes`, in groups of which at most one happens,
and become one assignment when the step is complete. A variable keeps its value unless an edge that
is taken gives it a new one. Where that depends on a choice, the relation says so.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence

from cifc.ir import build, walk
from cifc.ir.diagnostics import error
from cifc.ir.exprs import TRUE, Compare, Expr, New, Ref
from cifc.ir.model import Branch, Declarations, Update
from cifc.ir.source import Span
from cifc.ir.text import type_text
from cifc.ir.types import has_equality
from cifc.passes.allocate_pointers.effects import Effect
from cifc.passes.common.exclusions import Exclusions
from cifc.passes.common.writes import Write, take_writes, written_value

_Groups = list[tuple[Write, ...]]


def set_aside(effect: Effect, names: Container[str]) -> Effect:
    writes: dict[str, list[Write]] = {}
    updates = take_writes(effect.updates, names, writes)
    return effect._replace(updates=updates, writes=tuple(map(tuple, writes.values())))


def by_variable(groups: Iterable[tuple[Write, ...]]) -> dict[str, _Groups]:
    found: dict[str, _Groups] = {}
    for group in groups:
        found.setdefault(walk.assigned_variable(group[0].assignment.target).name, []).append(group)
    return found


class SharedWrites:
    def __init__(self, declarations: Declarations, exclusions: Exclusions) -> None:
        self._types = {variable.name: variable.type for variable in declarations.variables}
        self._exclusions = exclusions

    def merged(self, effect: Effect, event: str | None) -> Effect:
        """The effect of a whole step, in which the `writes` have become ordinary updates.

        A variable may be in the frame only under a condition. Where that does not hold, the new
        relation says that the variable keeps its value, so the condition can be ignored after this.
        """
        guard, updates = effect.guard, effect.updates
        changes: dict[str, list[Expr]] = {}
        for name, condition in effect.frame:
            changes.setdefault(name, []).append(condition)
        for name, groups in by_variable(effect.writes).items():
            writes = [write for group in groups for write in group]
            if groups[1:]:
                self._check_comparable(name, groups[1][0].assignment.span)
            guard = self._exclusions.extend(guard, event, _agreement(writes, groups))
            updates += _first_write(writes)
            if name in changes:
                changes[name] += [write.condition for write in writes]
        span = effect.origins[0].span
        kept = [self._kept(name, when, span) for name, when in changes.items() if TRUE not in when]
        relation = build.all_of([effect.relation, *kept])
        return effect._replace(guard=guard, updates=updates, relation=relation, writes=())

    def _check_comparable(self, name: str, span: Span) -> None:
        if not has_equality(of := self._types[name]):
            message = (
                f"'{name}' gets a new value in more than one way in this step, and its type "
                f"{type_text(of)} has no '=' to compare them"
            )
            raise error("unsupported", message, span)

    def _kept(self, name: str, changes: Sequence[Expr], span: Span) -> Expr:
        self._check_comparable(name, span)
        same = Compare("=", (New(name, self._types[name]), Ref(name, self._types[name])))
        return build.implication(build.negation(build.any_of(changes)), same)


def _agreement(writes: Sequence[Write], groups: _Groups) -> list[Expr]:
    """Two edges that assign one variable go together only if they give it the same value."""
    value = written_value(writes)
    return [
        build.implication(
            build.any_of([write.condition for write in group]),
            build.compare("=", value, written_value(group)),
        )
        for group in groups[1:]
    ]


def _first_write(writes: Sequence[Write]) -> tuple[Update, ...]:
    branches: list[Branch] = []
    for condition, assignment in writes:
        if condition == TRUE:
            return build.if_update(branches, (assignment,))
        branches.append(Branch(condition, (assignment,)))
    return build.if_update(branches)
