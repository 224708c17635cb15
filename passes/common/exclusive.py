"""Which predicates exclude each other, by what each says about single values."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from cifc.passes.common.domains import meet
from cifc.passes.common.facts import Facts

_PAIRS_PER_ITEM = 200


def exclude(a: Facts, b: Facts) -> bool:
    return any(subject in b and not meet(domain, b[subject]) for subject, domain in a.items())


def exclusive_groups(facts: Sequence[Facts]) -> list[list[int]]:
    """Split the positions of `facts` into few groups whose members exclude each other.

    Those that can hold together keep their order, since a run takes the first enabled edge.
    """
    return _groups(facts, range(len(facts)), frozenset())


def _groups(
    facts: Sequence[Facts], items: Sequence[int], agreed: frozenset[Hashable]
) -> list[list[int]]:
    """The items say the same about the subjects in `agreed`, so those cannot split them."""
    if len(items) <= 1:
        return [list(items)] if items else []
    for subject in facts[items[0]]:
        clusters = [] if subject in agreed else _clusters(facts, items, subject)
        if len(clusters) > 1:
            groups: list[list[int]] = []
            for cluster in clusters:
                agree = len({facts[item][subject] for item in cluster}) == 1
                inner = _groups(facts, cluster, agreed | {subject} if agree else agreed)
                for position, group in enumerate(inner):
                    if position == len(groups):
                        groups.append([])
                    groups[position] += group
            return [sorted(group) for group in groups]
    return _in_turn(facts, items)


def _clusters(facts: Sequence[Facts], items: Sequence[int], subject: Hashable) -> list[list[int]]:
    """Items in different clusters give the subject different values."""
    if not all(subject in facts[item] for item in items):
        return []
    clusters: list[list[int]] = []
    reach = 0
    for item in sorted(items, key=lambda item: facts[item][subject][0][0]):
        domain = facts[item][subject]
        if not clusters or domain[0][0] > reach:
            clusters.append([])
            reach = domain[-1][1]
        clusters[-1].append(item)
        reach = max(reach, domain[-1][1])
    return [sorted(cluster) for cluster in clusters]


def _in_turn(facts: Sequence[Facts], items: Sequence[int]) -> list[list[int]]:
    """An item joins only the latest group, so it never gets ahead of one that it may hold with."""
    groups: list[list[int]] = []
    for item in items:
        latest = groups[-1] if groups and facts[item] else []
        fits = 0 < len(latest) <= _PAIRS_PER_ITEM
        if fits and all(exclude(facts[item], facts[other]) for other in latest):
            latest.append(item)
        else:
            groups.append([item])
    return groups
