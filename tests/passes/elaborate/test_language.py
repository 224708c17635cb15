"""Types, values and names. The expected values are those of ESCET's documentation and explorer."""

import pytest
from support import automaton, errors, stage

from cifc.compiler import compile_string
from cifc.compiler.explore.api import figures
from cifc.ir.evaluate import Evaluator
from cifc.ir.text import type_text
from cifc.ir.values import Failure, show

CONTEXT = """
enum Colour = red, green;
const int N = 3;
const tuple(int a; real b) pair = (1, 2);
func int factorial(int n):
  int result = 1;
  while true:
    if n <= 1: break; end
    result, n := result * n, n - 1;
  end
  return result;
end
func int, int split(list int xs):
  int odd, even;
  int i = -1;
  while i + 1 < size(xs):
    i := i + 1;
    if xs[i] mod 2 = 0: even := even + xs[i]; continue; end
    odd := odd + xs[i];
  end
  return odd, even;
end
func int twice(func int(int) f; int x): return f(f(x)); end
func int[0..1] narrow(int x): int[0..1] y; y := x; return y; end
func dict(string:list int) poke():
  dict(string:list int) d = {"a": [1, 2]};
  d["a"][-1] := 5;
  d["b"] := [];
  return d;
end
"""


def probe(expression):
    model = stage("composition", f"{CONTEXT}\ninput int[-2..5] m;\nprint {expression};")
    return model.declarations.io[0].clauses[0].value, Evaluator(model.declarations)


def text_of(expression):
    expr, evaluator = probe(expression)
    return show(evaluator.value(expr, {}), expr.type)


VALUES = [
    ("(-7 div 2, -7 mod 2, 7 div -2, 7 mod -2)", "(-3, -1, -3, 1)"),
    ("1 + 2 * 3 - 4 / 8", "6.5"),
    (
        "(round(-2.5), round(2.5), floor(-0.5), ceil(0.5), sign(-3.0), abs(-4))",
        "(-2, 3, -1, 1, -1, 4)",
    ),
    (
        "(pow(2, 10), pow(2, -1), min(1, 2.5), max(1, 2), scale(1, 0, 4, 10, 30))",
        "(1024, 0.5, 1.0, 2, 15.0)",
    ),
    ("(sqrt(9), cbrt(27), ln(1), log(100), exp(0), cos(0))", "(3.0, 3.0, 0.0, 2.0, 1.0, 1.0)"),
    (
        "([1, 2, 3][-1], [1, 2, 3][1:], [1, 2, 3][:-1], [1, 2][5:], del([1, 2, 3], -2))",
        "(3, [2, 3], [1, 2], [], [1, 3])",
    ),
    ("(pop([4, 5]), size([1] + [2, 3]), 2 in [1, 2], empty([1]))", "((4, [5]), 3, true, false)"),
    (
        "({1, 2} or {3}, {1, 2} and {2}, {1, 2} - {1}, {1} sub {1, 2})",
        "({1, 2, 3}, {2}, {2}, true)",
    ),
    (
        "({1: 2} + {1: 3, 4: 5}, {1: 2, 3: 4} - [1], 3 in {3: 0}, {1: 2}[1])",
        "({1: 3, 4: 5}, {3: 4}, true, 2)",
    ),
    ('("abc"[1], "abc"[-2:], "a" + "\\n", size("abc"))', '("b", "bc", "a\\n", 3)'),
    (
        '(<string>1e7, <string>0.001, <int>"007", <real>"1e2", <bool>"true", <real>2)',
        '("1.0e7", "0.001", 7, 100.0, true, 2.0)',
    ),
    (
        'fmt("%s|%s|%5B|%-3d|%x|%,d|%+d|%%", red, ["a"], true, 7, -1, 1234567, 3)',
        r'"red|[\"a\"]| TRUE|7  |ffffffff|1,234,567|+3|%"',
    ),
    (
        'fmt("%g|%g|%.3g|%e|%.0f|%.1f|%08.2f|%2$.0e", 1.5, 1e10, 1234.5, 0.0, 2.5, 0.25, -3.14159)',
        '"1.50000|1.00000e+10|1.23e+03|0.000000e+00|3|0.3|-0003.14|1e+10"',
    ),
    ("(pair[b], pair[N - 3], 1 = pair[b] - 1)", "(2.0, 1, true)"),
    ("switch green: case red: 1 case green: 2 end", "2"),
    ('if false, 1 div size("") = 0: 1 elif true: 2 else 3 end', "2"),
    ('(false => [1][size("ab")] = 0, true <=> false)', "(true, false)"),
    ("(factorial(5), split([1, 2, 3, 4]), twice(factorial, 3))", "(120, (4, 6), 720)"),
    ("poke()", '{"a": [1, 5], "b": []}'),
]


@pytest.mark.parametrize(("expression", "expected"), VALUES)
def test_value(expression, expected):
    assert text_of(expression) == expected


@pytest.mark.parametrize(("expression", "expected"), VALUES)
def test_the_value_survives_compiling_and_reading_back(expression, expected):
    model = stage("composition", compile_string(f"{CONTEXT}\nprint {expression};"))
    expr = model.declarations.io[0].clauses[0].value
    assert show(Evaluator(model.declarations).value(expr, {}), expr.type) == expected


@pytest.mark.parametrize(
    ("expression", "reason"),
    [
        ("factorial(13)", "integer overflow"),
        ("1 / 0", "division by zero"),
        ("1e308 * 10", "real overflow"),
        ("sqrt(-1)", "no real value"),
        ('"a"[1]', "out of bounds"),
        ("{1: 2}[2]", "not in the dictionary"),
        ("{1: 2, 1: 3}", "twice"),
        ('<int>"1.0"', "cannot be converted"),
        ("narrow(2)", "out of range"),
    ],
)
def test_failure(expression, reason):
    with pytest.raises(Failure, match=reason):
        text_of(expression)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("N", "int[3..3]"),
        ("m * m", "int[-10..25]"),
        ("m div m", "int[-5..5]"),
        ("m mod N", "int[-2..2]"),
        ("abs(m)", "int[0..5]"),
        ("pow(m, N)", "int[-8..125]"),
        ("pow(N, m)", "real"),
        ("m + pair[a]", "int"),
        ("[[1], [1, m]]", "list[2] list[1..2] int[-2..5]"),
        ("[1, 2, 3][m:]", "list[0..3] int[1..3]"),
        ("pop([1, 2])", "tuple(int[1..2] f0; list[1] int[1..2] f1)"),
    ],
)
def test_type(expression, expected):
    assert type_text(probe(expression)[0].type) == expected


def test_names_are_reached_through_every_kind_of_parameter():
    text = """
    automaton def Cell(): event fire; disc int[0..1] n;
      location cold: initial; edge fire do n := 1 goto hot; location hot; end
    automaton def Watcher(Cell cell; location where; event seen;
        alg int[0..1] level; input bool on):
      location: initial;
      edge seen when where and cell.n = level and on and <string>cell = "hot"; end
    event seen; input bool power;
    cell: Cell(); watcher: Watcher(cell, cell.hot, seen, 1, power);"""
    assert "edge seen when cell = hot and cell_n = watcher_level and power" in " ".join(
        compile_string(text).split()
    )


@pytest.mark.parametrize("fields", ["bool b; bool a", "bool x; bool y"])
def test_an_input_parameter_has_its_own_field_names(fields):
    text = f"""input tuple({fields}) t; automaton def A(input tuple(bool a; bool b) p):
    location: initial; edge when p[a]; end one: A(t);"""
    assert "edge tau when <tuple(bool a; bool b)>t[0];" in compile_string(text)


def test_an_image_assigns_an_input_parameter_by_its_own_field_names():
    text = """input tuple(int b; int a) t; group def G(input tuple(int a; int b) p):
    svgin id "box" do p[a] := 1 file "i.svg"; end g: G(t);"""
    assert "do t[b] := 1" in compile_string(text)


def test_absolute_names_start_at_the_definition_and_root_names_at_the_top():
    text = """const int c = 1;
    group def G(): const int c = 2;
      group inner: const int c = 3; const list int all = [c, .c, ^c]; end
    end
    g: G();"""
    declarations = stage("composition", text).declarations
    (constant,) = [c for c in declarations.constants if c.name == "g.inner.all"]
    assert Evaluator(declarations).value(constant.value, {}) == (3, 2, 1)


def test_the_type_of_a_parameter_is_read_outside_its_function():
    text = "const int N = 3; func int f(int[0..N] N): return N; end"
    assert "func int f(int[0..3] N):" in compile_string(compile_string(text))


def test_the_words_of_the_core_notation_are_not_reserved():
    text = """event sync, choose; event int[0..1] system;
    plant var: disc int[0..1] where = 1; location: initial;
      edge sync, choose when where = 1 do where := 0; edge system!where; end
    plant sink: location: initial; edge system?; end"""
    assert figures(stage("simplified", text)).events == {"sync": 1, "choose": 1, "system": 2}


def test_independent_errors_are_all_reported_and_their_consequences_are_not():
    text = """type T = Missing;
    alg T follows = 1;
    alg bool both = left and right;
    automaton a: location: initial;
      edge nowhere when 1 do follows := 2 goto lost;
    end"""
    found = [(d.span.line, d.span.source.text[d.span.start : d.span.end]) for d in errors(text)]
    assert found == [
        (1, "Missing"), (3, "left"), (3, "right"), (5, "nowhere"), (5, "1"),
        (5, "follows"), (5, "lost"),
    ]  # fmt: skip


def test_an_error_in_a_definition_is_told_once_and_also_without_an_instance():
    definition = "group def G(): invariant 1; end\n"
    (alone,) = errors(definition)
    (used,) = errors(definition + "one: G();\ntwo: G();")
    assert (alone.span.line, alone.related) == (1, ())
    assert (used.span.line, [note.span.line for note in used.related]) == (1, [2])


@pytest.mark.parametrize(
    ("code", "text"),
    [
        (
            "assignment",
            automaton("edge e do z[0] := 1, z[i] := 2;", "disc list int z; disc int i;"),
        ),
        (
            "assignment",
            automaton("edge e do if b: x := 1 end, x := 2;", "disc bool b; disc int x;"),
        ),
        ("assignment", automaton("edge e where b^+;", before="input bool b;")),
        ("range", automaton("", "disc int[0..1] x = 2;")),
        ("range", "input list[2] int z; invariant z[2] = 0;"),
        ("range", "input int[0..3] k; invariant k * 1000000000 > 0;"),
        ("cycle", "automaton a: disc bool x = l; location l: initial x; end"),
        ("cycle", "automaton a: alg int y; location l: initial y = 1; equation y = 1; end"),
        ("cycle", "cont x = x' der x;"),
        ("cycle", "group def A(): b: B(); end group def B(): a: A(); end"),
        ("misplaced", automaton("edge e when x^+ = 1;", "disc int x;")),
        ("misplaced", "alg dist real d = random();"),
        ("type", automaton("edge e choose int c;")),
        ("incomplete", "input int[0..2] k; alg int x = switch k: case 0: 1 case 1: 2 end;"),
        (
            "incomplete",
            "automaton a: alg int x; location p: equation x = 1; location q; end",
        ),
        ("incomplete", "func int f(): while true: return 1; end end"),
        ("not-visible", "input int i; func int f(): return i; end"),
        ("event-use", "event int c; automaton a: location: initial; edge c!1; edge c?; end"),
        ("system", "event e; automaton a: sync e; location: initial; end"),
        ("system", "event int c; automaton a: location: initial; end system a;"),
        ("system", "automaton a: location: initial; end system a || a;"),
        ("unsupported", automaton("edge e where x^+ = 1;", "monitor e; disc int x;")),
    ],
)
def test_rejected(code, text):
    assert {found.code for found in errors(text)} == {code}
