"""A real over a span of time, which the model's code can use as it would a float.

Arithmetic gives a new curve. A comparison gives its outcome at the start of the span, and tells the
curve's comparator, who can work out how long that outcome lasts. So running a guard once, through
whatever `if`, `abs` or function, finds every comparison on which its value depends.
"""

from __future__ import annotations

import math
import sys
from itertools import zip_longest

from cifc.compiler.engines.explicit.expressions import Unsupported
from cifc.compiler.engines.timed.numerics import polynomials
from cifc.compiler.engines.timed.numerics.polynomials import Polynomial, size
from cifc.ir.values import Dictionary, Value

ROUNDING = sys.float_info.epsilon


class Comparator:
    """Decides the comparisons of curves, and lists their results in `outcomes`.

    `has_seen_series` becomes true when a curve is a divisor or the argument of a standard function.
    `has_rounded` becomes true when two different values count as equal.
    """

    has_seen_series = has_rounded = False

    def __init__(self) -> None:
        self.outcomes: list[int] = []

    def sign(self, left: Curve, right: Curve | float) -> int:
        """The sign of `left - right`, which is 0 if rounding can explain the difference."""
        gap, rounding = left.terms[0] - float(right), left.rounding
        if isinstance(right, Curve):
            rounding += right.rounding
        if abs(gap) <= rounding:
            if gap:
                self.has_rounded = True
            return self.whole(0)
        return self.whole(1 if gap > 0 else -1)

    def whole(self, number: int) -> int:
        """Record a sign, or the result of `floor`. Nothing else can steer the model's code."""
        self.outcomes.append(number)
        return number


class Replay(Comparator):
    """Repeats the outcomes of an earlier evaluation, so that the same branches are taken."""

    def __init__(self, outcomes: list[int]) -> None:
        self._left = iter(outcomes)

    def whole(self, number: int) -> int:
        return next(self._left, number)


class Curve:
    """`terms` is a polynomial in the fraction of the span that has passed.

    A curve with one term is constant. Four bounds say how far a curve may be from the true value:

    `rounding`     at the start of the span, because floats are rounded
    `uncertainty`  at the start too, but with the tolerance of the integration added
    `noise`        the same as `uncertainty`, but anywhere in the span
    `truncation`   anywhere in the span, because terms were left out; a shorter span reduces it

    If the curve is a continuous variable itself, `variable` is that variable's number.
    """

    __slots__ = (
        "comparator",
        "noise",
        "rounding",
        "terms",
        "truncation",
        "uncertainty",
        "variable",
    )

    def __init__(
        self,
        comparator: Comparator,
        terms: Polynomial,
        rounding: float,
        uncertainty: float = 0.0,
        noise: float = 0.0,
        truncation: float = 0.0,
        variable: int | None = None,
    ) -> None:
        self.comparator = comparator
        self.terms = terms
        self.rounding = rounding
        self.uncertainty = uncertainty
        self.noise = noise
        self.truncation = truncation
        self.variable = variable

    def result(
        self,
        terms: Polynomial,
        rounding: float,
        uncertainty: float,
        noise: float,
        truncation: float,
    ) -> Curve:
        """The result of an operation on this curve. The operation adds its own rounding."""
        own = ROUNDING * abs(terms[0])
        noise += ROUNDING * size(terms)
        return Curve(self.comparator, terms, rounding + own, uncertainty + own, noise, truncation)

    def __float__(self) -> float:
        return self.terms[0]

    def __add__(self, other: Curve | float) -> Curve:
        if isinstance(other, Curve):
            terms = [a + b for a, b in zip_longest(self.terms, other.terms, fillvalue=0.0)]
            return self.result(
                terms,
                self.rounding + other.rounding,
                self.uncertainty + other.uncertainty,
                self.noise + other.noise,
                self.truncation + other.truncation,
            )
        if other == 0:
            return self
        terms = [self.terms[0] + other, *self.terms[1:]]
        return self.result(terms, self.rounding, self.uncertainty, self.noise, self.truncation)

    __radd__ = __add__

    def __neg__(self) -> Curve:
        bounds = self.rounding, self.uncertainty, self.noise, self.truncation
        return Curve(self.comparator, [-term for term in self.terms], *bounds)

    def __sub__(self, other: Curve | float) -> Curve:
        return self + -other

    def __rsub__(self, other: float) -> Curve:
        return -self + other

    def __mul__(self, other: Curve | float) -> Curve | float:
        if not isinstance(other, Curve):
            return self._scaled([term * other for term in self.terms], other) if other else 0.0
        terms, dropped = polynomials.product(self.terms, other.terms)
        my_start, their_start = abs(self.terms[0]), abs(other.terms[0])
        my_size, their_size = size(self.terms), size(other.terms)
        return self.result(
            terms,
            _product_error(my_start, self.rounding, their_start, other.rounding),
            _product_error(my_start, self.uncertainty, their_start, other.uncertainty),
            _product_error(my_size, self.noise, their_size, other.noise),
            _product_error(my_size, self.truncation, their_size, other.truncation) + dropped,
        )

    __rmul__ = __mul__

    def __truediv__(self, other: Curve | float) -> Curve | float:
        if isinstance(other, Curve):
            return other.__rtruediv__(self)
        return self._scaled([term / other for term in self.terms], 1 / other)

    def __rtruediv__(self, other: Curve | float) -> Curve | float:
        """`1 / self` is the geometric series in how far it has come from its start."""
        self.comparator.has_seen_series = True
        start = self.terms[0]
        if start == 0:
            raise Unsupported("a divisor is too near to zero")
        change = [0.0, *[-term / start for term in self.terms[1:]]]
        scale = abs(start)
        radius = size(change) + self.truncation / scale
        inverse, noise, truncation = [1.0], self.noise, 0.0
        if radius > 0.5:  # The series is of no use, so all of the change counts as truncation.
            noise = self.uncertainty  # A long span's noise would hide that a shorter one helps.
            low, high = polynomials.bounds(self.terms)
            nearest = (low if start > 0 else -high) - self.truncation
            inverse, truncation = [1.0, 0.0], 1 + scale / nearest if nearest > 0 else math.inf
        elif len(change) > 1 or self.truncation:
            noise /= (1 - radius) ** 2
            inverse, truncation = polynomials.composed([1.0] * (polynomials.DEGREE + 1), change)
            truncation += 2 * radius ** (polynomials.DEGREE + 1) + 4 * self.truncation / scale
        ratio = self.result(
            inverse, self.rounding / scale, self.uncertainty / scale, noise / scale, truncation
        )
        return ratio * (other / start)

    def _scaled(self, terms: Polynomial, factor: float) -> Curve:
        factor = abs(factor)
        return self.result(
            terms,
            self.rounding * factor,
            self.uncertainty * factor,
            self.noise * factor,
            self.truncation * factor,
        )

    def __abs__(self) -> Curve:
        return -self if self < 0 else self

    def __floor__(self) -> int:
        below = self.comparator.whole(math.floor(self.terms[0]))
        if self >= below + 1:
            return below + 1
        self.comparator.sign(self, below)
        return below

    def __floordiv__(self, other: int) -> int:
        """The search for `choose` values uses this where a real is their bound."""
        return math.floor(self / other)

    def __ceil__(self) -> int:
        return -math.floor(-self)

    def __lt__(self, other: Curve | float) -> bool:
        return self.comparator.sign(self, other) < 0

    def __le__(self, other: Curve | float) -> bool:
        return self.comparator.sign(self, other) <= 0

    def __gt__(self, other: Curve | float) -> bool:
        return self.comparator.sign(self, other) > 0

    def __ge__(self, other: Curve | float) -> bool:
        return self.comparator.sign(self, other) >= 0

    def __eq__(self, other: Value) -> bool:
        return self.comparator.sign(self, other) == 0

    def __hash__(self) -> int:
        if varies(self):
            raise Unsupported("cifc cannot follow a real that changes with time into a key")
        return hash(self.terms[0])


def _product_error(left: float, left_error: float, right: float, right_error: float) -> float:
    """A bound on the error of a product, from the sizes and the errors of its factors."""
    return left * right_error + right * left_error + left_error * right_error


def plain(value: Value) -> Value:
    """The value with a float for each curve in it."""
    if isinstance(value, Curve):
        return value.terms[0] + 0.0
    if isinstance(value, tuple):
        return tuple(map(plain, value))
    if isinstance(value, Dictionary):
        return Dictionary({plain(key): plain(item) for key, item in value.items()})
    return value


def varies(value: Value) -> bool:
    """Whether there is a curve in the value that is not constant."""
    if isinstance(value, Curve):
        return len(value.terms) > 1
    if isinstance(value, Dictionary):
        return any(map(varies, value.values()))
    return isinstance(value, tuple) and any(map(varies, value))
