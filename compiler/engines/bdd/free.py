"""Free parts of a model, which the search can leave out.

A group of cells is free if it can go from each of its values to each other by itself, whatever the
rest does: an input, a button, or a mode with the buttons that select it. A guard then only has to
hold for some value of the group. That frees more cells, such as a lamp that the button switches.

What is left is the core. The reachable states are those of the core, times the values of the free
groups; and whether a state can reach a goal depends on its core alone.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from cifc.compiler.engines.bdd.relations import Relation, joined
from cifc.compiler.engines.bdd.saturation import Saturation
from cifc.compiler.engines.bdd.variables import AND, IMPLIES, NEW, Bdd, Cells, Variables
from cifc.ir import walk
from cifc.ir.machine.terms import Term

_NONE: Cells = frozenset()


class Group(NamedTuple):
    """Free cells. Their own `relations` lead from each of their `values` to all the others."""

    cells: Cells
    values: Bdd
    relations: list[Relation]


class Reduction:
    """Splits a model into free `groups` and the relations of the `core`.

    The groups are in the order in which they were found. Moving one may need the earlier ones.

    `start` gives, for some cells, at least the values that they have in the initial states. The
    `pinned` cells stay in the core.
    """

    def __init__(
        self,
        variables: Variables,
        relations: Iterable[Relation],
        start: Callable[[Cells], Bdd],
        pinned: Cells = _NONE,
    ) -> None:
        self._variables = variables
        self._start, self._pinned = start, pinned
        self.groups: list[Group] = []
        self._group_of: dict[Term, Group] = {}
        self._tried: set[tuple[Cells, tuple[Relation, ...]]] = set()
        self.core = joined(relation for relation in relations if relation.writes)

    def reduce(self) -> None:
        while self._free(self._written) or self._free(self._cycles):
            pass

    @property
    def free(self) -> Cells:
        return frozenset(self._group_of)

    def in_core(self, states: Bdd) -> Bdd:
        """The states of the core that are part of these."""
        free, values = self.values_of(self._group_of)
        return states.apply_exists(AND, values, self._variables.cube(free))

    def values_of(self, cells: Iterable[Term]) -> tuple[Cells, Bdd]:
        """The free groups that have one of these cells: all their cells, and their values."""
        found = [self._group_of[cell] for cell in cells if cell in self._group_of]
        groups = {group.cells: group.values for group in found}
        return _NONE.union(*groups), self._variables.all_of(groups.values())

    def _free(self, candidates: Callable[[], Iterable[Cells]]) -> bool:
        """Take the candidates that are free out of the core, and say if there were any."""
        writers: dict[Term, list[Relation]] = {}
        for relation in self.core:
            for cell in relation.writes:
                writers.setdefault(cell, []).append(relation)
        found: set[Term] = set()
        for cells in filter(self._pinned.isdisjoint, candidates()):
            each = [writers.get(cell, ()) for cell in self._variables.ordered(cells)]
            own = tuple(dict.fromkeys(chain.from_iterable(each)))
            if found.isdisjoint(cells) and (cells, own) not in self._tried:
                self._tried.add((cells, own))
                if group := self._as_group(cells, own):
                    self.groups.append(group)
                    self._group_of |= dict.fromkeys(cells, group)
                    found |= cells
        if found:
            left = [relation for relation in self.core if not relation.writes <= found]
            reduced = [r if found.isdisjoint(r.cells) else self._without_free(r) for r in left]
            self.core = joined(r for r in reduced if r.bdd.satisfiable())
        return bool(found)

    def _written(self) -> list[Cells]:
        return sorted(dict.fromkeys(relation.writes for relation in self.core), key=len)

    def _cycles(self) -> Iterator[Cells]:
        """The sets of cells that depend on each other and on no others, while others read them."""
        needs: dict[Term, set[Term]] = {}
        for relation in self.core:
            for cell in relation.writes:
                needs.setdefault(cell, set()).update(relation.cells)
        order = self._variables.ordered
        uses = {cell: order(needs.get(cell, ())) for cell in order(_NONE.union(*needs.values()))}
        cycles = list(map(frozenset, walk.dependency_order(uses)))
        outside = {c: _NONE.union(*[uses[cell] for cell in c]) - c for c in cycles}
        read = _NONE.union(*outside.values())
        return (cycle for cycle in cycles if not outside[cycle] and not cycle.isdisjoint(read))

    def _as_group(self, cells: Cells, writers: Sequence[Relation]) -> Group | None:
        variables = self._variables
        own = [self._regardless(r, r.cells - cells) for r in writers if r.writes <= cells]
        own = joined(relation for relation in own if relation.bdd.satisfiable())
        if writers and not own:
            return None
        start, domain = self._start(cells), variables.domain(cells)
        one = variables.only(variables.pick(start, dict.fromkeys(cells, 0)))
        values = Saturation(variables, own).closure(one, domain)
        if not start.imp(values).valid():
            return None
        for relation in writers if values != domain else ():
            others = relation.cells - cells
            moved = relation.after(values & variables.domain(others)).exists(variables.cube(others))
            if not moved.imp(values).valid():
                return None
        back = Saturation(variables, own, backward=True).closure(one, values)
        return Group(cells, values, own) if back == values else None

    def _regardless(self, relation: Relation, others: Cells) -> Relation:
        """The steps that it has whatever values the other cells hold."""
        if not others:
            return relation
        variables = self._variables
        bdd = variables.domain(others).apply_forall(IMPLIES, relation.bdd, variables.cube(others))
        return Relation(variables, bdd, relation.cells - others, relation.writes)

    def _without_free(self, relation: Relation) -> Relation:
        variables = self._variables
        free, values = self.values_of(relation.cells)
        bdd = relation.bdd.apply_exists(AND, values, variables.cube(free))
        if written := relation.writes & free:
            bdd = bdd.exists(variables.cube(written, NEW))
        writes, cells = relation.writes - free, relation.cells - free
        for cell in variables.ordered(cells - writes):  # the guard may no longer depend on it
            alone = frozenset([cell])
            domain = variables.domain(alone)
            wider = bdd.apply_exists(AND, domain, variables.cube(alone))
            if wider & domain == bdd & domain:
                bdd, cells = wider, cells - alone
        return Relation(variables, bdd, cells, writes)
