"""Guards made of regions of good states, for models in which no guard has a short form.

In a puzzle, the guard of each move says "the puzzle can still be solved afterwards". Written one by
one, such guards repeat all solutions. So the good states are covered once, by conjunctions. An
event is allowed where it leads into one of those. Most can be used as they are, under one name.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from cifc.compiler.engines.bdd.relations import Relation
from cifc.compiler.engines.bdd.variables import Bdd, Variables
from cifc.compiler.synthesize.formulas.choice import Formulas
from cifc.compiler.synthesize.formulas.covers import Cover
from cifc.compiler.synthesize.formulas.values import TooLong
from cifc.compiler.synthesize.formulas.words import all_tests
from cifc.ir import build
from cifc.ir.exprs import Expr

_MOST_TESTS = 6_000


class Regions:
    """`cover` has the good states, and is not yet grown. If it gets too long, there are none."""

    def __init__(self, variables: Variables, formulas: Formulas, cover: Cover) -> None:
        self._variables, self._formulas = variables, formulas
        with suppress(TooLong):
            while not cover.is_complete and cover.tests <= _MOST_TESTS:
                variables.check()
                cover.grow(from_the_top=True)
        cubes = cover.cubes if cover.is_complete else ()
        self._regions = [(all_tests(cube.tests).holds, cube.states) for cube in cubes]

    def guard(self, steps: Sequence[Relation], allowed: Bdd, forbidden: Bdd) -> Expr | None:
        """None if the regions do not give the guard, as for an event with a choice of outcomes."""
        variables = self._variables

        def before(states: Bdd) -> Bdd:
            return variables.any_of([step.before(states) for step in steps]) & domain

        domain = variables.domain(frozenset(variables.cells))
        enabled = before(variables.true)
        parts, covered = [], variables.false
        for expr, region in self._regions:
            variables.check()
            if not (leading := before(region)).satisfiable():
                continue
            if leading == region & enabled:
                parts.append(expr)
                covered |= region
            else:
                parts.append(self._formulas.between(leading, ~leading & domain, variables.cells))
                covered |= leading
        is_right = allowed.imp(covered).valid() and not (covered & forbidden).satisfiable()
        return build.any_of(parts) if parts and is_right else None
