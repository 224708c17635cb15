"""The paper's explicit rules, one function each: the definition of correct. It is meant to be slow.

The rules say which edges take part in a step. The frame belongs to the whole step, so `_frame`
works out the new valuation once they are known. CIF 3 adds channels, monitors and exclusions.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence, Sized
from itertools import product
from math import prod
from typing import NamedTuple, TypeVar, assert_never

from cifc.compiler.engines.reference.states import RECEIVED, States, TooManyCases, Violation
from cifc.compiler.engines.reference.terms import pairwise
from cifc.ir import operations
from cifc.ir.composition import Atom, Automaton, Composition, Edge, Parallel, Scope, Term
from cifc.ir.evaluate import Bindings, State
from cifc.ir.exprs import Expr, Local, New
from cifc.ir.linear import Linear
from cifc.ir.model import Invariant, Jump, Return, Statement
from cifc.ir.operations import Operation
from cifc.ir.source import Span
from cifc.ir.types import Type, count_values
from cifc.ir.values import OverLimit, Value, all_values, fits

MOST_CASES = 20_000
_MOST_WORK = 200_000

_T = TypeVar("_T")


class Step(NamedTuple):
    """The variables and automata that change. A step that is not `in_range` is a run-time error."""

    changes: frozenset[tuple[str, Value]]
    in_range: bool = True

    def target(self, state: State) -> State:
        return {**state, **dict(self.changes)}


class _Part(NamedTuple):
    """An edge whose guard holds for these values of its choices."""

    automaton: str
    edge: Edge
    choices: Bindings


_Parts = tuple[_Part, ...]


class _Action(NamedTuple):
    """Each derivation of a step of a term for one event, and whether that is synchronizing."""

    derivations: Sequence[_Parts]
    synchronizing: bool


class _Environment(NamedTuple):
    """A term lets the valuation change between any two that satisfy `invariants`."""

    invariants: tuple[Invariant, ...]
    synchronizing: frozenset[str]


def _synchronization(p: _Action, q: _Action) -> list[_Parts]:
    if p.synchronizing and q.synchronizing:
        return [left + right for left, right in _combinations([p.derivations, q.derivations])]
    return []


def _interleaving(p: _Action, q: _Action) -> Sequence[_Parts]:
    return () if q.synchronizing else p.derivations


def _parallel_action(p: _Action, q: _Action) -> _Action:
    derivations = [*_synchronization(p, q), *_interleaving(p, q), *_interleaving(q, p)]
    return _Action(derivations, p.synchronizing or q.synchronizing)


def _scope_action(events: Sequence[str], event: str | None, p: _Action) -> _Action:
    return _Action(p.derivations, p.synchronizing or event in events)


def _parallel_environment(p: _Environment, q: _Environment) -> _Environment:
    return _Environment(p.invariants + q.invariants, p.synchronizing | q.synchronizing)


def _scope_environment(events: Sequence[str], p: _Environment) -> _Environment:
    return _Environment(p.invariants, p.synchronizing.union(events))


def _combinations(options: Sequence[Sequence[_T]]) -> Iterator[tuple[_T, ...]]:
    if prod(map(len, options)) > MOST_CASES:
        raise TooManyCases
    return product(*options)


def values_of(of: Type) -> list[Value]:
    if (count_values(of) or MOST_CASES + 1) > MOST_CASES:
        raise TooManyCases
    return list(all_values(of))


class Explicit(States):
    """The transitions of a composition, or of a linear automaton, that has started.

    It raises `TooManyCases` where the answer would take too long.
    """

    def __init__(self, model: Composition | Linear) -> None:
        super().__init__(model)
        self._work = 0
        declarations = model.declarations
        self.types = {v.name: v.type for v in declarations.variables if v.kind != "alg"}
        self.events = (*(event.name for event in declarations.events), None)
        self.channels = {event.name: event.type for event in declarations.events if event.type}
        self._automata = {automaton.name: automaton for automaton in self.model.automata}
        self._edges: dict[tuple[str, str, str | None], list[Edge]] = {}
        for automaton in self.model.automata:
            for edge in automaton.edges:
                self._edges.setdefault((automaton.name, edge.source, edge.event), []).append(edge)

    def value(self, expr: Expr, state: State, bindings: Bindings | None = None) -> Value:
        self._work = 0
        try:
            return super().value(expr, state, bindings or {})
        except OverLimit:  # a limit of cifc is no failure of the model
            raise TooManyCases from None

    def _run(self, operation: Operation, values: list[Value]) -> Value:
        result = operation(*values)
        self._spend(len(result) // 10 if isinstance(result, Sized) else 0)
        return result

    def _execute(self, body: Sequence[Statement], frame: dict[Expr, Value]) -> Jump | Return | None:
        self._spend(1)
        return super()._execute(body, frame)

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise TooManyCases

    def synchronizing(self) -> frozenset[str]:
        """Whoever sends or receives on a channel synchronizes on it too."""
        automata = self.model.automata
        anywhere = {automaton.name: automaton.locations[0].name for automaton in automata}
        used = [e.event for a in automata for e in a.edges if e.event and e.role != "sync"]
        return self._environment(self.model.term, anywhere).synchronizing.union(used)

    def against_state(self, state: State) -> Violation:
        """Environment transitions join the states with the same locations that violate none."""
        inside = self._environment(self.model.term, state).invariants
        invariants = *inside, *self.model.conditions.invariants
        return self.violation([i for i in invariants if i.effect == "state"], state)

    def steps(self, event: str | None, state: State) -> dict[Step, tuple[Span, ...]]:
        """The action transitions for an event (None for `tau`), with the edges that make each."""
        if self.against_state(state):
            return {}
        action = self._action(self.model.term, event, state)
        derivations = action.derivations
        if event in self.channels:
            derivations = self._communication(action, event, state)
        if not derivations or self.against_event(event, state):
            return {}
        return {
            step: tuple([part.edge.span for part in parts])
            for parts in derivations
            for step in self._frame(parts, state)
            if not (step.in_range and self.against_state(step.target(state)))
        }

    def choice_values(self, automaton: str, edge: Edge, state: State) -> Iterable[Bindings]:
        """The values to try for an edge's `choose`: all of them."""
        for values in _combinations([values_of(choice.type) for choice in edge.choices]):
            yield dict(zip(edge.choices, values, strict=True))

    def new_values(self, variable: str) -> Sequence[Value]:
        """The values to try for a variable that only a relation constrains: all of them."""
        return values_of(self.types[variable])

    def _environment(self, term: Term, state: State) -> _Environment:
        match term:
            case Atom(name):
                return self._automaton_environment(self._automata[name], state)
            case Scope(events, inner):
                return _scope_environment(events, self._environment(inner, state))
            case Parallel(terms):
                sides = [self._environment(side, state) for side in terms]
                return pairwise(_parallel_environment, sides, _Environment((), frozenset()))
            case _:
                assert_never(term)

    def _automaton_environment(self, automaton: Automaton, state: State) -> _Environment:
        invariants = self.location(automaton, state).invariants
        return _Environment(invariants, frozenset(automaton.synchronizing))

    def _action(self, term: Term, event: str | None, state: State) -> _Action:
        match term:
            case Atom(name):
                return self._automaton_action(self._automata[name], event, state)
            case Scope(events, inner):
                return _scope_action(events, event, self._action(inner, event, state))
            case Parallel(terms):
                sides = [self._action(side, event, state) for side in terms]
                return pairwise(_parallel_action, sides, _Action((), False))
            case _:
                assert_never(term)

    def _automaton_action(self, automaton: Automaton, event: str | None, state: State) -> _Action:
        derivations = self._enabled(automaton, event, "sync", state)
        if event in automaton.monitors:
            derivations += self._monitor(automaton, event, state)
        return _Action(derivations, event in automaton.synchronizing)

    def _monitor(self, automaton: Automaton, event: str | None, state: State) -> list[_Parts]:
        """Without an enabled edge, it takes part and stays as it is."""
        edges = self.leaving(automaton, event, state)
        return [] if any(self.value(edge.guard, state) for edge in edges) else [()]

    def _communication(self, others: _Action, event: str | None, state: State) -> list[_Parts]:
        """One sender, one receiver, and all that have the channel in their alphabet."""
        ends = [
            [parts for a in self.model.automata for parts in self._enabled(a, event, role, state)]
            for role in ("send", "receive")
        ]
        options = [*ends, others.derivations if others.synchronizing else [()]]
        return [sender + receiver + rest for sender, receiver, rest in _combinations(options)]

    def leaving(self, automaton: Automaton, event: str | None, state: State) -> Sequence[Edge]:
        return self._edges.get((automaton.name, self.location(automaton, state).name, event), ())

    def _enabled(
        self, automaton: Automaton, event: str | None, role: str, state: State
    ) -> list[_Parts]:
        return [
            (_Part(automaton.name, edge, choices),)
            for edge in self.leaving(automaton, event, state)
            if edge.role == role
            for choices in self.choice_values(automaton.name, edge, state)
            if self.value(edge.guard, state, choices)
        ]

    def _frame(self, parts: _Parts, state: State) -> Iterator[Step]:
        """A variable keeps its value, unless an edge assigns it or its relation names it."""
        sent = [self.value(edge.sent, state, choices) for _, edge, choices in parts if edge.sent]
        received: Bindings = {RECEIVED: sent[0]} if sent else {}
        bound = [(part.edge, {**part.choices, **received}) for part in parts]
        written = [self.assigned(edge, state, bindings) for edge, bindings in bound]
        assigned = {name: value for own in written for name, value in own.items()}
        if any(assigned[name] != value for own in written for name, value in own.items()):
            return
        in_range = all(fits(value, self.types[name]) for name, value in assigned.items())
        moves = {name: edge.target for name, edge, _ in parts if edge.target != edge.source}
        free = sorted({name for part in parts for name in part.edge.frame} - assigned.keys())
        for values in _combinations([self.new_values(name) for name in free]):
            new = assigned | dict(zip(free, values, strict=True))
            primed: Bindings = {New(name, self.types[name]): new[name] for name in new}
            holds = [self.value(edge.relation, state, {**own, **primed}) for edge, own in bound]
            if all(holds):
                changes = [item for item in (new | moves).items() if item[1] != state[item[0]]]
                yield Step(frozenset(changes), in_range)

    def assigned(self, edge: Edge, state: State, bindings: Bindings) -> dict[str, Value]:
        """The new values of the variables that an edge's updates change, or change a part of."""
        new: dict[str, Value] = {}
        for variable, keys, value, _ in self.writes(edge.updates, state, bindings):
            assert not isinstance(variable, Local)
            old = new.get(variable.name, state[variable.name])
            new[variable.name] = operations.store(old, keys, value)
        return new
