"""The values of one cell, as a diagram and as ranges."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import inf

from cifc.compiler.engines.bdd.variables import AND, Bdd, Variables
from cifc.compiler.synthesize.formulas.words import Runs
from cifc.ir.machine.terms import Term

_MOST_RUNS = 600


class TooLong(Exception):
    """The formula would be longer than is allowed."""


def runs_of(variables: Variables, cell: Term, values: Bdd) -> Runs:
    """The values of a diagram that depends on this cell alone."""
    bits = variables.bits(cell)

    def among(part: Bdd, low: int, left: int) -> Iterator[tuple[int, int]]:
        if part.valid():
            yield low, low + 2**left - 1
        elif part.satisfiable():
            bit = bits[left - 1]
            yield from among(part.apply_exists(AND, ~bit, bit), low, left - 1)
            yield from among(part.apply_exists(AND, bit, bit), low + 2 ** (left - 1), left - 1)

    return joined(among(values & variables.domain(frozenset([cell])), 0, len(bits)), _MOST_RUNS)


def joined(runs: Iterable[tuple[int, int]], most: float = inf) -> Runs:
    """The same ascending ranges, with neighbours as one."""
    found: list[tuple[int, int]] = []
    for low, high in runs:
        found.append((found.pop()[0] if found and found[-1][1] + 1 == low else low, high))
        if len(found) > most:
            raise TooLong
    return found


def diagram_of(variables: Variables, cell: Term, runs: Runs) -> Bdd:
    def between(low: int, high: int) -> Bdd:
        if low == high:
            return variables.holds(cell, low)
        up_to = variables.at_most(cell, high)
        return up_to & ~variables.at_most(cell, low - 1) if low else up_to

    return variables.any_of([between(*run) for run in runs])
