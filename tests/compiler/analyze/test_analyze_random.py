"""Both engines against the paper's explicit rules, on seeded random models."""

from random import Random

from by_the_rules import ByTheRules
from random_models import random_model, seeds
from support import stage
from traces import by_both, checked, outcome

from cifc.compiler.engines.bdd import attempts, runs
from cifc.ir.values import Failure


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
