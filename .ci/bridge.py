"""A real project's chain, with cifc alone: the movable bridge among ESCET's examples.

It synthesizes the supervisor, merges it with the simulation model, and lets an operator open and
close the bridge. Usage: python .ci/bridge.py FOLDER, where the files and the plot are left.
"""

import csv
import json
import subprocess
import sys
from pathlib import Path

BRIDGE = Path(__file__).parents[2] / "shared/corpus/escet/examples/synthesis/bridge"
SIMULATION_MODEL = [
    "diagnosers/diagnosers.cif",
    "simulation/plant_and_sim_and_viz.cif",
    "simulation/ui_and_viz.cif",
    "simulation/timers.cif",
]
SCENARIO = """\
5    BridgeCommands.u_closeLT  // stop the road traffic
25   BridgeCommands.u_closeBB  // lower the barriers
35   BridgeCommands.u_openB
70   BridgeCommands.u_closeB
100  BridgeCommands.u_openLT
"""
END = 120
DECK, BARRIERS, SIGNS = "BD.Position.d", ["BB1.Position.d", "BB2.Position.d"], "StopSigns.S1"
AT_REST, MOVED = 1, 99  # in per cent of the way: the deck goes up, and a barrier goes down


def cifc(*arguments):
    command = ["cifc", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def run_chain(folder):
    """How the run ends, and the rows of its table."""
    supervisor, merged = folder / "supervisor.cif", folder / "simulation.cif"
    scenario, table = folder / "operator.txt", folder / "bridge.csv"
    requirements = BRIDGE / "synthesis/plant_and_requirement.cif"
    cifc("synthesize", requirements, "--namespace", "sup", "-o", supervisor)
    cifc("merge", supervisor, *[BRIDGE / part for part in SIMULATION_MODEL], "-o", merged)
    scenario.write_text(SCENARIO)
    shown = ",".join([DECK, *BARRIERS, SIGNS, "sup.BridgeCommands"])
    outputs = ["--show", shown, "-o", table, "--plot", folder / "bridge.png", "--json"]
    run = json.loads(cifc("simulate", merged, "--until", END, "--scenario", scenario, *outputs))
    with table.open() as stream:
        return run["end"], list(csv.DictReader(stream))


def is_road_open(row):
    return row[SIGNS] == "Off" and all(float(row[name]) < AT_REST for name in BARRIERS)


def is_road_shut(row):
    return row[SIGNS] == "On" and all(float(row[name]) > MOVED for name in BARRIERS)


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    end, rows = run_chain(folder)
    raised = [row for row in rows if float(row[DECK]) > AT_REST]
    checks = {
        "the run reaches its end time": end == "time",
        "the road is open at the start": is_road_open(rows[0]),
        "the bridge opens fully": any(float(row[DECK]) > MOVED for row in raised),
        "the road is shut whenever the deck is up": all(map(is_road_shut, raised)),
        "the deck is down at the end": float(rows[-1][DECK]) < AT_REST,
        "the road is open at the end": is_road_open(rows[-1]),
        "the plot is a PNG file": (folder / "bridge.png").read_bytes().startswith(b"\x89PNG"),
    }
    for claim, holds in checks.items():
        print(f"{'ok    ' if holds else 'FAILED'}  {claim}")
    return 0 if all(checks.values()) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
