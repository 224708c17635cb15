"""allocate-pointers: the paper's linearization function L.

    <N, _, C> --go--> <P, _, O>     =>     edge go when t0 = N and Gate = C do t0 := P, Gate := O

Each automaton gets a pointer that holds its location, and each row of its table becomes a predicate
about that pointer. With the pointers hidden, the result is stateless bisimilar to the composition.
Nothing is simplified.

It grows with the transitions and the tables.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from operator import is_
from typing import get_args

from cifc.ir import build, walk
from cifc.ir.analysis import Analysis
from cifc.ir.diagnostics import Note, warning
from cifc.ir.exprs import TRUE, Expr, Implies, Lit
from cifc.ir.linear import Linear
from cifc.ir.lits import Lits
from cifc.ir.model import Conditions, Declarations, Group, Invariant, Kind, Predicate
from cifc.ir.node import replace
from cifc.ir.predicates import Table
from cifc.passes.allocate_pointers.edges import EdgeBuilder
from cifc.passes.allocate_pointers.pointers import Pointers
from cifc.passes.common.options import Options


def allocate_pointers(model: Lits, options: Options) -> Linear:
    pointers, tables = Pointers(model.tables), model.tables
    declarations = _declarations(model.declarations, tables, pointers)
    outside = walk.map_exprs(model.conditions, pointers.rewrite)
    inside = [tuple(_invariants(table, pointers)) for table in tables]
    conditions = Conditions(  # in the order in which ESCET evaluates them in the source
        (*(p for table in tables for p in _initial(table, pointers)), *outside.initial),
        _in_order([outside.invariants, *inside], declarations),
        (*outside.marked, *(_marked(table, pointers) for table in tables)),
        outside.never,
    )
    urgent = [
        Predicate(_there(pointers, table, row.location, predicate.expr), predicate.span)
        for table in tables
        for row in table.rows
        for predicate in row.urgent
    ]
    builder = EdgeBuilder(declarations, conditions, pointers, options.keeps_failures)
    edges = tuple(map(builder.edge, model.transitions))
    kind = _kind(tables, options)
    return Linear(declarations, conditions, edges, model.synchronizing, tuple(urgent), kind)


def _there(pointers: Pointers, table: Table, location: str, expr: Expr) -> Expr:
    there = pointers.at(table.automaton, location)
    return there if expr is TRUE else build.all_of([there, pointers.rewrite(expr)])


def _if_there(pointers: Pointers, table: Table, location: str, expr: Expr) -> Expr:
    there = pointers.at(table.automaton, location)
    return Implies((there, expr if type(expr) is Lit else pointers.rewrite(expr)))


def _initial(table: Table, pointers: Pointers) -> Iterator[Predicate]:
    """The pointer's type says the rest of the paper's predicate: that it is some location."""
    for row in table.rows:
        yield Predicate(
            _if_there(pointers, table, row.location, row.initial.expr), row.initial.span
        )


def _invariants(table: Table, pointers: Pointers) -> Iterator[Invariant]:
    """`P disables e` holds back `e` only in its location, so it takes `and` and not `=>`."""
    for row in table.rows:
        for invariant in row.invariants:
            place = _there if invariant.effect == "disables" else _if_there
            expr = place(pointers, table, row.location, invariant.expr)
            marks = walk.map_exprs(invariant.annotations, pointers.rewrite)
            yield replace(invariant, expr=expr, annotations=marks)


def _in_order(
    groups: Sequence[Sequence[Invariant]], declarations: Declarations
) -> tuple[Invariant, ...]:
    """Within each group, ESCET goes by kind. That matters only where an invariant can fail."""
    invariants = [invariant for group in groups for invariant in group]
    kinds = (None, *get_args(Kind))
    ordered = [i for group in groups for i in sorted(group, key=lambda i: kinds.index(i.kind))]
    if not all(map(is_, ordered, invariants)):
        analysis = Analysis(declarations)
        if any(analysis.may_fail(invariant.expr) for invariant in invariants):
            return tuple(ordered)
    return tuple(invariants)


def _marked(table: Table, pointers: Pointers) -> Predicate:
    rows = [row for row in table.rows if build.disjuncts(row.marked.expr)]
    expr = build.any_of([_there(pointers, table, row.location, row.marked.expr) for row in rows])
    return Predicate(expr, rows[0].marked.span if rows else table.span)


def _declarations(
    source: Declarations, tables: Sequence[Table], pointers: Pointers
) -> Declarations:
    equations: dict[str, list[tuple[Expr, Expr]]] = {}
    for table in tables:
        for row in table.rows:
            for equation in row.equations:
                there = pointers.at(table.automaton, row.location)
                equations.setdefault(equation.variable, []).append((there, equation.value))
    variables = [
        replace(variable, definition=build.if_else(cases[:-1], cases[-1][1]))
        if (cases := equations.get(variable.name))
        else variable
        for variable in source.variables
    ]
    groups: dict[str, Group] = {}
    for group in (*source.groups, *pointers.groups):
        earlier = groups[group.name].annotations if group.name in groups else ()
        groups[group.name] = Group(group.name, earlier + group.annotations)
    declarations = replace(
        source,
        events=tuple([replace(e, type=None) if e.type else e for e in source.events]),
        variables=tuple(variables),
        enums=(*source.enums, *pointers.enums),
        groups=tuple(groups.values()),
    )
    declarations = walk.map_exprs(declarations, pointers.rewrite)
    return replace(declarations, variables=(*pointers.variables, *declarations.variables))


def _kind(tables: Sequence[Table], options: Options) -> Kind | None:
    examples = {table.kind: table for table in reversed(tables)}
    if len(examples) <= 1:
        return next(iter(examples), "plant")  # ESCET's tools for synthesis refuse a kindless one
    if options.for_controller:  # nobody runs synthesis on that
        return None
    first = tables[0]
    kinds = " and ".join(sorted(kind or "kindless" for kind in examples))
    message = (
        f"the model mixes {kinds} automata, so the linear automaton has no kind; "
        "synthesis on it would give another result"
    )
    other = next(table for table in tables if table.kind != first.kind)
    note = Note(first.span, f"this automaton is {first.kind or 'kindless'}")
    options.warn(warning("mixed-kinds", message, other.span, note))
    return None
