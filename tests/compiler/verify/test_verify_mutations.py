"""The check can fail: each miscompilation is refuted, by a counterexample that replays.

A miscompilation here is the right compilation of a wrong copy of the model.
"""

import re
from itertools import product
from random import Random

import pytest
from random_models import random_model, seeds
from support import TRAIN_GATE, stage

from cifc.compiler import CifError
from cifc.compiler.engines.reference.explicit import Explicit, Step, values_of
from cifc.compiler.verify.comparison import compare
from cifc.compiler.verify.matching import match_stage
from cifc.compiler.verify.replay import NothingClaimed, Replay
from cifc.compiler.verify.results import Claim
from cifc.ir.exprs import Derivative, Ref
from cifc.ir.node import replace
from cifc.ir.values import Failure, fits

PLANT = """
event go, stop, tick, swap;
event int[0..3] part;
func int twice(int n): return 2 * n; end
automaton motor:
  disc int[-4..4] speed = 0, goal = 1;
  cont heat = 0.0;
  alg bool hot;
  location off:
    initial; marked;
    equation heat' = -1.0, hot = false;
    invariant goal < 0 disables go;
    edge go when goal != 0 and 4 div goal > 0 goto on;
    edge swap do speed := goal, goal := speed;
  location on:
    invariant speed >= -3;
    equation heat' = 2.0, hot = heat > 5.0;
    edge tick do speed := speed + 1;
    edge tick when speed > 0 do speed := speed - 1;
    edge stop when hot now do speed := speed div 2, goal := goal mod 3 goto off;
    edge go when twice(goal) > 4;
end
automaton feeder:
  disc list[0..2] int[0..3] queue;
  disc set int[0..1] seen;
  location ready:
    initial;
    edge part!queue[0] when size(queue) > 0 do queue := queue[1:];
    edge tau when not (1 in seen) do seen := seen or {1}, queue := [3, 1];
end
automaton bin:
  disc int[0..3] last;
  monitor tick;
  location open:
    initial;
    edge part? do last := ?;
    edge tick when last = 3 goto shut;
  location shut:
    urgent;
    edge stop goto open;
end
invariant swap needs not bin.shut;
"""

CORE = """
event a, b;
var int[0..3] x = 0, y = 0;
var int total = 0;
automaton p:
  location l:
    initial;
    edge a where x^+ = x^+ and y^+ >= y;
    edge b choose int[0..2] c when c != x do y := c;
    edge tau where total^+ > total;
end
automaton q:
  sync a;
  location l:
    initial;
    edge a do if x = 0: y := 3 end;
    edge b do x := 1;
end
system sync {a} (p) || q;
"""

# The model, a part of its text, what that becomes, and the claim that is then false.
MISCOMPILATIONS = {
    "a dropped edge": (PLANT, "edge tick when speed > 0 do speed := speed - 1;", "", "step tick"),
    "an extra edge": (PLANT, "urgent;", "urgent; edge tau goto open;", "step tau"),
    "a wrong target": (PLANT, "edge stop goto open", "edge stop goto shut", "step stop"),
    "a wrong event": (PLANT, "edge go when twice", "edge swap when twice", "step go"),
    "a lost guard": (PLANT, "edge tick when last = 3", "edge tick", "step tick"),
    "a guard off by one": (PLANT, "when speed > 0", "when speed >= 0", "step tick"),
    "a lost update": (PLANT, " do last := ?", "", "step part"),
    "swapped updates": (
        PLANT,
        "speed := goal, goal := speed",
        "goal := goal, speed := speed",
        "step swap",
    ),
    "updates in sequence": (PLANT, "goal := speed", "goal := goal", "step swap"),
    "flooring division": (PLANT, "speed div 2", "(speed + 4) div 2 - 2", "step stop"),
    "flooring remainder": (PLANT, "goal mod 3", "(goal + 6) mod 3", "step stop"),
    "first-enabled merging": (
        PLANT,
        "tick when speed > 0",
        "tick when false and speed > 0",
        "step tick",
    ),
    "'disables' made conditional like 'needs'": (
        PLANT,
        "invariant speed >= -3;",
        "invariant speed >= -3; invariant true disables go;",
        "step go",
    ),
    "a lost exclusion": (PLANT, "invariant swap needs not bin.shut;", "", "step swap"),
    "an inverted exclusion": (PLANT, "goal < 0 disables go", "go needs goal < 0", "step go"),
    "a monitor that blocks": (PLANT, "monitor tick;", "", "step tick"),
    "a monitor that may always stay": (
        PLANT,
        "edge part? do",
        "edge tick; edge part? do",
        "step tick",
    ),
    "a wrong value on a channel": (PLANT, "part!queue[0]", "part!queue[-1]", "step part"),
    "a wrong slice": (PLANT, "queue[1:]", "queue[:-1]", "step part"),
    "a wrong set": (PLANT, "seen or {1}", "seen and {1}", "step tau"),
    "a wrong function": (PLANT, "return 2 * n", "return 3 * n", "step go"),
    "out of range made a disabled step": (
        PLANT,
        "tick do speed",
        "tick when speed < 4 do speed",
        "step tick",
    ),
    "out of range clamped": (PLANT, "speed + 1", "min(speed + 1, 4)", "step tick"),
    "conjuncts reordered, so that one fails": (
        PLANT,
        "goal != 0 and 4 div goal > 0",
        "4 div goal > 0 and goal != 0",
        "step go",
    ),
    "a missing invariant": (PLANT, "invariant speed >= -3;", "", "invariants"),
    "an invariant moved out of its location": (
        PLANT,
        "invariant swap",
        "invariant motor.speed >= -3; invariant swap",
        "invariants",
    ),
    "a wrong initial value": (PLANT, "goal = 1", "goal = 2", "initial"),
    "an extra initial location": (PLANT, "urgent;", "urgent; initial;", "initial"),
    "an extra marked location": (
        CORE.replace("initial;", "initial; marked x = 0;"),
        "marked x = 0",
        "marked",
        "marked",
    ),
    "a wrong equation": (PLANT, "heat > 5.0", "heat >= 5.0", "equation motor.hot"),
    "a wrong derivative": (PLANT, "heat' = 2.0", "heat' = 2.5", "equation motor.heat'"),
    "a lost urgent edge": (PLANT, "hot now", "hot", "urgency"),
    "a lost urgent location": (PLANT, "urgent;", "", "urgency"),
    "a wider type": (PLANT, "disc int[0..3] last", "disc int[0..4] last", "values bin.last"),
    "a lost frame": (CORE, "x^+ = x^+ and ", "", "step a"),
    "a frame too wide": (CORE, "do x := 1", "do x := 1 where y^+ = y^+", "step b"),
    "a frame for each automaton": (CORE, "y := 3 end", "y := 3 else y := y end", "step a"),
    "a lost choice": (CORE, "int[0..2] c", "int[0..1] c", "step b"),
    "a wrong relation over an infinite type": (
        CORE,
        "total^+ > total",
        "total^+ >= total",
        "step tau",
    ),
    "interleaving for synchronization": (CORE, "sync {a} (p) || q", "p || q", "step a"),
    "synchronization for interleaving": (
        CORE,
        "sync {a} (p) || q",
        "sync {a, b} (p) || sync {b} (q)",
        "step b",
    ),
    "a wrong synchronizing set": (
        CORE,
        "sync {a} (p) || q",
        "sync {b} (sync {a} (p) || q)",
        "synchronizing b",
    ),
}


def verify(source, linear):
    return compare(match_stage(source, linear), 10)


class _Near(Explicit):
    """It tries only the given value of an integer without a range."""

    def new_values(self, variable):
        return [self.target[variable]] if variable == "total" else super().new_values(variable)


def _observe(model, found):
    """What a model does in the state of a counterexample, worked out here once more."""
    rules, state, (topic, name) = _Near(model), found.state, found.claim
    rules.target = {**state, **(found.changes or {})}
    match topic:
        case "step":
            step = frozenset((found.changes or {}).items())
            return rules.steps(name, state).keys() & {Step(step, True), Step(step, False)}
        case "equation":
            return rules.value(Derivative(name[:-1]) if "'" in name else Ref(name, None), state)
        case "synchronizing":
            return name in rules.synchronizing()
        case "values":
            return fits(state[name], rules.types[name])
    method = {"invariants": "state", "urgency": "delay"}.get(topic, topic)
    return not getattr(rules, f"against_{method}")(state)


@pytest.mark.parametrize("form", ["product", "factored"])
@pytest.mark.parametrize("name", MISCOMPILATIONS)
def test_a_miscompilation_is_refuted(name, form):
    text, right, wrong, claim = MISCOMPILATIONS[name]
    source = stage("composition", text)
    linear = stage("simplified", text.replace(right, wrong), edges=form, backend="core")
    verdict = verify(source, linear)
    found = verdict.counterexample
    assert (verdict.result, str(found.claim)) == ("refuted", claim)
    assert found.spans
    expected = _observe(source, found)
    if "evaluation fails" in found.message:
        with pytest.raises(Failure):
            _observe(linear, found)
    else:
        assert _observe(linear, found) != expected


@pytest.mark.parametrize("text", [PLANT, CORE], ids=["plant", "core"])
@pytest.mark.parametrize("name", ["linear", "simplified"])
@pytest.mark.parametrize("form", ["product", "merged", "factored"])
def test_the_right_compilation_is_proved(text, name, form):
    linear = stage(name, text, edges=form, backend="core")
    assert verify(stage("composition", text), linear).result == "proved"


@pytest.mark.parametrize("position", range(12))
def test_every_edge_of_a_linear_automaton_is_needed(position):
    text = TRAIN_GATE.read_text()
    linear = stage("simplified", text)
    edges = linear.edges[:position] + linear.edges[position + 1 :]
    verdict = verify(stage("composition", text), replace(linear, edges=edges))
    assert verdict.counterexample.claim == Claim("step", linear.edges[position].event)


_SWAPS = [
    (r" and ", " or "), (r" or ", " and "), (r" = ", " != "), (r" < ", " <= "), (r" >= ", " > "),
    (r" \+ ", " - "), (r"\bdiv\b", "mod"), (r"(?<![.\w])0(?![.\w])", "1"), (r"\bnot ", ""),
    (r"\^\+", ""), (r" goto l\d", ""), (r"\n *edge .*", ""), (r"\bmin\b", "max"),
]  # fmt: skip


def mutant(text, seed):
    """The linear automaton of a valid copy with one small change, which may mean the same."""
    random = Random(seed)
    places = [(found, new) for old, new in _SWAPS for found in re.finditer(old, text)]
    for found, new in random.sample(places, len(places)):
        copy = text[: found.start()] + new + text[found.end() :]
        try:
            return stage(
                "simplified",
                copy,
                edges=random.choice(["product", "merged", "factored"]),
                backend="core",
            )
        except CifError:
            continue
    raise AssertionError("no change leaves a valid model")


def _differs(replay, claim, state):
    try:
        return replay.difference(claim, state)
    except NothingClaimed:
        return None


@pytest.mark.slow
@seeds(30)
def test_the_verdict_is_that_of_trying_every_state(seed):
    """This holds the encoding to the explicit rules."""
    source, linear = stage("composition", random_model(seed)), mutant(random_model(seed), seed)
    verdict = verify(source, linear)
    match = match_stage(source, linear)
    replay, entries = Replay(match), match.entries
    claims = [
        Claim(topic) for topic in ("initial", "invariants", "marked", "urgency", "synchronizing")
    ]
    claims += [Claim("step", event) for event in replay.source.events]
    claims += [Claim("equation", v.name) for v in source.declarations.variables if v.kind == "alg"]
    every = product(*(values_of(entry.source) for entry in entries.values()))
    states = [dict(zip(entries, values, strict=True)) for values in every]
    differs = any(_differs(replay, claim, state) for claim in claims for state in states)
    assert (verdict.result, verdict.tested_states) == ("refuted" if differs else "proved", 0)
