"""Measure `cifc MODEL --verify` beside ESCET's unchecked linearization, for docs/figures.md.

Run it with the Python that cifc is installed in. It exits 1 if a ratio is over its bound.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import Command, in_turn

CIFC = Path(sys.executable).with_name("cifc")
BOUND = 0.75
PREFIX = "escet/benchmarks/"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, required=True, help="the folder with corpus/")
    parser.add_argument("--escet", type=Path, required=True, help="the folder with cif2cif")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", nargs="+", default=[""], help="parts of the models' paths")
    args = parser.parse_args()
    corpus = args.shared.resolve() / "corpus"
    names = [json.loads(row)["file"] for row in (corpus / "expected.jsonl").open()]
    names = [n for n in names if n.startswith(PREFIX) and any(part in n for part in args.only)]
    print(f"| Model | `cifc --verify` | ESCET | Time ratio ({BOUND}) |\n|---|---|---|---|")
    missed = 0
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "output.cif")
        for name in names:
            model, title = corpus / name, name.removeprefix(PREFIX)
            ours: Command = [CIFC, model, "--verify", "-o", output]
            peer: Command = [args.escet / "cif2cif", model, "-t", "linearize-product", "-o", output]
            try:
                own, other = in_turn([ours, peer], args.rounds)
            except subprocess.CalledProcessError:  # ESCET refuses a model without automata
                print(f"| {title} | {in_turn([ours], args.rounds)[0]} | refuses it | |")
                continue
            ratio = own.seconds / other.seconds
            missed += ratio > BOUND
            mark = " MISSED" if ratio > BOUND else ""
            print(f"| {title} | {own} | {other} | {ratio:.2f}{mark} |", flush=True)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
