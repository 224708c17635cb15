"""The flattened machine has the state space of the linear automaton, on random models of data."""

import operator
import random
from collections import Counter

import pytest
from support import stage

from cifc.compiler import CifError
from cifc.compiler.explore import figures
from cifc.passes.emit.lowering.flatten import flatten

TYPES = {
    "int": "int[-3..4]",
    "bool": "bool",
    "enum": "Colour",
    "list": "list[0..3] int[-1..2]",
    "pair": "tuple(int[0..2] k; list[0..1] bool on)",
}
FORMS = {
    "int": [
        "({int} + {int})", "({int} - {int})", "({int} * {int})", "({int} div {int})",
        "({int} mod {int})", "-({int})", "abs({int})", "sign({int})", "min({int}, {int})",
        "max({int}, {int})", "size({list})", "{list}[{int}]", "{pair}[0]", "pop({list})[0]",
        "pow(x, size(q))", "grid[{int} mod 2][{int} mod 2]", "(huge + {int})", "(huge * {int})",
        "if {bool}: {int} elif {bool}: {int} else {int} end",
    ],
    "bool": [
        "({int} < {int})", "({int} = {int})", "({int} >= {int})", "({list} = {list})",
        "({pair} != {pair})", "({enum} = {enum})", "({bool} and {bool})", "({bool} or {bool})",
        "({bool} => {bool})", "(not {bool})", "({bool} <=> {bool})", "({int} in {list})",
        "({int} in {{1, {int}}})", "empty({list})", "{pair}[1][0]",
    ],
    "enum": ["if {bool}: {enum} else {enum} end", "[red, blue, {enum}][{int} mod 3]"],
    "list": [
        "({list} + {list})", "[{int}]", "[{int}, {int}]", "{list}[{int}:]", "{list}[:{int}]",
        "{list}[{int}:{int}]", "del({list}, {int})", "pop({list})[1]",
        "if {bool}: {list} else {list} end",
    ],
    "pair": ["(abs({int}) mod 3, [{bool}])", "if {bool}: {pair} else {pair} end"],
}  # fmt: skip
LEAVES = {
    "int": ["x", "x", "y", "0", "1", "2", "-1", "-2"],
    "bool": ["b", "lamp", "true"],
    "enum": ["c", "red", "green"],
    "list": ["q", "q", "[1, 0]"],
    "pair": ["p"],
}
UPDATES = [
    ["x := {int} mod 4", "x := {int}", "(x, huge) := ({int} mod 3, -huge)"],
    ["b := {bool}", "c := {enum}", "if {bool}: b := not b elif {bool}: c := {enum} end"],
    [
        "q := {list}[:3]",
        "q := (q + [{int} mod 2])[-3:]",
        "q[{int}] := 1",
        "q := {list}",
        "if {bool}: q := [] elif {bool}: q := [{int} mod 2] else q := q[1:] end",
        "if {bool}: q := [1] else q := [] end",
    ],
    ["p := {pair}", "p[k] := abs({int}) mod 3", "grid[abs({int}) mod 2][{int} mod 2] := 1"],
]


def random_model(seed):
    rng = random.Random(seed)

    class Filler(dict):
        def __missing__(self, kind):
            if self["depth"] == 0 or rng.random() < 0.35:
                return rng.choice(LEAVES[kind] + self["locals"].get(kind, []) * 3)
            return fill(rng.choice(FORMS[kind]), self["depth"] - 1, self["locals"])

    def fill(form, depth=2, chosen=None):
        return form.format_map(Filler(depth=depth, locals=chosen or {}))

    def edge(event):
        kinds = rng.choices(list(TYPES), [4, 2, 2, 1, 1], k=rng.choice([0, 0, 1, 1, 2]))
        chosen = {kind: [f"{kind}_"] for kind in kinds}
        choose = ", ".join(f"{TYPES[kind]} {kind}_" for kind in chosen)
        updates = ", ".join(fill(rng.choice(row), 2, chosen) for row in rng.sample(UPDATES, 2))
        guard = " and ".join(fill("{bool}", 2, chosen) for _ in range(rng.randint(1, 2)))
        return f"edge {event} {'choose ' * bool(chosen)}{choose} when {guard} do {updates};"

    def sometimes(form):
        return fill(form) if rng.random() < 0.3 else ""

    return f"""
        enum Colour = red, green, blue;
        event e, f, g;
        {rng.choice(["input bool lamp;", "alg bool lamp = x > 0;", "alg bool lamp = b;"])}
        var int[-3..4] x {rng.choice(["= 1", "in {-3, 2}", "in any", "= size(q)"])};
        var int huge = {rng.choice([2147483647, 1073741824, -2147483646, 5])};
        var bool b {rng.choice(["", "in any"])};
        var Colour c;
        var {TYPES["list"]} q {rng.choice(["", "= [2, -1]", "in {[0], []}"])};
        var {TYPES["pair"]} p {rng.choice(["= (1, [true])", "= (2, [false])", "in any"])};
        var list[2] list[2] int[0..1] grid;
        alg int y = size(q) - x;
        {fill(rng.choice(["initial {bool};", "invariant {bool};", "", ""]))}
        {sometimes("invariant f needs {bool};")} {sometimes("marked {bool};")}
        automaton a: location: initial; marked; {edge("e")} {edge("f")} {edge("g")} end
    """


def quotient(a, b):
    return int(a / b) if b else 77


OPERATIONS = {
    "=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt,
    ">=": operator.ge, "+": operator.add, "-": operator.sub, "*": operator.mul, "min": min,
    "max": max, "div": quotient, "mod": lambda a, b: a - b * quotient(a, b), "not": operator.not_,
    "named": int, "and": lambda *args: all(args), "or": lambda *args: any(args),
    "if": lambda condition, a, b: a if condition else b,
}  # fmt: skip


def value(term, known):
    """`known` has the cells and choices, and takes the values of the parts."""
    if term not in known:
        if term.levels:
            return next(solutions(term.levels, known), None) is not None
        args = [value(arg, known) for arg in term.args]
        known[term] = int(OPERATIONS[term.op](*args)) if args else term.low
    return known[term]


def solutions(levels, known):
    if not levels:
        yield known
        return
    choice, values, test = levels[0]
    for inner in ({**known, choice: picked} for picked in values):
        if value(test, inner):
            yield from solutions(levels[1:], inner)


def machine_figures(machine):
    """The figures of `cifc explore`, or None if a failure is reached."""

    def targets(step, known):
        found = solutions(step.levels, known) if value(step.guard, known) else ()
        found = {tuple(value(step.updates.get(c, c), k) for c in machine.cells) for k in found}
        assert bool(found) == value(step.enabled, known)
        return found

    if machine.start_failure and value(machine.start_failure.condition, {}):
        return None
    states = list(targets(machine.start, {}))
    assert (len(states) == 1) == (machine.only_initial_state is not None)
    seen, found, events = set(states), Counter(initial=len(states)), Counter()
    for state in states:
        known = dict(zip(machine.cells, state, strict=True))
        if any(value(failure.condition, known) for failure in machine.failures):
            return None
        assert value(machine.invariant, known)
        steps = {(step.label, t) for step in machine.steps for t in targets(step, known)}
        events.update(label for label, _ in steps)
        found.update(states=1, deadlocks=not steps, marked=value(machine.marked, known))
        states += {target for _, target in steps} - seen
        seen.update(target for _, target in steps)
    return *[found[key] for key in ("initial", "states", "deadlocks", "marked")], events


def reference(model):
    try:
        found = figures(model, max_states=300)
    except CifError as stop:
        if stop.diagnostics[0].code != "runtime":
            raise
        return None
    return found.initial, found.states, found.deadlocks, found.marked, found.events


def outcome(seed):
    try:
        model = stage("simplified", random_model(seed), backend="smt2")
        expected = reference(model)
    except CifError:
        return "ill-typed or large"
    assert machine_figures(flatten(model, "test")) == expected, random_model(seed)
    return "explored" if expected else "fails"


@pytest.mark.parametrize("first", [0, 100])
def test_machine_agrees_with_the_explorer(first):
    outcomes = Counter(map(outcome, range(first, first + 100)))
    assert outcomes["explored"] >= 10
    assert outcomes["fails"] >= 10
