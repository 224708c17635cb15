"""Random models that can fail in many ways, and where the reference semantics says that they do.

Each operation that can fail stands on a line of its own.
"""

import random
from contextlib import suppress
from itertools import product

from support import stage

from cifc.compiler.engines.reference.explicit import Explicit, values_of
from cifc.ir.exprs import Apply, Chain, Expr
from cifc.ir.model import Assign
from cifc.ir.operations import store
from cifc.ir.values import Failure, fits
from cifc.ir.walk import nodes

FORMS = {
    "int": ["a.x", "b.y", "n", "1", "{small}", "{small}", "min({int}, {int})", "\n(4 div {var})\n"],
    "small": ["a.x", "b.y", "\nxs[{var}]\n", "\nhalf({var})\n", "[0, \n(2 mod {var})\n][0]", "t"],
    "var": ["a.x", "b.y", "n", "n"],
    "bool": [
        "{int} > 0", "{int} = {int}", "a.x = 1", "b.y != 2", "n < 2", "a.one", "b.two", "true",
        "({bool} and {bool})", "({bool} or {bool})", "({bool} => {bool})", "({bool} and OFF)",
        "({bool} or true)", "if {bool}: {bool} else {bool} end", "{int} < 9",
    ],
}  # fmt: skip
UPDATES = [
    "",
    "do \n{own} := {int}\n",
    "do \n{own} := {small}\n",
    "do if {bool}: \n{own} := {own}\n end",
    "do if {bool}: \n{own} := {int}\n else \n{own} := {small}\n end",
]


def failing_model(seed):
    rng = random.Random(seed)

    class Filler(dict):
        def __missing__(self, kind):
            forms = FORMS[kind]
            if self["depth"] <= 0:
                forms = [form for form in forms if "{" not in form.replace("{var}", "")]
            return fill(rng.choice(forms), depth=self["depth"] - 1)

    def fill(form, depth=2, **given):
        return form.format_map(Filler(depth=depth, **given))

    def sometimes(form):
        return fill(form, 1) if rng.random() < 0.25 else ""

    def automaton(name, own, events):
        def edge():
            event, updates = rng.choice(events), rng.choice(UPDATES)
            target = rng.choice(["one", "two"])
            return fill(f"edge {event} when {{bool}} {updates} goto {target};\n", own=own)

        edges = ["".join(edge() for _ in range(rng.randint(0, 2))) for _ in range(2)]
        return f"""plant {name}: disc int[0..2] {own} = 1;
            location one: initial; marked {fill("{bool}", 0)};\n{edges[0]}
            location two: marked false; {sometimes("invariant e needs {bool};")}\n{edges[1]}
            end\n"""

    return f"""
        uncontrollable e, f; uncontrollable int c;
        const bool OFF = false; const list[2] int[0..2] xs = [2, 0];
        input int[0..2] n;
        func int[0..2] half(int[0..2] k): return 2 div k; end
        alg int t = if n = 0: \n(2 div a.x)\n else \n(2 mod (n - 1))\n end;
        {automaton("a", "x", ["e", "e", "f", "tau", "c!{small}"])}
        {automaton("b", "y", ["e", "e", "f", "c?"])}
        {sometimes("invariant f needs {bool};")}
    """


class Errors(Explicit):
    """The reference semantics, made to go on after a run-time error and to note its line."""

    def __init__(self, text):
        super().__init__(stage("composition", text))
        self._lines, self._failed = set(), False

    def every_state(self):
        domains = {name: values_of(of) for name, of in self.types.items()}
        domains |= {a.name: [place.name for place in a.locations] for a in self.model.automata}
        return [dict(zip(domains, values, strict=True)) for values in product(*domains.values())]

    def at(self, state):
        """The lines at which the state fails, and the states that its steps lead to."""
        self._lines, self._failed, targets = set(), False, []
        self._attempt(self.against_marked, state)
        for event in self.events:
            steps = self._attempt(self.steps, event, state) or ()
            targets += [step.target(state) for step in steps if step.in_range]
        return self._lines if self._failed else set(), targets

    def by_themselves(self, state):
        """The lines that fail in the state, even if the source stops at an earlier error."""
        self._lines = set()
        for node in nodes(self.model.automata):
            if isinstance(node, Assign):
                self._attempt(self._assignments, [node], state)
            elif isinstance(node, Expr):
                self._attempt(self.value, node, state)
        return self._lines

    def _attempt(self, function, *args):
        with suppress(Failure):
            return function(*args)
        self._failed = True
        return None

    def _value(self, expr, bindings):
        try:
            return super()._value(expr, bindings)
        except Failure as failure:
            if isinstance(expr, Chain | Apply) and not (failure.span or self._calls):
                failure.span = expr.span
                self._lines.add(expr.span.line)
            raise

    def against_event(self, event, state):
        """Separate exclusions have no order."""
        return self.violation(self.allowing(event, state), state)

    def leaving(self, automaton, event, state):
        edges = super().leaving(automaton, event, state)
        return [edge for edge in edges if self._attempt(self.value, edge.guard, state) is not None]

    def _frame(self, parts, state):
        for _, edge, _ in parts:
            if edge.sent:
                self._attempt(self.value, edge.sent, state)
            self._attempt(self._assignments, edge.updates, state)
        return self._attempt(list, super()._frame(parts, state)) or ()

    def _assignments(self, updates, state):
        for variable, keys, value, span in self.writes(updates, state):
            if not fits(store(state[variable.name], keys, value), variable.type):
                self._lines.add(span.line)
                raise Failure("out of range")
