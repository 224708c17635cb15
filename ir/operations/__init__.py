"""What CIF's operators and standard functions do to values. Each may raise `Failure`."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Sequence

from cifc.ir.exprs import Apply, ChainOp, CompareOp
from cifc.ir.intervals import truncating_division
from cifc.ir.limits import VALUE_SIZE
from cifc.ir.operators import MIRRORED as MIRRORED
from cifc.ir.operators import OPPOSITE as OPPOSITE
from cifc.ir.types import (
    MAX_INT,
    MIN_INT,
    BoolType,
    DictType,
    IntType,
    RealType,
    SetType,
    StringType,
    Type,
)
from cifc.ir.typing_rules import REAL_FUNCTIONS
from cifc.ir.values import Dictionary, Failure, OverLimit, Value, fits, show

Operation = Callable[..., Value]

COMPARISONS: dict[CompareOp, Operation] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "in": lambda item, container: item in container,
    "sub": operator.le,
}


def _integer(value: int) -> int:
    if not MIN_INT <= value <= MAX_INT:
        raise Failure("integer overflow")
    return value


def _real(value: float) -> float:
    if not math.isfinite(value):
        raise Failure("real overflow")
    return value + 0.0  # no negative zero


def _divisor(value: Value) -> Value:
    if value == 0:
        raise Failure("division by zero")
    return value


_INTEGER: dict[str, Operation] = {
    "+": lambda a, b: _integer(a + b),
    "-": lambda a, b: _integer(a - b),
    "*": lambda a, b: _integer(a * b),
    "div": lambda a, b: _integer(truncating_division(a, _divisor(b))),
    "mod": lambda a, b: a - b * truncating_division(a, _divisor(b)),
}
_REAL: dict[str, Operation] = {
    "+": lambda a, b: _real(a + b),
    "-": lambda a, b: _real(a - b),
    "*": lambda a, b: _real(a * b),
    "/": lambda a, b: _real(a / _divisor(b)),
}
_SET: dict[str, Operation] = {"-": operator.sub, "and": operator.and_, "or": operator.or_}
_DICT: dict[str, Operation] = {
    "+": lambda a, b: Dictionary(a | b),
    "-": lambda a, b: Dictionary({key: a[key] for key in a if key not in b}),
}
_BINARY = {IntType: _INTEGER, RealType: _REAL, SetType: _SET, DictType: _DICT}


def _joined(a: Value, b: Value) -> Value:
    if len(a) + len(b) > VALUE_SIZE:
        raise OverLimit(f"the size of a list or string is over the limit of {VALUE_SIZE:,}")
    return a + b


def binary(op: ChainOp, result: Type) -> Operation:
    """One operator of a `Chain` whose type is `result`."""
    return _BINARY.get(type(result), {"+": _joined})[op]


def index(container: Value, key: Value) -> Value:
    try:
        return container[key]
    except IndexError:
        raise Failure(f"index {key} is out of bounds for size {len(container)}") from None
    except KeyError:
        raise Failure("the key is not in the dictionary") from None


def store(container: Value, keys: Sequence[Value], value: Value) -> Value:
    """The container after `container[keys[0]][keys[1]]... := value`."""
    if not keys:
        return value
    key = keys[0]
    if isinstance(container, Dictionary):
        inner = store(index(container, key), keys[1:], value) if len(keys) > 1 else value
        return Dictionary(container | {key: inner})
    items = list(container)
    items[key] = store(index(container, key), keys[1:], value)
    return tuple(items)


def _delete(items: Value, position: int) -> Value:
    index(items, position)
    position %= len(items)
    return items[:position] + items[position + 1 :]


def _dictionary(*items: Value) -> Dictionary:
    result = Dictionary(zip(items[::2], items[1::2], strict=True))
    if 2 * len(result) < len(items):
        raise Failure("a key occurs twice in the dictionary")
    return result


def _power(base: int, exponent: int) -> int:
    return _integer(base ** min(exponent, 64 + exponent % 2))  # all but -1, 0 and 1 overflow by 64


def _cube_root(value: float) -> float:
    """The C library's is a digit off even for some cubes."""
    root = math.cbrt(value)
    return float(round(root)) if round(root) ** 3 == value else root


def _scale(value: float, low: float, high: float, new_low: float, new_high: float) -> float:
    fraction = _real(_real(value - low) / _divisor(_real(high - low)))
    return _real(new_low + _real(fraction * _real(new_high - new_low)))


def _partial(name: str, function: Operation) -> Operation:
    def call(*args: float) -> float:
        try:
            return _real(function(*args))
        except (ValueError, OverflowError):
            raise Failure(f"{name}({', '.join(map(str, args))}) has no real value") from None

    return call


def _parse(text: str, to: Type) -> Value:
    if isinstance(to, BoolType) and text in ("true", "false"):
        return text == "true"
    if isinstance(to, IntType) and (found := re.fullmatch(r"([-+]?)0*([0-9]{1,10})", text)):
        return _integer(int(found[1] + found[2]))
    real = r"\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*"
    if isinstance(to, RealType) and re.fullmatch(real, text):
        return _real(float(text))
    raise Failure(f"the string {show(text, StringType())} cannot be converted")


def _within(value: Value, of: Type) -> Value:
    if not fits(value, of):
        raise Failure(f"{show(value, of)} is out of range")
    return value


def _stochastic(*_: Value) -> Value:
    raise OverLimit("cifc does not evaluate distributions")


_FUNCTIONS: dict[str, Operation] = {
    "list": lambda *items: items,
    "tuple": lambda *items: items,
    "set": lambda *items: frozenset(items),
    "dict": _dictionary,
    "index": index,
    "slice": lambda items, start, end=None: items[start:end],
    "call": lambda function, *args: function(*args),
    "del": _delete,
    "pop": lambda items: (index(items, 0), items[1:]),
    "size": len,
    "empty": operator.not_,
    "sign": lambda x: (x > 0) - (x < 0),
    "ceil": lambda x: _integer(math.ceil(x)),
    "floor": lambda x: _integer(math.floor(x)),
    "round": lambda x: _integer(math.floor(x) + (x - math.floor(x) >= 0.5)),
    "scale": _scale,
    "cbrt": _cube_root,
    "time": lambda: 0.0,
}
_MATH_NAMES = {"ln": "log", "log": "log10"}
_NUMERIC: dict[str, Operation] = {"neg": operator.neg, "abs": abs, "min": min, "max": max}


def application(expr: Apply) -> Operation:
    """The function from the values of the arguments to that of `expr`. `time` is 0."""
    op, result = expr.op, expr.type
    if op in _FUNCTIONS:
        return _FUNCTIONS[op]
    if op in _NUMERIC:
        check = _integer if isinstance(result, IntType) else _real
        return lambda *args: check(_NUMERIC[op](*args))
    if op == "pow":
        return _power if isinstance(result, IntType) else _partial(op, math.pow)
    if op in REAL_FUNCTIONS:
        return _partial(op, getattr(math, _MATH_NAMES.get(op, op)))
    types = [arg.type for arg in expr.args]
    if op == "fmt":
        from cifc.ir.operations.formatting import formatted

        return lambda pattern, *values: formatted(pattern, values, types[1:])
    if op == "as":
        return lambda value: _within(value, result)
    if op != "cast":
        return _stochastic
    if isinstance(types[0], StringType):
        return lambda text: _parse(text, result)
    return float if isinstance(result, RealType) else lambda value: show(value, types[0])
