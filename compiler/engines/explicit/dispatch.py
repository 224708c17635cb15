"""Long rows of `if` statements, turned into look-ups by the value of a variable.

    if l = A and g: ...
    if l = B: ...            =>    table[l](s)
    if l = A and h: ...

This serves edges, `elif`, `and`, `or` and invariants alike. An entry of a table is written when its
value first turns up, so a location that is never reached costs no code.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from cifc.compiler.engines.explicit.fields import Field, Layout
from cifc.compiler.engines.explicit.program import Generated, Line, Program
from cifc.ir.analysis import Analysis
from cifc.ir.exprs import And, Compare, Expr, Implies, Lit, Not, Or
from cifc.ir.values import Value

WORTH_A_TABLE = 6
_MOST_TESTS = 8
_LONG_CASE = 20
_LONG_FUNCTION = 200

Tests = dict[Expr, set[Value]]


def junction(expr: And | Or | Implies, outcome: bool) -> tuple[bool, Iterator[tuple[Expr, bool]]]:
    """The outcomes of the operands that give `outcome`, and whether it takes all or just one."""
    if isinstance(expr, Implies):
        return not outcome, zip(expr.args, (not outcome, outcome), strict=True)
    return isinstance(expr, And) == outcome, ((arg, outcome) for arg in expr.args)


class Case(NamedTuple):
    """Lines of code that do nothing unless `condition` gives `outcome`.

    They may return a value, but not None, which means that the next case is to be tried.
    """

    condition: Expr
    outcome: bool
    write: Callable[[], list[Line]]


class _Keyed(NamedTuple):
    tests: Tests
    write: Callable[[], list[Line]]


class _Table(dict[int, Generated]):
    def __init__(self, entry: Callable[[int], Generated]) -> None:
        self._entry = entry

    def __missing__(self, code: int) -> Generated:
        self[code] = function = self._entry(code)
        return function


class Dispatcher:
    def __init__(self, program: Program, layout: Layout, analysis: Analysis) -> None:
        self._program = program
        self._layout = layout
        self._analysis = analysis

    def tests(self, expr: Expr, outcome: bool) -> Tests:
        """For some variables, the values that they must have for `expr` to give `outcome`.

        With any other value, `expr` gives the opposite outcome and has no run-time error.
        """
        match expr:
            case Compare("=" | "!=" as op, (variable, other)) if (op == "=") == outcome:
                literal = self._analysis.literal(other)
                if isinstance(literal, Lit) and self._layout.field(variable) is not None:
                    return {variable: {literal.value}}
            case Not((operand,)):
                return self.tests(operand, not outcome)
            case And() | Or() | Implies():
                needs_all, operands = junction(expr, outcome)
                return self._of_all(operands) if needs_all else self._of_any(operands)
            case _ if self._layout.field(expr) is not None:
                return {expr: {outcome}}
        return {}

    def _of_all(self, operands: Iterator[tuple[Expr, bool]]) -> Tests:
        found: Tests = {}
        for operand, outcome in operands:
            found = self.tests(operand, outcome) | found
            if len(found) >= _MOST_TESTS or self._analysis.may_fail(operand):
                break
        return found

    def _of_any(self, operands: Iterator[tuple[Expr, bool]]) -> Tests:
        found = self.tests(*next(operands))
        while found and (operand := next(operands, None)):
            more = self.tests(*operand)
            found = {variable: values for variable, values in found.items() if variable in more}
            for variable, values in found.items():
                values |= more[variable]
        return found

    def helps(self, conditions: Sequence[Expr], outcome: bool) -> bool:
        """Whether enough of the conditions test one variable."""
        if len(conditions) < 2 * WORTH_A_TABLE:
            return False
        variables = Counter(s for condition in conditions for s in self.tests(condition, outcome))
        return max(variables.values(), default=0) >= 2 * WORTH_A_TABLE

    def lines(self, cases: Sequence[Case], parameters: str, in_order: bool = True) -> list[Line]:
        """The cases, one after the other, for a function with these parameters."""
        if len(cases) < WORTH_A_TABLE:
            return [line for case in cases for line in case.write()]
        keyed = [
            _Keyed(self.tests(case.condition, case.outcome), self._once(case, parameters))
            for case in cases
        ]
        return self._lines(keyed, parameters, in_order)

    def _once(self, case: Case, parameters: str) -> Callable[[], list[Line]]:
        """A case can be in many entries, so a long one becomes a function."""

        lines: list[Line] = []

        def write() -> list[Line]:
            if not lines:
                own = case.write()
                lines.extend(own if len(own) < _LONG_CASE else [self._as_function(own, parameters)])
            return lines

        return write

    def _as_function(self, lines: list[Line], parameters: str) -> Line:
        return _call(self._program.define(parameters, lines), parameters)

    def _lines(self, cases: list[_Keyed], parameters: str, in_order: bool) -> list[Line]:
        blocks: list[list[Line]] = []
        for variable, run in _runs(cases, in_order):
            field = self._layout.field(variable) if variable and len(run) >= WORTH_A_TABLE else None
            if field is None:
                blocks += [case.write() for case in run]
            else:
                table = self._program.bind(self._table(field, run, parameters, in_order))
                blocks.append([_call(f"{table}[{field.code_text()}]", parameters)])
        chunks = [
            [line for block in blocks[start : start + _LONG_FUNCTION] for line in block]
            for start in range(0, len(blocks), _LONG_FUNCTION)
        ]
        return chunks[0] if len(chunks) == 1 else [self._as_function(c, parameters) for c in chunks]

    def _table(self, field: Field, run: list[_Keyed], parameters: str, in_order: bool) -> _Table:
        by_value: dict[Value, list[_Keyed]] = {}
        for tests, write in run:
            rest = dict(tests)
            for value in rest.pop(field.leaf):
                by_value.setdefault(value, []).append(_Keyed(rest, write))

        def entry(code: int) -> Generated:
            if (cases := by_value.get(field.value(code))) is None:
                return _nothing
            lines = self._lines(cases, parameters, in_order)
            return self._program[self._program.define(parameters, lines)]

        return _Table(entry)


def _runs(cases: list[_Keyed], in_order: bool) -> list[tuple[Expr | None, list[_Keyed]]]:
    """Group the cases by the variable that tells them apart best: it has the most tested values."""
    spread: dict[Expr, set[Value]] = {}
    for case in cases:
        for variable, values in case.tests.items():
            spread.setdefault(variable, set()).update(values)

    def best(case: _Keyed) -> Expr | None:
        return max(case.tests, key=lambda s: len(spread[s]) / len(case.tests[s]), default=None)

    if in_order:
        return [(variable, list(run)) for variable, run in groupby(cases, best)]
    runs: dict[Expr | None, list[_Keyed]] = {}
    for case in cases:
        runs.setdefault(best(case), []).append(case)
    return list(runs.items())


def _call(function: str, parameters: str) -> Line:
    return Line(f"if (r := {function}({parameters})) is not None: return r")


def _nothing(*_: object) -> None:
    return None
