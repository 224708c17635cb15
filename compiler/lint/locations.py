"""Locations to which no path of edges leads, whatever the guards say."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from cifc.ir import build, walk
from cifc.ir.composition import Automaton, Composition
from cifc.ir.diagnostics import Diagnostic, Note, warning
from cifc.ir.exprs import FALSE

_MOST_NOTES = 5


def unreachable_locations(model: Composition) -> Iterator[Diagnostic]:
    """Those that lie behind another unreachable location are told with it.

    The instances of a definition have the same locations and edges, so the first stands for all.
    """
    for automaton in {a.locations[0].span: a for a in reversed(model.automata)}.values():
        successors = _successors(automaton)
        told = reachable(automaton)
        if not told:
            continue  # then the lack of an initial location is the mistake
        spans = {location.name: location.span for location in automaton.locations}
        # Each location comes before its successors, unless they are on one cycle.
        for cycle in reversed(walk.dependency_order(successors)):
            first = min(cycle, key=lambda name: spans[name].start)
            if first not in told:
                _, *behind = _search([first], successors, told)
                notes = [Note(spans[name], f"so '{name}' is unreachable too") for name in behind]
                message = f"no edge leads from an initial location to '{first}'"
                yield warning("unreachable-location", message, spans[first], *notes[:_MOST_NOTES])


def reachable(automaton: Automaton) -> set[str]:
    initial = [
        location.name
        for location in automaton.locations
        if location.initial and not any(FALSE in build.conjuncts(p.expr) for p in location.initial)
    ]
    return set(_search(initial, _successors(automaton), set()))


def _successors(automaton: Automaton) -> dict[str, list[str]]:
    successors: dict[str, list[str]] = {location.name: [] for location in automaton.locations}
    for edge in automaton.edges:
        successors[edge.source].append(edge.target)
    return successors


def _search(
    starts: Iterable[str], successors: Mapping[str, list[str]], seen: set[str]
) -> list[str]:
    """The starts and what they lead to, as far as it is not `seen` yet, which it then is."""
    found = list(starts)
    seen.update(found)
    for location in found:
        for successor in successors[location]:
            if successor not in seen:
                seen.add(successor)
                found.append(successor)
    return found
