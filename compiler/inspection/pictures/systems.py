"""Pictures of the paper's two transition systems: the symbolic one and the linear one."""

from __future__ import annotations

from textwrap import dedent

from cifc.ir.exprs import TRUE
from cifc.ir.listing.common import Writer, event_text
from cifc.ir.listing.stages import transition_blocks
from cifc.ir.listing.sts import state_text
from cifc.ir.lits import Lits
from cifc.ir.sts import Sts
from cifc.passes.emit.dot.graph import MUTED, PALE, Graph, joined

_MOST_NAMED = 8


def _system(name: str, automata: list[str], **attributes: str) -> Graph:
    """Its title says which automaton each place in a vector is for."""
    title = f"<{', '.join(automata)}>" if len(automata) <= _MOST_NAMED else ""
    graph = Graph(name, label=title, labelloc="t", **attributes)
    graph.defaults("node", style="rounded,filled", fillcolor=PALE, height=0.3)
    return graph


def lits_graph(model: Lits) -> Graph:
    """A node for each vector, wild-cards and all, and an arrow for each transition."""
    positions = {table.automaton: position for position, table in enumerate(model.tables)}
    graph = _system("lits", list(positions), rankdir="LR")
    writer = Writer(model.declarations)
    for transition in model.transitions:
        head, *details = transition_blocks(writer, transition, positions)
        event = event_text(transition.event)
        vectors = " ".join(head.text.split()).split(f" --{event}--> ")
        for vector in vectors:
            if vector not in graph:
                graph.node(vector, vector.replace(", ", ",\n") if "=" in vector else vector)
        spans = dict.fromkeys(span for block in (head, *details) for span in block.spans)
        label = f"{event}\n{dedent(joined(details))}" if details else event
        graph.edge(vectors[0], vectors[1], *spans, label=label)
    return graph


def sts_graph(model: Sts) -> Graph:
    """Only the events are written at the arrows. The environment's arrows are dashed.

    In every state but the term itself the environment has a self-loop, which is left out.
    """
    graph = _system("sts", list(model.automata))
    writer = Writer(model.declarations)
    for position, state in enumerate(model.states):
        graph.node(position, state_text(state))
    for step in model.environment:
        if step.source != step.target:
            label = "" if step.initial == TRUE else writer.expr("", step.initial, "  ")
            graph.edge(step.source, step.target, label=label, style="dashed", color=MUTED)
    arrows: dict[tuple[int, int], dict[str, None]] = {}
    for action in model.actions:
        arrows.setdefault((action.source, action.target), {})[event_text(action.event)] = None
    for (source, target), events in arrows.items():
        graph.edge(source, target, label=" " + ", ".join(events))
    return graph
