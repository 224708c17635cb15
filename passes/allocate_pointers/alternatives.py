"""Alternatives that the `merged` and `factored` forms leave in one edge.

Exclusive   the disjunction of the guards, with the updates under `if`
Choice      the same, once a `choose` value has made the alternatives exclusive
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

from cifc.ir import build
from cifc.ir.exprs import TRUE, Compare, Expr, Lit, Local
from cifc.ir.model import Assign, Branch, Update
from cifc.ir.types import contains, int_range
from cifc.passes.allocate_pointers.effects import Effect, joined
from cifc.passes.allocate_pointers.pointers import Pointers
from cifc.passes.allocate_pointers.shared_writes import by_variable
from cifc.passes.common.writes import Write

_Case = tuple[Expr, Effect]


def exclusive(parts: Sequence[Effect], complete: bool, pointers: Pointers) -> Effect:
    """One effect for parts of which at most one is enabled; with `complete`, exactly one is.

    A part's updates go under its guard. If no other part leaves its source location, the shorter
    test that the automaton is in that location is enough.
    """
    edges_from = Counter(part.origins[0].source for part in parts)
    cases = []
    for part in parts:
        origin, condition = part.origins[0], part.guard
        if origin.source is not None and edges_from[origin.source] == 1 and None not in edges_from:
            condition = pointers.at(origin.automaton, origin.source)
        cases.append((condition, part))
    guard = TRUE if complete else build.any_of([part.guard for part in parts])
    return _one_of(cases, guard, ())


def choice(parts: Sequence[Effect], unique: Callable[[str], str]) -> Effect:
    automata = {origin.automaton for part in parts for origin in part.origins}
    name = f"{automata.pop()}.pick" if len(automata) == 1 else "pick"
    pick = Local(unique(name), int_range(0, len(parts) - 1))
    cases: list[_Case] = [
        (Compare("=", (pick, build.integer(position))), part) for position, part in enumerate(parts)
    ]
    if not any(part.choices for part in parts):
        guard = build.any_of([build.all_of([picked, part.guard]) for picked, part in cases])
        return _one_of(cases, guard, (pick,))
    # The parts have `choose` values of their own. Those of a part that is not picked are fixed at
    # their defaults, so that they add no outcomes. The guard is written as `picked => conjunct`,
    # so that each conjunct still reads only a few of these values.
    conjuncts: list[Expr] = []
    for picked, part in cases:
        for local in part.choices:
            unused = Compare("=", (local, build.default_value(local.type)))
            conjuncts.append(build.any_of([picked, unused]))
        conjuncts += [build.implication(picked, c) for c in build.conjuncts(part.guard)]
    return _one_of(cases, build.all_of(conjuncts), (pick,))


def _one_of(cases: Sequence[_Case], guard: Expr, picks: tuple[Local, ...]) -> Effect:
    """The effect of the part whose condition holds. Under the guard, exactly one does."""
    parts = [part for _, part in cases]
    updates = parts[0].updates
    if len(updating := _grouped(cases, lambda part: _shape(part.updates))) > 1:
        updates = build.if_update([Branch(when, p.updates) for when, p in updating if p.updates])
    relations, frame = [], []
    for condition, part in _grouped(cases, lambda part: (part.relation, part.frame)):
        if part.relation != TRUE:
            relations.append(build.implication(condition, part.relation))
        frame += [(name, build.all_of([condition, when])) for name, when in part.frame]
    sent = [(when, p.sent) for when, p in _grouped(cases, lambda part: id(part.sent)) if p.sent]
    return Effect(
        origins=joined(part.origins for part in parts),
        guard=guard,
        updates=updates,
        choices=picks + joined(part.choices for part in parts),
        relation=build.all_of(relations),
        frame=tuple(frame),
        annotations=joined(part.annotations for part in parts),
        writes=_writes(cases),
        sent=build.if_else(sent[:-1], sent[-1][1]) if sent else None,
        receives=sum(part.receives for part in parts),
    )


def _writes(cases: Sequence[_Case]) -> tuple[tuple[Write, ...], ...]:
    """Writes of different alternatives never happen together, so they can share a group."""
    groups: dict[tuple[str, int], list[Write]] = {}
    for condition, part in cases:
        for name, own in by_variable(part.writes).items():
            for position, group in enumerate(own):
                guarded = [Write(build.all_of([condition, when]), write) for when, write in group]
                groups.setdefault((name, position), []).extend(guarded)
    return tuple(map(tuple, groups.values()))


def _grouped(cases: Sequence[_Case], aspect: Callable[[Effect], object]) -> list[_Case]:
    """Parts that are the same in one aspect share a condition."""
    groups: dict[object, tuple[list[Expr], Effect]] = {}
    for condition, part in cases:
        conditions, _ = groups.setdefault(aspect(part), ([], part))
        conditions.append(condition)
    if len(groups) == 1:
        return [(TRUE, cases[0][1])]
    return [(build.any_of(conditions), part) for conditions, part in groups.values()]


def _shape(updates: Sequence[Update]) -> object:
    """A key that is equal for updates of which one copy can stand for all.

    An update that may fail is compared whole, since its error must point to its own line.
    """
    return tuple(
        (u.target, u.value) if isinstance(u, Assign) and _cannot_fail(u) else u for u in updates
    )


def _cannot_fail(update: Assign) -> bool:
    return (
        not update.target.args
        and isinstance(update.value, Lit)
        and contains(update.target.type, update.value.type)
    )
