"""A routine as Structured Text. It stands in a loop, which `EXIT` leaves after an error."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from cifc.ir.controller import Assignment, Error, Loop, Routine, Search, Stop, terms_of
from cifc.ir.machine.terms import TRUE, Term, constant, subterms
from cifc.ir.source import Span
from cifc.ir.types import BOOL, MAX_INT
from cifc.passes.emit.lowering.iec.expressions import Expressions
from cifc.passes.emit.lowering.iec.names import Names, plc_type
from cifc.passes.emit.lowering.iec.units import Variable
from cifc.passes.emit.lowering.names import file_of
from cifc.passes.emit.lowering.printer import indented

_DEEPEST_NESTING = 6


def if_then(condition: str, body: Iterable[str]) -> list[str]:
    return [f"IF {condition} THEN", *indented(body, 4), "END_IF;"]


class Statements:
    """`locals` has the variables that the text needs, and `files` the number of each file."""

    def __init__(self, names: Names, expressions: Expressions) -> None:
        self._names = names
        self._expressions = expressions
        self._text = expressions.text
        self._worked_out: set[Term] = set()
        self.locals: dict[str, Variable] = {}
        self.files: dict[str, int] = {}

    def local(self, wanted: str, of: str, comment: str = "") -> str:
        name = self._names.own(wanted)
        self.locals.setdefault(name, Variable(name, of, comment=comment))
        return name

    def place(self, span: Span) -> str:
        if not span.source.path:
            return "error_line := 0; error_file := 0;"
        number = self.files.setdefault(file_of(span), len(self.files) + 1)
        return f"error_line := {span.line}; error_file := {number};"

    def report(self, error: Error) -> list[str]:
        status = self._names.own(error.status)
        return [f"(* {error.message} *)", f"status := {status}; {self.place(error.span)}"]

    def definitions(self, terms: Iterable[Term]) -> list[str]:
        """Work out the algebraic variables that these terms read, once in each routine."""
        lines, variables = [], self._expressions.variables
        for term in list(subterms(list(terms), lambda part: part not in self._worked_out)):
            if term.op == "named":
                if term not in variables:
                    variables[term] = name = self._names.fresh(f"a_{term.name}")
                    self.locals[name] = Variable(name, plc_type(term.sort), comment=term.name)
                lines.append(f"{variables[term]} := {self._text(term.args[0], term)};")
                self._worked_out.add(term)
        return lines

    def lines(self, routine: Routine, ending: Sequence[str] = ()) -> list[str]:
        """`ending` follows the last statement, and is reached only if the step is taken."""
        self._worked_out = set()
        for number, local in enumerate(routine.locals, 1):
            of = plc_type(local.sort)
            self._expressions.variables[local] = self.local(f"t{number}_{of.lower()}", of)
        parts: list[list[str]] = [[]]
        conditions: list[str] = []  # each leads from one part to the next
        for statement in routine.body:
            parts[-1] += self.definitions(terms_of([statement]))
            if isinstance(statement, Assignment):
                parts[-1] += self._assignment(statement)
                continue
            if isinstance(statement, Stop):
                stops, goes_on = (
                    self._text(statement.when),
                    self._expressions.negated(statement.when),
                )
            else:
                goes_on = self.local("found", "BOOL")
                stops = f"NOT {goes_on}"
                parts[-1] += self._search(statement, goes_on)
            if statement.error:
                parts[-1] += if_then(stops, [*self.report(statement.error), "EXIT;"])
            else:
                conditions.append(goes_on)
                parts.append([])
        parts[-1] += ending
        return self._joined(parts, conditions)

    def _joined(self, parts: Sequence[list[str]], conditions: Sequence[str]) -> list[str]:
        """Compilers limit how deep `IF`s may nest, so a long row of them uses a flag."""
        *earlier, lines = parts
        if len(conditions) <= _DEEPEST_NESTING:
            for part, condition in zip(reversed(earlier), reversed(conditions), strict=True):
                lines = [*part, *if_then(condition, lines)]
            return lines
        flag = self.local("enabled", "BOOL")
        first, *rest = [[*p, f"{flag} := {c};"] for p, c in zip(earlier, conditions, strict=True)]
        return [*first, *(line for part in (*rest, lines) for line in if_then(flag, part))]

    def _search(self, search: Search, found: str) -> list[str]:
        lines = [f"{found} := TRUE;"]
        for depth, loop in reversed(list(enumerate(search.loops, 1))):
            lines = self._loop(loop, self.local(f"index{depth}", "DINT"), lines, found)
        return [f"{found} := FALSE;", *lines]

    def _loop(self, loop: Loop, index: str, inner: list[str], found: str) -> list[str]:
        first, last = (self._text(constant(loop.values[end])) for end in (0, -1))
        value = f"{index} = 1" if loop.choice.sort == BOOL else index
        done = f"{found} OR {index} = {last}" if loop.values[-1] == MAX_INT else found
        body = [f"{self._text(loop.choice)} := {value}; (* {loop.choice.name} *)"]
        body += [line for assignment in loop.setup for line in self._assignment(assignment)]
        body += inner if loop.test is TRUE else if_then(self._text(loop.test), inner)
        body.append(f"IF {done} THEN EXIT; END_IF;")
        return [f"FOR {index} := {first} TO {last} DO", *indented(body, 4), "END_FOR;"]

    def _assignment(self, assignment: Assignment) -> list[str]:
        cell, (branches, otherwise) = assignment.target, assignment.branches

        def store(value: Term) -> str:
            return f"{self._text(cell)} := {self._text(value, cell)};"

        if not branches:
            return [store(otherwise)]
        lines: list[str] = []
        for test, value in branches:
            lines += [
                f"{'ELSIF' if lines else 'IF'} {self._text(test)} THEN",
                f"    {store(value)}",
            ]
        if otherwise is not cell:
            lines += ["ELSE", f"    {store(otherwise)}"]
        return [*lines, "END_IF;"]
