"""Constructors that give expressions their types. They flatten chains and fold nothing else.

Arguments that CIF's typing rules reject raise `ValueError`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import assert_never

from cifc.ir import typing_rules
from cifc.ir.exprs import (
    FALSE,
    TRUE,
    And,
    Apply,
    ApplyOp,
    At,
    Chain,
    ChainOp,
    Compare,
    CompareOp,
    Derivative,
    Expr,
    If,
    Implies,
    Lit,
    Local,
    New,
    Not,
    Or,
    Received,
    Ref,
)
from cifc.ir.model import Assign, Branch, IfUpdate, Update, Variable
from cifc.ir.source import Span
from cifc.ir.types import (
    REAL,
    STRING,
    BoolType,
    DictType,
    DistType,
    EnumType,
    FuncType,
    IntType,
    ListType,
    RealType,
    SetType,
    StringType,
    TupleType,
    Type,
    VoidType,
    _Rangeless,
    compatible,
    int_range,
    merge,
    overlaps,
    same,
)
from cifc.ir.values import Value, ordered


def integer(value: int) -> Lit:
    return Lit(value, int_range(value, value))


def boolean(value: bool) -> Lit:
    return TRUE if value else FALSE


def conjuncts(expr: Expr) -> tuple[Expr, ...]:
    if isinstance(expr, And):
        return expr.args
    return () if isinstance(expr, Lit) and expr.value else (expr,)


def disjuncts(expr: Expr) -> tuple[Expr, ...]:
    if isinstance(expr, Or):
        return expr.args
    return () if isinstance(expr, Lit) and not expr.value else (expr,)


def all_of(parts: Iterable[Expr]) -> Expr:
    args: list[Expr] = []
    for part in parts:
        if type(part) is And:
            args += part.args
        elif type(part) is not Lit or not part.value:
            args.append(part)
    if len(args) > 1:
        return And(tuple(args))
    return args[0] if args else TRUE


def any_of(parts: Iterable[Expr]) -> Expr:
    args: list[Expr] = []
    for part in parts:
        if type(part) is Or:
            args += part.args
        elif type(part) is not Lit or part.value:
            args.append(part)
    if len(args) > 1:
        return Or(tuple(args))
    return args[0] if args else FALSE


def negation(operand: Expr) -> Expr:
    return boolean(not operand.value) if isinstance(operand, Lit) else Not((operand,))


def implication(premise: Expr, conclusion: Expr) -> Expr:
    return conclusion if premise == TRUE else Implies((premise, conclusion))


def compare(op: CompareOp, left: Expr, right: Expr) -> Expr:
    typing_rules.check_comparison(op, left.type, right.type)
    return Compare(op, (left, right))


def chain(ops: Sequence[ChainOp], args: Sequence[Expr], span: Span | None = None) -> Expr:
    """Operators of one precedence, from the left. It nests only where integers turn to reals."""
    result = args[0].type
    for position, op in enumerate(ops):
        before, result = result, typing_rules.binary_type(op, result, args[position + 1].type)
        if position and type(result) is not type(before):
            head = Chain(tuple(ops[:position]), tuple(args[: position + 1]), before, span)
            return chain(ops[position:], (head, *args[position + 1 :]), span)
    return Chain(tuple(ops), tuple(args), result, span) if ops else args[0]


def binary(op: ChainOp, left: Expr, right: Expr) -> Expr:
    return chain((op,), (left, right))


def if_else(branches: Sequence[tuple[Expr, Expr]], otherwise: Expr) -> Expr:
    if not branches:
        return otherwise
    result = typing_rules.common_type(
        "if", [*(value.type for _, value in branches), otherwise.type]
    )
    return If((*(part for branch in branches for part in branch), otherwise), result)


def apply(op: ApplyOp, *args: Expr) -> Expr:
    return Apply(op, args, typing_rules.application_type(op, args))


def retyped(expr: Expr, to: Type) -> Expr:
    """The same value under another static type, for a place that rejects its own."""
    return expr if expr.type == to else Apply("as", (expr,), to)


def is_cast(retyping: Apply) -> bool:
    """Whether CIF can write this `as` as a cast, which only renames fields and enumerations."""
    given, to = retyping.args[0].type, retyping.type
    return given != to and same(given, to) and not isinstance(to, IntType)


def assign(target: Expr, value: Expr, span: Span) -> Assign:
    """An assignment that CIF accepts even if it is sure to be out of range at run time."""
    if not overlaps(target.type, value.type):
        value = retyped(value, merge(target.type, value.type))
    return Assign(target, value, span)


def with_args(expr: Expr, args: Sequence[Expr]) -> Expr:
    """The same operation on other arguments, which may have other ranges."""
    if type(expr) is And:
        return all_of(args)
    if type(expr) is Or:
        return any_of(args)
    if type(expr) is Compare:
        return Compare(expr.op, (args[0], args[1]))
    result: Expr
    match expr:
        case Not():
            return Not((args[0],))
        case Implies():
            return Implies((args[0], args[1]))
        case Chain(ops):
            result = chain(ops, args, expr.span)
        case If():
            result = If(tuple(args), typing_rules.common_type("if", _types(*args[1::2], args[-1])))
        case Apply("cast" | "as" as name, _, to):
            return Apply(name, tuple(args), to, expr.span)
        case Apply(name) if args:
            result = Apply(name, tuple(args), typing_rules.application_type(name, args), expr.span)
        case Apply() | Lit() | Ref() | Local() | New() | Derivative() | At() | Received():
            return expr
        case _:
            assert_never(expr)
    if not compatible(result.type, expr.type):  # `pow` is real or not by its arguments' ranges
        raise typing_rules.IllTyped("pow", _types(*args))
    return result


def _types(*exprs: Expr) -> list[Type]:
    return [expr.type for expr in exprs]


def default_value(of: Type) -> Expr:
    match of:
        case BoolType():
            return FALSE
        case IntType(low, high):
            return integer(min(max(low, 0), high))
        case RealType():
            return Lit(0.0, REAL)
        case StringType():
            return Lit("", STRING)
        case EnumType(_, literals):
            return Lit(literals[0], of)
        case ListType(element, 0):
            return Apply("list", (), ListType(element, 0, 0, True))
        case ListType(element, low):
            return apply("list", *[default_value(element)] * low)
        case SetType():
            return Apply("set", (), of)
        case DictType():
            return Apply("dict", (), of)
        case TupleType(fields):
            return apply("tuple", *map(default_value, fields))
        case VoidType() | FuncType() | DistType():
            return Apply("default", (), of)
        case _:
            assert_never(of)


def constant(value: Value, of: Type) -> Expr:
    """The expression for a value."""
    match of:
        case IntType():
            return integer(value)
        case TupleType(fields):
            return apply("tuple", *map(constant, value, fields))
        case ListType(element) if not value:
            return default_value(ListType(element))
        case ListType(element):
            return apply("list", *[constant(item, element) for item in value])
        case SetType() | DictType() if not value:
            return default_value(of)
        case SetType(element):
            return apply("set", *[constant(item, element) for item in ordered(value, element)])
        case DictType(key, item):
            pairs = [(constant(k, key), constant(value[k], item)) for k in ordered(value, key)]
            return apply("dict", *[part for pair in pairs for part in pair])
        case _ if isinstance(of, _Rangeless):
            return Lit(value, of)
        case _:
            assert_never(of)


def if_update(branches: Sequence[Branch], otherwise: Sequence[Update] = ()) -> tuple[Update, ...]:
    """A conditional update. Branches may be empty, which CIF itself does not allow."""
    kept: list[Branch] = []
    for branch in reversed(branches):
        if branch.updates:
            kept.append(branch)
        elif kept or otherwise:
            rest = if_update(kept[::-1], otherwise)
            kept, otherwise = [Branch(negation(branch.condition), rest)], ()
    return (IfUpdate(tuple(kept[::-1]), tuple(otherwise)),) if kept else tuple(otherwise)


def initial_values(variable: Variable) -> tuple[Expr, ...] | None:
    """The values that a variable may start with, or None for any."""
    return (default_value(variable.type),) if variable.values == () else variable.values
