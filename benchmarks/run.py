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

from measure import Command, in_turn, instructions
from shapes import SHAPES, Files

CIFC = Path(sys.executable).with_name("cifc")
FAMILIES = {
    "philosophers": 1_000,
    "barrier": 500,
    "trains": 500,
    "supervisor": 30,
    "unfolded": 2_000,
}
MOST_GROWTH = 11  # of the instructions; wall time also measures the cache, and has no bound
MOST_MEMORY_GROWTH = 12
MOST_MEMORY = 0.3
# From a large model to the bound on its time, as a part of ESCET's.
LARGE = {("supervisor", 100): 0.15, ("philosophers", 1000): 0.15, ("unfolded", 5000): 0.12}

Row = tuple[list[str], bool]  # the cells, and whether the ratios are within their bounds


class Bench:
    def __init__(self, args: argparse.Namespace, scratch: Path) -> None:
        self.shared: Path = args.shared.resolve()
        self.escet: Path | None = args.escet
        self.released: Path | None = args.released
        self.rounds: int = args.rounds
        self.seconds: float = args.seconds
        self.only: str = args.only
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
        self, title: str, ours: Command, theirs: Command | None, bounds: tuple[float, float]
    ) -> Row:
        peer = [theirs] if theirs else []
        seconds = self.seconds / 4 if title.endswith(".cif") else self.seconds
        try:
            costs = in_turn([ours, *peer], self.rounds, seconds)
        except subprocess.CalledProcessError:  # ESCET refuses a model without automata
            (cost,) = in_turn([ours], self.rounds)
            return [title, str(cost), "refuses it", "", ""], True
        cells = [title, *map(str, costs)]
        ratios = [own / other for own, other in zip(*costs, strict=True)] if peer else []
        pairs = list(zip(ratios, bounds, strict=False))
        cells += [f"{ratio:.3f} ({bound})" for ratio, bound in pairs]
        return cells, all(ratio <= bound for ratio, bound in pairs)

    def tool(self, name: str, *arguments: str | Path) -> Command | None:
        return [self.escet / name, *arguments] if self.escet else None

    def speed(self) -> Iterator[Row]:
        models = [(name, path, (0.12, MOST_MEMORY)) for name, path in self.benchmarks().items()]
        sized = {family: (most, MOST_MEMORY) for family, most in LARGE.items()}
        for (name, size), bounds in (sized | {("barrier", 10): (0.02, 0.03)}).items():
            models.append((f"{name} {size}", self.write(self.family(name, size)), bounds))
        rows = []
        for title, model, bounds in models:
            peer = self.tool("cif2cif", model, "-t", "linearize-product", "-o", self.output)
            rows.append((title, self.compile(model), peer, bounds))
        station = self.benchmarks()["festo/station5.cif"]
        explore: Command = [CIFC, "explore", station, "--json"]
        peer = self.tool("cifexplorer", station, "-c", "no")
        rows.append(("exploring festo/station5.cif", explore, peer, (0.5, 0.15)))
        if self.released:
            ours = self.compile(self.write(self.family("trains", 1000)))
            title = "trains 1000, beside the released cifc"
            rows.append((title, ours, [self.released, *ours[1:]], (0.3, 1)))
        return (self.versus(*row) for row in rows if re.search(self.only, row[0]))

    def growth(self) -> Iterator[Row]:
        makers: dict[str, tuple[Callable[[int], Files], int]] = {
            name: (partial(self.family, name), size) for name, size in FAMILIES.items()
        }
        for name, (make, size) in (makers | SHAPES).items():
            if not re.search(self.only, name):
                continue
            models = [
                self.write(files) for files in ({"model.cif": ""}, make(size), make(10 * size))
            ]
            commands = list(map(self.compile, models))
            costs = in_turn(commands, self.rounds, self.seconds)
            rows = [map(instructions, commands), *zip(*costs, strict=True)]
            ratios = [(large - empty) / max(small - empty, 1e-9) for empty, small, large in rows]
            cells = [f"{name} {size:,} to {10 * size:,}", *map(str, costs[1:])]
            within = ratios[0] <= MOST_GROWTH and ratios[2] <= MOST_MEMORY_GROWTH
            yield [*cells, *(f"{ratio:.1f}" for ratio in ratios)], within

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
    "speed": ["Work", "cifc", "Peer", "Time ratio (bound)", "Memory ratio (bound)"],
    "growth": ["Shape", "Small", "Large", "Instructions ratio", "Time ratio", "Memory ratio"],
    "size": ["Model", "cifc", "ESCET", "Ratio"],
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--shared", type=Path, required=True, help="the folder with corpus/ and tools/"
    )
    parser.add_argument("--escet", type=Path, help="the folder with cif2cif and cifexplorer")
    parser.add_argument("--released", type=Path, help="the `cifc` command of the last release")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument(
        "--seconds", type=float, default=40, help="for each row, and a quarter for a benchmark"
    )
    parser.add_argument("--only", default="", help="a pattern for the rows of speed and growth")
    parser.add_argument("--tables", nargs="+", choices=HEADINGS, default=list(HEADINGS))
    args = parser.parse_args()
    missed = 0
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(args, Path(scratch))
        for table in args.tables:
            headings = HEADINGS[table][: None if args.escet or table == "growth" else 2]
            print(f"\n| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
            for cells, within in getattr(bench, table)():
                print(f"| {' | '.join(cells)}{'' if within else ' MISSED'} |", flush=True)
                missed += not within
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
