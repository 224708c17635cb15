"""Why an event is not enabled in a state, with the places in the source.

It asks in the order of a step: whether the automata can take part, whether an exclusion forbids
the event, and whether every target breaks a state invariant.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from cifc.compiler.engines.explicit.machine import State
from cifc.compiler.engines.explicit.stepper import Stepper
from cifc.ir import build, walk
from cifc.ir.composition import NAMELESS, Automaton, Edge
from cifc.ir.exprs import At, Expr, Local, Ref
from cifc.ir.model import Invariant
from cifc.ir.source import Span
from cifc.ir.sync import AllOf, Parties, Party
from cifc.ir.text import expr_text
from cifc.ir.values import Failure, Value
from cifc.passes.normalize_sync import members

_LONGEST_EXPRESSION = 200
_MOST_VALUES = 6
_VERBS = {"sync": "for", "send": "that sends", "receive": "that receives"}

Valuation = Mapping[str, Value]


class Reason(NamedTuple):
    span: Span | None
    message: str


class Reasons:
    def __init__(self, stepper: Stepper, state: State, event: str) -> None:
        self._stepper = stepper
        self._state = state
        self._label = event
        self._event = None if event == "tau" else event.removeprefix("$")
        self._source = stepper.subject.source
        self._evaluator = stepper.subject.evaluator
        self._automata = {automaton.name: automaton for automaton in self._evaluator.model.automata}
        self._values = stepper.subject.valuation(state)

    def all(self) -> list[Reason]:
        """There is at least one, given that the event is not enabled."""
        declarations = self._evaluator.model.declarations
        if variable := next((v for v in declarations.variables if v.name == self._event), None):
            unchangeable = Reason(variable.span, f"'{variable.name}' has no other value")
            return self._targets() or [unchangeable]
        parties = self._parties()
        if parties is None:
            span = next((e.span for e in declarations.events if e.name == self._event), None)
            return self._absent() or [Reason(span, self._never())]
        found = [*self._blocking(parties), *self._exclusions()]
        return found or self._targets() or self._disagreement(parties)

    def _parties(self) -> Parties | None:
        if self._source:
            return next((a.parties for a in self._source.actions if a.event == self._event), None)
        (automaton,) = self._automata.values()
        return Party(automaton.name) if self._label in self._stepper.machine.labels else None

    def _absent(self) -> list[Reason]:
        return [
            Reason(a.span, f"'{a.name}' synchronizes on '{self._label}', but has no edge for it")
            for a in (self._source.automata if self._source else ())
            if self._event in a.synchronizing and self._event not in a.monitors
            if not any(edge.event == self._event and edge.role == "sync" for edge in a.edges)
        ]

    def _never(self) -> str:
        automata = self._automata.values()
        roles = {edge.role for a in automata for edge in a.edges if edge.event == self._event}
        if ("send" in roles) != ("receive" in roles):
            return f"no automaton {'receives' if 'send' in roles else 'sends'} '{self._label}'"
        return f"no automaton that must take part has an edge for '{self._label}'"

    def _blocking(self, parties: Parties) -> list[Reason]:
        """Empty if, as far as their guards tell, these automata can take the step."""
        if isinstance(parties, Party):
            return self._party(parties)
        parts = [self._blocking(part) for part in parties.parts]
        is_blocked = isinstance(parties, AllOf) or all(parts)
        return [reason for part in parts for reason in part] if is_blocked else []

    def _edges(self, automaton: Automaton, party: Party) -> list[Edge]:
        wanted = self._evaluator.location(automaton, self._values).name, self._event, party.role
        return [edge for edge in automaton.edges if (edge.source, edge.event, edge.role) == wanted]

    def _party(self, party: Party) -> list[Reason]:
        automaton = self._automata[party.automaton]
        if party.role == "sync" and self._event in automaton.monitors:
            return []
        who = f"'{automaton.name}'" if self._source else "the linear automaton"
        if not (edges := self._edges(automaton, party)):
            location = self._evaluator.location(automaton, self._values)
            where = "" if location.name == NAMELESS else f" is in '{location.name}', which"
            message = f"{who}{where} has no edge {_VERBS[party.role]} '{self._label}'"
            return [Reason(location.span, message)]
        faults = [self._false_part(edge.guard, self._values) for edge in edges]
        if not all(faults):
            return []
        pairs = zip(edges, faults, strict=True)
        return [Reason(e.span, f"the guard of {who} does not hold: {fault}") for e, fault in pairs]

    def _exclusions(self) -> Iterator[Reason]:
        for invariant in self._invariants(self._values):
            if self._event and invariant.event == self._event:
                wanted = invariant.effect == "needs"
                if fault := self._false_part(invariant.expr, self._values, wanted):
                    yield Reason(invariant.span, f"{_title(invariant)} disables it: {fault}")

    def _targets(self) -> list[Reason]:
        steps = self._stepper.steps(self._state, self._label, check=False)
        found: dict[Span, Reason] = {}
        for target in steps.get(self._label, ()):
            values = self._stepper.subject.valuation(target)
            for invariant in self._invariants(values):
                is_new = invariant.effect == "state" and invariant.span not in found
                if is_new and (fault := self._false_part(invariant.expr, values)):
                    message = f"the step would break {_title(invariant)}: {fault}"
                    found[invariant.span] = Reason(invariant.span, message)
        return list(found.values())

    def _disagreement(self, parties: Parties) -> list[Reason]:
        edges = [
            edge
            for party in members(parties)
            for edge in self._edges(self._automata[party.automaton], party)
            if not self._false_part(edge.guard, self._values)
        ]
        suspects = [e for e in edges if e.choices or e.updates or build.conjuncts(e.relation)]
        message = "no choices and new values satisfy this edge and those that take part with it"
        return [Reason(e.span, message) for e in suspects or edges] or [Reason(None, message)]

    def _invariants(self, values: Valuation) -> Iterator[Invariant]:
        for location in self._evaluator.locations(values):
            yield from location.invariants
        yield from self._evaluator.model.conditions.invariants

    def _false_part(self, expr: Expr, values: Valuation, wanted: bool = True) -> str | None:
        """In words, the first conjunct that is not as `wanted`, leaving out what is undecided."""
        for part in build.conjuncts(expr) if wanted else (expr,):
            leaves = list(walk.subexpressions(part))
            try:
                is_open = any(isinstance(leaf, Local) for leaf in leaves)
                if is_open or self._evaluator.value(part, values) == wanted:
                    continue
            except Failure:
                continue
            text = expr_text(part)
            if len(text) > _LONGEST_EXPRESSION:
                text = text[:_LONGEST_EXPRESSION] + "..."
            facts = ", ".join(islice(self._facts(leaves, values), _MOST_VALUES))
            return f"'{text}' is {'false' if wanted else 'true'}{f' ({facts})' if facts else ''}"
        return None

    def _facts(self, leaves: list[Expr], values: Valuation) -> Iterator[str]:
        variables = {variable.name for variable in self._evaluator.model.declarations.variables}
        read: dict[str, Expr] = {}
        for leaf in leaves:
            if isinstance(leaf, At) or (isinstance(leaf, Ref) and leaf.name in variables):
                read[leaf.automaton if isinstance(leaf, At) else leaf.name] = leaf
        for name, leaf in read.items():
            try:
                value = values[name] if name in values else self._evaluator.value(leaf, values)
            except Failure:
                continue
            yield from (f"{name} {words}" for words in self._stepper.words({name: value}).values())


def _title(invariant: Invariant) -> str:
    sort = invariant.kind if invariant.kind == "requirement" else "invariant"
    return f"the {sort} '{invariant.name}'" if invariant.name else f"this {sort}"
