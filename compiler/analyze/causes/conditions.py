"""What must hold in a state for a source edge to be taken, or for the state to be marked.

An edge needs its own location and guard, an edge in each automaton that must take part, and the
consent of each `needs` and `disables`. Its step must also keep the state invariants and the ranges.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cache, cached_property
from itertools import product
from math import prod
from typing import NamedTuple

from cifc.compiler.analyze.causes.formulas import Effect, Formula, Formulas, all_of, any_of
from cifc.compiler.engines.explicit.reasons import quoted, title, without_parties
from cifc.ir import build, walk
from cifc.ir.composition import Automaton, Edge
from cifc.ir.exprs import FALSE, TRUE, At, Expr, Ref
from cifc.ir.model import Invariant, Kind
from cifc.ir.source import Span
from cifc.ir.sync import AllOf, OneOf, Parties, Party, Synchronized
from cifc.ir.types import IntType
from cifc.passes.normalize_sync import members

_MOST_COMBINATIONS = 64
_MOST_NAMES = 4

_Move = tuple[Formula, Effect]


class Precondition(NamedTuple):
    """`locations` has the places of some locations, if all that it asks is to be in one of them.

    The text of one that is not `about_states` tells by itself why the edge is never taken.
    """

    span: Span
    text: str
    formula: Formula
    kind: Kind | None = None
    locations: tuple[Span, ...] = ()
    about_states: bool = True


class SourceEdge:
    """Each edge of the source has one of these, which is told from the others by identity."""

    def __init__(self, automaton: str, edge: Edge) -> None:
        self.automaton, self.edge = automaton, edge


class Preconditions:
    """`timers` are the variables of the `source` that stand for timers of the user's model."""

    def __init__(self, source: Synchronized, formulas: Formulas, timers: Collection[str]) -> None:
        self._source, self._formulas, self._timers = source, formulas, timers
        self._automata = {automaton.name: automaton for automaton in source.automata}
        self._parties = {action.event: action.parties for action in source.actions}
        self._spans = {(a.name, at.name): at.span for a in source.automata for at in a.locations}
        self._edges: dict[tuple[Party, str | None], list[Edge]] = defaultdict(list)
        # The key of the state invariants is None. Each invariant comes with where it applies.
        self._invariants: dict[str | None, list[tuple[Invariant, Expr]]] = defaultdict(list)
        for automaton in source.automata:
            for edge in automaton.edges:
                self._edges[Party(automaton.name, edge.role), edge.event].append(edge)
            for at in automaton.locations:
                for invariant in at.invariants:
                    applies = At(automaton.name, at.name)
                    self._invariants[invariant.event].append((invariant, applies))
        for invariant in source.conditions.invariants:
            self._invariants[invariant.event].append((invariant, TRUE))
        self._options = cache(self._moves)
        self._of_party = cache(self._party)
        self._of_event = cache(self._exclusions)
        self._without_parties = cache(self._impossible)

    def location(self, own: SourceEdge) -> Precondition:
        return self._being_in(self._automata[own.automaton], [own.edge])

    def of_edge(self, own: SourceEdge) -> list[Precondition]:
        """The conditions on the state before the step. The first is the edge's own location."""
        automaton, edge = self._automata[own.automaton], own.edge
        found = [self.location(own), self._guard(automaton, [edge], TRUE)]
        if (parties := self._parties.get(edge.event)) is None:
            return found + self._without_parties(edge.event)
        if (partners := _partners(parties, Party(automaton.name, edge.role))) is None:
            text = f"the event is synchronizing beside '{automaton.name}', but not in it"
            return [*found, Precondition(edge.span, text, FALSE, about_states=False)]
        for partner in partners:
            if isinstance(partner, Party):
                found += self._of_party(partner, edge.event)
            else:
                names = _some([party.automaton for party in members(partner)])
                formula = self._can_take_part(partner, edge.event)
                found.append(Precondition(edge.span, f"{names} must take part", formula))
        return found + (self._of_event(edge.event) if edge.event else [])

    def after_edge(self, own: SourceEdge) -> Iterator[Precondition]:
        """That a step with this edge keeps each state invariant and range that it can break."""
        formulas, edge = self._formulas, own.edge
        movers: list[list[_Move]] = [[(TRUE, formulas.effect(own.automaton, edge))]]
        for part in _partners(self._parties[edge.event], Party(own.automaton, edge.role)) or ():
            movers += [self._options(other, edge.event, other is part) for other in members(part)]
        written = [{name for _, effect in each for name in effect} for each in movers]
        for always in self._invariants_and_ranges:
            holds, reads = always.formula, formulas.reads(always.formula)
            options = [each for each, names in zip(movers, written, strict=True) if names & reads]
            if options and prod(map(len, options)) <= _MOST_COMBINATIONS:
                formula = any_of(self._kept(holds, chosen) for chosen in product(*options))
                yield always._replace(formula=formula)

    @cached_property
    def _invariants_and_ranges(self) -> list[Precondition]:
        found, of = [], self._formulas.of
        for invariant, applies in self._invariants[None]:
            text = f"{title(invariant)} needs {self._quoted(invariant.expr)} after the step"
            holds = of(build.implication(applies, invariant.expr))
            found.append(Precondition(invariant.span, text, holds, invariant.kind))
        for variable in self._source.declarations.variables:
            name, kind = variable.name, variable.type
            if isinstance(kind, IntType) and kind.ranged and variable.kind in ("disc", "shared"):
                above = build.compare(">=", Ref(name, kind), build.integer(kind.low))
                below = build.compare("<=", Ref(name, kind), build.integer(kind.high))
                holds = of(build.all_of([above, below]))
                text = f"'{name}' must be from {kind.low} to {kind.high} after the step"
                found.append(Precondition(variable.span, text, holds))
        return found

    def of_marking(self) -> Iterator[Precondition]:
        of = self._formulas.of
        for automaton in self._source.automata:
            name, marked = automaton.name, [at for at in automaton.locations if at.marked]
            if not marked:
                text = f"'{name}' has no marked location"
                yield Precondition(automaton.span, text, FALSE, about_states=False)
                continue
            cases = {at.name: build.all_of(p.expr for p in at.marked) for at in marked}
            words = [_marked_in(automaton, *case) for case in cases.items()]
            text = f"to be marked, '{name}' {_one_of(words)}"
            each = [build.all_of([At(name, location), expr]) for location, expr in cases.items()]
            yield Precondition(marked[0].marked[0].span, text, of(build.any_of(each)))
        for marker in self._source.conditions.marked:
            text = f"a marked state needs {self._quoted(marker.expr)}"
            yield Precondition(marker.span, text, of(marker.expr))

    def _quoted(self, expr: Expr) -> str:
        """The abstraction of time has rewritten what reads a timer, so that is not quoted."""
        timers = [name for name in walk.names_used(expr) if name in self._timers]
        return f"its condition on the timer '{timers[0]}'" if timers else quoted(expr)

    def _impossible(self, event: str | None) -> list[Precondition]:
        reasons = without_parties(self._source, event)
        kinds = {automaton.span: automaton.kind for automaton in self._source.automata}
        return [
            Precondition(span, text, FALSE, kinds.get(span), about_states=False)
            for span, text in reasons
            if span
        ]

    def _being_in(self, automaton: Automaton, edges: Sequence[Edge]) -> Precondition:
        name, sources = automaton.name, list(dict.fromkeys(edge.source for edge in edges))
        return Precondition(
            edges[0].span,
            f"'{name}' must be in {_some(sources)} to take part",
            any_of(self._formulas.of(At(name, source)) for source in sources),
            automaton.kind,
            tuple([self._spans[name, source] for source in sources]),
        )

    def _guard(self, automaton: Automaton, edges: Sequence[Edge], applies: Expr) -> Precondition:
        guard = build.any_of(edge.guard for edge in edges)
        where = "" if applies is TRUE else f" in '{edges[0].source}'"
        text = f"the guard of '{automaton.name}'{where} needs {self._quoted(guard)}"
        formula = self._formulas.of(build.implication(applies, guard))
        return Precondition(edges[0].span, text, formula, automaton.kind)

    def _is_monitor(self, party: Party, event: str | None) -> bool:
        return party.role == "sync" and event in self._automata[party.automaton].monitors

    def _party(self, party: Party, event: str | None) -> list[Precondition]:
        """That another automaton has an edge in its location, and that a guard there holds."""
        if self._is_monitor(party, event):
            return []
        automaton, edges = self._automata[party.automaton], self._edges[party, event]
        by_source: dict[str, list[Edge]] = defaultdict(list)
        for edge in edges:
            by_source[edge.source].append(edge)
        found = [self._being_in(automaton, edges)]
        for source, own in by_source.items():
            applies = At(automaton.name, source) if len(by_source) > 1 else TRUE
            found.append(self._guard(automaton, own, applies))
        return [each for each in found if each.formula != TRUE]

    def _can_take_part(self, parties: Parties, event: str | None) -> Formula:
        if isinstance(parties, Party):
            return all_of(condition.formula for condition in self._of_party(parties, event))
        parts = [self._can_take_part(part, event) for part in parties.parts]
        return all_of(parts) if isinstance(parties, AllOf) else any_of(parts)

    def _exclusions(self, event: str) -> list[Precondition]:
        found = []
        for invariant, applies in self._invariants[event]:
            wanted = invariant.effect == "needs"
            text = f"{title(invariant)} needs {self._quoted(invariant.expr)}"
            text += "" if wanted else " to be false"
            text += f" in '{applies.location}'" if isinstance(applies, At) else ""
            parts = self._formulas.of(applies, False), self._formulas.of(invariant.expr, wanted)
            found.append(Precondition(invariant.span, text, any_of(parts), invariant.kind))
        return found

    def _moves(self, party: Party, event: str | None, is_needed: bool) -> list[_Move]:
        """What another automaton can do in a step: when it can, and with which effect."""
        name, formulas = party.automaton, self._formulas
        found = [
            (formulas.of(build.all_of([At(name, e.source), e.guard])), formulas.effect(name, e))
            for e in self._edges[party, event]
        ]
        if not is_needed:
            found.append((TRUE, {}))
        elif self._is_monitor(party, event):
            each = [build.all_of([At(name, e.source), e.guard]) for e in self._edges[party, event]]
            found.append((formulas.of(build.any_of(each), False), {}))
        return found

    def _kept(self, holds: Formula, chosen: Sequence[_Move]) -> Formula:
        together: dict[str, Expr | None] = {}
        for _, effect in chosen:
            together |= {name: None if name in together else v for name, v in effect.items()}
        return all_of([*[when for when, _ in chosen], self._formulas.after(holds, together)])


def _partners(parties: Parties, own: Party) -> list[Parties] | None:
    """The parts of the tree that move in every step with `own`, or None if the tree lacks it."""
    if isinstance(parties, Party):
        return [] if parties == own else None
    for part in parties.parts:
        if (found := _partners(part, own)) is not None:
            if isinstance(parties, OneOf):
                return found
            return found + [other for other in parties.parts if other is not part]
    return None


def _marked_in(automaton: Automaton, location: str, predicate: Expr) -> str:
    words = [f"must be in '{location}'"] if len(automaton.locations) > 1 else []
    if predicate != TRUE:
        words.append(f"needs {quoted(predicate)}")
    return " and ".join(words)


def _one_of(words: Sequence[str]) -> str:
    return " or ".join(words if len(words) <= _MOST_NAMES else [*words[:_MOST_NAMES], "..."])


def _some(names: Sequence[str]) -> str:
    return _one_of([f"'{name}'" for name in names])
