"""A state is one integer, in which each variable has a field of bits."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from cifc.ir import limits
from cifc.ir.exprs import Expr, Local, Ref
from cifc.ir.text import type_text
from cifc.ir.types import (
    DictType,
    IntType,
    ListType,
    SetType,
    StringType,
    TupleType,
    Type,
    count_values,
    parts,
)
from cifc.ir.values import Failure, OverLimit, Value, fits, show

_MOST_BITS = 32  # enough for an integer, and for as many other values as fit in memory


class Field(dict[Value, int]):
    """From the values of a variable or `choose` value to their codes.

    An integer's code is its distance from the least one. Other values are numbered as they turn up.
    """

    def __init__(self, leaf: Ref | Local, number: int, shift: int) -> None:
        self.leaf = leaf
        self.number = number
        self.bit = 1 << number  # stands for the field in a set of fields
        self.shift = shift
        self.count = count_values(leaf.type)
        self.width = min(((self.count or 1 << _MOST_BITS) - 1).bit_length(), _MOST_BITS)
        self.mask = (1 << self.width) - 1
        self.low = leaf.type.low if isinstance(leaf.type, IntType) else None
        self.interned: list[Value] = []
        self._first_size = 0
        self._growth = 0  # the sum of how much the large values exceed the first one

    def __missing__(self, value: Value) -> int:
        of = self.leaf.type
        if not fits(value, of):
            raise Failure(f"{show(value, of)} is out of the range of {type_text(of)}")
        if self.low is not None:
            return int(value - self.low)
        if not self.interned:
            self._first_size = _size(value, of)
        elif (growth := _size(value, of) - self._first_size) > limits.LARGE_VALUE:
            self._growth += growth
            if self._growth > limits.STORED_VALUES:
                what = f"the total growth of the values that '{self.leaf.name}' takes"
                raise OverLimit(f"{what} is over the limit of {limits.STORED_VALUES:,}")
        self[value] = len(self.interned)
        self.interned.append(value)
        return self[value]

    def value(self, code: int) -> Value:
        return self.interned[code] if self.low is None else code + self.low

    def code_text(self, state: str = "s") -> str:
        return f"({state} >> {self.shift} & {self.mask})"

    def put_text(self, code: str) -> str:
        """The statement that stores a code in the state `t`."""
        return f"t = t & ~({self.mask} << {self.shift}) | {code} << {self.shift}"


class Layout:
    """The fields of a state. Or, on top of those of a `base`, the fields of an edge's choices."""

    def __init__(self, leaves: Iterable[Ref | Local], base: Layout | None = None) -> None:
        self._base = base
        self.width: int = base.width if base else 0
        self.own: dict[str, Field] = {}
        for number, leaf in enumerate(leaves, len(base.own) if base else 0):
            self.own[leaf.name] = field = Field(leaf, number, self.width)
            self.width += field.width

    def field(self, expr: Expr) -> Field | None:
        if self._base is None:
            return self.own.get(expr.name) if isinstance(expr, Ref) else None
        return self.own[expr.name] if isinstance(expr, Local) else self._base.field(expr)

    def decode(self, state: int) -> dict[str, Value]:
        return {name: f.value(state >> f.shift & f.mask) for name, f in self.own.items()}


def _size(value: Value, of: Type) -> int:
    """The elements and characters in a value. Those of a set or dictionary take more memory."""
    match of:
        case StringType():
            return len(value)
        case ListType(element) | SetType(element):
            is_flat = not parts(element) and not isinstance(element, StringType)
            inner = 0 if is_flat else sum([_size(item, element) for item in value])
            return len(value) * (1 if isinstance(of, ListType) else 4) + inner
        case DictType(key, item):
            return _size(value, SetType(key)) + _size(value.values(), ListType(item))
        case TupleType(fields):
            return len(fields) + sum([_size(*pair) for pair in zip(value, fields, strict=True)])
    return 0


def least_size(of: Type) -> int:
    """The elements in the smallest value of a type."""
    if isinstance(of, ListType):
        return of.low * max(least_size(of.element), 1)
    return sum([least_size(field) or 1 for field in of.fields]) if isinstance(of, TupleType) else 0


def positions(bits: int) -> Iterator[int]:
    """The members of a set that is kept as an integer, from the least."""
    digits = f"{bits:b}"[::-1]
    position = -1
    while (position := digits.find("1", position + 1)) >= 0:
        yield position
