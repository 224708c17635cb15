"""The events that follow each other at one instant, and the choice among them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from copy import copy
from itertools import chain, islice
from random import Random
from typing import NamedTuple

from cifc.compiler.simulate.stepper import MOST_OPTIONS
from cifc.compiler.simulate.timed.machine import Moment, by_name
from cifc.compiler.simulate.timed.subject import TimedSubject
from cifc.ir.values import Failure, Value

_BACK_AND_FORTH = 3
_SHORT = 4
_MOST_AHEAD = 1_000


class Step(NamedTuple):
    """It `is_determined` if its source always leads to it."""

    event: str
    target: Moment
    is_determined: bool


class Bursts:
    """The choice is the first event by name, and its first edge. With `random`, it is any."""

    def __init__(self, subject: TimedSubject, random: Random | None) -> None:
        self._machine, self._automata, self._random = subject.machine, subject.automata, random
        self._tau_chooses = any(
            edge.event is None and edge.choices and len({o.automaton for o in edge.origins}) > 1
            for edge in self._machine.model.edges
        )

    def steps(self, moment: Moment) -> Iterator[Step]:
        """Up to a state in which no event is enabled."""
        while event := self._event(moment):
            moment = self._target(moment, event)
            yield Step(event, moment, not self._random and not self._machine.has_made_distribution)

    def after_delay(
        self, moment: Moment, just_past: Callable[[Moment], Moment | None]
    ) -> tuple[Moment, Iterator[Step]]:
        """The state in which the delay ends, and the steps from there.

        On its bound, both `x <= 0` and `x >= 0` hold, and a model may go back and forth between
        them. It is meant to take one step as `x` crosses, so then the delay goes just past.
        """
        ahead: list[Step] = []
        rest, same_choices = self.steps(moment), self._copy_of_choices()
        try:
            again = self._repeated(moment, rest, ahead)
            if again and (past := just_past(moment)):
                fewer = same_choices._all_steps(past)
                counts = Counter(self._effects(past, fewer))
                if any(0 < counts[effect] < times for effect, times in again.items()):
                    self._random = same_choices._random
                    return past, iter(fewer)
        except Failure as failure:
            rest = _failing(failure)
        return moment, chain(ahead, rest)

    def _copy_of_choices(self) -> Bursts:
        """A second try must choose as the first did, or short bursts would get a second chance."""
        twin = copy(self)
        twin._random = copy(self._random)
        return twin

    def _repeated(
        self, moment: Moment, steps: Iterator[Step], taken: list[Step]
    ) -> Counter[object]:
        """Take steps until one effect has come a few times, and count them all. Else count none."""
        seen: Counter[object] = Counter()
        done = 0
        for step in islice(steps, _MOST_AHEAD):
            taken.append(step)
            if len(taken) > _SHORT:
                effects = self._effects(taken[done - 1].target if done else moment, taken[done:])
                seen.update(effects)
                done = len(taken)
                if max([seen[effect] for effect in effects]) >= _BACK_AND_FORTH:
                    return seen
        return Counter()

    def _effects(self, source: Moment, steps: list[Step]) -> list[object]:
        """For each step, its event, the locations that it enters and the variables it changes."""
        effects: list[object] = []
        for event, target, _ in steps:
            changes = self._changes(source, target).items()
            effects.append((event, *[(n, v) if n in self._automata else n for n, v in changes]))
            source = target
        return effects

    def _all_steps(self, moment: Moment) -> list[Step]:
        """There are none if they fail, or if there are very many."""
        try:
            steps = list(islice(self.steps(moment), _MOST_AHEAD))
        except Failure:
            return []
        return steps if len(steps) < _MOST_AHEAD else []

    def _event(self, moment: Moment) -> str | None:
        enabled = self._machine.enabled(self._machine.enter(moment))
        if not self._random:
            return next(enabled, None)
        events = list(enabled)
        return self._random.choice(events) if events else None

    def _target(self, moment: Moment, event: str) -> Moment:
        is_unordered = event == "tau" and self._tau_chooses
        most = MOST_OPTIONS if self._random or is_unordered else 0
        targets = self._machine.steps(moment, event, most)
        if is_unordered:
            targets.sort(key=lambda target: self._mover(moment, target))
        return self._random.choice(targets) if self._random else targets[0]

    def _mover(self, source: Moment, target: Moment) -> tuple[bool, str, str]:
        """Where one edge has the `tau` steps of all automata, a step's changes tell whose it is."""
        changes = self._changes(source, target)
        owners = [name if name in self._automata else name.rpartition(".")[0] for name in changes]
        return min(map(by_name, owners), default=by_name("tau"))

    def _changes(self, source: Moment, target: Moment) -> dict[str, Value]:
        before, after = self._machine.decode(source), self._machine.decode(target)
        return {name: value for name, value in after.items() if value != before[name]}


def _failing(failure: Failure) -> Iterator[Step]:
    """The failure comes in its turn, after the steps that lead to it."""
    yield from ()
    raise failure
