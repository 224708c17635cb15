"""Both engines against the paper's explicit rules, on seeded random models."""

from itertools import product
from random import Random

from random_models import random_model, seeds
from support import stage
from traces import by_both, checked, outcome

from cifc.compiler.engines.bdd import attempts, runs
from cifc.compiler.engines.reference.explicit import Explicit, values_of
from cifc.ir.values import Failure


def key(state):
    return frozenset(state.items())


class ByTheRules:
    """It raises `Failure` if an expression fails: the source may do so where cifc need not."""

    def __init__(self, text):
        self.rules = rules = Explicit(stage("composition", text))
        self.automata = rules.model.automata
        self.inputs = [v for v in rules.model.declarations.variables if v.kind == "input"]
        domains = {name: values_of(of) for name, of in rules.types.items()}
        domains |= {a.name: [location.name for location in a.locations] for a in self.automata}
        every = (dict(zip(domains, values, strict=True)) for values in product(*domains.values()))
        pending = [s for s in every if not (rules.against_initial(s) or rules.against_state(s))]
        self.initial = set(map(key, pending))
        self.states, self.steps, self.failing = set(self.initial), set(), set()
        self.edges = set()
        for state in pending:
            for label, target in self._steps(state):
                self.steps.add((key(state), label, key(target)))
                pending += [target] * (key(target) not in self.states)
                self.states.add(key(target))
        self.marked = {s for s in self.states if not rules.against_marked(dict(s))}
        changes = {variable.name for variable in self.inputs}
        active = {source for source, label, _ in self.steps if label not in changes}
        self.deadlocks = self.states - self.reaching(active, changes)
        self.blocking = self.states - self.reaching(self.marked)

    def _steps(self, state):
        for event in self.rules.events:
            for step, spans in self.rules.steps(event, state).items():
                if step.in_range:
                    self.edges |= {(event or "tau", span.start) for span in spans}
                    yield event or "tau", step.target(state)
                else:
                    self.failing.add(key(state))
        for variable in self.inputs:
            for value in values_of(variable.type):
                target = state | {variable.name: value}
                if target != state and not self.rules.against_state(target):
                    yield variable.name, target

    def reaching(self, goal, labels=None):
        steps = [step for step in self.steps if labels is None or step[1] in labels]
        while more := {source for source, _, target in steps if target in goal} - goal:
            goal = goal | more
        return goal

    def end_of(self, trace):
        """The last state of a trace, each step of which must be one of the rules'."""
        state = {a.name: a.locations[0].name for a in self.automata} | trace.start
        assert key(state) in self.initial
        for event, changes in trace.steps:
            assert (key(state), event, key(state | changes)) in self.steps
            state |= changes
        return key(state)


def with_questions(seed):
    """A model with a goal to reach, and a location that it must never be in."""
    text = random_model(seed)
    automata = stage("composition", text).automata
    places = [(a.name, location.name) for a in automata for location in a.locations]
    unsafe, goal = Random(seed).choices(places, k=2)
    return f"@@requirement:reachable({'.'.join(goal)})\n{text}", unsafe, goal


def compare(found, expected, unsafe, goal):
    sets = {name: getattr(expected, name) for name in outcome(found)[0]}
    assert outcome(found)[0] == {name: len(states) for name, states in sets.items()}
    bad = {
        "no-failure": expected.failing,
        "no-deadlock": expected.deadlocks,
        "nonblocking": expected.blocking,
        "never": {state for state in expected.states if unsafe in state},
        "reachable": expected.states - expected.reaching({s for s in expected.states if goal in s}),
    }
    for each in found.properties:
        assert each.verdict == ("violated" if bad[each.kind] else "holds"), each.kind
        assert each.verdict == "holds" or expected.end_of(each.trace) in bad[each.kind]
    happening = {label for _, label, _ in expected.steps}
    assert {e.name for e in found.dead_events} == set(expected.rules.events[:-1]) - happening
    places = {(a.name, location.name) for a in expected.automata for location in a.locations}
    assert {place[:2] for place in found.dead_locations} == places.difference(*expected.states)
    assert not {(edge.event, edge.span.start) for edge in found.dead_edges} & expected.edges


@seeds(24)
def test_the_engines_and_the_rules_agree(seed, monkeypatch):
    text, unsafe, goal = with_questions(seed)
    never = [".".join(unsafe)]
    found = by_both(text, never=never)
    monkeypatch.setattr(runs, "_WORK_FOR_A_SHORTEST_PATH", 0)
    monkeypatch.setattr(attempts, "_FIRST", attempts._FIRST._replace(work=-(10**9)))
    the_hard_way = checked(text, never=never, engine="symbolic")
    assert outcome(the_hard_way) == outcome(found)
    try:
        expected = ByTheRules(text)
    except Failure:
        return
    compare(found, expected, unsafe, goal)
    compare(the_hard_way, expected, unsafe, goal)


def test_most_of_the_models_have_states_by_the_rules():
    sizes = []
    for seed in range(8):
        try:
            sizes.append(len(ByTheRules(random_model(seed)).states))
        except Failure:
            continue
    assert sum(size > 1 for size in sizes) >= 4
