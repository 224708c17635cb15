"""CIF's operators and standard functions on formulas, each with the condition for it to fail."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, assert_never

from cifc.compiler.verify.data import Data, kind_of
from cifc.compiler.verify.formulas import Formula, Formulas
from cifc.compiler.verify.uninterpreted import Meaning, Result, Uninterpreted
from cifc.ir import operations
from cifc.ir.exprs import Apply, ChainOp, CompareOp
from cifc.ir.types import (
    BOOL,
    MAX_INT,
    REAL,
    DictType,
    IntType,
    ListType,
    RealType,
    StringType,
    TupleType,
    Type,
    contains,
    int_range,
)

_OnLists = Literal["size", "empty", "slice", "del", "pop"]
_TOTAL = {"set", "slice", "size", "empty", "fmt", "default"}


class Operations:
    def __init__(self) -> None:
        self.f = Formulas()
        self.data = Data(self.f)
        self._lists = self.data.lists
        self.unknown = Uninterpreted(self.f, self.data)
        self._zero, self._one = self.f.constant(0), self.f.constant(1)

    def total(self, value: Formula) -> Result:
        return Result(value, self.f.false)

    def compare(self, op: CompareOp, args: Sequence[Formula], types: Sequence[Type]) -> Formula:
        f, (left, right) = self.f, args
        if op in ("=", "!="):
            return f.equal(left, right) if op == "=" else f.no(f.equal(left, right))
        if op == "in" and isinstance(types[1], ListType):
            return self._lists.contains(right, left)
        if op in ("in", "sub"):
            meaning = Meaning(op, operations.COMPARISONS[op], True)
            return self.unknown.apply(meaning, args, types, BOOL).value
        if left.sort != right.sort:
            left, right = self._real(left), self._real(right)
        at_most = f.ascending(left, right) if op in ("<=", ">") else f.ascending(right, left)
        return at_most if op in ("<=", ">=") else f.no(at_most)

    def binary(
        self, op: ChainOp, args: Sequence[Formula], types: Sequence[Type], of: Type
    ) -> Result:
        if isinstance(of, IntType):
            return self._arithmetic(op, *args, of=of)
        if isinstance(of, ListType):
            return self.total(self._lists.joined(*args))
        if isinstance(of, RealType):
            args, types = list(map(self._real, args)), (REAL, REAL)
        meaning = Meaning(op, operations.binary(op, of), not isinstance(of, RealType))
        return self.unknown.apply(meaning, args, types, of)

    def _arithmetic(self, op: str, left: Formula, right: Formula, *, of: IntType) -> Result:
        f = self.f
        value = f.make(op, "Int", left, right)
        if op not in ("div", "mod"):
            return self._integer(value, of)
        # z3's agree with CIF's, which round towards zero, where the dividend is not negative.
        mirrored = self._minus(f.make(op, "Int", self._minus(left), right))
        value, overflows = self._integer(f.choose(self._is_natural(left), value, mirrored), of)
        by_zero = f.equal(right, self._zero)
        return Result(value, f.either(by_zero, overflows) if op == "div" else by_zero)

    def _integer(self, value: Formula, of: Type) -> Result:
        """CIF gives an operation a range only where it cannot overflow."""
        if isinstance(of, IntType) and not of.ranged:
            return Result(value, self.f.no(self.data.fits(value, of)))
        return self.total(value)

    def _real(self, value: Formula) -> Formula:
        if value.sort == "Real":
            return value
        if value.value is not None:
            return self.f.constant(Fraction(value.value))
        return self.f.make("to_real", "Real", value)

    def _minus(self, value: Formula) -> Formula:
        if value.value is not None:
            return self.f.constant(-value.value)
        return self.f.make("-", value.sort, value)

    def _is_natural(self, value: Formula) -> Formula:
        zero = self._zero if value.sort == "Int" else self._real(self._zero)
        return self.f.ascending(zero, value)

    def _least(self, left: Formula, right: Formula) -> Formula:
        return self.f.choose(self.f.ascending(left, right), left, right)

    def _greatest(self, left: Formula, right: Formula) -> Formula:
        return self.f.choose(self.f.ascending(left, right), right, left)

    def apply(self, expr: Apply, args: Sequence[Formula]) -> Result:
        f, data, of = self.f, self.data, expr.type
        types = [arg.type for arg in expr.args]
        match expr.op, types:
            case "list", _:
                return self.total(self._lists.of(args, data.sort(of)))
            case "tuple", _:
                return self.total(data.tuple_of(list(args), of))
            case "set" | "dict", []:
                return self.total(data.constant(operations.application(expr)(), of))
            case "as", [given]:
                fails = f.false if contains(of, given) else f.no(data.fits(args[0], of))
                return Result(args[0], fails)
            case "cast", [IntType()] if of == REAL:
                return self.total(self._real(args[0]))
            case "index", [container, key]:
                return self.index(args[0], args[1], container, key)
            case "neg" | "abs" | "sign" | "min" | "max", _:
                numbers = list(map(self._real, args)) if of == REAL else args
                return self._numeric(expr.op, numbers, of)
            case "size" | "empty" | "slice" | "del" | "pop" as op, [ListType(), *_]:
                return self._list(op, *args, of=of)
            case "size", _:
                of = int_range(0, MAX_INT)
        to_text = expr.op == "cast" and not isinstance(types[0], StringType)
        total = expr.op in _TOTAL or to_text
        name = f"fmt {types}" if expr.op == "fmt" and _has_enum(types) else expr.op
        meaning = Meaning(name, operations.application(expr), total)
        return self.unknown.apply(meaning, args, types, of)

    def _numeric(self, op: str, args: Sequence[Formula], of: Type) -> Result:
        f, first = self.f, args[0]
        if op in ("min", "max"):
            return self.total((self._least if op == "min" else self._greatest)(*args))
        minus, negative = self._minus(first), f.no(self._is_natural(first))
        if op == "sign":
            not_negative = f.choose(f.no(self._is_natural(minus)), self._one, self._zero)
            return self.total(f.choose(negative, f.constant(-1), not_negative))
        return self._integer(f.choose(negative, minus, first) if op == "abs" else minus, of)

    def _list(self, op: _OnLists, items: Formula, *positions: Formula, of: Type) -> Result:
        lists, size = self._lists, self._lists.size(items)
        match op:
            case "size":
                return self.total(size)
            case "empty":
                return self.total(self.f.equal(size, self._zero))
            case "slice":
                start, end, *_ = *[self._bound(items, position) for position in positions], size
                return self.total(lists.part(items, start, self._least(end, size)))
            case "pop":
                pair = [lists.item(items, self._zero), lists.part(items, self._one, size)]
                return Result(self.data.tuple_of(pair, of), self.f.equal(size, self._zero))
            case "del":
                position, fails = self._position(items, positions[0])
                return Result(lists.without(items, position), fails)
            case _:
                assert_never(op)

    def _position(self, items: Formula, index: Formula) -> Result:
        """A negative index counts from the end."""
        f = self.f
        position = f.choose(self._is_natural(index), index, f.plus(self._lists.size(items), index))
        return Result(position, f.no(self._lists.has_position(items, position)))

    def _bound(self, items: Formula, index: Formula) -> Formula:
        return self._greatest(self._position(items, index).value, self._zero)

    def index(self, whole: Formula, key: Formula, of: Type, key_type: Type) -> Result:
        if isinstance(of, TupleType):
            return self.total(self.data.field(whole, int(key.value or 0), of))
        if isinstance(of, ListType):
            position, fails = self._position(whole, key)
            return Result(self._lists.item(whole, position), fails)
        meaning = Meaning("index", operations.index, False)
        part = of.value if isinstance(of, DictType) else of
        return self.unknown.apply(meaning, (whole, key), (of, key_type), part)

    def store(self, whole: Formula, key: Formula, part: Formula, of: Type) -> Result:
        """The container after `whole[key] := part`."""
        data = self.data
        if isinstance(of, TupleType):
            fields = data.fields(whole, of)
            fields[int(key.value or 0)] = part
            return self.total(data.tuple_of(fields, of))
        if isinstance(of, ListType):
            position, fails = self._position(whole, key)
            return Result(self._lists.replaced(whole, position, part), fails)
        assert isinstance(of, DictType)
        meaning = Meaning("store", lambda old, key, new: operations.store(old, [key], new), True)
        return self.unknown.apply(meaning, (whole, key, part), (of, of.key, of.value), of)


def _has_enum(types: Sequence[Type]) -> bool:
    """The text of a set follows the order of its literals, which a kind leaves out."""
    return any("Enum" in kind_of(of) and kind_of(of) != "EnumType()" for of in types)
