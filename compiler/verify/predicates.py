"""The predicates of a model's states, each made conditional on the location in which it stands."""

from __future__ import annotations

from collections.abc import Iterable

from cifc.compiler.engines.reference.states import States, together
from cifc.compiler.verify.results import Topic
from cifc.ir import build
from cifc.ir.composition import Location
from cifc.ir.exprs import TRUE, At, Expr
from cifc.ir.model import Invariant


class Predicates:
    """Each list is a conjunction. That of `urgency` says that time may pass."""

    def __init__(self, states: States) -> None:
        model = states.model
        self._topics: dict[Topic, list[Expr]] = {
            "initial": [p.expr for p in (*model.conditions.initial, *states.declared)],
            "marked": [predicate.expr for predicate in model.conditions.marked],
            "urgency": [build.negation(predicate.expr) for predicate in states.urgent],
            "invariants": [],
        }
        self._exclusions: dict[str | None, list[Expr]] = {}
        self._invariants(TRUE, model.conditions.invariants)
        for automaton in model.automata:
            places: dict[str, Expr] = {
                at.name: At(automaton.name, at.name) if automaton.locations[1:] else TRUE
                for at in automaton.locations
            }
            for location in automaton.locations:
                self._location(places[location.name], location)
            self._topics["urgency"] += [
                build.implication(places[edge.source], build.negation(edge.guard))
                for edge in automaton.edges
                if edge.urgent
            ]

    def on(self, topic: Topic) -> list[Expr]:
        return self._topics[topic]

    def allowing(self, event: str | None) -> list[Expr]:
        return self._exclusions.get(event, [])

    def _location(self, here: Expr, location: Location) -> None:
        initial, marked = together(location.initial, location), together(location.marked, location)
        self._topics["initial"].append(build.implication(here, initial.expr))
        self._topics["marked"].append(build.implication(here, marked.expr))
        self._topics["urgency"] += [build.negation(here)] if location.urgent else []
        self._invariants(here, location.invariants)

    def _invariants(self, here: Expr, invariants: Iterable[Invariant]) -> None:
        for invariant in invariants:
            event, expr = invariant.event, invariant.expr
            some = self._exclusions.setdefault(event, []) if event else self._topics["invariants"]
            holds = build.negation(expr) if invariant.effect == "disables" else expr
            some.append(build.implication(here, holds))
