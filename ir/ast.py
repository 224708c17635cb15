"""The `ast` stage: the syntax of a model and of every file that it imports.

A declaration of several names is stored as one declaration per name.
"""

from __future__ import annotations

from typing import Literal, final

from cifc.ir.model import Control, IoWord, Kind
from cifc.ir.node import Record
from cifc.ir.source import Span


@final
class Name(Record):
    """A name as written, such as `a.b`, `.a` or `^a`, without `$`."""

    text: str
    span: Span


@final
class Token(Record):
    """A number, a string in its quotes, `true`, `false`, `time`, `self` or `?`."""

    text: str
    span: Span


@final
class Unary(Record):
    op: Literal["-", "+", "not", "sample", "'", "^+"]
    operand: Expr
    span: Span


@final
class Infix(Record):
    """Operands joined by operators of one precedence."""

    ops: tuple[str, ...]
    operands: tuple[Expr, ...]
    span: Span


@final
class Index(Record):
    base: Expr
    index: Expr
    span: Span


@final
class Slice(Record):
    base: Expr
    start: Expr | None
    end: Expr | None
    span: Span


@final
class Call(Record):
    """`function` is a string for a standard function."""

    function: Expr | str
    arguments: tuple[Expr, ...]
    span: Span


@final
class Collection(Record):
    """A dictionary alternates keys and values. `{}` is a set here."""

    kind: Literal["list", "set", "dict", "tuple"]
    items: tuple[Expr, ...]
    span: Span


@final
class Cast(Record):
    type: TypeExpr
    operand: Expr
    span: Span


@final
class Arm(Record):
    """A branch of `if` with its guards, or of `switch` with its key. `else` has neither."""

    heads: tuple[Expr, ...]
    value: Expr


@final
class Conditional(Record):
    """`if`, or with a `subject`, `switch`."""

    subject: Expr | None
    arms: tuple[Arm, ...]
    span: Span


Expr = Name | Token | Unary | Infix | Index | Slice | Call | Collection | Cast | Conditional


@final
class BuiltinType(Record):
    """A function type has its result as first part."""

    kind: Literal[
        "bool", "int", "real", "string", "void", "list", "set", "dict", "tuple", "func", "dist"
    ]
    span: Span
    bounds: tuple[Expr, ...] = ()
    parts: tuple[TypeExpr, ...] = ()
    fields: tuple[Name, ...] = ()


TypeExpr = BuiltinType | Name


@final
class Argument(Record):
    name: Name | None
    value: Expr


@final
class Annotation(Record):
    name: Name
    arguments: tuple[Argument, ...]


@final
class Assignment(Record):
    target: Expr
    value: Expr
    span: Span


@final
class Block(Record):
    """A branch of `if`, or the body of `while`. `else` has no guards."""

    guards: tuple[Expr, ...]
    body: tuple[Statement, ...]


@final
class Compound(Record):
    """`if` among updates or statements, or `while`."""

    kind: Literal["if", "while"]
    blocks: tuple[Block, ...]
    span: Span


@final
class Exit(Record):
    kind: Literal["break", "continue", "return"]
    value: Expr | None
    span: Span


Statement = Assignment | Compound | Exit


@final
class Import(Record):
    path: str
    span: Span


@final
class Namespace(Record):
    name: Name


@final
class Alias(Record):
    name: Name
    type: TypeExpr
    annotations: tuple[Annotation, ...] = ()


@final
class EnumLiteral(Record):
    name: Name
    annotations: tuple[Annotation, ...] = ()


@final
class Enum(Record):
    name: Name
    literals: tuple[EnumLiteral, ...]
    annotations: tuple[Annotation, ...] = ()


@final
class Event(Record):
    """An event, or an event parameter with its `flags` out of `!?~`."""

    name: Name
    control: Control | None = None
    type: TypeExpr | None = None
    flags: str = ""
    annotations: tuple[Annotation, ...] = ()


VariableKind = Literal["const", "alg", "input", "cont", "disc", "var", "local"]


@final
class Variable(Record):
    """A constant, variable or value parameter. `values` is None for `in any`."""

    kind: VariableKind
    name: Name
    type: TypeExpr
    values: tuple[Expr, ...] | None = ()
    derivative: Expr | None = None
    annotations: tuple[Annotation, ...] = ()


@final
class Parameter(Record):
    """A component parameter, or without a `definition`, a location parameter."""

    name: Name
    definition: Name | None = None


@final
class Equation(Record):
    name: Name
    derivative: bool
    value: Expr
    span: Span


@final
class Condition(Record):
    kind: Literal["initial", "marked", "urgent"]
    predicates: tuple[Expr, ...]
    span: Span


@final
class Invariant(Record):
    predicate: Expr
    span: Span
    effect: Literal["state", "needs", "disables"] = "state"
    events: tuple[Name, ...] = ()
    kind: Kind | None = None
    name: Name | None = None
    annotations: tuple[Annotation, ...] = ()


@final
class EventSet(Record):
    kind: Literal["alphabet", "monitor", "sync"]
    events: tuple[Name, ...]
    span: Span


@final
class Clause(Record):
    word: IoWord
    value: Expr | None = None
    event: Name | None = None
    updates: tuple[Statement, ...] = ()


@final
class Io(Record):
    clauses: tuple[Clause, ...]
    span: Span


@final
class Function(Record):
    name: Name
    results: tuple[TypeExpr, ...]
    parameters: tuple[Variable, ...]
    variables: tuple[Variable, ...] = ()
    body: tuple[Statement, ...] = ()
    external: Token | None = None
    annotations: tuple[Annotation, ...] = ()


@final
class Trigger(Record):
    """An event on an edge. `name` is None for `tau`."""

    name: Name | None
    role: Literal["sync", "send", "receive"] = "sync"
    value: Expr | None = None


@final
class Edge(Record):
    span: Span
    triggers: tuple[Trigger, ...] = ()
    choices: tuple[Variable, ...] = ()
    guards: tuple[Expr, ...] = ()
    urgent: bool = False
    updates: tuple[Statement, ...] = ()
    relations: tuple[Expr, ...] = ()
    target: Name | None = None
    annotations: tuple[Annotation, ...] = ()


@final
class Location(Record):
    name: Name | None
    body: tuple[Condition | Invariant | Equation | Edge, ...]
    span: Span
    annotations: tuple[Annotation, ...] = ()


@final
class Component(Record):
    """A group or automaton, or with `parameters`, the definition of one."""

    sort: Literal["group", "automaton"]
    name: Name
    body: tuple[Declaration, ...]
    span: Span
    kind: Kind | None = None
    parameters: tuple[Variable | Event | Parameter, ...] | None = None
    annotations: tuple[Annotation, ...] = ()


@final
class Instance(Record):
    name: Name
    definition: Name
    arguments: tuple[Expr, ...]
    annotations: tuple[Annotation, ...] = ()


@final
class Composed(Record):
    """`a || b || ...`, or with `events`, `sync {events} (a || b || ...)`."""

    events: tuple[Name, ...] | None
    terms: tuple[Composed | Name, ...]


@final
class System(Record):
    term: Composed | Name
    span: Span


Declaration = (
    Import
    | Namespace
    | Alias
    | Enum
    | Event
    | Variable
    | Equation
    | Condition
    | Invariant
    | EventSet
    | Io
    | Function
    | Location
    | Component
    | Instance
    | System
)


@final
class File(Record):
    """`folder` leads from the model's folder to this file's, for the paths in it."""

    body: tuple[Declaration, ...]
    span: Span
    annotations: tuple[Annotation, ...] = ()
    folder: str = ""


@final
class Program(Record):
    """The model's own file comes first."""

    files: tuple[File, ...]
