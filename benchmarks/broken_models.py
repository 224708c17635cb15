"""How well the parser recovers: break valid models, and count the errors that come back.

    python benchmarks/broken_models.py [--cases N] [--seed S] [--show] MODEL...

A change deletes one token, or replaces it with another token of the same model.
"""

import argparse
import random
from pathlib import Path
from typing import NamedTuple

from cifc.ir import ast, walk
from cifc.ir.diagnostics import CifError
from cifc.ir.limits import deep_recursion
from cifc.passes.common.options import Options
from cifc.passes.parse import parse
from cifc.passes.parse.files import make_source, read_source
from cifc.passes.parse.lexer import END, tokenize

BOUND = 0.9


class Change(NamedTuple):
    start: int
    end: int
    text: str
    line: int


class Model:
    def __init__(self, path):
        self.source = source = read_source(str(path))
        tree = parse(source, Options(lambda _: None)).files[0]
        texts, starts, ends, _ = tokenize(source.text)
        self.tokens = [token for token in zip(texts, starts, ends, strict=True) if token[0] != END]
        self.automata = [
            [token for token in self.tokens if node.span.start <= token[1] < node.span.end]
            for node in walk.nodes(tree)
            if isinstance(node, ast.Component) and node.sort == "automaton"
        ]

    def error_lines(self, changes):
        """A line for each error in the changed file itself."""
        text = self.source.text
        for change in sorted(changes, reverse=True):
            text = f"{text[: change.start]} {change.text} {text[change.end :]}"
        try:
            parse(make_source(self.source.path, text), Options(lambda _: None))
        except CifError as failure:
            return [d.span.line for d in failure.diagnostics if d.code != "unreadable-file"]
        return []

    def breaking_change(self, rng, tokens):
        """A change to one of these tokens that gives syntax errors, and their lines."""
        while True:
            _, start, end = rng.choice(tokens)
            text = rng.choice(["", rng.choice(self.tokens)[0]])
            change = Change(start, end, text, self.source.position(start)[0])
            if lines := self.error_lines([change]):
                return change, lines


def _exactly(changes, lines):
    """Whether there is one error for each change, within a line of it, and no other."""
    wanted = sorted(change.line for change in changes)
    pairs = zip(wanted, sorted(lines), strict=False)
    return len(lines) == len(wanted) and all(abs(a - b) <= 1 for a, b in pairs)


def one_change(models, rng):
    model = rng.choice(models)
    change, lines = model.breaking_change(rng, model.tokens)
    return model, [change], lines


def three_changes(models, rng):
    model = rng.choice([model for model in models if len(model.automata) >= 3])
    changes = [model.breaking_change(rng, tokens)[0] for tokens in rng.sample(model.automata, 3)]
    return model, changes, model.error_lines(changes)


@deep_recursion()
def share_right(experiment, models, cases, seed, show=False):
    rng, right = random.Random(seed), 0
    for _ in range(cases):
        model, changes, lines = experiment(models, rng)
        if _exactly(changes, lines):
            right += 1
        elif show:
            made = [(c.line, model.source.text[c.start : c.end], c.text) for c in changes]
            print(f"{model.source.path}: {made} gave errors on {lines}")
    return right / cases


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--show", action="store_true", help="print the cases that go wrong")
    given = parser.parse_args()
    models = [model for model in map(Model, given.models) if model.tokens]
    shares = []
    for experiment in (one_change, three_changes):
        shares.append(share_right(experiment, models, given.cases, given.seed, given.show))
        print(f"{experiment.__name__}: {shares[-1]:.1%} of {given.cases} cases")
    return int(min(shares) < BOUND)


if __name__ == "__main__":
    raise SystemExit(main())
