"""What a predicate says about single values.

A *subject* is a location, a variable or any other expression. Its values are numbered, so that
booleans, enumerations, integers and reals all have domains of intervals. What is not understood is
a boolean subject of its own, so that at least `p` and `not p` are known to differ.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import repeat
from typing import Any

from cifc.ir.analysis import Analysis
from cifc.ir.exprs import And, At, Compare, CompareOp, Expr, Implies, Lit, Not, Or, Ref
from cifc.ir.node import Record
from cifc.ir.operators import MIRRORED
from cifc.ir.types import BoolType, EnumType, IntType, RealType, literal_positions
from cifc.passes.common.domains import EVERYTHING, Domain, join, meet, outside

Facts = dict[Hashable, Domain]
"""From subject to the values that it may have."""

_NO: Domain = ((0, 0),)
_YES: Domain = ((1, 1),)
_EITHER: Domain = ((0, 1),)
_MOST_INTERVALS = 8
_BITS = 509
_DEEPEST_FACTS = 4


class Test(Record):
    """A predicate that holds for the values `true`, and not for the values `false`, of a subject.

    `operand` is the subject as an expression, if the predicate compares it with constants.
    """

    subject: Hashable
    true: Domain
    false: Domain
    whole: Domain
    operand: Expr | None = None

    def negated(self) -> Test:
        return Test(self.subject, self.false, self.true, self.whole, self.operand)


def _real_position(value: float) -> int:
    """Numbers the reals in order, with a gap between neighbours."""
    import struct

    bits: int = struct.unpack("<q", struct.pack("<d", abs(value)))[0]
    return 2 * bits if value >= 0 else -2 * bits


class _Bits(dict[Hashable, int]):
    """A bit for each subject. They are used again, so that a set of them stays a small number."""

    def __missing__(self, subject: Hashable) -> int:
        bit = self[subject] = 1 << len(self) % _BITS
        return bit


class Reader:
    """Reads predicates as tests and as facts."""

    def __init__(
        self, analysis: Analysis, locations: Mapping[str, Mapping[str, int]] | None = None
    ) -> None:
        self.analysis = analysis
        self._locations = locations or {}
        self._tests: dict[int, tuple[Expr, Test | None]] = {}
        self._positions: dict[int, tuple[EnumType, dict[str, int]]] = {}
        self.bits = _Bits()

    def test(self, expr: Expr) -> Test | None:
        """None for a connective over several subjects."""
        known = self._tests.get(id(expr))
        if known is None:
            known = self._tests[id(expr)] = expr, self._test(expr)
        return known[1]

    def positions(self, of: EnumType) -> Mapping[Any, int]:
        """As `literal_positions`, without hashing the type."""
        known = self._positions.get(id(of))
        if known is None:
            known = self._positions[id(of)] = of, literal_positions(of)
        return known[1]

    def at(self, automaton: str, location: str) -> Domain:
        position = self._locations[automaton][location]
        return ((position, position),)

    def _test(self, expr: Expr) -> Test | None:
        if isinstance(expr, Compare):
            return self._comparison(expr, expr.op, *expr.args)
        if isinstance(expr, (And, Or)):
            return self._junction(expr.args, isinstance(expr, And))
        if isinstance(expr, Not):
            inner = self.test(expr.args[0])
            return inner and inner.negated()
        if isinstance(expr, Implies):
            return None
        if isinstance(expr, At):
            positions = self._locations[expr.automaton]
            place = positions[expr.location]
            return _between(expr.automaton, place, place, ((0, len(positions) - 1),), None)
        if literal := self.analysis.literal(expr):
            whole = _YES if literal.value else _NO
            return Test(expr, meet(_YES, whole), meet(_NO, whole), whole)
        return opaque(expr.name if isinstance(expr, Ref) else expr)

    def _junction(self, args: Sequence[Expr], conjunction: bool) -> Test | None:
        first = self.test(args[0])
        if first is None:
            return None
        decisive = []
        for arg in args:
            test = self.test(arg)
            if test is None or test.subject != first.subject:
                return None
            decisive.append(test.false if conjunction else test.true)
        some = join(decisive)
        either = Test(first.subject, some, outside(some, first.whole), first.whole, first.operand)
        return either.negated() if conjunction else either

    def _comparison(self, expr: Expr, op: CompareOp, left: Expr, right: Expr) -> Test:
        if op not in MIRRORED:
            return opaque(expr)
        literal, of = self.analysis.literal, left.type
        if type(of) is EnumType and type(left) is Ref and type(right) is Lit and not literal(left):
            place = self.positions(of)[right.value]  # of a pointer, mostly
            test = _between(left.name, place, place, ((0, len(of.literals) - 1),), left)
            return test if op == "=" else test.negated()
        if not literal(right) and literal(left):
            op, left, right = MIRRORED[op], right, left
        position, whole = self._position(right, left), self.whole(left)
        if position is None or whole is None:
            if op in (">", "<="):
                op, left, right = MIRRORED[op], right, left
            test = opaque(("<" if op in ("<", ">=") else "=", left, right))
            return test.negated() if op in ("!=", ">=") else test
        low, high = EVERYTHING[0]
        if op in ("=", "!="):
            low = high = position
        else:
            high = position - (op in ("<", ">="))
        subject = left.name if isinstance(left, Ref) else left
        test = _between(subject, low, high, whole, left)
        return test.negated() if op in ("!=", ">", ">=") else test

    def _position(self, constant: Expr, subject: Expr) -> int | None:
        of, literal = subject.type, self.analysis.literal(constant)
        if literal and isinstance(of, IntType) and isinstance(literal.value, int):
            return literal.value
        if isinstance(of, IntType):
            if not isinstance(constant.type, IntType) or self.analysis.may_fail(constant):
                return None
            low, high = self.analysis.bounds(constant)
            return low if low == high else None
        if literal is None:
            return None
        if isinstance(literal.value, str):
            return literal_positions(of)[literal.value] if isinstance(of, EnumType) else None
        return _real_position(literal.value) if isinstance(of, RealType) else int(literal.value)

    def whole(self, subject: Expr) -> Domain | None:
        of = subject.type
        if isinstance(of, IntType):
            # A range never decides what may fail: that would hide a fault of the model.
            return (
                EVERYTHING if self.analysis.may_fail(subject) else (self.analysis.bounds(subject),)
            )
        if self.analysis.literal(subject):
            position = self._position(subject, subject)
            return None if position is None else ((position, position),)
        if isinstance(of, EnumType):
            return ((0, len(of.literals) - 1),)
        return EVERYTHING if isinstance(of, RealType) else _EITHER if type(of) is BoolType else None

    def facts(self, expr: Expr, holds: bool = True, depth: int = 0) -> Facts | None:
        """What follows if `expr` has the value `holds`. None if it never has."""
        if isinstance(expr, Lit):
            return {} if expr.value == holds else None
        if test := self.test(expr):
            domain = test.true if holds else test.false
            return {test.subject: domain} if domain else None
        if isinstance(expr, Not):
            return self.facts(expr.args[0], not holds, depth)
        if depth == _DEEPEST_FACTS:
            return {}
        values = [not holds, holds] if isinstance(expr, Implies) else repeat(holds)
        parts = map(self.facts, expr.args, values, repeat(depth + 1))
        return all_facts(parts) if isinstance(expr, And) == holds else some_facts(parts)


def _between(subject: Hashable, low: int, high: int, whole: Domain, operand: Expr | None) -> Test:
    """The test for the values from `low` to `high`. `whole` is one interval."""
    ((least, most),) = whole
    if low > most or high < least:
        return Test(subject, (), whole, whole, operand)
    below = ((least, low - 1),) if low > least else ()
    above = ((high + 1, most),) if high < most else ()
    true = (low if below else least, high if above else most)
    return Test(subject, (true,), below + above, whole, operand)


def opaque(subject: Hashable) -> Test:
    return Test(subject, _YES, _NO, _EITHER)


def all_facts(parts: Iterable[Facts | None]) -> Facts | None:
    facts: Facts = {}
    for part in parts:
        if part is None:
            return None
        for subject in part:
            domain = narrowed(facts[subject], part[subject]) if subject in facts else part[subject]
            if not domain:
                return None
            facts[subject] = domain
    return facts


def narrowed(known: Domain, more: Domain) -> Domain:
    """Knowledge may stop growing, so that a long chain of `x != c` stays linear."""
    return known if len(known) > _MOST_INTERVALS and len(more) > 1 else meet(known, more)


def some_facts(parts: Iterable[Facts | None]) -> Facts | None:
    common: dict[Hashable, list[Domain]] | None = None
    for part in parts:
        if part is None:
            continue
        if common is None:
            common = {subject: [] for subject in part}
        common = {subject: domains for subject, domains in common.items() if subject in part}
        if not common:
            break
        for subject, domains in common.items():
            domains.append(part[subject])
    if common is None:
        return None
    return {subject: join(domains) for subject, domains in common.items()}
