"""Flattening of data: a value of CIF is a term, a tuple of values, or a bounded list of them.

    list[0..2] tuple(bool a; int b) q     =>     q.size, q.0.a, q.0.b, q.1.a, q.1.b

In a state, the items beyond the size of a list have their default values, so that one value of
CIF is one valuation of the cells.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from typing import Any, Literal, final

from cifc.ir.machine import terms
from cifc.ir.machine.terms import ONE, ZERO, Term, all_of, any_of, constant, operation
from cifc.ir.node import Record
from cifc.ir.text import type_text
from cifc.ir.types import (
    BOOL,
    INT,
    MAX_INT,
    MIN_INT,
    BoolType,
    EnumType,
    IntType,
    ListType,
    RealType,
    TupleType,
    Type,
    literal_positions,
)

MOST_CELLS = 10_000
_MOST_PAIRS = 100_000


class Unsupported(Exception):
    """Something has no form as terms. The message names it."""


@final
class Items(Record):
    """A list: the first `size` of `items`."""

    size: Term
    items: tuple[Flat, ...]


Flat = Any
"""A `Term`, a tuple of `Flat` or `Items`. The type of the value says which."""


def count_cells(of: Type, reals: bool = False) -> int:
    """How many scalars a variable takes. It raises `Unsupported` if there is no bound."""
    match of:
        case BoolType() | IntType() | EnumType():
            return 1
        case RealType() if reals:
            return 1
        case TupleType(fields):
            count = sum([count_cells(field, reals) for field in fields])
        case ListType(element, low, high, True):
            count = (low < high) + high * count_cells(element, reals)
        case ListType():
            raise Unsupported("a list without a greatest size, such as the 5 of 'list[0..5] int'")
        case _:
            raise Unsupported(f"the type {type_text(of)}")
    if count > MOST_CELLS:
        raise Unsupported(f"a value of more than {MOST_CELLS:,} scalars")
    return count


def unknowns(op: Literal["cell", "choice"], name: str, of: Type) -> Flat:
    """A cell or a choice for each scalar of a type that `count_cells` accepts."""
    match of:
        case IntType(low, high):
            return terms.unknown(op, name, INT, low, high)
        case RealType():
            return terms.unknown(op, name, of, MIN_INT, MAX_INT)
        case EnumType(_, literals):
            return terms.unknown(op, name, terms.enum_sort(of), 0, len(literals) - 1)
        case TupleType(fields, names):
            pairs = zip(names or range(len(fields)), fields, strict=True)
            return tuple(unknowns(op, f"{name}.{key}", field) for key, field in pairs)
        case ListType(element, low, high):
            items = tuple(unknowns(op, f"{name}.{i}", element) for i in range(high))
            return Items(terms.unknown(op, f"{name}.size", INT, low, high), items)
    return terms.unknown(op, name, BOOL, 0, 1)


def flattened(value: Any, of: Type, reals: bool = False) -> Flat:
    """The constants for a value of `cifc.ir.values`."""
    match of:
        case BoolType():
            return constant(int(value), BOOL)
        case IntType():
            return constant(value)
        case RealType() if reals:
            return terms.number(value)
        case EnumType():
            return constant(literal_positions(of)[value], terms.enum_sort(of))
        case TupleType(fields):
            return tuple([flattened(*pair, reals) for pair in zip(value, fields, strict=True)])
        case ListType(element):
            return listed([flattened(item, element, reals) for item in value])
    raise Unsupported(f"the type {type_text(of)}")


def decoded(value: Flat, of: Type, number: Callable[[Term], int]) -> Any:
    """The value of `cifc.ir.values` that this is, if each scalar holds its `number`."""
    match of:
        case TupleType(fields):
            return tuple([decoded(*pair, number) for pair in zip(value, fields, strict=True)])
        case ListType(element):
            items = value.items[: number(value.size)]
            return tuple([decoded(item, element, number) for item in items])
        case EnumType(_, literals):
            return literals[number(value)]
    return bool(number(value)) if isinstance(of, BoolType) else number(value)


def listed(items: Sequence[Flat]) -> Items:
    return Items(constant(len(items)), tuple(items))


def default(of: Type) -> Flat:
    match of:
        case IntType(low, high):
            return constant(min(max(low, 0), high))
        case RealType():
            return terms.number(0.0)
        case TupleType(fields):
            return tuple(map(default, fields))
        case ListType(element, low):
            return listed([default(element)] * low)
    return flattened(of.literals[0] if isinstance(of, EnumType) else False, of)


def scalars(value: Flat) -> Iterator[Term]:
    if isinstance(value, Term):
        yield value
    else:
        for part in (*value.items, value.size) if isinstance(value, Items) else value:
            yield from scalars(part)


def _has(whole: Items, position: int) -> Term:
    return operation(">", whole.size, constant(position))


def _each(whole: Items, tests: Sequence[Term]) -> list[Term]:
    """For each item: it is absent, or passes its test."""
    return [any_of([terms.negation(_has(whole, i)), test]) for i, test in enumerate(tests)]


def _blank(of: Type) -> Flat:
    """The default value, as a state holds it."""
    if isinstance(of, TupleType):
        return tuple(map(_blank, of.fields))
    if isinstance(of, ListType):
        return Items(constant(of.low), (_blank(of.element),) * of.high)
    return default(of)


def stored(value: Flat, of: Type) -> Flat:
    """The value with a scalar for each cell of the type, as a state holds it."""
    match of:
        case TupleType(fields):
            return tuple(map(stored, value, fields))
        case ListType(element, _, high):
            items = [stored(item, element) for item in value.items[:high]]
            if value.size.low >= len(items) == high:
                return Items(value.size, tuple(items))
            blank = _blank(element)
            items = [select(_has(value, i), item, blank) for i, item in enumerate(items)]
            return Items(value.size, (*items, *[blank] * (high - len(items))))
    return value


def is_stored(value: Flat, of: Type) -> Term:
    """Whether the unused items of the `unknowns` of a type are as `stored` has them."""
    if isinstance(of, TupleType):
        return all_of(map(is_stored, value, of.fields))
    if not isinstance(of, ListType):
        return terms.TRUE
    blank = list(scalars(_blank(of.element)))
    tests = []
    for position, item in enumerate(value.items):
        unused = map(equal, scalars(item), blank)
        tests += [any_of([_has(value, position), test]) for test in unused]
        tests.append(is_stored(item, of.element))
    return all_of(tests)


def fits(value: Flat, of: Type) -> Term:
    """Whether the value is within the ranges of the type."""
    match of:
        case IntType(low, high):
            return between(value, constant(low), constant(high))
        case TupleType(fields):
            return all_of(map(fits, value, fields))
        case ListType(element, low, high):
            items = _each(value, [fits(item, element) for item in value.items])
            return all_of([between(value.size, constant(low), constant(high)), *items])
    return terms.TRUE


def between(value: Term, low: Term, high: Term) -> Term:
    return all_of([operation(">=", value, low), operation("<=", value, high)])


def equal(a: Flat, b: Flat) -> Term:
    if isinstance(a, Term):
        return operation("=", a, b)
    if isinstance(a, Items):
        return all_of([equal(a.size, b.size), *_each(a, list(map(equal, a.items, b.items)))])
    return all_of(map(equal, a, b))


def contains(whole: Items, item: Flat) -> Term:
    return any_of(all_of([_has(whole, i), equal(item, own)]) for i, own in enumerate(whole.items))


def select(condition: Term, a: Flat, b: Flat) -> Flat:
    """`if condition: a else b end`. None stands for an item that does not matter."""
    if a is b or b is None or a is None:
        return b if a is None else a
    if isinstance(a, Term):
        return terms.if_else(condition, a, b)
    if isinstance(a, Items):
        size = terms.if_else(condition, a.size, b.size)
        items = [select(condition, *pair) for pair in zip_longest(a.items, b.items)]
        return Items(size, tuple(items))
    return tuple(select(condition, *pair) for pair in zip(a, b, strict=True))


def item_at(whole: Items, position: Term) -> Flat:
    """Found by bisection. Out of bounds, it is some item or None."""

    def among(low: int, high: int) -> Flat:
        if low >= high:
            return whole.items[low] if low == high else None
        middle = (low + high) // 2
        early = operation("<=", position, constant(middle))
        return select(early, among(low, middle), among(middle + 1, high))

    return among(max(position.low, 0), min(position.high, len(whole.items) - 1))


def replaced(whole: Flat, indices: Sequence[Term], value: Flat) -> Flat:
    """`whole` after `whole[indices[0]][indices[1]]... := value`."""
    if not indices:
        return value
    is_list = isinstance(whole, Items)
    position = position_of(whole, indices[0])[0] if is_list else indices[0]
    parts = list(whole.items if is_list else whole)
    for i in range(max(position.low, 0), min(position.high + 1, len(parts))):
        here = operation("=", position, constant(i))
        parts[i] = select(here, replaced(parts[i], indices[1:], value), parts[i])
    return Items(whole.size, tuple(parts)) if is_list else tuple(parts)


def position_of(whole: Items, index: Term) -> tuple[Term, Term]:
    """Where an index points, as a negative one counts from the end; and if it is out of bounds."""
    before = operation("<", index, operation("-", ZERO, whole.size))
    outside = any_of([before, operation(">=", index, whole.size)])
    from_end = operation("+", operation("min", index, ZERO), whole.size)
    return terms.if_else(operation("<", index, ZERO), from_end, index), outside


def _made(size: Term, items: Sequence[Flat]) -> Items:
    """A list whose last items may be None, as they are never within its size."""
    present = tuple(item for item in items if item is not None)
    return Items(operation("min", size, constant(len(present))), present)


def _check_work(count: int, offset: Term) -> None:
    if count * (offset.high - offset.low) > _MOST_PAIRS:
        raise Unsupported(f"shifting a list of {count:,} items by an amount that varies this much")


def joined(a: Items, b: Items) -> Items:
    _check_work(len(b.items), a.size)
    size = operation("+", a.size, b.size)
    if size.high > _MOST_PAIRS:
        raise Unsupported(f"a list of more than {_MOST_PAIRS:,} items")
    items = []
    for i in range(size.high):
        later = item_at(b, operation("-", constant(i), a.size))
        items.append(select(_has(a, i), a.items[i] if i < len(a.items) else None, later))
    return _made(size, items)


def sliced(whole: Items, start: Term, end: Term | None = None) -> Items:
    def within(index: Term) -> Term:
        return operation("max", position_of(whole, index)[0], ZERO)

    first = operation("min", within(start), constant(len(whole.items)))
    last = whole.size if end is None else operation("min", within(end), whole.size)
    size = operation("max", operation("-", last, first), ZERO)
    _check_work(size.high, first)
    return _made(
        size, [item_at(whole, operation("+", first, constant(i))) for i in range(size.high)]
    )


def without(whole: Items, position: Term) -> Items:
    pairs = enumerate(zip(whole.items, whole.items[1:], strict=False))
    items = [select(operation(">", position, constant(i)), *pair) for i, pair in pairs]
    return _made(operation("max", operation("-", whole.size, ONE), ZERO), items)
