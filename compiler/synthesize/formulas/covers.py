"""Formulas of two levels: a disjunction of conjunctions, with its common parts factored out.

Each conjunction starts as one state that is still to be covered, and loses tests for as long as it
stays clear of the excluded states. This is the "expand" and "irredundant" of Espresso (Brayton
and others, 1984), on cells with more than two values.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import and_, or_
from typing import NamedTuple

from cifc.compiler.engines.bdd.variables import AND, Bdd, Variables, width
from cifc.compiler.synthesize.formulas.values import diagram_of, runs_of
from cifc.compiler.synthesize.formulas.words import Test, Words, all_tests, any_test, simplest
from cifc.ir.machine.terms import Term


class Cube(NamedTuple):
    """A conjunction of tests on one cell each, and the states in which it holds."""

    tests: tuple[Test, ...]
    states: Bdd


class Cover:
    """It holds in all states of `on` and in none of `off`, which depend on `cells` alone.

    A test on a cell that comes early in `cells` is the first to be left out.
    """

    def __init__(
        self, variables: Variables, words: Words, cells: Sequence[Term], on: Bdd, off: Bdd
    ) -> None:
        self._variables, self._words, self._cells = variables, words, cells
        self._on, self._off = on, off
        self._uncovered = on
        self.cubes: list[Cube] = []
        self.tests = 0

    @property
    def is_complete(self) -> bool:
        return not self._uncovered.satisfiable()

    def grow(self, from_the_top: bool = False) -> None:
        """Add a conjunction, around a state that has low values, or else high ones."""
        variables = self._variables
        near = {cell: 2 ** width(cell) - 1 if from_the_top else 0 for cell in self._cells}
        among = _highest(variables, self._uncovered) if from_the_top else self._uncovered
        state = variables.pick(among, near)
        tests = {cell: variables.holds(cell, code) for cell, code in state.items()}
        cube = self._widened({cell: tests[cell] for cell in self._needed(tests)})
        self.cubes.append(cube)
        self._uncovered &= ~cube.states
        self.tests += len(cube.tests)

    def _needed(self, tests: dict[Term, Bdd]) -> Iterator[Term]:
        """The cells whose tests together exclude `off`, with none to spare."""
        later = [*accumulate(reversed(tests.values()), and_, initial=self._variables.true)][::-1]
        off = self._off
        for position, (cell, test) in enumerate(tests.items()):
            if (off & later[position + 1]).satisfiable():
                off &= test
                yield cell

    def _widened(self, tests: dict[Term, Bdd]) -> Cube:
        variables, worded = self._variables, {}
        for cell in list(tests):
            rest = variables.all_of([test for other, test in tests.items() if other is not cell])
            others = variables.cube(frozenset(self._cells)).exists(
                variables.cube(frozenset([cell]))
            )
            excluded = self._off.apply_exists(AND, rest, others)
            wanted = self._uncovered.apply_exists(AND, rest, others) & ~excluded
            runs = simplest(cell, *[runs_of(variables, cell, part) for part in (wanted, excluded)])
            tests[cell] = diagram_of(variables, cell, runs)
            worded[cell] = self._words.test(cell, runs)
        ordered = [worded[cell] for cell in self._words.ordered(worded)]
        return Cube(tuple(ordered), variables.all_of(tests.values()))

    def formula(self) -> Test:
        """Of a complete cover, without the conjunctions that the others make needless."""
        cubes = sorted(self.cubes, key=lambda cube: -len(cube.tests))
        each = [cube.states for cube in reversed(cubes)]
        later = [*accumulate(each, or_, initial=self._variables.false)][::-1]
        left, kept = self._on, []
        for position, cube in enumerate(cubes):
            if not left.imp(later[position + 1]).valid():
                left &= ~cube.states
                kept.append(cube.tests)
        return _factored(kept[::-1])


def _highest(variables: Variables, states: Bdd) -> Bdd:
    """The part of a set that takes the branch for 1 wherever it can."""
    path = []
    while (level := states.node_level()) is not None and (branches := states.cofactors()):
        is_set = branches[0].satisfiable()
        path.append(variables.at_level[level] if is_set else ~variables.at_level[level])
        states = branches[0] if is_set else branches[1]
    return variables.all_of(path)


def _factored(cubes: Sequence[Sequence[Test]]) -> Test:
    """`a and b or a and c` becomes `a and (b or c)`, from the most frequent test."""
    parts: list[Test] = []
    while cubes:
        if not all(cubes):
            return all_tests([])
        ((common, count),) = Counter(test for cube in cubes for test in cube).most_common(1)
        if count == 1:
            parts += map(all_tests, cubes)
            break
        inner = [[test for test in cube if test != common] for cube in cubes if common in cube]
        parts.append(all_tests([common, _factored(inner)]))
        cubes = [cube for cube in cubes if common not in cube]
    return any_test(parts)
