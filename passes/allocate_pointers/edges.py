"""From a transition of the linear transition system to an edge, part by part."""

from __future__ import annotations

from typing import assert_never

from cifc.ir.analysis import Analysis
from cifc.ir.exprs import TRUE
from cifc.ir.linear import LinearEdge
from cifc.ir.lits import Choice, Exclusive, Move, Stay, Step, Together, Transition, leaves
from cifc.ir.model import Conditions, Declarations
from cifc.passes.allocate_pointers import alternatives, channels, effects
from cifc.passes.allocate_pointers.effects import Effect
from cifc.passes.allocate_pointers.pointers import Pointers
from cifc.passes.allocate_pointers.shared_writes import SharedWrites, set_aside
from cifc.passes.common.bound_names import with_absolute_choices
from cifc.passes.common.exclusions import Exclusions
from cifc.passes.common.writes import write_sets

_NO_CONFLICTS: frozenset[str] = frozenset()


class EdgeBuilder:
    def __init__(
        self,
        declarations: Declarations,
        conditions: Conditions,
        pointers: Pointers,
        keeps_failures: bool,
    ) -> None:
        self._keeps_failures = keeps_failures
        self._pointers = pointers
        self._analysis = Analysis(declarations)
        exclusions = Exclusions(self._analysis, conditions.invariants)
        self._shared_writes = SharedWrites(declarations, exclusions)
        self._has_shared = any(variable.kind == "shared" for variable in declarations.variables)
        self._known: dict[tuple[int, bool, frozenset[str]], Effect] = {}
        # Of the edge that is being built:
        self._conflicts = _NO_CONFLICTS
        self._bound: dict[str, int] = {}

    def edge(self, transition: Transition) -> LinearEdge:
        step, event = transition.step, transition.event
        if type(step) is Move and not step.edge.frame and not step.edge.choices:
            own = effects.of_move(step, self._pointers)  # nothing else has a say, as in the paper
            return LinearEdge(
                event, own.origins, own.guard, own.updates, (), own.relation, (), own.annotations
            )
        effect = self._whole(step, _NO_CONFLICTS)
        if (effect.frame or self._has_shared) and (conflicts := _conflicts_in(step)):
            effect = self._whole(step, conflicts)
        frame = tuple(dict(effect.frame)) if effect.frame else ()
        if effect.writes or (frame and any(when is not TRUE for _, when in effect.frame)):
            effect = self._shared_writes.merged(effect, event)
        origins, guard, updates, choices, relation, _, annotations = effect[:7]
        return LinearEdge(event, origins, guard, updates, choices, relation, frame, annotations)

    def _whole(self, step: Step, conflicts: frozenset[str]) -> Effect:
        self._bound, self._conflicts = {}, conflicts
        return self._effect(step, False)

    def _unique(self, name: str) -> str:
        """A name for a `choose` value that no other of this edge has."""
        count = self._bound[name] = self._bound.get(name, 0) + 1
        return name if count == 1 else self._unique(f"{name}#{count}")

    def _effect(self, step: Step, is_alternative: bool) -> Effect:
        if type(step) is Together:
            parts = [self._effect(part, is_alternative) for part in step.steps]
            effect = effects.together(parts)
            if sender := next((part for part in parts if part.sent), None):
                if effect.receives:
                    effect = channels.delivered(effect, sender, self._analysis, self._unique)
                if self._keeps_failures:
                    effect = channels.with_sent_value_evaluated(effect, sender, self._analysis)
            return effect
        key = id(step), is_alternative, self._conflicts
        if known := self._known.get(key):
            return known
        match step:
            case Move():
                effect = self._move(step, is_alternative)
            case Stay():
                effect = effects.of_stay(step, self._pointers)
            case Exclusive():
                parts = [self._effect(part, True) for part in step.steps]
                effect = alternatives.exclusive(parts, step.complete, self._pointers)
            case Choice():
                parts = [self._effect(part, True) for part in step.steps]
                effect = alternatives.choice(parts, self._unique)
            case _:
                assert_never(step)
        if not effect.choices:
            self._known[key] = effect
        return effect

    def _move(self, move: Move, is_alternative: bool) -> Effect:
        """As in the paper, a self-loop assigns its pointer; among alternatives it need not."""
        edge = move.edge
        if edge.choices:
            edge = with_absolute_choices(move.automaton, edge, self._unique)
            move = Move(move.automaton, edge)
        sets_pointer = not is_alternative or edge.source != edge.target
        effect = effects.of_move(move, self._pointers, sets_pointer)
        if edge.role != "sync":
            effect = channels.with_channel(effect, edge, self._pointers.rewrite)
        return set_aside(effect, self._conflicts) if self._conflicts else effect


def _conflicts_in(step: Step) -> frozenset[str]:
    assigns = any(type(leaf) is Move and leaf.edge.updates for leaf in leaves(step))
    return frozenset(write_sets(step).conflicts) if assigns else _NO_CONFLICTS
