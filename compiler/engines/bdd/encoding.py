"""From the terms and steps of a machine to decision diagrams."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import assert_never

from cifc.compiler.engines.bdd.variables import NARROW, NEW, Bdd, Cells, Variables, width
from cifc.compiler.engines.bdd.vectors import Arithmetic, Vector
from cifc.ir.machine import Step
from cifc.ir.machine.reals import is_real_op
from cifc.ir.machine.terms import Level, Term
from cifc.ir.types import BOOL

_CHEAP_OPERAND_BITS = 12
_CHEAP_FACTOR = 32


class Encoding:
    """A result is right in the states whose cells are within their ranges.

    The diagram for a product of wide numbers is exponential. It is worked out only in the states
    that `care` gives for its cells, and what needs it is right only there.
    """

    def __init__(self, variables: Variables, care: Callable[[Cells], Bdd]) -> None:
        self._care = care
        self._variables = variables
        self._arithmetic = Arithmetic(variables.true)
        self._conditions: dict[Term, Bdd] = {}
        self._numbers: dict[Term, Vector] = {}

    def condition(self, term: Term) -> Bdd:
        if (found := self._conditions.get(term)) is None:
            found = self._conditions[term] = self._condition(term)
        return found

    def relation(self, step: Step, when: int = NEW) -> Bdd:
        """Between the old state and the values that the step assigns, which it has at `when`."""
        updates = sorted(step.updates.items(), key=lambda update: self._variables.top[update[0]])
        effects = [self._assignment(cell, value, when) for cell, value in updates]
        return self._for_some(step.levels, [self.condition(step.guard), *effects])

    def _for_some(self, levels: Sequence[Level], parts: Sequence[Bdd]) -> Bdd:
        variables = self._variables
        if not levels:
            return variables.all_of(parts)
        choices = variables.cube(frozenset([level.choice for level in levels]))
        return variables.all_of([*self.tests(levels), *parts]).exists(choices)

    def tests(self, levels: Sequence[Level]) -> list[Bdd]:
        """What the choices of these levels must satisfy."""
        variables = self._variables
        tests = [self.condition(level.test) for level in levels]
        for choice, values, _ in levels:
            tests.append(variables.at_most(choice, values[-1] - choice.low))
            if values[0] > choice.low:
                tests.append(~variables.at_most(choice, values[0] - choice.low - 1))
        return tests

    def values(self, term: Term, states: Bdd) -> list[int]:
        """Each value that a term of a small range has in some of the states."""
        number = self._number(term)
        cases = {number.low: states}
        for position, bit in enumerate(number.bits):
            cases = {
                value + extra: part
                for value, whole in cases.items()
                for extra, part in ((0, whole & ~bit), (1 << position, whole & bit))
                if part.satisfiable()
            }
        return list(cases)

    def _assignment(self, cell: Term, value: Term, when: int) -> Bdd:
        variables = self._variables
        if value.op == "constant" and cell.low <= value.low <= cell.high:
            return variables.holds(cell, value.low - cell.low, when)
        bits = variables.bits(cell, when)
        new = self._arithmetic.above(self._number(value), cell.low, len(bits))
        return variables.all_of([bit.equiv(own) for bit, own in zip(bits, new, strict=True)])

    def _condition(self, term: Term) -> Bdd:
        variables, args = self._variables, term.args
        match term.op:
            case "constant":
                return variables.true if term.low else variables.false
            case "cell" | "choice":
                return variables.bits(term)[0]
            case "named":
                return self.condition(args[0])
            case "not":
                return ~self.condition(args[0])
            case "and":
                return variables.all_of(map(self.condition, args))
            case "or":
                return variables.any_of(map(self.condition, args))
            case "if":
                test, then, otherwise = map(self.condition, args)
                return test.ite(then, otherwise)
            case "exists":
                return self._for_some(term.levels, ())
            case "=":
                return self._equal(*args)
            case "!=":
                return ~self._equal(*args)
            case "<" | ">=" | ">" | "<=":
                left, right = map(self._number, args if term.op in ("<", ">=") else reversed(args))
                less = self._arithmetic.less(left, right)
                return less if term.op in ("<", ">") else ~less
            case "+" | "-" | "*" | "div" | "mod" | "min" | "max":
                raise ValueError(f"a '{term.op}' is no condition")
            case op if is_real_op(op):
                raise ValueError("this machine has no reals")
            case _:
                assert_never(term.op)

    def _equal(self, left: Term, right: Term) -> Bdd:
        if left.op == "cell" and right.op == "constant" and left.low <= right.low <= left.high:
            return self._variables.holds(left, right.low - left.low)
        return self._arithmetic.equal(self._number(left), self._number(right))

    def _number(self, term: Term) -> Vector:
        if (found := self._numbers.get(term)) is None:
            found = self._numbers[term] = self._vector(term)
        return found

    def _vector(self, term: Term) -> Vector:
        args = term.args
        match term.op:
            case "constant":
                return Vector([], term.low, term.high)
            case _ if term.sort == BOOL:
                return Vector([self.condition(term)], 0, 1)
            case "cell" | "choice":
                return Vector(self._variables.bits(term), term.low, term.high)
            case "named":
                return self._number(args[0])
            case "if":
                return self._table(term)
            case "+" | "-" | "*" | "div" | "mod" | "min" | "max":
                return self._arithmetic.compute(term.op, *self._operands(term), term.low, term.high)
            case "exists" | "not" | "and" | "or" | "=" | "!=" | "<" | "<=" | ">" | ">=":
                raise ValueError(f"a '{term.op}' is a condition")
            case op if is_real_op(op):
                raise ValueError("this machine has no reals")
            case _:
                assert_never(term.op)

    def _table(self, term: Term) -> Vector:
        """A whole chain of `if` and `elif` at once, so that each value is aligned only once."""
        cases, rest = [], term
        while rest.op == "if" and rest not in self._numbers:
            test, value, rest = rest.args
            cases.append((self.condition(test), self._number(value)))
        size, above = width(term), self._arithmetic.above
        bits = above(self._number(rest), term.low, size)
        for condition, number in reversed(cases):
            bits = list(map(condition.ite, above(number, term.low, size), bits))
        return Vector(bits, term.low, term.high)

    def _operands(self, term: Term) -> tuple[Vector, Vector]:
        left, right = map(self._number, term.args)
        if cells := costly_cells(term):
            self._variables.check()
            care = self._care(cells)
            left, right = (n._replace(bits=[bit & care for bit in n.bits]) for n in (left, right))
        return left, right


def _has_small_quotient(dividend: Term, divisor: Term) -> bool:
    """As in `(x + 1) mod 86400`, which is no more than a few comparisons and subtractions."""
    size = max(abs(dividend.low), abs(dividend.high))
    return divisor.op == "constant" and size <= _CHEAP_FACTOR * abs(divisor.low)


def costly_cells(term: Term) -> Cells:
    """The cells that a term reads, if its own operation is too costly to do for all values."""
    if term.op not in ("*", "div", "mod") or sum(map(width, term.args)) <= _CHEAP_OPERAND_BITS:
        return frozenset()
    factors = term.args if term.op == "*" else term.args[1:]
    if any(arg.op == "constant" and abs(arg.low) <= _CHEAP_FACTOR for arg in factors):
        return frozenset()
    if term.op != "*" and _has_small_quotient(*term.args):
        return frozenset()
    cells = [read for read in term.reads if read.op == "cell"]
    return frozenset(cells if any(width(cell) > NARROW for cell in cells) else ())
