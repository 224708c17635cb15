"""Formulas in the shape of the diagram: a case for each value of the first cell, and so on.

Equal cases are one object, so a formula takes no more memory than its diagram. `sharing.py` keeps
it as small in print.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cifc.compiler.engines.bdd.variables import AND, Bdd, Variables, width
from cifc.compiler.synthesize.formulas.values import TooLong, diagram_of, joined
from cifc.compiler.synthesize.formulas.words import Test, Words
from cifc.ir.exprs import FALSE, TRUE, And, Expr, If, Lit, Or
from cifc.ir.machine.terms import Term
from cifc.ir.types import BOOL, INT

_MOST_BITS_BY_VALUE = 10  # a wider number is taken digit by digit


class _Formula(NamedTuple):
    expr: Expr
    states: Bdd


class _Question(NamedTuple):
    """For the value of a cell, or for one binary digit of it. `bits` start with the highest."""

    cell: Term
    bits: Sequence[Bdd]
    digit: int | None = None


class Branches:
    """What it has found for one guard is used again for the next."""

    def __init__(self, variables: Variables, words: Words) -> None:
        self._variables, self._words = variables, words
        self._known: dict[tuple[Bdd, Bdd], _Formula] = {}
        self._alike: dict[Bdd, _Formula] = {}
        self._tests: dict[tuple[Term, tuple[tuple[int, int], ...]], tuple[Test, Bdd]] = {}
        self._questions: dict[int | None, _Question] = {}
        self._true, self._false = _Formula(TRUE, variables.true), _Formula(FALSE, variables.false)
        self._most: float = 0
        for cell in variables.cells:
            bits = variables.bits(cell)
            by_digit = cell.sort == INT and width(cell) > _MOST_BITS_BY_VALUE
            whole = _Question(cell, bits[::-1])
            for position, bit in enumerate(bits):
                question = _Question(cell, [bit], position) if by_digit else whole
                self._questions[bit.node_level()] = question

    def formula(self, on: Bdd, off: Bdd, most_cases: float) -> Expr:
        """It holds in all states of `on` and in none of `off`."""
        self._most = len(self._known) + most_cases
        return self._between(on, off).expr

    def _between(self, on: Bdd, off: Bdd) -> _Formula:
        if not off.satisfiable():
            return self._true
        if not on.satisfiable():
            return self._false
        if found := self._known.get((on, off)):
            return found
        if len(self._known) > self._most:
            raise TooLong
        self._variables.tick()
        question = self._questions[min(on.node_level() or 0, off.node_level() or 0)]
        cases = list(self._cases(question, on, off, 0, 0))
        is_free = on != ~off
        answers: list[_Formula] = []
        chosen: dict[tuple[Bdd, Bdd], _Formula] = {}
        for _, here, there in sorted(cases, key=lambda case: not _is_open(*case[1:])):
            if (here, there) not in chosen:
                fitting = (a for a in answers if is_free and _separates(a.states, here, there))
                if (answer := next(fitting, None)) is None:
                    answers.append(answer := self._between(here, there))
                chosen[here, there] = answer
        if len({answer.states for answer in answers}) == 1:
            found = answers[0]
        else:
            each = [(code, chosen[here, there]) for code, here, there in cases]
            found = self._choice(question, each)
        self._known[on, off] = found
        return found

    def _cases(
        self, question: _Question, on: Bdd, off: Bdd, low: int, done: int
    ) -> Iterator[tuple[int, Bdd, Bdd]]:
        """Each answer that occurs, with what is left of both sets."""
        if not (on.satisfiable() or off.satisfiable()):
            return
        if done == len(question.bits):
            if low <= question.cell.high - question.cell.low:
                yield low, on, off
            return
        bit = question.bits[done]
        (on_1, on_0), (off_1, off_0) = _cofactors(on, bit), _cofactors(off, bit)
        yield from self._cases(question, on_0, off_0, 2 * low, done + 1)
        yield from self._cases(question, on_1, off_1, 2 * low + 1, done + 1)

    def _choice(self, question: _Question, cases: list[tuple[int, _Formula]]) -> _Formula:
        """The answer with the most values is the `else`, which also has those that do not occur."""
        runs: dict[Bdd, list[tuple[int, int]]] = {}
        answers = {answer.states: answer for _, answer in cases}
        for code, answer in cases:
            runs.setdefault(answer.states, []).append((code, code))
        *first, last = sorted(runs, key=lambda states: len(runs[states]))
        if len(runs) > 2 and question.cell.sort == INT:
            *first, last = runs
        branches, states = [], last
        for key in first:
            test, holds = self._test(question, tuple(joined(runs[key])))
            branches.append((test, answers[key].expr))
            states = holds.ite(key, states)
        if states not in self._alike:
            self._alike[states] = _Formula(_conditional(branches, answers[last].expr), states)
        return self._alike[states]

    def _test(self, question: _Question, runs: tuple[tuple[int, int], ...]) -> tuple[Test, Bdd]:
        cell, bits, digit = question
        if digit is not None:
            test = self._words.digit(cell, digit)
            return (test, bits[0]) if runs[0][0] else (test.inverted(), ~bits[0])
        if (cell, runs) not in self._tests:
            states = diagram_of(self._variables, cell, runs)
            self._tests[cell, runs] = self._words.test(cell, runs), states
        return self._tests[cell, runs]


def _cofactors(states: Bdd, bit: Bdd) -> tuple[Bdd, Bdd]:
    """What is left of the set if the bit is 1, and if it is 0."""
    if states.node_level() == bit.node_level() and (both := states.cofactors()):
        return both
    return states.apply_exists(AND, bit, bit), states.apply_exists(AND, ~bit, bit)


def _is_open(on: Bdd, off: Bdd) -> bool:
    return on.satisfiable() and off.satisfiable()


def _separates(states: Bdd, on: Bdd, off: Bdd) -> bool:
    return on.imp(states).valid() and not (off & states).satisfiable()


def _conditional(branches: list[tuple[Test, Expr]], otherwise: Expr) -> Expr:
    """An `if` whose tests exclude each other, with `and` and `or` for its constant values."""
    rest = [(test.holds, value) for test, value in branches if type(value) is not Lit]
    if len(rest) == 1 and type(otherwise) is Lit:
        ((test, value),) = [branch for branch in branches if type(branch[1]) is not Lit]
        result: Expr = Or((test.negated, value)) if otherwise is TRUE else And((test.holds, value))
    elif rest:
        result = If((*(part for branch in rest for part in branch), otherwise), BOOL)
    else:
        result = otherwise
    for test, value in branches:
        if value is TRUE:
            result = test.holds if result is FALSE else Or((test.holds, result))
        elif value is FALSE:
            result = test.negated if result is TRUE else And((test.negated, result))
    return result
