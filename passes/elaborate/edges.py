"""The edges of an automaton. Each part of an edge is checked even if another is wrong."""

from __future__ import annotations

from cifc.ir import ast
from cifc.ir.composition import Edge
from cifc.ir.diagnostics import CifError, error
from cifc.ir.exprs import TRUE, Expr, Local
from cifc.ir.model import Update
from cifc.ir.text import type_text
from cifc.ir.types import VOID, Type, count_values, same
from cifc.passes.elaborate.annotations import check_annotations
from cifc.passes.elaborate.declaring import declare
from cifc.passes.elaborate.expressions import Checker
from cifc.passes.elaborate.names import wrong_kind
from cifc.passes.elaborate.problems import already_reported, each
from cifc.passes.elaborate.scopes import EventView, Scope
from cifc.passes.elaborate.updates import check_updates

_Effect = tuple[tuple[Update, ...], Expr, tuple[str, ...]]  # updates, relation and frame
_NO_EFFECT: _Effect = (), TRUE, ()
_TAU = (ast.Trigger(None),)


class EdgeChecker:
    def __init__(self, checker: Checker) -> None:
        self._checker = checker
        self._meanings = checker.meanings
        self._scope = checker.scope
        self._synchronized: dict[str, EventView] = {}  # by the name as it is written
        self.edges: list[Edge] = []

    def add(self, written: ast.Edge, source: str) -> None:
        """One edge for each of the events."""
        scope, checker, problems = self._scope, self._checker, self._meanings.problems
        choices: tuple[Local, ...] = ()
        if written.choices:
            checker = Checker(self._meanings, Scope(scope.owner, "edge", scope))
            choices = problems.attempt(scope, self._choices, checker.scope, written) or ()
        target = self._target(written.target) if written.target else source
        guard: Expr = TRUE
        guard_span = None
        if written.guards:
            first, last = written.guards[0].span, written.guards[-1].span
            guard_span = first if first is last else first._replace(end=last.end)
            guard = problems.attempt(scope, checker.condition, written.guards, "a guard") or TRUE
        triggers, effect = written.triggers or _TAU, None
        if written.updates or written.relations or len(triggers) > 1:
            effect = problems.attempt(scope, self._effect, checker, written)
        updates, relation, frame = effect or _NO_EFFECT
        marks = check_annotations(self._checker, written.annotations) if written.annotations else ()
        seen = set()
        for trigger in triggers:
            view, role = self._event(trigger), trigger.role
            event, sent = view.name if view else None, None
            if role == "send":
                sent = problems.attempt(scope, self._sent, checker, trigger, view)
            if len(triggers) > 1:
                if (event, role, sent) in seen:
                    continue
                seen.add((event, role, sent))
            edge = Edge(
                source, target, event, written.span, guard, updates, role, sent, choices, relation,
                frame, written.urgent, marks, guard_span,
            )  # fmt: skip
            self.edges.append(edge)

    def _choices(self, scope: Scope, written: ast.Edge) -> tuple[Local, ...]:
        if written.urgent:
            raise error("unsupported", "an edge with 'choose' cannot be urgent", written.span)

        def choice(variable: ast.Variable) -> Local:
            symbol = declare(scope, variable.name, variable, self._meanings.problems)
            of = self._meanings.type_of(symbol)
            if count_values(of) is None:
                message = f"'choose' needs a finite type, and {type_text(of)} is not"
                raise error("type", message, variable.name.span)
            return self._meanings.shared.one(Local(variable.name.text, of))

        return tuple(each(choice, written.choices))

    def _event(self, trigger: ast.Trigger) -> EventView | None:
        """None for `tau`, and after an error."""
        name, role = trigger.name, trigger.role
        if name is None:
            return None
        if role == "sync" and name.text in self._synchronized:
            return self._synchronized[name.text]
        try:
            view = self._meanings.event(name, self._scope, role)
            if role == "sync":
                self._synchronized[name.text] = view
            elif view.type is None:
                message = f"'{name.text}' is not a channel; declare it with a type, or 'void'"
                raise error("event-use", message, name.span)
        except CifError as failure:
            self._meanings.problems.report(failure, self._scope)
            return None
        return view

    def _target(self, name: ast.Name) -> str:
        symbol = self._scope.symbols.get(name.text)
        if symbol is None:
            failure = self._meanings.unknown(name.text, name, [self._scope], " in this automaton")
        elif not isinstance(symbol.declaration, ast.Location):
            failure = wrong_kind(name, symbol, "a location of this automaton")
        else:
            return name.text
        self._meanings.problems.report(failure, self._scope)
        return name.text

    def _sent(self, checker: Checker, trigger: ast.Trigger, view: EventView | None) -> Expr | None:
        if not (view and view.type and trigger.name):
            return None
        if (view.type is VOID) != (trigger.value is None):
            need = "carries no value" if trigger.value else "needs a value to send"
            raise error("event-use", f"'{trigger.name.text}' {need}", trigger.name.span)
        return checker.within(trigger.value, view.type, "the sent value") if trigger.value else None

    def _effect(self, checker: Checker, written: ast.Edge) -> _Effect:
        updates: tuple[Update, ...] = ()
        try:
            checker.received = self._received(written)
            if written.updates:
                updates = check_updates(checker, written.updates, checker.check_writable)
            if not written.relations:
                return updates, TRUE, ()
            checker.frame = {}
            relation = checker.condition(written.relations, "a relation")
            return updates, relation, tuple(checker.frame)
        finally:
            checker.received = checker.frame = None

    def _received(self, written: ast.Edge) -> Type | None:
        """The type of `?`, if the edge receives a value."""
        receivers = 0
        for trigger in written.triggers:
            receivers += trigger.role == "receive"
        if not receivers:
            return None
        if receivers < len(written.triggers):
            raise error("event-use", "if one event of an edge receives, all must", written.span)
        types = [view.type for view in map(self._event, written.triggers) if view and view.type]
        if len(types) < receivers:
            raise already_reported()
        if not all(same(types[0], other) for other in types[1:]):
            message = f"this edge receives different types: {', '.join(map(type_text, types))}"
            raise error("type", message, written.span)
        return None if types[0] is VOID else types[0]
