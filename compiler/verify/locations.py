"""Reading a text whose automaton has a second location, for its urgent states.

    location calm: invariant not U;              location:
      edge e when g do x := v goto hurried;  =>    edge e when not U and g do x := v, ok := U[v/x];
    location hurried: urgent; invariant U;         edge tau when U now do ok := false;

The two invariants make the location a function of the variables, so it can be left out. The
invariant `ok` blocks what they blocked, after the same updates have been evaluated.
"""

from __future__ import annotations

from cifc.ir import build, walk
from cifc.ir.composition import NAMELESS, Automaton, Composition, Edge, Location
from cifc.ir.exprs import FALSE, TRUE, At, Compare, Expr, Lit, Not, Ref
from cifc.ir.model import Assign, Invariant, Predicate, Variable
from cifc.ir.node import replace
from cifc.ir.types import BOOL


def with_one_location(text: Composition) -> Composition:
    """A model with the same behaviour, or `text` itself if it is not of the form above."""
    urgent = _urgent_states(text)
    if urgent is None:
        return text
    (automaton,) = text.automata
    span = automaton.span
    holds = {at.name: at.invariants[0].expr for at in automaton.locations}
    ok = Ref(f"{automaton.name}.in its location", BOOL)
    edges = [_without_locations(edge, holds, ok) for edge in automaton.edges]
    stop = Edge(NAMELESS, NAMELESS, None, span, urgent, (Assign(ok, FALSE, span),), urgent=True)
    initial = _in_any([(holds[at.name], at.initial) for at in automaton.locations])
    marked = _in_any([(holds[at.name], at.marked) for at in automaton.locations])
    location = Location(NAMELESS, span, (Predicate(initial, span),), (), (Predicate(marked, span),))
    variables = (*text.declarations.variables, Variable(ok.name, "disc", BOOL, span, (TRUE,)))
    return Composition(
        replace(text.declarations, variables=variables),
        replace(text.conditions, invariants=(*text.conditions.invariants, Invariant(ok, span))),
        (replace(automaton, locations=(location,), edges=(*edges, stop)),),
        text.term,
    )


def _urgent_states(text: Composition) -> Expr | None:
    """The `U` above. It compares discrete variables with literals, and so cannot fail."""
    match text.automata:
        case (Automaton(locations=(calm, hurried), edges=edges, monitors=()),):
            pass
        case _:
            return None
    match calm.invariants, hurried.invariants:
        case (Invariant(Not((outside,)), effect="state"),), (Invariant(inside, effect="state"),):
            pass
        case _:
            return None
    if outside != inside or calm.urgent or not hurried.urgent:
        return None
    if calm.equations or hurried.equations or not all(map(_is_plain, edges)):
        return None
    if any(isinstance(node, At) for node in walk.nodes(text)):
        return None
    discrete = {v.name for v in text.declarations.variables if v.kind == "disc"}
    for test in build.disjuncts(inside):
        match test:
            case Compare("=", (Ref(name), Lit())) if name in discrete:
                pass
            case _:
                return None
    return inside


def _is_plain(edge: Edge) -> bool:
    """Whether the edge only assigns whole variables."""
    if edge.urgent or edge.role != "sync" or edge.choices or edge.relation != TRUE:
        return False
    return all(isinstance(u, Assign) and isinstance(u.target, Ref) for u in edge.updates)


def _without_locations(edge: Edge, holds: dict[str, Expr], ok: Ref) -> Edge:
    after = walk.replacing({a.target: a.value for a in walk.assignments(edge.updates)})
    return replace(
        edge,
        source=NAMELESS,
        target=NAMELESS,
        guard=build.all_of([holds[edge.source], edge.guard]),
        updates=(*edge.updates, Assign(ok, after(holds[edge.target]), edge.span)),
    )


def _in_any(locations: list[tuple[Expr, tuple[Predicate, ...]]]) -> Expr:
    """A location without such predicates is not initial, or not marked."""
    return build.any_of(
        build.all_of([there, *[predicate.expr for predicate in predicates]])
        for there, predicates in locations
        if predicates
    )
