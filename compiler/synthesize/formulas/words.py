"""What a cell of the machine is called in the source, and how to say which values it has."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from cifc.ir import build
from cifc.ir.exprs import At, Compare, CompareOp, Expr, Lit, Ref
from cifc.ir.machine import data
from cifc.ir.machine.terms import Term
from cifc.ir.model import Variable
from cifc.ir.types import INT, MAX_INT, EnumType, ListType, TupleType

Runs = Sequence[tuple[int, int]]
"""Some values of a cell, as ascending ranges of their distances from the cell's least value."""

_OPPOSITES: dict[CompareOp, CompareOp] = {"=": "!=", ">=": "<", "<=": ">", ">": "<="}


class Test(NamedTuple):
    """A predicate and its negation, each as a person would write it."""

    holds: Expr
    negated: Expr

    def inverted(self) -> Test:
        return Test(self.negated, self.holds)


class _Place(NamedTuple):
    """A part of a variable. It exists if each list in `within` has an item at that index."""

    expr: Expr
    within: tuple[tuple[Expr, int], ...] = ()


class Words:
    """`values` has the cells of each state variable, and `declared` has the source's variables.

    A state variable that the source does not declare is the location of an automaton.
    """

    def __init__(
        self, values: Mapping[str, tuple[data.Flat, object]], declared: Sequence[Variable]
    ) -> None:
        types = {variable.name: variable.type for variable in declared}
        self._automata = {flat: name for name, (flat, _) in values.items() if name not in types}
        cells = [cell for flat, _ in values.values() for cell in data.scalars(flat)]
        self._positions = {cell: position for position, cell in enumerate(cells)}
        self._places: dict[Term, _Place] = {}
        for name, (flat, _) in values.items():
            if name in types:
                self._places.update(_places(flat, _Place(Ref(name, types[name]))))

    def ordered(self, cells: Iterable[Term]) -> list[Term]:
        """In the order of the source."""
        return sorted(cells, key=self._positions.__getitem__)

    def plain(self, cell: Term) -> Expr | None:
        """The expression for a cell that is no location and has a value in every state."""
        place = self._places.get(cell)
        return place.expr if place and not place.within else None

    def test(self, cell: Term, values: Runs) -> Test:
        """That the cell has one of these values, which are neither none nor all."""
        others = complement(cell, values)
        has_blank = any(low <= _blank(cell) <= high for low, high in values)
        if cell.sort == INT:
            ways = [
                any_test([self._between(cell, *run) for run in runs]) for runs in (values, others)
            ]
            sizes = [len(values), len(others)]
        else:
            codes = [_codes(values), _codes(others)]
            ways = [any_test([self._equal(cell, code) for code in each]) for each in codes]
            sizes = list(map(len, codes))
        if sizes[0] == sizes[1]:
            test = Test(ways[0].holds, ways[1].holds)
        else:
            test = ways[0] if sizes[0] < sizes[1] else ways[1].inverted()
        return self._if_present(cell, test, has_blank)

    def digit(self, cell: Term, position: int) -> Test:
        """That a binary digit of a number's distance from its least value is 1."""
        value, middle = self._places[cell].expr, cell.low + MAX_INT + 1
        if cell.high >= middle:  # the distance itself could overflow
            upper = _compared(">=", value, middle)
            if 2**position > MAX_INT:
                return self._digit_if_present(cell, position, upper)
            lower = _minus(value, cell.low)
            value = build.if_else([(upper.holds, _minus(value, middle))], lower)
        else:
            value = _minus(value, cell.low)
        shifted = build.binary("div", value, build.integer(2**position)) if position else value
        digit = build.binary("mod", shifted, build.integer(2))
        return self._digit_if_present(cell, position, _compared("=", digit, 1))

    def _digit_if_present(self, cell: Term, position: int, test: Test) -> Test:
        return self._if_present(cell, test, bool(_blank(cell) >> position & 1))

    def _equal(self, cell: Term, code: int) -> Test:
        if automaton := self._automata.get(cell):
            assert isinstance(cell.sort, EnumType)
            at = At(automaton, cell.sort.literals[cell.low + code])
            return Test(at, build.negation(at))
        value = self._places[cell].expr
        if isinstance(value.type, EnumType):
            literal = Lit(value.type.literals[cell.low + code], value.type)
            return Test(build.compare("=", value, literal), build.compare("!=", value, literal))
        is_true = Test(value, build.negation(value))
        return is_true if code else is_true.inverted()

    def _between(self, cell: Term, low: int, high: int) -> Test:
        value, low, high = self._places[cell].expr, cell.low + low, cell.low + high
        if low == high:
            return _compared("=", value, low)
        bounds = [_compared(">=", value, low)] if low > cell.low else []
        bounds += [_compared("<=", value, high)] if high < cell.high else []
        return all_tests(bounds)

    def _if_present(self, cell: Term, test: Test, otherwise: bool) -> Test:
        """An item that its list does not have cannot be read. The answer is then `otherwise`."""
        place = self._places.get(cell)
        if not place or not place.within:
            return test
        present = all_tests(
            [_compared(">", build.apply("size", whole), i) for whole, i in place.within]
        )
        return any_test([present.inverted(), test]) if otherwise else all_tests([present, test])


def complement(cell: Term, values: Runs) -> Runs:
    starts = [0, *(high + 1 for _, high in values)]
    ends = [*(low - 1 for low, _ in values), cell.high - cell.low]
    return [(low, high) for low, high in zip(starts, ends, strict=True) if low <= high]


def simplest(cell: Term, inside: Runs, outside: Runs) -> Runs:
    """Values that are short to name, with all those `inside` and none of those `outside`."""
    if cell.sort != INT:
        fewer_inside = len(_codes(inside)) <= len(_codes(outside))
        return inside if fewer_inside else complement(cell, outside)
    if len(inside) == 1 and inside[0][0] == inside[0][1]:
        return inside
    return [
        (low, high)
        for low, high in complement(cell, outside)
        if any(low <= start <= high for start, _ in inside)
    ]


def _places(flat: data.Flat, place: _Place) -> Iterator[tuple[Term, _Place]]:
    whole, of = place.expr, place.expr.type
    if isinstance(of, TupleType):
        parts = list(flat)
    elif isinstance(of, ListType):
        parts = list(flat.items)
        yield flat.size, _Place(build.apply("size", whole), place.within)
    else:
        yield flat, place
        return
    for index, part in enumerate(parts):
        may_be_absent = isinstance(of, ListType) and index >= of.low
        within = (*place.within, (whole, index)) if may_be_absent else place.within
        yield from _places(part, _Place(build.apply("index", whole, build.integer(index)), within))


def _blank(cell: Term) -> int:
    """The distance that the cell of an absent item holds."""
    return min(max(cell.low, 0), cell.high) - cell.low


def _compared(op: CompareOp, value: Expr, number: int) -> Test:
    return Test(*[Compare(each, (value, build.integer(number))) for each in (op, _OPPOSITES[op])])


def _minus(value: Expr, number: int) -> Expr:
    return build.binary("-", value, build.integer(number)) if number else value


def any_test(tests: Sequence[Test]) -> Test:
    return Test(build.any_of(t.holds for t in tests), build.all_of(t.negated for t in tests))


def all_tests(tests: Sequence[Test]) -> Test:
    return any_test([test.inverted() for test in tests]).inverted()


def _codes(runs: Runs) -> list[int]:
    return [code for low, high in runs for code in range(low, high + 1)]
