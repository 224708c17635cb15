"""Channels: the receiver of a step reads the sent value where it has `?`."""

from __future__ import annotations

from collections.abc import Callable

from cifc.ir import build, walk
from cifc.ir.analysis import Analysis
from cifc.ir.composition import Edge
from cifc.ir.exprs import Compare, Expr, Local, Received
from cifc.ir.model import Branch, IfUpdate
from cifc.ir.types import IntType, count_values, int_range
from cifc.passes.allocate_pointers.effects import Effect
from cifc.passes.common.writes import Write

_MOST_PAYLOADS = 1024
_FEW_COPIES = 64


def with_channel(effect: Effect, edge: Edge, rewrite: walk.Rewrite) -> Effect:
    """The effect of an edge, with what it sends or how often it reads what it receives."""
    if edge.sent:
        return effect._replace(sent=rewrite(edge.sent))
    return effect._replace(receives=_reads_of_received((effect.updates, effect.relation)))


def _reads_of_received(item: object) -> int:
    """How often `?` is written. Equal expressions are one object, which counts each time."""
    counts: dict[int, int] = {}
    total = 0

    def count(expr: Expr) -> int:
        if id(expr) not in counts:
            counts[id(expr)] = isinstance(expr, Received) + sum(map(count, expr.args))
        return counts[id(expr)]

    def tally(expr: Expr) -> Expr:
        nonlocal total
        total += count(expr)
        return expr

    walk.map_exprs(item, tally)
    return total


def delivered(
    effect: Effect, sender: Effect, analysis: Analysis, unique: Callable[[str], str]
) -> Effect:
    """The effect of a whole step, without `?`.

    Where one of many senders meets one of many receivers, a copy of the value for each would grow
    with the square. So it gets a `choose` value, which the guard makes equal to it.
    """
    value = sender.sent
    assert value
    if sender.choices and effect.receives > 1 and effect.receives * len(value.args) > _FEW_COPIES:
        of = int_range(*analysis.bounds(value)) if isinstance(value.type, IntType) else value.type
        count = count_values(of)
        if count and count < _MOST_PAYLOADS and not analysis.may_fail(value):
            payload = Local(unique("sent"), of)
            guard = build.all_of([effect.guard, Compare("=", (payload, value))])
            effect = effect._replace(guard=guard, choices=(*effect.choices, payload))
            return _with_received(effect, payload)
    return _with_received(effect, value)


def with_sent_value_evaluated(effect: Effect, sender: Effect, analysis: Analysis) -> Effect:
    """A value that fails is an error even if the receiver does not read it, so this reads it."""
    if not (sender.sent and analysis.may_fail(sender.sent)):
        return effect
    is_there = build.negation(build.apply("empty", build.apply("list", sender.sent)))
    return effect._replace(updates=(IfUpdate((Branch(is_there, ()),)), *effect.updates))


def _with_received(effect: Effect, value: Expr) -> Effect:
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
