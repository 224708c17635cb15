"""Measure `cifc analyze --controller` beside ESCET's `cifcontrollercheck`, for docs/figures.md.

Both get the supervisor that `cifc synthesize` writes for each model. Run this with the Python that
cifc is installed in. It exits 1 if a ratio is over its bound, or if cifc leaves something unknown
that ESCET finishes.
"""

import argparse
import json
import re
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

from analysis import CIFC, count_text, imported_files, once
from synthesis import measured

MEAN_RATIO, MOST_RATIO = 0.4, 1.0


def row(model: Path, args: argparse.Namespace, scratch: Path) -> tuple[str, float | None]:
    """The cells after the model's name, and the ratio of the times if both tools finish."""
    supervisor, log = scratch / "supervisor.cif", scratch / "log"
    limit = ["--timeout", str(args.seconds)]
    if measured([CIFC, "synthesize", model, "-o", supervisor, *limit], log, False)[0] is None:
        return "| no supervisor | |", None
    checked = scratch / "checked.cif"  # only this tells a property that fails from a refusal
    checked.unlink(missing_ok=True)
    peer = [args.escet / "cifcontrollercheck", supervisor, "-o", checked]
    other = once(["timeout", str(args.seconds), *peer], log)[0]
    is_finished = checked.exists()
    own = once([CIFC, "analyze", supervisor, "--controller", "--json", *limit], log)[0]
    found = json.loads(log.read_text())
    if found["stopped"]:
        return f"| unfinished | {f'{other} MISSED' if is_finished else 'unfinished'} |", None
    if not is_finished:
        return f"{count_text(found['states'])} | {own} | unfinished or refused |", None
    ratio = own.seconds / other.seconds
    mark = " MISSED" if ratio > MOST_RATIO else ""
    return f"{count_text(found['states'])} | {own} | {other} | {ratio:.3f}{mark}", ratio


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", type=Path, help="other models than the corpus's")
    parser.add_argument("--shared", type=Path, help="the folder with corpus/")
    parser.add_argument("--escet", type=Path, required=True, help="the folder with its tools")
    parser.add_argument("--seconds", type=int, default=40, help="how long each tool may take")
    parser.add_argument("--only", default="", help="a regular expression for the models' paths")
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
            cells, ratio = row(model, args, Path(scratch))
            ratios += [ratio] if ratio else []
            missed |= "MISSED" in cells
            print(f"| {model.parent.name}/{model.name} | {cells} |", flush=True)
    if not ratios:
        parser.error("no model was measured; give '--shared' or some models")
    mean = geometric_mean(ratios)
    print(f"\nThe geometric mean of {len(ratios)} ratios is {mean:.3f}; its bound is {MEAN_RATIO}.")
    return int(missed or mean > MEAN_RATIO)


if __name__ == "__main__":
    sys.exit(main())
