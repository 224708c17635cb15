"""The longest run of a phase, on decision diagrams.

Events that do not depend on each other fall into separate parts. Each part is searched by itself,
over just the cells that it touches. A run of the whole is as long as those of its parts together.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from cifc.compiler.analyze.results import Cycle
from cifc.compiler.engines.bdd.relations import Relation, clustered
from cifc.compiler.engines.bdd.variables import AND, Bdd, Cells, Variables
from cifc.ir import walk

_CLUSTER_NODES = 500

Part = Mapping[str, list[Relation]]
"""From each of some events to some of its relations, in the order of the phase."""


class EndlessPart(NamedTuple):
    """From each of the reachable states in `states`, these relations have an endless run."""

    relations: Part
    states: Bdd


def longest(
    variables: Variables, states: Bdd, whole: Part, cycle: Cycle | None
) -> int | EndlessPart:
    """Where any order counts, a loop is first looked for among events that write the same cells.
    Those parts are small, and most loops are within one.
    """
    written = frozenset().union(*[r.writes for own in whole.values() for r in own])
    parts = _parts(whole, lambda event, r: [*r.cells & written, *([event] if cycle else [])])
    small = [] if cycle else _parts(whole, lambda _, relation: relation.writes)
    lengths: list[tuple[Cells, list[Bdd]]] = []
    for candidates in ([part for part in small if part not in parts], parts):
        supports = list(map(_cells, candidates))
        lengths.clear()
        for number, own in variables.projections(states, supports, exactly=True):
            layers: list[Bdd] = []
            for layer in _layers(variables, own, candidates[number], cycle):
                if isinstance(layer, EndlessPart):
                    return layer
                layers.append(layer)
            lengths.append((supports[number], layers))
    return _greatest_sum(variables, states, lengths)


def _cells(part: Part) -> Cells:
    return frozenset().union(*[relation.cells for own in part.values() for relation in own])


def _parts(whole: Part, keys: Callable[[str, Relation], Iterable[Hashable]]) -> list[Part]:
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


def _layers(
    variables: Variables, states: Bdd, part: Part, cycle: Cycle | None
) -> Iterator[Bdd | EndlessPart]:
    """The states that have a run of 1, 2, 3, ... events. If they stop shrinking, it is endless.

    A sweep has such a set for each position in its list of events. The others have just one.
    """
    events = list(part.values())
    enabled = [variables.any_of([r.enabled for r in own]) for own in events]
    every = [] if cycle else _clusters(part)
    sets = [states] * (len(events) if cycle == "sweep" else 1)

    def before(relations: Iterable[Relation], targets: Bdd) -> Bdd:
        variables.check()
        return variables.any_of([relation.before(targets) & states for relation in relations])

    while True:
        if cycle is None:
            smaller = [before(every, sets[0])]
        else:
            taken = [before(own, sets[(n + 1) % len(sets)]) for n, own in enumerate(events)]
            smaller = _first_enabled(enabled, taken, variables.false)
            smaller = _first_enabled(enabled, taken, smaller[0]) if sets[1:] else smaller[:1]
        if not smaller[0].satisfiable():
            return
        if smaller == sets:
            yield EndlessPart(part, sets[0])
            return
        sets = smaller
        yield sets[0]


def _clusters(part: Part) -> list[Relation]:
    relations = [relation for own in part.values() for relation in own]
    return clustered(sorted(relations, key=lambda r: r.top if r.cells else 0), _CLUSTER_NODES)


def _first_enabled(enabled: Sequence[Bdd], taken: Sequence[Bdd], otherwise: Bdd) -> list[Bdd]:
    """For each position, the states that are in `taken` for the first enabled event from there."""
    found = [otherwise]
    for is_enabled, own in zip(reversed(enabled), reversed(taken), strict=True):
        found.append(is_enabled.ite(own, found[-1]))
    return found[:0:-1]


def _greatest_sum(variables: Variables, states: Bdd, parts: list[tuple[Cells, list[Bdd]]]) -> int:
    """The most layers that one of the states is in.

    The parts are added one at a time, and a cell is dropped once no later part reads it. `at_least`
    has the states in which the parts so far reach a sum, and of equal sets only the greatest sum.
    """
    parts = sorted(parts, key=lambda part: max(map(variables.top.__getitem__, part[0]), default=0))
    last = {cell: number for number, (cells, _) in enumerate(parts) for cell in cells}
    at_least = {0: variables.projected(states, frozenset(last))}
    for number, (cells, layers) in enumerate(parts):
        done = variables.cube(frozenset([cell for cell in cells if last[cell] == number]))
        sums: dict[int, Bdd] = {}
        for total, own in at_least.items():
            variables.check()
            for length, layer in enumerate([variables.true, *layers], total):
                if not (both := own.apply_exists(AND, layer, done)).satisfiable():
                    break
                sums[length] = sums.get(length, variables.false) | both
        at_least, found = {}, variables.false
        for total in sorted(sums, reverse=True):
            if (more := found | sums[total]) != found:
                at_least[total] = found = more
    return max(at_least, default=0)
