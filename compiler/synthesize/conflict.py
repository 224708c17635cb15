"""Requirements that together leave nothing, none of which can be spared.

The search leaves requirements out of the source and synthesizes again: first half of them at once,
then a quarter, and so on, as delta debugging does (Zeller and Hildebrandt, 2002).
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import TypeVar

from cifc.compiler.synthesize.problem import annotation_text
from cifc.compiler.synthesize.results import Conflicting
from cifc.compiler.synthesize.stories import described
from cifc.ir import walk
from cifc.ir.composition import Automaton, Composition
from cifc.ir.exprs import TRUE, At, Ref
from cifc.ir.model import REQUIRED, Annotation, Invariant, Predicate
from cifc.ir.node import replace
from cifc.passes.common.annotations import reachable_annotations

Requirement = Automaton | Invariant | Annotation
_T = TypeVar("_T")


def requirements(model: Composition) -> list[Requirement]:
    inside = [each for a in model.automata for at in a.locations for each in at.invariants]
    kinded: list[Automaton | Invariant] = [*model.automata, *inside, *model.conditions.invariants]
    required = [each for each in kinded if each.kind in REQUIRED]
    required.sort(key=lambda each: (each.span.source.path, each.span.start))
    return [*required, *reachable_annotations(model.declarations)]


def conflicting(requirement: Requirement) -> Conflicting:
    if isinstance(requirement, Annotation):
        return Conflicting(annotation_text(requirement), None)
    if isinstance(requirement, Automaton):
        return Conflicting(f"the {requirement.kind} '{requirement.name}'", requirement.span)
    on_event = f" on '{requirement.event}'" if requirement.event else ""
    return Conflicting(described(requirement) + on_event, requirement.span)


def fewer(items: list[_T], suffice: Callable[[list[_T]], bool]) -> Iterator[list[_T]]:
    """Ever shorter lists that suffice. The last one does not without any one of its items."""
    size = len(items)
    while items:
        start, before = 0, len(items)
        while start < len(items):
            if suffice(rest := items[:start] + items[start + size :]):
                yield (items := rest)
            else:
                start += size
        if size == 1 and len(items) == before:
            return
        size = (min(size, len(items)) + 1) // 2


def with_only(model: Composition, kept: Sequence[Requirement]) -> Composition:
    """The model without its other requirements.

    A required automaton that others read stays to be watched, but forbids and blocks nothing.
    """
    spared = set(map(id, requirements(model))) - set(map(id, kept))
    names = {automaton.name for automaton in model.automata if id(automaton) in spared}

    def left(items: tuple[_T, ...]) -> tuple[_T, ...]:
        return tuple(item for item in items if id(item) not in spared)

    def of_others(predicates: tuple[Predicate, ...]) -> tuple[Predicate, ...]:
        return tuple(p for p in predicates if not (own := _owners(p)) or not own <= names)

    def relieved(automaton: Automaton) -> Automaton:
        places = [replace(at, invariants=left(at.invariants)) for at in automaton.locations]
        if automaton.name not in names:
            return replace(automaton, locations=tuple(places))
        places = [replace(at, marked=(Predicate(TRUE, at.span),)) for at in places]
        return replace(automaton, locations=tuple(places), monitors=automaton.synchronizing)

    own, conditions = model.declarations, model.conditions
    groups = [replace(group, annotations=left(group.annotations)) for group in own.groups]
    model = replace(
        model,
        declarations=replace(own, groups=tuple(groups)),
        conditions=replace(
            conditions, invariants=left(conditions.invariants), marked=of_others(conditions.marked)
        ),
        automata=tuple(map(relieved, model.automata)),
    )
    unread = names - _read(model, names)
    automata = [_idle(each) if each.name in unread else each for each in model.automata]
    return replace(model, automata=tuple(automata))


def _idle(automaton: Automaton) -> Automaton:
    """It stays in its first location, since it may declare what others use."""
    first, *others = automaton.locations
    places = [replace(first, initial=(Predicate(TRUE, first.span),))]
    places += [replace(place, initial=()) for place in others]
    return replace(automaton, locations=tuple(places), edges=(), synchronizing=(), monitors=())


def _read(model: Composition, spared: Collection[str]) -> set[str]:
    """The components whose state matters to the rest of the model, directly or not."""
    automata = {automaton.name: automaton for automaton in model.automata}
    variables = {variable.name: variable for variable in model.declarations.variables}
    pending: list[object] = [model.conditions, model.declarations.groups]
    pending += [a for a in model.automata if a.name not in spared]
    pending += [v for v in variables.values() if v.kind != "alg" and _owner(v.name) not in spared]
    found = {a.name for a in model.automata if any(at.invariants for at in a.locations)}
    pending += [automata.pop(name) for name in sorted(found)]
    while pending:
        for node in walk.nodes(pending.pop()):
            if isinstance(node, Ref) and node.name in variables:
                pending.append(variables.pop(node.name))
                owner = _owner(node.name)
            elif isinstance(node, At):
                owner = node.automaton
            else:
                continue
            found.add(owner)
            if owner in spared and owner in automata:
                pending.append(automata.pop(owner))
    return found


def _owners(predicate: Predicate) -> set[str]:
    """The components whose locations and declarations it names."""
    parts = list(walk.subexpressions(predicate.expr))
    automata = {part.automaton for part in parts if isinstance(part, At)}
    return automata | {_owner(part.name) for part in parts if isinstance(part, Ref)}


def _owner(name: str) -> str:
    return name.rpartition(".")[0]
