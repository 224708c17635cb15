"""Which orders of the variables are tried, and for how long."""

from __future__ import annotations

import gc
from collections.abc import Callable
from contextlib import suppress
from math import inf
from typing import TypeVar

from oxidd.util import DDMemoryError

from cifc.compiler.engines.bdd.model import SymbolicModel
from cifc.compiler.engines.bdd.order import Blocks, Dependencies, better_orders, source_order
from cifc.compiler.engines.bdd.system import System
from cifc.compiler.engines.bdd.variables import WIDE, Budget, OverBudget, Variables, width
from cifc.compiler.engines.watch import available_megabytes, out_of_memory

_FIRST = Budget(nodes=2**19, cache=2**18, work=60_000)
_WORK_PER_STEP = 500
_WORK_PER_BIT = 100
_NODES_PER_WORK = 8  # one operation cannot be stopped for its work, but it can for its nodes
_TRIAL = Budget(nodes=2**22, cache=2**19, work=1_500_000)
_MOST_TRIALS = 2
_WORK_OF_A_RESTART = 500_000
_LARGEST_CACHE = 2**22
_MOST_NODES = 2**31 - 1
_SHARE_OF_MEMORY = 0.5
_BYTES_PER_NODE = 48  # with its share of the tables, and of what saturation remembers

Job = Callable[[SymbolicModel], None]
Pause = Callable[[int, Callable[[], int]], None]
"""It gets all work so far, and a function for the least number of states that the model has."""
Result = TypeVar("Result")


def solve(system: System, megabytes: int, work: Callable[[SymbolicModel], Result]) -> Result:
    """What `work` returns. If it takes long it is stopped, and called again under another order.

    It raises `Stopped` if the diagrams do not fit in memory.
    """
    results: list[Result] = []
    attempts = Attempts(system, megabytes, lambda model: results.append(work(model)))
    if attempts.in_source_order() or attempts.in_other_orders() or attempts.to_the_end():
        return results[0]
    raise out_of_memory(megabytes)


class Attempts:
    """Each attempt does the `job` under some order, and says whether that came to its end.

    `pause` is called now and then, so that another engine can take a turn. If the job
    `needs_free_cells`, orders that arrange all cells are tried too, once the states are found.
    """

    def __init__(
        self,
        system: System,
        megabytes: int,
        job: Job,
        pause: Pause | None = None,
        needs_free_cells: bool = False,
    ) -> None:
        self._needs_free_cells = needs_free_cells
        self._has_outgrown_the_core = False  # such a job has found the states, and then failed
        self._pause = pause
        self._work = 0  # of the attempts that have failed
        self._system = system
        # OxiDD aborts the whole process if it is refused memory, so it must stop well before that.
        megabytes = max(min(megabytes, int(available_megabytes() * _SHARE_OF_MEMORY)), 1)
        self._nodes = min(megabytes * 10**6 // _BYTES_PER_NODE, _MOST_NODES)
        self._job = job
        self._least_states = 1
        self._known: Dependencies | None = None
        self._source = self._best = source_order(self._system)

    def in_source_order(self) -> bool:
        bits = sum(map(width, self._system.unknowns))
        work = _FIRST.work + _WORK_PER_STEP * len(self._system.steps) + _WORK_PER_BIT * bits
        cache = min(_FIRST.cache, 2 ** min(bits + 6, 32))
        nodes = max(_FIRST.nodes, _NODES_PER_WORK * int(work))
        return self._attempt(self._best, Budget(nodes, cache, work))

    def in_other_orders(self) -> bool:
        """The orders that suit the core come first, as they are best for finding the states."""
        if not self._has_outgrown_the_core and self._in_orders(self._known):
            return True
        if not self._has_outgrown_the_core:
            return False
        finding_the_states, self._has_outgrown_the_core = self._best, False
        if self._in_orders(None):
            return True
        if not self._has_outgrown_the_core:
            self._best = finding_the_states
        return False

    def _in_orders(self, known: Dependencies | None) -> bool:
        system, blocks = self._system, self._source
        interleaved = source_order(system, interleave_more=True)
        orders = better_orders(system, blocks, known)[:_MOST_TRIALS] or [blocks]
        self._best = orders[0]
        if interleaved != blocks:
            has_wide_numbers = any(width(cell) > WIDE for cell in system.cells)
            orders.insert(0 if has_wide_numbers else len(orders), interleaved)
        for order in orders:
            if self._attempt(order, _TRIAL):
                return True
            if known and self._has_outgrown_the_core:
                self._best = order
                break
        return False

    def aside(self, job: Job) -> None:
        """Do another job, which limits its own work, under the best order so far."""
        self._attempt(self._best, _TRIAL._replace(work=inf), job)

    def to_the_end(self) -> bool:
        """It fails only for want of memory."""
        return self._attempt(self._best, Budget(self._nodes, _LARGEST_CACHE, inf))

    def _attempt(self, blocks: Blocks, budget: Budget, other: Job | None = None) -> bool:
        model: SymbolicModel | None = None
        if self._work:
            gc.collect()  # the diagrams of earlier attempts
        budget = Budget(
            min(budget.nodes, self._nodes), min(budget.cache, self._nodes // 4), budget.work
        )
        try:
            variables = Variables(blocks, budget)
        except DDMemoryError:
            return False

        def least_states() -> int:
            if model and not other:
                with suppress(DDMemoryError):
                    self._least_states = max(self._least_states, model.reachability.at_least())
            return self._least_states

        if pause := self._pause:
            variables.on_check = lambda: pause(self._work + variables.work, least_states)
        try:
            model = SymbolicModel(self._system, variables)
            (other or self._job)(model)
        except (OverBudget, DDMemoryError):
            if model and model.reachability.complete and self._needs_free_cells:
                self._has_outgrown_the_core = True
            if model and (reduction := model.reachability.reduction):
                core = [relation.cells for relation in reduction.core]
                self._known = Dependencies(core, [group.cells for group in reduction.groups])
        else:
            return True
        self._work += variables.work + _WORK_OF_A_RESTART
        if pause:
            pause(self._work, least_states)
        return False
