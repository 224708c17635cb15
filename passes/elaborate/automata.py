"""Automata: their locations, edges and alphabets."""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir import ast
from cifc.ir.composition import NAMELESS, Automaton, Edge, Location
from cifc.ir.diagnostics import CifError, Note, error
from cifc.ir.exprs import TRUE, Expr, Local
from cifc.ir.model import Update
from cifc.ir.text import type_text
from cifc.ir.types import VOID, count_values, same
from cifc.passes.elaborate.annotations import check_annotations
from cifc.passes.elaborate.declaring import declare
from cifc.passes.elaborate.expressions import Checker
from cifc.passes.elaborate.meanings import EventView, Meanings
from cifc.passes.elaborate.names import wrong_kind
from cifc.passes.elaborate.predicates import Predicates
from cifc.passes.elaborate.problems import each
from cifc.passes.elaborate.scopes import Scope
from cifc.passes.elaborate.updates import check_updates

_VERBS = {"sync": "synchronizes on", "send": "sends on", "receive": "receives on"}
_TAU = (ast.Trigger(None),)


class AutomatonChecker:
    def __init__(self, meanings: Meanings, scope: Scope, has_system: bool) -> None:
        self._meanings = meanings
        self._scope = scope
        self._has_system = has_system
        self._checker = Checker(meanings, scope)
        self._component = scope.components[0]

    def _report(self, failure: CifError) -> None:
        self._meanings.problems.report(failure, self._scope)

    def _report_use(self, failure: CifError) -> None:
        self._report(self._meanings.problems.if_instantiated(failure))

    def check(self) -> Automaton:
        scope, component = self._scope, self._component
        written = [item for item in scope.body if isinstance(item, ast.Location)]
        locations, edges = [], []
        for location in written:
            if location.name is None and len(written) > 1:
                message = "a location without a name must be the only one of its automaton"
                self._report(error("misplaced", message, location.span))
            locations.append(self._location(location))
            for edge in location.body:
                if isinstance(edge, ast.Edge):
                    edges += self._edges(edge, locations[-1].name)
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

    def _location(self, written: ast.Location) -> Location:
        found = Predicates(self._checker, written.body)
        return Location(
            written.name.text if written.name else NAMELESS,
            written.span,
            tuple(found.initial),
            tuple(found.invariants),
            tuple(found.marked),
            tuple(found.equations),
            found.urgent,
            check_annotations(self._checker, written.annotations, "a location"),
        )

    def _edges(self, written: ast.Edge, source: str) -> list[Edge]:
        """One edge for each of the events. Each part is checked even if another is wrong."""
        scope, attempt = self._scope, self._meanings.problems.attempt
        checker = self._checker
        choices: tuple[Local, ...] = ()
        if written.choices:
            checker = Checker(self._meanings, Scope(scope.owner, "edge", scope))
            choices = attempt(scope, self._choices, checker.scope, written) or ()
        triggers = written.triggers or _TAU
        views = [attempt(scope, self._event, trigger) for trigger in triggers]
        target = attempt(scope, self._target, written.target) if written.target else source
        guard = (
            attempt(scope, checker.condition, written.guards, "a guard") if written.guards else TRUE
        )
        effect = None
        if written.updates or written.relations or len(triggers) > 1:
            effect = attempt(scope, self._effect, checker, written, views)
        updates, relation, frame = effect or ((), TRUE, ())
        marks = check_annotations(self._checker, written.annotations)
        edges: dict[object, Edge] = {}
        for trigger, view in zip(triggers, views, strict=True):
            sent = (
                attempt(scope, self._sent, checker, trigger, view)
                if trigger.role == "send"
                else None
            )
            event, role = view.name if view else None, trigger.role
            edges[event, role, sent] = Edge(
                source, target or source, event, written.span, guard or TRUE, updates, role, sent,
                choices, relation, frame, written.urgent, marks,
            )  # fmt: skip
        return list(edges.values())

    def _choices(self, scope: Scope, written: ast.Edge) -> tuple[Local, ...]:
        if written.urgent:
            raise error("unsupported", "an edge with 'choose' cannot be urgent", written.span)

        def choice(variable: ast.Variable) -> Local:
            of = self._meanings.type_of(
                declare(scope, variable.name, variable, self._meanings.problems)
            )
            if count_values(of) is None:
                message = f"'choose' needs a finite type, and {type_text(of)} is not"
                raise error("type", message, variable.name.span)
            return Local(variable.name.text, of)

        return tuple(each(choice, written.choices))

    def _event(self, trigger: ast.Trigger) -> EventView | None:
        name = trigger.name
        if name is None:
            return None
        view = self._meanings.event(name, self._scope, trigger.role)
        if trigger.role != "sync" and view.type is None:
            message = f"'{name.text}' is not a channel; declare it with a type, or 'void'"
            raise error("event-use", message, name.span)
        return view

    def _target(self, name: ast.Name) -> str:
        symbol = self._scope.symbols.get(name.text)
        if symbol is None:
            raise self._meanings.unknown(name.text, name, [self._scope], " in this automaton")
        if not isinstance(symbol.declaration, ast.Location):
            raise wrong_kind(name, symbol, "a location of this automaton")
        return name.text

    def _sent(self, checker: Checker, trigger: ast.Trigger, view: EventView | None) -> Expr | None:
        if not (view and view.type and trigger.name):
            return None
        if (view.type is VOID) != (trigger.value is None):
            need = "carries no value" if trigger.value else "needs a value to send"
            raise error("event-use", f"'{trigger.name.text}' {need}", trigger.name.span)
        return checker.within(trigger.value, view.type, "the sent value") if trigger.value else None

    def _effect(
        self, checker: Checker, written: ast.Edge, views: Sequence[EventView | None]
    ) -> tuple[tuple[Update, ...], Expr, tuple[str, ...]] | None:
        checker = Checker(self._meanings, checker.scope)
        if receives := [trigger.role == "receive" for trigger in written.triggers].count(True):
            if receives < len(views):
                message = "if one event of an edge receives, all must"
                raise error("event-use", message, written.span)
            first, *others = types = [view.type for view in views if view and view.type] or [VOID]
            if None in views:
                return None
            if not all(same(first, other) for other in others):
                message = f"this edge receives different types: {', '.join(map(type_text, types))}"
                raise error("type", message, written.span)
            checker.received = None if first is VOID else first
        updates = check_updates(checker, written.updates, checker.check_writable)
        if not written.relations:
            return updates, TRUE, ()
        checker.frame = {}
        relation = checker.condition(written.relations, "a relation")
        return updates, relation, tuple(checker.frame)

    def _event_sets(self) -> dict[str, tuple[ast.EventSet, dict[str, ast.Name]]]:
        sets: dict[str, tuple[ast.EventSet, dict[str, ast.Name]]] = {}
        for item in self._scope.body:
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
        for edge in edges:
            if edge.event is None:
                continue
            if (
                declared
                and not self._has_system
                and edge.role == "sync"
                and edge.event not in roles
            ):
                note = Note(declared[0].span, "the alphabet is here")
                self._report_use(
                    error("event-use", f"'{edge.event}' is not in the alphabet", edge.span, note)
                )
            elif (role := roles.setdefault(edge.event, edge.role)) != edge.role:
                message = (
                    f"this automaton both {_VERBS[role]} and {_VERBS[edge.role]} '{edge.event}'"
                )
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
        for edge in edges if monitors else ():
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
