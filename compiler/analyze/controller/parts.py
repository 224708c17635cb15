"""Some of the events of a phase, and which of them depend on each other."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import NamedTuple

from cifc.compiler.engines.bdd.relations import Relation
from cifc.compiler.engines.bdd.variables import Bdd, Cells
from cifc.ir import walk

Part = Mapping[str, list[Relation]]
"""From each of some events to some of its relations, in the order of the phase."""


class EndlessPart(NamedTuple):
    """From each reachable state in `states`, the relations have an endless run in that set."""

    relations: Part
    states: Bdd


def relations_of(part: Part) -> list[Relation]:
    return [relation for own in part.values() for relation in own]


def touched(relations: Iterable[Relation]) -> Cells:
    return frozenset().union(*[relation.cells for relation in relations])


def written(relations: Iterable[Relation]) -> Cells:
    return frozenset().union(*[relation.writes for relation in relations])


def split(whole: Part, keys: Callable[[str, Relation], Iterable[Hashable]]) -> list[Part]:
    """Relations that share a key are in the same part."""
    members = [(event, relation) for event, own in whole.items() for relation in own]
    links: dict[int, list[int]] = {number: [] for number in range(len(members))}
    first: dict[Hashable, int] = {}
    for number, member in enumerate(members):
        for other in sorted({first.setdefault(key, number) for key in keys(*member)}):
            links[number].append(other)
            links[other].append(number)
    parts: list[Part] = []
    for numbers in walk.dependency_order(links):
        part: dict[str, list[Relation]] = {}
        for event, relation in map(members.__getitem__, sorted(numbers)):
            part.setdefault(event, []).append(relation)
        parts.append(part)
    return parts


def independent(whole: Part, by_event: bool = False) -> list[Part]:
    """No part touches a cell that another writes. `by_event` keeps each event in one part."""
    changing = written(relations_of(whole))
    return split(whole, lambda event, r: [*r.cells & changing, *([event] if by_event else [])])


def writers(whole: Part, cells: Cells) -> Part:
    """The relations that write one of the cells."""
    found = {e: [r for r in own if not cells.isdisjoint(r.writes)] for e, own in whole.items()}
    return {event: own for event, own in found.items() if own}
