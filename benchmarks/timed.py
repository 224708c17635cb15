"""Measure `cifc simulate --until`, beside ESCET's simulator if it is given.

It prints the tables of docs/figures.md, and exits 1 if a ratio is over its bound.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import Command, in_turn

CIFC = Path(sys.executable).with_name("cifc")
TIMERS_ONLY, INTEGRATED = 0.25, 0.8
MOST_TIME_GROWTH, MOST_MEMORY_GROWTH = 12, 1.1
MOST_TIMERS_GROWTH, TIMERS, TIMERS_UNTIL = 15, 40, 30
LONG_RUNS = {"timer_two": 2_000, "thermostat": 500, "oscillator": 200}
TABLES = ["speed", "growth", "timers"]

Row = tuple[list[str], bool]  # the cells, and whether the ratios are within their bounds


def run(model: Path, until: float, *options: str | Path) -> Command:
    return [CIFC, "simulate", model, "--until", str(until), *options]


def needs_scipy(command: Command) -> bool:
    traced = [sys.executable, "-X", "importtime", *command]
    return "scipy" in subprocess.run(traced, capture_output=True, text=True, check=True).stderr


def speed(models: dict[Path, float], escet: Path | None, rounds: int) -> Iterator[Row]:
    for model, until in models.items():
        commands = [run(model, until)]
        if escet:
            commands.append(
                [escet / "cifsim", model, "-i", "auto", "-a", "first", "-t", str(until)]
            )
        is_integrated = needs_scipy(commands[0])
        bound = INTEGRATED if is_integrated else TIMERS_ONLY
        ours, *theirs = in_turn(commands, rounds)
        ratios = [ours.seconds / other.seconds for other in theirs]
        cells = [
            model.stem,
            "integrated" if is_integrated else "timers",
            *map(str, [ours, *theirs]),
        ]
        yield [*cells, *(f"{r:.3f} ({bound})" for r in ratios)], all(r <= bound for r in ratios)


def growth(models: dict[Path, float], rounds: int, table: Path) -> Iterator[Row]:
    """The table gets ten rows for each unit of time, so it grows with the run too."""
    for model in models:
        if until := LONG_RUNS.get(model.stem):
            ends = [0.001, until, 10 * until]
            start, short, long = in_turn(
                [run(model, end, "--step", "0.1", "-o", table) for end in ends], rounds
            )
            time = (long.seconds - start.seconds) / max(short.seconds - start.seconds, 1e-9)
            memory = long.megabytes / short.megabytes
            cells = [f"{model.stem}, {until:,} to {10 * until:,}", str(short), str(long)]
            cells += [f"{time:.1f} ({MOST_TIME_GROWTH})", f"{memory:.2f} ({MOST_MEMORY_GROWTH})"]
            yield cells, time <= MOST_TIME_GROWTH and memory <= MOST_MEMORY_GROWTH


def timers(count: int, shape: str) -> str:
    """So many automata, each with one timer."""
    lines = []
    for n in range(count):
        period = 1 + n % 7 if shape == "shared periods" else 1 + n / count
        body = f"cont c der 1; location: initial; edge e when c >= {period} do c := 0;"
        if shape == "changing rates and invariants":
            body = f"""cont c;
                location up: initial; equation c' = 1; invariant c <= {period};
                  edge when c >= {period} goto down;
                location down: equation c' = -2; edge e when c <= 0 goto up;"""
        lines.append(f"automaton t{n}: event e; {body} end")
    return "\n".join(lines)


def many_timers(rounds: int, folder: Path) -> Iterator[Row]:
    """Ten times the timers also give ten times the events."""
    for shape in "own periods", "shared periods", "changing rates and invariants":
        commands = []
        for count in TIMERS, 10 * TIMERS:
            model = folder / f"timers{count}.cif"
            model.write_text(timers(count, shape))
            commands.append(run(model, TIMERS_UNTIL))
        few, many = in_turn(commands, rounds)
        ratio = many.seconds / few.seconds
        cells = [shape, str(few), str(many), f"{ratio:.1f} ({MOST_TIMERS_GROWTH})"]
        yield cells, ratio <= MOST_TIMERS_GROWTH


def show(headings: list[str], rows: Iterator[Row]) -> int:
    """Print a table, and count the rows that miss a bound."""
    print(f"\n| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
    missed = 0
    for cells, within in rows:
        print(f"| {' | '.join(cells)}{'' if within else ' MISSED'} |", flush=True)
        missed += not within
    return missed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, required=True, help="the folder with corpus/")
    parser.add_argument("--escet", type=Path, help="the folder with cifsim")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", nargs="+", help="names of models in the corpus's timed/")
    parser.add_argument("--tables", nargs="+", choices=TABLES)
    args = parser.parse_args()
    corpus = args.shared.resolve() / "corpus"
    rows = map(json.loads, (corpus / "expected.jsonl").read_text().splitlines())
    ends = {corpus / r["file"]: r["timed"]["until"] for r in rows if r["file"].startswith("timed/")}
    models = {
        model: end for model, end in ends.items() if model.stem in (args.only or [model.stem])
    }
    tables, missed = args.tables or TABLES, 0
    if "speed" in tables:
        headings = ["Model", "Has", "cifc", "ESCET", "Time ratio (bound)"]
        missed += show(
            headings[: None if args.escet else 3], speed(models, args.escet, args.rounds)
        )
    if "growth" in tables:
        headings = ["End time", "Short", "Long", "Time ratio (bound)", "Memory ratio (bound)"]
        with tempfile.TemporaryDirectory() as scratch:
            missed += show(headings, growth(models, args.rounds, Path(scratch, "run.csv")))
    if "timers" in tables:
        headings = ["Timers with", str(TIMERS), str(10 * TIMERS), "Time ratio (bound)"]
        with tempfile.TemporaryDirectory() as scratch:
            missed += show(headings, many_timers(args.rounds, Path(scratch)))
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
