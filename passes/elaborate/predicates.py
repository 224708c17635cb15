"""Initial and marker predicates, invariants and equations, in a component or a location."""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir import ast
from cifc.ir.composition import Equation
from cifc.ir.diagnostics import error
from cifc.ir.exprs import TRUE
from cifc.ir.model import Invariant, Predicate
from cifc.ir.node import replace
from cifc.ir.types import BOOL
from cifc.passes.elaborate.annotations import check_annotations
from cifc.passes.elaborate.expressions import Checker
from cifc.passes.elaborate.names import wrong_kind
from cifc.passes.elaborate.problems import each


class Predicates:
    """Collects those of one body."""

    def __init__(self, checker: Checker, body: Sequence[object]) -> None:
        self._checker = checker
        self.initial: list[Predicate] = []
        self.marked: list[Predicate] = []
        self.invariants: list[Invariant] = []
        self.equations: list[Equation] = []
        self.urgent = False
        attempt = checker.meanings.problems.attempt
        for item in body:
            if isinstance(item, ast.Condition):
                attempt(checker.scope, self._condition, item)
            elif isinstance(item, ast.Invariant):
                attempt(checker.scope, self._invariant, item)
            elif isinstance(item, ast.Equation):
                attempt(checker.scope, self._equation, item)

    def _condition(self, written: ast.Condition) -> None:
        if written.kind == "urgent":
            self.urgent = True
            return
        what = "an initial predicate" if written.kind == "initial" else "a marker predicate"
        found = self.initial if written.kind == "initial" else self.marked
        expr = self._checker.condition(written.predicates, what) if written.predicates else TRUE
        found.append(Predicate(expr, written.span))

    def _invariant(self, written: ast.Invariant) -> None:
        checker, scope = self._checker, self._checker.scope
        meanings = checker.meanings
        events = meanings.problems.attempt(
            scope, lambda: each(lambda name: meanings.event(name, scope).name, written.events)
        )
        expr = checker.within(written.predicate, BOOL, "an invariant")
        name = scope.absolute(written.name.text) if written.name else None
        marks = check_annotations(checker, written.annotations)
        invariant = Invariant(expr, written.span, written.effect, None, written.kind, name, marks)
        self.invariants += [replace(invariant, event=event) for event in events or ()] or [
            invariant
        ]

    def _equation(self, written: ast.Equation) -> None:
        checker, name = self._checker, written.name
        symbol = checker.meanings.resolve(name, checker.scope)
        if symbol.scope is not checker.scope or symbol.is_parameter:
            message = f"an equation stands in the component that declares '{name.text}'"
            raise error("misplaced", message, name.span)
        wanted = "a continuous variable" if written.derivative else "an algebraic variable"
        if symbol.describe() != wanted:
            raise wrong_kind(name, symbol, wanted)
        what = f"the {'derivative' if written.derivative else 'value'} of '{name.text}'"
        value = checker.within(written.value, checker.meanings.type_of(symbol), what)
        self.equations.append(Equation(symbol.name, value, written.span))
