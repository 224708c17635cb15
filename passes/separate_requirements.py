"""separate-requirements: what a requirement automaton forbids becomes an invariant of that kind.

    requirement r:                            requirement r:
      location A: edge e when g goto B;  =>     monitor e;
      location B;                               location A: edge e when g goto B;
    end                                         location B;
                                              end
                                              requirement e needs r.A and g;

Linearizing joins the guards of all automata, and so loses who forbade a step. After this pass only
invariants of the kinds `requirement` and `supervisor` do the forbidding, and those keep their kind.
Without them, the model is the plant, and the required automata merely watch it.

The model has the same states and steps as before. It grows with the required automata.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from cifc.ir import build
from cifc.ir.analysis import Analysis
from cifc.ir.composition import Automaton, Composition, Edge
from cifc.ir.diagnostics import CifError, Diagnostic
from cifc.ir.exprs import TRUE, At, Expr
from cifc.ir.model import REQUIRED, Invariant
from cifc.ir.node import replace
from cifc.passes.common.options import Options


def separate_requirements(model: Composition, options: Options) -> Composition:
    """Each new invariant has the name and the span of the automaton that it comes from."""
    required = [automaton for automaton in model.automata if automaton.kind in REQUIRED]
    if refusals := list(dict.fromkeys(found for each in required for found in _refusals(each))):
        raise CifError(refusals)
    analysis = Analysis(model.declarations)
    monitors: dict[str, Automaton] = {}
    invariants = list(model.conditions.invariants)
    for automaton in required:
        restricted = _restricted_events(automaton)
        for event, edges in restricted.items():
            if (allowed := _any_enabled(automaton, edges)) != TRUE:
                kind, name = automaton.kind, automaton.name
                invariants.append(Invariant(allowed, automaton.span, "needs", event, kind, name))
        idle = {event for event, edges in restricted.items() if _only_test(edges, analysis)}
        monitors[automaton.name] = replace(
            automaton,
            edges=tuple(edge for edge in automaton.edges if edge.event not in idle),
            monitors=(*automaton.monitors, *restricted),
        )
    return replace(
        model,
        conditions=replace(model.conditions, invariants=tuple(invariants)),
        automata=tuple(monitors.get(automaton.name, automaton) for automaton in model.automata),
    )


def _restricted_events(automaton: Automaton) -> dict[str, list[Edge]]:
    """The events that the automaton can forbid, each with its edges for that event."""
    monitored = set(automaton.monitors)
    found: dict[str, list[Edge]] = {e: [] for e in automaton.synchronizing if e not in monitored}
    for edge in automaton.edges:
        if edge.event in found:
            found[edge.event].append(edge)
    return found


def _any_enabled(automaton: Automaton, edges: Sequence[Edge]) -> Expr:
    always = {edge.source for edge in edges if edge.guard == TRUE}
    if len(always) == len(automaton.locations):
        return TRUE
    if len(automaton.locations) == 1:
        return build.any_of(edge.guard for edge in edges)
    return build.any_of(build.all_of([At(automaton.name, e.source), e.guard]) for e in edges)


def _only_test(edges: Sequence[Edge], analysis: Analysis) -> bool:
    """Whether a monitor can do without these edges, since they change nothing and cannot fail."""
    return all(
        edge.source == edge.target
        and not (edge.updates or edge.urgent or analysis.may_fail(edge.guard))
        for edge in edges
    )


def _refusals(automaton: Automaton) -> Iterator[Diagnostic]:
    for edge in automaton.edges:
        if edge.role != "sync":
            fault = f"{edge.role}s on a channel, so it does more than restrict the plant"
            advice = "let a plant automaton do that"
        elif edge.choices or edge.frame or edge.relation != TRUE:
            fault = "has 'choose' or 'where' on an edge, which hides what it forbids"
            advice = "write the edge with 'when' and 'do'"
        else:
            continue
        message = f"the {automaton.kind} '{automaton.name}' {fault}; {advice}"
        yield Diagnostic("error", "unsupported", message, edge.span)
