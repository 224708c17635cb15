"""Why an event is not enabled in a state, with the places in the source.

It asks in the order of a step: whether the automata can take part, whether an exclusion forbids
the event, and whether every target breaks a state invariant.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from cifc.compiler.engines.explicit.machine import State
from cifc.compiler.engines.explicit.stepper import Stepper
from cifc.ir import build, walk
from cifc.ir.composition import NAMELESS, Automaton, Edge
from cifc.ir.exprs import And, At, Expr, Local, Or, Ref
from cifc.ir.model import Declarations, Invariant
from cifc.ir.source import Span
from cifc.ir.sync import AllOf, Parties, Party, Synchronized
from cifc.ir.text import expr_text
from cifc.ir.values import Failure, Value
from cifc.passes.common.names import label_of
from cifc.passes.normalize_sync import members

_LONGEST_EXPRESSION = 200
_MOST_VALUES = 6
VERBS = {"sync": "for", "send": "that sends", "receive": "that receives"}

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
        self._kinds = {v.name: v.kind for v in self._evaluator.model.declarations.variables}

    def all(self) -> list[Reason]:
        """There is at least one, given that the event is not enabled."""
        declarations = self._evaluator.model.declarations
        if variable := next((v for v in declarations.variables if v.name == self._event), None):
            unchangeable = Reason(variable.span, f"'{variable.name}' has no other value")
            return self._targets() or [unchangeable]
        parties = self._parties()
        if parties is None and self._source:
            return without_parties(self._source, self._event)
        if parties is None:
            return [_no_edge(self._automata.values(), declarations, self._event)]
        found = [*self._blocking(parties), *self._exclusions()]
        return found or self._targets() or self._disagreement(parties)

    def _parties(self) -> Parties | None:
        if self._source:
            return next((a.parties for a in self._source.actions if a.event == self._event), None)
        (automaton,) = self._automata.values()
        return Party(automaton.name) if self._label in self._stepper.machine.labels else None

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
            message = f"{who}{where} has no edge {VERBS[party.role]} '{self._label}'"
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
                    yield Reason(invariant.span, f"{title(invariant)} disables it: {fault}")

    def _targets(self) -> list[Reason]:
        steps = self._stepper.steps(self._state, self._label, check=False)
        found: dict[Span, Reason] = {}
        for target in steps.get(self._label, ()):
            values = self._stepper.subject.valuation(target)
            for invariant in self._invariants(values):
                is_new = invariant.effect == "state" and invariant.span not in found
                if is_new and (fault := self._false_part(invariant.expr, values)):
                    message = f"the step would break {title(invariant)}: {fault}"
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
            try:
                is_open = any(isinstance(leaf, Local) for leaf in walk.subexpressions(part))
                if is_open or self._evaluator.value(part, values) == wanted:
                    continue
            except Failure:
                continue
            outcome, facts = "false" if wanted else "true", self._facts(part, values)
            return f"{quoted(part)} is {outcome}" + (f" ({facts})" if facts else "")
        return None

    def _facts(self, expr: Expr, values: Valuation) -> str:
        """The values that decide an expression, and then those behind its algebraic variables."""
        direct = dict.fromkeys(self._deciding(expr, values))
        pending, seen, behind = list(direct), set(direct), list[At | Ref]()
        for leaf in pending:
            if isinstance(leaf, Ref) and self._kinds[leaf.name] == "alg":
                inside = self._deciding(self._evaluator.definition(leaf.name, values), values)
                new = [each for each in dict.fromkeys(inside) if each not in seen]
                seen.update(new)
                pending += new
            elif leaf not in direct:
                behind.append(leaf)
        known = self._words(direct, values)
        deeper = [fact for fact in self._words(behind, values) if fact not in known]
        return ", since ".join(", ".join(some[:_MOST_VALUES]) for some in (known, deeper) if some)

    def _deciding(self, expr: Expr, values: Valuation) -> Iterator[At | Ref]:
        """The variables and locations that give an expression its value.

        One false operand decides an `and`, and one true operand decides an `or`.
        """
        pending, seen = [expr], set[Expr]()
        while pending:
            if (part := pending.pop()) in seen:
                continue
            seen.add(part)
            if isinstance(part, At) or (isinstance(part, Ref) and part.name in self._kinds):
                yield part
            operands = part.args
            if isinstance(part, And | Or):
                decides, value = isinstance(part, Or), self._evaluator.value
                with suppress(Failure):
                    operands = next(
                        ((a,) for a in operands if value(a, values) == decides), operands
                    )
            pending += reversed(operands)

    def _words(self, leaves: Iterable[At | Ref], values: Valuation) -> list[str]:
        read: dict[str, Value] = {}
        for leaf in leaves:
            name = leaf.automaton if isinstance(leaf, At) else leaf.name
            with suppress(Failure):
                read[name] = values[name] if name in values else self._evaluator.value(leaf, values)
        return [f"{name} {words}" for name, words in self._stepper.words(read).items()]


def without_parties(source: Synchronized, event: str | None) -> list[Reason]:
    """Why an event can never happen, given that it is none of the source's actions."""
    label = label_of(event)
    absent = [
        Reason(a.span, f"'{a.name}' synchronizes on '{label}', but has no edge for it")
        for a in source.automata
        if event in a.synchronizing and event not in a.monitors
        if not any(edge.event == event and edge.role == "sync" for edge in a.edges)
    ]
    return absent or [_no_edge(source.automata, source.declarations, event)]


def _no_edge(
    automata: Iterable[Automaton], declarations: Declarations, event: str | None
) -> Reason:
    label, span = (
        label_of(event),
        next((e.span for e in declarations.events if e.name == event), None),
    )
    roles = {edge.role for a in automata for edge in a.edges if edge.event == event}
    if ("send" in roles) != ("receive" in roles):
        return Reason(span, f"no automaton {'receives' if 'send' in roles else 'sends'} '{label}'")
    return Reason(span, f"no automaton that must take part has an edge for '{label}'")


def quoted(expr: Expr) -> str:
    text = expr_text(expr)
    return f"'{text}'" if len(text) <= _LONGEST_EXPRESSION else f"'{text[:_LONGEST_EXPRESSION]}...'"


def title(invariant: Invariant) -> str:
    sort = invariant.kind if invariant.kind == "requirement" else "invariant"
    return f"the {sort} '{invariant.name}'" if invariant.name else f"this {sort}"
