"""Integers as vectors of decision diagrams, so that a wide range costs its bits and no more."""

from __future__ import annotations

from typing import Literal, NamedTuple, assert_never

from cifc.compiler.engines.bdd.variables import Bdd

Operator = Literal["+", "-", "*", "div", "mod", "min", "max"]

Bits = list[Bdd]
"""An unsigned number, from its least significant bit."""


class Vector(NamedTuple):
    """The number `low + bits`, which is at most `high`."""

    bits: Bits
    low: int
    high: int


class Arithmetic:
    """An operation gets the bounds of its result, and computes just the bits that those need."""

    def __init__(self, true: Bdd) -> None:
        self._true, self._false = true, ~true

    def above(self, number: Vector, base: int, width: int) -> Bits:
        """`number - base`, modulo 2 to the power `width`."""
        bits = (number.bits + [self._false] * width)[:width]
        return self._plus(bits, number.low - base)

    def equal(self, a: Vector, b: Vector) -> Bdd:
        result = self._true
        for x, y in zip(*self._aligned(a, b), strict=True):
            result &= x.equiv(y)
        return result

    def less(self, a: Vector, b: Vector) -> Bdd:
        return self._less(*self._aligned(a, b))

    def select(self, condition: Bdd, a: Vector, b: Vector) -> Vector:
        bits = list(map(condition.ite, *self._aligned(a, b)))
        return Vector(bits, min(a.low, b.low), max(a.high, b.high))

    def compute(self, op: Operator, a: Vector, b: Vector, low: int, high: int) -> Vector:
        """`a op b`, wherever that is within the bounds."""
        width = (high - low).bit_length()
        match op:
            case "min" | "max":
                exact = self.select(self.less(a, b) if op == "min" else self.less(b, a), a, b)
            case "div" | "mod":
                exact = self._divide(op, a, b, width)
            case "*":
                bits = self._product(self.above(a, 0, width), self.above(b, 0, width))
                exact = Vector(bits, 0, 0)
            case "+" | "-":
                b = self._negated(b) if op == "-" else b
                bits = self._sum(self.above(a, a.low, width), self.above(b, b.low, width))
                exact = Vector(bits, a.low + b.low, 0)
            case _:
                assert_never(op)
        return Vector(self.above(exact, low, width), low, high)

    def _aligned(self, a: Vector, b: Vector) -> tuple[Bits, Bits]:
        base = min(a.low, b.low)
        width = (max(a.high, b.high) - base).bit_length()
        return self.above(a, base, width), self.above(b, base, width)

    def _negated(self, number: Vector) -> Vector:
        greatest = number.low + (1 << len(number.bits)) - 1
        return Vector([~bit for bit in number.bits], -greatest, -number.low)

    def _plus(self, bits: Bits, constant: int) -> Bits:
        if not constant:
            return bits
        other = [self._true if constant >> i & 1 else self._false for i in range(len(bits))]
        return other if all(bit == self._false for bit in bits) else self._sum(bits, other)

    def _sum(self, a: Bits, b: Bits, carry: Bdd | None = None) -> Bits:
        bits, carry = [], self._false if carry is None else carry
        for x, y in zip(a, b, strict=True):
            differ = x ^ y
            bits.append(differ ^ carry)
            carry = differ.ite(carry, x)
        return bits

    def _less(self, a: Bits, b: Bits) -> Bdd:
        result = self._false
        for x, y in zip(a, b, strict=True):
            result = (x ^ y).ite(y, result)
        return result

    def _product(self, a: Bits, b: Bits) -> Bits:
        if b.count(self._false) < a.count(self._false):
            a, b = b, a
        total = [self._false] * len(a)
        for shift, factor in enumerate(b):
            if factor != self._false:
                total[shift:] = self._sum(total[shift:], [factor & x for x in a[: len(a) - shift]])
        return total

    def _negated_if(self, condition: Bdd, bits: Bits) -> Bits:
        return self._sum([bit ^ condition for bit in bits], [self._false] * len(bits), condition)

    def _sign_and_size(self, number: Vector) -> tuple[Bdd, Bits]:
        negative = self.less(number, Vector([], 0, 0)) if number.low < 0 else self._false
        width = max(abs(number.low), abs(number.high)).bit_length()
        return negative, self._negated_if(negative, self.above(number, 0, width))

    def _divide(self, op: str, a: Vector, b: Vector, width: int) -> Vector:
        """Long division of the sizes. The quotient rounds towards zero."""
        (a_negative, dividend), (b_negative, divisor) = map(self._sign_and_size, (a, b))
        divisor = [*divisor, self._false]
        quotient: Bits = []
        rest = [self._false] * len(divisor)
        for bit in reversed(dividend):
            rest = [bit, *rest[:-1]]
            fits = ~self._less(rest, divisor)
            reduced = self._sum(rest, [~x for x in divisor], self._true)
            rest = list(map(fits.ite, reduced, rest))
            quotient.insert(0, fits)
        size, negative = (quotient, a_negative ^ b_negative) if op == "div" else (rest, a_negative)
        return Vector(self._negated_if(negative, self.above(Vector(size, 0, 0), 0, width)), 0, 0)
