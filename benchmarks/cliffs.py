"""Measure `cifc analyze` where a search can fall off a cliff, for docs/figures.md.

Each row is a ratio of two whole processes in this run, in processor time. Run this with the Python
that cifc is installed in. It exits 1 if a ratio is over its bound, or a verdict is missing.
"""

import argparse
import json
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from math import inf
from pathlib import Path

import search_shapes as shapes

CIFC = Path(sys.executable).with_name("cifc")
TWIN_RATIO, GROWTH_RATIO, AUTO_RATIO, AUTO_SECONDS = 5, 15, 3, 0.5

Row = tuple[float, float, float]
"""The seconds of what is measured and of what it is compared with, and the bound on their ratio."""


def timed(*command: str | Path) -> tuple[float, str]:
    """The processor time of a command, and its output."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, output


class Bench:
    def __init__(self, folder: Path, seconds: int) -> None:
        self._model, self._seconds = folder / "model.cif", str(seconds)

    def analyze(self, text: str, engine: str = "auto") -> float:
        """Infinite if it does not come to an end."""
        self._model.write_text(text)
        options = "--json", "--engine", engine, "--timeout", self._seconds
        seconds, output = timed(CIFC, "analyze", self._model, *options)
        return seconds if output and not json.loads(output)["stopped"] else inf

    def twins(self, hard: str, easy: str) -> Row:
        return self.analyze(hard, "symbolic"), self.analyze(easy, "symbolic"), TWIN_RATIO

    def growth(self, shape: Callable[[int], str], size: int) -> Row:
        return self.analyze(shape(10 * size)), self.analyze(shape(size)), GROWTH_RATIO

    def auto(self, text: str, better: str) -> Row:
        other = self.analyze(text, better)
        return self.analyze(text), other, AUTO_RATIO + AUTO_SECONDS / other

    def beside_escet(self, text: str, escet: Path) -> Row:
        """Both synthesize. If ESCET is stopped, the time that it had by then counts."""
        self._model.write_text(text)
        out = self._model.with_name("supervisor.cif")
        limit = "--timeout", self._seconds
        seconds, output = timed(CIFC, "synthesize", self._model, "-o", out, "--json", *limit)
        out.unlink(missing_ok=True)
        start = time.monotonic()
        peer, _ = timed("timeout", self._seconds, escet / "cifdatasynth", self._model, "-o", out)
        if not out.exists() and time.monotonic() - start < int(self._seconds):
            peer = inf  # it has refused the model
        return seconds if output and json.loads(output)["states"] else inf, peer, 1


def rows(bench: Bench, escet: Path | None) -> Iterator[tuple[str, Callable[[], Row]]]:
    ranged, counting = "int[0..42]", shapes.clock("if t = 99999: 0 else t + 1 end")
    twins = {
        "`mod` on plain `int`s, beside ranged ones": (
            shapes.remainders("int"),
            shapes.remainders(ranged),
        ),
        "The same with 3,000 idle variables": (
            shapes.remainders("int", 3000),
            shapes.remainders(ranged, 3000),
        ),
        "A counter that wraps by `mod`, beside `if`": (
            shapes.clock("(t + 1) mod 100000"),
            counting,
        ),
        "64 `int` inputs, beside 63": (shapes.sensors(64), shapes.sensors(63)),
    }
    for name, (hard, easy) in twins.items():
        yield name, partial(bench.twins, hard, easy)
    for name, text, better in [
        ("a random number generator", shapes.generator(30269), "explicit"),
        ("twelve mixed digits", shapes.shuffle(12), "explicit"),
        ("a reservoir", shapes.reservoir(3200), "symbolic"),
    ]:
        yield f"`auto` on {name}, beside `{better}`", partial(bench.auto, text, better)
    for name, shape, size in [
        ("Philosophers", shapes.philosophers, 50),
        ("An array that an input indexes", shapes.indexed_array, 50),
        ("An array with a cursor", shapes.cursor_array, 50),
        ("A queue", shapes.queue, 20),
    ]:
        yield f"{name}, {10 * size} beside {size}", partial(bench.growth, shape, size)
    if escet:
        name = "Synthesis for a level of 3,200 values with tables, beside ESCET"
        yield name, partial(bench.beside_escet, shapes.reservoir(3200), escet)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--escet", type=Path, help="the folder with cifdatasynth")
    parser.add_argument("--seconds", type=int, default=120, help="how long one process may take")
    parser.add_argument("--only", default="", help="a regular expression for the rows' names")
    args = parser.parse_args()
    missed = False
    print("| Work | Seconds | Beside | Ratio (bound) |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, measure in rows(Bench(Path(folder), args.seconds), args.escet):
            if re.search(args.only, name):
                own, other, bound = measure()
                within = other < inf and own / other <= bound
                ratio = f"{own / other:.2f} ({bound:.3g})" + ("" if within else " MISSED")
                print(f"| {name} | {own:.2f} | {other:.2f} | {ratio} |", flush=True)
                missed |= not within
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
