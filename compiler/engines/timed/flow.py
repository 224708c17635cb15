"""How the continuous variables move from a moment on, for as long as no derivative changes branch.

The variables that are not timers go to the integrator. It sees each `if`, `abs` or `floor` in a
derivative keep its branch, and the delay ends where that stops being true.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import Decimal
from typing import TYPE_CHECKING

from cifc.compiler.engines.timed.coincidence import Outlook
from cifc.compiler.engines.timed.machine import TimedMachine
from cifc.compiler.engines.timed.moment import DIGITS, TIME, Moment, decimal, rounding_of
from cifc.compiler.engines.timed.numerics import polynomials
from cifc.compiler.engines.timed.numerics.curves import ROUNDING, Comparator, Curve, Replay, varies
from cifc.ir.values import Failure, Value

if TYPE_CHECKING:
    from cifc.compiler.engines.timed.numerics.integration import Integrator, Segment

_SMOOTH = 1e-6  # The share of a derivative that a polynomial over one step may leave out.
_HUGE = 1e308

_Values = dict[int, Value]


class Equations:
    """The derivatives at a moment. Variables go by their place in its values.

    `moment` is that moment, with the present rate of each timer. `integrated` lists the other
    variables that move, and `branches` the outcomes of the comparisons in the derivatives.
    `may_have_pulses` says that a derivative is not a polynomial in the variables.

    A variable that stands still is a plain float, unless a comparison needs its rounding.
    """

    def __init__(self, machine: TimedMachine, moment: Moment) -> None:
        self._derivatives = derivatives = machine.derivatives
        self._machine, self._packed = machine, moment.packed
        self.moment = moment = derivatives.with_timers(moment)
        self._start = {place: moment.value(place) for place in derivatives.inputs}
        continuous = [place for place in self._start if place < len(moment.rounding)]
        self._rounding = {place: moment.measured(place)[1] for place in continuous}
        timers = {p: float(moment.rate(p)) for p in continuous if p not in derivatives.varying}
        self._moving, self._rounded = continuous, list[int]()
        while True:  # A variable that stands still can make the derivative of another constant.
            comparator = Comparator()
            slopes = timers | self._slopes(self._as_curves(comparator, dict(self._start), [1.0]))
            self.integrated = [place for place in self._moving if varies(slopes[place])]
            constant = {p: float(slopes[p]) for p in self._moving if not varies(slopes[p])}
            self._rates = {place: rate for place, rate in constant.items() if rate}
            if len(self._rates) == len(constant) or not self.integrated:
                break
            self._moving = sorted([*self._rates, *self.integrated])
            if comparator.has_rounded:
                still = [place for place in continuous if place not in self._moving]
                self._rounded = [place for place in still if self._rounding[place]]
        self.branches, self.may_have_pulses = comparator.outcomes, comparator.has_seen_series
        self._timers = list(self._rates.items())
        self._slope_numbers = [derivatives.varying[place] for place in self.integrated]
        self.moment = moment.with_rates({p: self._rates.get(p, 0.0) for p in derivatives.varying})

    def _as_curves(self, comparator: Comparator, values: _Values, rest: list[float]) -> _Values:
        for place in self._moving:
            values[place] = Curve(comparator, [values[place], *rest], self._rounding[place])
        return self._with_rounding(comparator, values)

    def _with_rounding(self, comparator: Comparator, values: _Values) -> _Values:
        for place in self._rounded:
            values[place] = Curve(comparator, [values[place]], self._rounding[place])
        return values

    def _slopes(self, values: _Values) -> _Values:
        slopes = self._derivatives.of_varying(self._machine.load(self._packed, values))
        return dict(zip(self._derivatives.varying, slopes, strict=True))

    def _values_after(self, delay: float, integrated: list[float]) -> _Values:
        values = self._start.copy()
        for place, rate in self._timers:
            values[place] += rate * delay
        for number, place in enumerate(self.integrated):
            values[place] = integrated[number]
        return values

    def slopes_after(self, delay: float, integrated: list[float]) -> list[float]:
        values = self._values_after(delay, integrated)
        if self.branches:
            values = self._as_curves(Replay(self.branches), values, [0.0])
        slopes = self._derivatives.of_varying(self._machine.load(self._packed, values))
        return [float(slopes[number]) for number in self._slope_numbers]

    def rounding_after(
        self, delay: float, integrated: list[float], errors: list[float]
    ) -> list[float]:
        values = self._values_after(delay, integrated)
        comparator, error = Replay(self.branches), dict(zip(self.integrated, errors, strict=True))
        for place in self._moving:
            rounding = ROUNDING * abs(values[place]) + error.get(place, 0)
            values[place] = Curve(comparator, [values[place], 0.0], rounding)
        try:
            slopes = self._slopes(self._with_rounding(comparator, values))
        except Failure:
            return [math.inf] * len(errors)
        return [getattr(slopes[place], "rounding", 0.0) for place in self.integrated]

    def is_smooth(self, delay: float, step: Segment) -> bool:
        """Whether each derivative is near to a polynomial during a step that starts after `delay`.

        If not, it may have a pulse between the points at which the integrator has looked.
        """
        if not self.may_have_pulses:
            return True
        comparator, values = Replay(self.branches), dict(self._start)
        for place, rate in self._rates.items():
            terms = [self._start[place] + rate * delay, rate * step.length]
            values[place] = Curve(comparator, terms, 0.0)
        errors = dict(zip(self.integrated, step.uncertainties, strict=True))
        for (place, error), terms in zip(errors.items(), step.curves, strict=True):
            values[place] = Curve(comparator, terms, error, error, error)
        try:
            slopes = self._slopes(self._with_rounding(comparator, values))
        except Failure:
            return True  # The integrator meets the failure too, unless the delay ends first.
        for place, error in errors.items():
            if isinstance(slope := slopes[place], Curve):
                harmless = slope.noise + error / step.length
                harmless += _SMOOTH * polynomials.size(slope.terms)
                if not slope.truncation <= harmless:  # Written this way, it also catches NaN.
                    return False
        return True


class Flow:
    """The way of the variables, for a delay of at most `most`. It has come as far as `moment`.

    While `is_sliding` is set, the tolerance of the integration counts as rounding. That keeps a
    comparison on its bound which only the errors of the integration would take off it.
    """

    def __init__(
        self,
        machine: TimedMachine,
        equations: Equations,
        most: float,
        integrator: Callable[[], Integrator],
    ) -> None:
        self.equations, self.moment = equations, equations.moment
        self.is_sliding = False
        self._numbers = {place: number for number, place in enumerate(equations.integrated)}
        self._step: Segment | None = None  # What is left of the integrator's latest step.
        self._whole_length = 0.0
        self._largest = machine.derivatives.largest(self.moment)
        if equations.integrated:
            values = [self.moment.value(place) for place in equations.integrated]
            self._integrator = integrator()
            self._integrator.start(equations, values, most)

    def reach(self) -> float:
        """How far ahead the way is known. This takes a step of the integrator if it has to."""
        if not self.equations.integrated:
            return math.inf
        if self._step is None or self._step.length <= 0:
            self._step = self._integrator.step()
            self._whole_length = self._step.length
        return self._step.length

    def curve(self, comparator: Comparator, span: float, place: int) -> Value:
        """The value of a variable from now to `span` later, which is within reach."""
        moment = self.moment
        if place >= len(moment.rounding):
            return moment.values[place]
        (value, rounding), tolerance = moment.measured(place), 0.0
        if place in self._numbers:
            terms, tolerance = self._terms(place, span), self._uncertainty(place)
        elif rate := float(moment.rate(place)):
            terms = [value, rate * span]
        else:
            return Curve(comparator, [value], rounding, rounding, rounding) if rounding else value
        rate = terms[1] / span
        rounding = max(rounding, rounding_of(terms[0], rate, moment.time))
        noise = max(rounding, rounding_of(polynomials.size(terms), rate, moment.time + span))
        return Curve(comparator, terms, rounding, rounding + tolerance, noise + tolerance, 0, place)

    def _terms(self, place: int, span: float) -> list[float]:
        assert self._step
        return polynomials.up_to(self._step.curves[self._numbers[place]], span / self._step.length)

    def _uncertainty(self, place: int) -> float:
        assert self._step
        relative: float = self._step.share * abs(self.moment.value(place))
        return max(self._step.uncertainties[self._numbers[place]], relative)

    def uncertainties(self) -> dict[int, float]:
        """How far the integration may have put each of its variables off."""
        return {place: self._uncertainty(place) for place in self._numbers} if self._step else {}

    def outlook(self, place: int, delay: float) -> Outlook:
        """How an integrated variable goes on after a delay, for the length of one more step."""
        terms = self._terms(place, delay + self._whole_length)
        ahead = polynomials.onward(terms, delay / (delay + self._whole_length))
        change = sum(ahead[1:])
        return Outlook(ahead[1] / self._whole_length, change, abs(change) < 2 * abs(ahead[1]))

    def delay_to(self, place: int, level: float) -> Decimal | None:
        """When a timer is at a level, exactly. None for any other variable."""
        if not (rate := self.moment.rate(place)):
            return None
        return DIGITS.divide(DIGITS.subtract(decimal(level), self.moment.exact_value(place)), rate)

    def after(self, delay: Decimal) -> Moment:
        """The moment that a delay within reach leads to."""
        before, exact_time = self.moment, DIGITS.add(self.moment.exact_time, delay)
        values, rounding = list(before.values), list(before.rounding)
        values[TIME], slopes = float(exact_time), {TIME: 1.0}
        if step := self._step:
            part = float(delay) / step.length
            for place, terms, end in zip(self._numbers, step.curves, step.ends, strict=True):
                values[place] = polynomials.value(terms, part) if part < 1 else end
                slopes[place] = polynomials.value(polynomials.derivative(terms), part) / step.length
        for place, slope in slopes.items():
            has_stayed = abs(values[place] - before.value(place)) <= rounding[place]
            least = rounding_of(values[place], slope, values[TIME])
            rounding[place] = max(least, rounding[place]) if has_stayed else least
            if self.is_sliding and place != TIME:
                rounding[place] = max(rounding[place], self._uncertainty(place))
        moment = Moment(before.packed, tuple(values), tuple(rounding), exact_time, before.steps)
        may_overflow = self._largest * (1 + moment.time) > _HUGE
        if may_overflow and any(math.isinf(moment.value(p)) for p in range(len(rounding))):
            raise Failure("real overflow in a continuous variable")
        return moment

    def advance(self, delay: Decimal) -> None:
        self.moment = self.after(delay)
        if step := self._step:
            part = float(delay) / step.length
            rest = [polynomials.onward(terms, part) for terms in step.curves] if part < 1 else []
            self._step = step._replace(length=step.length * (1 - part), curves=rest)
