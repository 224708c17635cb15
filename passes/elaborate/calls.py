"""Type checking of calls to user and standard functions."""

from __future__ import annotations

from typing import cast

from cifc.ir import ast, build
from cifc.ir.diagnostics import error
from cifc.ir.exprs import ApplyOp, Expr, Lit
from cifc.ir.text import type_text
from cifc.ir.types import REAL, STRING, DistType, FuncType, TupleType, Type, compatible
from cifc.ir.typing_rules import DISTRIBUTIONS, REAL_FUNCTIONS
from cifc.passes.elaborate.checking import BaseChecker
from cifc.passes.elaborate.problems import each


def check_call(checker: BaseChecker, call: ast.Call, hint: Type | None) -> Expr:
    if not isinstance(call.function, str):
        return _user_call(checker, checker.check(call.function), call)
    name = call.function
    if name in DISTRIBUTIONS and not checker.makes_distributions:
        message = "a distribution is made only in the initial value of a discrete variable"
        raise error("misplaced", message, call.span)
    hints = [*_hints(name, hint), *[None] * len(call.arguments)]
    args = each(lambda i: checker.check(call.arguments[i], hints[i]), range(len(call.arguments)))
    if name == "fmt":
        _check_format(call, args)
    return build.apply(cast(ApplyOp, name), *args)


def _hints(name: str, hint: Type | None) -> tuple[Type | None, ...]:
    if name in REAL_FUNCTIONS or name in ("ceil", "floor", "round"):
        return (REAL,)
    if name in ("abs", "min", "max", "pow"):
        return hint, hint
    if name == "del" or (name == "constant" and isinstance(hint, DistType)):
        return (hint.sample if isinstance(hint, DistType) else hint,)
    if name == "pop" and isinstance(hint, TupleType):
        return (hint.fields[1],)
    signatures = DISTRIBUTIONS.get(name, [])
    return signatures[0][0] if len(signatures) == 1 else ()


def _user_call(checker: BaseChecker, function: Expr, call: ast.Call) -> Expr:
    of, given = function.type, call.arguments
    if not isinstance(of, FuncType):
        raise error("type", f"a value of type {type_text(of)} cannot be called", call.span)
    if len(given) != len(of.parameters):
        message = f"this function takes {len(of.parameters)} argument(s), not {len(given)}"
        raise error("arguments", message, call.span)
    args = each(
        lambda i: checker.within(given[i], of.parameters[i], f"argument {i + 1}"), range(len(given))
    )
    return build.apply("call", function, *args)


def _check_format(call: ast.Call, args: list[Expr]) -> None:
    from cifc.ir.operations.formatting import decode

    pattern = args[0] if args else None
    if not (isinstance(pattern, Lit) and pattern.type is STRING):
        raise error("format", "the first argument of 'fmt' must be a string literal", call.span)
    span = call.arguments[0].span
    try:
        parts = decode(str(pattern.value))
    except ValueError as problem:
        raise error("format", str(problem), span) from None
    for part in parts:
        if isinstance(part, str):
            continue
        number = part.position + 1
        if number >= len(args):
            raise error("format", f"the pattern uses value {number}, which is missing", span)
        if part.wants and not compatible(part.wants, args[number].type):
            wanted, found = type_text(part.wants), type_text(args[number].type)
            message = f"'%{part.conversion}' takes {wanted}, but value {number} is {found}"
            raise error("format", message, span)
