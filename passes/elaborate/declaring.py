"""Filling scopes with the symbols that their text declares."""

from __future__ import annotations

from collections.abc import Sequence
from typing import assert_never

from cifc.ir import ast
from cifc.ir.diagnostics import Note, error
from cifc.passes.elaborate.problems import Problems
from cifc.passes.elaborate.scopes import Declared, Scope, Symbol


def declare(scope: Scope, name: ast.Name, declaration: Declared, problems: Problems) -> Symbol:
    symbol = Symbol(name, declaration, scope)
    first = scope.symbols.setdefault(name.text, symbol)
    if first is not symbol:
        note = Note(first.written.span, "first declared here")
        problems.report(
            error("duplicate", f"'{name.text}' is declared twice", name.span, note), scope
        )
    return symbol


def fill(scope: Scope, body: Sequence[ast.Declaration], problems: Problems) -> None:
    for item in body:
        match item:
            case ast.Location():
                _add_location(scope, item, problems)
            case ast.Event() | ast.Variable():
                declare(scope, item.name, item, problems)
            case ast.Component():
                _add_component(scope, item, problems)
            case ast.Invariant() | ast.Condition() | ast.Equation():
                scope.predicates.append(item)
                _add_predicate(scope, None, item, problems)
            case ast.Instance():
                _add_child(scope, item, problems)
            case ast.Alias() | ast.Function():
                declare(scope, item.name, item, problems)
            case ast.Enum():
                enum = declare(scope, item.name, item, problems)
                for literal in item.literals:
                    declare(scope, literal.name, literal, problems).enum = enum
            case ast.EventSet() | ast.Io():
                scope.others.append(item)
            case ast.Import() | ast.Namespace() | ast.System():
                span = item.name.span if isinstance(item, ast.Namespace) else item.span
                message = f"'{type(item).__name__.lower()}' may stand only at the top of a file"
                problems.report(error("misplaced", message, span), scope)
            case _:
                assert_never(item)


def _add_location(scope: Scope, location: ast.Location, problems: Problems) -> None:
    scope.locations.append(location)
    if location.name:
        declare(scope, location.name, location, problems)
    for part in location.body:
        if type(part) is ast.Invariant or type(part) is ast.Equation:
            _add_predicate(scope, location, part, problems)


def _add_predicate(
    scope: Scope,
    location: ast.Location | None,
    predicate: ast.Condition | ast.Invariant | ast.Equation,
    problems: Problems,
) -> None:
    if isinstance(predicate, ast.Invariant) and predicate.name:
        declare(scope, predicate.name, predicate, problems)
    elif isinstance(predicate, ast.Equation):
        scope.equations.setdefault(predicate.name.text, []).append((location, predicate))


def _add_child(scope: Scope, child: ast.Component | ast.Instance, problems: Problems) -> Symbol:
    symbol = declare(scope, child.name, child, problems)
    if scope.symbols[child.name.text] is symbol:
        scope.children.append(symbol)
    return symbol


def _add_component(scope: Scope, component: ast.Component, problems: Problems) -> None:
    """Groups of one name merge if they are in different files."""
    symbol = scope.symbols.get(component.name.text)
    inner = symbol.inner if symbol else None
    merges = (
        inner is not None
        and inner.sort == component.sort == "group"
        and component.parameters is None
        and inner.components[-1].span.source is not component.span.source
    )
    if inner is None or not merges:
        symbol = _add_child(scope, component, problems)
        if component.parameters is not None:
            return
        inner = symbol.inner = Scope(symbol, component.sort, scope)
    inner.components.append(component)
    fill(inner, component.body, problems)


def top_scope(program: ast.Program, problems: Problems) -> Scope:
    """All files as one group. A namespace puts groups around the rest of its file."""
    top = Scope(None, "group", None)
    for file in program.files:
        outside = ast.Import, ast.Namespace, ast.System
        body = tuple([item for item in file.body if type(item) not in outside])
        namespaces = [item.name for item in file.body if type(item) is ast.Namespace]
        for extra in namespaces[1:]:
            note = Note(namespaces[0].span, "the first is here")
            problems.report(
                error("duplicate", "a file has one namespace at most", extra.span, note)
            )
        for namespace in namespaces[:1]:
            for part in reversed(namespace.text.split(".")):
                name = ast.Name(part, namespace.span)
                body = (ast.Component("group", name, body, namespace.span),)
        fill(top, body, problems)
    return top


def instantiate(instance: Symbol, definition: Symbol, problems: Problems) -> Scope:
    """The scope of an instance. Without arguments, its parameters stand for themselves."""
    component = definition.declaration
    assert isinstance(component, ast.Component)
    scope = Scope(instance, component.sort, definition.scope)
    scope.root, scope.instance = scope, instance
    scope.components.append(component)
    parameters = component.parameters or ()
    given = instance.declaration.arguments if isinstance(instance.declaration, ast.Instance) else ()
    for position, parameter in enumerate(parameters):
        symbol = declare(scope, parameter.name, parameter, problems)
        symbol.is_parameter = True
        symbol.argument = given[position] if len(given) == len(parameters) else None
    fill(scope, component.body, problems)
    return scope
