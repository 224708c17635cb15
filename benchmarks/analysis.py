"""Measure `cifc analyze` beside ESCET's `cifdatasynth`, and print the table of docs/figures.md.

ESCET gets a copy of each model in which all is plant and controllable, so that it too finds the
reachable states and those of them that block. Run this with the Python that cifc is installed in.
It exits 1 if a ratio is over its bound, or if cifc leaves something unknown that ESCET finishes.
"""

import argparse
import json
import re
import shutil
import sys
import tempfile
from decimal import Decimal
from pathlib import Path
from statistics import geometric_mean, median

from measure import Command, Cost, in_turn

from cifc.compiler import load_file, run_to

CIFC = Path(sys.executable).with_name("cifc")
OPTIONS = (
    "--forward-reach=true --edge-workset=true --edge-granularity=per-event "
    "--bdd-simplify= --bdd-output=nodes"
)
MEAN_RATIO, MOST_RATIO, MOST_MEGABYTES = 0.3, 1.0, 2_000
TIMED_OUT = "124"  # the exit code of `timeout`

# Both tools exit with 1 for some findings, so the output and the code go to files.
_RECORDING = 'log=$1; shift; "$@" >"$log" 2>"$log.err"; echo $? >"$log.code"'


def imported_files(model: Path) -> tuple[Path, ...]:
    program = run_to("ast", load_file(model)).ir
    return tuple(sorted(Path(file.span.source.path).resolve() for file in program.files))


def as_plant(model: Path, files: tuple[Path, ...], folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    for file in files:
        text = re.sub(r"\b(requirement|supervisor)\b", "plant", file.read_text(errors="replace"))
        copy = folder / file.relative_to(file.anchor)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(re.sub(r"\buncontrollable\b", "controllable", text))
    return folder / model.relative_to(model.anchor)


def once(command: Command, log: Path) -> tuple[Cost, str, str]:
    """The cost, the exit code and all output."""
    (cost,) = in_turn([["sh", "-c", _RECORDING, "sh", log, *command]], rounds=1)
    code, errors = (Path(f"{log}.{suffix}").read_text() for suffix in ("code", "err"))
    return (
        cost,
        code.strip(),
        errors if code.strip() != "0" and "ERROR" in errors else log.read_text(),
    )


def compare(model: Path, peer: Command, rounds: int, log: Path) -> tuple[Cost, Cost, int] | str:
    """The median costs of cifc and ESCET and the number of states, or why there are none."""
    ours, theirs = [], []
    for _ in range(rounds):
        cost, code, output = once(peer, log)
        if code == TIMED_OUT:
            return "ESCET does not finish"
        if code != "0" and "Empty supervisor" not in output:
            return "ESCET refuses it"
        theirs.append(cost)
        cost, _, output = once([CIFC, "analyze", model, "--json"], log)
        if not output or (found := json.loads(output))["stopped"]:
            return "cifc does not finish MISSED"
        ours.append(cost)
    own, other = (Cost(*map(median, zip(*costs, strict=True))) for costs in (ours, theirs))
    return own, other, found["states"]


def count_text(count: int) -> str:
    return f"{count:,}" if count < 10**7 else f"{Decimal(count):.1e}".replace("+", "")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", type=Path, help="other models than the corpus's")
    parser.add_argument("--shared", type=Path, help="the folder with corpus/")
    parser.add_argument("--escet", type=Path, required=True, help="the folder with cifdatasynth")
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("--seconds", type=int, default=120, help="how long ESCET may take")
    parser.add_argument("--only", default="", help="a regular expression for the models' paths")
    parser.add_argument("--as-is", action="store_true", help="give ESCET the model unchanged")
    args = parser.parse_args()
    folder = args.shared / "corpus/escet/benchmarks" if args.shared else None
    models = [*(sorted(folder.rglob("*.cif")) if folder else ()), *args.models]
    ratios, missed, done = [], False, set()
    print("| Model | States | cifc | ESCET | Time ratio |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for model in [path.resolve() for path in models if re.search(args.only, str(path))]:
            if (files := imported_files(model)) in done:  # files that import each other
                continue
            done.add(files)
            given = model if args.as_is else as_plant(model, files, Path(scratch, "plant"))
            peer = ["timeout", str(args.seconds), args.escet / "cifdatasynth", given]
            peer += [*OPTIONS.split(), "-o", Path(scratch, "supervisor.cif")]
            result = compare(model, peer, args.rounds, Path(scratch, "log"))
            if isinstance(result, str):
                cells = f"| | {result} |"
            else:
                own, other, states = result
                ratios.append(own.seconds / other.seconds)
                within = ratios[-1] <= MOST_RATIO and own.megabytes < MOST_MEGABYTES
                cells = f"{count_text(states)} | {own} | {other} | {ratios[-1]:.3f}"
                cells += "" if within else " MISSED"
            missed |= "MISSED" in cells
            print(f"| {model.parent.name}/{model.name} | {cells} |", flush=True)
    if not ratios:
        parser.error("no model was measured; give '--shared' or some models")
    mean = geometric_mean(ratios)
    print(f"\nThe geometric mean of {len(ratios)} ratios is {mean:.3f}; its bound is {MEAN_RATIO}.")
    return int(missed or mean > MEAN_RATIO)


if __name__ == "__main__":
    sys.exit(main())
