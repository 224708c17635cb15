"""What a part of a transition contributes to its edge, and how such parts combine."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple, TypeVar

from cifc.ir import build, walk
from cifc.ir.exprs import TRUE, Expr, Lit, Local, Received
from cifc.ir.linear import Origin
from cifc.ir.model import Annotation, Assign, Branch, Update
from cifc.ir.types import contains
from cifc.passes.common.writes import Write

_T = TypeVar("_T")


class Effect(NamedTuple):
    """`frees` has the conditions under which the relation gives a variable its new value.

    `writes` has the assignments to contested variables, in groups of which one at most happens.
    """

    origins: tuple[Origin, ...]
    guard: Expr = TRUE
    updates: tuple[Update, ...] = ()
    choices: tuple[Local, ...] = ()
    relation: Expr = TRUE
    frees: tuple[tuple[str, Expr], ...] = ()
    writes: tuple[tuple[Write, ...], ...] = ()
    sent: Expr | None = None
    receives: int = 0
    annotations: tuple[Annotation, ...] = ()


def _joined(tuples: Iterable[tuple[_T, ...]]) -> tuple[_T, ...]:
    return tuple(chain.from_iterable(tuples))


def all_at_once(parts: Sequence[Effect]) -> Effect:
    column: dict[str, Any] = dict(zip(Effect._fields, zip(*parts, strict=True), strict=True))
    return Effect(
        origins=_joined(column["origins"]),
        guard=build.all_of(column["guard"]),
        updates=_joined(column["updates"]),
        choices=_joined(column["choices"]),
        relation=build.all_of(column["relation"]),
        frees=_joined(column["frees"]),
        writes=_joined(column["writes"]),
        receives=sum(column["receives"]),
        annotations=_joined(column["annotations"]),
    )


def with_received(effect: Effect, value: Expr) -> Effect:
    rewrite = walk.substitution(lambda leaf: value if isinstance(leaf, Received) else leaf)
    writes = [
        tuple(Write(rewrite(when), walk.map_exprs(write, rewrite)) for when, write in group)
        for group in effect.writes
    ]
    return effect._replace(
        updates=walk.map_updates(effect.updates, rewrite),
        relation=rewrite(effect.relation),
        writes=tuple(writes),
        receives=0,
    )


def one_of(
    conditions: Sequence[Expr], parts: Sequence[Effect], guard: Expr, picks: tuple[Local, ...]
) -> Effect:
    """The effect of the part whose condition holds. Under the guard, exactly one does."""
    pairs = list(zip(conditions, parts, strict=True))
    updating = _alike(pairs, lambda part: _shape(part.updates))
    relating = _alike(pairs, lambda part: (part.relation, part.frees))
    groups: dict[tuple[str, int], list[Write]] = {}
    for condition, part in pairs:
        for name, own in by_variable(part.writes).items():
            for position, group in enumerate(own):
                groups.setdefault((name, position), []).extend(
                    Write(build.all_of([condition, when]), write) for when, write in group
                )
    sent = [(when, p.sent) for when, p in _alike(pairs, lambda part: part.sent) if p.sent]
    branches = [Branch(when, part.updates) for when, part in updating if part.updates]
    return Effect(
        origins=_joined(part.origins for part in parts),
        guard=guard,
        updates=build.if_update(branches) if updating[1:] else parts[0].updates,
        choices=picks + _joined(part.choices for part in parts),
        relation=build.all_of(
            build.implication(c, p.relation) for c, p in relating if p.relation != TRUE
        ),
        frees=tuple((x, build.all_of([c, when])) for c, part in relating for x, when in part.frees),
        writes=tuple(map(tuple, groups.values())),
        sent=build.if_else(sent[:-1], sent[-1][1]) if sent else None,
        receives=sum(part.receives for part in parts),
        annotations=_joined(part.annotations for part in parts),
    )


def _alike(
    pairs: Sequence[tuple[Expr, Effect]], aspect: Callable[[Effect], object]
) -> list[tuple[Expr, Effect]]:
    """Parts that are the same in one aspect share a condition."""
    groups: dict[object, tuple[list[Expr], Effect]] = {}
    for condition, part in pairs:
        groups.setdefault(aspect(part), ([], part))[0].append(condition)
    return [
        (build.any_of(when) if len(groups) > 1 else TRUE, part) for when, part in groups.values()
    ]


def _shape(updates: Sequence[Update]) -> object:
    """Equal for updates that do the same. Only those that cannot fail may lose their own spans."""
    return tuple(
        (u.target, u.value) if isinstance(u, Assign) and _cannot_fail(u) else u for u in updates
    )


def _cannot_fail(update: Assign) -> bool:
    return (
        not update.target.args
        and isinstance(update.value, Lit)
        and contains(update.target.type, update.value.type)
    )


def by_variable(groups: Iterable[tuple[Write, ...]]) -> dict[str, list[tuple[Write, ...]]]:
    found: dict[str, list[tuple[Write, ...]]] = {}
    for group in groups:
        found.setdefault(walk.assigned_variable(group[0].assignment.target).name, []).append(group)
    return found
