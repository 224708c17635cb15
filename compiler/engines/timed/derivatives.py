"""The derivatives of a model, in two sorts.

A derivative that does not depend on time makes its variable a timer. It is evaluated again only
when an event has assigned something that it reads. The other derivatives may vary during a delay,
and are evaluated together.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from cifc.compiler.engines.explicit.program import Generated
from cifc.compiler.engines.timed.event_calendar import Readers, members
from cifc.compiler.engines.timed.moment import TIME, Moment, Timer
from cifc.compiler.engines.timed.translation import TimedTranslator
from cifc.ir.exprs import Apply, Derivative, Expr, Ref
from cifc.ir.model import Declarations
from cifc.ir.timing import Timing
from cifc.ir.types import ListType, RealType


class Derivatives:
    """`varying` numbers the places of the variables whose derivatives depend on time.

    `of_varying` gives those derivatives for a state, in that order. `inputs` lists their places,
    the time, and the places that they read.

    `enter` makes a moment the machine's state. The other arguments are as for `Conditions`.
    """

    def __init__(
        self,
        declarations: Declarations,
        enter: Callable[[Moment], int],
        translator: TimedTranslator,
        reads: Callable[[Expr], int],
        readers: Callable[[Sequence[int]], Readers],
    ) -> None:
        self._enter, self._translator = enter, translator
        timing, places = Timing(declarations), translator.definitions.context.places
        continuous = [v for v in declarations.variables if v.kind == "cont"]
        varying = [v.name for v in continuous if timing.is_timed(v.defined)]
        self.varying = {places[name]: number for number, name in enumerate(varying)}
        together = Apply("list", tuple(map(Derivative, varying)), ListType(RealType()))
        self.of_varying: Generated = translator.function(together) if varying else lambda _: ()
        read = readers([reads(together)]).of_place
        self.inputs = [p for p in sorted(read) if read[p] or p in self.varying or p == TIME]
        timers = [v for v in continuous if places[v.name] not in self.varying]
        self._timers = [(places[v.name], Derivative(v.name)) for v in timers]
        self._readers = readers(
            [reads(Derivative(v.name)) | reads(Ref(v.name, v.type)) for v in timers]
        )
        self._latest: Moment | None = None
        self._largest = 0.0

    def with_timers(self, moment: Moment) -> Moment:
        """The same state, in which each variable of the first sort has its present rate."""
        changed = (1 << len(self._timers)) - 1
        if self._latest is not None:
            changed = self._readers.of_changes(self._latest, moment)
        if timers := [self._timers[number] for number in members(changed)]:
            state, function = self._enter(moment), self._translator.function
            moment = moment.with_rates({p: float(function(leaf)(state)) for p, leaf in timers})
            self._largest = max(self._largest, *[_size(moment, place) for place, _ in timers])
        self._latest = moment
        return moment

    def largest(self, moment: Moment) -> float:
        """A bound on the starts and rates of the timers, for a moment from `with_timers`."""
        return max([self._largest, *[_size(moment, place) for place in self.varying]])


def _size(moment: Moment, place: int) -> float:
    timer = moment.values[place]
    return float(max(abs(timer.start), abs(timer.rate))) if isinstance(timer, Timer) else 0.0
