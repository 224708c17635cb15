"""Typed expressions. Make them with `cifc.ir.build`, which works out their types.

Every expression has a `type` and `args`, its subexpressions. Names are absolute. `And`, `Or`,
`Implies` and `If` evaluate from the left and stop early; all else evaluates every argument.

Only a `Chain` or an `Apply` can fail by itself. One that can has the `span` at which it is written,
unless a pass made it. That span is provenance: expressions that differ only in it are equal.
"""

from __future__ import annotations

from typing import ClassVar, Literal, final

from cifc.ir.node import Record
from cifc.ir.source import Span
from cifc.ir.types import BOOL, REAL, Type


@final
class Lit(Record):
    """A boolean, number, string, or the name of an enumeration literal."""

    value: bool | int | float | str
    type: Type
    args: ClassVar[tuple[Expr, ...]] = ()


@final
class Ref(Record):
    """A variable, constant or function."""

    name: str
    type: Type
    args: ClassVar[tuple[Expr, ...]] = ()


@final
class Local(Record):
    """A `choose` value of an edge, or a parameter or variable of a function."""

    name: str
    type: Type
    args: ClassVar[tuple[Expr, ...]] = ()


@final
class New(Record):
    """`x^+`: the value of a variable after the step. Only in an edge's relation."""

    name: str
    type: Type
    args: ClassVar[tuple[Expr, ...]] = ()


@final
class Derivative(Record):
    """`x'`."""

    name: str
    type: ClassVar[Type] = REAL
    args: ClassVar[tuple[Expr, ...]] = ()


@final
class At(Record):
    """Whether an automaton is in a location. Gone once there are pointers."""

    automaton: str
    location: str
    type: ClassVar[Type] = BOOL
    args: ClassVar[tuple[Expr, ...]] = ()


@final
class Received(Record):
    """`?`. Gone once there are pointers."""

    type: Type
    args: ClassVar[tuple[Expr, ...]] = ()


@final
class Not(Record):
    args: tuple[Expr]
    type: ClassVar[Type] = BOOL


@final
class And(Record):
    args: tuple[Expr, ...]
    type: ClassVar[Type] = BOOL


@final
class Or(Record):
    args: tuple[Expr, ...]
    type: ClassVar[Type] = BOOL


@final
class Implies(Record):
    args: tuple[Expr, Expr]
    type: ClassVar[Type] = BOOL


CompareOp = Literal["=", "!=", "<", "<=", ">", ">=", "in", "sub"]


@final
class Compare(Record):
    """A comparison. `a <=> b` is `a = b`."""

    op: CompareOp
    args: tuple[Expr, Expr]
    type: ClassVar[Type] = BOOL


ChainOp = Literal["+", "-", "*", "/", "div", "mod", "and", "or"]


@final
class Chain(Record):
    """`args[0] ops[0] args[1] ops[1] ...`, from the left. `and` and `or` here are on sets.

    The operators have one precedence, and all partial results have one type, ranges aside.
    """

    ops: tuple[ChainOp, ...]
    args: tuple[Expr, ...]
    type: Type
    span: Span | None = None
    _provenance = ("span",)


@final
class If(Record):
    """`args` alternates conditions and values, and ends with the `else` value."""

    args: tuple[Expr, ...]
    type: Type

    @property
    def branches(self) -> list[tuple[Expr, Expr]]:
        return list(zip(self.args[:-1:2], self.args[1::2], strict=True))

    @property
    def otherwise(self) -> Expr:
        return self.args[-1]


ApplyOp = Literal[
    "neg", "sample", "time", "list", "set", "tuple", "dict", "index", "slice", "call", "cast", "as",
    "default",
    # The standard functions
    "abs", "ceil", "del", "empty", "floor", "fmt", "max", "min", "pop", "pow", "round", "scale",
    "sign", "size", "acos", "acosh", "asin", "asinh", "atan", "atanh", "cbrt", "cos", "cosh", "exp",
    "ln", "log", "sin", "sinh", "sqrt", "tan", "tanh",
    # The distributions
    "bernoulli", "beta", "binomial", "constant", "erlang", "exponential", "gamma", "geometric",
    "lognormal", "normal", "poisson", "random", "triangle", "uniform", "weibull",
]  # fmt: skip


@final
class Apply(Record):
    """Any other operation. `op` is the name of a standard function, or one of these:

    `neg`, `sample`, `time`  as in CIF
    `list`, `set`, `tuple`   of the arguments; `dict`, of alternating keys and values
    `index`                  container and index (a literal, for a tuple)
    `slice`                  container, start and, if it is given, end
    `call`                   function and arguments
    `cast`                   the argument, converted to `type`
    `as`                     the argument, unchanged, with `type` as its static type
    `default`                the default value of a function or distribution type
    """

    op: ApplyOp
    args: tuple[Expr, ...]
    type: Type
    span: Span | None = None
    _provenance = ("span",)


Expr = (
    Lit
    | Ref
    | Local
    | New
    | Derivative
    | At
    | Received
    | Not
    | And
    | Or
    | Implies
    | Compare
    | Chain
    | If
    | Apply
)

TRUE = Lit(True, BOOL)
FALSE = Lit(False, BOOL)
TIME = Apply("time", (), REAL)
