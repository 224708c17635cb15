"""Keeping the output well typed where CIF infers more than the source did.

CIF gives `alg int x = 0` the type `int[0..0]`, but an algebraic parameter stays `int`. Once that
parameter is a variable, `1 div x` would be rejected, even in a branch that is never taken.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from functools import reduce

from cifc.ir import build, walk
from cifc.ir.composition import Composition, Equation
from cifc.ir.exprs import Apply, Expr, Ref
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.model import Clause, Declarations, Io
from cifc.ir.node import replace
from cifc.ir.types import INT, merge
from cifc.ir.values import Failure

_STATIC = ("svgcopy id", "svgmove id", "svgout id", "svgin id", "pre", "post", "to", ",")


def narrow(model: Linear) -> Linear:
    rewrite = _narrowing(model.declarations)
    if rewrite is None:
        return model
    edges = tuple([_narrow_edge(edge, rewrite) for edge in model.edges])
    rest = replace(model, edges=(), declarations=_with_static_values(model.declarations, rewrite))
    return replace(walk.map_exprs(rest, rewrite), edges=edges)


def narrow_composition(model: Composition) -> Composition:
    locations = [location for automaton in model.automata for location in automaton.locations]
    rewrite = _narrowing(model.declarations, [e for place in locations for e in place.equations])
    if rewrite is None:
        return model
    declarations = _with_static_values(model.declarations, rewrite)
    return walk.map_exprs(replace(model, declarations=declarations), rewrite)


def _narrowing(
    declarations: Declarations, equations: Iterable[Equation] = ()
) -> walk.Rewrite | None:
    """Gives each name the type that CIF will infer. None if that changes nothing."""
    variables = [v for v in declarations.variables if v.kind == "alg" and v.type == INT]
    plain = {v.name: [v.definition] if v.definition else [] for v in variables}
    for equation in equations:
        if equation.variable in plain:
            plain[equation.variable].append(equation.value)
    narrowed: dict[str, Expr] = {}
    rewrite = walk.substitution(lambda e: narrowed.get(e.name, e) if type(e) is Ref else e)
    uses = {name: walk.names_used(*values) for name, values in plain.items() if values}
    for name, *_ in walk.dependency_order(uses):
        if (of := reduce(merge, [rewrite(value).type for value in plain[name]])) != INT:
            narrowed[name] = Ref(name, of)
    return rewrite if narrowed else None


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


def _narrow_edge(edge: LinearEdge, rewrite: walk.Rewrite) -> LinearEdge:
    """As `walk.map_exprs`, without a search through the origins."""
    guard, relation = rewrite(edge.guard), rewrite(edge.relation)
    updates = walk.map_updates(edge.updates, rewrite)
    marks = edge.annotations and walk.map_exprs(edge.annotations, rewrite)
    return LinearEdge(
        edge.event, edge.origins, guard, updates, edge.choices, relation, edge.frame, marks
    )
