"""Choosing a short formula between two sets of states."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from math import inf

from cifc.compiler.engines.bdd.variables import Bdd, Variables
from cifc.compiler.synthesize.formulas.branches import Branches
from cifc.compiler.synthesize.formulas.covers import Cover
from cifc.compiler.synthesize.formulas.relations import Relations
from cifc.compiler.synthesize.formulas.sharing import Sharing
from cifc.compiler.synthesize.formulas.values import TooLong
from cifc.compiler.synthesize.formulas.words import Words
from cifc.ir.exprs import FALSE, TRUE, Expr
from cifc.ir.machine.terms import Term

_MOST_TESTS = 400
_FAR_LARGER = 2
_LARGE = 2_000  # in nodes
_TESTS_OF_A_RELATION = 3  # a formula with no more tests than this is as short as one
_FEW_TESTS = 12  # such a formula is as good as any


class Formulas:
    """In a puzzle, each guard reads all cells and has no short form. To look for one takes most of
    the time, so once `otherwise` has had to help, that is skipped for sets of that size.
    """

    def __init__(self, variables: Variables, words: Words, relations: Relations) -> None:
        self._variables, self._words, self._relations = variables, words, relations
        self._branches = Branches(variables, words)
        self._hopeless_size = inf

    def between(
        self,
        on: Bdd,
        off: Bdd,
        cells: Sequence[Term],
        otherwise: Callable[[], Expr | None] = lambda: None,
    ) -> Expr:
        """A formula that holds in all states of `on` and in none of `off`.

        `cells` are all that these depend on, and the earlier ones are the first to be left out.
        `otherwise` is asked for a formula if there is only a very long one.
        """
        if not off.satisfiable():
            return TRUE
        if not on.satisfiable():
            return FALSE
        size, found, tests = _size(on, off), list[Expr](), 0
        if 2 * size <= self._hopeless_size:
            on, off, needed = separated(self._variables, on, off, cells)
            found, tests = self._covers(on, off, needed)
            if tests > _TESTS_OF_A_RELATION and (related := self._related(on, off, needed)):
                return _shortest([*found, related])
        if not found and 2 * _size(on, off) > size > _LARGE and (other := otherwise()):
            self._hopeless_size = min(self._hopeless_size, size)
            return other
        if not found or tests > _FEW_TESTS:
            on, off = _without_costly_freedom(on, off)
            with suppress(TooLong):
                found.append(self._branches.formula(on, off, 4 * tests if found else inf))
        return _shortest(found)

    def _related(self, on: Bdd, off: Bdd, cells: Sequence[Term]) -> Expr | None:
        """A formula that starts with a relation of two numbers, if the rest needs fewer cells."""
        best, fewest = None, len(cells)
        for split in self._relations.splits(on, off, cells):
            needed = separated(self._variables, split.on, split.off, cells)[2]
            if len(needed) < fewest:
                best, fewest = split, len(needed)
        return best and best.joined(self.between(best.on, best.off, cells))

    def _covers(self, on: Bdd, off: Bdd, cells: Sequence[Term]) -> tuple[list[Expr], int]:
        """The formulas that say when it holds and when it does not, if they are not too long.

        Both grow in turns, so that the shorter one sets the limit for the other.
        """
        positive = Cover(self._variables, self._words, cells, on, off)
        growing = [positive, Cover(self._variables, self._words, cells, off, on)]
        found, most, fewest = [], _MOST_TESTS, _MOST_TESTS
        while growing and (cover := min(growing, key=lambda each: each.tests)).tests <= most:
            self._variables.check()
            try:
                cover.grow()
            except TooLong:
                growing.remove(cover)
            if cover.is_complete:
                growing.remove(cover)
                test = cover.formula()
                found.append(test.holds if cover is positive else test.negated)
                most, fewest = min(most, 2 * cover.tests + 2), min(fewest, cover.tests)
        return found, fewest


def _shortest(formulas: Sequence[Expr]) -> Expr:
    if len(formulas) == 1:
        return formulas[0]
    return min(formulas, key=lambda formula: Sharing([formula]).length)


def _size(on: Bdd, off: Bdd) -> int:
    return min(on.node_count(), off.node_count())


def _without_costly_freedom(on: Bdd, off: Bdd) -> tuple[Bdd, Bdd]:
    """If one set is far simpler than the other, it makes a smaller formula than both together."""
    sizes = on.node_count(), off.node_count()
    if max(sizes) < _FAR_LARGER * max(min(sizes), _MOST_TESTS):
        return on, off
    return (on, ~on) if sizes[0] < sizes[1] else (~off, off)


def separated(
    variables: Variables, on: Bdd, off: Bdd, cells: Sequence[Term]
) -> tuple[Bdd, Bdd, list[Term]]:
    """Two disjoint sets by only the cells that are needed to keep them apart, and those cells."""
    variables.check()
    cube = variables.cube(frozenset(cells))
    wider = on.exists(cube)
    if not (wider & off).satisfiable():
        return wider, off.exists(cube), []
    if len(cells) == 1:
        return on, off, list(cells)
    on, off, first = separated(variables, on, off, cells[: len(cells) // 2])
    on, off, second = separated(variables, on, off, cells[len(cells) // 2 :])
    return on, off, first + second
