"""Polynomials on the interval from 0 to 1, as lists of coefficients from the constant up."""

from __future__ import annotations

from itertools import pairwise

Polynomial = list[float]

DEGREE = 12
_MOST_ROUNDS = 200


def value(terms: Polynomial, at: float) -> float:
    total = 0.0
    for term in reversed(terms):
        total = total * at + term
    return total


def size(terms: Polynomial) -> float:
    """A bound on the absolute value."""
    return sum(map(abs, terms))


def bounds(terms: Polynomial) -> tuple[float, float]:
    low = high = terms[0]
    for term in terms[1:]:
        if term < 0:
            low += term
        else:
            high += term
    return low, high


def derivative(terms: Polynomial) -> Polynomial:
    return [power * term for power, term in enumerate(terms)][1:]


def product(left: Polynomial, right: Polynomial) -> tuple[Polynomial, float]:
    """The terms up to `DEGREE`, and a bound on those that are left out."""
    terms = [0.0] * (len(left) + len(right) - 1)
    for start, factor in enumerate(left):
        if factor:
            for power, term in enumerate(right, start):
                terms[power] += factor * term
    return terms[: DEGREE + 1], size(terms[DEGREE + 1 :])


def composed(outer: Polynomial, inner: Polynomial) -> tuple[Polynomial, float]:
    """`outer` of `inner`, whose `size` is at most 1, and a bound on the terms that are left out."""
    terms, error = [outer[-1]], 0.0
    for coefficient in reversed(outer[:-1]):
        terms, dropped = product(inner, terms)
        terms[0] += coefficient
        error += dropped
    return terms, error


def up_to(terms: Polynomial, end: float) -> Polynomial:
    """The part from 0 to `end`, stretched to the whole interval."""
    return [term * end**power for power, term in enumerate(terms)]


def onward(terms: Polynomial, start: float) -> Polynomial:
    """The part from `start` to 1, stretched to the whole interval."""
    shifted = list(terms)
    for done in range(len(terms) - 1):
        for power in range(len(terms) - 2, done - 1, -1):
            shifted[power] += start * shifted[power + 1]
    return up_to(shifted, 1 - start)


def monotone_pieces(terms: Polynomial) -> list[tuple[float, float]]:
    """The intervals between the turning points, in order."""
    slope = derivative(terms)
    low, high = bounds(slope or [0.0])
    if low >= 0 or high <= 0:
        return [(0.0, 1.0)]
    turns = [
        solve(slope, 0.0, start, end)
        for start, end in monotone_pieces(slope)
        if (value(slope, start) < 0) != (value(slope, end) < 0)
    ]
    return list(pairwise([0.0, *[turn for turn in turns if 0 < turn < 1], 1.0]))


def solve(terms: Polynomial, level: float, start: float, end: float) -> float:
    """Where a monotone piece is at `level`, or else its end that is nearest to that.

    This is Newton's method, with bisection where it would leave the piece.
    """
    if len(terms) == 2 and terms[1]:
        return min(max((level - terms[0]) / terms[1], start), end)
    terms = [terms[0] - level, *terms[1:]]
    first, last = value(terms, start), value(terms, end)
    if first == 0 or last == 0 or (first < 0) == (last < 0):
        return start if abs(first) <= abs(last) else end
    slope = derivative(terms)
    guess = start + (end - start) * first / (first - last)
    for _ in range(_MOST_ROUNDS):
        height, rise = value(terms, guess), value(slope, guess)
        if (height < 0) == (first < 0):
            start = guess
        else:
            end = guess
        better = guess - height / rise if rise else -1.0
        if height == 0 or better == guess:
            break
        if not start < better < end:
            better = (start + end) / 2
        if not start < better < end:
            break
        guess = better
    return guess
