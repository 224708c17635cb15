"""Arranging the vertices of a hypergraph in a row, so that its edges are short.

The start is the given order, FORCE (Aloul, Markov and Sakallah, 2003), or a row that grows by the
vertex that leaves the fewest edges open. Then each vertex is moved to its best place.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

_FORCE_ROUNDS = 20
_SIFTING_ROUNDS = 4
_FEW_VERTICES = 150
_MOST_SIFTED = 1_500  # sifting and growing take time in the square of the vertices

Order = list[int]


class Hyperedge(NamedTuple):
    members: tuple[int, ...]
    weight: float


def arrangements(vertices: Order, edges: Sequence[Hyperedge]) -> list[Order]:
    """Different rows, from the best. Each comes both ways round, first with its edges low down."""
    if not vertices:
        return []
    graph = _Hypergraph(vertices, edges)
    rows = [vertices, graph.forced(vertices)]
    if len(vertices) <= _MOST_SIFTED:
        firsts = dict.fromkeys([vertices[0], vertices[len(vertices) // 2], vertices[-1]])
        rows.append(min(map(graph.grown, firsts), key=graph.length))
        rows.sort(key=graph.length)
        rows = list(map(graph.sifted, rows if len(vertices) <= _FEW_VERTICES else rows[:1]))
    rows.sort(key=graph.length)
    both_ways = [way for row in rows for way in sorted([row, row[::-1]], key=graph.height)]
    return list(map(list, dict.fromkeys(map(tuple, both_ways))))


def _positions(order: Order) -> dict[int, int]:
    return {vertex: position for position, vertex in enumerate(order)}


class _Hypergraph:
    def __init__(self, vertices: Order, edges: Sequence[Hyperedge]) -> None:
        self._edges = edges
        self._edges_of: dict[int, list[Hyperedge]] = {vertex: [] for vertex in vertices}
        for edge in edges:
            for vertex in edge.members:
                self._edges_of[vertex].append(edge)

    def _ends(self, order: Order) -> list[tuple[int, int, float]]:
        position = _positions(order).__getitem__
        return [(min(map(position, m)), max(map(position, m)), w) for m, w in self._edges]

    def length(self, order: Order) -> float:
        return sum([weight * (last - first) for first, last, weight in self._ends(order)])

    def height(self, order: Order) -> float:
        """Saturation works on smaller diagrams where the edges start far from the top."""
        return sum([weight * (len(order) - first) for first, _, weight in self._ends(order)])

    def forced(self, order: Order) -> Order:
        """Each vertex moves, again and again, to the mean of the centres of its edges."""
        rows = [order]
        for _ in range(_FORCE_ROUNDS):
            position = _positions(rows[-1])
            centre = {m: sum(map(position.__getitem__, m)) / len(m) for m, _ in self._edges}
            wanted = {
                vertex: sum([w * centre[m] for m, w in own]) / sum([w for _, w in own])
                if own
                else position[vertex]
                for vertex, own in self._edges_of.items()
            }
            if (row := sorted(rows[-1], key=wanted.__getitem__)) == rows[-1]:
                break
            rows.append(row)
        return min(rows[::4] + rows[-1:], key=self.length)

    def grown(self, vertex: int) -> Order:
        """A vertex gains the edges that it would close, and loses those that it would open."""
        gain = {v: -sum([edge.weight for edge in own]) for v, own in self._edges_of.items()}
        missing = {edge: len(edge.members) for edge in self._edges}
        order: Order = []
        neighbours: dict[int, None] = {}
        while True:
            order.append(vertex)
            del gain[vertex]
            neighbours.pop(vertex, None)
            for edge in self._edges_of[vertex]:
                missing[edge] -= 1
                if times := (missing[edge] == len(edge.members) - 1) + (missing[edge] == 1):
                    for other in filter(gain.__contains__, edge.members):
                        gain[other] += times * edge.weight
                        neighbours[other] = None
            if not gain:
                return order
            vertex = max(neighbours or gain, key=gain.__getitem__)

    def sifted(self, order: Order) -> Order:
        order = list(order)
        for _ in range(_SIFTING_ROUNDS):
            before = list(order)
            position = _positions(order)
            crossing = self._crossing(order)
            for vertex in before:
                self._sift(vertex, order, position, crossing)
            if order == before:
                break
        return order

    def _crossing(self, order: Order) -> list[float]:
        """The weight of the edges that cross the gap before each position, and after the last."""
        change = [0.0] * (len(order) + 1)
        for first, last, weight in self._ends(order):
            change[first + 1] += weight
            change[last + 1] -= weight
        return list(accumulate(change))

    def _sift(
        self, vertex: int, order: Order, position: dict[int, int], crossing: list[float]
    ) -> None:
        """Move a vertex to the place where the sum of `crossing`, the total length, is least."""
        at, size = position[vertex], len(order)
        # Among the other vertices, gap g is before the g-th. Of the vertex's own edges, `above`
        # crosses a gap if the vertex stands above it, and `below` if it stands below.
        above, below = [0.0] * (size + 1), [0.0] * (size + 1)
        for members, weight in self._edges_of[vertex]:
            others = [position[member] for member in members if member != vertex]
            first, last = min(others), max(others)
            above[0] += weight
            above[last + (last < at)] -= weight
            below[first + (first < at)] += weight
        above, below = list(accumulate(above)), list(accumulate(below))
        rest = [crossing[g] - below[g] for g in range(at)]
        rest += [crossing[g + 1] - above[g] for g in range(at, size)]
        moves = [rest[g + 1] + below[g + 1] - rest[g] - above[g] for g in range(size - 1)]
        lengths = list(accumulate(moves, initial=0.0))
        best = min(range(size), key=lengths.__getitem__)
        if lengths[best] < lengths[at] - 1e-9:
            order.insert(best, order.pop(at))
            position.update({order[p]: p for p in range(min(at, best), max(at, best) + 1)})
            crossing[: best + 1] = [rest[g] + below[g] for g in range(best + 1)]
            crossing[best + 1 :] = [rest[g] + above[g] for g in range(best, size)]
