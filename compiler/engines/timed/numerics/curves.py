"""A real over a span of time, which the model's code can use as it would a float.

Arithmetic gives a new curve. A comparison gives its outcome at the start of the span, and tells
the curve's judge, who can work out how long that outcome lasts. So running a guard once, through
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


class Judge:
    """Decides comparisons, and keeps the `outcomes` in order.

    It `has_seen_series` once one of its curves has been a divisor or a function's argument.
    It `has_rounded` once it has taken two different values for equal.
    """

    has_seen_series = has_rounded = False

    def __init__(self) -> None:
        self.outcomes: list[int] = []

    def sign(self, left: Curve, right: Curve | float) -> int:
        """The sign of `left - right`, which is 0 if rounding can explain the difference."""
        gap, fuzz = left.terms[0] - float(right), left.fuzz
        if isinstance(right, Curve):
            fuzz += right.fuzz
        if abs(gap) <= fuzz:
            if gap:
                self.has_rounded = True
            return self.whole(0)
        return self.whole(1 if gap > 0 else -1)

    def whole(self, number: int) -> int:
        """Every whole number that comes from a curve passes through here."""
        self.outcomes.append(number)
        return number


class Replay(Judge):
    """Repeats the outcomes of an earlier evaluation, so that the same branches are taken."""

    def __init__(self, outcomes: list[int]) -> None:
        self._left = iter(outcomes)

    def whole(self, number: int) -> int:
        return next(self._left, number)


class Curve:
    """`terms` is a polynomial in the fraction of the span that has passed.

    A curve with one term stays as it is. Three numbers say how far off a curve may be:

    `fuzz`   at the start, by rounding
    `noise`  anywhere, by rounding and by the tolerance of the integration
    `error`  anywhere, by terms that were left out; a shorter span reduces it

    `variable` is the number of the variable that it is, if it is just that.
    """

    __slots__ = ("error", "fuzz", "judge", "noise", "terms", "variable")

    def __init__(
        self,
        judge: Judge,
        terms: Polynomial,
        fuzz: float,
        noise: float = 0.0,
        error: float = 0.0,
        variable: int | None = None,
    ) -> None:
        self.judge = judge
        self.terms = terms
        self.fuzz = fuzz
        self.noise = noise
        self.error = error
        self.variable = variable

    def result(self, terms: Polynomial, fuzz: float, noise: float, error: float) -> Curve:
        """What an operation gives, with its own rounding."""
        fuzz += ROUNDING * abs(terms[0])
        return Curve(self.judge, terms, fuzz, noise + ROUNDING * size(terms), error)

    def __float__(self) -> float:
        return self.terms[0]

    def __add__(self, other: Curve | float) -> Curve:
        if isinstance(other, Curve):
            terms = [a + b for a, b in zip_longest(self.terms, other.terms, fillvalue=0.0)]
            noise, error = self.noise + other.noise, self.error + other.error
            return self.result(terms, self.fuzz + other.fuzz, noise, error)
        if other == 0:
            return self
        terms = [self.terms[0] + other, *self.terms[1:]]
        return self.result(terms, self.fuzz, self.noise, self.error)

    __radd__ = __add__

    def __neg__(self) -> Curve:
        return Curve(self.judge, [-term for term in self.terms], self.fuzz, self.noise, self.error)

    def __sub__(self, other: Curve | float) -> Curve:
        return self + -other

    def __rsub__(self, other: float) -> Curve:
        return -self + other

    def __mul__(self, other: Curve | float) -> Curve | float:
        if not isinstance(other, Curve):
            return self._scaled([term * other for term in self.terms], other) if other else 0.0
        terms, error = polynomials.product(self.terms, other.terms)
        mine, theirs = size(self.terms), size(other.terms)
        return self.result(
            terms,
            _spread(abs(self.terms[0]), self.fuzz, abs(other.terms[0]), other.fuzz),
            _spread(mine, self.noise, theirs, other.noise),
            _spread(mine, self.error, theirs, other.error) + error,
        )

    __rmul__ = __mul__

    def __truediv__(self, other: Curve | float) -> Curve | float:
        if isinstance(other, Curve):
            return other.__rtruediv__(self)
        return self._scaled([term / other for term in self.terms], 1 / other)

    def __rtruediv__(self, other: Curve | float) -> Curve | float:
        """`1 / self` is the geometric series in how far it has come from its start."""
        self.judge.has_seen_series = True
        start = self.terms[0]
        if start == 0:
            raise Unsupported("a divisor is too near to zero")
        change = [0.0, *[-term / start for term in self.terms[1:]]]
        radius = size(change) + self.error / abs(start)
        inverse, noise, error = [1.0], self.noise, 0.0
        if radius > 0.5:
            noise = self.fuzz  # that of a long span, beside a small start, would hide the error
            low, high = polynomials.bounds(self.terms)
            nearest = (low if start > 0 else -high) - self.error
            inverse, error = [1.0, 0.0], 1 + abs(start) / nearest if nearest > 0 else math.inf
        elif len(change) > 1 or self.error:
            inverse, error = polynomials.composed([1.0] * (polynomials.DEGREE + 1), change)
            error += 2 * radius ** (polynomials.DEGREE + 1) + 4 * self.error / abs(start)
        scale = abs(start)
        ratio = self.result(inverse, self.fuzz / scale, 4 * noise / scale, error)
        return ratio * (other / start)

    def _scaled(self, terms: Polynomial, factor: float) -> Curve:
        factor = abs(factor)
        return self.result(terms, self.fuzz * factor, self.noise * factor, self.error * factor)

    def __abs__(self) -> Curve:
        return -self if self < 0 else self

    def __floor__(self) -> int:
        below = self.judge.whole(math.floor(self.terms[0]))
        if self >= below + 1:
            return below + 1
        self.judge.sign(self, below)
        return below

    def __floordiv__(self, other: int) -> int:
        """For the search of `choose` values that a real bounds."""
        return math.floor(self / other)

    def __ceil__(self) -> int:
        return -math.floor(-self)

    def __lt__(self, other: Curve | float) -> bool:
        return self.judge.sign(self, other) < 0

    def __le__(self, other: Curve | float) -> bool:
        return self.judge.sign(self, other) <= 0

    def __gt__(self, other: Curve | float) -> bool:
        return self.judge.sign(self, other) > 0

    def __ge__(self, other: Curve | float) -> bool:
        return self.judge.sign(self, other) >= 0

    def __eq__(self, other: Value) -> bool:
        return self.judge.sign(self, other) == 0

    def __hash__(self) -> int:
        if varies(self):
            raise Unsupported("cifc cannot follow a real that changes with time into a key")
        return hash(self.terms[0])


def _spread(left: float, left_off: float, right: float, right_off: float) -> float:
    """How far off a product is."""
    return left * right_off + right * left_off + left_off * right_off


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
    """Whether there is a curve in the value that does not stay as it is."""
    if isinstance(value, Curve):
        return len(value.terms) > 1
    if isinstance(value, Dictionary):
        return any(map(varies, value.values()))
    return isinstance(value, tuple) and any(map(varies, value))
