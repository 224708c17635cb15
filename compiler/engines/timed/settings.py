"""What a timed run can be told, and the packages that some runs need."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple, get_args

from cifc.ir.diagnostics import error

Method = Literal["auto", "DOP853", "RK45", "LSODA", "Radau", "BDF"]

RTOL = 1e-11
ATOL = 1e-14
MAX_BURST = 50_000
_LEAST_RTOL = 1e-13
_SAMPLES = 1_000


class Settings(NamedTuple):
    """docs/simulating.md explains each. `step` is None if no trajectories are wanted."""

    until: float
    seed: int | None = None
    step: float | None = None
    method: Method = "auto"
    rtol: float = RTOL
    atol: float = ATOL
    max_step: float = math.inf
    max_burst: int = MAX_BURST

    def sampled(self) -> Settings:
        """With a step, for a run whose trajectories are wanted."""
        return self._replace(step=self.step or float(f"{self.until / _SAMPLES:.12g}") or 1.0)

    def fault(self) -> str | None:
        """What is wrong with them, if anything."""
        rules = [
            (0 <= self.until < math.inf, "'until' must be a number that is not negative"),
            (self.step is None or 0 < self.step < math.inf, "'step' must be above 0"),
            (self.method in get_args(Method), f"the methods are {', '.join(get_args(Method))}"),
            (_LEAST_RTOL <= self.rtol < 1, f"'rtol' must be from {_LEAST_RTOL} to below 1"),
            (0 < self.atol < math.inf, "'atol' must be above 0"),
            (self.max_step > 0, "the longest step must be above 0"),
            (self.max_burst > 0, "the longest burst must be above 0"),
        ]
        return next((message for holds, message in rules if not holds), None)


@contextmanager
def needing(package: str, purpose: str) -> Iterator[None]:
    """For imports from the extra `timed`."""
    try:
        yield
    except ImportError:
        message = f"{purpose} needs {package}; in cifc's folder, run: pip install '.[timed]'"
        raise error("missing-tool", message, None) from None
