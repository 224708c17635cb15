"""Models that every kind of controller is tried on."""

import re

from random_data import data_model
from random_models import random_model

from cifc.compiler import CifError, load_string, run_to

TIMERS = """\
uncontrollable u_press, u_timeout; controllable c_on, C_off; event note;
input bool button;
input int[1..3] speed;
automaton lamp:
  cont t = 0.0 der <real>speed;
  cont area = 0.0 der t;
  disc real when_on;
  location off: initial not button; edge u_press when button goto asked;
  location asked: initial button; edge c_on do t := 0.0, when_on := time goto on;
  location on: edge u_timeout when t >= 2.0 goto late;
  location late: edge note goto noted;
  location noted: edge tau goto due;
  location due: edge C_off goto off;
end
"""

ERRORS = """\
event add, index, divide, overflow, guard, spin, full, root;
input int n; input list[0..2] tuple(bool on; int[0..5] level) q; input real r;
input list[0..2] list[0..2] int[0..2] rows; invariant n != 13;
automaton a:
  disc int[0..2] x; disc list[2] int l; disc int big = 2147483647; disc real y;
  location: initial;
    edge add when n = 1 do l[0] := 7,
      x := x + 2;
    edge index when n = 2 do if x = 5: y := 1.0 else
      l[n] := 1 end;
    edge divide when n = 3 do big := 1 div (n - 3);
    edge overflow when n = 4 do big := big + n;
    edge guard; edge spin when n = 6; edge full when n = 7 do x := 1;
    edge root when n = 8 do y := sqrt(r);
end
automaton b:
  location: initial;
    edge guard when n = 5 and q[1][on];
end
invariant a.x != 1;
"""

FIRST = """\
event e, f, g; event int[0..9] c;
input bool p, q;
automaton z: location: initial; edge c!1; end
automaton y: location: initial; edge c!2 when p; end
automaton a:
  disc int[0..9] x;
  location: initial;
    edge e when p do x := 1; edge e when q do x := 2; edge e when not p do x := 3;
    edge f choose int[0..9] k when k > x do x := k;
    edge c? do x := ?; edge g do x := 7; edge g do x := 8;
end
invariant a.x != 4;
"""

NAMES = """\
enum state = OK, init;
event $tau, cycle, NO_EVENT, a_b, take;
input bool EOF, errno, unix, time_t, seconds, INT32_MAX, s, class, _x, m_MAX_EVENTS;
automaton a: event b; disc state inputs = init; disc int $int, $time; alg bool get = s;
  location main: initial; edge b, a_b, $tau, cycle when EOF and time >= 0 do $int := 1 goto x;
  location x: edge NO_EVENT, take when get;
end
"""

REAL_FORMS = [
    "a + b * n", "a / b", "n / 2", "-a", "abs(a - b)", "min(a, n)", "max(a, b)", "pow(a, b)",
    "sqrt(a)", "ln(a)", "log(b)", "exp(a)", "sin(a) + cos(b)", "scale(a, 0, b, n, 10)",
    "<real>(floor(a))", "<real>(ceil(a))", "<real>(round(a))", "<real>(n * sign(a))", "[a, b][n]",
    "if a < n: a elif a = b: 1.5 else double(b) end", "x * 1e300",
]  # fmt: skip
REALS = f"""
input real a, b; input int[-2..2] n;
func real double(real v): int i; while i < 2: v := v * sqrt(2.0); i := i + 1; end return v; end
automaton m: disc real x = 1.0 / 3; event {", ".join(f"e{i}" for i in range(len(REAL_FORMS)))};
location: initial; {" ".join(f"edge e{i} do x := {form};" for i, form in enumerate(REAL_FORMS))} end
"""

ORDERS = """\
uncontrollable check, drain, fill, heat; controllable open, shut;
automaton tank:
  disc bool warm;
  location bare: initial; edge fill goto full;
  location full: edge heat when not warm do warm := true; edge check goto checked;
  location checked: edge drain goto done;
  location done: edge open when not warm goto last; edge shut when warm goto last;
  location last;
end
"""

MODELS = {"orders": ORDERS} | {
    "timers": TIMERS,
    "errors": ERRORS,
    "first": FIRST,
    "m": NAMES,
    "reals": REALS,
}


def model(name):
    return load_string(MODELS[name], "model.cif")


def random_controllers(count):
    """From a name to a random model, for the first that a controller can be made of."""
    found = {}
    for seed in range(100 * count):
        text = data_model(seed) if len(found) % 3 == 0 else random_model(seed)
        source = load_string(re.sub(r" in any\b| now\b|\burgent;", "", text))
        try:
            run_to("machine", source, backend="c")
            found[f"m{seed}"] = source
        except CifError as refusal:
            assert refusal.diagnostics[0].code != "internal", text
        if len(found) == count:
            return found
    raise AssertionError("too many models are refused")
