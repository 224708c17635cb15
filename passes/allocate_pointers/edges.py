"""From a transition of the linear transition system to an edge over pointers.

    Move        its guard after `l = source`, and its updates with `l := target`
    Together    the conjunction, with the sent value for `?`
    Exclusive   the disjunction, with updates under `if`
    Choice      as `Exclusive`, made so by a `choose` value

The frame belongs to the whole step: a variable keeps its value unless an edge that is taken gives
it a new one. Where that depends on a choice, the relation says so.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from cifc.ir import build, walk
from cifc.ir.exprs import TRUE, Compare, Expr, Local, New, Received, Ref
from cifc.ir.linear import LinearEdge, Origin
from cifc.ir.lits import Choice, Exclusive, Move, Stay, Step, Together, Transition
from cifc.ir.model import Branch, Conditions, Declarations, Update
from cifc.ir.types import IntType, count_values, int_range
from cifc.passes.allocate_pointers.effects import (
    Effect,
    all_at_once,
    by_variable,
    one_of,
    with_received,
)
from cifc.passes.allocate_pointers.pointers import Pointers
from cifc.passes.common.exclusions import Exclusions
from cifc.passes.common.writes import Write, take_writes, usage, written_value
from cifc.passes.derive_edges.forms import leaves

_MOST_PAYLOADS = 1024
_FEW_COPIES = 64


class EdgeBuilder:
    def __init__(
        self, declarations: Declarations, conditions: Conditions, pointers: Pointers
    ) -> None:
        self._exclusions = Exclusions(declarations, conditions.invariants)
        self._pointers = pointers
        self._types = {variable.name: variable.type for variable in declarations.variables}
        self._shares = any(variable.kind == "shared" for variable in declarations.variables)
        self._known: dict[tuple[int, bool, frozenset[str]], Effect] = {}
        self._contested: frozenset[str] = frozenset()
        self._named: Counter[str] = Counter()

    def edge(self, transition: Transition) -> LinearEdge:
        self._named.clear()
        step = transition.step
        framed = any(isinstance(leaf, Move) and leaf.edge.frame for leaf in leaves(step))
        self._contested = frozenset(usage(step).contested if framed or self._shares else ())
        effect = self._effect(step)
        guard, updates, relation = effect.guard, effect.updates, effect.relation
        frees: dict[str, list[Expr]] = {}
        for name, condition in effect.frees:
            frees.setdefault(name, []).append(condition)
        for name, groups in by_variable(effect.writes).items():
            guard = self._exclusions.extend(guard, transition.event, _agreement(groups))
            updates += _first_write([write for group in groups for write in group])
            if name in frees:
                frees[name] += [write.condition for group in groups for write in group]
        if frees:
            kept = [self._kept(name, when) for name, when in frees.items() if TRUE not in when]
            relation = build.all_of([relation, *kept])
        event, origins, marks = transition.event, effect.origins, effect.annotations
        return LinearEdge(
            event, origins, guard, updates, effect.choices, relation, (*frees,), marks
        )

    def _kept(self, name: str, freed: Sequence[Expr]) -> Expr:
        same = Compare("=", (New(name, self._types[name]), Ref(name, self._types[name])))
        return build.implication(build.negation(build.any_of(freed)), same)

    def _effect(self, step: Step, as_paper: bool = True) -> Effect:
        """As in the paper, a self-loop assigns its pointer; among alternatives it does not."""
        if isinstance(step, Together):
            return self._together([self._effect(part, as_paper) for part in step.steps])
        if isinstance(step, Choice):
            return self._choice([self._effect(part, as_paper=False) for part in step.steps])
        key = id(step), as_paper, self._contested
        effect = self._known.get(key)
        if effect is None or effect.choices:
            effect = (
                self._exclusive(step) if isinstance(step, Exclusive) else self._leaf(step, as_paper)
            )
            self._known[key] = effect
        return effect

    def _fresh(self, name: str) -> str:
        self._named[name] += 1
        return name if self._named[name] == 1 else f"{name}#{self._named[name]}"

    def _leaf(self, step: Move | Stay, as_paper: bool) -> Effect:
        pointers, automaton = self._pointers, step.automaton
        rewrite = pointers.rewrite
        if isinstance(step, Stay):
            return Effect((Origin(automaton, None, None, step.span),), rewrite(step.guard))
        edge = step.edge
        choices = {c: Local(self._fresh(f"{automaton}.{c.name}"), c.type) for c in edge.choices}
        if choices:
            renamed: dict[Expr, Expr] = dict(choices.items())
            rewrite = walk.substitution(lambda leaf: renamed.get(leaf) or pointers.rewrite(leaf))
        updates = walk.map_updates(edge.updates, rewrite)
        relation = rewrite(edge.relation)
        receives = 0
        if edge.role == "receive":
            receives = sum(isinstance(node, Received) for node in walk.nodes((updates, relation)))
        writes: dict[str, list[Write]] = {}
        if self._contested:
            updates = take_writes(updates, self._contested, writes)
        if as_paper or edge.source != edge.target:
            updates += (pointers.move(automaton, edge.target, edge.span),)
        return Effect(
            origins=(Origin(automaton, edge.source, edge.target, edge.span),),
            guard=build.all_of([pointers.at(automaton, edge.source), rewrite(edge.guard)]),
            updates=updates,
            choices=tuple(choices.values()),
            relation=relation,
            frees=tuple([(name, TRUE) for name in edge.frame]),
            writes=tuple(map(tuple, writes.values())),
            sent=edge.sent and rewrite(edge.sent),
            receives=receives,
            annotations=edge.annotations and walk.map_exprs(edge.annotations, pointers.rewrite),
        )

    def _together(self, parts: list[Effect]) -> Effect:
        effect = all_at_once(parts)
        sender = next((part for part in parts if part.sent), None) if effect.receives else None
        if sender is None or sender.sent is None:
            return effect
        payload = self._payload(sender.sent, effect.receives) if sender.choices else None
        if payload is None:
            return with_received(effect, sender.sent)
        guard = build.all_of([effect.guard, Compare("=", (payload, sender.sent))])
        return with_received(
            effect._replace(guard=guard, choices=(*effect.choices, payload)), payload
        )

    def _payload(self, value: Expr, uses: int) -> Local | None:
        """A `choose` value for what is sent, if copies of it would grow with the square."""
        if uses == 1 or uses * len(value.args) <= _FEW_COPIES:
            return None
        analysis = self._exclusions.analysis
        of = int_range(*analysis.bounds(value)) if isinstance(value.type, IntType) else value.type
        few = (count_values(of) or _MOST_PAYLOADS) < _MOST_PAYLOADS
        return Local(self._fresh("sent"), of) if few and not analysis.may_fail(value) else None

    def _exclusive(self, step: Exclusive) -> Effect:
        parts = [self._leaf(leaf, as_paper=False) for leaf in step.steps]
        sources = [part.origins[0].source for part in parts]
        rivals = Counter(sources)
        conditions = [
            self._pointers.at(part.origins[0].automaton, source)
            if source is not None and rivals[source] == 1 and None not in rivals
            else part.guard
            for part, source in zip(parts, sources, strict=True)
        ]
        guard = TRUE if step.complete else build.any_of([part.guard for part in parts])
        return one_of(conditions, parts, guard, ())

    def _choice(self, parts: list[Effect]) -> Effect:
        automata = {origin.automaton for part in parts for origin in part.origins}
        name = f"{automata.pop()}.pick" if len(automata) == 1 else "pick"
        pick = Local(self._fresh(name), int_range(0, len(parts) - 1))
        conditions: list[Expr] = [Compare("=", (pick, build.integer(i))) for i in range(len(parts))]
        pairs = list(zip(conditions, parts, strict=True))
        if not any(part.choices for part in parts):
            guard = build.any_of([build.all_of([picked, part.guard]) for picked, part in pairs])
            return one_of(conditions, parts, guard, (pick,))
        # Each `choose` value gets conjuncts of its own, and one value where it is not used.
        conjuncts: list[Expr] = []
        for picked, part in pairs:
            for local in part.choices:
                unused = Compare("=", (local, build.default_value(local.type)))
                conjuncts.append(build.any_of([picked, unused]))
            conjuncts += [build.implication(picked, c) for c in build.conjuncts(part.guard)]
        return one_of(conditions, parts, build.all_of(conjuncts), (pick,))


def _agreement(groups: Sequence[Sequence[Write]]) -> list[Expr]:
    """Two edges that assign one variable go together only if they give it the same value."""
    writes = [write for group in groups for write in group]
    value = written_value(writes)
    return [
        build.implication(
            build.any_of([write.condition for write in group]),
            build.compare("=", value, written_value(group)),
        )
        for group in groups[1:]
    ]


def _first_write(writes: Sequence[Write]) -> tuple[Update, ...]:
    branches: list[Branch] = []
    for condition, assignment in writes:
        if condition == TRUE:
            return build.if_update(branches, (assignment,))
        branches.append(Branch(condition, (assignment,)))
    return build.if_update(branches)
