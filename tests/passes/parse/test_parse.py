"""Seeded properties of the lexer and the parser. CIFC_FUZZ multiplies the number of cases."""

import os
import random
import re

import pytest
from support import ROOT, SMALL_MODELS, diagnostics, stage

from cifc.compiler import CifError, Stage, compile_string
from cifc.compiler.driver.checking import shape
from cifc.ir.keywords import KEYWORDS

ROUNDS = int(os.environ.get("CIFC_FUZZ", "1"))
EVERYTHING = (ROOT / "tests" / "everything.cif").read_text()
SOURCES = [EVERYTHING, *(path.read_text() for path in SMALL_MODELS)]
OPERATORS = [
    "=>",
    "<=>",
    "or",
    "and",
    "=",
    "!=",
    "<",
    ">=",
    "in",
    "sub",
    "+",
    "-",
    "*",
    "/",
    "div",
    "mod",
]
ODD = [
    *KEYWORDS,
    *OPERATORS,
    *"()[]{},;:!?'~@$.^|\"\\\u00a0\0",
    "^+",
    ":=",
    "..",
    "/*",
    "0",
    "2147483647",
    "1e308",
]


def random_expression(rng, depth):
    if depth == 0:
        return rng.choice(
            ["x", "a.$end", ".b", "^c", "0", "1.5e-3", '"\\"\\n"', "true", "time", "?", "y'", "z^+"]
        )

    def part():
        text = random_expression(rng, rng.randrange(depth))
        return f"({text})" if "=>" in text or rng.random() < 0.5 else text

    forms = [
        "_ O _", "_ O _", "(_ O _) O _", "-_", "not _", "sample (_)", "_[_]", "_[_:]", "_[:_]",
        "f(_, _)", "max(_, _)", "[_, _]", "[]", "{_}", "{_: _}", "(_, _)", "<list[_.. _] int>(_)",
        "if _, _: _ elif _: _ else _ end", "switch _: case _: _ else _ end",
    ]  # fmt: skip
    return re.sub(
        "[_O]", lambda hole: part() if hole[0] == "_" else rng.choice(OPERATORS), rng.choice(forms)
    )


def assert_prints_and_parses_back(text):
    tree = stage("ast", text)
    assert shape(stage("ast", Stage("ast", tree).text())) == shape(tree)


@pytest.mark.parametrize("position", range(len(SOURCES)))
def test_printing_a_model_and_parsing_it_gives_the_same_tree(position):
    assert_prints_and_parses_back(SOURCES[position])


def test_printing_an_expression_and_parsing_it_gives_the_same_tree():
    for seed in range(400 * ROUNDS):
        assert_prints_and_parses_back(f"invariant {random_expression(random.Random(seed), 4)};")


def test_precedence_follows_the_grammar():
    loose = "invariant not a = b and c or d => -e[0] * f + g < h - i - j;"
    tight = "invariant ((((not a) = b) and c) or d) => ((((-(e[0])) * f) + g) < (h - i - j));"
    assert shape(stage("ast", loose)) == shape(stage("ast", tight))


def mutated(rng):
    text = re.sub("//.*", "", rng.choice([EVERYTHING, rng.choice(SOURCES)]))
    tokens = re.findall(r'"[^"\n]*"|[\w.$]+|:=|[<>!]=|\^\+|\|\||@+|\S', text)
    for _ in range(rng.choice([1, 1, 1, 2, 5])):
        at = rng.randrange(len(tokens))
        alike = [token for token in tokens if token[0].isalnum() and token not in KEYWORDS]
        if tokens[at] in alike:  # most of these still parse, and so reach the later passes
            tokens[at] = rng.choice([*alike, f"({random_expression(rng, 1)})"])
        else:
            tokens[at : at + rng.randrange(3)] = rng.choices(
                [*tokens, *sorted(ODD)], k=rng.randrange(3)
            )
    return " ".join(tokens).replace("@ ", "@")


@pytest.mark.slow
@pytest.mark.parametrize("batch", range(4))
def test_a_mutated_source_gives_diagnostics_or_output_that_reads_back(batch):
    accepted = 0
    for seed in range(batch, 600 * ROUNDS, 4):
        text = mutated(random.Random(seed))
        found = [d for d in diagnostics(text) if d.severity == "error"]
        assert all(d.code != "internal" and d.span for d in found), f"seed {seed}: {found[0]}"
        if not found:
            accepted += 1
            try:
                compile_string(compile_string(text))
            except CifError as failure:
                pytest.fail(f"seed {seed}: {failure}")
    assert accepted
