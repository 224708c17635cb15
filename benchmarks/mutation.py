"""Mutation testing of the passes from normalize-sync to simplify, the lowering and synthesis.

One run of the tests finds which of them reach each mutant. Then each mutant gets a forked process,
which runs those tests until one fails. Tests that start another program are left out. Needs `fork`.
"""

import argparse
import gc
import importlib
import json
import os
import pkgutil
import resource
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import pytest
from _pytest.runner import runtestprotocol
from mutants import Sample

ROOT = Path(__file__).resolve().parents[1]
SOURCES = [
    "passes/normalize_sync.py", "passes/extract_predicates.py", "passes/derive_edges/**/*.py",
    "passes/allocate_pointers/**/*.py", "passes/solve_relations.py", "passes/simplify/**/*.py",
    "passes/common/**/*.py", "passes/fit/**/*.py", "passes/flatten/**/*.py",
    "passes/emit/lowering/**/*.py", "ir/machine/terms.py", "ir/intervals.py",
    "compiler/synthesize/**/*.py",
]  # fmt: skip
MOST_BYTES = 6 << 30


class Test(NamedTuple):
    """A test that passes on the source as it is, and how often it reaches each mutant."""

    name: str
    seconds: float
    reached: dict[str, int]


def forked(work: Callable[[], Iterator[Any]]) -> list[Any]:
    """What `work` yields in a process of its own, until it ends or dies."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        try:
            resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
            for value in work():
                os.write(writing, f"{json.dumps(value)}\n".encode())
        finally:
            os._exit(0)
    os.close(writing)
    with open(reading) as lines:
        values = [json.loads(line) for line in lines]
    os.waitpid(child, 0)
    return values


def no_program(*_: object, **__: object) -> None:
    pytest.skip("starts another program")


class Run:
    """A plug-in that takes the place of pytest's own loop over the tests."""

    def __init__(self, sample: Sample, arguments: argparse.Namespace) -> None:
        self.sample, self.arguments = sample, arguments
        self.items: dict[str, pytest.Item] = {}
        self.reliable: dict[str, bool] = {}

    def reports(self, name: str) -> list[pytest.TestReport]:
        with mock.patch.object(subprocess.Popen, "__init__", no_program):
            return runtestprotocol(self.items[name], log=False)

    def measure(self, names: list[str]) -> Iterator[Test | None]:
        for name in names:
            self.sample.reached.clear()
            start = time.process_time()
            passed = all(report.passed for report in self.reports(name))
            reached = {str(n): hits for n, hits in self.sample.reached.items() if passed}
            yield Test(name, time.process_time() - start, reached)

    def measured(self) -> list[Test]:
        kept: Path | None = self.arguments.keep
        rows = json.loads(kept.read_text()) if kept and kept.exists() else []
        known = {row[0] for row in rows}
        rows += forked(partial(self.measure, [name for name in self.items if name not in known]))
        if kept:
            kept.write_text(json.dumps(rows))
        tests = [Test(*row) for row in rows if row[0] in self.items]
        if len(tests) < len(self.items):
            pytest.exit("the tests crash on the source as it is", 1)
        return tests

    def attempt(self, number: int | None, tests: list[Test]) -> Iterator[str | None]:
        """Each test before it runs, and None if all pass. One that hangs ends the process."""
        self.sample.active = number
        for test in tests:
            yield test.name
            signal.setitimer(signal.ITIMER_PROF, 2 + 3 * test.seconds)
            if any(report.failed for report in self.reports(test.name)):
                return
        yield None

    def killer(self, number: int, tests: list[Test]) -> str | None:
        """The first test that fails with the mutant, and passes by itself without it."""
        while name := forked(partial(self.attempt, number, tests))[-1]:
            position = [test.name for test in tests].index(name)
            if name not in self.reliable:
                alone = forked(partial(self.attempt, None, [tests[position]]))
                self.reliable[name] = alone[-1] is None
            if self.reliable[name]:
                return str(name)
            tests = tests[position + 1 :]
        return None

    def chosen(self, reaching: list[Test], number: int) -> list[Test]:
        """The tests that fit in the time. First come the cheap ones that reach the mutant often."""
        tests, left = [], self.arguments.seconds
        for test in sorted(reaching, key=lambda t: t.seconds / t.reached[str(number)] ** 0.7):
            if test.seconds <= left:
                tests.append(test)
                left -= test.seconds
        return tests

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            pytest.exit("the tests cannot be collected", 1)
        self.items = {item.nodeid: item for item in session.items}
        for package in ("cifc.ir", "cifc.passes", "cifc.compiler.synthesize"):
            for module in pkgutil.walk_packages(
                importlib.import_module(package).__path__, f"{package}."
            ):
                importlib.import_module(module.name)
        gc.freeze()
        tests, killed = self.measured(), 0
        numbers = self.arguments.only or range(len(self.sample.drawn))
        for number in numbers:
            reaching = [test for test in tests if str(number) in test.reached]
            chosen = self.chosen(reaching, number)
            killer = self.killer(number, chosen)
            killed += killer is not None
            mutant = self.sample.drawn[number]
            place = f"{mutant.path.relative_to(ROOT)}:{mutant.original.lineno}"
            survived = f"SURVIVED {len(chosen)} of the {len(reaching)} tests that reach it"
            print(number, place, mutant.change(), killer or survived, sep="\t", flush=True)
        print(f"{killed} of {len(numbers)} killed; {self.sample.possible} mutants are possible")
        return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tests", nargs="*", default=[str(ROOT / "tests")])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=200, help="mutants to draw")
    parser.add_argument("--only", type=int, nargs="+", help="the numbers of those to try")
    parser.add_argument("--seconds", type=float, default=5, help="CPU time of tests for each")
    parser.add_argument(
        "--keep", type=Path, help="keeps the first run, for the same source and draw"
    )
    parser.add_argument("--sources", nargs="+", default=SOURCES, help="patterns of files to change")
    arguments = parser.parse_args()
    paths = sorted(path for pattern in arguments.sources for path in ROOT.glob(pattern))
    sample = Sample(paths, arguments.seed, arguments.count)
    sample.install()
    options = ["-qq", "--tb=no", "-p", "no:cacheprovider", *arguments.tests]
    return pytest.main(options, plugins=[Run(sample, arguments)])


if __name__ == "__main__":
    sys.exit(main())
