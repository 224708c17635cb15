"""Invariants that add nothing: they repeat another, or restrict an event that nothing does."""

from __future__ import annotations

from collections.abc import Iterator

from cifc.ir.composition import Composition
from cifc.ir.diagnostics import Diagnostic, Note, warning
from cifc.ir.model import Invariant
from cifc.ir.source import Span

_MOST_NOTES = 5


def _invariants(model: Composition) -> Iterator[tuple[object, Invariant]]:
    """Each with its automaton and location, or with None if it holds everywhere."""
    yield from ((None, invariant) for invariant in model.conditions.invariants)
    for automaton in model.automata:
        for location in automaton.locations:
            place = automaton.name, location.name
            yield from ((place, invariant) for invariant in location.invariants)


def duplicate_invariants(model: Composition) -> Iterator[Diagnostic]:
    """One that is written once for several events or instances must be a duplicate for all."""
    first: dict[tuple[object, ...], Span] = {}
    repeats: dict[Span, Span] = {}
    needed: set[Span] = set()
    for place, invariant in _invariants(model):
        meaning = invariant.kind, invariant.effect, invariant.event, invariant.expr
        earlier = first.get((None, *meaning)) or first.setdefault((place, *meaning), invariant.span)
        if earlier == invariant.span:
            needed.add(invariant.span)
        else:
            repeats.setdefault(invariant.span, earlier)
    for span, earlier in repeats.items():
        if span not in needed:
            note = Note(earlier, "the other is here")
            yield warning("duplicate-invariant", "this invariant repeats another", span, note)


def idle_exclusions(model: Composition) -> Iterator[Diagnostic]:
    """One warning for each event, at the first exclusion. A library's events are left alone."""
    declared = {event.name: event.span for event in model.declarations.events}
    known = {edge.event for automaton in model.automata for edge in automaton.edges}
    known.update(event for automaton in model.automata for event in automaton.synchronizing)
    exclusions: dict[str, dict[Span, Invariant]] = {}
    for _, invariant in _invariants(model) if model.automata else ():
        if invariant.event and invariant.event not in known:
            exclusions.setdefault(invariant.event, {})[invariant.span] = invariant
    for event, invariants in exclusions.items():
        first, *others = invariants.values()
        what = "requirement" if first.kind == "requirement" else "invariant"
        message = f"this {what} has no effect: no automaton has '{event}'"
        notes = [Note(other.span, "nor has this one") for other in others[:_MOST_NOTES]]
        notes.append(Note(declared[event], "the event is declared here"))
        yield warning("idle-exclusion", message, first.span, *notes)
