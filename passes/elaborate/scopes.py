"""Scopes and the symbols that they declare. Each instance has a scope of its own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal

from cifc.ir import ast
from cifc.ir.diagnostics import Note, error
from cifc.passes.elaborate.problems import Problems

Declared = (
    ast.Alias
    | ast.Enum
    | ast.EnumLiteral
    | ast.Event
    | ast.Variable
    | ast.Function
    | ast.Location
    | ast.Component
    | ast.Instance
    | ast.Parameter
    | ast.Invariant
)

_VARIABLES = {
    "const": "a constant",
    "alg": "an algebraic variable",
    "input": "an input variable",
    "cont": "a continuous variable",
    "disc": "a discrete variable",
    "var": "a shared variable",
    "local": "a local value",
}
_OTHERS = {
    ast.Alias: "a type",
    ast.Enum: "an enumeration",
    ast.EnumLiteral: "an enumeration literal",
    ast.Event: "an event",
    ast.Function: "a function",
    ast.Location: "a location",
    ast.Invariant: "an invariant",
}


class Symbol:
    """A declared name. `argument` is what an instantiation gives for a parameter."""

    __slots__ = (
        "argument",
        "declaration",
        "enum",
        "inner",
        "is_parameter",
        "scope",
        "written",
    )

    def __init__(self, written: ast.Name, declaration: Declared, scope: Scope) -> None:
        self.written = written
        self.declaration = declaration
        self.scope = scope
        self.is_parameter = False
        self.argument: ast.Expr | None = None
        self.inner: Scope | None = None
        self.enum: Symbol | None = None

    @property
    def name(self) -> str:
        return self.scope.absolute(self.written.text)

    @property
    def is_definition(self) -> bool:
        declaration = self.declaration
        return isinstance(declaration, ast.Component) and declaration.parameters is not None

    @property
    def type_scope(self) -> Scope:
        """Where its type is read: for a parameter, outside the definition."""
        return (self.is_parameter and self.scope.parent) or self.scope

    def describe(self) -> str:
        match self.declaration:
            case ast.Variable(kind):
                return _VARIABLES[kind]
            case ast.Component(sort):
                what = "a group" if sort == "group" else "an automaton"
                return what + " definition" * self.is_definition
            case ast.Parameter(_, None):
                return "a location"
        return _OTHERS.get(type(self.declaration), "a component")


class Scope:
    """`parent` is the scope around the text. For an instance, that is around its definition.

    `owner` gives the scope its name. The top has none.
    """

    def __init__(
        self,
        owner: Symbol | None,
        sort: Literal["group", "automaton", "function", "edge"],
        parent: Scope | None,
    ) -> None:
        self.owner = owner
        self._name = None if owner else ""
        self.sort = sort
        self.parent = parent
        self.root: Scope = parent.root if parent else self
        self.symbols: dict[str, Symbol] = {}
        self.body: list[ast.Declaration] = []
        self.components: list[ast.Component] = []
        self.instance: Symbol | None = None
        self.equations: dict[str, list[tuple[ast.Location | None, ast.Equation]]] = {}

    @property
    def name(self) -> str:
        """Made on demand, since the names of all scopes grow with the square of their depth."""
        if self._name is None:
            parts, scope = [], self
            while scope.owner and scope._name is None:
                parts.append(scope.owner.written.text)
                scope = scope.owner.scope
            self._name = scope.absolute(".".join(reversed(parts)))
        return self._name

    def absolute(self, name: str) -> str:
        return f"{self.name}.{name}" if self.owner else name

    def instances(self) -> Iterator[Symbol]:
        """The instantiations that this scope is part of, from the inside out."""
        instance = self.root.instance
        while instance:
            yield instance
            instance = instance.scope.root.instance

    def containers(self) -> Iterator[Scope]:
        """This scope and the groups that it is in, up to the top or to an unused definition."""
        scope: Scope | None = self
        while scope:
            yield scope
            instance = scope.instance
            if instance and not isinstance(instance.declaration, ast.Instance):
                return
            scope = instance.scope if instance else scope.parent

    def instantiations(self) -> list[Note]:
        return [
            Note(instance.written.span, f"in the instantiation '{instance.name}'")
            for instance in self.instances()
            if isinstance(instance.declaration, ast.Instance)
        ]

    def declare(self, name: ast.Name, declaration: Declared, problems: Problems) -> Symbol:
        symbol = Symbol(name, declaration, self)
        first = self.symbols.setdefault(name.text, symbol)
        if first is not symbol:
            note = Note(first.written.span, "first declared here")
            problems.report(
                error("duplicate", f"'{name.text}' is declared twice", name.span, note), self
            )
        return symbol

    def fill(self, body: Sequence[ast.Declaration], problems: Problems) -> None:
        self.body += body
        for item in body:
            if isinstance(item, ast.Component):
                self._add_component(item, problems)
            elif isinstance(item, Declared) and item.name:
                symbol = self.declare(item.name, item, problems)
                for literal in item.literals if isinstance(item, ast.Enum) else ():
                    self.declare(literal.name, literal, problems).enum = symbol
            elif isinstance(item, ast.Import | ast.Namespace | ast.System):
                span = item.name.span if isinstance(item, ast.Namespace) else item.span
                message = f"'{type(item).__name__.lower()}' may stand only at the top of a file"
                problems.report(error("misplaced", message, span), self)
            elif isinstance(item, ast.Equation):
                self.equations.setdefault(item.name.text, []).append((None, item))
            if isinstance(item, ast.Location):
                self._add_location_parts(item, problems)

    def _add_location_parts(self, location: ast.Location, problems: Problems) -> None:
        for part in location.body:
            if isinstance(part, ast.Invariant) and part.name:
                self.declare(part.name, part, problems)
            elif isinstance(part, ast.Equation):
                self.equations.setdefault(part.name.text, []).append((location, part))

    def _add_component(self, component: ast.Component, problems: Problems) -> None:
        """Groups of one name merge if they are in different files."""
        symbol = self.symbols.get(component.name.text)
        inner = symbol.inner if symbol else None
        merges = (
            inner is not None
            and inner.sort == component.sort == "group"
            and component.parameters is None
            and inner.components[-1].span.source is not component.span.source
        )
        if inner is None or not merges:
            symbol = self.declare(component.name, component, problems)
            if symbol.is_definition:
                return
            inner = symbol.inner = Scope(symbol, component.sort, self)
        inner.components.append(component)
        inner.fill(component.body, problems)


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
        top.fill(body, problems)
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
        symbol = scope.declare(parameter.name, parameter, problems)
        symbol.is_parameter = True
        symbol.argument = given[position] if len(given) == len(parameters) else None
    scope.fill(component.body, problems)
    return scope
