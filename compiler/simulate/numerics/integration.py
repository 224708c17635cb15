"""SciPy's integrators, one step at a time, with each step as a polynomial for each variable."""

from __future__ import annotations

import math
import warnings
from functools import cache
from typing import Any, NamedTuple, Protocol

import numpy as np
import scipy.integrate
from numpy.polynomial import Chebyshev, chebyshev, polynomial

from cifc.compiler.simulate.numerics.curves import ROUNDING
from cifc.compiler.simulate.numerics.polynomials import Polynomial
from cifc.compiler.simulate.settings import Settings
from cifc.ir.values import Failure

Array = Any

_DEGREES = {"DOP853": 7, "RK45": 4, "Radau": 3, "BDF": 5, "LSODA": 12}
_EXPLICIT = ("DOP853", "RK45")
_FIRST_STEP = 0.01
_STEPS_PER_CHECK = 40
_STIFF = 2.0  # the step times the largest eigenvalue; accuracy alone keeps this far below 1
_STEPS_PER_TOLERANCE = 20  # how fast the errors of the steps are taken to add up
_MOST_TOLERANCES = 95
_SHORTEST_PULSE = 1e-12  # as a share of the time since the start


class Step(NamedTuple):
    """The integration may have put a variable off by its `doubt`, or that `share` of its value."""

    length: float
    curves: list[Polynomial]
    ends: list[float]
    doubts: list[float]
    share: float


class System(Protocol):
    """The equations of the variables with the numbers `integrated`. A delay is since the start."""

    integrated: list[int]

    def slopes_after(self, delay: float, integrated: list[float]) -> list[float]:
        """The derivatives for these values. It may raise `Failure`."""

    def is_smooth(self, delay: float, step: Step) -> bool:
        """Whether the step cannot have passed over a pulse in a derivative."""


class Integrator:
    """It lasts for a run, and takes what it has learnt from one delay to the next.

    The method `auto` is DOP853 until stability, not accuracy, limits its steps; then LSODA.
    """

    def __init__(self, settings: Settings, variables: int) -> None:
        self._settings = settings
        self._method: str = "DOP853" if settings.method == "auto" else settings.method
        self._length = self._first_length = _FIRST_STEP
        self._steps = 0
        self._peaks = np.zeros(variables)
        self._failure: Failure | None = None

    def start(self, system: System, values: list[float], most: float) -> None:
        """Start a delay of at most `most`."""
        self._slopes, self._is_smooth = system.slopes_after, system.is_smooth
        self._numbers, self._end = system.integrated, 2 * most
        self._rough_until = math.inf
        self._solver = self._new_solver(0.0, np.array(values))

    def _new_solver(self, start: float, values: Array, longest: float = math.inf) -> Any:
        settings = self._settings
        is_explicit = self._method in _EXPLICIT
        with np.errstate(all="ignore"):
            return getattr(scipy.integrate, self._method)(
                self._lenient if is_explicit else self._strict,
                start,
                values,
                self._end,
                rtol=settings.rtol,
                atol=settings.atol,
                max_step=min(settings.max_step, longest),
                first_step=min(self._first_length, self._end - start) if is_explicit else None,
            )

    def _strict(self, time: float, values: Array) -> list[float]:
        return self._slopes(float(time), values.tolist())

    def _lenient(self, time: float, values: Array) -> list[float]:
        """A trial step may go where a derivative has no value. Then a shorter one is tried."""
        try:
            return self._slopes(float(time), values.tolist())
        except Failure as failure:
            self._failure = self._failure or failure
            return [np.nan] * len(values)

    def step(self) -> Step:
        """A step that may have passed over a pulse is taken again, in parts."""
        if self._solver.t >= self._rough_until:
            self._rough_until = math.inf
            self._solver = self._new_solver(self._solver.t, self._solver.y)
        start, before, peaks = float(self._solver.t), self._solver.y.copy(), self._peaks.copy()
        while True:
            step = self._try_step()
            if step.length <= _SHORTEST_PULSE * start or self._is_smooth(start, step):
                return step
            self._rough_until, self._peaks = start + step.length / 2, peaks.copy()
            self._solver = self._new_solver(start, before, step.length / 4)

    def _try_step(self) -> Step:
        self._steps += 1
        self._failure = None
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if self._steps % _STEPS_PER_CHECK == 0 and self._has_become_stiff():
                self._method = "LSODA"
                self._solver = self._new_solver(self._solver.t, self._solver.y)
            solver = self._solver
            start, before = solver.t, solver.y.copy()
            if start > 0:  # a step that a delay has used up is a good one to start the next with
                self._first_length = self._length
            solver.step()
            if solver.status == "failed" or solver.t == start:
                raise self._failure or _stuck()
            self._length = length = float(solver.t - start)
            self._first_length = min(self._first_length, length)
            terms = self._terms(start, length, before)
            self._follow_decay(before)
        if not np.isfinite(terms).all():
            raise self._failure or _stuck()
        return Step(length, terms.tolist(), solver.y.tolist(), self._doubts(before), self._share())

    def _terms(self, start: float, length: float, before: Array) -> Array:
        """The solver's own interpolant, from its values at Chebyshev points."""
        points, to_chebyshev, to_powers = _fitting(_DEGREES[self._method])
        change = self._solver.dense_output()(start + length * points) - before[:, None]
        weights = change @ to_chebyshev
        weights[abs(weights) <= 2 * ROUNDING * abs(before[:, None])] = 0
        terms = weights @ to_powers
        terms[:, 0] = 0
        terms[:, 1] += self._solver.y - before - terms.sum(axis=1)
        terms[:, 0] = before
        return terms

    def _follow_decay(self, before: Array) -> None:
        """A variable that fades away keeps its sign, as the absolute tolerance fades with it."""
        solver, atol = self._solver, self._settings.atol
        if self._method in _EXPLICIT:
            left = solver.y / before
            fades = (left > 0) & (left < 0.9)
            fades &= self._length > 1e-6 * solver.t  # not on the way into a singularity
            solver.atol = np.where(fades, np.minimum(1e-8 * abs(solver.y) + 1e-300, atol), atol)

    def _doubts(self, before: Array) -> list[float]:
        """Errors add up over the steps, and fade as the variable does."""
        peaks = np.maximum(0.8 * self._peaks[self._numbers], abs(before))
        self._peaks[self._numbers] = peaks
        found: list[float] = (10 * self._settings.atol + self._share() * peaks).tolist()
        return found

    def _share(self) -> float:
        return (5 + min(self._steps / _STEPS_PER_TOLERANCE, _MOST_TOLERANCES)) * self._settings.rtol

    def _has_become_stiff(self) -> bool:
        """The largest eigenvalue of the Jacobian comes from a few rounds of the power method."""
        solver = self._solver
        if self._settings.method != "auto" or self._method != "DOP853":
            return False
        here = np.array(self._lenient(solver.t, solver.y))
        nudge = 1e-7 * (np.linalg.norm(solver.y) or 1.0)
        direction, growth = np.cos(np.arange(len(here))), []
        for _ in range(6):
            direction *= nudge / np.linalg.norm(direction)
            direction = self._lenient(solver.t, solver.y + direction) - here
            growth.append(np.linalg.norm(direction) / nudge)
        self._failure = None
        return bool(np.sqrt(growth[-1] * growth[-2]) * self._length > _STIFF)


def _stuck() -> Failure:
    return Failure("the integration cannot go on: a variable or its derivative has no bound")


@cache
def _fitting(degree: int) -> tuple[Array, Array, Array]:
    """Points from 0 to 1, and the matrices from values there to Chebyshev weights to terms."""
    points = chebyshev.chebpts2(degree + 1)
    to_powers = np.zeros((degree + 1, degree + 1))
    for n in range(degree + 1):
        basis = Chebyshev.basis(n, domain=[0, 1]).convert(kind=polynomial.Polynomial)
        to_powers[n, : n + 1] = basis.coef
    return (points + 1) / 2, np.linalg.inv(chebyshev.chebvander(points, degree)).T, to_powers
