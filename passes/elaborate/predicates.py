"""Initial and marker predicates, invariants and equations, in a component or a location."""

from __future__ import annotations

from typing import assert_never

from cifc.ir import ast
from cifc.ir.composition import Equation
from cifc.ir.diagnostics import CifError, error
from cifc.ir.exprs import TRUE
from cifc.ir.model import Invariant, Predicate
from cifc.ir.types import BOOL
from cifc.passes.elaborate.annotations import check_annotations
from cifc.passes.elaborate.expressions import Checker
from cifc.passes.elaborate.names import wrong_kind


class Predicates:
    """Collects those of one body."""

    def __init__(self, checker: Checker) -> None:
        self._checker = checker
        self.initial: list[Predicate] = []
        self.marked: list[Predicate] = []
        self.invariants: list[Invariant] = []
        self.equations: list[Equation] = []
        self.urgent = False

    def add(self, written: ast.Condition | ast.Invariant | ast.Equation) -> None:
        try:
            match written:
                case ast.Condition():
                    self._condition(written)
                case ast.Invariant():
                    self._invariant(written)
                case ast.Equation():
                    self._equation(written)
                case _:
                    assert_never(written)
        except CifError as failure:
            self._checker.meanings.problems.report(failure, self._checker.scope)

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
        events: list[str | None] = []
        for event in written.events:
            if view := meanings.problems.attempt(scope, meanings.event, event, scope):
                events.append(view.name)
        expr = checker.within(written.predicate, BOOL, "an invariant")
        name = scope.absolute(written.name.text) if written.name else None
        marks = check_annotations(checker, written.annotations)
        for event_name in events or [None]:
            self.invariants.append(
                Invariant(expr, written.span, written.effect, event_name, written.kind, name, marks)
            )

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
