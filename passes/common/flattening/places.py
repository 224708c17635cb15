"""Splitting the failure of an expression by the lines of the operations that can cause it.

    n = 0 or xs[n] > 1       (line 4)     =>     line 4 fails if n != 0 and n >= size(xs)
    or 6 div m > 1           (line 5)            line 5 fails if n != 0 and xs[n] <= 1 and m = 0

An error inside a function is at the line of its call.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from cifc.ir import walk
from cifc.ir.exprs import And, Apply, Chain, Derivative, Expr, If, Implies, Or, Ref
from cifc.ir.machine.bounds import failure_when
from cifc.ir.machine.terms import FALSE, TRUE, Term, all_of, any_of, negation
from cifc.ir.source import Span
from cifc.passes.common.flattening.scope import Scope

_MOST_IN_A_DEFINITION = 64


class Place(NamedTuple):
    """Places come in the order of evaluation. The first one that `fails` has the error."""

    span: Span
    fails: Term


def line_of(span: Span) -> tuple[str, int]:
    return span.source.path, span.line


class Places:
    def __init__(self) -> None:
        self._defined: dict[str, list[Place]] = {}

    def define(self, name: str, definition: Expr, scope: Scope, span: Span) -> None:
        """Definitions that use each other twice would double their places at every level. So the
        errors of one with very many places are all at its declaration.
        """
        places = self.of(definition, scope, span)
        is_few = len(places) <= _MOST_IN_A_DEFINITION
        self._defined[name] = places if is_few else [Place(span, scope.lower(definition).fails)]

    def of(self, expr: Expr, scope: Scope, around: Span) -> list[Place]:
        """`around` stands in for an operation that has no span."""
        if (fails := scope.lower(expr).fails) is FALSE:
            return []
        spans = self._spans(expr)
        first = next(spans, around)
        if all(line_of(span) == line_of(first) for span in spans):
            return [Place(first, fails)]
        places = (place for place in self._parts(expr, scope, around) if place.fails is not FALSE)
        lines = [list(line) for _, line in groupby(places, lambda place: line_of(place.span))]
        return [Place(line[0].span, any_of(place.fails for place in line)) for line in lines]

    def _spans(self, expr: Expr) -> Iterator[Span]:
        for part in walk.subexpressions(expr):
            if isinstance(part, Chain | Apply) and part.span:
                yield part.span
            yield from (place.span for place in self._named(part))

    def _named(self, expr: Expr) -> list[Place]:
        if isinstance(expr, Ref | Derivative):
            return self._defined.get(expr.name if isinstance(expr, Ref) else f"{expr.name}'", [])
        return []

    def _parts(self, expr: Expr, scope: Scope, around: Span) -> Iterator[Place]:
        match expr:
            case Ref() | Derivative():
                yield from self._named(expr)
            case And() | Or() | Implies():
                yield from self._operands(expr, scope, around)
            case If():
                yield from self._branches(expr, scope, around)
            case _:
                own = expr.span if isinstance(expr, Chain | Apply) else None
                for arg in expr.args:
                    yield from self._argument(arg, scope, own or around)
                if isinstance(expr, Chain | Apply):
                    yield Place(own or around, scope.lower(expr).fails)

    def _argument(self, arg: Expr, scope: Scope, around: Span) -> list[Place]:
        """A set that is written out, and the name of a function, have no flat value."""
        if isinstance(arg, Apply) and arg.op == "set":
            return [place for item in arg.args for place in self.of(item, scope, around)]
        return self.of(arg, scope, around) if next(self._spans(arg), None) else []

    def _operands(self, expr: And | Or | Implies, scope: Scope, around: Span) -> Iterator[Place]:
        reached = TRUE
        for arg in expr.args:
            yield from _only_where(reached, self.of(arg, scope, around))
            value = scope.test(arg).value
            goes_on = negation(value) if isinstance(expr, Or) else value
            if goes_on is FALSE:
                return
            reached, scope = all_of([reached, goes_on]), scope.given(goes_on)

    def _branches(self, expr: If, scope: Scope, around: Span) -> Iterator[Place]:
        reached = TRUE
        for condition, value in expr.branches:
            yield from _only_where(reached, self.of(condition, scope, around))
            holds = scope.test(condition).value
            if holds is not FALSE:
                inside = self.of(value, scope.given(holds), around)
                yield from _only_where(all_of([reached, holds]), inside)
            if holds is TRUE:
                return
            reached, scope = all_of([reached, negation(holds)]), scope.given(negation(holds))
        yield from _only_where(reached, self.of(expr.otherwise, scope, around))


def _only_where(reached: Term, places: Iterable[Place]) -> Iterator[Place]:
    return (Place(place.span, failure_when(reached, place.fails)) for place in places)
