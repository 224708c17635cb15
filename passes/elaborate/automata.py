"""Automata: their locations and alphabets."""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir import ast
from cifc.ir.composition import NAMELESS, Automaton, Edge, Location
from cifc.ir.diagnostics import CifError, Note, error
from cifc.ir.exprs import TRUE
from cifc.passes.elaborate.annotations import check_annotations
from cifc.passes.elaborate.edges import EdgeChecker
from cifc.passes.elaborate.expressions import Checker
from cifc.passes.elaborate.predicates import Predicates
from cifc.passes.elaborate.scopes import Scope

_VERBS = {"sync": "synchronizes on", "send": "sends on", "receive": "receives on"}


class AutomatonChecker:
    def __init__(self, checker: Checker, has_system: bool) -> None:
        self._checker = checker
        self._meanings = checker.meanings
        self._scope = checker.scope
        self._has_system = has_system
        self._component = checker.scope.components[0]

    def _report(self, failure: CifError) -> None:
        self._meanings.problems.report(failure, self._scope)

    def _report_use(self, failure: CifError) -> None:
        self._report(self._meanings.problems.if_instantiated(failure))

    def check(self) -> Automaton:
        scope, component = self._scope, self._component
        locations, edge_checker = [], EdgeChecker(self._checker)
        for location in scope.locations:
            if location.name is None and len(scope.locations) > 1:
                message = "a location without a name must be the only one of its automaton"
                self._report(error("misplaced", message, location.span))
            locations.append(self._location(location, edge_checker))
        edges = edge_checker.edges
        synchronizing, monitors = self._alphabet(edges)
        instance = scope.instance
        return Automaton(
            scope.name,
            (instance.written if instance else component.name).span,
            tuple(locations),
            tuple(edges),
            synchronizing,
            monitors,
            component.kind,
            _definition(scope),
        )

    def _location(self, written: ast.Location, edges: EdgeChecker) -> Location:
        name = written.name.text if written.name else NAMELESS
        found = None
        for part in written.body:
            if type(part) is ast.Edge:
                edges.add(part, name)
            else:
                found = found or Predicates(self._checker)
                found.add(part)
        if found is None and not written.annotations:
            return Location(name, written.span)
        found = found or Predicates(self._checker)
        return Location(
            name,
            written.span,
            tuple(found.initial),
            tuple(found.invariants),
            tuple(found.marked),
            tuple(found.equations),
            found.urgent,
            check_annotations(self._checker, written.annotations, "a location"),
        )

    def _event_sets(self) -> dict[str, tuple[ast.EventSet, dict[str, ast.Name]]]:
        sets: dict[str, tuple[ast.EventSet, dict[str, ast.Name]]] = {}
        for item in self._scope.others:
            if not isinstance(item, ast.EventSet):
                continue
            first, events = sets.setdefault(item.kind, (item, {}))
            if first is not item and item.kind != "sync":
                message = f"an automaton has one '{item.kind}' at most"
                self._report(error("duplicate", message, item.span, Note(first.span, "the first")))
            if item.kind == ("alphabet" if self._has_system else "sync"):
                message = "'sync' goes with 'system', and 'alphabet' with a model that has none"
                self._report_use(error("system", message, item.span))
            for name in item.events:
                attempt = self._meanings.problems.attempt
                if view := attempt(self._scope, self._meanings.event, name, self._scope, "sync"):
                    events[view.name] = name
        return sets

    def _alphabet(self, edges: Sequence[Edge]) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The synchronizing and the monitored events."""
        sets = self._event_sets()
        declared = sets.get("sync" if self._has_system else "alphabet")
        roles = dict.fromkeys(declared[1] if declared else (), "sync")
        is_closed = not self._has_system
        for edge in edges:
            if edge.event is None:
                continue
            if declared and is_closed and edge.role == "sync" and edge.event not in roles:
                message = f"'{edge.event}' is not in the alphabet"
                note = Note(declared[0].span, "the alphabet is here")
                self._report_use(error("event-use", message, edge.span, note))
            elif (role := roles.setdefault(edge.event, edge.role)) != edge.role:
                both = f"{_VERBS[role]} and {_VERBS[edge.role]}"
                message = f"this automaton both {both} '{edge.event}'"
                note = Note(edge.span, "the second use")
                self._report_use(error("event-use", message, self._component.name.span, note))
        alphabet = [event for event, role in roles.items() if role == "sync"]
        monitors: Sequence[str] = ()
        if "monitor" in sets:
            named = sets["monitor"][1]
            monitors = list(named) if sets["monitor"][0].events else alphabet
            for event, name in named.items():
                if roles.get(event) != "sync":
                    message = f"'{name.text}' is monitored, but is not in the alphabet"
                    self._report_use(error("event-use", message, name.span))
            self._check_monitored(edges, set(monitors))
        if self._has_system:
            alphabet = list(declared[1]) if declared else []
        return tuple(alphabet), tuple(monitors)

    def _check_monitored(self, edges: Sequence[Edge], monitors: set[str]) -> None:
        for edge in edges:
            if edge.event in monitors and (edge.choices or edge.relation != TRUE):
                message = "an edge for a monitored event cannot have 'choose' or 'where'"
                self._report_use(error("unsupported", message, edge.span))


def _definition(scope: Scope) -> str | None:
    """Where the text of an instantiated automaton stands: `Train`, or `Gate.sensor`."""
    parts, instantiated = [], False
    while scope.owner and scope.parent:
        parts.append((scope.components[0].name if scope.instance else scope.owner.written).text)
        instantiated |= scope.instance is not None
        scope = scope.parent
    return ".".join(reversed(parts)) if instantiated else None
