"""Models on which a search can fall off a cliff. Each function gives the text of one."""


def _plant(declarations: str, *edges: str, inputs: str = "") -> str:
    events = ", ".join(f"e{number}" for number in range(len(edges)))
    lines = "".join(f"    edge e{number} {edge};\n" for number, edge in enumerate(edges))
    head = f"{inputs}\nplant p:\n  controllable {events};\n  {declarations}\n"
    return f"{head}  location: initial; marked;\n{lines}end\n"


def _switches(count: int) -> str:
    return "input bool " + ", ".join(f"s{number}" for number in range(count)) + ";"


def remainders(of: str, idle: int = 0) -> str:
    """Few states, with `mod` on variables of this type, and `idle` more that never change."""
    others = "".join(f" disc {of} idle{number};" for number in range(idle))
    return _plant(
        f"disc {of} a, b, c;{others}",
        "when a < 6 do a := a + 1",
        "do b := (a mod 37 + c mod 41) mod 43, c := b mod 17",
        inputs=_switches(8),
    )


def clock(update: str) -> str:
    return _plant("disc int[0..99999] t;", f"do t := {update}", inputs=_switches(8))


def sensors(n: int) -> str:
    """Inputs without a range, all of which one guard reads."""
    inputs = "input int " + ", ".join(f"i{number}" for number in range(n)) + ";"
    return _plant("", "when " + ", ".join(f"i{number} > 5" for number in range(n)), inputs=inputs)


def generator(modulus: int) -> str:
    """One long cycle without any order in it, which suits the explicit engine."""
    return _plant(f"disc int[0..{modulus - 1}] x = 1;", f"do x := (x * 171 + 11) mod {modulus}")


def shuffle(n: int) -> str:
    """Narrow cells that are mixed thoroughly, so few states make a large diagram."""
    names = [f"x{number}" for number in range(n)]
    updates = [
        f"{name} := ({names[i - 1]} * {names[(5 * i + 3) % n]} + {names[(7 * i + 1) % n]}) mod 13"
        for i, name in enumerate(names)
    ]
    values = ", ".join(f"{name} = {number * number % 13}" for number, name in enumerate(names))
    declarations = f"disc int[0..12] {values}; disc int[0..200] k;"
    return _plant(declarations, f"when k < 200 do k := k + 1, {', '.join(updates)}")


def philosophers(n: int) -> str:
    lines = [
        "plant def Fork(controllable a, b, c, d):",
        "  location free: initial; marked; edge a, b goto held;",
        "  location held: edge c, d goto free;",
        "end",
        "plant def Philosopher():",
        "  controllable left, right, done;",
        "  location thinks: initial; marked; edge left goto waits;",
        "  location waits: edge right goto eats;",
        "  location eats: edge done goto thinks;",
        "end",
    ]
    for i in range(n):
        own, other = f"p{i}", f"p{(i + 1) % n}"
        lines.append(f"{own}: Philosopher();")
        lines.append(f"f{i}: Fork({own}.right, {other}.left, {own}.done, {other}.done);")
    return "\n".join(lines) + "\n"


def indexed_array(n: int) -> str:
    return _plant(
        f"disc list[{n}] bool a;",
        "when not a[i] do a[i] := true",
        "when a[i] do a[i] := false",
        inputs=f"input int[0..{n - 1}] i;",
    )


def cursor_array(n: int) -> str:
    """The index is part of the state, and is declared after the array."""
    return _plant(
        f"disc list[{n}] bool a; disc int[0..{n - 1}] i;",
        f"do i := (i + 1) mod {n}",
        "do a[i] := not a[i]",
    )


def queue(n: int) -> str:
    return _plant(
        f"disc list[0..{n}] bool q;",
        f"when size(q) < {n} do q := q + [b]",
        "when size(q) > 0 do q := q[1:]",
        inputs="input bool b;",
    )


def reservoir(levels: int) -> str:
    """A level that four gates lower by a table over their sum, and a table of limits on it."""
    lines = [
        "plant def Gate():",
        "  controllable raise, lower; disc int[0..5] at;",
        "  location: initial; marked;",
        "    edge raise when at < 5 do at := at + 1;",
        "    edge lower when at > 0 do at := at - 1;",
        "end",
    ]
    flows = " elif ".join(f"opening = {k}: {139 - 4 * k - k * k // 7}" for k in range(20))
    limits = " elif ".join(
        f"season.month = {k // 20} and opening = {k % 20}: {levels // 4 + k * 37 % (levels // 2)}"
        for k in range(240)
    )
    lines += [
        f"plant water: controllable flow; disc int[0..{levels - 1}] level = {levels // 4};",
        "  location: initial; marked level < limit;",
        f"    edge flow when level + change >= 99, level + change < {levels + 99}",
        "      do level := level + change - 99;",
        "end",
        *(f"g{number}: Gate();" for number in range(4)),
        "plant season: uncontrollable next; disc int[0..11] month;",
        "  location: initial; marked; edge next do month := (month + 1) mod 12;",
        "end",
        "alg int opening = g0.at + g1.at + g2.at + g3.at;",
        f"alg int change = if {flows} else 0 end;",
        f"alg int limit = if {limits} else {levels // 2} end;",
        *(f"requirement g{number}.lower needs water.level < limit;" for number in range(4)),
        f"requirement invariant water.level < limit + {levels // 4};",
    ]
    return "\n".join(lines) + "\n"
