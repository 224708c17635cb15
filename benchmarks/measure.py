"""Wall time, peak memory and instructions of whole processes."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

Command = Sequence[str | os.PathLike[str]]

# A child's peak memory starts from that of the process that forked it, so the children come from
# a bare interpreter and not from this one, which has held whole models.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
quiet = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
child = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet)
_, status, usage = os.wait4(child, 0)
print(time.perf_counter() - start, usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""
_BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def _once(command: Command) -> Cost:
    report = subprocess.check_output([sys.executable, "-S", "-c", _LAUNCHER, *command], text=True)
    seconds, peak = map(float, report.split())
    return Cost(seconds, peak * _BYTES_PER_UNIT / 1e6)


def instructions(command: Command) -> int:
    """As valgrind counts them, which does not depend on the cache or on other work."""
    counter = [
        "valgrind",
        "--tool=cachegrind",
        "--cache-sim=no",
        f"--cachegrind-out-file={os.devnull}",
    ]
    said = subprocess.run([*counter, *command], capture_output=True, text=True, check=True).stderr
    return int(re.findall(r"I +refs: +([\d,]+)", said)[-1].replace(",", ""))


def in_turn(commands: Sequence[Command], rounds: int, seconds: float = 0) -> list[Cost]:
    """The median cost of each command, over at least so many rounds and seconds.

    They take turns, so that all meet the same conditions.
    """
    runs: list[list[Cost]] = []
    end = time.monotonic() + seconds
    while len(runs) < rounds or time.monotonic() < end:
        runs.append([_once(command) for command in commands])
    return [Cost(*map(median, zip(*costs, strict=True))) for costs in zip(*runs, strict=True)]
