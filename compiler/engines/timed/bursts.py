"""The events that follow each other at one instant, and the choice among them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from random import Random
from typing import NamedTuple

from cifc.compiler.engines.explicit.stepper import MOST_OPTIONS
from cifc.compiler.engines.timed.moment import Moment
from cifc.compiler.engines.timed.subject import TimedSubject
from cifc.ir.values import Value


class Step(NamedTuple):
    """It `is_determined` if its source always leads to it. Without an event, it leaves a bound."""

    source: Moment
    event: str | None
    target: Moment
    is_determined: bool = False


Allows = Callable[[Step], bool]


class Bursts:
    """The choice is the first event by name, and its first edge. With `random`, it is any.

    The `skipped` variables stay as they are.
    """

    def __init__(
        self, subject: TimedSubject, random: Random | None, skipped: frozenset[str] = frozenset()
    ) -> None:
        self._machine, self._random = subject.machine, random
        self._skipped = skipped

    def steps(self, moment: Moment, allows: Allows | None = None) -> Iterator[Step]:
        """Up to a state in which no step is enabled and allowed."""
        while event := self._event(moment, allows):
            target = self._target(moment, event, allows)
            is_chance = self._random or self._machine.has_made_distribution
            yield Step(moment, event, target, not is_chance)
            moment = target

    def changes(self, source: Moment, target: Moment) -> dict[str, Value]:
        before, after = self._machine.decode(source), self._machine.decode(target)
        return {name: value for name, value in after.items() if value != before[name]}

    def _event(self, moment: Moment, allows: Allows | None) -> str | None:
        skipped = self._machine.passive if allows else self._skipped
        enabled = self._machine.enabled(self._machine.enter(moment), skipped)
        if allows:
            enabled = (event for event in list(enabled) if self._allowed(moment, event, allows))
        if not self._random:
            return next(enabled, None)
        events = list(enabled)
        return self._random.choice(events) if events else None

    def _target(self, moment: Moment, event: str, allows: Allows | None) -> Moment:
        if allows:
            numbers = self._allowed(moment, event, allows)
            target = self._picked(list(numbers))
            return (
                target
                if self._skipped
                else self._machine.whole_target(moment, event, numbers[target])
            )
        if not self._random:
            return self._machine.steps(moment, event, 0, skipped=self._skipped)[0]
        targets = self._machine.steps(moment, event, MOST_OPTIONS, skipped=self._skipped)
        return self._picked(targets)

    def _allowed(self, moment: Moment, event: str, allows: Allows) -> dict[Moment, int]:
        """The targets are partial: a counter that a barred step would overflow is no fault."""
        targets = self._machine.partial_targets(moment, event, MOST_OPTIONS).items()
        return {target: n for target, n in targets if allows(Step(moment, event, target))}

    def _picked(self, targets: list[Moment]) -> Moment:
        return self._random.choice(targets) if self._random else targets[0]
