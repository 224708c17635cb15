"""With `--engine auto`, the explicit engine takes turns with the symbolic one.

Arithmetic can make diagrams large where the states are few, and nothing in a model's text says so.
So the explicit engine gets a share of the work that the symbolic one has done, and the first to
finish gives the verdicts. Work is counted and not timed, so the same engine wins on every run.
"""

from __future__ import annotations

from collections.abc import Callable
from math import prod
from typing import TYPE_CHECKING

from cifc.compiler.analyze.questions import Questions
from cifc.compiler.engines.bdd.system import System
from cifc.compiler.engines.space import Stopped
from cifc.ir.diagnostics import CifError
from cifc.ir.machine.terms import FALSE

if TYPE_CHECKING:
    from cifc.compiler.analyze.explicit import ExplicitSpace

_SHARE = 0.6
_SHORTEST_TURN = 50_000
_WORK_TO_PREPARE_A_STEP = 300
_HEAD_START, _HEAD_START_PER_STEP = 300_000, 1_200
_LEAST_WORK_PER_STATE = 8
_MOST_CHOICES = 100_000
_STATES_PER_MEGABYTE, _WORK_PER_MEGABYTE = 1_000, 30_000


class ExplicitIsFirst(Exception):
    """It ends the symbolic search, since this space is complete."""

    def __init__(self, space: ExplicitSpace) -> None:
        self.space = space


class ExplicitTurns:
    def __init__(self, questions: Questions, system: System, megabytes: int) -> None:
        self._questions, self._system = questions, system
        self._most_states = megabytes * _STATES_PER_MEGABYTE
        self._most_work = megabytes * _WORK_PER_MEGABYTE
        self._preparation = _WORK_TO_PREPARE_A_STEP * len(system.steps)
        if not system.numeric_terms:
            # Without arithmetic, a slow start is mostly a bad order of the variables, and the next
            # order finishes sooner than a list of the states would.
            self._preparation += _HEAD_START + _HEAD_START_PER_STEP * len(system.steps)
        self._space: ExplicitSpace | None = None
        self._granted = 0.0
        self._has_given_up = False

    def take(self, symbolic_work: int, least_states: Callable[[], int]) -> None:
        """A turn is put off while its work could not cover the states that are known to exist."""
        share = _SHARE * symbolic_work - self._preparation
        if self._has_given_up or share < 1.1 * self._granted + _SHORTEST_TURN:
            return
        self._granted, states = share, least_states()
        if states > self._most_states:
            self._give_up()
        elif states * _LEAST_WORK_PER_STATE <= share:
            self._search(min(share, self._most_work))

    def take_last(self) -> None:
        """The symbolic engine has given up, so take all the work that memory allows."""
        if not self._has_given_up:
            self._search(self._most_work)

    def _search(self, work: float) -> None:
        from cifc.compiler.analyze.explicit import ExplicitSpace

        if self._space is None and not _suits(self._system):
            self._give_up()
            return
        try:
            space = self._space = self._space or ExplicitSpace(self._questions)
            space.search(min(self._most_states, int(work)), work)
        except (CifError, Stopped):
            self._give_up()
            return
        if space.complete:
            raise ExplicitIsFirst(space)
        if work >= self._most_work or space.found >= self._most_states:
            self._give_up()

    def _give_up(self) -> None:
        self._space, self._has_given_up = None, True


def _suits(system: System) -> bool:
    """Whether no single state takes long, and no run-time error can be missed among candidates."""
    choices = [prod(len(level.values) for level in step.levels) for step in system.steps]
    inputs = [system.actions[number] for number in system.numbers("input")]
    return (
        max(choices, default=1) <= _MOST_CHOICES
        and system.machine.start_failure is None
        and all(action.update_fails is FALSE for action in inputs)
    )
