"""The properties of a controller against a plain search by their definitions, on random models."""

from collections import Counter
from functools import cache
from random import Random

from by_the_rules import ByTheRules, key
from random_models import seeds
from traces import by_both, of_kind

from cifc.compiler.analyze.controller import symbolic

CONTROLLABLE, UNCONTROLLABLE = ["c1", "C2", "c3", "c4"], ["n", "u1", "u2", "tau"]


def random_controller(seed):
    """A model with requirements, and the same in which they only watch. Edges mostly lead on to
    later locations, so that many runs come to an end.
    """
    random = Random(seed)
    sizes = {name: random.randint(2, 3) for name in ("p", "q", "r")}
    owners = {
        e: random.sample(list(sizes), random.choice([1, 1, 2]))
        for e in ["c1", "C2", "c3", "c4", "n", "u1", "u2"]
    }

    def test():
        name = random.choice(list(sizes))
        tests = ["i", "p.x = 1", *[f"{name}.l{random.randrange(sizes[name])}"] * 3]
        return random.choice(["", "not "]) + f"({random.choice(tests)})"

    def edge(name, source):
        own = [event for event in owners if name in owners[event]] + (
            ["tau"] if name == "q" else []
        )
        target = random.randrange(sizes[name]) if random.random() < 0.3 else source + 1
        if not own or target == sizes[name]:
            return ""
        guard = f" when {test()}" if random.random() < 0.6 else ""
        update = " do x := x + 1" if name == "p" and random.random() < 0.2 else ""
        return f" edge {random.choice(own)}{guard}{update} goto l{target};"

    def automaton(kind, name):
        lines = [f"{kind} {name}:", "disc int[0..1] x;" if name == "p" else "", f"/*{kind}*/"]
        for source in range(sizes[name]):
            marked = " marked;" if random.random() < 0.7 or not source else ""
            edges = "".join(edge(name, source) for _ in range(3))
            body = f"{'' if source else ' initial;'}{marked}{edges}"
            lines.append(f"location l{source}{':' if body else ';'}{body}")
        return "\n".join([*lines, "end\n"])

    text = "controllable c1, C2, c3, c4; uncontrollable u1, u2; event n; input bool i;\n"
    text += automaton("plant", "p") + automaton("plant", "q")
    text += automaton(random.choice(["plant", "plant", "requirement"]), "r")
    text += random.choice(["", "", f"plant invariant {test()} or {test()} or p.l0;\n"])
    required = [
        f"requirement {random.choice(list(owners))} needs {test()};",
        f"requirement invariant {test()} or {test()} or q.l0;",
    ]
    chosen = "\n".join(random.sample(required, random.choice([0, 1, 1, 2])))
    return text + chosen, text.replace("/*requirement*/", "monitor;")


def failing_in(model, state):
    """The events whose guards hold, and whose updates fail."""
    steps = {event: model.rules.steps(event, dict(state)) for event in model.rules.events}
    return {event for event, own in steps.items() if not all(step.in_range for step in own)}


class ByDefinition:
    def __init__(self, seed):
        self.text, plant = random_controller(seed)
        self.model, watched = ByTheRules(self.text), ByTheRules(plant)
        self.steps = {state: [] for state in self.model.states}
        for source, label, target in self.model.steps:
            self.steps[source].append((label, target))
        self.uncontrolled = {
            state
            for state in self.steps
            for label, target in watched.steps_from(dict(state))
            if label not in CONTROLLABLE and (label, key(target)) not in self.steps[state]
        }
        self.uncontrolled |= {
            state
            for state in self.steps
            if failing_in(watched, state) - failing_in(self.model, state) - set(CONTROLLABLE)
        }
        self.resting = {s for s in self.steps if not self.next(s, CONTROLLABLE)}
        self.ambiguous = {s for s in self.steps if len(self.reached(s, False) & self.resting) > 1}
        goal = self.resting & self.model.marked
        self.blocking = {s for s in self.steps if not self.reached(s, True) & goal}

    def next(self, state, events):
        return [(label, target) for label, target in self.steps[state] if label in events]

    def reached(self, state, with_others):
        found = [state]
        for source in found:
            takes_all = with_others and source in self.resting
            steps = self.steps[source] if takes_all else self.next(source, CONTROLLABLE)
            found += {target for _, target in steps}.difference(found)
        return set(found)

    def in_turn(self, state, events, cycle):
        """The steps that may be next, each with the order in which the events are tried then."""
        if cycle is None:
            return [(*step, events) for step in self.next(state, events)]
        for position, event in enumerate(events, 1):
            if steps := self.next(state, [event]):
                after = events[position:] + events[:position] if cycle == "sweep" else events
                return [(*step, after) for step in steps]
        return []

    def bound(self, events, cycle):
        runs = {(state, tuple(events)) for state in self.steps}
        for length in range(len(self.steps) * len(events) + 1):
            runs = {step[1:] for run in runs for step in self.in_turn(*run, cycle)}
            if not runs:
                return length
        return None

    def state_after(self, trace, count):
        return self.model.end_of(trace._replace(steps=trace.steps[:count]))


by_definition = cache(ByDefinition)


def check_bounded_response(found, expected, cycle):
    own = of_kind(found, "bounded-response")
    bounds = expected.bound(UNCONTROLLABLE, cycle), expected.bound(CONTROLLABLE, cycle)
    assert own.bounds == (*bounds, True)
    assert own.verdict == ("violated" if None in bounds else "holds")
    if None in bounds:
        events = CONTROLLABLE if bounds[1] is None else UNCONTROLLABLE
        assert own.loop and set(own.trace.events[-own.loop :]) <= set(events)
        assert expected.state_after(own.trace, -own.loop) == expected.model.end_of(own.trace)


@seeds(8)
def test_both_engines_agree_with_the_definitions(seed, monkeypatch):
    if seed % 2:  # as in a large model, some states are tried first
        monkeypatch.setattr(symbolic, "_MANY_EVENTS", 0)
    expected = by_definition(seed)
    found = by_both(expected.text, controller=True)
    check_bounded_response(found, expected, None)
    for kind, bad in (
        ("controllable", expected.uncontrolled),
        ("nonblocking-under-control", expected.blocking),
    ):
        own = of_kind(found, kind)
        assert own.verdict == ("violated" if bad else "holds"), kind
        assert not bad or expected.model.end_of(own.trace) in bad
    own = of_kind(found, "confluence")
    assert own.verdict == ("violated" if expected.ambiguous else "holds")
    if expected.ambiguous:
        runs, shared = (own.trace, own.other_trace), own.trace.shared_with(own.other_trace)
        assert expected.state_after(own.trace, shared) in expected.ambiguous
        assert {event for run in runs for event in run.events[shared:]} <= set(CONTROLLABLE)
        assert len(set(map(expected.model.end_of, runs)) & expected.resting) == 2


@seeds(3)
def test_both_engines_agree_with_a_run_in_the_order_of_a_cycle(seed):
    expected = by_definition(seed)
    for cycle in ("restart", "sweep"):
        found = by_both(expected.text, controller=True, cycle=cycle)
        check_bounded_response(found, expected, cycle)


def test_each_property_is_violated_in_some_of_the_models_and_holds_in_others():
    violated = Counter()
    for each in map(by_definition, range(8)):
        violated.update(
            name for name in ("uncontrolled", "ambiguous", "blocking") if getattr(each, name)
        )
        violated["endless"] += each.bound(CONTROLLABLE, None) is None
    assert len(violated) == 4 and all(0 < count < 8 for count in violated.values()), violated
