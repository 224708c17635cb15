"""Predicates in the source's own names."""

import pytest
from support import stage

from cifc.compiler import CifError, load_string, run_to
from cifc.compiler.driver.predicate import read_predicates
from cifc.ir.text import expr_text

MODEL = """
const int LIMIT = 2;
enum Color = red, green;
func int twice(int n): return 2 * n; end
input tuple(bool low, high) sensor;
group g:
  automaton a:
    event e; disc int[0..3] x; disc Color color; alg bool full = x > LIMIT;
    location idle: initial; edge e goto busy;
    location busy;
  end
  automaton lone: location only: initial; edge g.a.e; end
  automaton still: location here: initial; end
end
"""


def read(text, earlier=None):
    (predicate,) = read_predicates([text], stage("simplified", MODEL), earlier)
    return expr_text(predicate.expr)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("g.a.busy and g.a.x > LIMIT", "g.a = busy and g.a.x > LIMIT"),
        ("not ^g.a.full or g.a.color = green", "not g.a.full or g.a.color = green"),
        ("g.lone.only", "true"),
        ("twice(g.a.x) = 4 and sensor[high]", "twice(g.a.x) = 4 and sensor[high]"),
        ("switch g.a: case idle: true case busy: false end", "if g.a = idle: true else false end"),
    ],
)
def test_the_names_are_those_of_the_source(text, expected):
    assert read(text) == expected


@pytest.mark.parametrize("earlier", ["composition", "sync", "predicates", "lits", "linear"])
def test_an_earlier_stage_knows_the_automata_that_simplify_removes(earlier):
    assert read("g.still.here", stage(earlier, MODEL)) == "true"


def test_json_serves_as_the_model():
    linear = load_string(run_to("simplified", load_string(MODEL)).json()).ir
    assert expr_text(read_predicates(["g.a.idle"], linear)[0].expr) == "g.a = idle"


@pytest.mark.parametrize(
    ("text", "code", "column", "words"),
    [
        ("g.a.idle and g.a.bussy", "unknown-name", 14, "did you mean 'busy'"),
        ("g.a.x + 1", "type", 1, "must be of type bool"),
        ("g.a.e", "wrong-kind", 1, "is an event"),
        ("g.a.idle; x", "syntax", 9, "the end of the predicate"),
        ("g.a.x^+ = 1", "misplaced", 1, "only after 'where'"),
        ("", "syntax", 1, "expected"),
    ],
)
def test_an_error_points_into_the_predicate(text, code, column, words):
    with pytest.raises(CifError) as failure:
        read(text)
    (found,) = failure.value.diagnostics
    assert (found.code, found.span.source.path, found.span.column) == (code, "--never", column)
    assert words in found.message
