"""The picture of the linear automaton.

All its edges are self-loops of one location, and drawn as such they would lie on top of each
other. So each event is one loop, through a table of its edges.
"""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir import build
from cifc.ir.exprs import FALSE, TRUE
from cifc.ir.layout import Layout
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.text import Printer
from cifc.passes.emit.dot.graph import MUTED, PALE, Graph, Markup, markup
from cifc.passes.emit.lowering.origins import describe_origins

_MOST_ROWS = 100
_TABLE_WIDTH = 640  # room for a full line, so that all tables line up and no arrow crosses one


def _cell(content: str, attributes: str = "") -> str:
    return f'<tr><td align="left" balign="left"{attributes}>{content}</td></tr>'


def _row(layout: Layout, edge: LinearEdge) -> str:
    clauses = [
        layout.edge("", "", edge.choices, edge.guard, (), TRUE),
        layout.edge("", "", (), TRUE, edge.updates, edge.relation),
    ]
    text = "\n".join(clause.strip() for clause in clauses if clause)
    origins = f'<font color="{MUTED}" point-size="9">{markup(describe_origins(edge))}</font>'
    return _cell(f"{origins}<br/>{markup(text)}" if text else origins)


def _table(layout: Layout, event: str, edges: Sequence[LinearEdge]) -> Markup:
    rows = [_cell(f"<b>{markup(event)}</b>", f' bgcolor="{PALE}"')]
    rows += [_row(layout, edge) for edge in edges[:_MOST_ROWS]]
    if more := len(edges[_MOST_ROWS:]):
        rows.append(_cell(f"... and {more:,} more edges"))
    frame = (
        '<table border="0" cellborder="1" cellspacing="0" cellpadding="4" '
        f'color="{MUTED}" width="{_TABLE_WIDTH}">'
    )
    return Markup("\n    ".join([frame, *rows, "</table>"]))


def _location(layout: Layout, model: Linear) -> str:
    conditions = model.conditions
    never_marked = any(predicate.expr == FALSE for predicate in conditions.marked)
    lines = [layout.invariant(i, None, "") for i in conditions.invariants if i.effect == "state"]
    for word, predicates in (
        ("initial ", conditions.initial),
        ("marked ", () if never_marked else conditions.marked),
        ("urgent ", model.urgent),
    ):
        lines += [layout.expr(word, predicate.expr, "  ") + ";" for predicate in predicates]
    return "\n".join(lines)


def _initial_values(printer: Printer, model: Linear) -> str:
    lines = []
    for variable in model.declarations.variables:
        if variable.kind not in ("alg", "input") and (values := build.initial_values(variable)):
            name, text = printer.name(variable.name), ", ".join(map(printer.value, values))
            lines.append(f"{name} in {{{text}}}" if values[1:] else f"{name} = {text}")
    return "\n".join(lines)


def linear_graph(model: Linear) -> Graph:
    """An event's exclusion invariants are in the head of its table."""
    graph = Graph("linear", rankdir="LR", ranksep=0.8, splines="line")
    layout = Layout(Printer())
    graph.node(None, _location(layout, model), style="rounded,filled", fillcolor=PALE, margin=0.15)
    graph.start(None, _initial_values(layout.printer, model))
    events: dict[str, list[LinearEdge]] = {}
    for edge in model.edges:
        events.setdefault(edge.label, []).append(edge)
    heads = {event: [event] for event in events}
    for invariant in model.conditions.invariants:
        if invariant.event in heads:
            heads[invariant.event].append(layout.invariant(invariant, None, ""))
    for event, edges in events.items():
        graph.node(event, _table(layout, "\n".join(heads[event]), edges), shape="plain")
        graph.edge(None, event, dir="both", headport="w", tailport="e", color=MUTED)
    return graph
