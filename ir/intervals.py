"""Interval arithmetic: the least and greatest value of each operation on scalars."""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir.operators import OPPOSITE
from cifc.ir.types import MAX_INT, MIN_INT

Interval = tuple[int, int]


def clamped(interval: Interval) -> Interval:
    low, high = interval
    return min(max(low, MIN_INT), MAX_INT), min(max(high, MIN_INT), MAX_INT)


def truncating_division(a: int, b: int) -> int:
    return -(-a // b) if (a < 0) != (b < 0) else a // b


def integer_bounds(op: str, a: int, b: int, c: int, d: int) -> tuple[int, ...]:
    """Values between which `x op y` lies, for x in a..b and y in c..d. Empty if it always fails."""
    if op == "+":
        return a + c, b + d
    if op == "-":
        return a - d, b - c
    if op == "*":
        return a * c, a * d, b * c, b * d
    if c == d == 0:
        return ()
    if op == "div":
        divisors = [y for y in (c, d, -1, 1) if y and c <= y <= d]
        return tuple(truncating_division(x, y) for x in (a, b) for y in divisors)
    largest = max(abs(c), abs(d)) - 1
    return -largest if a < 0 else 0, largest if b >= 0 else 0


def _arithmetic(op: str, a: int, b: int, c: int, d: int) -> Sequence[int]:
    """Tighter than CIF's types, and with 0 for a division by zero."""
    values = integer_bounds(op, a, b, c, d)
    if op == "div" and c <= 0 <= d:
        return *values, 0
    if op != "mod":
        return values
    if not values:
        return (0,)
    if a == b and c == d:
        return (a - c * truncating_division(a, c),)
    return max(min(a, 0), values[0]), min(max(b, 0), values[1])


def _comparison(op: str, a: int, b: int, c: int, d: int) -> Interval:
    if op == "=":
        return int(a == b == c == d), int(a <= d and c <= b)
    if op == "<":
        return int(b < c), int(a < d)
    if op == "<=":
        return int(b <= c), int(a <= d)
    low, high = _comparison(OPPOSITE[op], a, b, c, d)
    return 1 - high, 1 - low


def interval(op: str, args: Sequence[Interval]) -> Interval:
    """It is exact on single values, and may leave 32 bits. False is 0 and true is 1."""
    lows, highs = zip(*args, strict=True)
    match op:
        case "and" | "min":
            return min(lows), min(highs)
        case "or" | "max":
            return max(lows), max(highs)
        case "not":
            return 1 - highs[0], 1 - lows[0]
        case "named":
            return args[0]
        case "if":
            return args[2 - lows[0]] if lows[0] == highs[0] else (min(lows[1:]), max(highs[1:]))
    if op in OPPOSITE:
        return _comparison(op, *args[0], *args[1])
    values = _arithmetic(op, *args[0], *args[1])
    return min(values), max(values)


def restricted(own: Interval, op: str, other: Interval) -> Interval:
    """What is left of `own` if a value of it stands in the relation `op` to one of `other`."""
    (low, high), (c, d) = own, other
    if op == "!=":
        return low + (c == d == low), high - (c == d == high)
    if op in ("=", "<", "<="):
        high = min(high, d - (op == "<"))
    if op in ("=", ">", ">="):
        low = max(low, c + (op == ">"))
    return low, high
