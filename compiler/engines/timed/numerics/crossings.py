"""Where in a span of time a comparison of two curves can change.

A comparison is watched as its gap: the difference of its sides. The gap is known only to within a
band, which is its noise plus its truncation. Where the gap is in that band round zero, one of four
things happens:

    ____            ____      ____                    ___
        \\____           \\____/          ______ ______/        not clear in so long a span
      crosses          touches               leaves                     near

All positions are fractions of the span.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from cifc.compiler.engines.timed.numerics.curves import Comparator, Curve
from cifc.compiler.engines.timed.numerics.polynomials import (
    Polynomial,
    bounds,
    monotone_pieces,
    size,
    solve,
    value,
)

_NARROW = 1 / 8  # A stay in the band that is shorter than this is looked at in a shorter span.
_INFLATED = 4  # A shorter span helps if the noise is this many times the uncertainty at the start.


class Bound(NamedTuple):
    """A variable, and the constant that it is compared with."""

    variable: int
    level: float


class Change(NamedTuple):
    """A comparison changes at `at`, and its gap is in the band from `start` to `end`.

    For the kind `near`, nothing changes before `at`, and the part from there to `end` has to be
    looked at as a span of its own.
    """

    at: float
    kind: Literal["crosses", "touches", "leaves", "near"]
    start: float
    end: float
    bound: Bound | None = None


class _Stay(NamedTuple):
    """A stretch in which a gap is in the band. The gap is least at `lowest`, and first 0 at `root`.

    `side` is 1 if the gap then rises above the band, -1 if it falls below it, and 0 if the span
    ends first.
    """

    start: float
    end: float
    side: int
    lowest: float
    root: float | None


class ChangeFinder(Comparator):
    """Collects the first change of each comparison in `changes`.

    With `is_shortest`, the span cannot be split any further, so no change is of the kind `near`.
    With `holds_touches`, a comparison that touches its bound counts as equal from the start, so
    that the model's code goes on to the comparisons that are evaluated only at the touch.

    `longest_stay` is the longest stretch in which the band leaves an outcome open.
    `is_sliding` says that a gap starts at zero and moves, but only within the tolerance of the
    integration. That is what a conserved quantity does.
    """

    def __init__(self, is_shortest: bool, holds_touches: bool = False) -> None:
        super().__init__()
        self._is_shortest, self._holds_touches = is_shortest, holds_touches
        self.changes: list[Change] = []
        self.longest_stay = 0.0
        self.is_sliding = False

    def sign(self, left: Curve, right: Curve | float) -> int:
        sign = super().sign(left, right)
        if len(left.terms) == 1 and _is_constant(right):
            return sign
        gap, bound = left - right, _bound(left, right) or _bound(right, left)
        if change := self._arrival(gap, sign, bound) if sign else self._departure(gap, bound):
            self.changes.append(change)
            if self._holds_touches and change.kind == "touches":
                return 0
        return sign

    def _is_rough(self, gap: Curve) -> bool:
        """Whether the polynomial is too poor a picture of the gap, and a shorter span helps."""
        return not self._is_shortest and not gap.truncation <= gap.noise < math.inf

    def _is_blurred(self, gap: Curve) -> bool:
        """Whether the band is wide only because the gap is large elsewhere in the span.

        The flatter a touch is, the more that would misplace it.
        """
        is_inflated = min(gap.noise, abs(gap.terms[0])) > _INFLATED * gap.uncertainty
        return is_inflated and not self._is_shortest

    def _arrival(self, gap: Curve, sign: int, bound: Bound | None) -> Change | None:
        """The first change of a gap that is not zero at the start."""
        terms = gap.terms if sign > 0 else [-term for term in gap.terms]
        band = gap.noise + gap.truncation
        if bounds(terms)[0] > band:
            return None
        if not band + size(terms) < math.inf:
            return None if self._is_shortest else _near(0.0, 1.0)
        for start, end, side, lowest, root in _stays(terms, band):
            if self._is_rough(gap) or (not bound and self._is_blurred(gap)):
                return _near(start, end)
            if side > 0 and lowest == 0:
                continue  # The gap only grows on its way out of the band.
            if end - start >= _NARROW or gap.noise <= _INFLATED * gap.uncertainty:
                self.longest_stay = max(self.longest_stay, end - start)
            if root is not None and side < 0 and bound:
                return Change(root, "crosses", start, end, bound)
            if end - start < _NARROW and not self._is_shortest:
                return _near(start, end)
            turns_back = 0 < lowest < 1 and sum(terms) >= 0
            if side > 0 or (side == 0 and turns_back):
                return Change(lowest, "touches", start, end, bound)
            if root is not None:
                return Change(root, "crosses", start, end, bound)
        return None

    def _departure(self, gap: Curve, bound: Bound | None) -> Change | None:
        """The first change of a gap that is zero at the start."""
        terms = [0.0, *gap.terms[1:]]
        band = gap.noise + gap.truncation
        if not band + size(terms) < math.inf:
            return None if self._is_shortest else _near(0.0, 1.0)
        if self._is_rough(gap):
            return _near(0.0, next(_stays(terms, band)).end)
        is_integrated = gap.uncertainty > gap.rounding
        if is_integrated and not bound and any(terms) and next(_stays(terms, band)).side == 0:
            self.is_sliding = True
            return None
        clear = 3 * gap.rounding + gap.truncation  # From here on, the sides compare as different.
        for start, end in monotone_pieces(terms):
            height = value(terms, end)
            if abs(height) > (clear if end == 1 else max(clear, band)):
                level = clear or abs(value(terms, start))  # After a dip, zero itself is too soon.
                at = solve(terms, math.copysign(level, height), start, end)
                self.longest_stay = max(self.longest_stay, at if is_integrated else 0.0)
                return Change(at, "leaves", 0.0, at)
            if abs(height) > clear and not self._is_shortest:  # It turns back within the band.
                stay = next(_stays(terms, band)).end
                if stay < _NARROW:
                    return _near(0.0, stay)
        return None


def _near(start: float, end: float) -> Change:
    """The part to look at next has room on both sides of a stay, and is at most half the span."""
    width = end - start
    first = start if width >= _NARROW else max(start - width / 2, 0.0)
    return Change(first, "near", start, min(first + min(2 * width, 0.5), 1.0))


def _is_constant(side: Curve | float) -> bool:
    return not isinstance(side, Curve) or len(side.terms) == 1


def _bound(one: Curve | float, other: Curve | float) -> Bound | None:
    if isinstance(one, Curve) and one.variable is not None and _is_constant(other):
        return Bound(one.variable, float(other))
    return None


def _stays(terms: Polynomial, band: float) -> Iterator[_Stay]:
    """The stays of a polynomial that starts above the band or in it, until it falls below it."""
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
