"""extract-predicates: make a table for each automaton, from location to what holds there.

    location C: initial wq = []; invariant n = 0;     =>     Gate   C   initial wq = []
    location O: invariant n <= 1;                                       invariant n = 0
                                                                    O   invariant n <= 1

These are the paper's `ipred` and `inv` transitions. Marking, equations and urgency are extracted in
the same way. An urgent edge becomes a predicate of its source: its own guard.

It grows with the automata.
"""

from __future__ import annotations

from cifc.ir import build
from cifc.ir.composition import Automaton, Location
from cifc.ir.exprs import FALSE, TRUE
from cifc.ir.model import Predicate
from cifc.ir.node import replace
from cifc.ir.predicates import Graph, Row, Table, Tabulated
from cifc.ir.sync import Synchronized
from cifc.passes.common.options import Options


def extract_predicates(model: Synchronized, options: Options) -> Tabulated:
    return Tabulated(
        model.declarations,
        model.conditions,
        tuple(map(_table, model.automata)),
        tuple(map(_graph, model.automata)),
        model.actions,
        model.synchronizing,
    )


def _table(automaton: Automaton) -> Table:
    urgent: dict[str, dict[Predicate, None]] = {}
    for location in automaton.locations:
        if location.urgent:
            urgent[location.name] = {Predicate(TRUE, location.span): None}
    for edge in automaton.edges:
        if edge.urgent:
            urgent.setdefault(edge.source, {})[Predicate(edge.guard, edge.span)] = None
    rows = [
        _row(location, tuple(urgent.get(location.name, ()))) for location in automaton.locations
    ]
    return Table(automaton.name, automaton.span, tuple(rows), automaton.kind, automaton.definition)


def _row(location: Location, urgent: tuple[Predicate, ...]) -> Row:
    never = Predicate(FALSE, location.span)
    return Row(
        location.name,
        _conjunction(location.initial) if location.initial else never,
        _conjunction(location.marked) if location.marked else never,
        location.invariants,
        location.equations,
        urgent,
        location.annotations,
    )


def _conjunction(predicates: tuple[Predicate, ...]) -> Predicate:
    if len(predicates) == 1:
        return predicates[0]
    return Predicate(build.all_of(p.expr for p in predicates), predicates[0].span)


def _graph(automaton: Automaton) -> Graph:
    edges = [replace(edge, urgent=False) if edge.urgent else edge for edge in automaton.edges]
    return Graph(automaton.name, tuple(edges), automaton.monitors)
