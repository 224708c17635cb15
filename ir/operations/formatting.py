"""The patterns of `fmt`: reading them, and filling them in."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from typing import NamedTuple

from cifc.ir.limits import CONSTANT_SIZE
from cifc.ir.types import BOOL, INT, REAL, STRING, Type
from cifc.ir.values import Value, show


class Specifier(NamedTuple):
    position: int
    flags: str
    width: int
    precision: int | None
    conversion: str

    @property
    def wants(self) -> Type | None:
        return _CONVERSIONS[self.conversion.lower()][0]


# The type that each conversion takes, and the flags that it allows.
_CONVERSIONS: dict[str, tuple[Type | None, str]] = {
    "b": (BOOL, "-"),
    "d": (INT, "-+ 0,"),
    "x": (INT, "-0"),
    "e": (REAL, "-+ 0"),
    "f": (REAL, "-+ 0,"),
    "g": (REAL, "-+ 0,"),
    "s": (None, "-"),
}
_SPECIFIER = r"%(?:([0-9]+)\$)?([-+ 0,]*)([0-9]*)(?:\.([0-9]*))?(.?)"


def _number(digits: str) -> int:
    if len(digits) > 9 or int(digits or 0) > CONSTANT_SIZE:
        raise ValueError(f"has a number over the limit of {CONSTANT_SIZE:,}")
    return int(digits or 0)


def _specifier(found: re.Match[str], implicit: int) -> Specifier:
    index, flags, width, precision, conversion = found.groups()
    if not conversion or conversion not in "bBdxXeEfgGsS":
        raise ValueError("does not end in one of b, d, x, e, f, g and s")
    wants, allowed = _CONVERSIONS[conversion.lower()]
    if index and index.startswith("0"):
        raise ValueError("has an index that starts with 0; values count from 1")
    if len(set(flags)) < len(flags) or not set(flags) <= set(allowed):
        raise ValueError("has a flag that is repeated or does not suit its conversion")
    if {"-", "0"} <= set(flags) or {"+", " "} <= set(flags):
        raise ValueError("has flags that contradict each other")
    if not width and ("-" in flags or "0" in flags):
        raise ValueError("needs a width for its flags")
    if precision is not None and (not precision or wants is not REAL):
        raise ValueError("has a precision that is empty or does not suit its conversion")
    digits = None if precision is None else _number(precision)
    position = _number(index) - 1 if index else implicit
    return Specifier(position, flags, _number(width), digits, conversion)


def decode(pattern: str) -> list[str | Specifier]:
    """Split a pattern into text and specifiers. A bad one raises `ValueError`."""
    parts: list[str | Specifier] = []
    implicit = end = 0
    for found in re.finditer(_SPECIFIER, pattern):
        parts.append(pattern[end : found.start()])
        end = found.end()
        try:
            parts.append("%" if found[0] == "%%" else _specifier(found, implicit))
        except ValueError as problem:
            raise ValueError(f"the specifier '{found[0]}' {problem}") from None
        implicit += found[0] != "%%" and not found[1]
    return [*parts, pattern[end:]]


def _real(value: float, conversion: str, precision: int, grouping: str) -> str:
    """The magnitude of a real. As in Java, its shortest decimal form is rounded half up."""
    exact = abs(Decimal(repr(value)))
    with localcontext(rounding=ROUND_HALF_UP):
        if conversion == "g":
            precision = max(precision, 1)
            rounded = Context(precision, ROUND_HALF_UP).plus(exact)
            power = rounded.adjusted() if exact else 0
            conversion = "f" if -4 <= power < precision else "e"
            precision -= 1 + (power if conversion == "f" else 0)
        if conversion == "f":
            return f"{exact:{grouping}.{precision}f}"
        mantissa, exponent = f"{exact:.{precision}e}".split("e")
    return f"{mantissa}e{int(exponent) if exact else 0:+03d}"


def _fill(specifier: Specifier, value: Value, of: Type) -> str:
    _, flags, width, precision, conversion = specifier
    kind, grouping, sign = conversion.lower(), "," if "," in flags else "", ""
    if kind in "bs":
        text = value if of == STRING else show(value, of)
    elif kind == "x":
        text = f"{value % 2**32:x}"
    else:
        sign = "-" if value < 0 else "".join(flag for flag in flags if flag in "+ ")
        digits = 6 if precision is None else precision
        text = f"{abs(value):{grouping}d}" if kind == "d" else _real(value, kind, digits, grouping)
    text = sign + (text.rjust(width - len(sign), "0") if "0" in flags else text)
    text = text.ljust(width) if "-" in flags else text.rjust(width)
    return str(text.upper() if conversion.isupper() else text)


def formatted(pattern: str, values: Sequence[Value], types: Sequence[Type]) -> str:
    return "".join(
        part if isinstance(part, str) else _fill(part, values[part.position], types[part.position])
        for part in decode(pattern)
    )
