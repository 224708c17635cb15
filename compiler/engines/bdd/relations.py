"""Transition relations that mention only the cells that they read and write."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from cifc.compiler.engines.bdd.variables import AND, BETWEEN, NEW, OLD, Bdd, Cells, State, Variables
from cifc.compiler.engines.space import LONGEST_TRACE, TraceTooLong


class Relation:
    """A set of transitions that read `cells` and change only `writes`, which are among those.

    `bdd` is over the old values of `cells` and the new values of `writes`. A relation that was made
    by `squared` remembers the `half` that it came from, so that a path can be spelled out.
    """

    def __init__(
        self,
        variables: Variables,
        bdd: Bdd,
        cells: Cells,
        writes: Cells,
        half: Relation | None = None,
    ) -> None:
        self._half = half
        self.squarings: int = half.squarings + 1 if half else 0
        self.variables = variables
        self.bdd = bdd
        self.cells = cells
        self.writes = writes
        self._old, self._new = variables.cube(writes), variables.cube(writes, NEW)
        self._same = variables.equal(writes, OLD, NEW)

    @cached_property
    def top(self) -> int:
        return min(map(self.variables.top.__getitem__, self.cells))

    @cached_property
    def size(self) -> int:
        return self.bdd.node_count()

    @cached_property
    def enabled(self) -> Bdd:
        """Where it leads to some state."""
        return self.bdd.exists(self._new)

    def after(self, states: Bdd) -> Bdd:
        moved = states.apply_exists(AND, self.bdd, self._old)
        return moved.apply_exists(AND, self._same, self._new)

    def before(self, states: Bdd) -> Bdd:
        moved = states.apply_exists(AND, self._same, self._old)
        return moved.apply_exists(AND, self.bdd, self._new)

    def restricted(self, sources: Bdd) -> Relation:
        """Only its transitions that start in these states."""
        if (bdd := self.bdd & sources) == self.bdd:
            return self
        cells = self.cells | self.variables.support(sources)
        return Relation(self.variables, bdd, cells, self.writes)

    def union(self, other: Relation) -> Relation:
        writes = self.writes | other.writes
        bdd = self._framed(writes) | other._framed(writes)
        return Relation(self.variables, bdd, self.cells | other.cells, writes)

    def squared(self) -> Relation:
        """The relation that takes up to two of this one's transitions at once."""
        variables, writes = self.variables, self.writes
        step = self.bdd | self._same
        first = step.apply_exists(AND, variables.equal(writes, BETWEEN, NEW), self._new)
        second = step.apply_exists(AND, variables.equal(writes, OLD, BETWEEN), self._old)
        both = first.apply_exists(AND, second, variables.cube(writes, BETWEEN))
        return self if both == step else Relation(variables, both, self.cells, writes, self)

    def way_back(self, start: State, end: State) -> Iterator[State]:
        """Spell out one transition in single steps: the states before `end`, from the last."""
        if start == end:
            return
        if (half := self._half) is None:
            yield start
            return
        variables = self.variables
        ahead, last = half.after(variables.only(start)), variables.only(end)
        if (ahead & last).satisfiable():
            yield from half.way_back(start, end)
            return
        if 2**half.squarings >= LONGEST_TRACE:
            raise TraceTooLong
        middle = variables.pick(ahead & half.before(last), end)
        yield from half.way_back(middle, end)
        yield from half.way_back(start, middle)

    def _framed(self, writes: Cells) -> Bdd:
        kept = writes - self.writes
        return self.bdd & self.variables.equal(kept, OLD, NEW) if kept else self.bdd


def joined(relations: Iterable[Relation]) -> list[Relation]:
    """The same steps, with one relation for those that read and write the same cells."""
    alike: dict[tuple[Cells, Cells], Relation] = {}
    for relation in relations:
        key = relation.cells, relation.writes
        alike[key] = alike[key].union(relation) if key in alike else relation
    return list(alike.values())


def clustered(relations: Sequence[Relation], most_nodes: int) -> list[Relation]:
    """The same steps, with neighbours joined for as long as the results stay small."""
    done: list[Relation] = []
    pending = list(relations)
    while len(pending) > 1:
        merged, odd = [], pending[-1:] if len(pending) % 2 else []
        for pair in zip(pending[::2], pending[1::2], strict=False):
            small, large = sorted(pair, key=lambda relation: relation.size)
            if large.size <= most_nodes and (both := small.union(large)).size <= most_nodes:
                merged.append(both)
            else:
                merged.append(small)
                done.append(large)
        pending = merged + odd
    return done + pending
