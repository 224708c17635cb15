"""Runs that get nowhere: endless events at one instant, and Zeno runs."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from cifc.compiler.engines.timed.moment import Moment
from cifc.compiler.engines.timed.numerics.curves import ROUNDING
from cifc.compiler.engines.timed.script import svg_inputs
from cifc.compiler.engines.timed.settings import Settings
from cifc.compiler.engines.timed.subject import time_text
from cifc.ir.diagnostics import CifError, Note, error
from cifc.ir.linear import Linear
from cifc.passes.common.names import label_of

_EVENTS_PER_DELAY = 50  # what a delay counts for in a burst
_NEXT_TO_NO_TIME = 1e-7
_KEPT_UP_BY_ROUNDING = 4e-6  # the delays of a Zeno run can stop shrinking as early as this
_ROUNDED_AWAY = 1e-11
_FEW = 5
_SUDDEN = 1e-3  # a gap that is this share of the one before is a change of pace, and no crowding
_SOONER = 1 - 1e-6
_MOST_NAMED = 10


class _Gaps(NamedTuple):
    """When an event last happened, and the row of `shrinking` gaps that has led up to that."""

    time: float
    first: float
    latest: float
    shrinking: int


class Progress:
    """Each method raises the error `zeno` if the run has stopped making progress."""

    def __init__(self, model: Linear, settings: Settings) -> None:
        self._model, self._settings = model, settings
        self._at_once = self._delays = 0
        self._milestone: tuple[object, ...] = ()
        self._since_milestone: dict[str, None] = {}
        self._gaps: dict[str, _Gaps] = {}
        self._crowded_at: float | None = None
        self._burst_start = 0.0
        self._in_burst: dict[str, None] = {}

    def took(self, event: str, target: Moment, is_determined: bool) -> None:
        """A step `is_determined` if its state always leads to it.

        Cycles are found by Brent's method: the state is compared with a milestone, which is
        replaced after 1, 2, 4, ... events.
        """
        self._at_once += 1
        self._since_milestone[event] = self._in_burst[event] = None
        self._check_gaps(event, target.time)
        if is_determined and target[:3] == self._milestone:
            raise self._stuck(target, "the same events follow each other without end")
        if self._at_once > self._settings.max_burst:
            message = (
                f"more than {self._settings.max_burst:,} events happen at that instant "
                "(if they do end, raise '--max-burst')"
            )
            raise self._stuck(target, message)
        if not is_determined:
            self._milestone = ()
        if self._at_once & (self._at_once - 1) == 0:
            self._milestone, self._since_milestone = target[:3], {}

    def _check_gaps(self, event: str, time: float) -> None:
        """An event that comes ever sooner is stopped before rounding decides what follows."""
        last = self._gaps.get(event)
        gap = time - (last.time if last else 0.0)
        if last is None or gap > 1.01 * last.latest or 0 < gap < _SUDDEN * last.latest:
            self._gaps[event] = _Gaps(time, gap, gap, 0)
        elif gap > 0:
            is_sooner = gap < _SOONER * last.latest
            self._gaps[event] = _Gaps(time, last.first, gap, last.shrinking + is_sooner)
            if last.shrinking >= _FEW and gap < last.first / 1e4:
                self._crowded_at = time
            if last.shrinking >= _FEW and gap < min(_ROUNDED_AWAY * time, last.first / 1e6):
                message = f"this is a Zeno run: ever more events crowd up to time {time_text(time)}"
                crowd = [name for name, gaps in self._gaps.items() if time - gaps.time <= 1e4 * gap]
                raise self._error(message, crowd)

    def waited(self, moment: Moment) -> None:
        self._at_once, self._milestone = 0, ()
        self._delays += 1
        if self._delays * _EVENTS_PER_DELAY < max(self._settings.max_burst, 1_000):
            return
        short = max(_NEXT_TO_NO_TIME * min(self._settings.until, 1), 1_000 * ROUNDING * moment.time)
        if self._crowded_at is not None and moment.time <= 1.01 * self._crowded_at:
            short = max(short, _KEPT_UP_BY_ROUNDING * self._crowded_at)
        if (passed := moment.time - self._burst_start) < self._delays * short:
            message = (
                f"this is a Zeno run: at time {time_text(moment.time)}, {self._delays:,} delays in "
                f"a row have let only {passed:.1g} pass (if that is meant, raise '--max-burst')"
            )
            raise self._error(message, self._in_burst)
        self._delays, self._burst_start, self._in_burst = 0, moment.time, {}

    def _stuck(self, moment: Moment, reason: str) -> CifError:
        message = f"time cannot pass {time_text(moment.time)}: {reason}"
        owned = {
            e: span for e, span in svg_inputs(self._model).items() if e in self._since_milestone
        }
        if not owned:
            advice = "; if a person is to trigger them, hold them back with '--scenario FILE'"
            return self._error(message, self._since_milestone, advice)
        whose = "them" if len(owned) == len(self._since_milestone) else _listed(owned)
        advice = (
            f"; an 'svgin' owns {whose}, so a person is to say when they happen: "
            "give '--scenario FILE', which may be empty"
        )
        choosers = {span: event for event, span in sorted(owned.items(), reverse=True)}
        notes = [Note(span, f"this 'svgin' chooses '{event}'") for span, event in choosers.items()]
        return self._error(message, self._since_milestone, advice, notes[:_FEW])

    def _error(
        self, message: str, events: Collection[str], advice: str = "", first: Sequence[Note] = ()
    ) -> CifError:
        """The notes are the `first` ones, and then an edge for each event."""
        if not events:
            message += "; no event happens, so a derivative or a guard keeps changing branch"
            return error("zeno", message, None)
        edges = {label_of(edge.event): edge.span for edge in reversed(self._model.edges)}
        named = [name for name in sorted(events)[:_MOST_NAMED] if name != "tau"]
        notes = [Note(edges[name], f"an edge for '{name}'") for name in named]
        message += f"; the events are {_listed(events)}{advice}"
        return error("zeno", message, notes[0].span if notes else None, *first, *notes[1:])


def _listed(events: Collection[str]) -> str:
    named = sorted(events)[:_MOST_NAMED]
    more = f" and {len(events) - len(named):,} more" if len(events) > len(named) else ""
    return ", ".join(named) + more
