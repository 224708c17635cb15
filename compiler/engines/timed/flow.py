"""How the continuous variables move from a moment on, for as long as no derivative changes branch.

A variable whose derivative is constant is a timer. It is moved in decimal arithmetic, so ten delays
of 0.1 make exactly 1. The others go to the integrator, which sees each `if`, `abs` or `floor` in a
derivative keep its branch: the delay ends where that stops being true.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import Context, Decimal
from typing import TYPE_CHECKING

from cifc.compiler.engines.timed.machine import Moment, TimedMachine
from cifc.compiler.engines.timed.numerics import polynomials
from cifc.compiler.engines.timed.numerics.curves import ROUNDING, Curve, Judge, Replay, varies
from cifc.compiler.engines.timed.translation import TIME
from cifc.ir.values import Failure, Value

if TYPE_CHECKING:
    from cifc.compiler.engines.timed.numerics.integration import Integrator, Step

DIGITS = Context(prec=34)
_SMOOTH = 1e-6  # the share of a derivative that a polynomial over one step may leave out


def decimal(number: float) -> Decimal:
    """The number as a modeller would write it."""
    return Decimal(repr(number))


def exact_value(moment: Moment, place: int) -> Decimal:
    exact = moment.exact[place]
    return decimal(moment.values[place]) if exact is None else exact


class Equations:
    """The derivatives at a moment. Variables go by their place in its values.

    `rates` has the timers, `integrated` the other variables that move, and `branches` the outcomes
    of the comparisons in the derivatives. Those that are no polynomials `may_have_pulses`.

    A variable that stands still is a plain float, unless a comparison needs its rounding.
    """

    def __init__(self, machine: TimedMachine, moment: Moment) -> None:
        self._machine, self._start = machine, moment
        self._moving = list(range(len(moment.fuzz)))
        self._rounded: list[int] = []
        while True:  # a variable that stands still can make the derivative of another constant
            judge = Judge()
            slopes = self._slopes(self._as_curves(judge, list(moment.values), [1.0]))
            self.integrated = [place for place in self._moving if varies(slopes[place])]
            constant = {p: float(slopes[p]) for p in self._moving if not varies(slopes[p])}
            self.rates = {place: rate for place, rate in constant.items() if rate}
            if len(self.rates) == len(constant) or not self.integrated:
                break
            self._moving = sorted([*self.rates, *self.integrated])
            if judge.has_rounded:
                self._rounded = [
                    p for p, f in enumerate(moment.fuzz) if f and p not in self._moving
                ]
        self.branches, self.may_have_pulses = judge.outcomes, judge.has_seen_series

    def _as_curves(self, judge: Judge, values: list[Value], rest: list[float]) -> list[Value]:
        for place in self._moving:
            values[place] = Curve(judge, [values[place], *rest], self._start.fuzz[place])
        return self._with_rounding(judge, values)

    def _with_rounding(self, judge: Judge, values: list[Value]) -> list[Value]:
        for place in self._rounded:
            values[place] = Curve(judge, [values[place]], self._start.fuzz[place])
        return values

    def _slopes(self, values: list[Value]) -> tuple[Value, ...]:
        return 1.0, *self._machine.derivatives(self._machine.load(self._start.packed, values))

    def _values_after(self, delay: float, integrated: list[float]) -> list[Value]:
        values = list(self._start.values)
        for place, rate in self.rates.items():
            values[place] += rate * delay
        for place, value in zip(self.integrated, integrated, strict=True):
            values[place] = value
        return values

    def slopes_after(self, delay: float, integrated: list[float]) -> list[float]:
        values = self._values_after(delay, integrated)
        if self.branches:
            values = self._as_curves(Replay(self.branches), values, [0.0])
        slopes = self._machine.derivatives(self._machine.load(self._start.packed, values))
        return [float(slopes[place - 1]) for place in self.integrated]

    def rounding_after(
        self, delay: float, integrated: list[float], offs: list[float]
    ) -> list[float]:
        values = self._values_after(delay, integrated)
        judge, off = Replay(self.branches), dict(zip(self.integrated, offs, strict=True))
        for place in self._moving:
            fuzz = ROUNDING * abs(values[place]) + off.get(place, 0)
            values[place] = Curve(judge, [values[place], 0.0], fuzz)
        try:
            slopes = self._slopes(self._with_rounding(judge, values))
        except Failure:
            return [math.inf] * len(offs)
        return [getattr(slopes[place], "fuzz", 0.0) for place in self.integrated]

    def is_smooth(self, delay: float, step: Step) -> bool:
        """Whether each derivative is near to a polynomial during a step that starts after `delay`.

        If not, it may have a pulse between the points at which the integrator has looked.
        """
        if not self.may_have_pulses:
            return True
        judge, values = Replay(self.branches), list(self._start.values)
        for place, rate in self.rates.items():
            way = [self._start.values[place] + rate * delay, rate * step.length]
            values[place] = Curve(judge, way, 0.0)
        for place, way, doubt in zip(self.integrated, step.curves, step.doubts, strict=True):
            values[place] = Curve(judge, way, doubt, doubt)
        try:
            slopes = self._slopes(self._with_rounding(judge, values))
        except Failure:
            return True  # the integrator meets it too, unless the delay ends first
        for place, doubt in zip(self.integrated, step.doubts, strict=True):
            if isinstance(slope := slopes[place], Curve):
                harmless = slope.noise + doubt / step.length
                if not slope.error <= harmless + _SMOOTH * polynomials.size(slope.terms):  # or NaN
                    return False
        return True


class Flow:
    """It has come as far as `moment`, and knows the way for at most `most` from its start."""

    def __init__(
        self,
        equations: Equations,
        moment: Moment,
        most: float,
        integrator: Callable[[], Integrator],
    ) -> None:
        self.equations, self.moment = equations, moment
        self._rates = {place: decimal(rate) for place, rate in equations.rates.items()}
        self._step: Step | None = None
        if equations.integrated:
            values = [moment.values[place] for place in equations.integrated]
            self._integrator = integrator()
            self._integrator.start(equations, values, most)

    def reach(self) -> float:
        """How far ahead the way is known. This takes a step of the integrator if it has to."""
        if not self.equations.integrated:
            return math.inf
        if self._step is None or self._step.length <= 0:
            self._step = self._integrator.step()
        return self._step.length

    def curves(self, judge: Judge, span: float) -> list[Value]:
        """The values of the variables from now to `span` later, which is within reach."""
        moment = self.moment
        ways = {p: [moment.values[p], rate * span] for p, rate in self.equations.rates.items()}
        doubts = self.doubts()
        if step := self._step:
            for place, terms in zip(self.equations.integrated, step.curves, strict=True):
                ways[place] = polynomials.up_to(terms, span / step.length)
        values = list(moment.values)
        for place, fuzz in enumerate(moment.fuzz):
            if way := ways.get(place):
                rate = way[1] / span
                fuzz = max(fuzz, _fuzz(way[0], rate, moment.time))
                noise = max(fuzz, _fuzz(polynomials.size(way), rate, moment.time + span))
                values[place] = Curve(judge, way, fuzz, noise + doubts.get(place, 0), 0.0, place)
            elif fuzz:
                values[place] = Curve(judge, [values[place]], fuzz, fuzz)
        return values

    def doubts(self) -> dict[int, float]:
        """How far the integration may have put each of its variables off."""
        if not (step := self._step):
            return {}
        values, places = self.moment.values, self.equations.integrated
        pairs = zip(places, step.doubts, strict=True)
        return {place: max(doubt, step.share * abs(values[place])) for place, doubt in pairs}

    def delay_to(self, place: int, level: float) -> Decimal | None:
        """When a timer is at a level, exactly. None for any other variable."""
        if place not in self._rates:
            return None
        way = DIGITS.subtract(decimal(level), exact_value(self.moment, place))
        return DIGITS.divide(way, self._rates[place])

    def after(self, delay: Decimal) -> Moment:
        """The moment that a delay within reach leads to."""
        moment, rates = self.moment, dict(self.equations.rates)
        values, fuzz, exact = list(moment.values), list(moment.fuzz), list(moment.exact)
        for place, rate in self._rates.items():
            exact[place] = precise = DIGITS.fma(rate, delay, exact_value(moment, place))
            values[place] = float(precise) + 0.0
            if math.isinf(values[place]):
                raise Failure("real overflow in a continuous variable")
        if step := self._step:
            part = float(delay) / step.length
            places = self.equations.integrated
            for place, terms, end in zip(places, step.curves, step.ends, strict=True):
                values[place] = polynomials.value(terms, part) if part < 1 else end
                rates[place] = polynomials.value(polynomials.derivative(terms), part) / step.length
                exact[place] = None
        for place, speed in rates.items():
            has_stayed = abs(values[place] - moment.values[place]) <= fuzz[place]
            fuzz[place] = max(_fuzz(values[place], speed, values[TIME]), fuzz[place] * has_stayed)
        return Moment(moment.packed, tuple(values), tuple(fuzz), tuple(exact), moment.steps)

    def advance(self, delay: Decimal) -> None:
        self.moment = self.after(delay)
        if step := self._step:
            part = float(delay) / step.length
            rest = [polynomials.onward(terms, part) for terms in step.curves] if part < 1 else []
            self._step = step._replace(length=step.length * (1 - part), curves=rest)


def _fuzz(value: float, rate: float, time: float) -> float:
    """A value is rounded, and so is the time at which it is taken."""
    return 2 * ROUNDING * (abs(value) + abs(rate) * time)
