"""The explicit rules for action transitions as formulas over two states, old and new.

An event's formula follows the composition term: `or` for an interleaving and `and` for a
synchronization. So it grows with the model and not with its product.

Each part of the formula keeps the variables that its alternatives could change. But the frame
belongs to the whole step, so where both sides of a synchronization could change one variable,
either side may be exempt from keeping it.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from cifc.compiler.engines.reference.explicit import Explicit
from cifc.compiler.engines.reference.states import RECEIVED
from cifc.compiler.verify.expressions import Assigned, Expressions
from cifc.compiler.verify.formulas import Formula
from cifc.compiler.verify.operations import Operations
from cifc.compiler.verify.participants import Move, Pair, Participants, Stay, Tree
from cifc.compiler.verify.predicates import Predicates
from cifc.compiler.verify.quantifiers import Quantifiers
from cifc.compiler.verify.uninterpreted import Result
from cifc.ir.composition import Automaton, Edge
from cifc.ir.exprs import Expr
from cifc.ir.types import VOID, Type


class Side(NamedTuple):
    """The source or the linear automaton."""

    model: Explicit
    predicates: Predicates
    participants: Participants
    old: Expressions


class _Transition(NamedTuple):
    """Some edges whose guards hold are `enabled`. If the new state is theirs, they are `ready`.

    They `step` if their relations hold too. The other two say that an update or a relation fails.
    """

    enabled: Formula
    ready: Formula
    step: Formula
    update_fails: Formula
    relation_fails: Formula


class EventRule:
    """The transitions for one event, from the state of `old` to that in `new`.

    `new` has all that the event could change. A value in it may be out of range, if it is assigned.
    """

    def __init__(
        self,
        ops: Operations,
        quantifiers: Quantifiers,
        side: Side,
        event: str | None,
        new: Mapping[str, Formula],
    ) -> None:
        self._data, self._f, self._quantifiers = ops.data, ops.f, quantifiers
        self._types, self._old, self._new = side.model.types, side.old, new
        self._moves = side.participants.moves.get(event, [])
        allowing = [side.old.result(expr) for expr in side.predicates.allowing(event)]
        self._allowed = Result(
            ops.f.both(*[each.value for each in allowing]),
            ops.f.either(*[each.fails for each in allowing]),
        )
        # One exclusion forbids the event, and another fails.
        self.forbidden_anyway = ops.f.both(
            ops.f.either(*[ops.f.no(ops.f.either(*each)) for each in allowing]), self._allowed.fails
        )
        self._scopes: dict[int, Expressions] = {}
        self._guards: dict[int, Result] = {}
        self._sends: dict[int, Formula] = {}
        self._bind(side.model.channels.get(event or "", VOID))
        tree, never = side.participants.trees.get(event), _Transition(*[ops.f.false] * 5)
        self._whole = self._transition(tree, {}) if tree else never
        self._others = self._kept(new.keys() - side.participants.changes(event), {})

    def result(self) -> Result:
        """Whether there is such a transition, and whether evaluation fails on the way."""
        step = self._f.both(self._allowed.value, self._whole.step, self._others)
        return Result(self._quantifiers.exists(step), self.failure())

    def failure(self) -> Formula:
        """Guards come first, then the exclusions, and then the updates and relations."""
        f, whole, allowed = self._f, self._whole, self._allowed
        fails = f.either(
            *[self._guard(move.automaton, move.edge).fails for move in self._moves],
            f.both(whole.enabled, allowed.fails),
            f.both(allowed.value, f.either(whole.update_fails, whole.relation_fails)),
        )
        return self._quantifiers.exists(fails)

    def _bind(self, channel: Type) -> None:
        """Give each edge its own `choose` values, and each receiver the value that is sent."""
        edges = [move.edge for move in self._moves]
        values: dict[Formula, list[Edge]] = {}
        for edge in (edge for edge in edges if edge.role != "receive"):
            scope = self._scopes[id(edge)] = self._scope(edge, {})
            if edge.sent:
                values.setdefault(scope.result(edge.sent).value, []).append(edge)
        received: dict[Expr, Formula] = {}
        if channel != VOID:
            received[RECEIVED] = self._sent(values, channel)
        self._scopes |= {id(e): self._scope(e, received) for e in edges if e.role == "receive"}

    def _scope(self, edge: Edge, received: dict[Expr, Formula]) -> Expressions:
        bound = received | {c: self._data.composed(c.type, self._chosen) for c in edge.choices}
        return self._old.within(bound, self._new) if bound or edge.frame else self._old

    def _chosen(self, of: Type) -> Formula:
        return self._quantifiers.variable(self._data.sort(of), self._data.few_constants(of))

    def _sent(self, values: Mapping[Formula, Sequence[Edge]], of: Type) -> Formula:
        """A bound number says which of the values is sent."""
        f = self._f
        numbers = [f.constant(number) for number in range(len(values))]
        which = self._quantifiers.variable("Int", numbers) if numbers[1:] else f.constant(0)
        sent = next(iter(values), None) or self._data.any_value(of)
        for number, (value, edges) in zip(numbers, values.items(), strict=True):
            self._sends |= {id(edge): f.equal(which, number) for edge in edges}
            sent = f.choose(f.equal(which, number), value, sent)
        return sent

    def _guard(self, automaton: Automaton, edge: Edge) -> Result:
        """The location test comes first."""
        if known := self._guards.get(id(edge)):
            return known
        f, scope = self._f, self._scopes[id(edge)]
        typed = [self._data.fits(scope.result(c).value, c.type) for c in edge.choices]
        tested = f.both(self._at(automaton, edge.source, self._old.state), *typed)
        holds, fails = scope.result(edge.guard)
        self._guards[id(edge)] = Result(f.both(tested, holds), f.both(tested, fails))
        return self._guards[id(edge)]

    def _at(self, automaton: Automaton, location: str, state: Mapping[str, Formula]) -> Formula:
        if len(automaton.locations) == 1:
            return self._f.true
        return self._f.equal(state[automaton.name], self._old.location(automaton.name, location))

    def _kept(self, names: Iterable[str], exemptions: Mapping[str, Formula]) -> Formula:
        f, old = self._f, self._old.state
        same = {name: f.equal(self._new[name], old[name]) for name in sorted(names)}
        return f.both(*[f.either(same[name], exemptions.get(name, f.false)) for name in same])

    def _transition(self, tree: Tree, exemptions: Mapping[str, Formula]) -> _Transition:
        f = self._f
        if isinstance(tree, Move):
            return self._edge(tree, exemptions)
        if isinstance(tree, Stay):
            guards = [self._guard(tree.automaton, edge).value for edge in tree.edges]
            stays = f.no(f.either(*guards))
            return _Transition(stays, stays, stays, f.false, f.false)
        return (self._synchronization if tree.together else self._interleaving)(tree, exemptions)

    def _interleaving(self, tree: Pair, exemptions: Mapping[str, Formula]) -> _Transition:
        f, sides = self._f, []
        for side in (tree.left, tree.right):
            own = self._transition(side, exemptions)
            if others := tree.changes - side.changes:
                kept = self._kept(others, exemptions)
                own = own._replace(
                    ready=f.both(kept, own.ready),
                    step=f.both(kept, own.step),
                    relation_fails=f.both(kept, own.relation_fails),
                )
            sides.append(own)
        return _Transition(*map(f.either, *sides))

    def _synchronization(self, tree: Pair, exemptions: Mapping[str, Formula]) -> _Transition:
        f = self._f
        for_left, for_right = {}, {}
        for name in sorted(tree.left.changes & tree.right.changes):
            left_is_exempt = self._quantifiers.variable("Bool", (f.false, f.true))
            for_left[name] = f.either(exemptions.get(name, f.false), left_is_exempt)
            for_right[name] = f.either(exemptions.get(name, f.false), f.no(left_is_exempt))
        p = self._transition(tree.left, {**exemptions, **for_left})
        q = self._transition(tree.right, {**exemptions, **for_right})
        return _Transition(
            f.both(p.enabled, q.enabled),
            f.both(p.ready, q.ready),
            f.both(p.step, q.step),
            f.either(f.both(p.update_fails, q.enabled), f.both(p.enabled, q.update_fails)),
            f.either(f.both(p.relation_fails, q.ready), f.both(p.ready, q.relation_fails)),
        )

    def _edge(self, move: Move, exemptions: Mapping[str, Formula]) -> _Transition:
        f, (automaton, edge, _) = self._f, move
        scope = self._scopes[id(edge)]
        enabled = f.both(self._guard(automaton, edge).value, self._sends.get(id(edge), f.true))
        assigned, fails = scope.updates(edge.updates)
        fails = f.either(fails, scope.result(edge.sent).fails) if edge.sent else fails
        effects = []
        if edge.source != edge.target:
            effects.append(self._at(automaton, edge.target, self._new))
        for name in sorted({*assigned, *edge.frame}):
            own = assigned.get(name) or Assigned(f.false, self._old.state[name])
            effects.append(self._effect(name, own, name in edge.frame, exemptions.get(name)))
        ready, relation = f.both(enabled, *effects), scope.result(edge.relation)
        step, relation_fails = (f.both(ready, part) for part in relation)
        return _Transition(enabled, ready, step, f.both(enabled, fails), relation_fails)

    def _effect(
        self, name: str, assigned: Assigned, free: bool, exemption: Formula | None
    ) -> Formula:
        """Where it is not assigned, a variable is kept, or if it is `free`, is of its type."""
        f, new = self._f, self._new[name]
        if not free and not exemption:
            return f.equal(new, assigned.value)
        otherwise = self._data.fits(new, self._types[name]) if free else self._kept([name], {})
        unassigned = f.either(otherwise, exemption or f.false)
        return f.choose(assigned.happens, f.equal(new, assigned.value), unassigned)
