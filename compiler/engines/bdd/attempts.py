"""Which orders of the variables are tried, and for how long."""

from __future__ import annotations

import gc
from collections.abc import Callable
from math import inf

from oxidd.util import DDMemoryError

from cifc.compiler.analyze.questions import Questions
from cifc.compiler.engines.bdd.order import Blocks, Dependencies, better_orders, source_order
from cifc.compiler.engines.bdd.space import SymbolicSpace
from cifc.compiler.engines.bdd.system import System
from cifc.compiler.engines.bdd.variables import WIDE, OverBudget, Room, Variables, width

_FIRST = Room(nodes=2**22, cache=2**18, work=60_000)
_WORK_PER_STEP = 200
_TRIAL = Room(nodes=2**23, cache=2**19, work=1_500_000)
_WORK_NEARBY = 1_500_000
_MOST_TRIALS = 2
_LARGEST_CACHE = 2**22
_BYTES_PER_NODE = 48  # with its share of the tables, and of what saturation remembers

Decide = Callable[[SymbolicSpace], None]


class Attempts:
    """Each calls `decide`, which keeps what it finds, and says whether that came to its end."""

    def __init__(self, questions: Questions, megabytes: int, decide: Decide) -> None:
        self._questions = questions
        self._system = System(questions)
        self._nodes = megabytes * 10**6 // _BYTES_PER_NODE
        self._decide = decide
        self._known: Dependencies | None = None
        self._best = source_order(self._system)

    @property
    def has_wide_numbers(self) -> bool:
        return any(width(cell) > WIDE for cell in self._system.cells)

    def in_source_order(self) -> bool:
        work = _FIRST.work + _WORK_PER_STEP * len(self._system.steps)
        cache = min(_FIRST.cache, 2 ** (sum(map(width, self._system.unknowns)) + 6))
        return self._attempt(self._best, _FIRST._replace(work=work, cache=cache))

    def in_other_orders(self) -> bool:
        system, blocks = self._system, self._best
        interleaved = source_order(system, interleave_more=True)
        orders = better_orders(system, blocks, self._known)[:_MOST_TRIALS] or [blocks]
        self._best = orders[0]
        if interleaved != blocks:
            orders.insert(0 if self.has_wide_numbers else len(orders), interleaved)
        return any(self._attempt(order, _TRIAL) for order in orders)

    def nearby(self) -> None:
        """Look for faults close to the initial states, in case all states are too many."""
        self._attempt(self._best, _TRIAL._replace(work=inf), _WORK_NEARBY)

    def to_the_end(self) -> bool:
        """It fails only for want of memory."""
        return self._attempt(
            self._best, Room(self._nodes, min(self._nodes // 4, _LARGEST_CACHE), inf)
        )

    def _attempt(self, blocks: Blocks, room: Room, nearby: int = 0) -> bool:
        space = None
        if room.nodes > _TRIAL.nodes or nearby:
            gc.collect()  # the diagrams of earlier attempts
        try:
            variables = Variables(blocks, room._replace(nodes=min(room.nodes, self._nodes)))
            space = SymbolicSpace(self._questions, self._system, variables)
            if nearby:
                space.search_nearby(nearby)
            else:
                space.search()
            self._decide(space)
        except (OverBudget, DDMemoryError):
            if space and (reduction := space.reduction):
                core = [relation.cells for relation in reduction.core]
                self._known = Dependencies(core, [group.cells for group in reduction.groups])
            return False
        return True
