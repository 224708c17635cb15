"""CIF's typing rules for operators and standard functions, ranges included."""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir.exprs import Expr, Lit
from cifc.ir.intervals import integer_bounds
from cifc.ir.types import (
    BOOL,
    INT,
    MAX_INT,
    MIN_INT,
    REAL,
    STRING,
    BoolType,
    DictType,
    DistType,
    FuncType,
    IntType,
    ListType,
    RealType,
    SetType,
    StringType,
    TupleType,
    Type,
    compatible,
    contains,
    has_equality,
    int_range,
    merge,
)


class IllTyped(ValueError):
    """An operation rejects its arguments. `reason` is set if only their ranges are wrong."""

    def __init__(self, op: str, types: Sequence[Type], reason: str = "") -> None:
        super().__init__(f"'{op}' does not take these arguments {reason}")
        self.op = op
        self.types = types
        self.reason = reason


class _OutOfRange(Exception):
    pass


REAL_FUNCTIONS = (
    "acos", "acosh", "asin", "asinh", "atan", "atanh", "cbrt", "cos", "cosh", "exp", "ln", "log",
    "sin", "sinh", "sqrt", "tan", "tanh",
)  # fmt: skip

# From name to its signatures, each the parameter types and the type of a sample.
DISTRIBUTIONS: dict[str, list[tuple[tuple[Type, ...], Type]]] = {
    "bernoulli": [((REAL,), BOOL)],
    "beta": [((REAL, REAL), REAL)],
    "binomial": [((REAL, INT), INT)],
    "constant": [((BOOL,), BOOL), ((INT,), INT), ((REAL,), REAL)],
    "erlang": [((INT, REAL), REAL)],
    "exponential": [((REAL,), REAL)],
    "gamma": [((REAL, REAL), REAL)],
    "geometric": [((REAL,), INT)],
    "lognormal": [((REAL, REAL), REAL)],
    "normal": [((REAL, REAL), REAL)],
    "poisson": [((REAL,), INT)],
    "random": [((), REAL)],
    "triangle": [((REAL, REAL, REAL), REAL)],
    "uniform": [((INT, INT), INT), ((REAL, REAL), REAL)],
    "weibull": [((REAL, REAL), REAL)],
}

STANDARD_FUNCTIONS = frozenset({
    *REAL_FUNCTIONS, *DISTRIBUTIONS, "abs", "ceil", "del", "empty", "floor", "fmt", "max", "min",
    "pop", "pow", "round", "scale", "sign", "size",
})  # fmt: skip

_NUMBER = IntType | RealType


def _span_of(*values: int) -> IntType:
    if min(values) < MIN_INT or max(values) > MAX_INT:
        raise _OutOfRange("the result could overflow an integer")
    return int_range(min(values), max(values))


def _binary(op: str, a: Type, b: Type) -> Type | None:
    match op, a, b:
        case "/", IntType() | RealType(), IntType() | RealType():
            return REAL
        case "+" | "-" | "*" | "div" | "mod", IntType(), IntType():
            if not (a.ranged and b.ranged):
                return INT
            if not (bounds := integer_bounds(op, a.low, a.high, b.low, b.high)):
                raise _OutOfRange("the divisor is always zero")
            return _span_of(*bounds)
        case "+" | "-" | "*", IntType() | RealType(), IntType() | RealType():
            return REAL
        case "+", ListType(), ListType() if compatible(a, b):
            element = merge(a.element, b.element)
            if not (a.ranged and b.ranged):
                return ListType(element)
            return ListType(element, a.low + b.low, _span_of(a.high + b.high).high, True)
        case ("+", StringType() | DictType(), _) | ("-" | "and" | "or", SetType(), _):
            return merge(a, b) if compatible(a, b) else None
        case "-", DictType(key), ListType(other) | SetType(other) | DictType(other):
            whole = compatible(a, b) or not isinstance(b, DictType)
            return a if whole and compatible(key, other) else None
    return None


def binary_type(op: str, a: Type, b: Type) -> Type:
    try:
        result = _binary(op, a, b)
    except _OutOfRange as reason:
        raise IllTyped(op, (a, b), str(reason)) from None
    if result is None:
        raise IllTyped(op, (a, b))
    return result


def check_comparison(op: str, a: Type, b: Type) -> None:
    if op == "=" or op == "!=":
        fits = compatible(a, b) and has_equality(a)
    elif op == "sub":
        fits = isinstance(a, SetType) and compatible(a, b)
    elif op != "in":
        fits = isinstance(a, _NUMBER) and isinstance(b, _NUMBER)
    elif isinstance(b, DictType):
        fits = compatible(a, b.key)
    else:
        fits = isinstance(b, ListType | SetType) and compatible(a, b.element) and has_equality(a)
    if not fits:
        raise IllTyped(op, (a, b))


def common_type(op: str, types: Sequence[Type]) -> Type:
    """The type that holds all of `types`: that of a list's elements, or of an `if`."""
    result = types[0]
    for other in types[1:]:
        if not compatible(result, other):
            raise IllTyped(op, (result, other))
        result = merge(result, other)
    return result


def _check_index(of: ListType, index: IntType) -> None:
    if of.ranged and (index.low >= of.high or index.high < -of.high):
        raise _OutOfRange("the index is out of bounds")


def _shortened(of: ListType) -> ListType:
    return ListType(of.element, max(of.low - 1, 0), max(of.high - 1, 0), True) if of.ranged else of


def _slice(of: ListType, bounds: Sequence[Type]) -> ListType:
    if not of.ranged:
        return of
    known = [b.low for b in bounds if isinstance(b, IntType) and b.low == b.high]
    if len(known) == len(bounds) and (of.low == of.high or all(0 <= b <= of.low for b in known)):
        start, end = known[0], known[1] if len(known) > 1 else None
        return ListType(
            of.element, len(range(of.low)[start:end]), len(range(of.high)[start:end]), True
        )
    return ListType(of.element, 0, of.high, True)


def _power(base: IntType, exponent: IntType) -> IntType:
    """Overflow at the least exponent is an error. At a greater one, it is left to run time."""

    def powers(*exponents: int) -> list[int]:
        bases = [x for x in (base.low, base.high, -1, 0, 1) if base.low <= x <= base.high]
        return [x ** min(y, 64 + y % 2) for x in bases for y in exponents]

    _span_of(*powers(exponent.low))
    near_ends = exponent.low, exponent.low + 1, exponent.high - 1, exponent.high
    values = powers(*[y for y in near_ends if exponent.low <= y <= exponent.high])
    return int_range(max(min(values), MIN_INT), min(max(values), MAX_INT))


def _sign(x: int) -> int:
    return (x > 0) - (x < 0)


def _numeric(op: str, types: list[Type]) -> Type | None:
    match op, types:
        case "neg", [IntType(low, high, True)]:
            return _span_of(-low, -high)
        case "abs", [IntType(low, high, True)]:
            return _span_of(abs(low), abs(high), max(low, -high, 0))
        case "neg" | "abs", [operand]:
            return operand
        case "sign", [IntType(low, high)]:
            return int_range(_sign(low), _sign(high))
        case "sign", [_]:
            return int_range(-1, 1)
        case "min" | "max", [IntType(a, b, ranged), IntType(c, d) as second]:
            pick = min if op == "min" else max
            return int_range(pick(a, c), pick(b, d)) if ranged and second.ranged else INT
        case "pow", [IntType(ranged=True) as first, IntType(ranged=True) as second]:
            return _power(first, second) if second.low >= 0 else REAL
        case ("min" | "max" | "pow", [_, _]) | ("scale", [_, _, _, _, _]):
            return REAL
        case "ceil" | "floor" | "round", [RealType()]:
            return INT
    return REAL if op in REAL_FUNCTIONS and types == [REAL] else None


def _container(op: str, args: Sequence[Expr], types: list[Type]) -> Type | None:
    match op, types:
        case "index", [ListType() as of, IntType() as index]:
            _check_index(of, index)
            return of.element
        case "index", [DictType(key, value), other]:
            return value if compatible(key, other) else None
        case "index", [TupleType(fields), IntType(position)] if isinstance(args[1], Lit):
            if not 0 <= position < len(fields):
                raise _OutOfRange("the index is out of bounds")
            return fields[position]
        case "index", [StringType(), IntType()]:
            return STRING
        case "slice", [whole, IntType()] | [whole, IntType(), IntType()]:
            if isinstance(whole, ListType):
                return _slice(whole, types[1:])
            return STRING if whole == STRING else None
        case "del", [ListType() as of, IntType() as index]:
            _check_index(of, index)
            return _shortened(of)
        case "pop", [ListType() as of]:
            return TupleType((of.element, _shortened(of)))
        case "size", [ListType(_, low, high, True)]:
            return int_range(low, high)
        case "size", [ListType() | SetType() | DictType() | StringType()]:
            return INT
        case "empty", [ListType() | SetType() | DictType()]:
            return BOOL
    return None


def _application(op: str, args: Sequence[Expr], types: list[Type]) -> Type | None:
    match op, types:
        case "list", [_, *_]:
            return ListType(common_type(op, types), len(types), len(types), True)
        case "set", [first, *_]:
            return SetType(common_type(op, types)) if has_equality(first) else None
        case "dict", [first, _, *rest] if len(rest) % 2 == 0 and has_equality(first):
            return DictType(common_type(op, types[::2]), common_type(op, types[1::2]))
        case "tuple", [_, _, *_]:
            return TupleType(tuple(types))
        case "call", [FuncType(result, parameters), *given] if len(given) == len(parameters):
            return result if all(map(contains, parameters, given)) else None
        case "sample", [DistType(sample) as distribution]:
            return TupleType((sample, distribution))
        case "fmt", [StringType(), *_] if isinstance(args[0], Lit):
            return STRING
    for parameters, sample in DISTRIBUTIONS.get(op, ()):
        if len(parameters) == len(types) and all(map(compatible, parameters, types)):
            return DistType(sample)
    if all(isinstance(of, _NUMBER) for of in types):
        return _numeric(op, types)
    return _container(op, args, types)


def application_type(op: str, args: Sequence[Expr]) -> Type:
    """The type of an `Apply` that follows from its arguments: not of a cast or an empty list."""
    types = [arg.type for arg in args]
    try:
        result = _application(op, args, types)
    except _OutOfRange as reason:
        raise IllTyped(op, types, str(reason)) from None
    if result is None:
        raise IllTyped(op, types)
    return result


def converts(source: Type, target: Type) -> bool:
    """Whether a cast takes values of one type to another."""
    match source, target:
        case (IntType() | RealType() | BoolType(), StringType()) | (IntType(), RealType()):
            return True
        case StringType(), IntType(ranged=False) | RealType() | BoolType():
            return True
    return False
