"""Where in a span of time the comparisons that were made of curves can change.

Each comparison is watched as the difference of its sides. That difference is known to within a
band, its noise and error. Where it comes into that band round zero, one of these is the case:

    ____            ____      ____                    ___
        \\____           \\____/          ______ ______/        not clear at this scale
      crosses          touches               leaves                     near

The places are fractions of the span.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from cifc.compiler.engines.timed.numerics.curves import Curve, Judge
from cifc.compiler.engines.timed.numerics.polynomials import (
    Polynomial,
    bounds,
    monotone_pieces,
    size,
    solve,
    value,
)

_NARROW = 1 / 8


class Bound(NamedTuple):
    """A variable, and the constant that it is compared with."""

    variable: int
    level: float


class Change(NamedTuple):
    """It is at `at`, and the difference is in the band from `start` to `end`.

    For `near`, the part from `at` to `end` needs a closer look.
    """

    at: float
    kind: Literal["crosses", "touches", "leaves", "near"]
    start: float
    end: float
    bound: Bound | None = None


class _Stay(NamedTuple):
    """A stretch in the band. It ends above (1) or below (-1) it, or with the span (0)."""

    start: float
    end: float
    side: int
    lowest: float
    root: float | None


class Watch(Judge):
    """Collects the first change of each comparison. If `is_closest`, the span cannot be split.

    `longest_stay` is the longest stretch in which the band leaves an outcome open.
    """

    def __init__(self, is_closest: bool) -> None:
        super().__init__()
        self._is_closest = is_closest
        self.changes: list[Change] = []
        self.longest_stay = 0.0

    def sign(self, left: Curve, right: Curve | float) -> int:
        sign = super().sign(left, right)
        is_curve = isinstance(right, Curve) and len(right.terms) > 1
        if len(left.terms) > 1 or is_curve:
            gap = left - right
            if change := self._arrival(gap, sign, left, right) if sign else self._departure(gap):
                self.changes.append(change)
        return sign

    def _is_rough(self, gap: Curve) -> bool:
        return not self._is_closest and not gap.error <= gap.noise < math.inf

    def _arrival(self, gap: Curve, sign: int, left: Curve, right: Curve | float) -> Change | None:
        terms = gap.terms if sign > 0 else [-term for term in gap.terms]
        band = gap.noise + gap.error
        if bounds(terms)[0] > band:
            return None
        if not band + size(terms) < math.inf:
            return None if self._is_closest else _near(0.0, 1.0)
        bound = _bound(left, right) or _bound(right, left)
        for start, end, side, lowest, root in _stays(terms, band):
            if self._is_rough(gap):
                return _near(start, end)
            if side > 0 and lowest == 0:
                continue  # it is on its way out
            self.longest_stay = max(self.longest_stay, end - start)
            if root is not None and side < 0 and bound:
                return Change(root, "crosses", start, end, bound)
            if end - start < _NARROW and not self._is_closest:
                return _near(start, end)
            turns_back = lowest < 1 and value(terms, lowest) <= gap.fuzz and sum(terms) >= 0
            if side > 0 or (side == 0 and turns_back):
                return Change(lowest, "touches", start, end, bound)
            if root is not None:
                return Change(root, "crosses", start, end, bound)
        return None

    def _departure(self, gap: Curve) -> Change | None:
        """For a difference that is zero at the start."""
        terms = [0.0, *gap.terms[1:]]
        band = gap.noise + gap.error
        if not band + size(terms) < math.inf:
            return None if self._is_closest else _near(0.0, 1.0)
        if self._is_rough(gap):
            return _near(0.0, next(_stays(terms, band)).end)
        clear = 3 * gap.fuzz + gap.error
        for start, end in monotone_pieces(terms):
            height = value(terms, end)
            if abs(height) > (clear if end == 1 else max(clear, band)):
                level = clear or abs(value(terms, start))  # after a dip, not back at zero itself
                at = solve(terms, math.copysign(level, height), start, end)
                return Change(at, "leaves", 0.0, at)
            if abs(height) > clear and not self._is_closest:  # it turns back within the band
                stay = next(_stays(terms, band)).end
                if stay < _NARROW:
                    return _near(0.0, stay)
        return None


def _near(start: float, end: float) -> Change:
    """With room on both sides, and at most half of the span."""
    width = end - start
    first = start if width >= _NARROW else max(start - width / 2, 0.0)
    return Change(first, "near", start, min(first + min(2 * width, 0.5), 1.0))


def _bound(one: Curve | float, other: Curve | float) -> Bound | None:
    is_constant = not isinstance(other, Curve) or len(other.terms) == 1
    if isinstance(one, Curve) and one.variable is not None and is_constant:
        return Bound(one.variable, float(other))
    return None


def _stays(terms: Polynomial, band: float) -> Iterator[_Stay]:
    """For a polynomial that starts above the band or in it, up to where it falls below."""
    start = 0.0 if terms[0] <= band else None
    lowest, root = 0.0, None
    for first, last in monotone_pieces(terms):
        height = value(terms, last)
        if start is None:
            if height > band:
                continue
            start = lowest = solve(terms, band, first, last)
        if root is None and height <= 0:
            root = solve(terms, 0.0, first, last)
        if height < value(terms, lowest):
            lowest = last
        if abs(height) > band:
            side = 1 if height > 0 else -1
            yield _Stay(start, solve(terms, side * band, first, last), side, lowest, root)
            if side < 0:
                return
            start, root = None, None
    if start is not None:
        yield _Stay(start, 1.0, 0, lowest, root)
