"""Letting time pass, up to the next moment at which a comparison that matters changes.

What matters is found by asking the model a question, such as which events are enabled, with curves
for the variables that move. The span of those curves is passed if no comparison can change in it,
and narrowed where that is not clear.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from cifc.compiler.engines.explicit.expressions import Unsupported
from cifc.compiler.engines.timed.flow import DIGITS, Equations, Flow, decimal, exact_value
from cifc.compiler.engines.timed.machine import Moment, TimedMachine
from cifc.compiler.engines.timed.numerics.crossings import Change, Watch
from cifc.compiler.engines.timed.numerics.curves import ROUNDING
from cifc.compiler.engines.timed.settings import Settings, needing
from cifc.compiler.engines.timed.translation import TIME

if TYPE_CHECKING:
    from cifc.compiler.engines.timed.numerics.integration import Integrator

_ONE_INSTANT = 64  # comparisons that leave their bounds within this factor do so together
_MOST_CLOSEST = 2_000  # spans that cannot be split, without one that is `_CLEAR` times as long
_CLEAR = 1e6
_MOST_ROUNDINGS = 10_000
_SAME_TIME = 1e-10
_VAGUE = 1e-3
_FIRST_SPAN = 64.0


class Stop(NamedTuple):
    """If the `moment` is only just past a bound, `on_bound` is the one before it.

    It `is_vague` if the tolerance of the integration leaves its time wide open.
    """

    moment: Moment
    on_bound: Moment | None = None
    is_vague: bool = False


class Delays:
    """The delays of one run. `question` takes a state of the machine; its answer is not used."""

    def __init__(
        self, machine: TimedMachine, settings: Settings, question: Callable[[int], object]
    ) -> None:
        self._machine, self._settings, self._question = machine, settings, question
        self._integrator = cache(self._new_integrator)
        self._flow: Flow | None = None
        self._limit = 0.0
        self._stride = _FIRST_SPAN
        self._samples = 0
        self._vague_until = -1.0

    @property
    def reached(self) -> Moment | None:
        """How far the latest delay has come."""
        return self._flow.moment if self._flow else None

    @property
    def has_lost_track(self) -> bool:
        """Whether a variable has grown from within the tolerance, by the latest delay."""
        is_integrating = self._flow is not None and bool(self._flow.equations.integrated)
        return is_integrating and self._integrator().tolerances.has_lost_track

    def _new_integrator(self) -> Integrator:
        with needing("SciPy", "a model whose derivatives are not constant"):
            from cifc.compiler.engines.timed.numerics.integration import Integrator
        return Integrator(self._settings, 1 + len(self._machine.continuous))

    def wait(self, start: Moment, limit: float) -> Iterator[Moment | Stop]:
        """The samples on the way, and last the next stop, which is at the time `limit` at most."""
        flow = self._flow_from(start, limit)
        expected, closer, closest_spans, is_zoomed = None, math.inf, 0, False
        while (left := self._left(flow)) > 0:
            shortest = shortest_delay(flow.moment.time, limit)
            span = min(closer, self._stride, float(left), flow.reach())
            watch = self._watch(flow, span, span <= shortest)
            if expected is not None and watch.outcomes != expected:
                break
            expected = watch.outcomes
            closest_spans += span <= shortest
            if closest_spans > _MOST_CLOSEST:
                raise Unsupported("cifc cannot tell when a comparison of reals changes")
            first = _first(watch.changes, shortest / span)
            touches = any(c.kind == "touches" and c.start <= first.at for c in watch.changes)
            if first.kind != "near" or touches:
                yield from self._stop(flow, span, first, watch.changes)
                return
            yield from self._advance(flow, decimal(first.at * span))
            if first.at == 1:
                closer, is_zoomed = math.inf, False
                closest_spans = closest_spans if span < _CLEAR * shortest else 0
                self._stride = max(self._stride, 2 * span)
            else:
                closer = max((first.end - first.at) * span, shortest)
                is_zoomed |= closer < span / 4
                self._stride = self._stride if is_zoomed else closer
        yield Stop(flow.moment, None, left > 0 and flow.moment.time <= self._vague_until)

    def stop(self, start: Moment, limit: float) -> Stop:
        return next(reached for reached in self.wait(start, limit) if isinstance(reached, Stop))

    def _flow_from(self, start: Moment, limit: float) -> Flow:
        """The integration goes on after a stop at which nothing has happened."""
        flow, self._flow = self._flow, None
        if flow and (flow.moment is not start or limit != self._limit):
            flow = None
        if not flow or flow.equations.branches:
            equations = Equations(self._machine, start)
            if not flow or equations.branches != flow.equations.branches:
                flow = Flow(equations, start, limit - start.time, self._integrator)
        self._flow, self._limit = flow, limit
        return flow

    def _left(self, flow: Flow) -> Decimal:
        return DIGITS.subtract(decimal(self._limit), exact_value(flow.moment, TIME))

    def _watch(self, flow: Flow, span: float, is_closest: bool) -> Watch:
        watch = Watch(is_closest)
        state = self._machine.load(flow.moment.packed, flow.curves(watch, span))
        if flow.equations.branches:
            self._machine.derivatives(state)
        self._question(state)
        now = flow.moment.time
        if flow.doubts() and watch.longest_stay * span > _VAGUE * max(now, min(self._limit, 1)):
            self._vague_until = now + 3 * span
        return watch

    def _advance(self, flow: Flow, delay: Decimal, slack: float = 0) -> Iterator[Moment]:
        """A delay that ends within rounding of the limit, or within `slack`, ends at the limit."""
        left = self._left(flow)
        roundings = 4 + min(flow.moment.steps, _MOST_ROUNDINGS)  # the model may add up times
        if float(DIGITS.subtract(left, delay)) <= max(slack, roundings * ROUNDING * self._limit):
            delay = left
        if self._settings.step is not None:
            now, step = exact_value(flow.moment, TIME), decimal(self._settings.step)
            while (ahead := DIGITS.fma(step, self._samples, now.copy_negate())) < delay:
                self._samples += 1
                yield flow.after(ahead)
        if delay > 0:
            flow.advance(delay)

    def _stop(
        self, flow: Flow, span: float, first: Change, changes: list[Change]
    ) -> Iterator[Moment | Stop]:
        """Crossings that the integration cannot tell apart are one, at a timer's time if any."""
        before = flow.moment
        crossings = [change for change in changes if change.kind == "crosses"]
        slack = _SAME_TIME * (before.time + first.at * span) / span if flow.doubts() else 0.0
        if first.kind == "crosses" and _exact_delay(flow, first) is None:
            timers = [c for c in crossings if _exact_delay(flow, c) is not None]
            latest = min(first.end, first.at + slack)
            first = min([c for c in timers if c.at <= latest], key=_place, default=first)
        exact = _exact_delay(flow, first)
        delay = decimal(first.at * span) if exact is None else exact
        is_integrated = exact is None and first.kind == "crosses"
        leeway = min(first.end - first.at, slack) * span if is_integrated else 0.0
        yield from self._advance(flow, delay, leeway)
        reached = [c for c in crossings if max(c.start, c.at - slack) <= first.at]
        reached += [c for c in changes if c.kind == "touches" and c.start <= first.at]
        moment = _on_bounds(flow.moment, reached, flow.doubts(), self._settings.rtol)
        is_vague = exact is None and moment.time <= self._vague_until
        yield Stop(moment, before if first.kind == "leaves" else None, is_vague)


def shortest_delay(time: float, limit: float) -> float:
    """The shortest delay that every variable shows through its rounding."""
    return 16 * ROUNDING * max(time, 1e-3 * min(limit, 1))


def _place(change: Change) -> float:
    return change.at


def _exact_delay(flow: Flow, change: Change) -> Decimal | None:
    return flow.delay_to(*change.bound) if change.bound and change.kind == "crosses" else None


def _first(changes: list[Change], shortest: float) -> Change:
    """The change to go to. If there is none, it is the end of the span."""
    others = [change for change in changes if change.kind != "leaves"]
    if leaving := [max(change.at, shortest) for change in changes if change.kind == "leaves"]:
        soon = _ONE_INSTANT * min(leaving)
        at = min(max([at for at in leaving if at <= soon]), 1.0)
        others.append(Change(at, "leaves", 0.0, at))
    return min(others, key=_place, default=Change(1.0, "near", 1.0, 1.0))


def _on_bounds(
    moment: Moment, reached: list[Change], doubts: dict[int, float], rtol: float
) -> Moment:
    """Make the comparisons that have been reached say so, whatever the integration is off by.

    A variable is put exactly on its bound. For any other touch, its doubt counts as rounding.
    """
    if not doubts or not reached:
        return moment
    values, fuzz = list(moment.values), list(moment.fuzz)
    for change in sorted(reached, key=_place, reverse=True):
        if change.bound and change.bound.variable in doubts:
            place, values[change.bound.variable] = change.bound
            if change.kind == "touches":
                fuzz[place] = max(fuzz[place], ROUNDING * doubts[place] / rtol / 100)
        elif change.kind == "touches" and not change.bound:
            for place, doubt in doubts.items():
                fuzz[place] = max(fuzz[place], doubt)
    return moment._replace(values=tuple(values), fuzz=tuple(fuzz))
