"""Pictures of the source: each automaton, and which automata share which events."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence

from cifc.ir.composition import Automaton, Composition, Edge, Location
from cifc.ir.exprs import FALSE, TRUE
from cifc.ir.listing.common import Writer
from cifc.ir.source import Span
from cifc.ir.sync import Action, AllOf, Parties, Party
from cifc.passes.emit.dot.graph import MUTED, PALE, Graph, joined

Sharing = dict[tuple[Automaton, ...], list[str]]

_MOST_EVENTS = 6
_SHORT_LABEL = 32
_CLAUSE = re.compile(r'"(?:[^"\\]|\\.)*"|(?<=\S) (?=(?:choose|when|do|where) )')


def _edge_label(writer: Writer, edge: Edge) -> str:
    """A long one has a line for each clause."""
    text = writer.source_edge(writer.label(edge), edge, "")
    if len(text) <= _SHORT_LABEL:
        return text
    return _CLAUSE.sub(lambda found: "\n  " if found[0] == " " else found[0], text)


def _location(graph: Graph, writer: Writer, key: Hashable, location: Location) -> None:
    conditional = [predicate for predicate in location.marked if predicate.expr != TRUE]
    details = [
        *writer.invariants(location.invariants),
        *writer.predicates("marked", conditional),
        *writer.equations(location.equations, ""),
    ]
    name = f"urgent {location.name}" if location.urgent else location.name
    marked = location.marked and all(predicate.expr != FALSE for predicate in location.marked)
    label = f"{name}\n{joined(details)}" if details else name
    look = {"style": "rounded,filled", "fillcolor": PALE}
    graph.node(key, label, location.span, peripheries=2 if marked else 1, **look)
    conditions = [predicate.expr for predicate in location.initial if predicate.expr != TRUE]
    if location.initial and FALSE not in conditions:
        graph.start(key, "\n".join(writer.expr("", expr, "  ") for expr in conditions))


def _automaton(graph: Graph, writer: Writer, automaton: Automaton) -> None:
    """Edges between the same two locations share an arrow if there are many."""
    name = automaton.name
    for location in automaton.locations:
        _location(graph, writer, (name, location.name), location)
    arrows: dict[tuple[str, str], list[Edge]] = {}
    for edge in automaton.edges:
        arrows.setdefault((edge.source, edge.target), []).append(edge)
    for (source, target), edges in arrows.items():
        for some in [edges] if len(edges) > 2 else [[edge] for edge in edges]:
            label = "\n".join(_edge_label(writer, edge) for edge in some)
            spans = [edge.span for edge in some]
            graph.edge((name, source), (name, target), *spans, label=label)


def automaton_graph(automaton: Automaton, writer: Writer) -> Graph:
    graph = Graph("automaton", rankdir="LR")
    _automaton(graph, writer, automaton)
    return graph


def shared_events(model: Composition) -> Sharing:
    """From two or more automata, to the events that just those have."""
    users: dict[str, list[Automaton]] = {}
    for automaton in model.automata:
        own = [*automaton.synchronizing, *(edge.event for edge in automaton.edges if edge.event)]
        for event in dict.fromkeys(own):
            users.setdefault(event, []).append(automaton)
    shared: Sharing = {}
    for event, automata in users.items():
        if len(automata) > 1:
            shared.setdefault(tuple(automata), []).append(event)
    return shared


def _event_node(graph: Graph, key: Hashable, events: Sequence[str]) -> None:
    more = len(events) - _MOST_EVENTS
    lines = [*events[:_MOST_EVENTS], f"and {more:,} more"] if more > 1 else events
    graph.node(key, "\n".join(lines), style="dashed", color=MUTED, height=0.3)


def network_graph(model: Composition) -> Graph:
    """Each automaton in a frame, with dashed lines to the events that it shares."""
    graph = Graph("network", rankdir="LR", compound="true")
    writer = Writer(model.declarations)
    frames = {}
    for automaton in model.automata:
        with graph.cluster(f"{automaton.kind or ''} {automaton.name}".lstrip()) as frame:
            _automaton(graph, writer, automaton)
        frames[automaton.name] = frame
    for position, (automata, events) in enumerate(shared_events(model).items()):
        _event_node(graph, position, events)
        for automaton in automata:
            inside, frame = (automaton.name, automaton.locations[0].name), frames[automaton.name]
            look = {"dir": "none", "style": "dashed", "color": MUTED}
            graph.edge(position, inside, lhead=frame, minlen=3, **look)
    return graph


def _automaton_node(graph: Graph, name: str, *spans: Span) -> None:
    if name not in graph:
        graph.node(name, name, *spans, style="rounded,filled", fillcolor=PALE, height=0.3)


def sharing_graph(shared: Sharing, most: int | None = None) -> Graph:
    """The automata that share events, joined by those events. An event shows `most` of its own."""
    graph = Graph("sharing", rankdir="LR", nodesep=0.15)
    for position, (automata, events) in enumerate(shared.items()):
        _event_node(graph, position, events)
        for automaton in automata[:most]:
            _automaton_node(graph, automaton.name, automaton.span)
            graph.edge(position, automaton.name, dir="none", color=MUTED)
        if more := len(automata) - len(automata[:most]):
            graph.node((position, "more"), f"and {more:,} more", color=MUTED, height=0.3)
            graph.edge(position, (position, "more"), dir="none", color=MUTED)
    return graph


def actions_graph(actions: Sequence[Action]) -> Graph:
    """Each action's tree of `and` and `or`. Actions that have the same tree share it."""
    graph = Graph("actions", rankdir="LR", nodesep=0.15)
    graph.defaults("edge", dir="none", color=MUTED)

    def add(parent: Hashable, parties: Parties) -> None:
        if isinstance(parties, Party):
            _automaton_node(graph, parties.automaton)
            graph.edge(parent, parties.automaton, label=parties.role.replace("sync", ""))
            return
        if parties not in graph:
            word = "and" if isinstance(parties, AllOf) else "or" if parties.parts else "nobody"
            graph.node(parties, word, shape="ellipse", style="solid", height=0.3, width=0.5)
            for part in parties.parts:
                add(parties, part)
        graph.edge(parent, parties)

    trees: dict[Parties, list[str]] = {}
    for action in actions:
        trees.setdefault(action.parties, []).append(action.event or "tau")
    for position, (parties, events) in enumerate(trees.items()):
        _event_node(graph, position, events)
        add(position, parties)
    return graph
