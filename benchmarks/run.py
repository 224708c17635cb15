"""Measure cifc, beside ESCET if it is given, and print the tables of docs/figures.md.

Run it with the Python that cifc is installed in. It exits 1 if a ratio is over its bound.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from measure import Command, in_turn
from shapes import SHAPES, Files

CIFC = Path(sys.executable).with_name("cifc")
FAMILIES = {"philosophers": 1_000, "barrier": 500, "trains": 500}
MOST_GROWTH = 12
SECONDS_PER_SHAPE = 40  # a small model costs little more than start-up, so it needs many rounds

Row = tuple[list[str], bool]  # the cells, and whether the ratios are within their bounds


class Bench:
    def __init__(self, shared: Path, escet: Path | None, rounds: int, scratch: Path) -> None:
        self.shared = shared
        self.escet = escet
        self.rounds = rounds
        self.scratch = scratch
        self.output = scratch / "output.cif"

    def family(self, name: str, size: int) -> Files:
        command = [sys.executable, self.shared / "tools" / "families.py", name, str(size)]
        return {"model.cif": subprocess.check_output(command, text=True)}

    def write(self, files: Files) -> Path:
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        for name, text in files.items():
            (folder / name).write_text(text)
        return folder / "model.cif"

    def benchmarks(self) -> dict[str, Path]:
        corpus, prefix = self.shared / "corpus", "escet/benchmarks/"
        names = [json.loads(row)["file"] for row in (corpus / "expected.jsonl").open()]
        return {
            name.removeprefix(prefix): corpus / name for name in names if name.startswith(prefix)
        }

    def compile(self, model: Path) -> Command:
        return [CIFC, model, "-o", self.output]

    def versus(
        self, title: str, ours: Command, tool: str, theirs: Command, bounds: tuple[float, float]
    ) -> Row:
        peer = [[self.escet / tool, *theirs]] if self.escet else []
        try:
            costs = in_turn([ours, *peer], self.rounds)
        except subprocess.CalledProcessError:  # ESCET refuses a model without automata
            (cost,) = in_turn([ours], self.rounds)
            return [title, str(cost), "refuses it", "", ""], True
        cells = [title, *map(str, costs)]
        ratios = [own / other for own, other in zip(*costs, strict=True)] if peer else []
        pairs = list(zip(ratios, bounds, strict=False))
        cells += [f"{ratio:.3f} ({bound})" for ratio, bound in pairs]
        return cells, all(ratio <= bound for ratio, bound in pairs)

    def speed(self) -> Iterator[Row]:
        models = [(name, path, (0.4, 0.6)) for name, path in self.benchmarks().items()]
        for name, size, bounds in (
            ("philosophers", 1000, (0.5, 0.6)),
            ("barrier", 10, (0.02, 0.03)),
        ):
            models.append((f"{name} {size}", self.write(self.family(name, size)), bounds))
        for title, model, bounds in models:
            linearize: Command = [model, "-t", "linearize-product", "-o", self.output]
            yield self.versus(title, self.compile(model), "cif2cif", linearize, bounds)
        station = self.benchmarks()["festo/station5.cif"]
        explore: Command = [CIFC, "explore", station, "--json"]
        yield self.versus(
            "exploring festo/station5.cif",
            explore,
            "cifexplorer",
            [station, "-c", "no"],
            (0.5, 0.15),
        )

    def growth(self) -> Iterator[Row]:
        makers: dict[str, tuple[Callable[[int], Files], int]] = {
            name: (partial(self.family, name), size) for name, size in FAMILIES.items()
        }
        for name, (make, size) in (makers | SHAPES).items():
            models = [
                self.write(files) for files in ({"model.cif": ""}, make(size), make(10 * size))
            ]
            start, *costs = in_turn(list(map(self.compile, models)), self.rounds, SECONDS_PER_SHAPE)
            ratios = [
                (b - base) / max(a - base, 1e-9) for base, a, b in zip(start, *costs, strict=True)
            ]
            cells = map(str, costs)
            title = f"{name} {size:,} to {10 * size:,}"
            yield [title, *cells, *(f"{ratio:.1f}" for ratio in ratios)], max(ratios) <= MOST_GROWTH

    def size(self) -> Iterator[Row]:
        large = self.shared / "corpus/escet/tests/event_based/lang_equiv/large_example.cif"
        for name, model in (self.benchmarks() | {large.name: large}).items():
            commands = [self.compile(model)]
            if self.escet:
                steps = "linearize-product,simplify-values-no-refs"
                commands.append([self.escet / "cif2cif", model, "-t", steps, "-o", self.output])
            sizes = []
            for command in commands:
                is_ours = command[0] == CIFC
                if not subprocess.run(command, check=is_ours, capture_output=True).returncode:
                    sizes.append(len(re.sub(r"//.*|\s", "", self.output.read_text())))
            ratios = [sizes[0] / other for other in sizes[1:]]
            cells = [name, *(f"{size:,}" for size in sizes), *(f"{ratio:.2f}" for ratio in ratios)]
            cells += ["refuses it", ""] if len(sizes) < len(commands) else []
            yield cells, all(ratio < 1 for ratio in ratios)


HEADINGS = {
    "speed": ["Work", "cifc", "ESCET", "Time ratio (bound)", "Memory ratio (bound)"],
    "growth": ["Shape", "Small", "Large", "Time ratio", "Memory ratio"],
    "size": ["Model", "cifc", "ESCET", "Ratio"],
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--shared", type=Path, required=True, help="the folder with corpus/ and tools/"
    )
    parser.add_argument("--escet", type=Path, help="the folder with cif2cif and cifexplorer")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--tables", nargs="+", choices=HEADINGS, default=list(HEADINGS))
    args = parser.parse_args()
    missed = 0
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args.shared.resolve(), args.escet, args.rounds, Path(scratch))
        for table in args.tables:
            headings = HEADINGS[table][: None if args.escet or table == "growth" else 2]
            print(f"\n| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
            for cells, within in getattr(bench, table)():
                print(f"| {' | '.join(cells)}{'' if within else ' MISSED'} |", flush=True)
                missed += not within
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
