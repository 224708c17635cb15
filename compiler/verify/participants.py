"""Who takes part in each event: the side conditions of the explicit rules, which read no state."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, assert_never

from cifc.compiler.engines.reference.explicit import Explicit
from cifc.compiler.engines.reference.terms import pairwise
from cifc.ir import walk
from cifc.ir.composition import Atom, Automaton, Edge, Parallel, Scope, Term
from cifc.ir.exprs import Lit
from cifc.ir.model import Assign
from cifc.ir.node import replace


class Move(NamedTuple):
    automaton: Automaton
    edge: Edge
    changes: frozenset[str]


class Stay(NamedTuple):
    """A monitor, when none of these edges is enabled."""

    automaton: Automaton
    edges: Sequence[Edge]
    changes: frozenset[str] = frozenset()


class Pair(NamedTuple):
    together: bool
    left: Tree
    right: Tree
    changes: frozenset[str]


Tree = Move | Stay | Pair
"""How a term does an event. `changes` has the variables and automata that it could change."""

_Actions = dict[str | None, tuple[Tree | None, bool]]
"""For each event, its tree if it can happen, and whether it is synchronizing."""


def _together(left: Tree | None, right: Tree | None) -> Tree | None:
    return left and right and Pair(True, left, right, left.changes | right.changes)


def _either(left: Tree | None, right: Tree | None) -> Tree | None:
    if left and right:
        return Pair(False, left, right, left.changes | right.changes)
    return left or right


def _any(moves: Sequence[Tree | None]) -> Tree | None:
    return pairwise(_either, moves, None)


def _parallel(p: _Actions, q: _Actions) -> _Actions:
    actions = p | q
    for event in p.keys() & q.keys():
        (left, in_p), (right, in_q) = p[event], q[event]
        interleaved = _either(None if in_q else left, None if in_p else right)
        actions[event] = _together(left, right) if in_p and in_q else interleaved, in_p or in_q
    return actions


class Participants:
    def __init__(self, model: Explicit) -> None:
        self._automata = {automaton.name: automaton for automaton in model.model.automata}
        self.moves: dict[str | None, list[Move]] = {}
        invariants = model.model.conditions.invariants
        self._always_true = {i.expr for i in invariants if i.effect == "state" and not i.expr.args}
        actions = self._term(model.model.term)
        self.trees = {event: tree for event, (tree, _) in actions.items()}
        self.synchronizing = {event for event, (_, shared) in actions.items() if event and shared}
        for event in model.model.declarations.events:
            if event.type:
                self._communication(event.name)

    def _term(self, term: Term) -> _Actions:
        match term:
            case Atom(name):
                return self._automaton(self._automata[name])
            case Scope(events, inner):
                actions = self._term(inner)
                return actions | {e: (actions.get(e, (None,))[0], True) for e in events}
            case Parallel(terms):
                return pairwise(_parallel, [self._term(side) for side in terms], {})
            case _:
                assert_never(term)

    def _automaton(self, automaton: Automaton) -> _Actions:
        own: dict[str | None, list[Move]] = {event: [] for event in automaton.synchronizing}
        for edge in automaton.edges:
            assignments = walk.assignments(edge.updates)
            changes = [walk.assigned_variable(part.target).name for part in assignments]
            changes += edge.frame
            if edge.source != edge.target:
                changes.append(automaton.name)
            move = Move(automaton, replace(edge), frozenset(changes))  # told apart by identity
            self.moves.setdefault(edge.event, []).append(move)
            if edge.role == "sync" and not self._only_breaks_an_invariant(edge):
                own.setdefault(edge.event, []).append(move)
        trees = {event: _any(moves) for event, moves in own.items()}
        for event in automaton.monitors:
            stay = Stay(automaton, [move.edge for move in own.get(event, ())])
            trees[event] = _either(trees.get(event), stay)
        synchronizing = set(automaton.synchronizing)
        return {event: (tree, event in synchronizing) for event, tree in trees.items()}

    def _only_breaks_an_invariant(self, edge: Edge) -> bool:
        """`edge tau do b := false` beside `invariant b` makes no step. It can only stop time."""
        match edge:
            case Edge(event=None, updates=(Assign(target, Lit(False)),), relation=Lit(True)):
                return target in self._always_true
        return False

    def _communication(self, channel: str) -> None:
        moves = self.moves.get(channel, ())
        sender, receiver = (
            _any([move for move in moves if move.edge.role == role]) for role in ("send", "receive")
        )
        ends, others = _together(sender, receiver), self.trees.get(channel)
        self.trees[channel] = _together(ends, others) if channel in self.synchronizing else ends
        if sender or receiver:
            self.synchronizing.add(channel)

    def changes(self, event: str | None) -> frozenset[str]:
        tree = self.trees.get(event)
        return tree.changes if tree else frozenset()
