"""The values that a relaxed predicate leaves to a variable whose type is too large to try.

    0 <= x and x + 1 <= y     =>     0..2           where y is 3
    l = A => q = []           =>     []             where l is A

The result is a set of intervals: of values for an integer, and of codes for any other type. It may
hold too much, and never too little.
"""

from __future__ import annotations

from cifc.compiler.engines.explicit.expressions import Translator
from cifc.compiler.engines.explicit.fields import Field
from cifc.compiler.engines.explicit.relaxing import DEFINITIONS_OPENED
from cifc.ir import build
from cifc.ir.exprs import And, Apply, Chain, Compare, Expr, Not, Or
from cifc.ir.intervals import restricted
from cifc.ir.node import replace
from cifc.ir.operators import MIRRORED
from cifc.ir.types import IntType, ListType, count_values
from cifc.ir.values import Failure, Value, all_values, fits, ordered
from cifc.passes.common.domains import EVERYTHING, Domain, join, meet, outside

_GREATEST = EVERYTHING[0][1]
_MOST_LISTS = 2**16


class Narrowing:
    """Finds the candidates for one field. All other fields that are read have values in `state`."""

    def __init__(self, translator: Translator, field: Field, state: int) -> None:
        self._translator = translator
        self._opened = translator.definitions.opened
        self._field = field
        self._state = state
        self._done: dict[int, Domain] = {}

    def of(self, expr: Expr) -> Domain:
        if id(expr) not in self._done:
            try:
                self._done[id(expr)] = self._narrow(expr)
            except Failure:
                self._done[id(expr)] = EVERYTHING
        return self._done[id(expr)]

    def _reads_it(self, expr: Expr) -> bool:
        return bool(self._translator.reads(expr) & self._field.bit)

    def _value(self, expr: Expr) -> Value:
        literal = self._translator.analysis.literal(expr)
        return literal.value if literal else self._translator.function(expr)(self._state)

    def _narrow(self, expr: Expr) -> Domain:
        if not self._reads_it(expr):
            return EVERYTHING if self._value(expr) else ()
        if isinstance(expr, Or):
            return join([self.of(arg) for arg in expr.args])
        if isinstance(expr, And):
            domain = EVERYTHING
            for arg in expr.args:
                domain = domain and meet(domain, self.of(arg))
            return domain
        outcome = not isinstance(expr, Not)
        match expr if outcome else expr.args[0]:
            case Compare(op, (left, right)) if not self._reads_it(right):
                return self._compared(left, op, self._value(right), outcome)
            case Compare(op, (left, right)) if not self._reads_it(left) and op in MIRRORED:
                return self._compared(right, MIRRORED[op], self._value(left), outcome)
            case Apply("empty", (container,)) if outcome:
                return self._sized(container, ((0, 0),))
        return EVERYTHING

    def _compared(self, side: Expr, op: str, value: Value, outcome: bool) -> Domain:
        if op == "!=":
            op, outcome = "=", not outcome
        if isinstance(side.type, IntType):
            domain = _solutions(op, value)
            return self._preimage(side, domain if outcome else outside(domain, EVERYTHING))
        if outcome and op in ("=", "in") and self._is_it(side):
            return self._codes([value] if op == "=" else ordered(value, side.type))
        return EVERYTHING

    def _is_it(self, expr: Expr) -> bool:
        for _ in range(DEFINITIONS_OPENED):
            expr = self._opened(expr)
        return self._translator.layout.field(expr) is self._field

    def _codes(self, values: list[Value]) -> Domain:
        codes = [self._field[value] for value in values if fits(value, self._field.leaf.type)]
        return join([((code, code),) for code in codes])

    def _preimage(self, expr: Expr, domain: Domain) -> Domain:
        """For which values of the field an integer expression may lie in `domain`."""
        while self._translator.layout.field(expr) is not self._field:
            match expr:
                case Apply("neg", (expr,)):
                    domain = _divided(domain, -1)
                case Apply("abs", (expr,)):
                    domain = meet(domain, ((0, _GREATEST),))
                    domain = join([domain, _divided(domain, -1)])
                case Apply("size", (container,)):
                    return self._sized(container, domain)
                case Chain(ops, args) if not {"div", "mod"} & set(ops):
                    inside = [place for place, arg in enumerate(args) if self._reads_it(arg)]
                    if len(inside) > 1 or not (undone := self._undo(expr, inside[0], domain)):
                        return EVERYTHING
                    expr, domain = undone
                case _ if self._opened(expr) is not expr:
                    expr = self._opened(expr)
                case _:
                    return EVERYTHING
        return domain

    def _undo(self, chain: Chain, place: int, domain: Domain) -> tuple[Expr, Domain] | None:
        """Where one argument of a sum or product must lie."""
        factor, offset = 1, 0
        ops = ("*" if "*" in chain.ops else "+", *chain.ops)
        for position, (op, arg) in enumerate(zip(ops, chain.args, strict=True)):
            sign = -1 if op == "-" else 1
            if position == place:
                factor *= sign
            elif op == "*":
                factor *= self._value(arg)
            else:
                offset += sign * self._value(arg)
        return (chain.args[place], _divided(shifted(domain, -offset), factor)) if factor else None

    def _sized(self, container: Expr, sizes: Domain) -> Domain:
        of = self._field.leaf.type
        if not self._is_it(container):
            return EVERYTHING
        sizes = meet(sizes, ((of.low, of.high) if isinstance(of, ListType) else (0, _GREATEST),))
        if not sizes:
            return ()
        if sizes[-1][1] == 0:
            return self._codes([self._translator.definitions.static(build.default_value(of))])
        if isinstance(of, ListType):
            short = replace(of, low=sizes[0][0], high=sizes[-1][1], ranged=True)
            if (count_values(short) or _MOST_LISTS) < _MOST_LISTS:
                return self._codes(list(all_values(short)))
        return EVERYTHING


def _solutions(op: str, value: Value) -> Domain:
    """The integers `x` with `x op value`, where `value` may be a real."""
    if op == "in":
        return join([((item, item),) for item in value])
    below, above = int(value // 1), -int(-value // 1)
    other = (below, above) if op in ("<", ">") else (above, below)
    return meet((restricted(EVERYTHING[0], op, other),), EVERYTHING)


def shifted(domain: Domain, offset: int) -> Domain:
    return tuple([(low + offset, high + offset) for low, high in domain])


def _divided(domain: Domain, factor: int) -> Domain:
    """The integers `x` with `x * factor` in `domain`."""
    if factor < 0:
        domain, factor = tuple([(-high, -low) for low, high in domain]), -factor
    return join([meet(((-(-low // factor), high // factor),), EVERYTHING) for low, high in domain])
