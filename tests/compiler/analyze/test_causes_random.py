"""The reasons for dead edges and for blocking against a plain search, on seeded random models.

Each guard and requirement has a line of its own, and a Python function beside it.
"""

from itertools import combinations, product
from random import Random

import pytest
from random_models import random_model, seeds

from cifc.compiler import analyze, load_string
from cifc.compiler.analyze.edges import Marks
from cifc.compiler.analyze.results import DeadEdge
from cifc.passes.common.names import label_of

AUTOMATA, LOCATIONS, EVENTS = ("a", "b", "c"), ("p", "q", "r"), ("e", "f", "g", "h")


class Model:
    """Every location is named for its automaton in a state, and `n` is a counter of `a`."""

    def __init__(self, seed):
        self.random = random = Random(seed)
        self.lines = [f"controllable {', '.join(EVENTS)};"]
        self.named = []
        for name in ("x", "y"):
            text, test = self.predicate(1)
            self.add(f"alg bool {name} = {text};")
            self.named.append((name, test))
        self.edges, self.exclusions, self.invariants, self.marked = [], [], [], {}
        for automaton in AUTOMATA:
            self.add(f"{random.choice(['plant', 'requirement'])} {automaton}:")
            if automaton == "a":
                self.add("disc int[0..2] n;")
            marked = random.choice(LOCATIONS)
            for location in LOCATIONS:
                self.add(f"location {location}:{' initial;' if location == 'p' else ''}")
                if location == marked:
                    self.marked[self.add("marked;")] = automaton, location
                for event in random.sample([*EVENTS, "tau"], 2):
                    self.edge(automaton, location, event)
                if location == "p":
                    self.edge(automaton, location, "tau")
            self.add("end")
        for _ in range(6):
            (text, test), event = self.predicate(2), random.choice(EVENTS)
            needs = random.random() < 0.6
            words = f"{event} needs {text}" if needs else f"{text} disables {event}"
            line = self.add(f"requirement {words};")
            self.exclusions.append((line, event, lambda s, t=test, n=needs: t(s) == n))
        one, other = random.sample(AUTOMATA, 2)
        line = self.add(f"requirement not ({one}.q and {other}.r);")
        self.invariants.append((line, lambda s: (s[one], s[other]) != ("q", "r")))

    def add(self, text):
        self.lines.append(text)
        return len(self.lines)

    def predicate(self, depth):
        random = self.random
        if depth and random.random() < 0.6:
            (left, one), (right, other) = self.predicate(depth - 1), self.predicate(depth - 1)
            if random.random() < 0.25:
                return f"({left} and {right})", lambda s: one(s) and other(s)
            return f"({left} or {right})", lambda s: one(s) or other(s)
        name, location, n = random.choice(AUTOMATA), random.choice(LOCATIONS), random.randrange(3)
        return random.choice(
            [
                (f"{name}.{location}", lambda s: s[name] == location),
                (f"not {name}.{location}", lambda s: s[name] != location),
                (f"a.n != {n}", lambda s: s["n"] != n),
                *self.named[:1],
            ]
        )

    def edge(self, automaton, source, event):
        random = self.random
        text, test = self.predicate(1) if random.random() < 0.4 else ("true", lambda s: True)
        target, counts = random.choice(LOCATIONS), automaton == "a" and random.random() < 0.4
        update = " do n := (n + 1) mod 3" if counts else ""
        line = self.add(f"edge {event} when {text}{update} goto {target};")
        self.edges.append(Edge(line, automaton, source, event, test, target, counts))

    def steps(self, state):
        """The edges of each step that the automata offer, and its target."""
        here = [e for e in self.edges if state[e.automaton] == e.source and e.guard(state)]
        choices = [(e,) for e in here if e.event == "tau"]
        for event in EVENTS:
            parties = {e.automaton for e in self.edges if e.event == event}
            own = [[e for e in here if (e.automaton, e.event) == (a, event)] for a in parties]
            allowed = all(test(state) for _, name, test in self.exclusions if name == event)
            choices += product(*own) if allowed and parties else []
        for edges in choices:
            target = state | {e.automaton: e.target for e in edges}
            target["n"] = (state["n"] + any(e.counts for e in edges)) % 3
            if all(test(target) for _, test in self.invariants):
                yield edges, target

    def reachable_from(self, start):
        found = [start]
        for state in found:
            for _, target in self.steps(state):
                found += [] if target in found else [target]
        return found

    def conditions(self, edge):
        """From the line and the first words of each reason that the edge may get, to its test."""
        found = {
            (edge.line, f"'{edge.automaton}' must be"): lambda s: s[edge.automaton] == edge.source,
            (edge.line, "the guard"): edge.guard,
        }
        for other in set(AUTOMATA) - {edge.automaton} if edge.event != "tau" else ():
            own = [e for e in self.edges if (e.automaton, e.event) == (other, edge.event)]
            sources = {e.source for e in own}
            for e in own:
                alone = len(sources) == 1
                found[e.line, "the guard"] = lambda s, e=e, alone=alone: (
                    e.guard(s) or (not alone and s[e.automaton] != e.source)
                )
            if own:
                found[own[0].line, f"'{other}' must be"] = lambda s, o=other, at=sources: s[o] in at
        exclusions = [(line, test) for line, event, test in self.exclusions if event == edge.event]
        return found | {(line, "this requirement"): test for line, test in exclusions}


class Edge:
    def __init__(self, *fields):
        self.line, self.automaton, self.source, self.event = fields[:4]
        self.guard, self.target, self.counts = fields[4:]


def hold_together(tests, states):
    return any(all(test(state) for test in tests) for state in states)


def check_smallest(named, conditions, states):
    assert not hold_together(named, states)
    assert all(hold_together(fewer, states) for fewer in combinations(conditions, len(named) - 1))


def check_dead_edges(model, found):
    states = model.reachable_from(dict.fromkeys(AUTOMATA, "p") | {"n": 0})
    taken = {e.line for state in states for edges, _ in model.steps(state) for e in edges}
    dead = {e.line: e for e in model.edges if e.line not in taken}
    assert [edge.span.line for edge in found.dead_edges] == list(dead)
    for edge in found.dead_edges:
        conditions = model.conditions(dead[edge.span.line])
        if hold_together(conditions.values(), states):
            assert model.invariants[0][0] in [span.line for span, _ in edge.reasons]
            continue
        named = [
            test
            for span, message in edge.reasons
            for (line, words), test in conditions.items()
            if line == span.line and message.startswith(words)
        ]
        assert len(named) == len(edge.reasons)
        check_smallest(named, conditions.values(), states)
    causes = {edge.cause for edge in found.dead_edges}
    assert causes == {edge.cause for edge in found.dead_edges if not edge.follows}
    assert causes == set(range(1, len(causes) + 1))


def check_blocking(model, blocking):
    last = {name.removeprefix("a."): value for name, value in blocking.trace.last.items()}
    states = model.reachable_from(last)
    tests = {line: lambda s, a=a, at=at: s[a] == at for line, (a, at) in model.marked.items()}
    named = [tests[span.line] for span, _ in blocking.reasons if span and span.line in tests]
    if stuck := [test for test in tests.values() if not hold_together([test], states)]:
        assert named == stuck
    else:
        check_smallest(named, tests.values(), states)


@seeds(8)
@pytest.mark.parametrize("engine", ["symbolic", "explicit"])
def test_the_conditions_that_are_named_contradict_each_other_and_no_fewer_do(seed, engine):
    model = Model(seed)
    found = analyze(load_string("\n".join(model.lines), "model.cif"), engine=engine)
    check_dead_edges(model, found)
    if found.blocking:
        check_blocking(model, found.properties[2])


@seeds(10)
def test_no_contradiction_is_found_for_an_edge_that_is_taken(seed, monkeypatch):
    """These models have channels, monitors, choices and run-time errors as well."""
    model = load_string(random_model(seed), "model.cif")
    dead = analyze(model).dead_edges or ()

    def every_edge(self, source, seen):
        edges = [(a.name, edge) for a in source.automata for edge in a.edges]
        return [DeadEdge(name, label_of(edge.event), edge.span) for name, edge in edges]

    monkeypatch.setattr(Marks, "dead", every_edge)
    for engine in ("symbolic", "explicit"):
        for edge in analyze(model, engine=engine).dead_edges or ():
            assert edge in dead or "no guards and requirements" in edge.reasons[0].message


def test_the_models_have_contradictions_of_several_sizes():
    texts = ["\n".join(Model(seed).lines) for seed in range(2)]
    edges = [edge for text in texts for edge in analyze(load_string(text, "m.cif")).dead_edges]
    assert {len(edge.reasons) for edge in edges} >= {1, 2}
