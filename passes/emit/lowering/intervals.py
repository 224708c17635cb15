"""The least and greatest value of each operation on scalars. It is exact on single values."""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir.operations import OPPOSITE
from cifc.ir.types import MAX_INT, MIN_INT

Interval = tuple[int, int]


def clamped(interval: Interval) -> Interval:
    low, high = interval
    return min(max(low, MIN_INT), MAX_INT), min(max(high, MIN_INT), MAX_INT)


def _quotient(a: int, b: int) -> int:
    return 0 if b == 0 else abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def _arithmetic(op: str, a: int, b: int, c: int, d: int) -> Sequence[int]:
    if op == "+":
        return a + c, b + d
    if op == "-":
        return a - d, b - c
    if op == "*":
        return a * c, a * d, b * c, b * d
    if op == "div":
        return [_quotient(x, y) for x in (a, b) for y in (c, d, -1, 0, 1) if c <= y <= d]
    if c == d == 0:
        return (0,)
    if a == b and c == d:
        return (a - c * _quotient(a, c),)
    largest = max(abs(c), abs(d)) - 1
    return max(min(a, 0), -largest), min(max(b, 0), largest)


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
    """It may leave 32 bits. False is 0 and true is 1; a division by zero gives 0."""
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
