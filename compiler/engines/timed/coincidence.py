"""Making the comparisons that are on their bounds at a stop say so, despite integration errors.

The delay has seen some of them arrive, and `on_bounds` deals with those. Others reach their bounds
at the same instant unseen: in `v = 0 and x >= 5`, nothing looks at `x` until `v` is 0. So before
time passes again, the question is asked once more, with the tolerance of the integration counted as
rounding. If that changes the answer, the run goes on from that widened state.
"""

from __future__ import annotations

from typing import NamedTuple

from cifc.compiler.engines.timed.moment import TIME, Moment
from cifc.compiler.engines.timed.numerics.crossings import Change
from cifc.compiler.engines.timed.numerics.curves import ROUNDING

_MOVES = 10  # A variable moves if one step changes it by this many times its uncertainty.


class Arrival(NamedTuple):
    """A stop, and how far off each variable may be there, by place.

    A `moving` variable that is so near to a bound is on it, for an instant. A `resting` one may be
    near for ever and never get there, so all that the run can do is to warn.
    """

    moment: Moment
    moving: dict[int, float]
    resting: dict[int, float]


def on_bounds(
    moment: Moment, reached: list[Change], uncertainties: dict[int, float], rtol: float
) -> Moment:
    """The moment, in which the sides of the comparisons that have been `reached` are equal.

    A variable that is compared with a constant is put exactly on it. For any other touch, the
    uncertainties of all integrated variables count as rounding.
    """
    if not uncertainties or not reached:
        return moment
    values, rounding = list(moment.values), list(moment.rounding)
    for change in sorted(reached, key=lambda change: change.at, reverse=True):
        if change.bound and change.bound.variable in uncertainties:
            place, values[change.bound.variable] = change.bound
            if change.kind == "touches":
                rounding[place] = max(rounding[place], ROUNDING * uncertainties[place] / rtol / 100)
        elif change.kind == "touches" and not change.bound:
            for place, uncertainty in uncertainties.items():
                rounding[place] = max(rounding[place], uncertainty)
    return moment._replace(values=tuple(values), rounding=tuple(rounding))


def arrival_at(
    moment: Moment,
    uncertainties: dict[int, float],
    outlooks: dict[int, tuple[float, float]],
    slack: float,
    is_time_exact: bool,
) -> Arrival:
    """`outlooks` has each variable's `Flow.outlook`. Times less than `slack` apart count as one."""
    arrival = Arrival(moment, {} if is_time_exact else {TIME: 2 * slack}, {})
    for place, uncertainty in uncertainties.items():
        value, (slope, change) = moment.value(place), outlooks[place]
        is_fading = abs(value) <= uncertainty and value * change < 0  # It keeps its true sign.
        if abs(change) > _MOVES * uncertainty:
            arrival.moving[place] = uncertainty + abs(slope) * slack
        elif not is_fading:
            arrival.resting[place] = uncertainty
    return arrival


def widened(moment: Moment, stop: Moment, widths: dict[int, float]) -> Moment:
    """The moment with these widths as rounding, except for what has been assigned since `stop`."""
    rounding = list(moment.rounding)
    for place, width in widths.items():
        if moment.value(place) == stop.value(place):
            rounding[place] = max(rounding[place], width)
    return moment._replace(rounding=tuple(rounding))
