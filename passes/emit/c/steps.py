"""A step as the body of a function: its checks in order, and only then its assignments."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import groupby, takewhile
from typing import Literal

from cifc.ir.source import Span
from cifc.ir.types import MAX_INT
from cifc.passes.emit.c.expressions import UNARY, Expressions
from cifc.passes.emit.c.names import Names, file_of
from cifc.passes.emit.lowering import search
from cifc.passes.emit.lowering.machine import Check, Step
from cifc.passes.emit.lowering.printer import indented
from cifc.passes.emit.lowering.sharing import sequenced
from cifc.passes.emit.lowering.terms import FALSE, TRUE, Level, Term, all_of, any_of, constant

_WIDTH = 96

Status = Literal["RUN_TIME_ERROR", "BAD_INPUT", "BROKEN_INVARIANT"]


class Errors:
    """The errors that the functions return, from status, file, line and message to a name."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self.all: dict[tuple[Status, str, int, str], str] = {}

    def name(self, status: Status, span: Span, message: str) -> str:
        line = span.line if span.source.path else 0
        if (error := (status, file_of(span), line, message)) not in self.all:
            self.all[error] = self._names.fresh(f"{status.rpartition('_')[2]}_AT_LINE_{line}")
        return self.all[error]

    def failure(self, what: str, span: Span) -> str:
        return self.name("RUN_TIME_ERROR", span, f"run-time error in {what}")


class Steps:
    def __init__(self, names: Names, expressions: Expressions, errors: Errors) -> None:
        self._names = names
        self._expressions = expressions
        self._errors = errors

    def body(self, step: Step, is_event: bool = False) -> list[str]:
        """Where a check does not hold, an event is disabled. For another step that is an error."""
        plain = list(takewhile(lambda check: not _choices(check), step.checks))
        rest = step.checks[len(plain) :]
        parts = _search(rest, step.updates)
        tests = [level.test for part in parts for level in part]
        may_fail = any(check.fails is not FALSE for check in rest)
        rest = tuple(check for check in rest if may_fail or not _choices(check))
        checked = [term for check in (*plain, *rest) for term in (check.holds, check.fails)]
        with self._expressions.function([*checked, *tests, *step.updates.values()]):
            lines = self._checks(plain, is_event)
            for number, part in enumerate(parts, 1):
                blamed = next((c for c in step.checks if part[0].choice in c.holds.reads), None)
                otherwise = "DISABLED" if is_event or not blamed else self._broken(blamed)
                lines += self._first_solution(part, f"found_{number}", otherwise)
            lines += self._checks(rest, is_event)
            return [*lines, *self._assignments(step.updates), "return OK;"]

    def _broken(self, check: Check) -> str:
        return self._errors.name("BROKEN_INVARIANT", check.span, f"{check.what} does not hold")

    def _checks(self, checks: Sequence[Check], is_event: bool) -> list[str]:
        """Neighbours with the same outcome are one test, so that a guard reads as in CIF."""
        tests: list[tuple[str, bool, Term]] = []
        for check in checks:
            if check.fails is not FALSE:
                tests.append((self._errors.failure(check.what, check.span), True, check.fails))
            if check.holds is not TRUE:
                tests.append(("DISABLED" if is_event else self._broken(check), False, check.holds))
        lines = []
        for (outcome, is_failure), group in groupby(tests, lambda test: test[:2]):
            term = (any_of if is_failure else all_of)(term for _, _, term in group)
            lines += self._expressions.declarations(term)
            condition = self._expressions.text(term) if is_failure else self._unless(term)
            lines += _guarded(f"if ({condition})", f"return {outcome};")
        return lines

    def _unless(self, term: Term) -> str:
        if term.op == "not" and not self._expressions.is_saved(term):
            return self._expressions.text(term.args[0])
        return f"!{self._expressions.text(term, None, UNARY)}"

    def _first_solution(self, part: Sequence[Level], label: str, otherwise: str) -> list[str]:
        text = self._expressions.text
        if all(level.test is TRUE for level in part):
            return [f"const int32_t {text(c)} = {text(constant(own[0]))};" for c, own, _ in part]
        variables = [
            f"int{64 if values[-1] == MAX_INT else 32}_t {text(choice)} = 0;"
            for choice, values, _ in part
        ]
        return [*variables, *self._loops(part, label), f"return {otherwise};", f"{label}:;"]

    def _loops(self, part: Sequence[Level], label: str) -> list[str]:
        (choice, values, test), *inner = part
        name, expressions = self._names.unknown(choice), self._expressions
        first, last = (expressions.text(constant(value)) for value in (values[0], values[-1]))
        with expressions.block():
            body = expressions.declarations(test)
            if inner:
                body += [f"if ({self._unless(test)}) continue;", *self._loops(inner, label)]
            else:
                body.append(f"if ({expressions.text(test)}) goto {label};")
        return [f"for ({name} = {first}; {name} <= {last}; {name}++) {{", *indented(body, 4), "}"]

    def _assignments(self, updates: Mapping[Term, Term]) -> list[str]:
        """They all read the old state, so a value that a later one would spoil is saved first."""
        expressions = self._expressions
        direct, saved = sequenced(updates)
        lines, late = expressions.declarations(*updates.values()), []
        for cell in saved:
            if updates[cell].reads and not expressions.is_saved(updates[cell]):
                lines.append(expressions.save(updates[cell], cell))
            late.append(f"{self._names.unknown(cell)} = {expressions.text(updates[cell], cell)};")
        for cell in direct:
            lines += self._assignment(cell, updates[cell])
        return lines + late

    def _assignment(self, cell: Term, value: Term) -> list[str]:
        expressions, target = self._expressions, self._names.unknown(cell)
        lines: list[str] = []
        while value.op == "if" and not expressions.is_saved(value):
            test, then, value = value.args
            effect = "" if then is cell else f"{target} = {expressions.text(then, cell)};"
            lines += _guarded(f"{'else ' * bool(lines)}if ({expressions.text(test)})", effect)
        if value is not cell:
            lines.append(f"{'else ' * bool(lines)}{target} = {expressions.text(value, cell)};")
        return lines


def _guarded(head: str, statement: str) -> list[str]:
    if statement and len(head) + len(statement) < _WIDTH:
        return [f"{head} {statement}"]
    return [f"{head} {{", f"    {statement or '/* it stays as it is */'}", "}"]


def _choices(check: Check) -> set[Term]:
    return {*search.choices_in(check.holds), *search.choices_in(check.fails)}


def _search(checks: Sequence[Check], updates: Mapping[Term, Term]) -> Sequence[search.Part]:
    """Loops to the first values of the choices with which the checks pass, or one of them fails."""
    tests, earlier = search.Parts(), list[Check]()
    for check in checks:
        if check.fails is not FALSE:
            earlier.append(check)
        if own := set(search.choices_in(check.holds)):
            excuses = [other.fails for other in earlier if _choices(other) <= own or other is check]
            tests.add(any_of([check.holds, *excuses]))
    reads = [*updates.values(), *(term for c in checks for term in (c.holds, c.fails))]
    return tests.parts(dict.fromkeys(c for term in reads for c in search.choices_in(term)))
