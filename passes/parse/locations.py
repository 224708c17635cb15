"""The grammar of locations and edges, and of the predicates that also stand outside them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from cifc.ir import ast
from cifc.ir.diagnostics import error
from cifc.passes.parse.expressions import TYPES
from cifc.passes.parse.statements import StatementParser

KINDS = ("plant", "requirement", "supervisor")

_LOCATION_WORDS = {*KINDS, "edge", "invariant", "initial", "marked", "urgent", "equation"}
_CLAUSES = {"choose", "when", "now", "do", "where"}
_AFTER_EVENTS = {*_CLAUSES, "goto", ";"}

Annotations = tuple[ast.Annotation, ...]
_Element = ast.Condition | ast.Invariant | ast.Equation | ast.Edge


class LocationParser(StatementParser):
    def location(self, annotations: Annotations) -> ast.Location:
        start = self.position
        name = self.location_name()
        span = self.since(start)
        if self.accept(";"):
            return ast.Location(name, (), span, annotations)
        self.expect(":")
        body: list[_Element] = []
        while True:
            if self.token == "edge":
                body.append(self._edge(()))
            elif self.starts_element() or not body:
                body += self.element()
            else:
                return ast.Location(name, tuple(body), span, annotations)

    def location_name(self) -> ast.Name | None:
        self.expect("location")
        return None if self.token in (":", ";") else self.identifier()

    def starts_element(self) -> bool:
        return self.token in _LOCATION_WORDS or self.token[:2] == "@@"

    def element(self) -> Sequence[_Element]:
        """An edge, a predicate or an equation of a location."""
        if self.token in ("initial", "marked", "urgent"):
            return (self.condition(bare=True),)
        if self.token == "equation":
            return self.equations()
        marks = self.annotations("@@")
        if self.token == "edge":
            return (self._edge(marks),)
        if self.token == "invariant" or self.token in KINDS:
            return self.invariants(marks)
        if marks:
            raise self.expected("an edge or an invariant")
        raise self.expected("an edge or a predicate (an empty location ends in ';')")

    def condition(self, bare: bool) -> ast.Condition:
        start = self.position
        kind: Any = self.advance()
        predicates = () if kind == "urgent" or (bare and self.token == ";") else self.expressions()
        self.expect(";")
        return ast.Condition(kind, predicates, self.since(start))

    def equations(self) -> tuple[ast.Equation, ...]:
        self.advance()
        found = self.separated(self._equation)
        self.expect(";")
        return found

    def _equation(self) -> ast.Equation:
        start = self.position
        name, derivative = self.identifier(), self.accept("'")
        self.expect("=")
        return ast.Equation(name, derivative, self.expression(), self.since(start))

    def invariants(self, annotations: Annotations) -> tuple[ast.Invariant, ...]:
        kind = self.advance() if self.token in KINDS else None
        self.accept("invariant")
        found = self.separated(lambda: self._invariant(kind, annotations))
        self.expect(";")
        return found

    def _invariant(self, kind: Any, annotations: Annotations) -> ast.Invariant:
        start = self.position
        name = None
        if self.token in self.names and self.peek() == ":":
            name = self.identifier()
            self.advance()
        predicate = self.expression()
        effect: Any = self.advance() if self.token in ("needs", "disables") else "state"
        events: tuple[ast.Name, ...] = ()
        if effect == "needs":
            events, predicate = _event_names(predicate), self.expression()
        elif effect == "disables":
            events = _event_names(self.expression())
        if name and len(events) > 1:
            raise error("syntax", "an invariant with a name has only one event", name.span)
        return ast.Invariant(predicate, self.since(start), effect, events, kind, name, annotations)

    def _edge(self, annotations: Annotations) -> ast.Edge:
        start = self.position
        self.advance()
        triggers: tuple[ast.Trigger, ...] = ()
        if self.token in self.names and self.texts[start + 2] in _AFTER_EVENTS:
            triggers = (ast.Trigger(self.name()),)  # as most edges have it
        elif self.token not in ("when", "now", "do"):
            triggers = self.separated(self._trigger)
        choices: tuple[ast.Variable, ...] = ()
        guards: tuple[ast.Expr, ...] = ()
        urgent = False
        updates: tuple[ast.Statement, ...] = ()
        relations: tuple[ast.Expr, ...] = ()
        if self.token in _CLAUSES:
            choices = self.separated(self._choice) if self.accept("choose") else ()
            guards = self.expressions() if self.accept("when") else ()
            urgent = self.accept("now")
            updates = self.updates() if self.accept("do") else ()
            if self.token == "where" and not triggers:
                message = "an edge with 'where' needs an event; 'tau' will do"
                raise error("syntax", message, self.here())
            relations = self.expressions() if self.accept("where") else ()
        target = self.identifier() if self.accept("goto") else None
        self.expect(";")
        span = self.since(start)
        return ast.Edge(
            span, triggers, choices, guards, urgent, updates, relations, target, annotations
        )

    def _trigger(self) -> ast.Trigger:
        if self.token not in self.names:
            if not self.accept("tau"):
                raise self.expected("an event, 'when', 'now' or 'do'")
            return ast.Trigger(None)
        name = self.name()
        if self.token != "?" and self.token != "!":
            return ast.Trigger(name)
        if self.advance() == "?":
            return ast.Trigger(name, "receive")
        # After `e!`, a `where` is a variable only if CIF 3 can read it as one.
        after = self.peek()
        operand_follows = self.starts_expression(after) and after not in ("-", "+", "<", "(", "[")
        is_clause = self.token in ("where", "choose") and (operand_follows or after in TYPES)
        sends = self.starts_expression(self.token) and not is_clause
        return ast.Trigger(name, "send", self.expression() if sends else None)

    def _choice(self) -> ast.Variable:
        of = self.type()
        return ast.Variable("local", self.identifier(), of)


def _event_names(expr: ast.Expr) -> tuple[ast.Name, ...]:
    if isinstance(expr, ast.Name):
        return (expr,)
    if not (isinstance(expr, ast.Collection) and expr.kind == "set" and expr.items):
        raise error("syntax", "expected the name of an event", expr.span)
    for item in expr.items:
        if not isinstance(item, ast.Name):
            raise error("syntax", "expected the name of an event", item.span)
    return tuple(item for item in expr.items if isinstance(item, ast.Name))
