"""The text of every stage after `ast`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from cifc.ir.composition import Composition
from cifc.ir.document import Block, Document
from cifc.ir.exprs import FALSE, TRUE
from cifc.ir.keywords import escaped
from cifc.ir.layout import STEP, filled
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.listing.common import Writer, event_set, event_text, sections, term_text
from cifc.ir.lits import Choice, Exclusive, Lits, Move, Stay, Step, Together, Transition, leaves
from cifc.ir.predicates import Table, Tabulated
from cifc.ir.sync import Action, AllOf, Parties, Party, Synchronized

_WIDEST_VECTOR = 8


def composition_document(model: Composition) -> Document:
    writer = Writer(model.declarations)
    system = Block(filled(term_text(model.term).split(" "), "system ", STEP) + ";")
    automata = map(writer.automaton, model.automata)
    return sections(writer.declarations(), writer.conditions(model.conditions), *automata, [system])


def _parties(parties: Parties, nested: bool = False) -> str:
    if isinstance(parties, Party):
        return event_text(parties.automaton, parties.role)
    word = " and " if isinstance(parties, AllOf) else " or "
    text = word.join(_parties(part, nested=True) for part in parties.parts) or "nobody"
    return f"({text})" if nested else text


def _actions(actions: Sequence[Action], synchronizing: Sequence[str]) -> Iterator[Block]:
    yield event_set("synchronizing", synchronizing)
    for action in actions:
        head = f"action {event_text(action.event)}: "
        yield Block(filled(_parties(action.parties).split(" "), head, STEP))


def sync_document(model: Synchronized) -> Document:
    writer = Writer(model.declarations)
    return sections(
        writer.declarations(),
        writer.conditions(model.conditions),
        *map(writer.automaton, model.automata),
        _actions(model.actions, model.synchronizing),
    )


def _table(writer: Writer, table: Table) -> Iterator[Block]:
    kind = f"{table.kind} " if table.kind else ""
    yield Block(f"{kind}table {escaped(table.automaton)}:", (table.span,))
    width = min(max(len(row.location) for row in table.rows), 24)
    indent = STEP + " " * (width + 2)
    for row in table.rows:
        first, *rest = [
            *writer.predicates("initial", [row.initial], indent),
            *writer.invariants(row.invariants, indent),
            *writer.predicates("marked", [] if row.marked.expr == FALSE else [row.marked], indent),
            *writer.equations(row.equations, indent),
            *writer.predicates("urgent", row.urgent, indent),
        ]
        head = f"{writer.annotations(row.annotations, STEP)}{STEP}{row.location:{width}}  "
        yield from (first._replace(text=head + first.text[len(indent) :]), *rest)


def predicates_document(model: Tabulated) -> Document:
    writer = Writer(model.declarations)
    graphs = [
        [
            Block(f"edges {escaped(graph.automaton)}:"),
            *([event_set("monitor", graph.monitors, STEP)] if graph.monitors else ()),
            *writer.arrows(graph.edges, STEP),
        ]
        for graph in model.graphs
    ]
    return sections(
        writer.declarations(),
        writer.conditions(model.conditions),
        *(_table(writer, table) for table in model.tables),
        *graphs,
        _actions(model.actions, model.synchronizing),
    )


def _parts(step: Step) -> Sequence[Step]:
    if isinstance(step, Together):
        return [inner for part in step.steps for inner in _parts(part)]
    return [step]


def _vectors(transition: Transition, positions: dict[str, int]) -> str:
    """A short vector has every automaton, and a long one only those that move."""
    moves: dict[str, tuple[str, str]] = {}
    for step in _parts(transition.step):
        if isinstance(step, Move):
            moves[step.automaton] = step.edge.source, step.edge.target
        elif not isinstance(step, Stay):
            moves |= {leaf.automaton: ("?", "?") for leaf in leaves(step)}
    if len(positions) <= _WIDEST_VECTOR:
        sides = [[moves.get(name, "__")[side] for name in positions] for side in (0, 1)]
    else:
        names = sorted(moves, key=positions.__getitem__)
        sides = [[f"{name}={moves[name][side]}" for name in names] for side in (0, 1)]
    text = f"<{', '.join(sides[0])}> --{event_text(transition.event)}--> <{', '.join(sides[1])}>"
    return filled(text.split(" "), "", STEP + STEP)


def step_blocks(writer: Writer, step: Step, indent: str) -> Iterator[Block]:
    if isinstance(step, Stay):
        head = f"{indent}{escaped(step.automaton)} stays when "
        yield Block(writer.expr(head, step.guard, indent + STEP), (step.span,))
    elif isinstance(step, Move):
        edge = step.edge
        head = f"{escaped(step.automaton)}: {edge.source} --{writer.label(edge)}--> {edge.target}"
        yield Block(writer.source_edge(head, edge, indent), (edge.span,))
    else:
        words = {Exclusive: "the one that is enabled of", Choice: "any one of", Together: "all of"}
        yield Block(f"{indent}{words[type(step)]}")
        for part in step.steps:
            yield from step_blocks(writer, part, indent + STEP)


def transition_blocks(
    writer: Writer, transition: Transition, positions: dict[str, int]
) -> Iterator[Block]:
    parts = _parts(transition.step)
    spans = tuple(part.edge.span for part in parts if isinstance(part, Move))
    yield Block(_vectors(transition, positions), spans)
    for part in parts:
        if not isinstance(part, Move):
            yield from step_blocks(writer, part, STEP)
            continue
        edge = part.edge
        if edge.guard != TRUE or edge.updates or edge.relation != TRUE or edge.role != "sync":
            head = f"{escaped(part.automaton)}:"
            head += "" if edge.role == "sync" else f" {writer.label(edge)}"
            yield Block(writer.source_edge(head, edge, STEP), (edge.span,))


def lits_document(model: Lits) -> Document:
    writer = Writer(model.declarations)
    positions = {table.automaton: position for position, table in enumerate(model.tables)}
    vector = filled(", ".join(map(escaped, positions)).split(" "), "vector <", STEP) + ">"
    return sections(
        writer.declarations(),
        writer.conditions(model.conditions),
        *(_table(writer, table) for table in model.tables),
        [event_set("synchronizing", model.synchronizing), Block(vector)],
        [block for t in model.transitions for block in transition_blocks(writer, t, positions)],
    )


def _linear_edge(writer: Writer, edge: LinearEdge) -> Block:
    head = f"edge {event_text(edge.event)}"
    text = writer.edge(head, "", edge.choices, edge.guard, edge.updates, edge.relation)
    text += f"\n{event_set('frame', edge.frame, STEP).text}" if edge.frame else ""
    marks = writer.annotations(edge.annotations, "", "@@")
    return Block(f"{marks}{text};", tuple(origin.span for origin in edge.origins))


def linear_document(model: Linear) -> Document:
    writer = Writer(model.declarations)
    kind = [Block(f"kind {model.kind}")] if model.kind else []
    return sections(
        writer.declarations(),
        [*writer.conditions(model.conditions), *writer.predicates("urgent", model.urgent)],
        [*kind, event_set("synchronizing", model.synchronizing)],
        [_linear_edge(writer, edge) for edge in model.edges],
    )
