"""Valid models as CIF text, drawn by hypothesis so that a failure shrinks.

Every automaton uses the same few names for its variables, locations and `choose` values, and a
definition has several instances. The first option of each draw is the plainest.
"""

from hypothesis import strategies as st

SHARED = """event e, f;
var int[0..2] n{}; var bool b; var list[0..2] int[0..1] q;
input bool i; const int[0..2] K = 1;
"""
COMPARISONS = ["=", "!=", "<", "<=", ">", ">="]
LOCATIONS = ["A", "B", "C"]


class Drawer:
    def __init__(self, draw):
        self.draw = draw

    def pick(self, *options):
        """One of the options. A function among them is called only if it is picked."""
        option = options[self.draw(st.integers(0, len(options) - 1))]
        return option() if callable(option) else option

    def maybe(self, one_in=2):
        return self.draw(st.integers(1, one_in)) == one_in

    def some(self, make, least, most):
        return [make() for _ in range(self.draw(st.integers(least, most)))]


class Expressions(Drawer):
    """Over the given integers, which are all in 0..2, booleans and reals."""

    def __init__(self, draw, integers, booleans, reals):
        super().__init__(draw)
        self.integers, self.booleans, self.reals = integers, booleans, reals

    def widened(self, integers=(), booleans=()):
        more = [*integers, *self.integers], [*booleans, *self.booleans]
        return Expressions(self.draw, *more, self.reals)

    def atom(self):
        return self.pick(*self.integers, "0", "1", "2", "K")

    def integer(self, depth=1):
        """It may be out of range, or fail."""
        if depth <= 0:
            return self.atom()
        name = self.pick(*self.integers)
        return self.pick(
            self.atom,
            lambda: f"{name} {self.pick('+', '-', '*')} {self.atom()}",
            lambda: f"({name} + {self.atom()}) mod 3",
            f"2 - {name}",
            lambda: f"if {self.boolean(depth - 1)}: {self.atom()} else {self.atom()} end",
            lambda: self.pick(f"2 div {name}", "size(q)", "q[0]", f"min({name}, 1)"),
        )

    def real(self):
        return self.pick(*self.reals, "1.0", "-2.0", "0.0", "-0.5", "2.5")

    def boolean(self, depth=2):
        plain = [
            lambda: self.pick(*self.booleans),
            lambda: f"{self.pick(*self.integers)} {self.pick(*COMPARISONS)} {self.atom()}",
            lambda: f"not {self.pick(*self.booleans)}",
        ]
        if self.reals:
            plain.append(
                lambda: f"{self.pick(*self.reals)} {self.pick(*COMPARISONS)} {self.real()}"
            )
        if depth <= 0:
            return self.pick(*plain)

        def part():
            return self.boolean(depth - 1)

        def chain(op):
            return "(" + f" {op} ".join(self.some(part, 2, 3)) + ")"

        def repeated():
            outer, inner = self.pick(("or", "and"), ("and", "or"))
            same = part()
            return f"(({same} {inner} {part()}) {outer} ({part()} {inner} {same}))"

        return self.pick(
            *plain,
            lambda: chain("and"),
            lambda: chain("or"),
            repeated,
            lambda: f"{self.integer(depth)} {self.pick(*COMPARISONS)} {self.integer(depth - 1)}",
            lambda: f"({part()} {self.pick('=>', '<=>')} {part()})",
            lambda: self.pick(f"not ({part()})", "true", "false"),
            lambda: f"if {part()}: {part()} else {part()} end",
        )

    def updates(self, targets, depth=1):
        """Each of the variables is assigned at most once."""
        chosen = self.draw(st.lists(st.sampled_from(targets), min_size=1, max_size=2, unique=True))
        if depth > 0 and self.maybe(3):
            arms = self.some(lambda: f"{self.boolean(1)}: {self.updates(chosen, 0)}", 1, 3)
            otherwise = f" else {self.updates(chosen, 0)}" if self.maybe() else ""
            return f"if {' elif '.join(arms)}{otherwise} end"
        return ", ".join(f"{target} := {self.value(target)}" for target in chosen)

    def value(self, target):
        if target == "q":
            return self.pick("[]", "q[1:]", "q + [1]", "q")
        if target == "t":
            return self.real()
        return self.boolean(1) if target in ("y", "b") else self.integer()

    def relation(self):
        def claim():
            new = self.pick("n^+", "x^+")
            return self.pick(
                lambda: f"{new} = {self.integer()}",
                lambda: f"{new} {self.pick(*COMPARISONS)} {self.pick('n^+', 'x^+', self.atom)}",
                lambda: f"{self.atom()} {self.pick('-', '+')} {new} = {self.integer()}",
                lambda: self.pick("b^+", "not y^+", lambda: f"b^+ = ({self.boolean(1)})"),
                lambda: self.pick(f"q^+ = q + [{new}]", f"[{new}] + q^+ = q", "q^+ + [1] = q"),
            )

        return self.pick(
            claim,
            lambda: f"{claim()} {self.pick('and', 'or')} {claim()}",
            lambda: f"{self.boolean(1)} {self.pick('=>', 'or', 'and')} {claim()}",
            lambda: f"if {self.boolean(1)}: {claim()} else {claim()} end",
        )


class Automaton(Drawer):
    def __init__(self, draw, others, has_system, timed, parameters):
        super().__init__(draw)
        self.locations = LOCATIONS[: draw(st.integers(1, 3))]
        self.has_system, self.timed = has_system, timed
        self.monitors = not has_system and self.maybe(4)
        self.channel = None if has_system else self.pick(None, "h!", "h?")
        self.algebraic = self.maybe(4)
        elsewhere = [f"{other}.{name}" for other in others for name in ("A", "y")]
        self.expressions = Expressions(
            draw,
            ["x", "n", *parameters, *["v"] * self.algebraic],
            ["y", "b", "i", *self.locations, *elsewhere],
            ["t", "time", "r"] if timed else [],
        )

    def body(self):
        lines = [
            "disc int[0..2] x" + self.pick(";", " in any;", " in {0, 2};", " = n;"),
            "disc bool y" + self.pick(";", " in any;"),
            *["cont t;"] * self.timed,
            *["alg int[0..2] v;"] * self.algebraic,
            *["monitor e;"] * self.monitors,
        ]
        if self.has_system:
            lines.append(self.pick("sync e;", "sync e, f;", ""))
        for name in self.locations:
            lines += self.location(name)
        return "".join(f"  {line}\n" for line in lines if line)

    def location(self, name):
        boolean, is_first = self.expressions.boolean, name == "A"
        start = Expressions(self.draw, ["x", "n"], ["y", "b", "i"], []).boolean  # reads no location
        parts = [self.pick("initial;" * is_first, "initial;", lambda: f"initial {start(1)};")]
        parts.append(self.pick("marked;", "", lambda: f"marked {boolean(1)};"))
        if self.maybe(4):
            invariant = self.pick("{}", "e needs {}", "{} disables f").format(boolean(1))
            parts.append(f"invariant {invariant};")
        if self.timed:
            parts.append(f"equation t' = {self.pick('1.0', '0.0', '-t', 'r')};")
            parts.append("urgent;" * self.maybe(5))
        if self.algebraic:
            parts.append(f"equation v = {self.pick('x', '1', '2 - n')};")
        edges = self.some(self.edge, 0, 3)
        if is_first:
            edges.append(self.edge("e"))
        lines = [f"  {part}" for part in (*parts, *edges) if part]
        return [f"location {name}{':' if lines else ';'}", *lines]

    def edge(self, event=None):
        event = event or self.pick("e", "f", "tau", self.channel or "e")
        expressions, is_plain = self.expressions, self.monitors and event == "e"
        is_urgent = self.timed and self.maybe(4)
        choices = "" if is_plain or is_urgent else self.pick("", "", "c", "c", "pick")
        if choices == "c":
            expressions, choices = expressions.widened(booleans=["c"] * 3), "choose bool c"
        elif choices:
            expressions, choices = expressions.widened(["pick"] * 3), "choose int[0..2] pick"
        if event == "h!":
            event += expressions.pick(*expressions.integers, "1", "(x + 1) mod 3")
        guards = self.some(expressions.boolean, 0, 2)
        words = [event, choices, f"when {', '.join(guards)}" * bool(guards), "now" * is_urgent]
        if event == "h?":
            expressions = expressions.widened(["?"] * 3)
        if self.maybe():
            words.append(f"do {expressions.updates(['x', 'n', 'y', 'b', 'q', *'t' * self.timed])}")
        if not is_plain and self.maybe(3):
            words.append(f"where {expressions.relation()}")
        words.append(self.pick("", *[f"goto {name}" for name in self.locations]))
        return f"edge {' '.join(filter(None, words))};"


def _term(drawer, names):
    if len(names) == 1:
        return names[0]
    cut = drawer.draw(st.integers(1, len(names) - 1))
    both = f"({_term(drawer, names[:cut])} || {_term(drawer, names[cut:])})"
    return drawer.pick("", "sync {e} ", "sync {e, f} ") + both


@st.composite
def models(draw):
    drawer = Drawer(draw)
    has_system, timed = drawer.maybe(4), drawer.maybe(3)
    instances = [f"d{number}" for number in range(draw(st.integers(0, 3)))]
    plain = [f"a{number}" for number in range(draw(st.integers(0 if instances else 1, 2)))]
    text = SHARED.format(drawer.pick("", " in any"))
    text += "input real r;\n" * timed + "event int[0..2] h;\n" * (not has_system)
    if instances:
        body = Automaton(draw, plain, has_system, timed, ["k"]).body()
        text += f"automaton def D(alg int[0..2] k):\n{body}end\n"
        text += "".join(f"{name}: D({drawer.pick('0', '1', 'n')});\n" for name in instances)
    for name in plain:
        others = [other for other in instances + plain if other != name]
        text += f"automaton {name}:\n{Automaton(draw, others, has_system, timed, []).body()}end\n"
    return text + (f"system {_term(drawer, instances + plain)};\n" if has_system else "")
