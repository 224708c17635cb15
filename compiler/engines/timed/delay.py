"""Letting time pass, up to the next moment at which a comparison that matters changes.

What matters is found by asking the model a question, such as which events are enabled, with curves
for the variables that move. The span of those curves is passed if no comparison can change in it,
and narrowed where that is not clear.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

from cifc.compiler.engines.explicit.expressions import Unsupported
from cifc.compiler.engines.timed.coincidence import Arrival, arrival_at, on_bounds, widened
from cifc.compiler.engines.timed.flow import Equations, Flow
from cifc.compiler.engines.timed.machine import TimedMachine
from cifc.compiler.engines.timed.moment import DIGITS, Moment, decimal
from cifc.compiler.engines.timed.numerics.crossings import Change, ChangeFinder
from cifc.compiler.engines.timed.numerics.curves import ROUNDING
from cifc.compiler.engines.timed.settings import Settings, needing
from cifc.ir.values import Failure

if TYPE_CHECKING:
    from cifc.compiler.engines.timed.numerics.integration import Integrator

_ONE_INSTANT = 64  # Comparisons that leave their bounds within this factor do so together.
_MOST_SHORTEST = 2_000  # So many of the shortest spans, without a long one between, are an error.
_LONG = 1e6  # A span is long if it is this many times the shortest.
_MOST_ROUNDINGS = 10_000
_FIRST_SPAN = 64.0
_PAST_EXPIRY = 1.25  # A span goes on past the calendar's next expiry, so that the change is in it.

# These are shares of the time since the start of the run.
_SAME_TIME = 1e-10  # The integration cannot tell crossings apart that are nearer than this.
_RECENT = 1e-6
_VAGUE = 1e-3  # A comparison that is open for longer than this has no clear time of change.


class Stop(NamedTuple):
    """The end of a delay. If `moment` is only just past a bound, `on_bound` is the one before it.

    `is_vague` says that the tolerance of the integration leaves the time of the stop wide open.
    """

    moment: Moment
    on_bound: Moment | None = None
    is_vague: bool = False


class _Answer(NamedTuple):
    """The question's answer at the start of a span, and what its own comparisons do in the span."""

    value: object
    changes: list[Change]
    is_sliding: bool


class Delays:
    """The delays of one run.

    `question` takes a state of the machine. A delay stops wherever the answer may have changed.
    `is_undecided` becomes true when the tolerance decides an answer that no stop shows.
    """

    def __init__(
        self, machine: TimedMachine, settings: Settings, question: Callable[[int], object]
    ) -> None:
        self._machine, self._settings, self._question = machine, settings, question
        self._integrator = cache(self._new_integrator)
        self._flow: Flow | None = None
        self._limit = 0.0
        self._stride = _FIRST_SPAN
        self._samples = 0
        self._vague_until = self._touched_at = self._left_bound_at = -math.inf
        self._arrival: Arrival | None = None
        self.is_undecided = False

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
        if (same_time := self._coincidence(start)) is not None:
            yield Stop(same_time, None, start.time <= self._vague_until)
            return
        flow, calendar = self._flow_from(start, limit), self._machine.calendar
        calendar.plan(flow.moment, flow.equations.integrated, partial(self._foresee, flow))
        expected, closer, shortest_spans, is_zoomed = None, math.inf, 0, False
        open_for = 0.0  # For how long a gap has been within its band, in the spans before this one.
        while (left := self._left(flow)) > 0:
            now = flow.moment.time
            shortest = shortest_delay(now, limit)
            planned = max(
                _PAST_EXPIRY * (calendar.next_expiry - now), 2 * _RECENT * self._scale(now)
            )
            span = min(closer, self._stride, float(left), flow.reach(), planned)
            finder = ChangeFinder(span <= shortest)
            answer = self._ask(flow, span, finder)
            long = _VAGUE * self._scale(now)
            if finder.longest_stay and open_for + finder.longest_stay * span > long:
                self._vague_until = now + 3 * span
            if expected is not None and finder.outcomes != expected:
                yield from self._stop_here(flow, span, expected, finder.outcomes)
                return
            flow.is_sliding = finder.is_sliding
            self.is_undecided |= answer.is_sliding and open_for + span > long
            expected, changes = finder.outcomes, finder.changes
            shortest_spans += span <= shortest
            if shortest_spans > _MOST_SHORTEST:
                raise Unsupported("cifc cannot tell when a comparison of reals changes")
            first = _first(changes, shortest / span)
            touches = [c for c in changes if c.kind == "touches" and c.start <= first.at]
            if touches:
                first, changes = self._behind_touches(flow, span, first, changes, answer.value)
            # A touch is not left behind for a closer look at something else, which could lose it.
            if first.kind != "near" or (touches and first.at * span >= shortest):
                reached = [c for c in answer.changes if c.start <= first.at]
                self.is_undecided |= any(_time_in_band(c, span, open_for) > long for c in reached)
                crossings = [c for c in reached if c.kind == "crosses"]
                blur = max([_time_in_band(c, span, open_for) for c in crossings], default=0.0)
                yield from self._stop(flow, span, first, changes, blur)
                return
            yield from self._advance(flow, decimal(first.at * span))
            is_open = finder.is_sliding or finder.longest_stay == 1
            open_for = open_for + first.at * span if is_open else 0.0
            if first.at == 1:
                closer, is_zoomed = math.inf, False
                shortest_spans = shortest_spans if span < _LONG * shortest else 0
                self._stride = max(self._stride, 2 * span)
            else:
                closer = max((first.end - first.at) * span, shortest)
                is_zoomed |= closer < span / 4
                self._stride = self._stride if is_zoomed else closer
        yield Stop(flow.moment)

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
                flow = Flow(self._machine, equations, limit - start.time, self._integrator)
        self._flow, self._limit = flow, limit
        return flow

    def _left(self, flow: Flow) -> Decimal:
        return DIGITS.subtract(decimal(self._limit), flow.moment.exact_time)

    def _scale(self, time: float) -> float:
        """The length of time beside which a stretch counts as short or as long."""
        return max(time, min(self._limit, 1))

    def _ask(self, flow: Flow, span: float, finder: ChangeFinder) -> _Answer:
        """The finder sees the comparisons of the question, and then those in the derivatives."""
        curves = partial(flow.curve, finder, span)
        state = self._machine.enter_span(flow.moment, flow.moment.time + span, curves)
        answer = _Answer(self._question(state), list(finder.changes), finder.is_sliding)
        if flow.equations.branches:
            self._machine.derivatives.of_varying(state)
        return answer

    def _foresee(self, flow: Flow, evaluate: Callable[[int], int]) -> tuple[int, float] | None:
        """The outcomes of a calendar's group, and the time up to which they cannot change."""
        now, finder = flow.moment.time, ChangeFinder(is_shortest=False)
        span = max(self._settings.until - now, self._scale(now))
        curves = partial(flow.curve, finder, span)
        try:
            outcomes = evaluate(self._machine.load_lazily(flow.moment.packed, curves))
        except Failure:
            return None  # It is reported if the question needs this group.
        soonest = min([min(change.at, change.start) for change in finder.changes], default=1.0)
        expiry = (now + soonest * span) * (1 - _SAME_TIME)
        return (outcomes, expiry) if expiry > now else None

    def _behind_touches(
        self, flow: Flow, span: float, first: Change, changes: list[Change], answer: object
    ) -> tuple[Change, list[Change]]:
        """The first change and all changes, with the crossings that only a touch brings to light.

        In `x >= 5 and v = 0`, the second comparison is evaluated only while `x` touches 5. That
        lasts for as long as `x` is within the tolerance of 5, and `v` may cross 0 anywhere in
        there.
        """
        finder = ChangeFinder(is_shortest=True, holds_touches=True)
        try:
            is_enough = self._ask(flow, span, finder).value != answer
        except Failure:
            return first, changes  # It is reported at the touch, if it happens there.
        touches = [c for c in changes if c.kind == "touches" and c.start <= first.at]
        hidden = [
            change
            for change in finder.changes
            if change.kind == "crosses" and change not in changes
            if any(touch.start <= change.at <= touch.end for touch in touches)
        ]
        rivals = [first] if is_enough or not hidden else [c for c in changes if c not in touches]
        return min([*rivals, *hidden], key=_position), [*changes, *hidden]

    def _coincidence(self, start: Moment) -> Moment | None:
        """The same state with more comparisons on their bounds, if that changes the answer."""
        arrival, self._arrival = self._arrival, None
        if arrival is None or arrival.moment.time != start.time:
            return None
        answer = self._question(self._machine.enter(start))

        def differs(moment: Moment) -> bool:
            try:
                return self._question(self._machine.enter(moment)) != answer
            except Failure:  # Such as a division by a variable that is nearly zero.
                return False

        if differs(moment := widened(start, arrival.moment, arrival.moving)):
            return moment
        if arrival.resting and differs(widened(moment, arrival.moment, arrival.resting)):
            self.is_undecided = True
        return None

    def _advance(self, flow: Flow, delay: Decimal, slack: float = 0) -> Iterator[Moment]:
        """A delay that ends within rounding of the limit, or within `slack`, ends at the limit."""
        left = self._left(flow)
        roundings = 4 + min(flow.moment.steps, _MOST_ROUNDINGS)  # The model may add up times.
        if float(DIGITS.subtract(left, delay)) <= max(slack, roundings * ROUNDING * self._limit):
            delay = left
        if self._settings.step is not None:
            now, step = flow.moment.exact_time, decimal(self._settings.step)
            while (ahead := DIGITS.fma(step, self._samples, now.copy_negate())) < delay:
                self._samples += 1
                yield flow.after(ahead)
        if delay > 0:
            flow.advance(delay)

    def _stop_here(
        self, flow: Flow, span: float, before: list[int], now: list[int]
    ) -> Iterator[Moment | Stop]:
        """The outcomes of the comparisons have changed between two spans."""
        if next((old for old, new in zip(before, now, strict=False) if old != new), None) == 0:
            self._left_bound_at = flow.moment.time
        return self._stop(flow, span, Change(0.0, "near", 0.0, 0.0), [], 0.0)

    def _stop(
        self, flow: Flow, span: float, first: Change, changes: list[Change], blur: float
    ) -> Iterator[Moment | Stop]:
        """Go to the first change. `blur` is how long a gap that crosses there is within its band.

        Crossings that the integration cannot tell apart count as one. If one of them is a timer's,
        its exact time is that of the stop.
        """
        before, is_integrating = flow.moment, bool(flow.equations.integrated)
        crossings = [change for change in changes if change.kind == "crosses"]
        slack = _SAME_TIME * (before.time + first.at * span) / span if is_integrating else 0.0
        if first.kind == "crosses" and _exact_delay(flow, first) is None:
            timers = [c for c in crossings if _exact_delay(flow, c) is not None]
            latest = min(first.end, first.at + slack)
            first = min([c for c in timers if c.at <= latest], key=_position, default=first)
        exact = _exact_delay(flow, first)
        delay = decimal(first.at * span) if exact is None else exact
        is_integrated = exact is None and first.kind == "crosses"
        leeway = min(first.end - first.at, slack) * span if is_integrated else 0.0
        outlooks = {
            place: flow.outlook(place, first.at * span) for place in flow.equations.integrated
        }
        yield from self._advance(flow, delay, leeway)
        touches = [c for c in changes if c.kind == "touches" and c.start <= first.at]
        reached = touches + [c for c in crossings if max(c.start, c.at - slack) <= first.at]
        uncertainties = flow.uncertainties()
        moment = on_bounds(flow.moment, reached, uncertainties, self._settings.rtol)
        is_vague = exact is None and moment.time <= self._vague_until
        if touches:
            self._touched_at = moment.time
        if first.kind == "leaves":
            # A touch lasts an instant, but rounding can keep it on its bound longer than others.
            is_lingering = flow.is_sliding or any(
                change.kind == "leaves" and change.at > first.at for change in changes
            )
            is_vague |= is_lingering and before.time == self._touched_at
            self._left_bound_at = moment.time
        elif is_integrating and moment.time > self._left_bound_at + _RECENT * moment.time:
            # Widening soon after a gap has left its bound would put it back on that bound.
            exactly = {change.bound.variable for change in reached if change.bound}
            widths = {p: width for p, width in uncertainties.items() if p not in exactly}
            self._arrival = arrival_at(
                moment, widths, outlooks, slack * span, exact is not None, blur
            )
        yield Stop(moment, before if first.kind == "leaves" else None, is_vague)


def shortest_delay(time: float, limit: float) -> float:
    """The shortest delay after which every variable that moves differs by more than rounding."""
    return 16 * ROUNDING * max(time, 1e-3 * min(limit, 1))


def _time_in_band(change: Change, span: float, before: float) -> float:
    """For a crossing or a touch. `before` counts too if its gap is in the band from the start."""
    if change.kind not in ("crosses", "touches"):
        return 0.0
    return (change.end - change.start) * span + (before if change.start == 0 else 0.0)


def _position(change: Change) -> float:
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
    return min(others, key=_position, default=Change(1.0, "near", 1.0, 1.0))
