"""The state of a timed model.

A continuous variable whose derivative is constant is a timer. A state does not store a timer's
value, but the line that it moves on. So time can pass without any work for each timer. That line is
in decimal arithmetic, so ten delays of 0.1 make exactly 1.
"""

from __future__ import annotations

from decimal import Context, Decimal
from typing import NamedTuple

from cifc.compiler.engines.timed.numerics.curves import ROUNDING
from cifc.ir.values import Value

TIME = 0
"""The place of the time among the values of a moment."""

DIGITS = Context(prec=34)
_LAST_DIGITS = Decimal("1e-30")


def decimal(number: float) -> Decimal:
    """The number as a modeller would write it."""
    return Decimal(repr(number))


def rounding_of(value: float, rate: float, time: float) -> float:
    """How far off a moving value may be: it is rounded, and so is the time at which it is taken."""
    return 2 * ROUNDING * (abs(value) + abs(rate) * time)


class Timer(NamedTuple):
    """A variable that had the value `start` at the time `since`, and moves at a constant `rate`."""

    start: Decimal
    since: Decimal
    rate: Decimal

    def at(self, time: Decimal) -> Decimal:
        value = DIGITS.fma(self.rate, DIGITS.subtract(time, self.since), self.start)
        # A time such as 1/3 has no last digit, but a timer that runs out then still shows 0.
        is_zero = abs(value) < _LAST_DIGITS * abs(self.rate) * time and time != self.since
        return Decimal(0) if is_zero else value


class Moment(NamedTuple):
    """A state. The variables with few values are fields of `packed`, as in the explicit engine.

    Every other variable has a place in `values`: first the time, then the continuous variables,
    then the rest. `rounding` says how far off the time and the continuous variables may be, and for
    a `Timer` how far off its start may be. `exact_time` has more digits of the time, and `steps`
    counts the events so far.
    """

    packed: int
    values: tuple[Value, ...]
    rounding: tuple[float, ...]
    exact_time: Decimal
    steps: int = 0

    @property
    def time(self) -> float:
        time: float = self.values[TIME]
        return time

    def value(self, place: int) -> Value:
        value = self.values[place]
        return float(value.at(self.exact_time)) + 0.0 if isinstance(value, Timer) else value

    def exact_value(self, place: int) -> Decimal:
        """The value of the time or of a continuous variable, with all its digits."""
        if place == TIME:
            return self.exact_time
        value = self.values[place]
        return value.at(self.exact_time) if isinstance(value, Timer) else decimal(value)

    def measured(self, place: int) -> tuple[float, float]:
        """The value of the time or of a continuous variable, and how far off it may be."""
        stored, value, rounding = self.values[place], self.value(place), self.rounding[place]
        if not isinstance(stored, Timer) or not stored.rate or stored.since == self.exact_time:
            return value, rounding
        moving = 2 * ROUNDING * abs(value) + abs(float(stored.rate)) * self.rounding[TIME] / 2
        has_stayed = abs(value - float(stored.start)) <= rounding
        return value, max(moving, rounding) if has_stayed else moving

    def rate(self, place: int) -> Decimal:
        """The rate of the time or of a timer, and 0 for any other variable."""
        value = self.values[place]
        return value.rate if isinstance(value, Timer) else Decimal(place == TIME)

    def with_rates(self, rates: dict[int, float]) -> Moment:
        """The same state, in which these variables go on as timers with these rates."""
        new = {p: rate for p, given in rates.items() if (rate := decimal(given)) != self.rate(p)}
        if not new:
            return self
        values, rounding = list(self.values), list(self.rounding)
        for place, rate in new.items():
            values[place] = Timer(self.exact_value(place), self.exact_time, rate)
            rounding[place] = self.measured(place)[1]
        return self._replace(values=tuple(values), rounding=tuple(rounding))
