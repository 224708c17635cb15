"""Measure `cifc synthesize` beside ESCET's `cifdatasynth`, and print the table of docs/figures.md.

ESCET runs with its defaults and with its fast options, and the faster run counts. The guards are
compared with those of its defaults. Run this with the Python that cifc is installed in. It exits 1
if a figure is over its bound.
"""

import argparse
import json
import re
import resource
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

from analysis import CIFC, count_text, imported_files, once
from measure import Command, Cost

from cifc.compiler import load_file, run_to
from cifc.ir.text import expr_text

FAST = ["--forward-reach=true", "--bdd-simplify=", "--bdd-output=nodes"]
MEAN_RATIO, MOST_RATIO, MOST_MEGABYTES = 0.4, 1.0, 2_000
MOST_GUARD_RATIO = {"agv.cif": 0.1, "lithography_init.cif": 0.1}
USUAL_GUARD_RATIO = 1.1


def guard_length(path: Path) -> int:
    """The characters in the guards of `sup`, in its initial predicate and in its variables."""
    model = run_to("composition", load_file(path)).ir
    (added,) = [automaton for automaton in model.automata if automaton.name == "sup"]
    parts = [v for v in model.declarations.variables if v.name.startswith("sup.")]
    exprs = [edge.guard for edge in added.edges] + [part.definition for part in parts]
    exprs += [predicate.expr for predicate in added.locations[0].initial]
    return sum(len(expr_text(expr)) for expr in exprs) + sum(len(part.name) for part in parts)


def measured(command: Command, log: Path, by_cpu: bool) -> tuple[Cost | None, str]:
    """The cost of a run, or None if it did not succeed, and its output."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    cost, code, output = once(command, log)
    if by_cpu:
        cost = cost._replace(seconds=sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return cost if code == "0" else None, output


def of_escet(
    model: Path, args: argparse.Namespace, scratch: Path
) -> tuple[Cost | None, int | None]:
    """The cost of its faster run, and the length of its default guards."""
    limit = ["prlimit", f"--cpu={args.seconds}"] if args.cpu else ["timeout", str(args.seconds)]
    command = [*limit, args.escet / "cifdatasynth", model, "-o", scratch / "theirs.cif"]
    plain, output = measured(command, scratch / "log", args.cpu)
    if plain is None and "ERROR" in output:
        return None, None
    length = guard_length(scratch / "theirs.cif") if plain else None
    fast, _ = measured([*command, *FAST], scratch / "log", args.cpu)
    return min(filter(None, [plain, fast]), default=None), length


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", type=Path, help="other models than the corpus's")
    parser.add_argument("--shared", type=Path, help="the folder with corpus/")
    parser.add_argument("--escet", type=Path, required=True, help="the folder with cifdatasynth")
    parser.add_argument("--seconds", type=int, default=40, help="how long ESCET may take")
    parser.add_argument("--only", default="", help="a regular expression for the models' paths")
    parser.add_argument("--cpu", action="store_true", help="count CPU time, on a busy machine")
    parser.add_argument("--keep", type=Path, help="keeps ESCET's figures for the next run")
    args = parser.parse_args()
    folder = args.shared / "corpus/escet/benchmarks" if args.shared else None
    models = [*(sorted(folder.rglob("*.cif")) if folder else ()), *args.models]
    kept = json.loads(args.keep.read_text()) if args.keep and args.keep.exists() else {}
    ratios, missed, done = [], False, set()
    print("| Model | States | cifc | ESCET | Time ratio | Guards | ESCET's |\n" + "|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        for model in [path.resolve() for path in models if re.search(args.only, str(path))]:
            if (files := imported_files(model)) in done:  # files that import each other
                continue
            done.add(files)
            if (name := f"{model.parent.name}/{model.name}") not in kept:
                kept[name] = of_escet(model, args, scratch)
                if args.keep:
                    args.keep.write_text(json.dumps(kept))
            other, their_length = kept[name][0] and Cost(*kept[name][0]), kept[name][1]
            command = [CIFC, "synthesize", model, "-o", scratch / "ours.cif", "--json"]
            command += [] if other else ["--timeout", str(3 * args.seconds)]
            own, output = measured(command, scratch / "log", args.cpu)
            if own is None:
                missed |= bool(other)
                print(f"| {name} | | no supervisor | {f'{other} MISSED' if other else ''} | | | |")
                continue
            length, ratio = guard_length(scratch / "ours.cif"), ""
            within = own.megabytes < MOST_MEGABYTES
            if other:
                ratios.append(own.seconds / other.seconds)
                ratio, within = f"{ratios[-1]:.2f}", within and ratios[-1] <= MOST_RATIO
            if their_length:
                most = MOST_GUARD_RATIO.get(model.name, USUAL_GUARD_RATIO)
                within = within and length <= most * their_length
            missed |= not within
            cells = [
                name,
                count_text(json.loads(output)["states"]),
                own,
                other or "no result",
                ratio,
            ]
            cells += [f"{length:,}", f"{their_length:,}" if their_length else "no result"]
            print(f"| {' | '.join(map(str, cells))}{'' if within else ' MISSED'} |", flush=True)
    if not ratios:
        parser.error("no model was measured; give '--shared' or some models")
    mean = geometric_mean(ratios)
    print(f"\nThe geometric mean of {len(ratios)} ratios is {mean:.3f}; its bound is {MEAN_RATIO}.")
    return int(missed or mean > MEAN_RATIO)


if __name__ == "__main__":
    sys.exit(main())
