"""Warnings about one loop of a cycle: that it does not end, or that its order matters.

Both are read from the guards alone, without a search for the states that are reached.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from cifc.ir.controller import CycleOrder
from cifc.ir.diagnostics import Note, Warn, warning
from cifc.ir.machine import Step
from cifc.ir.machine.bounds import knowing
from cifc.ir.machine.terms import TRUE, Term, all_of, any_of, conjuncts, negation, substitute
from cifc.ir.model import Event
from cifc.ir.walk import dependency_order
from cifc.passes.common.overlaps import may_hold

_LARGEST_TERM = 400
_MOST_EVENTS = 40
_PAIRS_PER_EVENT = 50


class _Use:
    """What an event does with the cells. It is enabled only where `possible` holds."""

    def __init__(self, position: int, event: Event, steps: Sequence[Step]) -> None:
        self.position, self.event, self.steps = position, event, steps
        checked = [t for step in steps for c in step.checks for t in (c.holds, c.fails)]
        self.tested = _cells(checked)
        self.written = {cell for step in steps for cell in step.updates}
        values = [value for step in steps for value in step.updates.values()]
        self.used = self.tested | self.written | _cells(values)
        self.possible = _relaxed(any_of(_relaxed(_guard(step)) for step in steps))
        self.bounds = knowing(self.possible, {})


def _cells(terms: Iterable[Term]) -> set[Term]:
    return {read for term in terms for read in term.reads if read.op == "cell"}


def _guard(step: Step) -> Term:
    """Where the step is taken, or fails. With choices, it is only where it is taken."""
    return step.enabled if step.parts else all_of(check.holds for check in step.checks)


def _relaxed(condition: Term) -> Term:
    """The condition without the conjuncts that are too large to reason about."""
    return all_of(term for term in conjuncts(condition) if term.size <= _LARGEST_TERM)


def warn_of_hazards(
    loop: Sequence[tuple[Event, Sequence[Step]]], order: CycleOrder, warn: Warn
) -> None:
    uses = [_Use(position, *pair) for position, pair in enumerate(loop) if pair[1]]
    writers: dict[Term, list[_Use]] = {}
    for use in uses:
        for cell in use.written:
            writers.setdefault(cell, []).append(use)
    for group in _dependent_groups(uses, writers):
        for use, message in _endless(group, writers, order):
            warn(warning("endless-loop", message, use.event.span))
        if (pair := _rivals(group, writers)) and _may_look_back(group):
            first, second = (use.event for use in pair)
            message = (
                f"'{first.name}' and '{second.name}' may be enabled at once and affect each other, "
                f"so the result may depend on '--cycle', which is '{order}' here"
            )
            warn(warning("cycle-order", message, first.span, Note(second.span, "the other event")))


def _dependent_groups(uses: Sequence[_Use], writers: dict[Term, list[_Use]]) -> list[list[_Use]]:
    """No event of one group assigns what an event of another group uses."""
    links: dict[int, set[int]] = {use.position: set() for use in uses}
    for use in uses:
        for cell in use.used & writers.keys():
            links[use.position].add(writers[cell][0].position)
            links[writers[cell][0].position].add(use.position)
    at = {use.position: use for use in uses}
    return [[at[n] for n in group] for group in sorted(map(sorted, dependency_order(links)))]


def _endless(
    group: Sequence[_Use], writers: dict[Term, list[_Use]], order: CycleOrder
) -> Iterator[tuple[_Use, str]]:
    alike: dict[frozenset[Term], list[_Use]] = {}
    for use in group:
        alike.setdefault(frozenset(use.tested), []).append(use)
    for some in dict.fromkeys(map(tuple, [*([use] for use in group), *alike.values(), group])):
        enabled = any_of(_guard(step) for use in some for step in use.steps)
        if enabled.size <= _LARGEST_TERM and not may_hold(negation(enabled)):
            subject = f"'{some[0].event.name}'" + (" or another event" if some[1:] else "")
            yield some[0], f"{subject} is always enabled, so every cycle ends in an error"
            return
    for use in group:  # with `restart`, only earlier events can come between two of this one
        firsts = [writers[cell][0].position for cell in use.tested & writers.keys()]
        if not firsts or (order == "restart" and min(firsts) > use.position):
            name = use.event.name
            yield use, f"once '{name}' is taken it stays enabled, so that cycle ends in an error"


def _rivals(group: Sequence[_Use], writers: dict[Term, list[_Use]]) -> tuple[_Use, _Use] | None:
    """Two events that may be enabled at once, of which one assigns what the other uses.

    Without such a pair, every order of events leads to the same state.
    """

    def pairs() -> Iterator[tuple[_Use, _Use]]:
        for use in group:
            others = {other for cell in use.used for other in writers.get(cell, ())} - {use}
            yield from ((use, other) for other in sorted(others, key=lambda u: u.position))

    def may_meet(a: _Use, b: _Use) -> bool:
        shared = [(own, b.bounds[term]) for term, own in a.bounds.items() if term in b.bounds]
        is_open = all(x[0] <= y[1] and y[0] <= x[1] for x, y in shared)
        return is_open and may_hold(all_of([a.possible, b.possible]))

    pending = pairs()
    tried = islice(pending, _PAIRS_PER_EVENT * len(group))
    return next((pair for pair in tried if may_meet(*pair)), None) or next(pending, None)


def _may_look_back(group: Sequence[_Use]) -> bool:
    """Whether, after some event, the two orders may go on with different ones."""
    if len(group) > _MOST_EVENTS:
        return True
    for index, use in enumerate(group[:-1]):
        earlier = [other.possible for other in group[:index] if other.tested & use.written]
        later = [other.possible for other in group[index + 1 :]]
        both = all_of([any_of([*earlier, use.possible]), any_of(later)])
        for step in use.steps:
            after = _relaxed(substitute(both, step.updates))
            if after is TRUE or may_hold(all_of([_relaxed(_guard(step)), after])):
                return True
    return False
