"""From a path of the core, or of the whole, to the steps of the machine that follow it.

A step of the core holds for some values of the free groups. So before it is taken, the groups that
it reads are brought to such values, by paths of their own that are followed in the same way.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from oxidd.util import DDMemoryError

from cifc.compiler.engines.bdd.free import Group
from cifc.compiler.engines.bdd.relations import Relation
from cifc.compiler.engines.bdd.saturation import Saturation
from cifc.compiler.engines.bdd.shortest import BreadthFirst
from cifc.compiler.engines.bdd.variables import NEW, Bdd, Cells, State, Variables
from cifc.compiler.engines.space import LONGEST_TRACE, TraceTooLong
from cifc.ir.machine.terms import Term

_WORK_IN_A_GROUP = 50_000
_WORK_FOR_A_SHORTEST_PATH = 600_000

Move = tuple[int, State]
"""The number of a step, and the values that it gives to the cells that it writes."""


class Path(NamedTuple):
    start: State
    moves: list[Move]
    is_shortest: bool

    @property
    def end(self) -> State:
        return {**self.start, **{c: code for _, new in self.moves for c, code in new.items()}}

    def then(self, other: Path) -> Path:
        """This path, followed by one that starts at its end."""
        return Path(self.start, self.moves + other.moves, is_shortest=False)


def shortest_path(
    variables: Variables, steps: Mapping[int, Relation], search: BreadthFirst, goal: Bdd
) -> Path | None:
    """None if there is none, or if it takes too much work or memory to find."""
    try:
        states = search.path(goal, _WORK_FOR_A_SHORTEST_PATH)
    except DDMemoryError:
        return None
    if not states:
        return None
    run = Run(variables, steps, (), states[0])
    run.follow(states, 0)
    return Path(states[0], run.moves, is_shortest=True)


def some_path(search: Saturation, start: Bdd, within: Bdd, end: State) -> list[State]:
    """To a state that the search finds from `start`."""
    way = list(islice(search.way_back(start, within, end), LONGEST_TRACE + 1))
    if len(way) > LONGEST_TRACE:
        raise TraceTooLong
    return [*reversed(way), end]


class Run:
    """A run under construction: its `moves` lead from the state that it started in to `state`."""

    def __init__(
        self,
        variables: Variables,
        steps: Mapping[int, Relation],
        groups: Sequence[Group],
        start: State,
    ) -> None:
        self._variables = variables
        self._steps = steps
        self._groups = groups
        self._rank = {cell: rank for rank, group in enumerate(groups) for cell in group.cells}
        self._writers: dict[Term, list[int]] = {}
        for number, step in steps.items():
            for cell in step.writes:
                self._writers.setdefault(cell, []).append(number)
        self.state = dict(start)
        self.moves: list[Move] = []

    def follow(self, path: Iterable[State], rank: int) -> None:
        """Take steps through these states, which may give values for only some cells.

        To enable those steps, the first `rank` free groups may be moved as well.
        """
        for target in path:
            changed = frozenset([cell for cell in target if target[cell] != self.state[cell]])
            if changed:
                writers = self._writers[self._variables.ordered(changed)[0]]
                ways = [way for n in writers if (way := self._way(n, target, changed, rank))]
                _, number, wanted = min(ways, key=lambda way: way[0])
                self._bring(wanted)
                self._take(number, target)

    def _way(
        self, number: int, target: State, changed: Cells, rank: int
    ) -> tuple[int, int, State] | None:
        """If a step can lead to the target: how many free cells must change first, and to what."""
        variables, step = self._variables, self._steps[number]
        if not changed <= step.writes:
            return None
        ranks = {self._rank[cell] for cell in step.cells if self._rank.get(cell, rank) < rank}
        free = frozenset().union(*[self._groups[own].cells for own in ranks])
        after = {cell: target.get(cell, self.state[cell]) for cell in step.writes - free}
        parts = [variables.only(self.state, step.cells - free), variables.only(after, when=NEW)]
        parts += [self._groups[own].values for own in ranks]
        if not (options := step.bdd & variables.all_of(parts)).satisfiable():
            return None
        options = options.exists(variables.cube(step.writes, NEW))
        wanted = variables.pick(options, {cell: self.state[cell] for cell in free})
        return sum([wanted[cell] != self.state[cell] for cell in free]), number, wanted

    def reach(self, goal: Bdd) -> None:
        """Move the free groups until the state is in the goal, which its core must allow."""
        goal &= self._variables.all_of([group.values for group in self._groups])
        self._bring(self._variables.pick(goal, {cell: self.state[cell] for cell in self._rank}))

    def _bring(self, wanted: State) -> None:
        """Give whole free groups these values. Moving one disturbs only those before it."""
        variables = self._variables
        for rank in sorted({self._rank[cell] for cell in wanted}, reverse=True):
            cells, values, relations = self._groups[rank]
            end = {cell: wanted[cell] for cell in cells}
            here, there = variables.only(self.state, cells), variables.only(end)
            if here != there:
                near = BreadthFirst(variables, relations, here, cells).path(there, _WORK_IN_A_GROUP)
                far = near or some_path(Saturation(variables, relations), here, values, end)
                self.follow(far, rank)

    def _take(self, number: int, target: State) -> None:
        variables, step = self._variables, self._steps[number]
        if len(self.moves) == LONGEST_TRACE:
            raise TraceTooLong
        known = {cell: target[cell] for cell in step.writes if cell in target}
        options = (
            step.bdd & variables.only(self.state, step.cells) & variables.only(known, when=NEW)
        )
        values = variables.pick(options, {cell: self.state[cell] for cell in step.writes}, NEW)
        self.state |= values
        self.moves.append((number, values))
