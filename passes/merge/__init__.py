"""merge: several compositions become one, in which an absolute name means one thing.

    group pump: event on; input bool dry; end           plant pump:
                                                 =>       event on; alg bool dry = level < 1; ...
    plant pump: event on; alg bool dry = ...            end

It is a linker. Declarations that agree become one, an input variable gives way to what defines it,
and the automata of all parts run in parallel. Whatever does not agree is a conflict, and all
conflicts are raised together. It grows with the parts.

    symbols   what each part calls by each name        matching   which two may become one
    images    SVG mappings that collide                near       inputs that just miss their match
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

from cifc.ir import walk
from cifc.ir.composition import Automaton, Composition, Location, Parallel, Term
from cifc.ir.diagnostics import CifError, Diagnostic, Note
from cifc.ir.exprs import At, Expr, Ref
from cifc.ir.model import Annotation, Conditions, Declarations, Enum, Group
from cifc.ir.node import replace
from cifc.passes.common.alphabets import needs_system
from cifc.passes.common.annotations import CONTROLLER_PROPERTIES
from cifc.passes.common.circular import find_cycles
from cifc.passes.common.options import Options
from cifc.passes.merge.images import colliding_mappings, inputs_set_by_images, with_targets
from cifc.passes.merge.matching import Linked, link
from cifc.passes.merge.near import near_misses


def merge(parts: Sequence[Composition], options: Options) -> Composition:
    linked, conflicts = link(parts)
    conflicts += inputs_set_by_images(parts, linked)
    conflicts += colliding_mappings(parts)
    conflicts += _channels_beside_a_system(parts)
    connections = _connections(linked)
    connect = walk.substitution(
        lambda leaf: connections.get(leaf.name, leaf) if isinstance(leaf, Ref) else leaf
    )
    whole = _joined(parts, linked)
    # A cycle goes by names alone, so it can be found even where the types conflict.
    if conflicts := [*conflicts, *_cycles(whole)]:
        raise CifError(conflicts)
    for found in near_misses(linked):
        options.warn(found)
    whole = walk.map_exprs(whole, connect)
    io = tuple([with_targets(each, connect) for each in whole.declarations.io])
    return replace(whole, declarations=replace(whole.declarations, io=io))


def _connections(linked: Mapping[str, Linked]) -> dict[str, Expr]:
    """What stands in the place of each name that several parts have, and that has a value."""
    found: dict[str, Expr] = {}
    for name, (kept, *others) in linked.items():
        if others and kept.sort == "location":
            found[name] = At(*name.rsplit(".", 1))
        elif others and kept.has_value:
            found[name] = Ref(name, kept.item.type)
    return found


def _channels_beside_a_system(parts: Sequence[Composition]) -> list[Diagnostic]:
    """The merged model would need `system`, and a model with `system` has no channels."""
    channels = [event for part in parts for event in part.declarations.events if event.type]
    composed = [part for part in parts if needs_system(part)] if channels else []
    if not composed:
        return []
    message = f"'{channels[0].name}' is a channel, which cannot go with the other model's 'system'"
    note = Note(composed[0].automata[0].span, "this automaton is part of that system")
    return [Diagnostic("error", "conflict", message, channels[0].span, (note,))]


def _cycles(whole: Composition) -> list[Diagnostic]:
    found = find_cycles(whole.declarations.variables, whole.automata)
    return [
        replace(cycle, message=f"{cycle.message}, once the models are merged")
        for failure in found
        for cycle in failure.diagnostics
    ]


def _joined(parts: Sequence[Composition], linked: Mapping[str, Linked]) -> Composition:
    def kept(*sorts: str) -> tuple[Any, ...]:
        return tuple(_annotated(each) for each in linked.values() if each[0].sort in sorts)

    def automaton(own: Automaton) -> Automaton:
        return replace(own, locations=tuple(location(own.name, place) for place in own.locations))

    def location(owner: str, own: Location) -> Location:
        symbols = linked.get(f"{owner}.{own.name}")
        return _annotated(symbols) if symbols and symbols[0].item is own else own

    declarations = Declarations(
        kept("event"),
        kept("input", "disc", "shared", "cont", "alg"),
        kept("constant"),
        kept("enum"),
        kept("alias"),
        kept("function"),
        tuple(io for part in parts for io in part.declarations.io),
        _groups(parts),
    )
    conditions = Conditions(
        tuple(each for part in parts for each in part.conditions.initial),
        tuple(each for part in parts for each in part.conditions.invariants),
        tuple(each for part in parts for each in part.conditions.marked),
    )
    automata = [own for part in parts for own in part.automata if linked[own.name][0].item is own]
    term = Parallel(tuple(chain.from_iterable(_sides(part.term) for part in parts)))
    groups = tuple(pair for part in parts for pair in part.groups)
    return Composition(declarations, conditions, tuple(map(automaton, automata)), term, groups)


def _sides(term: Term) -> Sequence[Term]:
    return term.terms if isinstance(term, Parallel) else (term,)


def _annotated(symbols: Linked) -> Any:
    """The declaration that is kept, with the annotations of all that became one with it."""
    item = symbols[0].item
    if len(symbols) == 1:
        return item
    item = replace(item, annotations=_distinct([s.item.annotations for s in symbols]))
    if isinstance(item, Enum):
        rows = [s.item.literal_annotations for s in symbols if s.sort == "enum"]
        literals = tuple(map(_distinct, zip(*filter(None, rows), strict=True)))
        item = replace(item, literal_annotations=literals)
    return item


def _distinct(annotations: Sequence[Sequence[Annotation]]) -> tuple[Annotation, ...]:
    """Two parts that import one file would repeat what it says."""
    return tuple(dict.fromkeys(chain.from_iterable(annotations)))


def _groups(parts: Sequence[Composition]) -> tuple[Group, ...]:
    """What was checked of a part as a controller says nothing of the whole."""
    marks: dict[str, list[list[Annotation]]] = {}
    for group in (group for part in parts for group in part.declarations.groups):
        if kept := [mark for mark in group.annotations if mark.name != CONTROLLER_PROPERTIES]:
            marks.setdefault(group.name, []).append(kept)
    return tuple(Group(name, _distinct(own)) for name, own in marks.items())
