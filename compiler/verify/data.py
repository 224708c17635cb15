"""CIF's types and values as z3's.

Booleans, integers, reals, lists and tuples have theories. Every other value is known by a number,
its code, which says only whether two values are equal. Enumeration literals and locations get
theirs by name, so that the two sides need not declare them in one order.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, partial
from typing import assert_never

from cifc.compiler.verify.formulas import ROW, Formula, Formulas
from cifc.compiler.verify.lists import LONGEST_ROW, Lists
from cifc.ir.types import (
    BoolType,
    DictType,
    DistType,
    EnumType,
    FuncType,
    IntType,
    ListType,
    RealType,
    SetType,
    StringType,
    TupleType,
    Type,
    VoidType,
    count_values,
    parts,
)
from cifc.ir.values import Value, all_values, ordered

_SORTS = {BoolType: "Bool", RealType: "Real"}
_FEW_VALUES = 256
_LONGEST_QUEUE = 16
_MOST_PARTS = 1_000


@cache
def kind_of(of: Type) -> str:
    """Equal for types whose values can be compared: ranges, names and literals are left out."""
    return f"{type(of).__name__}({', '.join(map(kind_of, parts(of)))})"


def _is_row(of: ListType) -> bool:
    """A size that varies costs a case for each place."""
    return of.high <= (LONGEST_ROW if of.low == of.high else _LONGEST_QUEUE)


class Data:
    def __init__(self, formulas: Formulas) -> None:
        self._f = formulas
        self.lists = Lists(formulas)
        self.fits = cache(self._fits)
        self.literal = cache(partial(self.constant, of=EnumType("", ())))
        self.few_constants = cache(self._few_constants)
        self._tuples: dict[tuple[str, ...], str] = {}
        self._codes: dict[tuple[str, Value], int] = {}
        self._coded: list[tuple[str, Value]] = []
        self._tests: dict[Type, str] = {}
        self._element_types: dict[str, dict[Type, None]] = {}
        self._domains: dict[Formula, Formula] = {}

    def sort(self, of: Type) -> str:
        if isinstance(of, ListType):
            return f"(Seq {self.sort(of.element)})"
        if not isinstance(of, TupleType):
            return _SORTS.get(type(of), "Int")
        fields = tuple(map(self.sort, of.fields))
        if fields not in self._tuples:
            name = self._tuples[fields] = f"Tuple{len(self._tuples)}"
            members = " ".join(f"({name}.{i} {sort})" for i, sort in enumerate(fields))
            self._f.declarations.append(f"(declare-datatype {name} (({name}.new {members})))")
        return self._tuples[fields]

    def constant(self, value: Value, of: Type) -> Formula:
        match of:
            case BoolType() | IntType():
                return self._f.constant(value)
            case RealType():
                return self._f.constant(Fraction(value))
            case ListType(element):
                return self.lists.of([self.constant(x, element) for x in value], self.sort(of))
            case TupleType(fields):
                return self.tuple_of(list(map(self.constant, value, fields)), of)
        key = kind_of(of), value
        if key not in self._codes:
            self._codes[key] = len(self._coded)
            self._coded.append(key)
        return self._f.constant(self._codes[key])

    def decoded(self, code: int, of: Type) -> Value:
        """None if no value of the type has that code."""
        kind, value = self._coded[code] if 0 <= code < len(self._coded) else (None, None)
        try:
            return ordered([value], of)[0] if kind == kind_of(of) else None
        except KeyError:  # it has a literal of another enumeration
            return None

    def _few_constants(self, of: Type) -> list[Formula]:
        """All values of a small type, and none of a larger one."""
        small = (count_values(of) or _FEW_VALUES + 1) <= _FEW_VALUES
        return [self.constant(value, of) for value in all_values(of)] if small else []

    def any_value(self, of: Type) -> Formula:
        """An unknown value of a type."""
        return self.composed(of, self._variable)

    def _variable(self, of: Type) -> Formula:
        variable = self._f.variable(self.sort(of))
        self._domains[variable] = self.fits(variable, of)
        return variable

    def composed(
        self, of: Type, variable: Callable[[Type], Formula], capacity: int = _MOST_PARTS
    ) -> Formula:
        """A value with a variable for each of its parts, up to `capacity` of them."""
        if isinstance(of, IntType | EnumType) and count_values(of) == 1:
            return self.few_constants(of)[0]
        if isinstance(of, TupleType):
            fields = [self.composed(t, variable, capacity // len(of.fields)) for t in of.fields]
            return self.tuple_of(fields, of)
        if isinstance(of, ListType) and _is_row(of) and of.high <= capacity:
            size = self.composed(IntType(of.low, of.high, True), variable)
            places = [
                self.composed(of.element, variable, capacity // of.high) for _ in range(of.high)
            ]
            return self._f.make(ROW, self.sort(of), size, *places)
        return variable(of)

    def unranged_value(self, of: Type, longest: int) -> Formula:
        """An unknown value that may be out of range, but if it is a list, is at most so long."""
        if not (isinstance(of, ListType) and _is_row(of) and longest <= LONGEST_ROW):
            return self._f.variable(self.sort(of))
        places = [self._f.variable(self.sort(of.element)) for _ in range(longest)]
        return self._f.make(ROW, self.sort(of), self.any_value(IntType(0, longest, True)), *places)

    def tuple_of(self, fields: list[Formula], of: Type) -> Formula:
        return self._f.make(f"{self.sort(of)}.new", self.sort(of), *fields)

    def field(self, whole: Formula, position: int, of: TupleType) -> Formula:
        if whole.op == f"{whole.sort}.new":
            return whole.args[position]
        return self._f.make(f"{whole.sort}.{position}", self.sort(of.fields[position]), whole)

    def fields(self, whole: Formula, of: TupleType) -> list[Formula]:
        return [self.field(whole, position, of) for position in range(len(of.fields))]

    def item(self, items: Formula, position: int) -> Formula:
        return self.lists.item(items, self._f.constant(position))

    def _fits(self, value: Formula, of: Type) -> Formula:
        """Whether a value is one of its type."""
        f = self._f
        match of:
            case IntType(low, high):
                return f.between(low, value, high)
            case EnumType(_, literals):
                return self._among(value, list(map(self.literal, literals)))
            case TupleType(fields):
                return f.both(*map(self.fits, self.fields(value, of), fields))
            case ListType(element, low, high):
                size = f.between(low, self.lists.size(value), high)
                return f.both(size, self._items_fit(value, element))
            case SetType() | DictType():
                every = self.few_constants(of)
                return self._among(value, every) if every else self._test(value, of)
            case BoolType() | RealType() | StringType() | VoidType() | FuncType() | DistType():
                return f.true
            case _:
                assert_never(of)

    def _among(self, value: Formula, constants: list[Formula]) -> Formula:
        runs: list[list[int]] = []
        for code in sorted(int(constant.value or 0) for constant in constants):
            if runs and runs[-1][1] == code - 1:
                runs[-1][1] = code
            else:
                runs.append([code, code])
        return self._f.either(*[self._f.between(low, value, high) for low, high in runs])

    def _items_fit(self, items: Formula, element: Type) -> Formula:
        f = self._f
        if items.op == ROW:
            places = map(f.constant, range(len(items.args) - 1))
            return f.both(*[self._item_fits(items, position, element) for position in places])
        self._element_types.setdefault(items.sort, {})[element] = None
        return self._test(items, ListType(element))

    def _item_fits(self, items: Formula, position: Formula, element: Type) -> Formula:
        there = self.lists.has_position(items, position)
        return self._f.implies(there, self.fits(self.lists.item(items, position), element))

    def _test(self, value: Formula, of: Type) -> Formula:
        """An uninterpreted "is of this type", for what is too large to spell out."""
        if of not in self._tests:
            self._tests[of] = self._f.function([value.sort], "Bool")
        return self._f.make(self._tests[of], "Bool", value)

    def facts(self, formula: Formula) -> Iterator[Formula]:
        """A variable's type, and how the test of a list's elements follows from how it is made."""
        f, op, args = self._f, formula.op, formula.args
        if formula in self._domains:
            yield self._domains[formula]
        for element in tuple(self._element_types.get(args[0].sort, ()) if op == "seq.nth" else ()):
            yield f.implies(
                self._items_fit(args[0], element), self._item_fits(args[0], args[1], element)
            )
        for element in tuple(self._element_types.get(formula.sort, ())):
            whole = self._test(formula, ListType(element))
            if op in (ROW, "seq.++"):
                pieces = [formula] if op == ROW else args
                yield f.equal(whole, f.both(*[self._items_fit(p, element) for p in pieces]))
            elif op == "seq.extract":
                yield f.implies(self._items_fit(args[0], element), whole)
            else:
                yield f.implies(f.equal(self.lists.size(formula), f.constant(0)), whole)
