"""Events that go back and forth without end, because a variable is exactly on a bound.

    location positive: edge fall when x <= 0 goto negative;
    location negative: edge rise when x >= 0 goto positive;

That is meant to take one step as `x` crosses. So a step of such a loop is taken only if it is also
possible just past the bound, and then the run goes on from there. All other steps of that instant
are taken on the bound, and so is every loop that ends.

Where `x` only touches its bound, or starts on it, that may leave no step of the loop. Then one has
to be left on the other side of the bound, or the loop is not of this kind and is reported.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from functools import cache, cached_property, partial
from itertools import chain
from random import Random

from cifc.compiler.engines.explicit.stepper import MOST_OPTIONS
from cifc.compiler.engines.timed.bursts import Allows, Bursts, Step
from cifc.compiler.engines.timed.moment import TIME, Moment, decimal
from cifc.compiler.engines.timed.subject import TimedSubject
from cifc.ir.values import Failure

_Effect = tuple[str | None, frozenset[object]]

_OFTEN = 3
_LONGEST_LOOP = 1_000


class Chatter:
    """Gives the steps of an instant, with endless loops on a bound cut short.

    `just_past` gives the state just after one that is on a bound, if there is such a state.

    A loop is endless if it comes back to a state, apart from variables that steer no step. One of
    more than `max_burst` steps is taken for endless too, and that sets `has_guessed`.
    """

    def __init__(
        self,
        subject: TimedSubject,
        random: Random | None,
        max_burst: int,
        just_past: Callable[[Moment], Moment | None],
    ) -> None:
        self._subject, self._machine = subject, subject.machine
        self._max_burst, self._just_past = max_burst, just_past
        self._bursts = Bursts(subject, random)
        self._too_long: set[_Effect] = set()
        self.has_guessed = False

    @cached_property
    def _trial(self) -> Bursts:
        return Bursts(self._subject, None, self._machine.passive)

    def steps(self, moment: Moment) -> Iterator[Step]:
        """The steps of one instant. It looks for a loop once an event repeats, or a step fails."""
        rest, last = self._bursts.steps(moment), moment
        ahead: list[Step] = []
        counts: Counter[str | None] = Counter()
        try:
            for step in rest:
                ahead.append(step)
                last = step.target
                counts[step.event] += 1
                if counts[step.event] == _OFTEN:
                    break
            else:
                return iter(ahead)
        except Failure as failure:
            rest = _failing(failure)
        try:
            return self._without_loops(moment, last) or chain(ahead, rest)
        except Failure:
            return chain(ahead, rest)

    def _without_loops(self, start: Moment, last: Moment) -> Iterator[Step] | None:
        """The steps from `start`, with those of endless loops barred.

        It is None if the steps after `last` end by themselves, or if leaving the bound is no way
        out of the loop.
        """
        loop = self._loop(last, None)
        if not loop or not (past := self._just_past(start)):
            return None
        loops: list[set[_Effect]] = []
        while loop:
            if loop in loops:
                return None
            loops.append(loop)
            allows = self._possible_at(start, past, loops)
            loop = self._loop(start, allows)
        if idle := self._idle(start, allows, loops):
            other_side = self._possible_at(start, _mirrored(start, past), loops)
            if self._loop(start, other_side) or self._idle(start, other_side, idle):
                return None
        self.has_guessed |= any(effects <= self._too_long for effects in loops)
        return self._across(start, allows, partial(_shifted, start, past))

    def _possible_at(self, start: Moment, beside: Moment, loops: list[set[_Effect]]) -> Allows:
        """A test that allows a step of these loops only if it is possible at `beside` too."""
        looping = set().union(*loops)

        @cache
        def allows(step: Step) -> bool:
            effect = self._effect(step)
            if effect not in looping:
                return True
            source, event = _shifted(start, beside, step.source), step.event or ""
            targets = self._machine.partial_targets(source, event, MOST_OPTIONS)
            return effect in self._effects(Step(source, event, target) for target in targets)

        return allows

    def _idle(self, start: Moment, allows: Allows, loops: list[set[_Effect]]) -> list[set[_Effect]]:
        """The loops of which no step is taken."""
        taken = _parts(self._effects(self._trial.steps(start, allows)))
        return [effects for effects in loops if not _parts(effects) & taken]

    def _across(
        self, moment: Moment, allows: Allows, shifted: Callable[[Moment], Moment]
    ) -> Iterator[Step]:
        for step in self._bursts.steps(moment, allows):
            yield step
            moment = step.target
        if self._machine.is_valid(self._machine.enter(past := shifted(moment))):
            yield Step(moment, None, past)
            moment = past
        yield from self._bursts.steps(moment)

    def _loop(self, moment: Moment, allows: Allows | None) -> set[_Effect]:
        """The effects of the steps that repeat without end, if any. Brent's method finds them."""
        latest: deque[Step] = deque(maxlen=min(_LONGEST_LOOP, self._max_burst // 2 + 1))
        milestone: tuple[object, ...] = moment[:3]
        milestone_count = 0
        for count, step in enumerate(self._trial.steps(moment, allows), 1):
            latest.append(step)
            if not step.is_determined:
                milestone = ()
            if step.target[:3] == milestone:
                return self._effects(list(latest)[milestone_count - count :])
            if count > self._max_burst:
                self._too_long |= self._effects(latest)
                return self._effects(latest)
            if count == _LONGEST_LOOP and self._effects(latest) <= self._too_long:
                return self._effects(latest)  # This loop has been followed to the limit before.
            if count & (count - 1) == 0:
                milestone, milestone_count = step.target[:3], count
        return set()

    def _effects(self, steps: Iterable[Step]) -> set[_Effect]:
        return set(map(self._effect, steps))

    def _effect(self, step: Step) -> _Effect:
        """What identifies a step in a loop: its event, and the locations that it enters.

        A `tau` that enters no location is identified by the variables that it changes.
        """
        changes = self._bursts.changes(step.source, step.target)
        entered = [change for change in changes.items() if change[0] in self._subject.automata]
        changed = changes.keys() - self._machine.passive if step.event == "tau" else ()
        return step.event, frozenset(entered or changed)


def _parts(effects: set[_Effect]) -> set[object]:
    """The events of these effects, and for `tau` each single change.

    By these, a step is recognized also when it changes more, as when an observer moves along.
    """
    named = {event for event, _ in effects if event != "tau"}
    return named | {(event, c) for event, changes in effects if event == "tau" for c in changes}


def _mirrored(start: Moment, past: Moment) -> Moment:
    """The state that is as far from the bound as `past` is, but on its other side."""
    values, rounding = list(start.values), list(past.rounding)
    for place in range(len(rounding)):
        value, rounding[place] = past.measured(place)
        values[place] = start.value(place) - (value - start.value(place))
    return Moment(past.packed, tuple(values), tuple(rounding), decimal(values[TIME]), past.steps)


def _shifted(start: Moment, past: Moment, moment: Moment) -> Moment:
    """The moment, with the variables that have not been assigned since `start` as in `past`."""
    values, rounding = list(moment.values), list(moment.rounding)
    for place in range(len(rounding)):
        if values[place] is start.values[place] or moment.value(place) == start.value(place):
            values[place], rounding[place] = past.values[place], past.rounding[place]
    return Moment(moment.packed, tuple(values), tuple(rounding), past.exact_time, moment.steps)


def _failing(failure: Failure) -> Iterator[Step]:
    """Raise the failure only when it is iterated, so after the steps that lead to it."""
    yield from ()
    raise failure
