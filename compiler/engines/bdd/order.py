"""The order of the variables, on which the size of every diagram depends.

The source's order is tried first, as authors keep together what belongs together. If that takes too
long, the cells that a relation joins are moved close to each other (`linear_order.py`).
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from cifc.compiler.engines.bdd.linear_order import Hyperedge, arrangements
from cifc.compiler.engines.bdd.system import System
from cifc.compiler.engines.bdd.variables import NARROW, WIDE, Cells, width
from cifc.ir import walk
from cifc.ir.machine.terms import Term, subterms
from cifc.ir.types import BOOL

Blocks = list[list[Term]]

_MOST_IN_A_TEST = 4
_WEIGHT_OF_A_TEST = 0.1


class Dependencies(NamedTuple):
    """What a failed attempt has learnt: the cells of each core relation, and of each free group."""

    core: Sequence[Cells]
    free: Sequence[Cells]


def source_order(system: System, interleave_more: bool = False) -> Blocks:
    """Wide numbers that meet in a term share a block: apart, `x < y` takes a node per value.

    To `interleave_more` does that for narrower ones too, and for wide ones that keep in step.
    """
    most_bits_apart = NARROW if interleave_more else WIDE
    all_wide = [_wide_state(system)] if interleave_more else []
    position = {term: number for number, term in enumerate(system.unknowns)}
    links: dict[Term, list[Term]] = {term: [] for term in system.unknowns}
    for reads in (*_meetings(system), *all_wide):
        wide = sorted((t for t in reads if width(t) > most_bits_apart), key=position.__getitem__)
        for term in wide[1:]:
            links[term].append(wide[0])
            links[wide[0]].append(term)
    blocks = [sorted(block, key=position.__getitem__) for block in walk.dependency_order(links)]
    return _selectors_first(system, sorted(blocks, key=lambda block: position[block[0]]))


def _wide_state(system: System) -> list[Term]:
    """An input keeps in step with nothing, as it can change at any time."""
    inputs = {cell for number in system.numbers("input") for cell in system.steps[number].updates}
    return [cell for cell in system.cells if width(cell) > WIDE and cell not in inputs]


def _selectors_first(system: System, blocks: Blocks) -> Blocks:
    """A cell that chooses among many others moves up, to just above the first of those."""
    number = {term: position for position, block in enumerate(blocks) for term in block}
    places = [float(position) for position in range(len(blocks))]
    for selectors, items in system.selections:
        first = min([number[item] for item in items if item in number], default=len(blocks))
        for own in selectors & number.keys():
            places[number[own]] = min(places[number[own]], first - 0.5)
    return [blocks[position] for position in sorted(range(len(blocks)), key=places.__getitem__)]


def _meetings(system: System) -> Iterator[Iterable[Term]]:
    """Groups of numbers that are compared, combined, copied or counted up together."""
    if not system.numeric_terms:
        return
    for term in system.numeric_terms:
        if term.args and term.args[-1].sort != BOOL:
            yield _operands(term)
    for step in (system.start, *system.steps):
        yield from ([cell, *_operands(value)] for cell, value in step.updates.items())
        yield [cell for cell, value in step.updates.items() if _counts_each_time(cell, value)]


def _counts_each_time(cell: Term, value: Term) -> bool:
    """Not so for the days of a clock, which only count when its seconds wrap round."""
    return cell in value.reads and (value.op != "if" or cell in value.args[0].reads)


def _operands(term: Term) -> set[Term]:
    """What a term reads, apart from the conditions that select its value."""
    parts = subterms([term], lambda part: part is term or part.sort != BOOL)
    return {part for part in parts if part.op in ("cell", "choice")}


def better_orders(system: System, blocks: Blocks, known: Dependencies | None) -> list[Blocks]:
    """Other orders for the blocks, from the most promising. Only the core's blocks are arranged."""
    number = {term: position for position, block in enumerate(blocks) for term in block}
    supports = known.core if known else list(map(system.cells_of, system.steps))
    weights: dict[tuple[int, ...], float] = {}
    for cells in supports:
        members = tuple(sorted({number[cell] for cell in cells}))
        weights[members] = 1 / max(len(members), 1)
    core = {member for members in weights for member in members}
    for term in system.tests(of_steps=known is None):
        if len(term.reads) <= _MOST_IN_A_TEST:
            members = tuple(sorted({number[read] for read in term.reads} & core))
            weights.setdefault(members, _WEIGHT_OF_A_TEST)
    edges = [Hyperedge(*edge) for edge in sorted(weights.items()) if len(edge[0]) > 1]
    groups = [sorted({number[cell] for cell in cells}) for cells in (known.free if known else ())]
    attached = _attached(blocks, core, groups)
    return [
        _selectors_first(system, [blocks[member] for own in order for member in attached[own]])
        for order in arrangements(sorted(core), edges)
    ]


def _attached(blocks: Blocks, core: set[int], groups: Sequence[list[int]]) -> dict[int, list[int]]:
    """Each block of the core, with the others that stand just before it in the source."""
    together = {group[0]: group for group in groups}
    attached: dict[int, list[int]] = {}
    waiting: list[int] = []
    placed = set(core)
    for position in range(len(blocks)):
        members = [member for member in together.get(position, [position]) if member not in placed]
        placed.update(members)
        waiting += members
        if position in core:
            attached[position], waiting = [*waiting, position], []
    if attached:
        attached[max(attached)] += waiting
    return attached
