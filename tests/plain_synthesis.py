"""Synthesis by the definition, one state at a time, and seeded random plants to try it on.

It runs the source on the reference engine, and so shares no pass after `elaborate` with the tool.
"""

from functools import cache
from itertools import product
from random import Random

from cifc.compiler.engines.reference.explicit import Explicit, values_of
from cifc.ir.build import default_value
from cifc.ir.composition import Atom, Parallel
from cifc.ir.model import REQUIRED
from cifc.ir.node import replace
from cifc.ir.values import Failure

FAILS = "fails"


class Plain:
    """The model as it stands, in which required state invariants restrict nothing.

    A state is a sorted tuple of pairs. With `as_plant`, nothing required forbids anything.
    """

    def __init__(self, model, as_plant=False):
        def kept(invariants):
            return tuple(i for i in invariants if i.kind == "plant" or (i.event and not as_plant))

        def watching(automaton):
            watches = as_plant and automaton.kind in REQUIRED
            return replace(
                automaton,
                locations=tuple(
                    replace(p, invariants=kept(p.invariants)) for p in automaton.locations
                ),
                monitors=automaton.synchronizing if watches else automaton.monitors,
            )

        conditions = replace(model.conditions, invariants=kept(model.conditions.invariants))
        automata = tuple(map(watching, model.automata))
        term = Parallel(tuple(Atom(automaton.name) for automaton in automata))
        self.rules = Explicit(replace(model, conditions=conditions, automata=automata, term=term))
        self.outcomes = cache(self._outcomes)
        self.inputs = [v for v in model.declarations.variables if v.kind == "input"]
        self.events = {event.name: event.control for event in model.declarations.events}

    def initial(self):
        rules = self.rules
        options = {name: values_of(of) for name, of in rules.types.items()}
        for automaton in rules.model.automata:
            if len(automaton.locations) > 1:
                options[automaton.name] = [p.name for p in automaton.locations if p.initial]
        for variable in rules.model.declarations.variables:
            if variable.values == ():
                options[variable.name] = [rules.value(default_value(variable.type), {})]
        states = [dict(zip(options, values, strict=True)) for values in product(*options.values())]
        return {
            frozen(s) for s in states if not (rules.against_initial(s) or rules.against_state(s))
        }

    def guard_fails(self, state):
        rules, values = self.rules, dict(state)
        edges = [
            edge
            for automaton in rules.model.automata
            for edge in automaton.edges
            if edge.source == rules.location(automaton, values).name
        ]
        return FAILS in [attempt(rules.value, edge.guard, values) for edge in edges]

    def _outcomes(self, state):
        """From each event and input to its targets, among which may be `FAILS`."""
        rules, values, found = self.rules, dict(state), {}
        for event in self.events:
            if (steps := attempt(rules.steps, event, values)) is FAILS:
                found[event] = {FAILS}
            else:
                found[event] = {frozen(s.target(values)) if s.in_range else FAILS for s in steps}
        for variable in self.inputs:
            targets = [values | {variable.name: value} for value in values_of(variable.type)]
            found[variable.name] = {frozen(t) for t in targets if not rules.against_state(t)} - {
                state
            }
        return found

    def behaviour(self):
        """The initial states, and every transition that is reached from them."""
        initial = self.initial()
        graph = explored(
            initial, lambda s: {FAILS: {FAILS}} if self.guard_fails(s) else self.outcomes(s)
        )
        return initial, transitions(graph)


def frozen(values):
    return tuple(sorted(values.items()))


def attempt(function, *arguments):
    try:
        return function(*arguments)
    except Failure:
        return FAILS


def explored(initial, outcomes):
    graph, pending = {}, list(initial)
    while pending:
        if (state := pending.pop()) is not FAILS and state not in graph:
            graph[state] = outcomes(state)
            pending += [target for targets in graph[state].values() for target in targets]
    return graph


def transitions(graph):
    return {(s, event, t) for s, own in graph.items() for event, ends in own.items() for t in ends}


def plain_synthesis(model):
    """The initial states and the transitions of the controlled system."""
    whole, plant, source = Plain(model), Plain(model, as_plant=True), Explicit(model)
    goals = [lambda values: source.against_marked(values) is None]
    for group in model.declarations.groups:
        for annotation in group.annotations:
            goal = annotation.arguments[0].value
            goals.append(lambda values, goal=goal: attempt(source.value, goal, values) is True)

    def is_faulty(state):
        values = dict(state)
        if whole.guard_fails(state) or attempt(source.against_marked, values) is FAILS:
            return True
        if attempt(source.against_state, values):
            return True
        return any(
            FAILS in targets or targets != graph[state][event]
            for event, targets in plant.outcomes(state).items()
            if plant.events.get(event) != "controllable"
        )

    def allowed(state):
        return {
            event: targets
            for event, targets in graph[state].items()
            if whole.events.get(event) != "controllable" or targets <= good
        }

    graph = explored(initial := whole.initial(), whole.outcomes)
    good, before = {state for state in graph if not is_faulty(state)}, None
    while good != before:
        before = good
        good = {s for s in good if all(targets <= good for targets in allowed(s).values())}
        for goal in goals:
            ends = {state: set().union(*allowed(state).values()) for state in good}
            reaching = {state for state in good if goal(dict(state))}
            while more := {state for state in good - reaching if ends[state] & reaching}:
                reaching |= more
            good = reaching
    return initial & good, transitions(explored(initial & good, allowed))


def random_plant(seed):
    """Choice, inputs, channels, lists, both kinds of invariant, and run-time errors."""
    return _RandomPlant(seed).text()


class _RandomPlant:
    def __init__(self, seed):
        self.random = Random(seed)
        self.has_input, self.has_channel = self.chance(0.3), self.chance(0.3)
        self.data = self.pick("colour", "queue", "pair", "signed")

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *options):
        return self.random.choice(options)

    def some(self, probability, text):
        return text if self.chance(probability) else ""

    def test(self, partial=False):
        """With `partial`, it may have a run-time error."""
        number = self.pick(0, 1, 2, 3)
        if partial and self.chance(0.06):
            return f"3 div (p.x - {number}) != 1"
        about_data = {
            "colour": ["q.y = red", "q.y != blue", "q.y != green"],
            "queue": ["empty(q.y)", "size(q.y) < 2", "q.y != [true]", "q.y != [false, true]"],
            "pair": ["q.y[flag]", "q.y[count] = 0", "q.y != (true, 1)"],
            "signed": ["q.y < 0", "q.y * q.y != 1", "q.y + p.x != 1"],
        }[self.data]
        plain = ["p.a", "not p.b", "not p.c", "q.d", "q.e", f"p.x != {number}", f"p.x <= {number}"]
        return self.pick(*plain, *about_data, *(["i", "not i"] if self.has_input else []))

    def predicate(self, partial=False):
        first = self.test(partial)
        return self.pick(first, *[f"{first} or {self.test(partial)}"] * 2)

    def update(self, owner):
        if owner == "p":
            careful = f"if {self.test()}: x := min(x + 1, 3) else x := 0 end"
            return self.pick("x := x + 1", "x := (x + 1) mod 4", "x := x div 2", "x := 0", careful)
        if owner == "r":
            return self.pick("n := 1 - n", "n := 0", "n := n + 1")
        return self.pick(
            *{
                "colour": ["y := red", "y := green", "y := blue"],
                "queue": ["y := y + [true]", "y := y[:1] + [false]", "y := y[1:]", "y := y[:0]"],
                "pair": ["y[flag] := not y[flag]", "y[count] := 1 - y[count]", "y := (false, 0)"],
                "signed": ["y := y - 1", "y := -y", "y := min(y + 1, 1)"],
            }[self.data]
        )

    def edge(self, owner, event, target):
        guard = self.some(0.3, f" when {self.predicate(partial=True)}")
        return (
            f"    edge {event}{guard}{self.some(0.5, f' do {self.update(owner)}')} goto {target};"
        )

    def locations(self, owner, names, events):
        for position, name in enumerate(names):
            initial = " initial;" if position == 0 or self.chance(0.15) else ""
            marked = self.some(0.3 if position else 0.95, " marked;")
            yield f"  location {name}:{initial}{marked}"
            yield self.edge(owner, self.pick(*events[:2]), names[(position + 1) % len(names)])
            for _ in range(self.pick(1, 1, 2)):
                yield self.edge(owner, self.pick(*events), self.pick(*names))
            if self.has_channel and owner != "r" and self.chance(0.6):
                use = "h!x mod 2" if owner == "p" else "h? do got := ?"
                yield f"    edge {use} goto {self.pick(*names)};"
            if self.chance(0.08):
                yield f"    {self.invariant()}"

    def invariant(self):
        event = self.pick("c1", "c2", "c3", "c1", "c2", "c3", "u1", "u2")
        kind = self.pick("plant", "requirement", "requirement", "supervisor")
        state = f"{self.test(partial=kind != 'plant')} or {self.predicate()}"
        exclusions = f"{event} needs {self.predicate()}", f"{self.test()} disables {event}"
        return f"{kind} invariant {self.pick(state, state, *exclusions)};"

    def text(self):
        of = {
            "colour": "Colour",
            "queue": "list[0..2] bool",
            "pair": "tuple(bool flag; int[0..1] count)",
            "signed": "int[-2..2]",
        }[self.data]
        lines = [self.some(0.15, f"@@requirement:reachable({self.test()})")]
        lines += ["controllable c1, c2, c3; uncontrollable u1, u2; enum Colour = red, green, blue;"]
        if self.has_channel:
            lines += [f"{self.pick('controllable', 'controllable', 'uncontrollable')} int[0..1] h;"]
        lines += ["input bool i;"] if self.has_input else []
        lines += [f"plant p: disc int[0..3] x{self.some(0.3, ' in any')};"]
        lines += [*self.locations("p", "abc", ["c1", "c2", "c2", "u1"]), "end"]
        lines += [f"plant q: disc {of} y;{' disc int[0..1] got;' if self.has_channel else ''}"]
        lines += [*self.locations("q", "de", ["c3", "c3", "c2", "u2"]), "end"]
        if self.chance(0.4):
            events = ["c1", "c3", self.pick("c2", "c2", "u1")]
            lines += ["requirement r: disc int[0..1] n;", *self.locations("r", "fg", events), "end"]
        lines += [self.invariant() for _ in range(self.pick(1, 2, 3))]
        lines += [self.some(0.2, f"marked {self.predicate(partial=True)};")]
        return "\n".join(lines) + "\n"
