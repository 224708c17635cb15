"""Building controllers under the sanitizers, and walking one beside the simulator's own steps."""

import random
import subprocess
from collections import Counter
from contextlib import contextmanager

from cifc.compiler import run_to
from cifc.compiler.engines.explicit.machine import CompiledModel
from cifc.ir.exprs import Derivative
from cifc.ir.node import replace
from cifc.ir.types import BoolType, EnumType, IntType, ListType, RealType, TupleType
from cifc.ir.values import Failure, show
from cifc.passes.common.names import label_of
from cifc.passes.emit.c import C

STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
SANITIZERS = [
    "-fsanitize=address,undefined,float-divide-by-zero,float-cast-overflow",
    "-fno-sanitize-recover=all",
]


def texts(model, name="m", **settings):
    return C.files(run_to("controller", model, backend="c", **settings).ir, name)


def build(controllers, folder):
    """One program for all of `controllers`, from name to `texts`. Its argument says which runs."""
    lines = ["#include <string.h>", *(f"int main_{name}(void);" for name in controllers)]
    lines += ["int main(int count, char **words) {"]
    lines += [f'if (!strcmp(words[1], "{name}")) return main_{name}();' for name in controllers]
    (folder / "all.c").write_text("\n".join([*lines, "return count; }\n"]))
    for name, files in controllers.items():
        (folder / f"{name}.h").write_text(files[".h"])
        (folder / f"{name}.c").write_text(files[".c"].replace("int main(", f"int main_{name}("))
    sources = ["all.c", *(f"{name}.c" for name in controllers)]
    command = ["gcc", *STRICT, *SANITIZERS, "-DCIFC_MAIN", *sources, "-lm", "-o", "all"]
    built = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr[:3000]
    return folder / "all"


@contextmanager
def running(program, name):
    """A function from a command to its answer."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen([program, name], env={"ASAN_OPTIONS": "detect_leaks=0"}, **pipes) as run:

        def ask(command):
            print(command, file=run.stdin)
            answer = run.stdout.readline()
            assert answer.endswith("\n"), f"the program stopped at '{command}'"
            return answer[:-1]

        yield ask
    assert run.returncode == 0


def _value(name, of, members):
    """From the members that `state` shows. One that is missing has only one value."""
    match of:
        case TupleType(fields, names):
            pairs = zip(names or range(len(fields)), fields, strict=True)
            return tuple(_value(f"{name}.{key}", field, members) for key, field in pairs)
        case ListType(element, low):
            size = int(members.get(f"{name}.size", low))
            return tuple(_value(f"{name}.{i}", element, members) for i in range(size))
        case EnumType(_, literals):
            return members.get(name, literals[0])
        case IntType(low):
            return int(members.get(name, low))
    return float(members[name]) if isinstance(of, RealType) else members[name] == "true"


def _any_value(of, rng):
    match of:
        case TupleType(fields):
            return tuple(_any_value(field, rng) for field in fields)
        case ListType(element, low, high):
            return tuple(_any_value(element, rng) for _ in range(rng.randint(low, high)))
        case EnumType(_, literals):
            return rng.choice(literals)
        case IntType(low, high):
            small = min(max(rng.randint(0, 3), low), high)
            return rng.choice([low, high, rng.randint(low, high), small])
    return rng.random() < 0.5 if isinstance(of, BoolType) else rng.choice([0.0, -1.5, 2.25, 1e308])


class Walk:
    """A seeded walk with events, inputs and cycles. Each answer must be one the simulator gives."""

    def __init__(self, model, ask, seed=0, order="restart"):
        linear = run_to("simplified", model, backend="core").ir
        declared = linear.declarations
        self.inputs = [v for v in declared.variables if v.kind == "input"]
        self.variables = [v for v in declared.variables if v.kind != "alg"]
        fixed = [
            replace(v, kind="disc", values=()) if v in self.inputs else v
            for v in declared.variables
        ]
        self.machine = CompiledModel(
            replace(linear, declarations=replace(declared, variables=tuple(fixed)))
        )
        invariants = [i.expr for i in linear.conditions.invariants if i.effect == "state"]
        self.invariants = list(map(self.machine.function, invariants))
        self.successors = {event: self.machine.successors(event) for event in self.machine.labels}
        control = {label_of(event.name): event.control for event in declared.events}
        names = sorted(self.successors, key=lambda n: (n == "tau", n.lstrip("$").lower(), n))
        self.loops = [[n for n in names if (control.get(n) == "controllable") == c] for c in (0, 1)]
        self.order = order
        self.ask, self.rng, self.counts = ask, random.Random(seed), Counter()

    def state(self):
        members = dict(word.split("=") for word in self.ask("state").split())
        return {v.name: _value(v.name, v.type, members) for v in self.variables}

    def targets(self, state, event):
        """None if the event fails."""
        try:
            found = self.successors[event](self.machine.encode(state), 1000)
        except Failure:
            return None
        return [self.machine.decode(target) for _, target in found]

    def allows(self, state):
        try:
            return all(holds(self.machine.encode(state)) for holds in self.invariants)
        except Failure:
            return False

    def run(self, steps):
        try:
            initial = [self.machine.decode(state) for state in self.machine.initial_states()]
        except Failure:
            initial = []
        if not initial:
            assert self.ask("state").startswith("error: ")
            return Counter(["no initial state"])
        assert [self.state()] == initial
        moves = [self.event] * 4 + [self.cycle] + [self.input] * bool(self.inputs)
        for move in self.rng.choices(moves, k=steps):
            move(self.state())
        return self.counts

    def event(self, state):
        targets = {event: self.targets(state, event) for event in self.successors}
        enabled = self.ask("enabled").split()
        failing = {event for event, found in targets.items() if found is None}
        assert set(enabled) - failing == {event for event, found in targets.items() if found}, state
        if not targets:
            return
        event = self.rng.choice(enabled if enabled and self.rng.random() < 0.9 else list(targets))
        answer, after = self.ask(f"take {event}"), self.state()
        if event in failing:  # the simulator tries every edge, and a controller stops at the first
            assert answer == "ok" or after == state, (event, state)
            self.counts["errors" if answer.startswith("error: ") else "failures not met"] += 1
        else:
            assert answer == ("ok" if targets[event] else "disabled"), (event, state, answer)
            assert after in (targets[event] or [state]), (event, state, after)
            self.counts["events"] += answer == "ok"

    def set(self, variable, value):
        return self.ask(f"set {variable.name} {show(value, variable.type)}")

    def input(self, state):
        variable = self.rng.choice(self.inputs)
        wanted = state | {variable.name: _any_value(variable.type, self.rng)}
        answer = self.set(variable, wanted[variable.name])
        assert self.state() == (wanted if self.allows(wanted) else state), (wanted, answer)
        self.counts["inputs"] += answer == "ok"

    def cycle(self, state):
        """Without time, which those steps do not have. It is compared up to a choice or error."""
        taken, _, error = self.ask("cycle 0").partition("error: ")
        taken = taken.split()
        try:
            for variable in self.variables:
                if variable.kind == "cont":
                    self.machine.function(Derivative(variable.name))(self.machine.encode(state))
        except Failure:
            assert error and not taken
            return
        expected = []
        for loop in self.loops:
            while event := next((e for e in loop if self.targets(state, e) != []), None):
                targets = self.targets(state, event)
                if targets is None or targets[1:] or len(expected) == 10:
                    assert taken[: len(expected)] == expected
                    return
                expected.append(event)
                if self.order == "sweep":
                    loop = loop[loop.index(event) + 1 :] + loop[: loop.index(event) + 1]
                (state,) = targets
        assert (taken, error, self.state()) == (expected, "", state)
        self.counts["cycles"] += 1
