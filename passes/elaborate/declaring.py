"""Filling scopes with the symbols that their text declares."""

from __future__ import annotations

from collections.abc import Sequence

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
    scope.body += body
    for item in body:
        if isinstance(item, ast.Component):
            _add_component(scope, item, problems)
        elif isinstance(item, Declared) and item.name:
            symbol = declare(scope, item.name, item, problems)
            for literal in item.literals if isinstance(item, ast.Enum) else ():
                declare(scope, literal.name, literal, problems).enum = symbol
        elif isinstance(item, ast.Import | ast.Namespace | ast.System):
            span = item.name.span if isinstance(item, ast.Namespace) else item.span
            message = f"'{type(item).__name__.lower()}' may stand only at the top of a file"
            problems.report(error("misplaced", message, span), scope)
        elif isinstance(item, ast.Equation):
            scope.equations.setdefault(item.name.text, []).append((None, item))
        if isinstance(item, ast.Location):
            _add_location_parts(scope, item, problems)


def _add_location_parts(scope: Scope, location: ast.Location, problems: Problems) -> None:
    for part in location.body:
        if isinstance(part, ast.Invariant) and part.name:
            declare(scope, part.name, part, problems)
        elif isinstance(part, ast.Equation):
            scope.equations.setdefault(part.name.text, []).append((location, part))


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
        symbol = declare(scope, component.name, component, problems)
        if symbol.is_definition:
            return
        inner = symbol.inner = Scope(symbol, component.sort, scope)
    inner.components.append(component)
    fill(inner, component.body, problems)


def top_scope(program: ast.Program, problems: Problems) -> Scope:
    """All files as one group. A namespace puts groups around the rest of its file."""
    top = Scope(None, "group", None)
    for file in program.files:
        outside = ast.Import | ast.Namespace | ast.System
        body = tuple(item for item in file.body if not isinstance(item, outside))
        namespaces = [item.name for item in file.body if isinstance(item, ast.Namespace)]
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
