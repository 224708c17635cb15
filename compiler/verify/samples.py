"""Some values of any type, where it has too many to try them all."""

from __future__ import annotations

from random import Random
from typing import assert_never

from cifc.compiler.semantics.states import FunctionValue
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
)
from cifc.ir.values import Dictionary, Value

_NEAR = 5


def some_value(of: Type, seed: int = 0) -> Value:
    return random_value(of, Random(seed))


def random_value(of: Type, random: Random) -> Value:
    """Mostly a small one."""
    match of:
        case BoolType():
            return random.random() < 0.5
        case IntType(low, high, ranged):
            near = min(max(random.randint(-_NEAR, _NEAR), low), high)
            return random.randint(low, high) if ranged and random.random() < 0.5 else near
        case RealType():
            return random.randint(-2 * _NEAR, 2 * _NEAR) / 2
        case StringType():
            return "ab"[: random.randint(0, 2)] + str(random.randint(0, _NEAR)) * random.randint(
                0, 1
            )
        case EnumType(_, literals):
            return random.choice(literals)
        case TupleType(fields):
            return tuple([random_value(field, random) for field in fields])
        case ListType(element, low, high):
            size = random.randint(low, min(high, low + _NEAR))
            return tuple([random_value(element, random) for _ in range(size)])
        case SetType(element):
            return frozenset(random_value(ListType(element), random))
        case DictType(key, item):
            return Dictionary(random_value(ListType(TupleType((key, item))), random))
        case FuncType(result):
            value = random_value(result, random)
            return FunctionValue(f"always {value}", lambda *_: value)
        case VoidType() | DistType():
            return None
        case _:
            assert_never(of)
