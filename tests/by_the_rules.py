"""The states and steps of a small model, by the paper's explicit rules alone."""

from itertools import product

from support import stage

from cifc.compiler.engines.reference.explicit import Explicit, values_of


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
            for label, target in self.steps_from(state):
                self.steps.add((key(state), label, key(target)))
                pending += [target] * (key(target) not in self.states)
                self.states.add(key(target))
        self.marked = {s for s in self.states if not rules.against_marked(dict(s))}
        changes = {variable.name for variable in self.inputs}
        active = {source for source, label, _ in self.steps if label not in changes}
        self.deadlocks = self.states - self.reaching(active, changes)
        self.blocking = self.states - self.reaching(self.marked)

    def steps_from(self, state):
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
