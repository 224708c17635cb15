"""Random models of one automaton that works on integers, lists and tuples."""

import random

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


def data_model(seed):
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
