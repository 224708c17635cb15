"""The variables of the decision diagrams, and sets of states over them.

A cell holds its distance from its least value, in bits. Each bit has three neighbouring variables:
its value before a step, after it, and between two steps that are joined into one.
"""

from __future__ import annotations

import operator
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from math import inf
from typing import NamedTuple

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import BooleanOperator

from cifc.ir.machine.terms import Term

Bdd = BCDDFunction
AND, IMPLIES = BooleanOperator.AND, BooleanOperator.IMP
OLD, BETWEEN, NEW = range(3)
NARROW, WIDE = 4, 8
"""Widths in bits. A diagram can afford a node for each value of a cell up to `NARROW`, and cannot
for one above `WIDE`. In between, both ways are tried."""

Cells = frozenset[Term]
State = Mapping[Term, int]
"""From a cell to its distance from its least value."""

_WORK_PER_TICK = 20
_TICKS_PER_CHECK = 128
_SMALL_DIAGRAM = 100
_FEW_NODES = 2**21
_IDLE_STACK_BYTES = 2**20  # OxiDD would reserve a gigabyte for a thread that gets no work here


def width(unknown: Term) -> int:
    return (unknown.high - unknown.low).bit_length()


class Budget(NamedTuple):
    """The limits of one attempt: on nodes at any time, on entries in the cache, and on all work."""

    nodes: int
    cache: int
    work: float


class OverBudget(Exception):
    """There has been more work than the `Budget` allows."""


class Variables:
    """The variables for the cells and choices of a system, and operations on sets over them.

    `blocks` are in their order from the top. The members of a block interleave their bits.

    `work` counts the nodes that were made and the steps that were applied. Unlike time, it is the
    same on every run, and so is all that is decided by it. `on_check` is called now and then during
    the work, so that a caller can take turns with it.
    """

    def __init__(self, blocks: Sequence[Sequence[Term]], budget: Budget) -> None:
        os.environ.setdefault("OXIDD_STACK_SIZE", str(_IDLE_STACK_BYTES))
        self._manager = manager = BCDDManager(budget.nodes, budget.cache, 1)
        self._budget = budget
        self._ticks = self._collected = 0
        self.on_check: Callable[[], None] | None = None
        self._collect_at = min(max(_FEW_NODES, 2 * budget.cache), budget.nodes * 3 // 4)
        self.true, self.false = manager.true(), manager.false()
        self._levels: dict[Term, list[int]] = {term: [] for block in blocks for term in block}
        count = 0
        for block in blocks:
            for bit in reversed(range(max(map(width, block)))):
                for term in block:
                    if bit < width(term):
                        self._levels[term].insert(0, count)
                        count += 3
        self.at_level = [manager.var(number) for number in manager.add_vars(count)]
        self.top = {term: levels[-1] for term, levels in self._levels.items()}
        self.cells = self.ordered(term for term in self._levels if term.op == "cell")
        self._every_cell = frozenset(self.cells)
        self._cell_bits = sum(map(width, self.cells))
        self.equal = cache(self._equal)
        self.cube = cache(self._cube)
        self.domain = cache(self._domain)
        self.holds = cache(self._holds)

    @property
    def work(self) -> int:
        return self._collected + self._manager.num_inner_nodes() + _WORK_PER_TICK * self._ticks

    @property
    def is_over_budget(self) -> bool:
        return self.work > self._budget.work

    def tick(self) -> bool:
        """Called for each application of a relation. It says whether memory is running short."""
        self._ticks += 1
        return self._ticks % _TICKS_PER_CHECK == 0 and self.check()

    def check(self) -> bool:
        """Free the nodes that are no longer used, if it is time to; or raise `OverBudget`."""
        if self.is_over_budget:
            raise OverBudget
        if self.on_check:
            self.on_check()
        if (nodes := self._manager.num_inner_nodes()) <= self._collect_at:
            return False
        self._collected += (freed := self._manager.gc())
        self._collect_at = min(
            max(self._collect_at, 3 * (nodes - freed)), self._budget.nodes * 3 // 4
        )
        return nodes - freed > self._budget.nodes // 4

    def allow_any_work(self) -> None:
        self._budget, self.on_check = self._budget._replace(work=inf), None

    @contextmanager
    def unbudgeted(self) -> Iterator[None]:
        """The work that is done within this does not count."""
        budget, on_check, before = self._budget, self.on_check, self.work
        self.allow_any_work()
        try:
            yield
        finally:
            self._budget = budget._replace(work=budget.work + self.work - before)
            self.on_check = on_check

    def allow_more_work(self, factor: int) -> None:
        self._budget = self._budget._replace(work=max(self._budget.work, factor * self.work))

    def ordered(self, terms: Iterable[Term]) -> list[Term]:
        return sorted(terms, key=self.top.__getitem__)

    def bits(self, unknown: Term, when: int = OLD) -> list[Bdd]:
        """From the least significant."""
        return [self.at_level[level + when] for level in self._levels[unknown]]

    def all_of(self, parts: Iterable[Bdd]) -> Bdd:
        return _joined(operator.and_, parts, self.true)

    def any_of(self, parts: Iterable[Bdd]) -> Bdd:
        return _joined(operator.or_, parts, self.false)

    def _cube(self, terms: Cells, when: int = OLD) -> Bdd:
        """The variables of these cells or choices, as a quantifier takes them."""
        return self.all_of([bit for term in terms for bit in self.bits(term, when)])

    def _equal(self, cells: Cells, one: int, other: int) -> Bdd:
        pairs = [zip(self.bits(c, one), self.bits(c, other), strict=True) for c in cells]
        return self.all_of([a.equiv(b) for own in pairs for a, b in own])

    def _domain(self, terms: Cells) -> Bdd:
        """That each holds a value of its range, where its bits have room for more."""
        return self.all_of([self.at_most(term, term.high - term.low) for term in terms])

    def at_most(self, term: Term, code: int) -> Bdd:
        result = self.true
        for position, bit in enumerate(self.bits(term)):
            result = bit.imp(result) if code >> position & 1 else bit.imp_strict(result)
        return result

    def _holds(self, cell: Term, code: int, when: int = OLD) -> Bdd:
        cube = self.true
        for position, bit in enumerate(self.bits(cell, when)):
            cube &= bit if code >> position & 1 else ~bit
        return cube

    def only(self, state: State, cells: Iterable[Term] | None = None, when: int = OLD) -> Bdd:
        """The states that agree with this one, on `cells` or on all that it has."""
        cells = state if cells is None else cells
        return self.all_of([self.holds(cell, state[cell], when) for cell in cells])

    def pick(self, states: Bdd, near: State, when: int = OLD) -> dict[Term, int]:
        """Values for the cells of `near` in one of the states, like those in `near` if they can."""
        found = states.pick_cube_dd_set(self.only(near, when=when)).pick_cube()
        assert found is not None
        state = dict(near)
        for cell, code in near.items():
            for position, level in enumerate(self._levels[cell]):
                if (value := found[level + when]) is not None:
                    code = code & ~(1 << position) | value << position
            state[cell] = code
        return state

    def projected(self, states: Bdd, cells: Cells) -> Bdd:
        """The values that these cells have in the states."""
        return states.exists(self.cube(self._every_cell).exists(self.cube(cells)))

    def support(self, states: Bdd) -> Cells:
        """The cells on which it depends whether a state is one of these."""

        def among(cells: list[Term], states: Bdd) -> list[Term]:
            if states.exists(self._cube(frozenset(cells))) == states:
                return []
            half = len(cells) // 2
            return among(cells[:half], states) + among(cells[half:], states) if half else cells

        return frozenset(among(self.cells, states))

    def projections(
        self, states: Bdd, supports: Sequence[Cells], exactly: bool = False
    ) -> Iterator[tuple[int, Bdd]]:
        """For each support by its number, the states over it and perhaps some other cells.

        Halving the supports again and again costs little more than one projection.
        """

        def among(numbers: list[int], states: Bdd, cells: Cells) -> Iterator[tuple[int, Bdd]]:
            needed = frozenset().union(*[supports[number] for number in numbers])
            states = states.exists(self._cube(cells - needed))
            if len(numbers) <= 1 or (not exactly and states.node_count() < _SMALL_DIAGRAM):
                yield from ((number, states) for number in numbers)
            else:
                yield from among(numbers[: len(numbers) // 2], states, needed)
                yield from among(numbers[len(numbers) // 2 :], states, needed)

        middles = [sum(map(self.top.__getitem__, cells)) / max(len(cells), 1) for cells in supports]
        order = sorted(range(len(supports)), key=middles.__getitem__)
        return among(order, states, self._every_cell) if order else iter(())

    def count_below(self, states: Bdd, level: int, ignored: Cells) -> int:
        """How many values the cells have from a level down, in a set that depends on no others."""
        others = [own for c in self.cells for own in self._levels[c] if own < level or c in ignored]
        return self.count(states) >> len(others)

    def count(self, states: Bdd) -> int:
        return states.sat_count(len(self.at_level)) >> (len(self.at_level) - self._cell_bits)


def _joined(join: Callable[[Bdd, Bdd], Bdd], parts: Iterable[Bdd], neutral: Bdd) -> Bdd:
    """From the lowest part up, since joining a part to those below it costs only its own size.

    Parts that start at the same level are joined in pairs, so that each takes part in few joins.
    """
    levels: dict[int, list[Bdd]] = {}
    for part in parts:
        levels.setdefault(part.node_level() or 0, []).append(part)
    result = neutral
    for level in sorted(levels, reverse=True):
        alike = levels[level]
        while len(alike) > 1:
            alike = [*map(join, alike[::2], alike[1::2]), *alike[len(alike) // 2 * 2 :]]
        result = join(result, alike[0])
    return result
