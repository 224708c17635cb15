"""Running the interpreter at compile time: for constants, and for calls on few values.

A table takes what inlining cannot, such as a loop that no bounds show to end, or a function that
works with strings or sets inside.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from math import prod

from cifc.ir.evaluate import Bindings, Evaluator
from cifc.ir.exprs import Apply, Expr
from cifc.ir.machine import data, terms
from cifc.ir.machine.bounds import Known, bounds
from cifc.ir.machine.data import Flat, Items
from cifc.ir.machine.terms import TRUE, Term, if_else
from cifc.ir.model import Declarations, Function
from cifc.ir.types import BOOL, INT, REAL, DistType, EnumType, Type
from cifc.ir.values import Failure, OverLimit, Value
from cifc.passes.common.flattening.operations import Lowered

MOST_ROWS = 4096
_MOST_STEPS = 1_000_000


class Folder(Evaluator):
    """It raises `OverLimit` for what it does not know, and `Failure` only where CIF fails."""

    def __init__(self, declarations: Declarations) -> None:
        super().__init__(declarations)
        self._steps = 0
        self._results: dict[tuple[object, ...], Value] = {}

    def afresh(self) -> None:
        """Allow the whole number of steps again, so that one refusal causes no other."""
        self._steps = 0

    def function(self, name: str) -> Callable[..., Value]:
        return lambda *args: self._call(self._functions[name], args)

    def _value(self, expr: Expr, bindings: Bindings) -> Value:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise OverLimit("too many steps")
        if isinstance(expr, Apply) and (expr.op == "sample" or isinstance(expr.type, DistType)):
            raise OverLimit("a distribution")
        return super()._value(expr, bindings)

    def _call(self, function: Function, args: Sequence[Value]) -> Value:
        if function.external is not None:
            raise OverLimit("an external function")
        if (key := (function.name, *args)) not in self._results:
            try:
                self._results[key] = super()._call(function, args)
            except Failure as failure:
                if isinstance(failure.__context__, RecursionError):
                    self._steps = _MOST_STEPS  # or each level of the inlining would find it again
                    raise OverLimit("too many calls") from None
                raise
        return self._results[key]


def tabulated(
    function: Callable[..., Value], args: Sequence[Flat], result: Type, known: Known, reals: bool
) -> Lowered | None:
    """The call by cases on the scalars in `args`. None if they are too many, or one is unknown."""
    scalars = dict.fromkeys(term for arg in args for term in data.scalars(arg))
    ranges = [(term, *bounds(term, known)) for term in scalars if term.op != "number"]
    if prod(high - low + 1 for _, low, high in ranges) > MOST_ROWS:
        return None
    values = {term: low for term, low, _ in ranges}

    def row() -> Lowered:
        try:
            value = function(*[_value_of(arg, values) for arg in args])
        except OverLimit:
            raise
        except Failure:
            return Lowered(None, TRUE)
        return Lowered(data.flattened(value, result, reals))

    def by_cases(left: Sequence[tuple[Term, int, int]]) -> Lowered:
        if not left:
            return row()
        (term, low, high), *rest = left
        if low == high:
            values[term] = low
            return by_cases(rest)
        op: terms.Op = "<=" if term.sort == INT else "="
        middle = (low + high) // 2 if term.sort == INT else low
        early = terms.operation(op, term, terms.constant(middle, term.sort))
        a, b = by_cases([(term, low, middle), *rest]), by_cases([(term, middle + 1, high), *rest])
        return Lowered(data.select(early, a.value, b.value), if_else(early, a.fails, b.fails))

    try:
        value, fails = by_cases([(term, low, high) for term, low, high in ranges if low < high])
    except OverLimit:
        return None
    return Lowered(data.default(result) if value is None else value, fails)


def _value_of(flat: Flat, values: Mapping[Term, int]) -> Value:
    if isinstance(flat, Items):
        return tuple([_value_of(item, values) for item in flat.items[: values[flat.size]]])
    if not isinstance(flat, Term):
        return tuple([_value_of(field, values) for field in flat])
    if isinstance(flat.sort, EnumType):
        return flat.sort.literals[values[flat]]
    if flat.sort == REAL:
        return flat.number
    return bool(values[flat]) if flat.sort == BOOL else values[flat]
