"""The function `explore` of `cifc.compiler`."""

from __future__ import annotations

from collections import Counter
from typing import Literal, NamedTuple

from cifc.compiler.api import Model
from cifc.compiler.engines.explicit.search import MAX_STATES, Exploration, Figures
from cifc.compiler.engines.explicit.subject import Subject
from cifc.compiler.pipeline import blaming, stages_to_run
from cifc.ir.diagnostics import CifError, Warn, error
from cifc.ir.linear import Linear
from cifc.ir.stack import on_large_stack, relayed
from cifc.ir.values import Failure


class Explored(NamedTuple):
    """What `cifc explore --json` prints."""

    initial: int
    states: int
    transitions: int
    marked: int
    deadlocks: int
    events: dict[str, int]
    complete: bool
    stopped_by: Literal["depth", "max-states"] | None
    deadlock_trace: list[str] | None
    time_left_out: bool


@on_large_stack
def explore(
    model: Model,
    *,
    depth: int | None = None,
    max_states: int = MAX_STATES,
    warn: Warn | None = None,
) -> Explored:
    """Search the states breadth first. More than `max_states` are the error `state-limit`."""
    if (depth or 0) < 0 or max_states < 1:
        raise error("arguments", "'depth' must be at least 0, and 'max_states' at least 1", None)
    relay = relayed(warn)
    with blaming("exploring"):
        subject = Subject.of(stages_to_run(model, relay))
        if subject.time_warning:
            relay(subject.time_warning)
        return summary(search_all(subject, depth, max_states), subject)


def summary(found: Exploration, subject: Subject) -> Explored:
    trace = None if found.deadlock is None else found.trace(found.deadlock)
    is_timed = subject.time_warning is not None
    *counts, labels = found.figures
    events: Counter[str] = Counter()
    for label, count in labels.items():
        events[label.removeprefix("$")] += count  # absolute names have no `$`
    return Explored._make(
        [*counts, dict(events), not found.stopped_by, found.stopped_by, trace, is_timed]
    )


def too_many_states(limit: int) -> CifError:
    message = (
        f"the search stopped at the limit of {limit:,} states, so the figures cover only a part "
        "of the state space; raise '--max-states' or set '--depth', or run 'cifc analyze', which "
        "needs no list of the states"
    )
    return error("state-limit", message, None)


def search_all(
    subject: Subject, depth: int | None = None, max_states: int = MAX_STATES
) -> Exploration:
    found = Exploration(subject.machine, max_states)
    try:
        found.run(depth)
    except Failure as failure:
        raise subject.error(failure, found.current, found.trace(found.current)) from None
    if found.stopped_by == "max-states":
        raise too_many_states(max_states)
    return found


@on_large_stack
def figures(model: Linear, depth: int | None = None, max_states: int = MAX_STATES) -> Figures:
    """Of a linear automaton as it is, with no further pass."""
    return search_all(Subject(model), depth, max_states).figures
