"""What all stages after elaboration share: declarations, predicates and updates."""

from __future__ import annotations

from typing import Literal, final

from cifc.ir.exprs import Expr, Local
from cifc.ir.node import Record
from cifc.ir.source import Span
from cifc.ir.types import EnumType, Type

Kind = Literal["plant", "requirement", "supervisor"]
REQUIRED = ("requirement", "supervisor")  # the kinds that restrict a plant
Control = Literal["controllable", "uncontrollable"]


@final
class Argument(Record):
    name: str | None
    value: Expr


@final
class Annotation(Record):
    name: str
    arguments: tuple[Argument, ...] = ()


@final
class Assign(Record):
    """`target` is a variable, an `index` into a target, or a `tuple` of targets.

    Indices and the value read the old state. A value outside the variable's type is an error.
    """

    target: Expr
    value: Expr
    span: Span


@final
class Branch(Record):
    condition: Expr
    updates: tuple[Update, ...]


@final
class IfUpdate(Record):
    branches: tuple[Branch, ...]
    otherwise: tuple[Update, ...] = ()


Update = Assign | IfUpdate


@final
class Predicate(Record):
    expr: Expr
    span: Span


@final
class Invariant(Record):
    """A state invariant, `event needs expr`, or `expr disables event`."""

    expr: Expr
    span: Span
    effect: Literal["state", "needs", "disables"] = "state"
    event: str | None = None
    kind: Kind | None = None
    name: str | None = None
    annotations: tuple[Annotation, ...] = ()


@final
class Conditions(Record):
    """Three conjunctions, of which an empty one is true, and the predicates of `--never`.

    Those restrict nothing. They are questions: no reachable state should satisfy one.
    """

    initial: tuple[Predicate, ...] = ()
    invariants: tuple[Invariant, ...] = ()
    marked: tuple[Predicate, ...] = ()
    never: tuple[Predicate, ...] = ()


@final
class Event(Record):
    """`type` is that of a channel's data. The linear automaton has no channels."""

    name: str
    span: Span
    control: Control | None = None
    type: Type | None = None
    annotations: tuple[Annotation, ...] = ()


@final
class Variable(Record):
    """A variable. A `pointer` has the name of its automaton, and its locations as literals.

    `values` are the possible initial values: None for any, and empty for the type's default.
    `definition` is the value of an `alg` or the derivative of a `cont` variable. It is None where
    locations give it, which they no longer do in the linear automaton.
    """

    name: str
    kind: Literal["disc", "shared", "pointer", "cont", "input", "alg"]
    type: Type
    span: Span
    values: tuple[Expr, ...] | None = None
    definition: Expr | None = None
    annotations: tuple[Annotation, ...] = ()

    @property
    def defined(self) -> str:
        """The name of what `definition` gives: `x'` for a continuous `x`."""
        return self.name + "'" if self.kind == "cont" else self.name


@final
class Constant(Record):
    name: str
    type: Type
    value: Expr
    span: Span
    annotations: tuple[Annotation, ...] = ()


@final
class Enum(Record):
    """`literal_annotations` has an entry for each literal, or is empty."""

    type: EnumType
    span: Span
    annotations: tuple[Annotation, ...] = ()
    literal_annotations: tuple[tuple[Annotation, ...], ...] = ()


@final
class Alias(Record):
    """A `type` declaration. Nothing refers to it: types are stored in full."""

    name: str
    type: Type
    span: Span
    annotations: tuple[Annotation, ...] = ()


@final
class Case(Record):
    condition: Expr
    body: tuple[Statement, ...]


@final
class IfStatement(Record):
    cases: tuple[Case, ...]
    otherwise: tuple[Statement, ...] = ()


@final
class While(Record):
    condition: Expr
    body: tuple[Statement, ...]


@final
class Jump(Record):
    kind: Literal["break", "continue"]


@final
class Return(Record):
    """Several return values are one tuple."""

    value: Expr


Statement = Assign | IfStatement | While | Jump | Return


@final
class FunctionVariable(Record):
    """A parameter, or a variable with its initial value (None for the default)."""

    local: Local
    value: Expr | None = None
    annotations: tuple[Annotation, ...] = ()


@final
class Function(Record):
    """`variables` are in an order of initialization. `external` names code that is never run."""

    name: str
    result: Type
    parameters: tuple[FunctionVariable, ...]
    span: Span
    variables: tuple[FunctionVariable, ...] = ()
    body: tuple[Statement, ...] = ()
    external: str | None = None
    annotations: tuple[Annotation, ...] = ()


IoWord = Literal[
    "print", "pre", "post", "for", "when", "when pre", "when post", "file", "printfile",
    "svgfile", "svgcopy id", "svgmove id", "svgout id", "svgin id", "to", "attr", "text", "value",
    "event", "event if", "elif", ":", "else", "end", "do", ",", "time", "initial", "final",
]  # fmt: skip


@final
class Clause(Record):
    """A word of a print or SVG declaration, with the value, event or updates that follow it."""

    word: IoWord
    value: Expr | None = None
    event: str | None = None
    updates: tuple[Update, ...] = ()


@final
class Io(Record):
    """A print or SVG declaration in the group `scope`. Each that needs a file names it."""

    scope: str
    clauses: tuple[Clause, ...]
    span: Span

    @property
    def declares_file(self) -> bool:
        return self.clauses[0].word in ("svgfile", "printfile")


@final
class Group(Record):
    """The annotations of a group or automaton, or with an empty name, of the whole model."""

    name: str
    annotations: tuple[Annotation, ...]


@final
class Declarations(Record):
    """Everything that has a name. Names are absolute, with dots and without `$`."""

    events: tuple[Event, ...] = ()
    variables: tuple[Variable, ...] = ()
    constants: tuple[Constant, ...] = ()
    enums: tuple[Enum, ...] = ()
    aliases: tuple[Alias, ...] = ()
    functions: tuple[Function, ...] = ()
    io: tuple[Io, ...] = ()
    groups: tuple[Group, ...] = ()
