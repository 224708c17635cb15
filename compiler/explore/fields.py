"""A state is one integer, in which each variable has a field of bits."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from cifc.ir.exprs import Expr, Local, Ref
from cifc.ir.text import type_text
from cifc.ir.types import IntType, count_values
from cifc.ir.values import Failure, Value, fits, show

_MOST_BITS = 32  # enough for an integer, and for as many other values as fit in memory


class Field(dict[Value, int]):
    """From the values of a variable or `choose` value to their codes.

    An integer's code is its distance from the least one. Other values are numbered as they turn up.
    """

    def __init__(self, leaf: Ref | Local, number: int, shift: int) -> None:
        self.leaf = leaf
        self.bit = 1 << number  # stands for the field in a set of fields
        self.shift = shift
        self.count = count_values(leaf.type)
        self.width = min(((self.count or 1 << _MOST_BITS) - 1).bit_length(), _MOST_BITS)
        self.mask = (1 << self.width) - 1
        self.low = leaf.type.low if isinstance(leaf.type, IntType) else None
        self.interned: list[Value] = []

    def __missing__(self, value: Value) -> int:
        of = self.leaf.type
        if not fits(value, of):
            raise Failure(f"{show(value, of)} is out of the range of {type_text(of)}")
        if self.low is not None:
            return int(value - self.low)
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
    """The fields of a state, or with `base`, those and then the fields of an edge's choices."""

    def __init__(self, leaves: Iterable[Ref | Local], base: Layout | None = None) -> None:
        self._inherited: Mapping[str, Field] = base.own if base else {}
        self._is_local = base is not None
        self.width: int = base.width if base else 0
        self.own: dict[str, Field] = {}
        for number, leaf in enumerate(leaves, len(self._inherited)):
            self.own[leaf.name] = field = Field(leaf, number, self.width)
            self.width += field.width

    def field(self, expr: Expr) -> Field | None:
        if isinstance(expr, Local) and self._is_local:
            return self.own[expr.name]
        if isinstance(expr, Ref):
            return (self._inherited if self._is_local else self.own).get(expr.name)
        return None

    def decode(self, state: int) -> dict[str, Value]:
        return {name: f.value(state >> f.shift & f.mask) for name, f in self.own.items()}


def positions(bits: int) -> Iterator[int]:
    """The members of a set that is kept as an integer, from the least."""
    digits = f"{bits:b}"[::-1]
    position = -1
    while (position := digits.find("1", position + 1)) >= 0:
        yield position
