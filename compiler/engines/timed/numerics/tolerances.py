"""The absolute tolerance of each variable, which shrinks with a variable that is small.

`x' = x` from 1e-15 carries its early errors along as it grows, so they have to be small beside
`x`. But no step can do better than the rounding in a derivative, so that sets a floor.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any, Protocol

import numpy as np

from cifc.compiler.engines.timed.settings import Settings
from cifc.ir.values import Failure

Array = Any

_SMALL = 1e-3
_SMALL_IF_FADING = 1e-6
_LEAST = 1e-50  # With less, the far tail of a pulse would take thousands of steps.
_LEAST_IF_FADING = 1e-300
_ROUNDINGS = 10
_RESOLVED = 1e6  # A variable below this many times its tolerance has too few reliable digits.
_STEPS_PER_CHECK, _CHECKS_PER_RUN = 20, 100


class Slopes(Protocol):
    """The equations of the variables whose numbers are in `integrated`.

    `delay` is the time since the integration has started.
    """

    integrated: list[int]

    def slopes_after(self, delay: float, integrated: list[float]) -> list[float]:
        """The derivatives for these values. It may raise `Failure`."""

    def rounding_after(
        self, delay: float, integrated: list[float], errors: list[float]
    ) -> list[float]:
        """How far rounding may put the derivatives off, if the values have these `errors`."""


class Tolerances:
    """The tolerances of one run.

    `has_lost_track` becomes true when a variable has grown from a value so small that the tolerance
    left it too few digits.
    """

    def __init__(self, settings: Settings, variables: int) -> None:
        self._atol, self._until = settings.atol, settings.until
        self._peaks = np.zeros(variables)
        self._unchecked: list[float] = []
        self._growth = 0.0
        self.has_lost_track = False

    def start(self, system: Slopes) -> None:
        self._system, self._rounding = system, np.zeros(len(system.integrated))
        self._plain = self.at_peak = np.full(len(system.integrated), self._atol)

    def by_peak(self, values: Array) -> Array:
        """The tolerances for the largest size that each variable has had. `at_peak` keeps them."""
        numbers = self._system.integrated
        self._peaks[numbers] = peaks = np.maximum(self._peaks[numbers], abs(values))
        self.at_peak = self._plain if peaks.min() >= _SMALL else self._scaled(peaks)
        return self.at_peak

    def after(self, delay: float, length: float, before: Array, now: Array, follows: bool) -> Array:
        """The tolerances that suit a step from `before` to `now`, which has ended at `delay`.

        With `follows`, they go by the present sizes and not by the largest ones. Then a variable
        that fades away keeps its sign, and can grow again.
        """
        sizes = np.maximum(abs(before), abs(now))
        wanted = self.by_peak(sizes)
        if follows and sizes.min() < _SMALL:
            left = now / before
            fading = self._atol * np.minimum(abs(now) / _SMALL_IF_FADING, 1) + _LEAST_IF_FADING
            wanted = np.where((left > 0) & (left < 0.9), fading, self._scaled(sizes))
        if wanted is self._plain or wanted.min() >= self._atol:
            return wanted
        slopes_off = self._system.rounding_after(delay, now.tolist(), self._rounding.tolist())
        self._rounding = np.fmin(length * np.array(slopes_off), self._atol / _ROUNDINGS)
        return np.maximum(wanted, _ROUNDINGS * self._rounding)

    def _scaled(self, sizes: Array) -> Array:
        shares = np.where(sizes > 0, np.minimum(sizes / _SMALL, 1), 1)
        return np.maximum(self._atol * shares, min(_LEAST, self._atol))

    def check(self, delay: float, length: float, values: Array, tolerances: Array) -> None:
        """Now and then, add up how fast the variables with too few digits grow by themselves."""
        pairs = enumerate(zip(values.tolist(), tolerances.tolist(), strict=True))
        lost = [at for at, (value, tolerance) in pairs if 0 < abs(value) < _RESOLVED * tolerance]
        if self.has_lost_track or not lost:
            return
        self._unchecked.append(length)
        passed = sum(self._unchecked)
        if len(self._unchecked) < _STEPS_PER_CHECK and passed < self._until / _CHECKS_PER_RUN:
            return
        self._unchecked.clear()
        nudges = _RESOLVED * tolerances * np.sign(values)
        points = [values, *(values + np.diag(nudges)[lost])]
        with suppress(Failure, np.linalg.LinAlgError), np.errstate(all="ignore"):
            slopes = np.array([self._system.slopes_after(delay, at.tolist()) for at in points])
            jacobian = (slopes[1:] - slopes[0])[:, lost] / nudges[lost, None]
            self._growth = max(self._growth + passed * np.linalg.eigvals(jacobian).real.max(), 0)
        self.has_lost_track = self._growth > 1
