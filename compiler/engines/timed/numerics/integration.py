"""SciPy's integrators, one step at a time, with each step as a polynomial for each variable."""

from __future__ import annotations

import math
import warnings
from functools import cache
from typing import Any, NamedTuple, Protocol

import numpy as np
import scipy.integrate
from numpy.polynomial import Chebyshev, chebyshev, polynomial

from cifc.compiler.engines.timed.numerics.curves import ROUNDING
from cifc.compiler.engines.timed.numerics.polynomials import Polynomial
from cifc.compiler.engines.timed.numerics.tolerances import Array, Slopes, Tolerances
from cifc.compiler.engines.timed.settings import Settings
from cifc.ir.values import Failure

_DEGREES = {"DOP853": 7, "RK45": 4, "Radau": 3, "BDF": 5, "LSODA": 12}
_EXPLICIT = ("DOP853", "RK45")
_FIRST_STEP = 0.01
_STEPS_PER_CHECK = 40
_STIFF = 2.0  # The step times the largest eigenvalue. It is far below 1 unless a system is stiff.
_STEPS_PER_TOLERANCE = 20  # The errors of this many steps are taken to add up to one tolerance.
_MOST_TOLERANCES = 95
_FAR_OFF = 1e3  # A tolerance is replaced if it is off by this factor from the one that is wanted.
_SHORTEST_PULSE = 1e-12  # This is a share of the time since the start of the delay.


class Segment(NamedTuple):
    """One step of the integrator, with a polynomial and a final value for each variable.

    A variable may be off by its entry in `uncertainties` or by `share` times its value, whichever
    is more.
    """

    length: float
    curves: list[Polynomial]
    ends: list[float]
    uncertainties: list[float]
    share: float


class Dynamics(Slopes, Protocol):
    def is_smooth(self, delay: float, step: Segment) -> bool:
        """Whether the step cannot have passed over a pulse in a derivative."""


class Integrator:
    """One integrator serves a whole run, so each delay starts with a fitting method and step size.

    The method `auto` is DOP853 until stability, not accuracy, limits its steps; then LSODA. In a
    system at rest, LSODA can fail to notice stiffness and use no Jacobian. Then BDF ends the delay.
    """

    def __init__(self, settings: Settings, variables: int) -> None:
        self._settings = settings
        self._method: str = "DOP853" if settings.method == "auto" else settings.method
        self._length = self._first_length = _FIRST_STEP
        self._steps = 0
        self._last_check = 0, 0.0
        self._peaks = np.zeros(variables)
        self._failure: Failure | None = None
        self.tolerances = Tolerances(settings, variables)

    def start(self, system: Dynamics, values: list[float], most: float) -> None:
        """Start a delay of at most `most`."""
        self._slopes, self._is_smooth = system.slopes_after, system.is_smooth
        self._numbers, self._end = system.integrated, 2 * most
        self._rough_until = math.inf
        if self._method == "BDF" and self._settings.method != "BDF":
            self._method = "LSODA"
        self.tolerances.start(system)
        self._atol = self.tolerances.by_peak(np.array(values))
        self._solver = self._new_solver(0.0, np.array(values))

    def _new_solver(
        self, start: float, values: Array, longest: float = math.inf, first: float | None = None
    ) -> Any:
        settings, self._longest = self._settings, longest
        is_explicit = self._method in _EXPLICIT
        first = first or (self._first_length if is_explicit else None)
        with np.errstate(all="ignore"):
            return getattr(scipy.integrate, self._method)(
                self._lenient if is_explicit else self._strict,
                start,
                values,
                self._end,
                rtol=settings.rtol,
                atol=self._atol,
                max_step=min(settings.max_step, longest),
                first_step=first and min(first, self._end - start),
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

    def step(self) -> Segment:
        """Take the next step. There are three reasons to take it again:

        - It may have passed over a pulse in a derivative. Then it is taken in parts.
        - Its tolerance turns out to be far too wide for a variable. Then that is tightened, once.
        - It fails. Then it gets a second try, very short and with the plain tolerance, because
          LSODA's guess at a first step is too long for a very stiff system at rest.
        """
        if self._solver.t >= self._rough_until:
            self._rough_until = math.inf
            self._solver = self._new_solver(self._solver.t, self._solver.y)
        start, before, peaks = float(self._solver.t), self._solver.y.copy(), self._peaks.copy()
        may_tighten = start == 0 or self._method in _EXPLICIT  # A restart slows the others.
        has_failed = False
        while True:
            try:
                step, wanted = self._try_step()
            except Failure:
                is_plain = (self._atol >= self._settings.atol).all()
                if has_failed or (is_plain and self._method in _EXPLICIT):
                    raise
                has_failed, may_tighten = True, False
                self._atol = np.full(len(before), self._settings.atol)
                first = _SHORTEST_PULSE * (start or _SHORTEST_PULSE * self._end)
                self._solver = self._new_solver(start, before, self._longest, first)
                continue
            if step.length > _SHORTEST_PULSE * start and not self._is_smooth(start, step):
                self._rough_until, longest = start + step.length / 2, step.length / 4
            elif may_tighten and (self._atol > _FAR_OFF * wanted).any():
                self._atol, may_tighten, longest = wanted, False, self._longest
            else:
                self._go_on(step, wanted)
                return step
            self._peaks = peaks.copy()
            self._solver = self._new_solver(start, before, longest)

    def _go_on(self, step: Segment, wanted: Array) -> None:
        """Set the next step's tolerances. An implicit solver has to be restarted for that."""
        solver = self._solver
        self.tolerances.check(float(solver.t), step.length, solver.y, self._atol)
        if self._method in _EXPLICIT:
            self._atol = solver.atol = wanted
        elif (wanted > _FAR_OFF * self._atol).any() and solver.status == "running":
            self._atol = wanted
            self._solver = self._new_solver(solver.t, solver.y, self._longest)

    def _try_step(self) -> tuple[Segment, Array]:
        """Take one step, and give it together with the tolerances that suit it."""
        self._steps += 1
        self._failure = None
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if self._steps % _STEPS_PER_CHECK == 0 and (better := self._stiffer_method()):
                self._method, self._atol = better, self.tolerances.by_peak(self._solver.y)
                self._solver = self._new_solver(self._solver.t, self._solver.y)
            solver = self._solver
            start, before = solver.t, solver.y.copy()
            if start > 0:  # The previous step was used in full, so the next delay starts with it.
                self._first_length = self._length
            solver.step()
            if solver.status == "failed" or solver.t == start:
                raise self._failure or _stuck()
            self._length = length = float(solver.t - start)
            self._first_length = min(self._first_length, length)
            terms = self._terms(start, length, before)
            is_singular = length < 1e-6 * solver.t
            follows = self._method in _EXPLICIT and not is_singular
            wanted = self.tolerances.after(float(solver.t), length, before, solver.y, follows)
        if not np.isfinite(terms).all():
            raise self._failure or _stuck()
        uncertainties = self._uncertainties(before)
        return Segment(
            length, terms.tolist(), solver.y.tolist(), uncertainties, self._share()
        ), wanted

    def _terms(self, start: float, length: float, before: Array) -> Array:
        """The solver's own interpolant, from its values at Chebyshev points."""
        points, to_chebyshev, to_powers = _fitting(_DEGREES[self._method])
        change = self._solver.dense_output()(start + length * points) - before[:, None]
        weights = change @ to_chebyshev
        # The values are rounded, and so are the times at which they are taken. A weight that is
        # only rounding would become huge coefficients, which look like a pulse to `is_smooth`.
        rounding = 2 * ROUNDING * (abs(before) + abs(change).max(axis=1) * start / length)
        weights[abs(weights) <= rounding[:, None]] = 0
        terms = weights @ to_powers
        terms[:, 0] = 0
        terms[:, 1] += self._solver.y - before - terms.sum(axis=1)
        terms[:, 0] = before
        return terms

    def _uncertainties(self, before: Array) -> list[float]:
        """An estimate: errors add up over the steps, and fade as the variable does."""
        peaks = np.maximum(0.8 * self._peaks[self._numbers], abs(before))
        self._peaks[self._numbers] = peaks
        atol = np.maximum(self._atol, self.tolerances.at_peak)
        found: list[float] = (10 * atol + self._share() * peaks).tolist()
        return found

    def _share(self) -> float:
        return (5 + min(self._steps / _STEPS_PER_TOLERANCE, _MOST_TOLERANCES)) * self._settings.rtol

    def _stiffer_method(self) -> str | None:
        if self._method == "LSODA":
            jacobians, length = self._last_check
            self._last_check = self._solver.njev, self._length
            is_stuck = self._solver.njev == jacobians and 0.9 < length / self._length < 1.1
            return "BDF" if is_stuck and self._stiffness() > _STIFF / 10 else None
        is_open = self._settings.method == "auto" and self._method == "DOP853"
        return "LSODA" if is_open and self._stiffness() > _STIFF else None

    def _stiffness(self) -> float:
        """The step size times the Jacobian's largest eigenvalue, found by the power method."""
        solver = self._solver
        here = np.array(self._lenient(solver.t, solver.y))
        nudge = 1e-7 * (np.linalg.norm(solver.y) or 1.0)
        direction, growth = np.cos(np.arange(len(here))), []
        for _ in range(6):
            direction *= nudge / np.linalg.norm(direction)
            direction = self._lenient(solver.t, solver.y + direction) - here
            growth.append(np.linalg.norm(direction) / nudge)
        self._failure = None
        return float(np.sqrt(growth[-1] * growth[-2]) * self._length)


def _stuck() -> Failure:
    return Failure("the integration cannot go on: a variable or its derivative has no bound")


@cache
def _fitting(degree: int) -> tuple[Array, Array, Array]:
    """The Chebyshev points from 0 to 1, and two matrices for fitting a polynomial to them.

    The first turns the values at the points into Chebyshev weights, and the second those into
    terms.
    """
    points = chebyshev.chebpts2(degree + 1)
    to_powers = np.zeros((degree + 1, degree + 1))
    for n in range(degree + 1):
        basis = Chebyshev.basis(n, domain=[0, 1]).convert(kind=polynomial.Polynomial)
        to_powers[n, : n + 1] = basis.coef
    return (points + 1) / 2, np.linalg.inv(chebyshev.chebvander(points, degree)).T, to_powers
