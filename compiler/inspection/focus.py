"""Narrowing a stage to one event, so that a reader can follow it from source to output.

`only_event` removes the other events' edges, and leaves a well-formed stage. `excerpt` also
removes the automata, locations and declarations that the event does not touch: it is for reading.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, assert_never

from cifc.ir import ast, walk
from cifc.ir import model as m
from cifc.ir.composition import Atom, Automaton, Composition, Edge, Location, Parallel, Scope
from cifc.ir.exprs import Derivative, New, Ref
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.lits import Lits, Move, Stay, Transition
from cifc.ir.node import Node, fields, replace
from cifc.ir.predicates import Graph, Row, Table, Tabulated
from cifc.ir.sts import Sts, SymbolicAction
from cifc.ir.sync import Action, Synchronized

Elaborated = Composition | Synchronized | Tabulated | Lits | Linear | Sts
_N = TypeVar("_N", bound=Node)

_STEPS = Edge | Action | Transition | LinearEdge | SymbolicAction
_CONTAINERS = (
    m.Declarations | m.Conditions | Automaton | Location | Graph | Table | Row | Parallel | Scope
)
_EVENT_SETS = ("synchronizing", "monitors", "events")
_SHORT_VECTOR = 8


def _pruned(node: _N, event: str | None, keep: Callable[[Node], bool]) -> _N:
    """Without other events in its sets, and without the listed parts that `keep` rejects."""

    def prune(field: str, value: Any) -> Any:
        if isinstance(value, _CONTAINERS):
            return _pruned(value, event, keep)
        if type(value) is not tuple or not value:
            return value
        if isinstance(value[0], Node):
            return tuple(filter(keep, [prune(field, part) for part in value]))
        return tuple(name for name in value if name == event) if field in _EVENT_SETS else value

    return replace(node, **{field: prune(field, value) for field, value in fields(node).items()})


def _has_event(part: Node) -> bool:
    return isinstance(part, _STEPS) or (isinstance(part, m.Invariant) and part.effect != "state")


def only_event(model: _N, event: str | None) -> _N:
    """The model in which no other event happens. `event` is None for `tau`."""
    return _pruned(model, event, lambda p: not _has_event(p) or fields(p)["event"] == event)


def _names(root: object) -> set[str]:
    return {n.name for n in walk.nodes(root) if isinstance(n, Ref | New | Derivative)}


def _participants(model: Elaborated) -> dict[str, set[str]]:
    """From each automaton that has a say in the event, to the locations that its edges join."""
    found: dict[str, set[str]] = {}

    def add(automaton: str, *edges: Edge) -> None:
        found.setdefault(automaton, set()).update(
            end for e in edges for end in (e.source, e.target)
        )

    for node in walk.nodes(model):
        match node:
            case Automaton(name) if node.synchronizing or any(map(_has_event, walk.nodes(node))):
                add(name, *node.edges)
            case Graph(name) if node.edges or node.monitors:
                add(name, *node.edges)
            case Table(name) if any(map(_has_event, walk.nodes(node))):
                add(name)
            case Move(name, edge):
                add(name, edge)
            case Stay(name):
                add(name)
    if isinstance(model, Lits) and len(model.tables) <= _SHORT_VECTOR:
        for table in model.tables:  # so that the vectors look as they do in the whole dump
            add(table.automaton)
    return found


def _with_locations(owner: _N, wanted: dict[str, set[str]]) -> _N:
    """An automaton or a table with only the locations that matter, or else with its first."""
    field = "locations" if isinstance(owner, Automaton) else "rows"
    name, *_ = fields(owner).values()
    places = fields(owner)[field]
    kept = [
        place
        for place in places
        if (place.name if isinstance(place, Location) else place.location) in wanted[name]
        or any(map(_has_event, place.invariants))
    ]
    return replace(owner, **{field: tuple(kept) or places[:1]})


def _with_states_in_use(model: Sts) -> Sts:
    used = sorted({end for action in model.actions for end in (action.source, action.target)})
    at = {old: new for new, old in enumerate(used)}
    actions = [replace(a, source=at[a.source], target=at[a.target]) for a in model.actions]
    states = tuple(model.states[old] for old in used)
    return replace(model, states=states, actions=tuple(actions), environment=())


def excerpt(model: Elaborated, event: str | None) -> Elaborated:
    """The event's edges and exclusions, and the automata and declarations that those mention."""
    model = only_event(model, event)
    automata = _participants(model)
    used = _names(tuple(filter(_has_event, walk.nodes(model))))
    types = {v.type for v in model.declarations.variables if v.name in used}

    def keep(part: Node) -> bool:
        match part:
            case m.Event(name):
                return name == event
            case m.Variable(name) | m.Constant(name) | m.Function(name):
                return name in used
            case m.Enum(of):
                return of in types
            case m.Invariant():
                return _has_event(part) or not used.isdisjoint(_names(part))
            case Automaton(name) | Graph(name) | Table(name) | Atom(name):
                return name in automata
            case Parallel() | Scope():
                return any(isinstance(n, Atom) and keep(n) for n in walk.nodes(part))
        return not isinstance(part, m.Alias | m.Io | m.Group | m.Predicate)

    match model := _pruned(model, event, keep):
        case Composition() | Synchronized():
            kept = tuple(_with_locations(automaton, automata) for automaton in model.automata)
            return replace(model, automata=kept)
        case Tabulated() | Lits():
            return replace(model, tables=tuple(_with_locations(t, automata) for t in model.tables))
        case Sts():
            return _with_states_in_use(model)
        case Linear():
            return model
        case _:
            assert_never(model)


def syntax_of_event(
    syntax: ast.Program, model: Composition, event: str | None, whole: bool
) -> ast.Program:
    """The edges and exclusions that have the event in some instance, and what holds them.

    With `whole`, all that is not an edge stays too.
    """
    model = only_event(model, event)
    spans = {e.span for e in model.declarations.events if e.name == event}
    spans |= {fields(node)["span"] for node in filter(_has_event, walk.nodes(model))}
    spans |= {automaton.span for automaton in model.automata if automaton.edges}

    def narrowed(part: Any) -> Any:
        match part:
            case ast.File() | ast.Component() | ast.Location():
                body = tuple(filter(None, map(narrowed, part.body)))
                kept = body or whole or part is syntax.files[0]
                return replace(part, body=body) if kept else None
            case ast.Edge():
                return part if part.span in spans else None
            case ast.Invariant(span=span) | ast.Event(ast.Name(span=span)) if span in spans:
                return part
            case ast.Instance(name) if name.span in spans:
                return part
        return part if whole else None

    return ast.Program(tuple(filter(None, map(narrowed, syntax.files))))
