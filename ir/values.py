"""Run-time values. All are immutable and hashable.

Lists and tuples are Python tuples, sets are frozensets, an enumeration value is its literal's name
and a function is a callable.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, product
from typing import Any, assert_never

from cifc.ir.source import Span
from cifc.ir.types import (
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
    _Infinite,
    _Rangeless,
    literal_positions,
    parts,
)

Value = Any


class Failure(Exception):
    """An evaluation has no value. The message is for the modeller.

    `span` is the place of the operation that failed, where whoever evaluated it has noted that.
    """

    span: Span | None = None


class OverLimit(Failure):
    """cifc gave up an evaluation: it takes too much time or memory, or cifc cannot run it."""


class Dictionary(dict[Value, Value]):
    """A dictionary that nobody changes once it is made."""

    __slots__ = ()

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def fits(value: Value, of: Type) -> bool:
    """Whether a value is within the ranges of its type."""
    match of:
        case IntType(low, high):
            return bool(low <= value <= high)
        case ListType(element, low, high):
            return low <= len(value) <= high and _all_fit(value, element)
        case SetType(element):
            return _all_fit(value, element)
        case DictType(key, item):
            return _all_fit(value, key) and _all_fit(value.values(), item)
        case TupleType(fields):
            return all(map(fits, value, fields))
        case _ if isinstance(of, _Rangeless):
            return True
        case _:
            assert_never(of)


def _all_fit(values: Value, of: Type) -> bool:
    if isinstance(of, IntType):
        return not values or (of.low <= min(values) and max(values) <= of.high)
    for value in values if parts(of) else ():  # noqa: SIM110 (`all` would recurse through C)
        if not fits(value, of):
            return False
    return True


def all_values(of: Type) -> Iterator[Value]:
    """The values of a type that `count_values` calls finite, in a fixed order."""
    match of:
        case BoolType():
            yield from (False, True)
        case IntType(low, high, True):
            yield from range(low, high + 1)
        case EnumType(_, literals):
            yield from literals
        case TupleType(fields):
            yield from product(*map(all_values, fields))
        case ListType(element, low, high, True):
            for size in range(low, high + 1):
                yield from product(all_values(element) if size else (), repeat=size)
        case SetType(element):
            items = list(all_values(element))
            for size in range(len(items) + 1):
                yield from map(frozenset, combinations(items, size))
        case DictType(key, item):
            for subset in all_values(SetType(key)):
                keys = ordered(subset, key)
                for entries in product(all_values(item), repeat=len(keys)):
                    yield Dictionary(zip(keys, entries, strict=True))
        case _ if isinstance(of, _Infinite):
            raise ValueError(f"{of} is not a finite type")
        case _:
            assert_never(of)


def ordered(values: Value, of: Type) -> list[Value]:
    """Values of one type, sorted the same way under any hash seed."""
    return sorted(values, key=lambda value: _sort_key(value, of))


def _sort_key(value: Value, of: Type) -> Value:
    match of:
        case EnumType():
            return literal_positions(of)[value]
        case ListType(element):
            return [_sort_key(item, element) for item in value]
        case SetType(element):
            return sorted(_sort_key(item, element) for item in value)
        case DictType(key, item):
            return sorted((_sort_key(k, key), _sort_key(v, item)) for k, v in value.items())
        case TupleType(fields):
            return list(map(_sort_key, value, fields))
        case _ if isinstance(of, IntType | _Rangeless):
            return value
        case _:
            assert_never(of)


def quoted(text: str) -> str:
    """A CIF string literal."""
    for character, escape in (("\\", "\\\\"), ('"', '\\"'), ("\n", "\\n"), ("\t", "\\t")):
        text = text.replace(character, escape)
    return f'"{text}"'


def _real_text(value: float) -> str:
    if value == 0 or 1e-3 <= abs(value) < 1e7:
        return repr(value + 0.0)
    from decimal import Decimal

    mantissa, exponent = f"{Decimal(repr(value)).normalize():e}".split("e")
    return f"{mantissa if '.' in mantissa else mantissa + '.0'}e{int(exponent)}"


def show(value: Value, of: Type) -> str:
    """A value as CIF's tools print it."""
    match of:
        case BoolType():
            return "true" if value else "false"
        case RealType():
            return _real_text(value)
        case StringType():
            return quoted(value)
        case ListType(element):
            return f"[{', '.join(show(item, element) for item in value)}]"
        case SetType(element):
            return f"{{{', '.join(show(item, element) for item in ordered(value, element))}}}"
        case DictType(key, item):
            pairs = (f"{show(k, key)}: {show(value[k], item)}" for k in ordered(value, key))
            return f"{{{', '.join(pairs)}}}"
        case TupleType(fields):
            return f"({', '.join(map(show, value, fields))})"
        case IntType() | EnumType():
            return str(value)
        case VoidType() | FuncType() | DistType():
            return "<function>"
        case _:
            assert_never(of)
