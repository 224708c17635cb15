"""Controllers beside those of ESCET's C99 generator: the events, the time of a cycle, the size.

Both programs get the same seeded inputs. A plant by itself has no inputs and never comes to rest,
so a model also runs `mapped`: each event waits for an input of its own to change.
"""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from statistics import median

from controller_mains import main_for_cifc, main_for_escet

from cifc.compiler import CifError, load_file, run_to
from cifc.ir.controller import ControllerProgram
from cifc.ir.keywords import escaped
from cifc.passes.emit.c import C

LARGEST = ["bridge/requirements.cif", "waterway_lock.cif", "wafer_scanner_n2/System.cif"]
ESCET_FLAGS = ["-DEVENT_OUTPUT=1", "-DCHECK_RANGES=1"]

GENERATE = """
import org.eclipse.escet.cif.codegen.CodeGenApp;
public class Generate { public static void main(String[] words) throws Exception {
  for (int i = 0; i < words.length; i += 2) {
    String[] options = {"--gui=off", words[i], "-l", "c99", "-p", "m", "-o", words[i + 1]};
    Thread own = new Thread(() -> new CodeGenApp().run(options, false));
    own.start();
    own.join();
  } } }
"""


def run(*command: str | Path, cwd: Path, check: bool = True) -> str:
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=1800)
    if check and done.returncode:
        raise RuntimeError(f"{command[0]} failed in {cwd}: {done.stderr[:500]}")
    return done.stdout


def mapped(model: Path) -> Path:
    events = run_to("composition", load_file(model)).ir.declarations.events
    lines = [f'import "{model.name}";', "automaton hardware_mapping:"]
    lines += [f"input bool pin{n}; disc bool seen{n};" for n in range(len(events))]
    lines += ["location: initial;"]
    for n, event in enumerate(events):
        lines.append(f"edge .{escaped(event.name)} when pin{n} != seen{n} do seen{n} := pin{n};")
    path = model.with_suffix(".mapped.cif")
    path.write_text("\n".join([*lines, "end\n"]))
    return path


def generate(models: list[Path], classpath: str, scratch: Path) -> dict[Path, ControllerProgram]:
    """From a folder with both controllers to the program, for each model that both accept."""
    programs = {}
    for model in models:
        try:
            program = run_to("controller", load_file(model), backend="c").ir
        except CifError:
            continue
        events = program.events
        if events and all(event.control for event in events):  # or ESCET refuses it
            programs[model.with_suffix(".out")] = program
    (scratch / "Generate.java").write_text(GENERATE)
    pairs = [path for folder in programs for path in (folder.with_suffix(".cif"), folder)]
    run("java", "-Djava.awt.headless=true", "-cp", classpath, "Generate.java", *pairs, cwd=scratch)
    return {folder: programs[folder] for folder in programs if (folder / "m_engine.c").exists()}


def build(folder: Path, program: ControllerProgram, level: str) -> None:
    for suffix, text in C.files(program, "ours").items():
        (folder / f"ours{suffix}").write_text(text)
    (folder / "ours_main.c").write_text(main_for_cifc(program))
    (folder / "m_main.c").write_text(main_for_escet(program, (folder / "m_engine.h").read_text()))
    gcc = ["gcc", "-std=c99", level, *ESCET_FLAGS]
    run(*gcc, "-c", "ours.c", "m_engine.c", cwd=folder)
    run(*gcc, "ours.o", "ours_main.c", "-lm", "-o", "cifc", cwd=folder)
    run(*gcc, "m_engine.o", "m_library.c", "m_main.c", "-lm", "-o", "escet", cwd=folder)


def compare(folder: Path, cycles: int) -> tuple[str, int]:
    """The verdict, and the number of events. After an error, ESCET's program may go on."""
    ours, theirs = (
        run(folder / p, str(cycles), "show", cwd=folder, check=False) for p in ("cifc", "escet")
    )
    before, error, _ = ours.partition("error")
    same = theirs.startswith(before) if error else theirs == ours
    verdict = "different" if not same else "same up to an error" if error else "same"
    return verdict, len(re.findall(r"(?m)^[^-]", before))


def measure(folder: Path, cycles: int, rounds: int) -> str:
    times: dict[str, list[float]] = {"cifc": [], "escet": []}
    events = {}
    for _ in range(rounds):
        for program, own in times.items():
            seconds, events[program] = map(
                float, run(folder / program, str(cycles), cwd=folder).split()
            )
            own.append(seconds / cycles * 1e6)
    sizes = [int(run("size", o, cwd=folder).split()[9]) for o in ("ours.o", "m_engine.o")]
    ours, theirs = (median(own) for own in times.values())
    taken = " / ".join(f"{count / cycles:.1f}" for count in events.values())
    return (
        f"{taken} | {ours:.2f} / {theirs:.2f} = {ours / theirs:.2f} | "
        f"{sizes[0]:,} / {sizes[1]:,} = {sizes[0] / sizes[1]:.2f}"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default=Path(__file__).parents[2] / "shared/corpus")
    parser.add_argument("--classpath", required=True, help="of ESCET's code generator")
    parser.add_argument("--only", nargs="+", help="models whose path holds one of these texts")
    parser.add_argument("--events", action="store_true", help="only compare events, on all models")
    parser.add_argument("--cycles", type=int, default=20_000)
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    rows = map(json.loads, (args.corpus / "expected.jsonl").read_text().splitlines())
    wanted = args.only or ([""] if args.events else LARGEST)
    files = [
        r["file"] for r in rows if "error_lines" not in r and any(w in r["file"] for w in wanted)
    ]
    counts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as name:
        corpus = Path(shutil.copytree(args.corpus, Path(name, "corpus")))
        models = [corpus / file for file in files]
        models += [mapped(model) for model in models if not args.events]
        if not args.events:
            print("Model | Events | Per cycle | Microseconds per cycle | Bytes (cifc / ESCET)")
        for folder, program in generate(models, args.classpath, Path(name)).items():
            model = folder.relative_to(corpus).with_suffix("")
            try:
                build(folder, program, "-O0" if args.events else "-O2")
            except (RuntimeError, LookupError) as failure:
                print(f"{model}: not built: {str(failure)[-200:]}", flush=True)
                counts["not built"] += 1
                continue
            verdict, events = compare(folder, 100)
            counts.update({verdict: 1, "events": events})
            if not args.events:
                print(
                    f"{model} | {verdict} | {measure(folder, args.cycles, args.rounds)}", flush=True
                )
            elif verdict == "different":
                print(f"{model}: different", flush=True)
    print(", ".join(f"{count:,} {what}" for what, count in sorted(counts.items())))
    return int(counts["different"] > 0 or not counts["events"])


if __name__ == "__main__":
    sys.exit(main())
