"""Compare Structured Text, compiled by MATIEC, with the C of the same models, in both orders.

CIFC_MATIEC=FOLDER python benchmarks/plc.py MODEL.cif...
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from plc_runs import compare, matiec

from cifc.compiler import CifError, load_file, run_to
from cifc.ir.controller import ControllerProgram

BATCH = 30
ORDERS = ("restart", "sweep")

Batch = dict[Path, list[ControllerProgram]]


def outcomes(batch: Batch) -> dict[Path, list[str]]:
    """A batch that does not compile is halved, until the model at fault is found."""
    names = {path: [f"m{n}{order}" for order in ORDERS] for n, path in enumerate(batch)}
    programs = {n: p for path in batch for n, p in zip(names[path], batch[path], strict=True)}
    try:
        with tempfile.TemporaryDirectory() as folder:
            found = compare(programs, Path(folder))
        return {path: [found[name] for name in names[path]] for path in batch}
    except AssertionError as failure:
        if len(batch) == 1:
            return {path: [str(failure)] for path in batch}
    items = list(batch.items())
    return outcomes(dict(items[::2])) | outcomes(dict(items[1::2]))


def tally(batch: Batch, counts: Counter[str]) -> None:
    for path, found in (outcomes(batch) if batch else {}).items():
        if all(text.startswith("agrees") for text in found):
            counts["models agree"] += 1
            counts["of them have inputs"] += bool(batch[path][0].inputs)
            counts["cycles end in an error"] += sum(int(text.split()[1]) for text in found)
        else:
            counts["models differ"] += 1
            print(f"FAIL {path}: {found}")
    print(", ".join(f"{count:,} {what}" for what, count in sorted(counts.items())), flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="+", type=Path)
    models = parser.parse_args().models
    if not matiec():
        parser.error("set CIFC_MATIEC to the folder of MATIEC")
    counts: Counter[str] = Counter()
    batch: Batch = {}
    for path in models:
        try:
            machine = run_to("machine", load_file(path), backend="c")
        except CifError:
            counts["models are invalid or refused by --emit c"] += 1
            continue
        batch[path] = [run_to("controller", machine, backend="st", cycle=o).ir for o in ORDERS]
        if len(batch) == BATCH:
            tally(batch, counts)
            batch = {}
    tally(batch, counts)
    return int(counts["models differ"] > 0 or counts["models agree"] == 0)


if __name__ == "__main__":
    sys.exit(main())
