"""Checking every scope, and collecting what it declares under absolute names."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, assert_never

from cifc.ir import ast, model
from cifc.ir.composition import Automaton, Equation
from cifc.ir.diagnostics import Note, error
from cifc.ir.exprs import Expr
from cifc.ir.model import Conditions, Declarations
from cifc.ir.source import Span
from cifc.ir.types import REAL, EnumType
from cifc.passes.elaborate.annotations import check_annotations
from cifc.passes.elaborate.automata import AutomatonChecker
from cifc.passes.elaborate.cycles import find_cycles
from cifc.passes.elaborate.expressions import Checker
from cifc.passes.elaborate.functions import check_function
from cifc.passes.elaborate.io import IoChecker
from cifc.passes.elaborate.meanings import Meanings
from cifc.passes.elaborate.predicates import Predicates
from cifc.passes.elaborate.problems import each
from cifc.passes.elaborate.scopes import Scope, Symbol

_Found = (
    model.Event
    | model.Variable
    | model.Constant
    | model.Enum
    | model.Alias
    | model.Function
    | model.Io
    | model.Group
)


class Collector:
    def __init__(self, meanings: Meanings, has_system: bool) -> None:
        self._meanings = meanings
        self._io = IoChecker()
        self._has_system = has_system
        self._found: dict[type, list[Any]] = {}
        self._predicates: list[Predicates] = []
        self.automata: list[Automaton] = []

    def declarations(self) -> Declarations:
        sorts = _Found.__args__  # in the order of the fields
        return Declarations(*(tuple(self._found.get(sort, ())) for sort in sorts))

    def conditions(self) -> Conditions:
        return Conditions(
            tuple(p for found in self._predicates for p in found.initial),
            tuple(p for found in self._predicates for p in found.invariants),
            tuple(p for found in self._predicates for p in found.marked),
        )

    def add(self, found: _Found | None) -> None:
        if found is not None:
            self._found.setdefault(type(found), []).append(found)

    def collect(self, scope: Scope) -> None:
        meanings = self._meanings
        checker, attempt = Checker(meanings, scope), meanings.problems.attempt
        predicates = Predicates(checker, scope.body)
        self._predicates.append(predicates)
        if scope.sort == "automaton":
            self.automata.append(AutomatonChecker(meanings, scope, self._has_system).check())
        equations = _Equations(scope, predicates.equations)
        for symbol in scope.symbols.values():
            if not isinstance(symbol.declaration, ast.Location):
                self.add(attempt(scope, self._declaration, checker, symbol, equations))
        for item in scope.body:
            if isinstance(item, ast.Io):
                self.add(attempt(scope, self._io.check, checker, item))
        if marks := self._annotations(scope):
            self.add(model.Group(scope.name, marks))

    def check_cycles(self) -> None:
        for cycle in find_cycles(self.declarations().variables, self.automata):
            self._meanings.problems.report(self._meanings.problems.if_instantiated(cycle))

    def _annotations(self, scope: Scope) -> tuple[model.Annotation, ...]:
        """Those of a definition, then those of its instance, each read where it stands."""
        meanings, instance = self._meanings, scope.instance
        written = [mark for component in scope.components for mark in component.annotations]
        marks = check_annotations(Checker(meanings, scope), written, "a component")
        if instance and isinstance(instance.declaration, ast.Instance):
            more = instance.declaration.annotations
            marks += check_annotations(Checker(meanings, instance.scope), more, "a component")
        return marks

    def _declaration(
        self, checker: Checker, symbol: Symbol, equations: _Equations
    ) -> _Found | None:
        meanings, written = self._meanings, symbol.declaration
        span = symbol.written.span
        match written:
            case ast.Event():
                marks = check_annotations(checker, written.annotations)
                view = meanings.event_of(symbol)
                if view.type and self._has_system:
                    failure = error("system", "a model with 'system' has no channels", span)
                    raise meanings.problems.if_instantiated(failure)
                event = model.Event(view.name, span, view.control, view.type, marks)
                return None if symbol.is_parameter else event
            case ast.Variable():
                return self._variable(checker, symbol, written, equations)
            case ast.Enum(_, literals):
                of = meanings.type_of(symbol)
                assert isinstance(of, EnumType)
                each_has = tuple(check_annotations(checker, item.annotations) for item in literals)
                marks = check_annotations(checker, written.annotations)
                return model.Enum(of, span, marks, each_has if any(each_has) else ())
            case ast.Alias():
                marks = check_annotations(checker, written.annotations)
                return model.Alias(symbol.name, meanings.type_of(symbol), span, marks)
            case ast.Function():
                return check_function(meanings, symbol, written)
            case ast.Parameter(_, None):
                meanings.reference(symbol)  # checks its argument
            case ast.Parameter():
                meanings.scope_of(symbol)  # likewise
            case (
                ast.Location()
                | ast.Invariant()
                | ast.EnumLiteral()
                | ast.Component()
                | ast.Instance()
            ):
                pass  # checked with what contains it, or as a scope of its own
            case _:
                assert_never(written)
        return None

    def _variable(
        self, checker: Checker, symbol: Symbol, written: ast.Variable, equations: _Equations
    ) -> _Found | None:
        meanings, name, span = self._meanings, symbol.name, symbol.written.span
        marks = check_annotations(checker, written.annotations)
        of, kind = meanings.type_of(symbol), written.kind
        if kind == "const":
            return model.Constant(name, of, meanings.constant(symbol), span, marks)
        if kind == "input":
            meanings.reference(symbol)
            variable = model.Variable(name, kind, of, span, annotations=marks)
            return None if symbol.is_parameter else variable
        what = f"the {'' if kind == 'alg' else 'initial '}value of '{written.name.text}'"
        given = written.values
        if symbol.argument and symbol.scope.instance:
            checker, given = Checker(meanings, symbol.scope.instance.scope), (symbol.argument,)
        checker = Checker(meanings, checker.scope)
        checker.makes_distributions = kind in ("disc", "var")
        values = (
            None if given is None else tuple(each(lambda v: checker.within(v, of, what), given))
        )
        if kind == "alg":
            own = values[0] if values else None
            definition = own if symbol.is_parameter else equations.definition(symbol, own)
            return model.Variable(name, kind, of, span, None, definition, marks)
        if kind == "cont":
            what, derivative = f"the derivative of '{written.name.text}'", written.derivative
            own = checker.within(derivative, REAL, what) if derivative else None
            return model.Variable(
                name, kind, of, span, values, equations.definition(symbol, own), marks
            )
        return model.Variable(
            name, "disc" if kind == "disc" else "shared", of, span, values, None, marks
        )


class _Equations:
    """A variable is defined in its declaration, by one equation, or once in each location."""

    def __init__(self, scope: Scope, checked: Sequence[Equation]) -> None:
        self._values = {equation.variable: equation.value for equation in checked}
        self._locations = [item for item in scope.body if isinstance(item, ast.Location)]
        self._written = scope.equations

    def definition(self, symbol: Symbol, own: Expr | None) -> Expr | None:
        name = symbol.written
        what = "value" if symbol.describe() == "an algebraic variable" else "derivative"
        everywhere = name.span if own else None
        places: dict[int, Span] = {}
        for location, equation in self._written.get(name.text, ()):
            if first := everywhere or places.get(id(location)):
                message = f"'{name.text}' gets a second {what}"
                raise error("duplicate", message, equation.span, Note(first, "the first is here"))
            places[id(location)] = equation.span
            everywhere = None if location else equation.span
        if everywhere:
            return own or self._values.get(symbol.name)
        if not places:
            raise error("incomplete", f"'{name.text}' has no {what}", name.span)
        for location in self._locations:
            if id(location) not in places:
                message = f"'{name.text}' has no {what} in this location"
                raise error("incomplete", message, location.span, Note(name.span, "declared here"))
        return None
