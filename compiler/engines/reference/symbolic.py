"""The paper's symbolic rules, one function each, and the transition system that they induce.

A transition is a row with a `_Part` for each automaton. Its predicates are the conjunctions over
that row, so where a rule conjoins the predicates of `p` and `q`, the code joins their rows.

It grows with the product of the automata, and is refused above `MOST_STATES` or `MOST_TRANSITIONS`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple, assert_never

from cifc.compiler.engines.reference.terms import pairwise
from cifc.ir import build
from cifc.ir.composition import Atom, Automaton, Composition, Location, Parallel, Scope, Term
from cifc.ir.exprs import FALSE, TRUE, Expr
from cifc.ir.limits import exceeded
from cifc.ir.lits import Move, Stay
from cifc.ir.sts import Sts, SymbolicAction, SymbolicEnvironment, SymbolicState

MOST_STATES = 5_000
MOST_TRANSITIONS = 50_000


class _Part(NamedTuple):
    """What one automaton does in a transition. Without a `step` it only lets it happen."""

    initial: Expr
    source: Location
    target: Location
    step: Move | Stay | None = None


_Row = tuple[_Part, ...]


class _Transitions(NamedTuple):
    """All that leave a term. An action is synchronizing exactly if it is in `synchronizing`."""

    actions: Mapping[str | None, Sequence[_Row]]
    environment: Sequence[_Row]
    synchronizing: frozenset[str | None]


def _automaton(automaton: Automaton, starts: Sequence[_Part]) -> _Transitions:
    """An automaton offers its edges, and the environment may leave it where it is."""
    actions: dict[str | None, list[_Row]] = {}
    for start in starts:
        offers = list(_moves(automaton, start, "sync"))
        for event, part in offers:
            actions.setdefault(event, []).append((part,))
        for event in automaton.monitors:
            steps = [part.step for offered, part in offers if offered == event]
            guards = [step.edge.guard for step in steps if isinstance(step, Move)]
            if TRUE not in guards:
                stay = Stay(automaton.name, build.negation(build.any_of(guards)), automaton.span)
                actions.setdefault(event, []).append((start._replace(step=stay),))
    return _Transitions(actions, [(start,) for start in starts], frozenset(automaton.synchronizing))


def _moves(automaton: Automaton, start: _Part, role: str) -> Iterator[tuple[str | None, _Part]]:
    for edge in automaton.edges:
        if edge.source == start.source.name and edge.role == role:
            target = next(at for at in automaton.locations if at.name == edge.target)
            yield edge.event, start._replace(target=target, step=Move(automaton.name, edge))


def _parallel(p: _Transitions, q: _Transitions) -> _Transitions:
    actions = {
        event: _synchronization(event, p, q) + _interleaving(event, p, q)
        for event in {**p.actions, **q.actions}
    }
    environment = _joined(p.environment, q.environment)
    return _Transitions(actions, environment, p.synchronizing | q.synchronizing)


def _synchronization(event: str | None, p: _Transitions, q: _Transitions) -> list[_Row]:
    if event in p.synchronizing and event in q.synchronizing:
        return _joined(p.actions.get(event, ()), q.actions.get(event, ()))
    return []


def _interleaving(event: str | None, p: _Transitions, q: _Transitions) -> list[_Row]:
    left = () if event in q.synchronizing else p.actions.get(event, ())
    right = () if event in p.synchronizing else q.actions.get(event, ())
    return _joined(left, q.environment) + _joined(p.environment, right)


def _scope(events: Iterable[str], p: _Transitions) -> _Transitions:
    return p._replace(synchronizing=p.synchronizing.union(events))


def _joined(left: Sequence[_Row], right: Sequence[_Row]) -> list[_Row]:
    _check_transitions(len(left) * len(right))
    return [first + second for first in left for second in right]


def _check_transitions(count: int) -> None:
    if count > MOST_TRANSITIONS:
        raise exceeded("the number of symbolic transitions", MOST_TRANSITIONS, None)


class _Rules:
    def __init__(self, model: Composition) -> None:
        self._model = model
        self._automata = {automaton.name: automaton for automaton in model.automata}
        self._channels = [event.name for event in model.declarations.events if event.type]
        self._communicating = {
            position: automaton
            for position, automaton in enumerate(model.automata)
            if any(edge.role != "sync" for edge in automaton.edges)
        }

    def leaving(self, state: SymbolicState) -> _Transitions:
        currents = state.locations or [None] * len(self._automata)
        starts = {
            name: list(_starts(automaton, current))
            for (name, automaton), current in zip(self._automata.items(), currents, strict=True)
        }
        found = self._term(self._model.term, starts)
        actions = dict(found.actions)
        for channel in self._channels:
            actions[channel] = list(self._communication(channel, found))
        used = [e.event for a in self._communicating.values() for e in a.edges if e.role != "sync"]
        return _Transitions(actions, found.environment, found.synchronizing.union(used))

    def _term(self, term: Term, starts: Mapping[str, Sequence[_Part]]) -> _Transitions:
        match term:
            case Atom(name):
                return _automaton(self._automata[name], starts[name])
            case Scope(events, inner):
                return _scope(events, self._term(inner, starts))
            case Parallel(terms):
                sides = [self._term(side, starts) for side in terms]
                return pairwise(_parallel, sides, _Transitions({}, [()], frozenset()))
            case _:
                assert_never(term)

    def _communication(self, channel: str | None, term: _Transitions) -> Iterator[_Row]:
        """CIF 3's rule: a sender and a receiver join all with the channel in their alphabet."""
        rows = term.actions.get(channel, ()) if channel in term.synchronizing else term.environment
        count = 0
        for row in rows:
            senders, receivers = (self._ends(channel, row, role) for role in ("send", "receive"))
            _check_transitions(count := count + len(senders) * len(receivers))
            for ends in map(dict, product(senders, receivers)):
                yield tuple(ends.get(position, part) for position, part in enumerate(row))

    def _ends(self, channel: str | None, row: _Row, role: str) -> list[tuple[int, _Part]]:
        return [
            (position, part)
            for position, automaton in self._communicating.items()
            for event, part in _moves(automaton, row[position], role)
            if event == channel
        ]


def _starts(automaton: Automaton, current: str | None) -> Iterator[_Part]:
    """Where it can be. Locations whose initial predicate is `false` are left out."""
    for location in automaton.locations:
        predicates = [predicate.expr for predicate in location.initial]
        if location.name == current:
            yield _Part(TRUE, location, location)
        elif current is None and predicates and FALSE not in predicates:
            yield _Part(build.all_of(predicates), location, location)


def _invariant(locations: Iterable[Location]) -> Expr:
    return build.all_of(i.expr for at in locations for i in at.invariants if i.effect == "state")


def _label(event: str | None, row: _Row) -> tuple[Expr, Expr, Expr, Expr]:
    allowed = [
        invariant.expr if invariant.effect == "needs" else build.negation(invariant.expr)
        for part in row
        for invariant in part.source.invariants
        if event and invariant.event == event
    ]
    return (
        build.all_of(part.initial for part in row),
        _invariant(part.source for part in row),
        _invariant(part.target for part in row),
        build.all_of(allowed),
    )


def symbolic_system(model: Composition) -> Sts:
    """All that the term can reach, whether or not the predicates on the way can hold."""
    rules = _Rules(model)
    states = [SymbolicState(None)]
    positions: dict[SymbolicState, int] = {}
    actions: list[SymbolicAction] = []
    environment: list[SymbolicEnvironment] = []

    def target(row: _Row) -> int:
        state = SymbolicState(tuple([part.target.name for part in row]))
        if positions.setdefault(state, len(states)) == len(states):
            states.append(state)
        if len(states) > MOST_STATES:
            raise exceeded("the number of symbolic states", MOST_STATES, None)
        return positions[state]

    for source, state in enumerate(states):
        found = rules.leaving(state)
        _check_transitions(len(actions) + len(environment) + sum(map(len, found.actions.values())))
        for row in found.environment:
            environment.append(SymbolicEnvironment(source, target(row), *_label(None, row)[:2]))
        for event, rows in found.actions.items():
            shared = event in found.synchronizing
            for row in rows:
                steps = tuple([part.step for part in row if part.step])
                label = _label(event, row)
                actions.append(SymbolicAction(source, target(row), event, shared, *label, steps))
    events = [event.name for event in model.declarations.events]
    return Sts(
        model.declarations,
        model.conditions,
        tuple([automaton.name for automaton in model.automata]),
        tuple(states),
        tuple(actions),
        tuple(environment),
        tuple([event for event in events if event in found.synchronizing]),
    )
