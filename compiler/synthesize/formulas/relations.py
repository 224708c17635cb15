"""Tests that relate two numbers, such as `x < y` or `x + y <= 9`.

Said value by value, or digit by digit, such a test is long and tells an engineer nothing.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations
from typing import Literal, NamedTuple

from cifc.compiler.engines.bdd.variables import Bdd, Variables, width
from cifc.compiler.synthesize.formulas.words import Test, Words
from cifc.ir import build
from cifc.ir.exprs import Compare, CompareOp, Expr
from cifc.ir.machine import terms
from cifc.ir.machine.terms import Term
from cifc.ir.types import INT, MAX_INT

_MOST_NUMBERS = 4
_MOST_BITS_APART = 10  # relating two numbers whose bits are not interleaved takes 2 ** bits nodes


class Split(NamedTuple):
    """`test` settles a part of a formula, and the rest must still keep `on` and `off` apart.

    The formula is `test and rest` if the test `is_needed`, and else it is `test or rest`.
    """

    test: Expr
    is_needed: bool
    on: Bdd
    off: Bdd

    def joined(self, rest: Expr) -> Expr:
        return (build.all_of if self.is_needed else build.any_of)([self.test, rest])


class Relations:
    """`condition` gives the states in which a term holds."""

    def __init__(
        self, variables: Variables, words: Words, condition: Callable[[Term], Bdd]
    ) -> None:
        self._variables, self._words, self._condition = variables, words, condition

    def splits(self, on: Bdd, off: Bdd, cells: Sequence[Term]) -> Iterator[Split]:
        """For each sum and difference of two of the cells, the bounds that tell the most."""
        numbers = [c for c in self._words.ordered(cells) if c.sort == INT and self._words.plain(c)]
        for x, y in combinations(numbers if len(numbers) <= _MOST_NUMBERS else (), 2):
            if self._can_relate(x, y):
                for op in ("-", "+"):
                    with suppress(ValueError):  # CIF refuses a sum whose range could overflow
                        yield from self._bounds(op, x, y, on, off)

    def _can_relate(self, x: Term, y: Term) -> bool:
        if any(2 * max(-cell.low, cell.high) > MAX_INT // 2 for cell in (x, y)):
            return False  # the test itself could overflow
        a, b = ([bit.node_level() or 0 for bit in self._variables.bits(cell)] for cell in (x, y))
        are_interleaved = min(a) < max(b) and min(b) < max(a)
        return are_interleaved or min(width(x), width(y)) <= _MOST_BITS_APART

    def _bounds(
        self, op: Literal["+", "-"], x: Term, y: Term, on: Bdd, off: Bdd
    ) -> Iterator[Split]:
        value = terms.operation(op, x, y)
        limits = range(value.low, value.high + 1)

        def at_most(limit: int) -> Bdd:
            self._variables.check()
            return self._condition(terms.operation("<=", value, terms.constant(limit)))

        def ends(states: Bdd) -> tuple[int, int]:
            least = bisect_left(limits, True, key=lambda n: (states & at_most(n)).satisfiable())
            most = bisect_left(limits, True, key=lambda n: states.imp(at_most(n)).valid())
            return limits[least], limits[most]

        def test(limit: int) -> Test:
            return _at_most(op, self._words.plain(x), self._words.plain(y), limit)

        (least_on, most_on), (least_off, most_off) = ends(on), ends(off)
        if most_off > most_on:
            yield Split(test(most_on).holds, True, on, off & at_most(most_on))
        if least_off < least_on:
            yield Split(test(least_on - 1).negated, True, on, off & ~at_most(least_on - 1))
        if least_on < least_off:
            yield Split(test(least_off - 1).holds, False, on & ~at_most(least_off - 1), off)
        if most_on > most_off:
            yield Split(test(most_off).negated, False, on & at_most(most_off), off)


def _at_most(op: Literal["+", "-"], x: Expr | None, y: Expr | None, limit: int) -> Test:
    """`x op y <= limit`, as a person would write it."""
    assert x and y
    ops: tuple[CompareOp, CompareOp] = ("<=", ">")
    if op == "+":
        x, y = build.binary("+", x, y), build.integer(limit)
    elif limit == -1:
        ops = "<", ">="
    elif limit:
        y = build.binary("+" if limit > 0 else "-", y, build.integer(abs(limit)))
    return Test(*[Compare(each, (x, y)) for each in ops])
