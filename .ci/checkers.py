#!/usr/bin/env python3
"""Run SPIN, TLC, z3 and mCRL2 on what cifc emits for the corpus, and compare with its reference.

count   the tool finds the reference's states, and its other figures where it counts them
error   the tool reports the run-time error that the reference has
read    the tool reads the output, for a model under escet/benchmarks/, core/ or traps/

A target may refuse a model outside those folders and the sample. Without --all, only the sample
runs. mCRL2 is left out where it is not on PATH; any other missing tool is a failure.
"""

import argparse
import json
import shutil
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

import checkers  # noqa: E402

from cifc.compiler import CifError, compile_file  # noqa: E402

ACCEPTED = ("escet/benchmarks/", "core/", "traps/")
MOST_STATES_FOR_Z3 = 150
SAMPLE = (
    "traps/",
    "core/train_gate_",
    "core/core_1",
    "benchmarks/body_comfort_system/bcs_static",
    "benchmarks/dining_philosophers/",
    "benchmarks/swarm/swarm_clustering",
    "tests/cif2mcrl2/asgn_out_of_range",
    "tests/cif2supremica/jumping.cif",
    "tests/datasynth/if_preds.cif",
    "tests/explorer/out_of_list_range_too_few",
    "tests/simulator/misc/long_expression",
)


def kind_of_check(target, row):
    figures = row.get("explore")
    if "runtime_error" in row:
        return "error"
    if figures and figures["depth"] is None:
        return "count" if target != "smt2" or figures["states"] <= MOST_STATES_FOR_Z3 else "read"
    return "read" if row["file"].startswith(ACCEPTED) else None


def run(corpus, job):
    """The outcome, and what is wrong."""
    target, kind, row = job
    try:
        text = compile_file(corpus / row["file"], backend=target)
    except CifError as refusal:
        is_fair = {diagnostic.code for diagnostic in refusal.diagnostics} == {"unsupported"}
        if is_fair and not any(text in row["file"] for text in (*ACCEPTED, *SAMPLE)):
            return "refused", ""
        return "failed", str(refusal)
    with tempfile.TemporaryDirectory() as folder:
        try:
            if kind == "read":
                checkers.READ[target](text, Path(folder))
                return "passed", ""
            found = checkers.CHECK[target](text, Path(folder))
        except checkers.TooLarge:
            return "only read", ""
        except checkers.ToolError as stop:
            return "failed", " ".join(str(stop).split())[-600:]
    wrong = checkers.differences(found, row.get("explore"))
    return ("failed", "; ".join(wrong)) if wrong else ("passed", "")


def usable(target):
    absent = [program for program in checkers.PROGRAMS[target] if not shutil.which(program)]
    absent += ["tla2tools.jar"] * (target == "tla" and not checkers.tlc_jar())
    if absent and target != "mcrl2":
        sys.exit(f"{target} needs {' and '.join(absent)}")
    if absent:
        print(f"mcrl2 is left out: {absent[0]} is not on PATH")
    return not absent


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--all", action="store_true", help="every model, not the sample")
    parser.add_argument("--only", nargs="+", help="models whose path holds one of these texts")
    parser.add_argument("--target", nargs="+", choices=checkers.CHECK, default=list(checkers.CHECK))
    parser.add_argument("--corpus", type=Path, default=ROOT.parent / "shared" / "corpus")
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()

    wanted = args.only or ([""] if args.all else SAMPLE)
    rows = map(json.loads, (args.corpus / "expected.jsonl").read_text().splitlines())
    rows = [row for row in rows if any(text in row["file"] for text in wanted)]
    jobs = [
        (target, kind, row)
        for target in filter(usable, args.target)
        for row in rows
        if (kind := kind_of_check(target, row))
    ]
    tally = {}
    with ProcessPoolExecutor(args.jobs) as pool:
        results = pool.map(partial(run, args.corpus), jobs)
        for (target, kind, row), (outcome, why) in zip(jobs, results, strict=True):
            tally.setdefault((target, kind), Counter())[outcome] += 1
            if outcome == "failed":
                print(f"FAIL {target} {kind} {row['file']}: {why}", flush=True)
    for (target, kind), counts in sorted(tally.items()):
        print(f"{target:8}{kind:6}", ", ".join(f"{n} {what}" for what, n in sorted(counts.items())))
    return 1 if not jobs or any(counts["failed"] for counts in tally.values()) else 0


if __name__ == "__main__":
    sys.exit(main())
