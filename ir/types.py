"""CIF's types, with aliases resolved, and the relations between them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache
from math import prod
from typing import assert_never, final

from cifc.ir.node import Record

MIN_INT = -(2**31)
MAX_INT = 2**31 - 1


@final
class BoolType(Record):
    pass


@final
class IntType(Record):
    """`int[low..high]`, or plain `int` when not `ranged`."""

    low: int = MIN_INT
    high: int = MAX_INT
    ranged: bool = False


@final
class RealType(Record):
    pass


@final
class StringType(Record):
    pass


@final
class VoidType(Record):
    """The type of a channel without data. No value has it."""


@final
class EnumType(Record):
    """Enumerations with the same literals in the same order are one type, whatever their names."""

    name: str
    literals: tuple[str, ...]


@final
class ListType(Record):
    """`list[low..high] element`, or a list of any length when not `ranged`."""

    element: Type
    low: int = 0
    high: int = MAX_INT
    ranged: bool = False


@final
class SetType(Record):
    element: Type


@final
class DictType(Record):
    key: Type
    value: Type


@final
class TupleType(Record):
    """`names` is empty for the type of a tuple expression."""

    fields: tuple[Type, ...]
    names: tuple[str, ...] = ()


@final
class FuncType(Record):
    result: Type
    parameters: tuple[Type, ...]


@final
class DistType(Record):
    sample: Type


Type = (
    BoolType
    | IntType
    | RealType
    | StringType
    | VoidType
    | EnumType
    | ListType
    | SetType
    | DictType
    | TupleType
    | FuncType
    | DistType
)
_Rangeless = BoolType | RealType | StringType | VoidType | EnumType | FuncType | DistType
_Infinite = IntType | RealType | StringType | VoidType | ListType | FuncType | DistType
"""Integers and lists are so only without a range."""

BOOL = BoolType()
INT = IntType()
REAL = RealType()
STRING = StringType()
VOID = VoidType()


@lru_cache(maxsize=4096)
def int_range(low: int, high: int) -> IntType:
    return IntType(low, high, True)


@lru_cache(maxsize=4096)
def literal_positions(enum: EnumType) -> dict[str, int]:
    return {literal: position for position, literal in enumerate(enum.literals)}


def parts(of: Type) -> tuple[Type, ...]:
    """The types directly inside a type."""
    match of:
        case ListType(part) | SetType(part) | DistType(part):
            return (part,)
        case DictType(key, value):
            return key, value
        case TupleType(fields):
            return fields
        case FuncType(result, parameters):
            return result, *parameters
        case BoolType() | IntType() | RealType() | StringType() | VoidType() | EnumType():
            return ()
        case _:
            assert_never(of)


_RangeTest = Callable[[int, int, int, int], bool]


def _related(a: Type, b: Type, test: _RangeTest) -> bool:
    if a is b:
        return True
    if type(a) is not type(b):
        return False
    if isinstance(a, IntType) and isinstance(b, IntType):
        return test(a.low, a.high, b.low, b.high)
    if isinstance(a, EnumType) and isinstance(b, EnumType):
        return a.literals == b.literals
    if isinstance(a, FuncType) and isinstance(b, FuncType) and test is not _any_range:
        # A call checks no ranges, so a function must fit as it is.
        shape = _related(TupleType(a.parameters), TupleType(b.parameters), _same_range)
        return shape and _related(a.result, b.result, _holds if test is _meets else test)
    if isinstance(a, ListType) and isinstance(b, ListType):
        return test(a.low, a.high, b.low, b.high) and _related(a.element, b.element, test)
    left, right = parts(a), parts(b)
    return len(left) == len(right) and all(map(_related, left, right, [test] * len(left)))


def _any_range(a: int, b: int, c: int, d: int) -> bool:
    return True


def _same_range(a: int, b: int, c: int, d: int) -> bool:
    return a == c and b == d


def _holds(a: int, b: int, c: int, d: int) -> bool:
    return a <= c and d <= b


def _meets(a: int, b: int, c: int, d: int) -> bool:
    return a <= d and c <= b


def compatible(a: Type, b: Type) -> bool:
    """Whether the types are the same apart from their ranges."""
    return _related(a, b, _any_range)


def same(a: Type, b: Type) -> bool:
    """Whether the types have the same values."""
    return _related(a, b, _same_range)


def contains(outer: Type, inner: Type) -> bool:
    """Whether every value of `inner` is one of `outer`."""
    return _related(outer, inner, _holds)


def overlaps(target: Type, value: Type) -> bool:
    """Whether CIF allows the assignment: the ranges meet, so that it can succeed."""
    return _related(target, value, _meets)


def merge(a: Type, b: Type) -> Type:
    """The smallest type that contains two compatible types."""
    match a, b:
        case IntType(), IntType():
            ranged = a.ranged and b.ranged
            return int_range(min(a.low, b.low), max(a.high, b.high)) if ranged else INT
        case ListType(), ListType():
            element = merge(a.element, b.element)
            return ListType(element, min(a.low, b.low), max(a.high, b.high), a.ranged and b.ranged)
        case SetType(), SetType():
            return SetType(merge(a.element, b.element))
        case DictType(), DictType():
            return DictType(merge(a.key, b.key), merge(a.value, b.value))
        case TupleType(), TupleType():
            return TupleType(tuple(map(merge, a.fields, b.fields)))
        case FuncType(), FuncType():
            parameters = tuple(map(merge, a.parameters, b.parameters))
            return FuncType(merge(a.result, b.result), parameters)
    return a


def without_ranges(of: Type) -> Type:
    match of:
        case IntType():
            return INT
        case ListType(element):
            return ListType(without_ranges(element))
        case SetType(element):
            return SetType(without_ranges(element))
        case DictType(key, value):
            return DictType(without_ranges(key), without_ranges(value))
        case TupleType(fields, names):
            return TupleType(tuple(map(without_ranges, fields)), names)
        case _ if isinstance(of, _Rangeless):
            return of
        case _:
            assert_never(of)


def has_equality(of: Type) -> bool:
    """Whether `=` works on the type: it holds no function and no distribution."""
    return not isinstance(of, FuncType | DistType | VoidType) and all(map(has_equality, parts(of)))


_MANY = 2**64


def count_values(of: Type) -> int | None:
    """How many values a finite type has, capped at 2**64. Plain `int` counts as infinite."""
    counts = [count for part in parts(of) if (count := count_values(part)) is not None]
    if len(counts) < len(parts(of)):
        return None
    match of:
        case BoolType():
            return 2
        case IntType(low, high, True):
            return high - low + 1
        case EnumType(_, literals):
            return len(literals)
        case TupleType():
            return min(prod(counts), _MANY)
        case ListType(_, low, high, True):
            return high - low + 1 if counts[0] == 1 else _powers(counts[0], range(low, high + 1))
        case SetType():
            return _powers(2, counts)
        case DictType():
            return _powers(counts[1] + 1, counts[:1])
        case _ if isinstance(of, _Infinite):
            return None
        case _:
            assert_never(of)


def _powers(base: int, exponents: Iterable[int]) -> int:
    total = 0
    for exponent in exponents:
        if exponent >= 64:
            return _MANY
        total += base**exponent
    return min(total, _MANY)
