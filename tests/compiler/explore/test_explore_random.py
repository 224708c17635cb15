"""The generated code against a plain enumeration by the interpreter, on seeded random models."""

from contextlib import suppress
from itertools import product
from random import Random

import pytest
from random_models import random_model
from state_spaces import state_space
from support import stage

from cifc.compiler import CifError
from cifc.ir import build, operations
from cifc.ir.evaluate import Evaluator
from cifc.ir.values import Failure, all_values, fits
from cifc.passes.common.solver import without_relations


class Enumeration:
    """It tries every valuation and every combination of `choose` values."""

    def __init__(self, model):
        self.model = without_relations(model)
        self.evaluator = Evaluator(model.declarations)
        self.variables = [v for v in model.declarations.variables if v.kind != "alg"]

    def hold(self, predicates, state):
        """One that is false decides, even if another fails."""
        for predicate in predicates:
            with suppress(Failure):
                if not self.evaluator.value(predicate, state):
                    return False
        return all(self.evaluator.value(predicate, state) for predicate in predicates)

    def allow(self, event, state):
        own = [i for i in self.model.conditions.invariants if i.event == event]
        predicates = [build.negation(i.expr) if i.effect == "disables" else i.expr for i in own]
        return self.hold(predicates, state)

    def initial(self):
        value = self.evaluator.value
        domains = [
            all_values(v.type) if given is None else {value(e, {}) for e in given}
            for v in self.variables
            for given in [build.initial_values(v)]
        ]
        for values in product(*domains):
            state = {v.name: each for v, each in zip(self.variables, values, strict=True)}
            predicates = self.model.conditions.initial
            if all(value(p.expr, state) for p in predicates) and self.allow(None, state):
                yield state

    def steps(self, state):
        for edge in self.model.edges:
            for values in product(*[all_values(choice.type) for choice in edge.choices]):
                chosen = dict(zip(edge.choices, values, strict=True))
                if not self.evaluator.value(edge.guard, state, chosen):
                    continue
                if edge.event and not self.allow(edge.event, state):
                    continue
                new = dict(state)
                for target, keys, part, _ in self.evaluator.writes(edge.updates, state, chosen):
                    new[target.name] = operations.store(new[target.name], keys, part)
                    if not fits(new[target.name], target.type):
                        raise Failure
                yield edge.label, new
        for variable in self.variables:
            others = all_values(variable.type) if variable.kind == "input" else ()
            for value in set(others) - {state[variable.name]}:
                yield variable.name, {**state, variable.name: value}

    def space(self):
        pending = list(self.initial())
        initial = set(map(key, pending))
        seen, transitions, marked = set(initial), set(), set()
        for state in pending:
            if self.hold([p.expr for p in self.model.conditions.marked], state):
                marked.add(key(state))
            for label, new in self.steps(state):
                if self.allow(None, new):
                    transitions.add((key(state), label, key(new)))
                    pending += [new] * (key(new) not in seen)
                    seen.add(key(new))
        return initial, seen, transitions, marked


def key(state):
    return frozenset(state.items())


def explored(model):
    space = state_space(model)
    states = list(map(key, space.states))
    transitions = {(states[a], label, states[b]) for a, label, b in space.transitions}
    assert (len(set(states)), len(transitions)) == (len(states), len(space.transitions))
    marked = {states[number] for number in space.marked}
    return set(states[: space.initial]), set(states), transitions, marked


def compare(model):
    """Whether there was a state space to compare. Finding initial states may fail less often."""
    try:
        expected = Enumeration(model).space()
    except Failure:
        if not model.conditions.initial:
            started = Enumeration(model)
            try:
                list(started.initial())
            except Failure:
                return False
            with pytest.raises(CifError, match="runtime"):
                state_space(model)
        return False
    assert explored(model) == expected
    return True


@pytest.mark.parametrize("edges", ["product", "factored"])
def test_random_models(edges):
    texts = map(random_model, range(50))
    compared = [compare(stage("simplified", text, backend="core", edges=edges)) for text in texts]
    assert sum(compared) >= 25


def bound_on_x(random, depth=3):
    """A predicate over `x`, whose type is too large to be tried without narrowing."""
    pick = random.choice
    if depth and random.random() < 0.75:
        a, b, c = (bound_on_x(random, depth - 1) for _ in range(3))
        junction = f"({a} {pick(['and', 'and', 'or', '=>', '<=>'])} {b})"
        return pick([junction] * 4 + [f"(not {a})", f"if {a}: {b} else {c} end"])
    known = pick(["y", "3", "-7", "(2 * y - 1)", "2.5", "(12 div y)" if depth else "0"])
    terms = ["x", "x", "-x", "abs(x)", "(x + y)", "(4 - x - y)", "(x * y)", "(-3 * x + 1)", "near"]
    sides = random.sample([pick([*terms, "(x mod 5)", "(x + x)"]), known], 2)
    op = pick(["<", "<=", ">", ">="] + ["=", "=", "!="] * (known != "2.5"))
    return pick([f"({sides[0]} {op} {sides[1]})"] * 6 + ["(y = 1)", "(x in {y, 9})"])


def narrowed_model(seed):
    return f"""automaton a:
      disc int[-130..130] x in any;
      disc int[-1..1] y in any;
      alg int near = x - 2;
      location: initial y != 0 or x < -128, y = 0 or {bound_on_x(Random(seed))};
    end"""


def test_narrowing_loses_no_initial_state():
    assert all(compare(stage("linear", narrowed_model(seed))) for seed in range(30))
