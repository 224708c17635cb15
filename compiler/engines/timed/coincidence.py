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
_BLURRED = 100  # A crossing has no clear time if its gap is in the band for this many slacks.


class Outlook(NamedTuple):
    """A variable's slope, and its change in one step. It is steady if the slope explains that."""

    slope: float
    change: float
    is_steady: bool


class Arrival(NamedTuple):
    """A stop, and how far off each variable may be there, by place.

    A `moving` variable that is so near to a bound is on it, for an instant. A `resting` one may be
    near for ever and never get there, so all that the run can do is to warn. The same goes for the
    further widths that `resting` has after a crossing whose time is not clear.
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
    outlooks: dict[int, Outlook],
    slack: float,
    is_time_exact: bool,
    blur: float,
) -> Arrival:
    """Times less than `slack` apart count as one. A crossing here may be `blur` early or late."""
    arrival = Arrival(moment, {} if is_time_exact else {TIME: 2 * slack}, {})
    is_blurred = blur > _BLURRED * slack
    if is_blurred:
        arrival.resting[TIME] = 2 * blur
    for place, uncertainty in uncertainties.items():
        value, (slope, change, is_steady) = moment.value(place), outlooks[place]
        # A variable that fades away to zero keeps its true sign, however small it gets.
        is_fading = abs(value) <= uncertainty and value * change < 0 and is_steady
        if abs(change) > _MOVES * uncertainty:
            arrival.moving[place] = uncertainty + abs(slope) * slack
            if is_blurred:
                arrival.resting[place] = uncertainty + abs(slope) * blur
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
