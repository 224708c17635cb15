"""Walk the controller of each corpus model beside the simulator, under the sanitizers.

It tries every 25th model, or with `--all`, every one.
"""

import argparse
import json
import sys
import tempfile
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from walks import Walk, build, running, texts  # noqa: E402

from cifc.compiler import CifError, load_file  # noqa: E402

BATCH = 40
STEPS = 30


def walk_all(models: dict[str, Path], controllers: dict[str, dict[str, str]]) -> Counter[str]:
    counts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        program = build(controllers, Path(folder))
        for name in controllers:
            try:
                with running(program, name) as ask:
                    counts += Walk(load_file(models[name]), ask).run(STEPS)
                counts["models agree"] += 1
            except (AssertionError, CifError) as difference:
                print(f"FAIL {models[name]}: {difference!r:.600}", flush=True)
                counts["models differ"] += 1
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default=ROOT.parent / "shared" / "corpus")
    parser.add_argument("--all", action="store_true")
    parser.add_argument("--only", nargs="+", help="models whose path holds one of these texts")
    args = parser.parse_args()
    rows = map(json.loads, (args.corpus / "expected.jsonl").read_text().splitlines())
    files = [row["file"] for row in rows if "error_lines" not in row]
    if args.only:
        files = [file for file in files if any(text in file for text in args.only)]
    elif not args.all:
        files = files[::25]

    counts: Counter[str] = Counter()
    models = {f"m{number}": args.corpus / file for number, file in enumerate(files)}
    batch: dict[str, dict[str, str]] = {}
    for name, path in models.items():
        try:
            batch[name] = texts(load_file(path), name)
        except CifError as refusal:
            crashed = refusal.diagnostics[0].code == "internal"
            counts["models differ" if crashed else "models refused"] += 1
            if crashed:
                print(f"FAIL {path}: {refusal}", flush=True)
        if len(batch) == BATCH:
            counts += walk_all(models, batch)
            batch = {}
    counts += walk_all(models, batch) if batch else Counter()
    print(", ".join(f"{count:,} {what}" for what, count in sorted(counts.items())))
    return int(counts["models differ"] > 0 or counts["models agree"] == 0)


if __name__ == "__main__":
    sys.exit(main())
