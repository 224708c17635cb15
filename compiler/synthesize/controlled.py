"""The controlled system: the source with its requirements as supervisors, and one more of those."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import count
from typing import NamedTuple

from cifc.compiler.synthesize.formulas.sharing import Sharing
from cifc.ir.composition import (
    NAMELESS,
    Atom,
    Automaton,
    Composition,
    Edge,
    Location,
    Parallel,
    Scope,
)
from cifc.ir.exprs import TRUE, Expr
from cifc.ir.model import REQUIRED, Invariant, Predicate, Variable
from cifc.ir.node import replace
from cifc.ir.source import Source, Span
from cifc.ir.types import BOOL
from cifc.passes.common.annotations import CONTROLLER_PROPERTIES

_NOWHERE = Span(Source("<synthesis>", ""), 0, 0)


class Supervisor(NamedTuple):
    """The new automaton, and the algebraic variables that its guards read."""

    automaton: Automaton
    parts: tuple[Variable, ...]


def top_names(model: Composition) -> set[str]:
    """The names that are taken outside all components."""
    return {name.partition(".")[0] for name in _names(model)}


def _names(model: Composition) -> Iterator[str]:
    own = model.declarations
    for named in (own.events, own.variables, own.constants, own.aliases, own.functions, own.groups):
        yield from (each.name for each in named)
    yield from (each.scope for each in own.io)
    yield from (automaton.name for automaton in model.automata)
    yield from (invariant.name for invariant in model.conditions.invariants if invariant.name)
    for enum in own.enums:
        yield from (
            (enum.type.name,) if "." in enum.type.name else (enum.type.name, *enum.type.literals)
        )


def free_name(model: Composition, wanted: str) -> str:
    taken = top_names(model)
    numbered = (f"{wanted}{number}" for number in count(2))
    return wanted if wanted not in taken else next(name for name in numbered if name not in taken)


def supervisor(
    model: Composition, name: str, guards: Mapping[str, Expr], initial: Expr
) -> Supervisor:
    """An event that no automaton uses gets no edge, since that would make it possible."""
    used = {event for automaton in model.automata for event in automaton.synchronizing}
    used.update(edge.event for a in model.automata for edge in a.edges if edge.event)
    events = [
        e.name for e in model.declarations.events if e.control == "controllable" and e.name in used
    ]
    parts: list[Variable] = []

    def define(part: Expr) -> str:
        parts.append(
            Variable(f"{name}.part{len(parts) + 1}", "alg", BOOL, _NOWHERE, definition=part)
        )
        return parts[-1].name

    named = Sharing([initial, *guards.values()]).rewriting(define)
    start, marked = Predicate(named(initial), _NOWHERE), Predicate(TRUE, _NOWHERE)
    location = Location(NAMELESS, _NOWHERE, (start,), marked=(marked,))
    edges = [Edge(NAMELESS, NAMELESS, e, _NOWHERE, named(guards.get(e, TRUE))) for e in events]
    automaton = Automaton(
        name, _NOWHERE, (location,), tuple(edges), tuple(events), kind="supervisor"
    )
    return Supervisor(automaton, tuple(parts))


def controlled(model: Composition, added: Supervisor) -> Composition:
    own, events = model.declarations, added.automaton.synchronizing
    groups = [
        replace(g, annotations=tuple(a for a in g.annotations if a.name != CONTROLLER_PROPERTIES))
        for g in own.groups
    ]
    declarations = replace(
        own,
        variables=(*own.variables, *added.parts),
        groups=tuple(group for group in groups if group.annotations),
    )
    conditions = replace(model.conditions, invariants=_enforced(model.conditions.invariants))
    automata = (*map(_as_supervisor, model.automata), added.automaton)
    term = model.term
    if not all(map(_synchronizes_on_all, model.automata)):  # the core notation allows that
        term = Scope(events, term)
    terms = term.terms if isinstance(term, Parallel) else (term,)
    return Composition(
        declarations, conditions, automata, Parallel((*terms, Atom(added.automaton.name)))
    )


def _synchronizes_on_all(automaton: Automaton) -> bool:
    used = {edge.event for edge in automaton.edges if edge.role == "sync"}
    return used.issubset(automaton.synchronizing)


def _as_supervisor(automaton: Automaton) -> Automaton:
    locations = [replace(at, invariants=_enforced(at.invariants)) for at in automaton.locations]
    kind = "supervisor" if automaton.kind in REQUIRED else automaton.kind
    return replace(automaton, locations=tuple(locations), kind=kind)


def _enforced(invariants: tuple[Invariant, ...]) -> tuple[Invariant, ...]:
    """The guards keep the required state invariants, which a controller could not enforce."""
    return tuple(
        replace(each, kind="supervisor") if each.kind in REQUIRED else each
        for each in invariants
        if each.event or each.kind not in REQUIRED
    )
