"""Keeping the output well typed where CIF infers more than the source did.

CIF gives `alg int x = 0` the type `int[0..0]`, but an algebraic parameter stays `int`. Once that
parameter is a variable, `1 div x` would be rejected, even in a branch that is never taken.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from functools import reduce
from typing import TypeVar

from cifc.ir import build, walk
from cifc.ir.composition import Composition
from cifc.ir.exprs import Apply, Expr, Ref
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.model import Clause, Declarations, Io
from cifc.ir.node import replace
from cifc.ir.types import INT, merge
from cifc.ir.values import Failure

_Model = TypeVar("_Model", Linear, Composition)
_STATIC = ("svgcopy id", "svgmove id", "svgout id", "svgin id", "pre", "post", "to", ",")


class Narrowing:
    def __init__(self, model: Linear | Composition) -> None:
        self._narrow: dict[str, Expr] = {}
        self._substitute = _substitution(self._narrow)
        variables = [v for v in model.declarations.variables if v.kind == "alg" and v.type == INT]
        plain = {v.name: [v.definition] if v.definition else [] for v in variables}
        for automaton in model.automata if isinstance(model, Composition) else ():
            for equation in (each for place in automaton.locations for each in place.equations):
                plain.get(equation.variable, []).append(equation.value)
        uses = {name: walk.names_used(*values) for name, values in plain.items() if values}
        for name, *_ in walk.dependency_order(uses):
            if (of := reduce(merge, [self._substitute(v).type for v in plain[name]])) != INT:
                self._narrow[name] = Ref(name, of)

    def narrowed(self, model: _Model) -> _Model:
        """Each use of a variable has the type that CIF will infer, unlike its declaration."""
        if not self._narrow:
            return model
        declarations = _with_static_values(model.declarations, self._substitute)
        return _rewritten(replace(model, declarations=declarations), self._substitute)

    def widened(self, model: _Model) -> _Model:
        """Each use of a variable has its declared type again. What got an `as` keeps it."""
        if not self._narrow:
            return model
        return _rewritten(model, _substitution({name: Ref(name, INT) for name in self._narrow}))


def _substitution(variables: Mapping[str, Expr]) -> walk.Rewrite:
    return walk.substitution(lambda e: variables.get(e.name, e) if type(e) is Ref else e)


def _rewritten(model: _Model, rewrite: walk.Rewrite) -> _Model:
    if isinstance(model, Composition):
        return walk.map_exprs(model, rewrite)
    edges = tuple([_rewritten_edge(edge, rewrite) for edge in model.edges])
    return replace(walk.map_exprs(replace(model, edges=()), rewrite), edges=edges)


def _with_static_values(declarations: Declarations, rewrite: walk.Rewrite) -> Declarations:
    io = tuple([_without_calls(each, declarations, rewrite) for each in declarations.io])
    return replace(declarations, io=io)


def is_static(io: Io, clause: Clause) -> bool:
    """Whether it gives an SVG id or coordinate, in which CIF allows no call."""
    return io.clauses[0].word != "print" and clause.word in _STATIC


def _without_calls(io: Io, declarations: Declarations, rewrite: walk.Rewrite) -> Io:
    """An SVG id or coordinate cannot call the function that keeps a type, so it gets its value."""
    clauses = list(io.clauses)
    for position, clause in enumerate(clauses):
        if clause.value and is_static(io, clause):
            parts = walk.subexpressions(rewrite(clause.value))
            if any(isinstance(part, Apply) and part.op == "as" for part in parts):
                from cifc.ir.evaluate import Evaluator

                with suppress(Failure, KeyError):  # ESCET refuses the source then
                    value = Evaluator(declarations).value(clause.value, {})
                    clauses[position] = replace(
                        clause, value=build.constant(value, clause.value.type)
                    )
    return replace(io, clauses=tuple(clauses))


def _rewritten_edge(edge: LinearEdge, rewrite: walk.Rewrite) -> LinearEdge:
    """As `walk.map_exprs`, without a search through the origins."""
    guard, relation = rewrite(edge.guard), rewrite(edge.relation)
    updates = walk.map_updates(edge.updates, rewrite)
    marks = edge.annotations and walk.map_exprs(edge.annotations, rewrite)
    return LinearEdge(
        edge.event, edge.origins, guard, updates, edge.choices, relation, edge.frame, marks
    )
