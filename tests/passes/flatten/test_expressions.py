"""An expression as terms has the values and the failures that the interpreter gives it."""

from itertools import product

import pytest
from support import stage

from cifc.ir import walk
from cifc.ir.evaluate import Evaluator
from cifc.ir.machine import data, terms
from cifc.ir.values import Failure
from cifc.passes.common.flattening.expressions import Expressions

CONTEXT = """enum Colour = red, green, blue; const set int ODD = {1, 3};
func int letters(Colour c; bool loud): return size(fmt("%s", c)) + size(<string>loud); end
input bool p; input int[-2..3] x, y; input Colour c; input real r; input list[0..2] int[0..1] q;
cont t der 2 * r;"""
VALUES = {
    "p": (False, True),
    **dict.fromkeys("xy", range(-2, 4)),
    "c": ("red", "green", "blue"),
    "r": (-3e9, -2.5, -1.0, 0.0, 0.5, 1.0, 2147483647.25, 1e308),
    "q": ((), (1,), (1, 0)),
}
EXPRESSIONS = {
    "bool": [
        "x != 0 and 6 div x > 2", "x != 1 and 6 div x > 2", "x = 0 or 6 div x > 2",
        "p or 6 div x > 2", "p => 6 div x > 2", "6 div x > 2 => p", "not (q[0] = 1)", "x in ODD",
        "x in {y, 1}", "x in q", "q = [1]", "(x, p) != (1, true)", "r < x", "r = 0.5", "1.0 >= r",
    ],
    "int": [
        "x div y", "x mod y", "-x", "abs(x)", "sign(x)", "pow(x, size(q))", "q[x]", "q[x:][0]",
        "size(q[x:y])", "(q + [x])[-2]", "del(q + [x], y)[0]", "pop(q)[0]", "size(pop(q)[1])",
        "if p: 6 div x elif 6 div y > 2: q[1] else 0 end", "letters(c, p)",
        "sign(r)", "floor(r)", "ceil(r)", "round(r)",
    ],
    "real": [
        "-r", "abs(r)", "r + x", "r * r", "x / y", "1 / r", "min(r, 0.75)", "max(r, x)", "sqrt(r)",
        "ln(r)", "pow(r, 0.5)", "<real>x", "scale(r, 0, x, 10, 20)", "t'", "[r, 1.5][x]",
    ],
}  # fmt: skip


@pytest.mark.parametrize(("of", "text"), [(of, e) for of in EXPRESSIONS for e in EXPRESSIONS[of]])
def test_value_and_failure(of, text):
    declarations = stage("composition", f"{CONTEXT} alg {of} result = {text};").declarations
    variables = {variable.name: variable for variable in declarations.variables}
    expr = variables["result"].definition
    expressions, interpreter = Expressions(declarations, "test", True), Evaluator(declarations)
    lowered = expressions.lower(expr)
    names = sorted(VALUES.keys() & {*walk.names_used(expr), "r" if "'" in text else None})
    for values in product(*map(VALUES.get, names)):
        state, cells = dict(zip(names, values, strict=True)), {}
        for name, given in state.items():
            own = variables[name].type
            constants = data.scalars(data.stored(data.flattened(given, own, True), own))
            cells.update(zip(data.scalars(expressions.state[name]), constants, strict=True))
        fails = terms.substitute(lowered.fails, cells)
        try:
            expected = data.flattened(interpreter.value(expr, state), expr.type, True)
        except Failure:
            assert fails is terms.TRUE, state
        else:
            assert (fails, terms.substitute(lowered.value, cells)) == (terms.FALSE, expected), state
