"""Warning that a controller is made of requirements which only synthesis can meet."""

from __future__ import annotations

from collections.abc import Iterator

from cifc.ir.composition import Composition
from cifc.ir.diagnostics import Warn, warning
from cifc.ir.exprs import TRUE
from cifc.ir.source import Span


def warn_of_requirements(model: Composition, warn: Warn) -> None:
    """A controller meets a requirement by not taking a step, even one that it cannot prevent."""
    for span, what in _restrictions(model):
        message = (
            f"this requirement was not synthesized, so the controller may ignore or refuse {what}; "
            "run 'cifc synthesize' first"
        )
        warn(warning("not-synthesized", message, span))


def _restrictions(model: Composition) -> Iterator[tuple[Span, str]]:
    controllable = {e.name for e in model.declarations.events if e.control == "controllable"}
    invariants = [(each, each.kind) for each in model.conditions.invariants]
    for automaton in model.automata:
        own = [each for place in automaton.locations for each in place.invariants]
        invariants += [(each, each.kind or automaton.kind) for each in own]
    for invariant, kind in invariants:
        if kind == "requirement" and invariant.event not in controllable:
            event = invariant.event
            yield invariant.span, f"'{event}'" if event else "uncontrollable events and inputs"
    for automaton in model.automata:
        if automaton.kind == "requirement":
            plain = {(edge.source, edge.event) for edge in automaton.edges if edge.guard == TRUE}
            for event in automaton.synchronizing:
                is_free = all((place.name, event) in plain for place in automaton.locations)
                if not (is_free or event in controllable or event in automaton.monitors):
                    yield automaton.span, f"'{event}'"
                    break
