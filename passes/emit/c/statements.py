"""A routine as the body of a function, which returns a row of the table of errors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import assert_never

from cifc.ir.controller import Assignment, Error, Loop, Routine, Search, Status, Stop
from cifc.ir.types import MAX_INT
from cifc.passes.emit.c.expressions import UNARY, Expressions
from cifc.passes.emit.c.names import Names, c_type
from cifc.passes.emit.lowering.names import file_of
from cifc.passes.emit.lowering.printer import indented
from cifc.passes.emit.lowering.terms import constant

_WIDTH = 96


class Statements:
    """`errors` has the name of each row so far, by its status, file, line and message."""

    def __init__(self, names: Names, expressions: Expressions) -> None:
        self._names = names
        self._text = expressions.text
        self.errors: dict[tuple[Status, str, int, str], str] = {}

    def outcome(self, error: Error | None) -> str:
        if error is None:
            return "DISABLED"
        row = error.status, file_of(error.span), error.line, error.message
        if row not in self.errors:
            kind = error.status.rpartition("_")[2]
            self.errors[row] = self._names.fresh(f"{kind}_AT_LINE_{error.line}")
        return self.errors[row]

    def lines(self, routine: Routine) -> list[str]:
        self._names.declare(routine)
        own, lines, searches = set(routine.locals), [], 0
        for statement in routine.body:
            match statement:
                case Assignment(target) if target in own:
                    lines.append(self._declaration(statement))
                case Assignment():
                    lines += self._assignment(statement)
                case Stop(when, error):
                    lines += _guarded(f"if ({self._text(when)})", f"return {self.outcome(error)};")
                case Search():
                    searches += 1
                    lines += self._search(statement, f"found_{searches}")
                case _:
                    assert_never(statement)
        return lines

    def _declaration(self, assignment: Assignment) -> str:
        target, value = assignment.target, self._text(assignment.value, assignment.value)
        return f"const {c_type(target.sort)} {self._text(target)} = {value};"

    def _search(self, search: Search, label: str) -> list[str]:
        variables = [
            f"int{64 if loop.values[-1] == MAX_INT else 32}_t {self._text(loop.choice)} = 0;"
            for loop in search.loops
        ]
        otherwise = f"return {self.outcome(search.error)};"
        return [*variables, *self._loops(search.loops, label), otherwise, f"{label}:;"]

    def _loops(self, loops: Sequence[Loop], label: str) -> list[str]:
        loop, *inner = loops
        name = self._text(loop.choice)
        first, last = (self._text(constant(loop.values[end])) for end in (0, -1))
        body = list(map(self._declaration, loop.setup))
        if inner:
            body.append(f"if (!{self._text(loop.test, None, UNARY)}) continue;")
            body += self._loops(inner, label)
        else:
            body.append(f"if ({self._text(loop.test)}) goto {label};")
        return [f"for ({name} = {first}; {name} <= {last}; {name}++) {{", *indented(body, 4), "}"]

    def _assignment(self, assignment: Assignment) -> list[str]:
        cell, (branches, otherwise) = assignment.target, assignment.branches
        target, lines, keyword = self._text(cell), [], ""
        for test, value in branches:
            effect = "" if value is cell else f"{target} = {self._text(value, cell)};"
            lines += _guarded(f"{keyword}if ({self._text(test)})", effect)
            keyword = "else "
        if otherwise is not cell:
            lines.append(f"{keyword}{target} = {self._text(otherwise, cell)};")
        return lines


def _guarded(head: str, statement: str) -> list[str]:
    if statement and len(head) + len(statement) < _WIDTH:
        return [f"{head} {statement}"]
    return [f"{head} {{", f"    {statement or '/* it stays as it is */'}", "}"]
