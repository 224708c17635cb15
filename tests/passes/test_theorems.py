"""The paper's theorems, on seeded random models and over all their valuations."""

from collections import Counter
from functools import cache
from itertools import product
from math import prod

from random_models import core_model, random_model, seeds
from support import stage

from cifc.compiler import Stage, compile_string, run_to
from cifc.compiler.driver.backends import find_backend
from cifc.compiler.engines.reference.explicit import Explicit, values_of
from cifc.compiler.engines.reference.scope import Action, VariableScope
from cifc.compiler.engines.reference.states import RECEIVED
from cifc.compiler.engines.reference.symbolic import symbolic_system
from cifc.ir import build
from cifc.ir.composition import Atom, Scope
from cifc.ir.exprs import TRUE, New
from cifc.ir.lits import Move, Together
from cifc.ir.node import replace
from cifc.ir.values import Failure
from cifc.passes.common.bound_names import with_absolute_choices
from cifc.passes.fit import fit

FORMS = ("product", "merged", "factored", "auto")


@cache
def composition(seed):
    return stage("composition", random_model(seed))


def compiled(model, to, **settings):
    return run_to(to, Stage("composition", model), **settings).ir


def valuations(model):
    variables = [v for v in model.declarations.variables if v.kind not in ("alg", "pointer")]
    for values in product(*(values_of(variable.type) for variable in variables)):
        yield dict(zip((variable.name for variable in variables), values, strict=True))


def unless_failing(function, *arguments):
    try:
        return function(*arguments)
    except Failure:
        return None


class Symbolic:
    """Reads a symbolic transition as the theorems do: it tests a pair of valuations."""

    def __init__(self, model):
        self.model, self.sts, self.rules = model, symbolic_system(model), Explicit(model)

    def locations(self, position):
        locations = self.sts.states[position].locations
        return locations and frozenset(zip(self.sts.automata, locations, strict=True))

    def sources(self, arrow):
        moves = [step for step in arrow.steps if isinstance(step, Move)]
        return dict(self.locations(arrow.target)) | {m.automaton: m.edge.source for m in moves}

    def holds(self, expr, state, bindings=None):
        return bool(unless_failing(self.rules.value, expr, state, bindings or {}))

    def allows(self, effect, event, state):
        outside = [
            i for i in self.sts.conditions.invariants if (i.effect, i.event) == (effect, event)
        ]
        return all(self.holds(i.expr, state) != (effect == "disables") for i in outside)

    def starts(self, arrow, invariant, state):
        if arrow.source == 0:
            declared = [(v.name, build.initial_values(v)) for v in self.sts.declarations.variables]
            if not all(self.holds(p.expr, state) for p in self.sts.conditions.initial) or any(
                values and state[name] not in [self.rules.value(value, state) for value in values]
                for name, values in declared
                if name in state
            ):
                return False
        return self.holds(arrow.initial, state) and self.ends(invariant, state)

    def ends(self, invariant, state):
        return self.holds(invariant, state) and self.allows("state", None, state)

    def choices(self, arrow, state):
        """For each way to make the guards true, the edges with the values of their choices."""
        options = []
        for step in arrow.steps:
            if not isinstance(step, Move):
                options += [] if self.holds(step.guard, state) else [[]]
                continue
            edge = step.edge
            every = product(*(values_of(choice.type) for choice in edge.choices))
            bound = [dict(zip(edge.choices, values, strict=True)) for values in every]
            options.append([(edge, b) for b in bound if self.holds(edge.guard, state, b)])
        return list(product(*options))

    def relates(self, edges, state, after):
        given = {New(name, self.rules.types[name]): value for name, value in after.items()}
        for edge, bound in edges:
            if edge.sent:
                given[RECEIVED] = self.rules.value(edge.sent, state, bound)
        frame = set()
        for edge, bound in edges:
            assigned = self.rules.assigned(edge, state, bound | given)
            frame |= {*assigned, *edge.frame}
            if any(after[name] != value for name, value in assigned.items()):
                return False
        kept = all(after[name] == state[name] for name in after.keys() - frame)
        return kept and all(self.holds(e.relation, state, bound | given) for e, bound in edges)

    def actions(self, arrow, before):
        state, target = before | self.sources(arrow), self.locations(arrow.target)
        allowed = self.allows("needs", arrow.event, state) and self.allows(
            "disables", arrow.event, state
        )
        if allowed and self.holds(arrow.allowed, state) and self.starts(arrow, arrow.before, state):
            for edges, after in product(self.choices(arrow, state), valuations(self.model)):
                if self.relates(edges, state, after) and self.ends(
                    arrow.after, after | dict(target)
                ):
                    yield Action(
                        arrow.event, arrow.synchronizing, target, frozenset(after.items()), True
                    )


@seeds(16)
def test_symbolic_actions_are_sound_and_complete(seed):
    symbolic, explicit = Symbolic(composition(seed)), VariableScope(composition(seed))
    for source, event in product(range(len(symbolic.sts.states)), explicit.inner.events):
        arrows = [a for a in symbolic.sts.actions if (a.source, a.event) == (source, event)]
        for before in valuations(composition(seed)):
            found = unless_failing(explicit.actions, event, symbolic.locations(source), before)
            if found is not None:
                derived = {action for arrow in arrows for action in symbolic.actions(arrow, before)}
                assert derived == {action for action in found if action.in_range}


@seeds(16)
def test_symbolic_environment_transitions_are_sound_and_complete(seed):
    model = composition(seed)
    symbolic, explicit = Symbolic(model), VariableScope(model)
    assert set(symbolic.sts.synchronizing) == explicit.synchronizing
    for source in range(len(symbolic.sts.states)):
        arrows = [
            (a, symbolic.locations(a.target))
            for a in symbolic.sts.environment
            if a.source == source
        ]
        for before, after in product(valuations(model), repeat=2):
            found = unless_failing(explicit.environment, symbolic.locations(source), before, after)
            assert found is None or found == {
                target
                for arrow, target in arrows
                if symbolic.starts(arrow, arrow.invariant, before | dict(target))
                and symbolic.ends(arrow.invariant, after | dict(target))
            }


def _who(event, steps):
    steps = [
        replace(s, edge=with_absolute_choices(s.automaton, s.edge)) if isinstance(s, Move) else s
        for s in steps
    ]
    """Urgency is no part of a transition: the linear system keeps it in its tables."""
    moves = {(s.automaton, replace(s.edge, urgent=False)) for s in steps if isinstance(s, Move)}
    return event, frozenset(moves), frozenset(step.automaton for step in steps)


@seeds(40)
def test_linear_actions_are_sound_and_complete(seed):
    """Each side leaves out some combinations, but only those that no valuation enables."""
    model = composition(seed)
    symbolic, lits = Symbolic(model), compiled(model, "lits", edges="product")
    linear = [
        (t.event, t.step.steps if isinstance(t.step, Together) else (t.step,))
        for t in lits.transitions
    ]
    for source in range(1, len(symbolic.sts.states)):
        vector = dict(symbolic.locations(source))
        arrows = {_who(a.event, a.steps): a for a in symbolic.sts.actions if a.source == source}
        fitting = {
            _who(event, steps): steps
            for event, steps in linear
            if all(vector[s.automaton] == s.edge.source for s in steps if isinstance(s, Move))
        }
        for who in arrows.keys() & fitting.keys():
            moved = {s.automaton: s.edge.target for s in fitting[who] if isinstance(s, Move)}
            assert dict(symbolic.locations(arrows[who].target)) == vector | moved
            assert arrows[who].synchronizing == (who[0] in lits.synchronizing)
        for who in arrows.keys() ^ fitting.keys():
            arrow = arrows.get(who) or replace(symbolic.sts.actions[0], steps=fitting[who])
            assert not any(symbolic.choices(arrow, before | vector) for before in valuations(model))


@seeds(40)
def test_linear_tables_give_the_environment_transitions(seed):
    symbolic, lits = Symbolic(composition(seed)), compiled(composition(seed), "lits")
    derived = {
        (
            tuple(row.location for row in rows),
            build.all_of(row.initial.expr for row in rows),
            build.all_of(i.expr for row in rows for i in row.invariants if i.effect == "state"),
        )
        for rows in product(*(table.rows for table in lits.tables))
        if all(row.initial.expr != build.boolean(False) for row in rows)
    }
    states, arrows = symbolic.sts.states, symbolic.sts.environment
    assert derived == {
        (states[a.target].locations, a.initial, a.invariant) for a in arrows if a.source == 0
    }
    assert lits.synchronizing == symbolic.sts.synchronizing


def _size(term, event, automata):
    """The number of linear transitions for an event, and whether it is synchronizing."""
    if isinstance(term, Atom):
        automaton = automata[term.automaton]
        return sum(e.event == event for e in automaton.edges), event in automaton.synchronizing
    if isinstance(term, Scope):
        count, synchronizing = _size(term.term, event, automata)
        return count, synchronizing or event in term.events
    sides = [_size(side, event, automata) for side in term.terms]
    insisting = [count for count, synchronizing in sides if synchronizing]
    return (prod(insisting), True) if insisting else (sum(count for count, _ in sides), False)


@seeds(40)
def test_size_adds_at_an_interleaving_and_multiplies_at_a_synchronization(seed):
    model = stage("composition", core_model(seed))
    automata = {
        a.name: replace(a, edges=tuple(replace(edge, guard=TRUE) for edge in a.edges))
        for a in model.automata
    }
    lits = compiled(replace(model, automata=tuple(automata.values())), "lits", edges="product")
    expected = {event: _size(model.term, event, automata)[0] for event in ("a", "b", "c", None)}
    assert Counter(transition.event for transition in lits.transitions) == Counter(expected)


def _linear_automata(model):
    """Before and after simplification, in every form, and as plain CIF gets it."""
    found = {}
    for form in FORMS:
        for name in ("linear", "simplified"):
            found.setdefault(compiled(model, name, edges=form, backend="core"), f"{name}, {form}")
    plain = fit(compiled(model, "simplified"), find_backend("cif"), 100_000)
    return found | {plain: "cif"}


def _behaviour(scope, hidden, valuation, others):
    """All that a term does in a valuation. A part that fails is left out."""

    def visible(entries):
        return frozenset(entry for entry in entries if len(scope.domains[entry[0]]) > 1)

    def actions(event):
        found = scope.actions(event, hidden, valuation)
        return {action._replace(hidden=visible(action.hidden)) for action in found}

    def environment(after):
        return set(map(visible, scope.environment(hidden, valuation, after)))

    found = {event: unless_failing(actions, event) for event in scope.inner.events}
    found |= {str(after): unless_failing(environment, after) for after in others}
    if hidden is not None:
        rules, state = scope.inner, valuation | dict(hidden)
        found["marked"] = unless_failing(lambda: not rules.against_marked(state))
        found["urgent"] = unless_failing(lambda: bool(rules.against_delay(state)))
    return {part: value for part, value in found.items() if value is not None}


@seeds(12)
def test_linearization_is_stateless_bisimilar(seed):
    """The witness pairs `p` with undefined pointers, and `p[v]` with pointers that hold `v`."""
    model = composition(seed)
    source, every = VariableScope(model), list(valuations(model))
    scopes = {name: VariableScope(linear) for linear, name in _linear_automata(model).items()}
    assert {scope.synchronizing for scope in scopes.values()} == {source.synchronizing}
    for hidden, valuation in product([None, *source.every_hidden()], every):
        others = every if hidden is None else [valuation]  # an invariant reads one valuation
        expected = _behaviour(source, hidden, valuation, others)
        for name, scope in scopes.items():
            own = hidden and frozenset(entry for entry in hidden if entry[0] in scope.domains)
            found = _behaviour(scope, own, valuation, others)
            assert {part: found.get(part, "fails") for part in expected} == expected, (
                name,
                hidden,
                valuation,
            )


class _Strict(Explicit):
    """It fails if any predicate does, since a back end may print them in any order."""

    def violation(self, predicates, state):
        false = [p.span for p in predicates if not self.value(p.expr, state)]
        return false[0] if false else None


def _state_space(model, semantics=Explicit):
    """Its figures, with each state known by its distance, its marking and its events."""
    scope, rules = VariableScope(model), semantics(model)
    every = [v | dict(hidden) for v in valuations(model) for hidden in scope.every_hidden()]
    layer = [s for s in every if not rules.against_initial(s) and not rules.against_state(s)]
    seen, layers = {frozenset(state.items()) for state in layer}, []
    while layer:
        figures, following = Counter(), []
        for state in layer:
            steps = [(event, step) for event in rules.events for step in rules.steps(event, state)]
            events = Counter((event, step.in_range) for event, step in steps)
            marked, urgent = not rules.against_marked(state), bool(rules.against_delay(state))
            figures[marked, urgent, frozenset(events.items())] += 1
            for target in (step.target(state) for _, step in steps if step.in_range):
                if (key := frozenset(target.items())) not in seen:
                    seen.add(key)
                    following.append(target)
        layers.append(figures)
        layer = following
    return layers


@seeds(16)
def test_every_form_has_the_same_state_space_when_read_back(seed):
    expected = unless_failing(_state_space, composition(seed), _Strict)
    targets = [("core", form) for form in FORMS] + [
        ("cif", form) for form in FORMS if form != "factored"
    ]
    texts = {
        compile_string(random_model(seed), backend=b, edges=form): (b, form) for b, form in targets
    }
    for text, target in texts.items():
        again = stage("composition", text)
        assert expected is None or _state_space(again) == expected, target
