"""Checking every scope, and collecting what it declares under absolute names."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, assert_never

from cifc.ir import ast, model
from cifc.ir.composition import Automaton, Equation
from cifc.ir.diagnostics import Note, error
from cifc.ir.exprs import Expr
from cifc.ir.model import Conditions, Declarations
from cifc.ir.source import Span
from cifc.ir.types import REAL, EnumType
from cifc.passes.common.circular import find_cycles
from cifc.passes.elaborate.annotations import check_annotations
from cifc.passes.elaborate.automata import AutomatonChecker
from cifc.passes.elaborate.expressions import Checker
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
_CHECKED_ELSEWHERE = {ast.Location, ast.Invariant, ast.EnumLiteral, ast.Component, ast.Instance}


class Collector:
    def __init__(self, meanings: Meanings, has_system: bool) -> None:
        self._meanings = meanings
        self._has_system = has_system
        self._found: dict[type, list[Any]] = {sort: [] for sort in _Found.__args__}
        self._predicates: list[Predicates] = []
        self.automata: list[Automaton] = []

    def declarations(self) -> Declarations:
        return Declarations(*map(tuple, self._found.values()))  # in the order of the fields

    def conditions(self) -> Conditions:
        return Conditions(
            tuple(p for found in self._predicates for p in found.initial),
            tuple(p for found in self._predicates for p in found.invariants),
            tuple(p for found in self._predicates for p in found.marked),
        )

    def add(self, found: _Found | None) -> None:
        if found is not None:
            self._found[type(found)].append(found)

    def collect(self, scope: Scope) -> None:
        meanings = self._meanings
        checker, attempt = Checker(meanings, scope), meanings.problems.attempt
        equations: Sequence[Equation] = ()
        if scope.predicates:
            predicates = Predicates(checker)
            for predicate in scope.predicates:
                predicates.add(predicate)
            self._predicates.append(predicates)
            equations = predicates.equations
        if scope.sort == "automaton":
            self.automata.append(AutomatonChecker(checker, self._has_system).check())
        values = {equation.variable: equation.value for equation in equations}
        for symbol in scope.symbols.values():
            if type(symbol.declaration) not in _CHECKED_ELSEWHERE:
                self.add(attempt(scope, self._declaration, checker, symbol, values))
        for item in scope.others:
            if isinstance(item, ast.Io):
                self.add(attempt(scope, self._check_io, checker, item))
        if marks := self._annotations(checker):
            self.add(model.Group(scope.name, marks))

    @cached_property
    def _check_io(self) -> Callable[[Checker, ast.Io], model.Io]:
        from cifc.passes.elaborate.io import IoChecker

        return IoChecker().check

    def check_cycles(self) -> None:
        for cycle in find_cycles(self.declarations().variables, self.automata):
            self._meanings.problems.report(self._meanings.problems.if_instantiated(cycle))

    def _annotations(self, checker: Checker) -> tuple[model.Annotation, ...]:
        """Those of a definition, then those of its instance, each read where it stands."""
        meanings, instance = self._meanings, checker.scope.instance
        marks: tuple[model.Annotation, ...] = ()
        for component in checker.scope.components:
            marks += check_annotations(checker, component.annotations, "a component")
        if instance and isinstance(instance.declaration, ast.Instance):
            more = instance.declaration.annotations
            marks += check_annotations(Checker(meanings, instance.scope), more, "a component")
        return marks

    def _declaration(
        self, checker: Checker, symbol: Symbol, equations: Mapping[str, Expr]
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
                from cifc.passes.elaborate.functions import check_function

                return check_function(meanings, symbol, written)
            case ast.Parameter(_, None):
                meanings.reference(symbol)  # checks its argument
            case ast.Parameter():
                meanings.scope_of(symbol)  # likewise
            case ast.Location() | ast.Invariant() | ast.EnumLiteral():
                pass  # checked with what contains them
            case ast.Component() | ast.Instance():
                pass  # checked as scopes of their own
            case _:
                assert_never(written)
        return None

    def _variable(
        self, checker: Checker, symbol: Symbol, written: ast.Variable, equations: Mapping[str, Expr]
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
        values = self._values(checker, symbol, written)
        if kind == "alg":
            own = values[0] if values else None
            definition = own if symbol.is_parameter else _definition(symbol, own, equations)
            return model.Variable(name, kind, of, span, None, definition, marks)
        if kind == "cont":
            what, derivative = f"the derivative of '{written.name.text}'", written.derivative
            own = checker.within(derivative, REAL, what) if derivative else None
            definition = _definition(symbol, own, equations)
            return model.Variable(name, kind, of, span, values, definition, marks)
        is_own = kind == "disc"
        return model.Variable(name, "disc" if is_own else "shared", of, span, values, None, marks)

    def _values(
        self, checker: Checker, symbol: Symbol, written: ast.Variable
    ) -> tuple[Expr, ...] | None:
        """The initial values, or the value of an algebraic variable or parameter."""
        given, of = written.values, self._meanings.type_of(symbol)
        if symbol.argument and symbol.scope.instance:
            checker = Checker(self._meanings, symbol.scope.instance.scope)
            given = (symbol.argument,)
        if not given:
            return None if given is None else ()
        what = f"the {'' if written.kind == 'alg' else 'initial '}value of '{written.name.text}'"
        checker.makes_distributions = written.kind in ("disc", "var")
        try:
            return tuple(each(lambda value: checker.within(value, of, what), given))
        finally:
            checker.makes_distributions = False


def _definition(symbol: Symbol, own: Expr | None, equations: Mapping[str, Expr]) -> Expr | None:
    """A variable is defined in its declaration, by one equation, or once in each location."""
    name = symbol.written
    what = "value" if symbol.describe() == "an algebraic variable" else "derivative"
    everywhere = name.span if own else None
    places: dict[int, Span] = {}
    for location, equation in symbol.scope.equations.get(name.text, ()):
        if first := everywhere or places.get(id(location)):
            message = f"'{name.text}' gets a second {what}"
            raise error("duplicate", message, equation.span, Note(first, "the first is here"))
        places[id(location)] = equation.span
        everywhere = None if location else equation.span
    if everywhere:
        return own or equations.get(symbol.name)
    if not places:
        raise error("incomplete", f"'{name.text}' has no {what}", name.span)
    for location in symbol.scope.locations:
        if id(location) not in places:
            message = f"'{name.text}' has no {what} in this location"
            raise error("incomplete", message, location.span, Note(name.span, "declared here"))
    return None
