"""All syntax errors in one run, each once, at its place and with what to write."""

import os
import random

import pytest
from broken_models import Model, one_change, share_right, three_changes
from support import ROOT, SMALL_MODELS, errors

from cifc.compiler import CifError, compile_file
from cifc.ir.source import Source
from cifc.passes.parse import parse_predicate, recovery
from cifc.passes.parse.outline import OutlineParser

ROUNDS = int(os.environ.get("CIFC_FUZZ", "1"))
EVERYTHING = ROOT / "tests" / "everything.cif"


def pump(element="", declaration=""):
    """`declaration` is on line 3, and `element` on line 6."""
    return (
        f"plant pump:\n  event e; disc int x; disc bool b;\n  {declaration}\n"
        f"  location on:\n    initial;\n    {element}\n  location off;\nend\n"
    )


def found(text):
    return [(d.span.line, text[d.span.start : d.span.end], d.message) for d in errors(text)]


HINTS = [
    (pump("edge e when x == 1;"), 6, "==", "writes '='"),
    (pump("edge e when b && b;"), 6, "&&", "writes 'and'"),
    (pump("edge e when b || b;"), 6, "||", "writes 'or'"),
    (pump("edge e when !b;"), 6, "!", "writes 'not'"),
    (pump("edge e when x % 2 = 0;"), 6, "%", "writes 'mod'"),
    (pump("edge e when x <> 2;"), 6, "<>", "writes '!='"),
    (pump("edge e do x = 1;"), 6, "=", "with ':='"),
    (pump("edge e do x++;"), 6, "++", "x := x + 1"),
    (pump("edge e when x := 1;"), 6, ":=", "write '='"),
    (pump("", "disc int y := 0;"), 3, ":=", "write '='"),
    (pump().replace("off;", "off:"), 7, ":", "an empty location ends in ';'"),
    (pump().replace("initial;", ""), 4, ":", "an empty location ends in ';'"),
    (pump("egde e;"), 6, "egde", "did you mean 'edge'"),
    (pump("edge e gotto off;"), 6, "gotto", "did you mean 'goto'"),
    (pump("Marked;"), 6, "Marked", "did you mean 'marked'"),
    (pump("", "controlable c;"), 3, "controlable", "did you mean 'controllable'"),
    (pump().replace("plant", "plnat"), 1, "plnat", "did you mean 'plant'"),
    (pump("", "int y;"), 3, "int", "write 'disc'"),
    (pump("", "Colour y = red;"), 3, "Colour", "write 'disc'"),
    (pump("", "disc y = 0;"), 3, "y", "'disc int y'"),
    (pump("", "cont real t der 1;"), 3, "real", "leave out the type"),
    (pump("", "disc int value;"), 3, "value", "'$value'"),
    (pump("edge e goto off when b do x := 1;"), 6, "when", "'when' comes before 'goto'"),
    (pump("edge e do x := 1 when b;"), 6, "when", "'when' comes before 'do'"),
    (pump("edge e -> off;"), 6, "->", "writes 'goto'"),
    (pump("edge e do if b then x := 1 end;"), 6, "then", "writes ':'"),
    (pump("disc int late;"), 6, "disc int late;", "before its first location"),
    (pump("", "edge e;"), 3, "edge", "write 'location:'"),
    (pump("# two words"), 6, "# two words", "'//'"),
    ("int x = 1;", 1, "int", "'const', 'alg' or 'input'"),
    ("disc int x;", 1, "disc", "stands in an automaton"),
    ("group def G(int x): end", 1, "int", "write 'alg'"),
    ("plant p:\nend", 2, "end", "at least one location"),
    (pump() + "end", 9, "end", "nothing to close"),
    # A missing `end` is blamed on what was left open.
    (pump().removesuffix("end\n") + pump().replace("pump", "fan"), 1, "pump", "has no 'end'"),
    ("group a:\n  group b:\n    event e;\n  end\n", 1, "a", "'a' has no 'end'"),
    ("group a:\n  group b:\n    event e;\nend\nevent f;", 2, "b", "'b' has no 'end'"),
    ("func int f():\n  if true:\n    return 1;\n  return 2;\nend\n", 2, "if", "has no 'end'"),
    ("func int f():\n  return 1;\nevent e;", 1, "func", "has no 'end'"),
    (pump("edge e do x := if b: 1 else 2;"), 6, "if", "has no 'end'"),
    # A file that is cut off has one error, however much is open.
    ("group g:\n" + pump("edge e when").partition("\n  location off")[0], 7, "when", "expression"),
]


@pytest.mark.parametrize(("text", "line", "marked", "advice"), HINTS)
def test_one_mistake_gives_one_error_that_says_what_to_write(text, line, marked, advice):
    ((at, shown, message),) = found(text)
    assert (at, shown) == (line, marked)
    assert advice in message


@pytest.mark.parametrize(
    ("text", "lacking"),
    [
        ("event e // its name\n\n\nevent f;", "';'"),
        ("plant p\n  event e;\n  location: initial;\nend", "':'"),
    ],
)
def test_a_missing_ending_is_shown_at_the_end_of_its_line(text, lacking):
    (error,) = errors(text)
    assert (error.span.line, error.span.column) == (1, 8)
    assert error.message == f"missing {lacking} at the end of this line"


def test_every_mistake_of_a_file_is_found_even_on_one_line():
    first = pump("edge e when !b && x == 1 do x = 2", "disc int y := 0;")
    rest = 'const string s = "open;\nconst int c = 01;\n'
    rest += "func int f(int x):\n  x = 1;\n  retrun x + 1;\nend"
    assert [(line, shown) for line, shown, _ in found(first + rest)] == [
        (3, ":="), (6, "!"), (6, "&&"), (6, "=="), (6, "="), (6, ""),
        (9, '"open;'), (10, "01"), (12, "="), (13, "retrun"),
    ]  # fmt: skip


def test_a_part_beyond_repair_is_skipped():
    text = pump("edge ) ] 3 3 ( : ,;\n    edge e when b && b;").replace("pump:", "pump ( 1 2 3 :")
    assert [line for line, _, _ in found(text)] == [1, 6, 7]


def test_the_imports_of_a_broken_file_are_read_too(tmp_path):
    (tmp_path / "main.cif").write_text('event e\nimport "library.cif";')
    (tmp_path / "library.cif").write_text("\ninvariant 1 == 1;")
    with pytest.raises(CifError) as failure:
        compile_file(tmp_path / "main.cif")
    places = [
        (os.path.basename(d.span.source.path), d.span.line) for d in failure.value.diagnostics
    ]
    assert places == [("main.cif", 1), ("library.cif", 2)]


def test_a_lone_expression_gets_the_same_hints():
    with pytest.raises(CifError) as failure:
        parse_predicate(Source("--never", "a && !b"))
    assert [d.span.column for d in failure.value.diagnostics] == [3, 6]


@pytest.mark.parametrize("path", [EVERYTHING, *SMALL_MODELS], ids=lambda path: path.name)
def test_a_valid_model_has_no_error_but_the_one_before_it(path):
    text = path.read_text()
    assert [line for line, _, _ in found(text + "\nevent e e e e;")] == [text.count("\n") + 2]


@pytest.mark.slow
@pytest.mark.parametrize(("experiment", "cases"), [(one_change, 150), (three_changes, 40)])
def test_seeded_changes_are_found_exactly(experiment, cases):
    models = [Model(path) for path in [EVERYTHING, *SMALL_MODELS]]
    assert share_right(experiment, models, cases * ROUNDS, seed=1) >= 0.9


def garbage(count):
    words = EVERYTHING.read_text().replace("/*", "").split()
    return "\n".join(random.Random(1).choices(words, k=count))


@pytest.mark.parametrize(
    "make",
    [garbage, lambda count: ";" * count, lambda count: "invariant " + "a && " * count + "a;"],
)
def test_the_work_of_the_trials_is_bounded(make, monkeypatch):
    monkeypatch.setattr(recovery, "_BUDGET", 10_000)
    monkeypatch.setattr(recovery, "_PER_ERROR", 5_000)
    read, part = [], OutlineParser.part

    def counted(parser, block):
        start = parser.position
        try:
            return part(parser, block)
        finally:
            read.append(1 + parser.position - start)

    monkeypatch.setattr(OutlineParser, "part", counted)
    last = errors(make(20_000))[-1]
    assert "too many errors" in last.notes[-1].message
    assert sum(read) < 50_000
