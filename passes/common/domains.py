"""Sets of integers as sorted, disjoint, closed intervals."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

Domain = tuple[tuple[int, int], ...]

EVERYTHING: Domain = ((-(2**70), 2**70),)


@lru_cache(maxsize=1024)
def meet(a: Domain, b: Domain) -> Domain:
    if len(a) == 1 == len(b):
        low, high = max(a[0][0], b[0][0]), min(a[0][1], b[0][1])
        return ((low, high),) if low <= high else ()
    both = []
    i = j = 0
    while i < len(a) and j < len(b):
        low, high = max(a[i][0], b[j][0]), min(a[i][1], b[j][1])
        if low <= high:
            both.append((low, high))
        if a[i][1] < b[j][1]:
            i += 1
        else:
            j += 1
    return tuple(both)


def join(domains: Iterable[Domain]) -> Domain:
    merged: list[tuple[int, int]] = []
    for low, high in sorted([interval for domain in domains for interval in domain]):
        if merged and low <= merged[-1][1] + 1:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return tuple(merged)


@lru_cache(maxsize=1024)
def outside(domain: Domain, whole: Domain) -> Domain:
    """The part of `whole` that is not in `domain`."""
    gaps = []
    start, end = EVERYTHING[0]
    for low, high in domain:
        if start < low:
            gaps.append((start, low - 1))
        start = high + 1
    if start <= end:
        gaps.append((start, end))
    return meet(tuple(gaps), whole)


def size(domain: Domain) -> int:
    return sum([high - low + 1 for low, high in domain])


def members(domain: Domain) -> list[int]:
    return [value for low, high in domain for value in range(low, high + 1)]
