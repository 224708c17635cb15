"""Break one requirement of a sound model in ten ways, and see whether `cifc analyze` finds it.

The model is one file in which nothing is dead and nothing blocks. Each kind of break is tried on
random requirements until something dies or blocks. It is found if the first line that the text
names, for blocking and for the dead edges alike, is a line of the broken requirement.
It exits 1 if a break is not found.
"""

import argparse
import re
import sys
from collections.abc import Callable
from pathlib import Path
from random import Random
from time import process_time
from typing import NamedTuple

from cifc.compiler import CifError, analyze, load_string, run_to
from cifc.compiler.analyze.results import Analysis
from cifc.compiler.cli.dead import dead_lines

MOST_TRIES = 200
_PREDICATES = (
    r"\brequirement\s[^;:]*?\bneeds\s+([^;]*);",
    r"\brequirement\s+([^;:]*?)\s+disables\b[^;]*;",
)


class Break(NamedTuple):
    """The whole broken model, and the lines of the requirement that is wrong in it."""

    text: str
    lines: range


class Breaker:
    def __init__(self, text: str, random: Random) -> None:
        self._text, self._random = re.sub(r"//.*", "", text), random
        self._requirements = [m for each in _PREDICATES for m in re.finditer(each, self._text)]
        model = run_to("sync", load_string(text, "model.cif")).ir
        self._automata = model.automata
        controllable = {e.name for e in model.declarations.events if e.control == "controllable"}
        self._edges = [(a, e) for a in model.automata for e in a.edges if e.event in controllable]

    def kinds(self) -> dict[str, Callable[[], Break]]:
        return {
            "negated": lambda: self._changed(lambda old: f"not ({old})"),
            "'and' for 'or'": lambda: self._changed(self._with_and_for_or),
            "a 'not' lost": lambda: self._changed(lambda old: self._once(r"\bnot\b", "", old)),
            "wrong location": lambda: self._changed(self._with_another_location),
            "contradicts itself": lambda: self._changed(lambda old: f"({old}) and not ({old})"),
            "needs its own result": self._circular,
            "state invariant": self._state_invariant,
            "automaton, wrong order": self._wrong_order,
            "automaton, wrong guard": self._wrong_guard,
            "automaton, edge lost": self._lost_edge,
        }

    def _changed(self, change: Callable[[str], str]) -> Break:
        found, text = self._random.choice(self._requirements), self._text
        new = text[: found.start(1)] + change(found[1]) + text[found.end(1) :]
        first = text.count("\n", 0, found.start()) + 1
        more = new.count("\n") - text.count("\n")
        return Break(new, range(first, first + found[0].count("\n") + 1 + more))

    def _once(self, pattern: str, new: str, old: str) -> str:
        if not (found := list(re.finditer(pattern, old))):
            return old
        start, end = self._random.choice(found).span()
        return old[:start] + new + old[end:]

    def _with_and_for_or(self, old: str) -> str:
        return re.sub(r"\b(and|or)\b", lambda word: "or" if word[0] == "and" else "and", old)

    def _with_another_location(self, old: str) -> str:
        automaton = self._random.choice([a for a in self._automata if len(a.locations) > 1])
        right, wrong = (each.name for each in self._random.sample(automaton.locations, 2))
        own = automaton.name.rpartition(".")[2]
        return self._once(rf"\b{own}\.{right}\b", f"{own}.{wrong}", old)

    def _added(self, *lines: str) -> Break:
        first = self._text.count("\n") + 2
        return Break("\n".join([self._text, *lines, ""]), range(first, first + len(lines)))

    def _circular(self) -> Break:
        automaton, edge = self._random.choice(self._edges)
        return self._added(f"requirement {edge.event} needs {automaton.name}.{edge.target};")

    def _state_invariant(self) -> Break:
        automaton, edge = self._random.choice(self._edges)
        return self._added(f"requirement not {automaton.name}.{edge.target};")

    def _two_events(self) -> tuple[str, str]:
        """An event of a plant, and one that can come right after it."""
        automaton, edge = self._random.choice(self._edges)
        after = [e for e in automaton.edges if e.source == edge.target] or [edge]
        return edge.event, self._random.choice(after).event

    def _wrong_order(self) -> Break:
        first, second = self._two_events()
        return self._added(
            "requirement broken_order:",
            f"  location one: initial; marked; edge {second} goto two;",
            f"  location two: marked; edge {first} goto one;",
            "end",
        )

    def _wrong_guard(self) -> Break:
        automaton, edge = self._random.choice(self._edges)
        wrong = self._random.choice(automaton.locations).name
        return self._added(
            "requirement broken_guard:",
            f"  location: initial; marked; edge {edge.event} when {automaton.name}.{wrong};",
            "end",
        )

    def _lost_edge(self) -> Break:
        first, second = self._two_events()
        return self._added(
            f"requirement broken_alphabet: alphabet {first}, {second};",
            f"  location: initial; marked; edge {first};",
            "end",
        )


def first_lines(found: Analysis) -> list[int]:
    """The first line that is named for a blocking state, and the first for the dead edges."""
    lines = []
    for each in found.properties:
        if each.kind == "nonblocking" and each.verdict == "violated":
            lines.append(next((span.line for span, _ in each.reasons if span), 0))
    for _, (first, *_) in list(dead_lines(found))[:1]:
        lines.append(int(first.split(":")[1]))
    return lines


def harmful(make: Callable[[], Break], sound: str) -> tuple[Break, Analysis, float] | None:
    """A break after which something is dead or blocks, its analysis, and the time for that."""
    tried = {sound}
    for _ in range(MOST_TRIES):
        tries = (make() for _ in range(1_000))
        broken = next((each for each in tries if each.text not in tried), None)
        if broken is None:
            return None
        tried.add(broken.text)
        start = process_time()
        try:
            found = analyze(load_string(broken.text, "model.cif"))
        except CifError:  # The break has made the model invalid.
            continue
        if found.states and (found.dead_edges or found.blocking):
            return broken, found, process_time() - start
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rounds", type=int, default=1, help="how many breaks of each kind")
    parser.add_argument("--keep", type=Path, help="a folder for the breaks that are not found")
    arguments = parser.parse_args()
    text = arguments.model.read_text()
    kinds = list(Breaker(text, Random(arguments.seed)).kinds().items()) * arguments.rounds
    print("| Break | Line | Dead edges | Causes | Blocks | First named | Found | CPU s |")
    print("|---|---|---|---|---|---|---|---|")
    results = []
    for number, (kind, make) in enumerate(kinds):
        if not (result := harmful(make, re.sub(r"//.*", "", text))):
            print(f"| {kind} | no such break does harm |", flush=True)
            continue
        broken, found, seconds = result
        named, edges = first_lines(found), found.dead_edges or ()
        results.append(all(line in broken.lines for line in named))
        cells = (
            kind,
            broken.lines[0],
            len(edges),
            len({edge.cause for edge in edges}),
            "yes" if found.blocking else "no",
            ", ".join(map(str, named)),
            "yes" if results[-1] else "NO",
            f"{seconds:.1f}",
        )
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
        if arguments.keep and not results[-1]:
            (arguments.keep / f"break_{arguments.seed}_{number}.cif").write_text(broken.text)
    print(f"\n{sum(results)} of {len(results)} breaks are found.")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
