"""Delays for a run that a user steers. There, an event that is enabled does not have to happen."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, NamedTuple

from cifc.compiler.engines.timed.delay import Delays, shortest_delay
from cifc.compiler.engines.timed.moment import DIGITS, Moment, decimal
from cifc.compiler.engines.timed.progress import Progress
from cifc.compiler.engines.timed.settings import Settings
from cifc.compiler.engines.timed.subject import TimedSubject
from cifc.ir.diagnostics import CifError
from cifc.ir.values import Failure

_HORIZON = 1e9
_MOST_QUESTIONS = 3_000


class Waited(NamedTuple):
    """It has `changed` what was waited for, met its `limit`, or been stopped by the model."""

    moment: Moment
    cause: Literal["changed", "limit", "urgent", "invariant"]


class _FarEnough(Exception):
    pass


def can_wait(subject: TimedSubject, moment: Moment) -> bool:
    """Whether any time can pass. If finding that out fails, waiting will tell why."""
    try:
        waited = wait_for(subject, moment, 100 * shortest_delay(moment.time, 1.0))
    except CifError:
        return True
    return waited.cause == "limit"


def wait_for(subject: TimedSubject, start: Moment, duration: float) -> Waited:
    limit = float(DIGITS.add(start.exact_time, decimal(duration)))
    return _wait(subject, start, limit, lambda _: None)


def wait_for_change(subject: TimedSubject, start: Moment, event: str | None = None) -> Waited:
    """Until the enabled events change, or until `event` is one. It looks only so far ahead."""
    machine, questions = subject.machine, iter(range(_MOST_QUESTIONS))

    def enabled(state: int) -> object:
        if next(questions, None) is None:
            raise _FarEnough
        return machine.has_step(state, event) if event else list(machine.enabled(state))

    return _wait(subject, start, start.time + _HORIZON, enabled)


def _wait(
    subject: TimedSubject, start: Moment, limit: float, watched: Callable[[int], object]
) -> Waited:
    machine, settings, moment = subject.machine, Settings(limit), start
    delays = Delays(
        machine, settings, lambda s: (machine.is_valid(s), machine.is_urgent(s), watched(s))
    )
    progress = Progress(machine.model, settings)
    try:
        before = watched(machine.enter(start))
        while moment.time < limit:
            if machine.is_urgent(machine.enter(moment)):
                return Waited(moment, "urgent")
            stop = delays.stop(moment, limit)
            if not machine.is_valid(machine.enter(stop.moment)):
                just_before = stop.moment.time - 2 * shortest_delay(stop.moment.time, limit)
                if stop.on_bound is None and just_before > moment.time:  # the invariant is strict
                    moment = delays.stop(moment, just_before).moment
                return Waited(stop.on_bound or moment, "invariant")
            moment = stop.moment
            if watched(machine.enter(moment)) != before:
                return Waited(moment, "changed")
            progress.waited(moment)
    except _FarEnough:
        moment = delays.reached or moment
    except Failure as failure:
        raise subject.error_at(failure, delays.reached or moment) from None
    return Waited(moment, "limit")
