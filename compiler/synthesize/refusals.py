"""What a model must say, or leave out, before it can be synthesized."""

from __future__ import annotations

from collections.abc import Iterator

from cifc.compiler.engines.explicit.subject import reading_time
from cifc.ir import walk
from cifc.ir.composition import Composition
from cifc.ir.diagnostics import CifError, Diagnostic, Note
from cifc.ir.exprs import Ref
from cifc.ir.linear import Linear
from cifc.ir.model import REQUIRED
from cifc.ir.source import Span

_KINDS = "write 'plant' or 'requirement' before it"
_TIME = "synthesis knows no time; let events stand for it, and merge the timed parts in afterwards"


def check_source(model: Composition) -> None:
    _refuse([*_without_kind(model), *_events(model), *_shared_writes(model), *_continuous(model)])


def check_time(plant: Linear, others: list[tuple[object, Span]]) -> None:
    """`time` does no harm where only a print or an image reads it."""
    others = others + [(p.expr, p.span) for p in plant.conditions.initial]
    others += [(v.values, v.span) for v in plant.declarations.variables]
    _refuse([_at(span, f"this reads 'time', and {_TIME}") for span in reading_time(plant, others)])


def _refuse(refusals: list[Diagnostic]) -> None:
    """One for each place, since every instance of a definition has the same fault."""
    if first := {refusal.span: refusal for refusal in reversed(refusals)}:
        raise CifError(
            refusal for refusal in dict.fromkeys(refusals) if first[refusal.span] == refusal
        )


def _at(span: Span, message: str, *notes: Note) -> Diagnostic:
    return Diagnostic("error", "unsupported", message, span, notes)


def _without_kind(model: Composition) -> Iterator[Diagnostic]:
    invariants = list(model.conditions.invariants)
    for automaton in model.automata:
        invariants += [each for location in automaton.locations for each in location.invariants]
        if automaton.kind is None:
            message = f"synthesis must know what kind of automaton '{automaton.name}' is; {_KINDS}"
            yield _at(automaton.span, message)
    for invariant in invariants:
        if invariant.kind is None:
            yield _at(
                invariant.span, f"synthesis must know what kind of invariant this is; {_KINDS}"
            )


def _events(model: Composition) -> Iterator[Diagnostic]:
    undecided = {e.name: e.span for e in model.declarations.events if e.control is None}
    for automaton in model.automata:
        uses = [(edge.event, edge.span) for edge in automaton.edges]
        watched = automaton.synchronizing if automaton.kind in REQUIRED else automaton.monitors
        for event, span in uses + [(event, automaton.span) for event in watched]:
            if event is None:
                advice = "give this edge a controllable or an uncontrollable event"
                yield _at(span, f"synthesis cannot know whether 'tau' can be prevented; {advice}")
            elif declared := undecided.pop(event, None):
                advice = "declare it 'controllable' or 'uncontrollable'"
                message = f"synthesis must know whether '{event}' can be prevented; {advice}"
                yield _at(span, message, Note(declared, "it is declared here"))


def _shared_writes(model: Composition) -> Iterator[Diagnostic]:
    shared = {v.name for v in model.declarations.variables if v.kind == "shared"}
    for automaton in model.automata if shared else ():
        for edge in automaton.edges if automaton.kind in REQUIRED else ():
            for assignment in walk.assignments(edge.updates):
                target = walk.assigned_variable(assignment.target)
                if isinstance(target, Ref) and target.name in shared:
                    fault = f"assigns '{target.name}', so it does more than restrict the plant"
                    message = f"the {automaton.kind} '{automaton.name}' {fault}"
                    yield _at(assignment.span, f"{message}; let a plant automaton do that")


def _continuous(model: Composition) -> Iterator[Diagnostic]:
    for variable in model.declarations.variables:
        if variable.kind == "cont":
            yield _at(variable.span, f"'{variable.name}' is continuous, and {_TIME}")
