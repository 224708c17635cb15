"""Scopes and the symbols that they declare. Each instance has a scope of its own."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, assert_never

from cifc.ir import ast
from cifc.ir.diagnostics import Note
from cifc.ir.exprs import Expr
from cifc.ir.model import Control
from cifc.ir.node import Record
from cifc.ir.types import Type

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


class EventView(Record):
    """An event as a scope sees it. A parameter hides what it does not declare."""

    name: str
    type: Type | None
    control: Control | None
    flags: str


class Symbol:
    """A declared name. `argument` is what an instantiation gives for a parameter.

    `type`, `reference` and `event` are None until `Meanings` has worked them out.
    """

    __slots__ = (
        "argument", "declaration", "enum", "event", "inner", "is_parameter", "reference", "scope",
        "type", "written",
    )  # fmt: skip

    def __init__(self, written: ast.Name, declaration: Declared, scope: Scope) -> None:
        self.written = written
        self.declaration = declaration
        self.scope = scope
        self.is_parameter = False
        self.argument: ast.Expr | None = None
        self.inner: Scope | None = None
        self.enum: Symbol | None = None
        self.type: Type | None = None
        self.reference: Expr | None = None
        self.event: EventView | None = None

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
                return f"{what} definition" if self.is_definition else what
            case ast.Parameter(_, definition):
                return "a component" if definition else "a location"
            case ast.Instance():
                return "a component"
            case ast.Location():
                return "a location"
            case ast.Event():
                return "an event"
            case ast.Alias():
                return "a type"
            case ast.Enum():
                return "an enumeration"
            case ast.EnumLiteral():
                return "an enumeration literal"
            case ast.Function():
                return "a function"
            case ast.Invariant():
                return "an invariant"
            case _:
                assert_never(self.declaration)


class Scope:
    """`parent` is the scope around the text. For an instance, that is around its definition.

    `owner` gives the scope its name; the top has none. Its text is sorted into `children` (groups,
    automata, definitions and instances), `locations`, `predicates` (those outside locations) and
    `others` (event sets, and print and SVG declarations).
    """

    __slots__ = (
        "_name", "children", "components", "equations", "instance", "locations", "others", "owner",
        "parent", "predicates", "root", "sort", "symbols",
    )  # fmt: skip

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
        self.children: list[Symbol] = []
        self.locations: list[ast.Location] = []
        self.predicates: list[ast.Condition | ast.Invariant | ast.Equation] = []
        self.others: list[ast.EventSet | ast.Io] = []
        self.components: list[ast.Component] = []
        self.instance: Symbol | None = None
        self.equations: dict[str, list[tuple[ast.Location | None, ast.Equation]]] = {}

    @property
    def name(self) -> str:
        """Made on demand, since the names of all scopes grow with the square of their depth."""
        if self._name is None and self.owner and self.owner.scope._name is not None:
            self._name = self.owner.name
        elif self._name is None:
            parts, scope = [], self
            while scope.owner and scope._name is None:
                parts.append(scope.owner.written.text)
                scope = scope.owner.scope
            self._name = scope.absolute(".".join(reversed(parts)))
        return self._name

    def absolute(self, name: str) -> str:
        return f"{self._name or self.name}.{name}" if self.owner else name

    def and_parents(self) -> Iterator[Scope]:
        """The scopes in which a name is looked for, from the inside out."""
        scope: Scope | None = self
        while scope:
            yield scope
            scope = scope.parent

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
