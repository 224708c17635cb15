"""CIF's standard functions of a curve.

Where the argument changes little, the result is the function's Taylor series. Elsewhere it is the
value at the start, with a truncation error that covers every value in between.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial, reduce
from operator import mul
from typing import NamedTuple

from cifc.compiler.engines.timed.numerics import polynomials
from cifc.compiler.engines.timed.numerics.curves import ROUNDING, Curve
from cifc.compiler.engines.timed.numerics.polynomials import DEGREE, Polynomial, size
from cifc.ir.operations import Operation
from cifc.ir.values import Failure, Value

_MOST_FACTORS = 8

Series = Callable[[float, float, float], Polynomial]
"""From `f(c)`, `c` and `r` to the coefficients of `f(c + r * z)` in `z`."""


class _Function(NamedTuple):
    """A function that is defined from `low` to `high`.

    `reach` gives, for a point, the distance up to which the series at that point is used.
    """

    series: Series
    reach: Callable[[float], float]
    low: float = -math.inf
    high: float = math.inf
    is_positive_power: bool = False


def _cyclic(slope: Callable[[float], float], sign: int) -> Series:
    """For a function that is `sign` times its own second derivative."""

    def series(start: float, at: float, radius: float) -> Polynomial:
        terms = [start, slope(at) * radius]
        for n in range(2, DEGREE + 1):
            terms.append(sign * terms[-2] * radius * radius / (n * (n - 1)))
        return terms

    return series


def _tangent(sign: int, start: float, _: float, radius: float) -> Polynomial:
    """The series of `tan` (sign 1) or `tanh` (sign -1), from `y' = 1 + sign * y * y`."""
    terms = [start]
    for n in range(DEGREE):
        square = sum([terms[k] * terms[n - k] for k in range(n + 1)])
        terms.append(radius * ((n == 0) + sign * square) / (n + 1))
    return terms


def _raised(base: Polynomial, exponent: float, start: float) -> Polynomial:
    """A power of a polynomial, from `base * y' = exponent * base' * y`."""
    terms = [start]
    for n in range(1, DEGREE + 1):
        parts = [
            (k * (exponent + 1) - n) * b * terms[n - k] for k, b in enumerate(base[1 : n + 1], 1)
        ]
        terms.append(sum(parts) / (n * base[0]))
    return terms


def _integral(factor: float, base: tuple[int, int, int], exponent: float) -> Series:
    """For a function whose derivative is `factor * (a + b * x + c * x * x) ** exponent`."""

    def series(start: float, at: float, radius: float) -> Polynomial:
        a, b, c = base
        local = [a + b * at + c * at * at, (b + 2 * c * at) * radius, c * radius * radius]
        slope = _raised(local, exponent, factor * radius * local[0] ** exponent)
        return [start, *[term / n for n, term in enumerate(slope[:-1], 1)]]

    return series


def _power(exponent: float, low: float) -> _Function:
    def series(start: float, at: float, radius: float) -> Polynomial:
        return _raised([at, radius], exponent, start)

    return _Function(
        series, lambda at: abs(at) / max(2, abs(exponent)), low, math.inf, exponent > 0
    )


def _near(_: float) -> float:
    return 0.75


def _to_one(at: float) -> float:
    return abs(abs(at) - 1) / 2


def _to_i(at: float) -> float:
    return math.hypot(1, at) / 2


_FUNCTIONS = {
    "exp": _Function(_cyclic(math.exp, 1), _near),
    "sinh": _Function(_cyclic(math.cosh, 1), _near),
    "cosh": _Function(_cyclic(math.sinh, 1), _near),
    "sin": _Function(_cyclic(math.cos, -1), _near),
    "cos": _Function(_cyclic(lambda at: -math.sin(at), -1), _near),
    "tan": _Function(partial(_tangent, 1), lambda at: abs(math.cos(at)) / 2),
    "tanh": _Function(partial(_tangent, -1), _near),
    "sqrt": _power(1 / 2, 0),
    "cbrt": _power(1 / 3, -math.inf),
    "ln": _Function(_integral(1, (0, 1, 0), -1), lambda at: at / 2, 0),
    "log": _Function(_integral(1 / math.log(10), (0, 1, 0), -1), lambda at: at / 2, 0),
    "asin": _Function(_integral(1, (1, 0, -1), -0.5), _to_one, -1, 1),
    "acos": _Function(_integral(-1, (1, 0, -1), -0.5), _to_one, -1, 1),
    "atan": _Function(_integral(1, (1, 0, 1), -1), _to_i),
    "asinh": _Function(_integral(1, (1, 0, 1), -0.5), _to_i),
    "acosh": _Function(_integral(1, (-1, 0, 1), -0.5), _to_one, 1),
    "atanh": _Function(_integral(1, (1, 0, -1), -1), _to_one, -1, 1),
}


def standard(name: str, operation: Operation, argument: Value) -> Value:
    """`operation` is the function of that name for floats."""
    if not isinstance(argument, Curve):
        return operation(argument)
    return _applied(name, _FUNCTIONS[name], operation, argument)


def power(operation: Operation, base: Value, exponent: Value) -> Value:
    """`operation` is `pow` for floats."""
    if isinstance(exponent, Curve) and len(exponent.terms) > 1:
        if base > 0:
            logarithm = standard("ln", _checked(math.log), base)
            return standard("exp", _checked(math.exp), exponent * logarithm)
        if base == 0 and exponent >= 0:
            return 0.0 if exponent > 0 else 1.0
        raise Failure(f"pow({float(base)}, {float(exponent)}) has no real value as time passes")
    fixed = float(exponent)
    if not isinstance(base, Curve):
        return operation(base, fixed)
    if fixed.is_integer() and 0 <= fixed <= _MOST_FACTORS:
        return reduce(mul, [base] * int(fixed), 1.0)
    function = _power(fixed, -math.inf if fixed.is_integer() else 0)
    return _applied("pow", function, lambda at: operation(at, fixed), base)


def _checked(function: Operation) -> Operation:
    def call(at: float) -> Value:
        try:
            return function(at)
        except (ValueError, OverflowError):
            raise Failure("real overflow") from None

    return call


def _applied(name: str, function: _Function, operation: Operation, curve: Curve) -> Curve:
    curve.comparator.has_seen_series = True
    low, high, at = function.low, function.high, curve.terms[0]
    if not ((low > -math.inf and curve < low) or (high < math.inf and curve > high)):
        at = min(max(at, low), high)
    if function.is_positive_power and low < 0:  # No series reaches 0, so a delay stops there.
        curve.comparator.sign(curve, 0.0)
    start = operation(at)

    def spread(least: float, greatest: float) -> float:
        """How far from `start` the function gets between two arguments."""
        least, greatest = max(least, low), min(greatest, high)
        if name in ("sin", "cos", "tan") and greatest - least > function.reach(at):
            return math.inf if name == "tan" else 1 + abs(start)
        if not greatest - least < math.inf:
            return math.inf
        points = [least, greatest, *([0.0] if least < 0 < greatest else [])]
        try:
            return float(max([abs(operation(point) - start) for point in points]))
        except Failure:
            return math.inf

    def effect(error: float) -> float:
        """How far an error in the argument puts the start off. Beside a pole it is ignored."""
        found = spread(at - error, at + error) if error else 0.0
        return found if found < math.inf else 0.0

    rounding = effect(curve.rounding)
    uncertainty = effect(curve.uncertainty) if curve.uncertainty > curve.rounding else rounding
    radius = size(curve.terms[1:]) + curve.truncation
    if radius == 0:
        constant = [start, 0.0][: len(curve.terms)]
        return curve.result(constant, rounding, uncertainty, uncertainty, 0.0)
    if not radius <= function.reach(at):
        least, greatest = polynomials.bounds(curve.terms)
        truncation = spread(least - curve.truncation, greatest + curve.truncation)
        # Noise would hide that a shorter span helps, so it counts only if no shorter span does.
        noise = uncertainty if radius <= curve.noise else 0.0
        return curve.result([start, 0.0], rounding, uncertainty, noise, truncation)
    outer = function.series(start, at, radius)
    steepest = size(polynomials.derivative(outer)) / radius
    left_out = 2 * size(outer[-2:])
    negligible = ROUNDING * size(outer[1:]) / 100
    while len(outer) > 2 and abs(outer[-1]) <= negligible:
        outer.pop()
    inner = [0.0, *[term / radius for term in curve.terms[1:]]]
    terms, dropped = polynomials.composed(outer, inner)
    truncation = left_out + dropped + steepest * curve.truncation
    return curve.result(terms, rounding, uncertainty, steepest * curve.noise, truncation)
