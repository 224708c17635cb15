"""What the prompt of `cifc simulate` says about letting time pass."""

from __future__ import annotations

import math

from cifc.compiler.engines.timed.moment import Moment
from cifc.compiler.engines.timed.subject import TimedSubject, time_text
from cifc.compiler.engines.timed.waiting import wait_for, wait_for_change
from cifc.ir.diagnostics import CifError

_STOPPED_BY = {"urgent": "an urgent location or edge", "invariant": "a state invariant"}


def wait(subject: TimedSubject, now: Moment, argument: str) -> tuple[Moment | None, str]:
    """The state that the command `wait` leads to, if any, and its answer."""
    if argument and not 0 < _duration(argument) < math.inf:
        return None, f"'{argument}' is not a length of time."
    try:
        moment, cause = (
            wait_for(subject, now, float(argument)) if argument else wait_for_change(subject, now)
        )
    except CifError as failure:
        return None, f"Time cannot pass: {failure}"
    time = time_text(moment.time)
    if cause == "limit" and not argument:
        return None, f"The steps stay the same, at least up to time {time}; 'wait D' waits for D."
    if cause not in _STOPPED_BY:
        return moment, f"Waited until time {time}."
    if moment.time <= now.time:
        return None, f"No time can pass, because of {_STOPPED_BY[cause]}."
    return moment, f"Waited until time {time}, where {_STOPPED_BY[cause]} stops it."


def outlook(subject: TimedSubject, now: Moment, event: str) -> str | None:
    """What waiting would do for an event that is not enabled."""
    try:
        moment, cause = wait_for_change(subject, now, event)
    except CifError:
        return None
    if cause == "changed":
        return f"not before time {time_text(moment.time)}"
    if cause == "limit":
        return None
    return f"waiting does not help: {_STOPPED_BY[cause]} stops time at {time_text(moment.time)}"


def _duration(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan
