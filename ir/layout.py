"""Expressions, updates and declarations in CIF's syntax, indented and wrapped."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import assert_never

from cifc.ir.exprs import TRUE, And, Apply, Expr, If, Implies, Lit, Local, Not, Or
from cifc.ir.keywords import escaped
from cifc.ir.model import (
    Alias,
    Annotation,
    Assign,
    Clause,
    Constant,
    Enum,
    Event,
    Function,
    FunctionVariable,
    IfStatement,
    Invariant,
    Io,
    Jump,
    Return,
    Statement,
    Update,
    Variable,
    While,
)
from cifc.ir.operators import AND, COMPARE, IMPLIES, OR, UNARY
from cifc.ir.text import LONG_CHAIN, Printer
from cifc.ir.values import quoted

__all__ = ["Layout", "filled"]

WIDTH = 100
STEP = "  "
_DEEPEST = 40  # indentation stops here, so that deep nesting stays linear in size
_WORD = r'(?:"(?:[^"\\]|\\.)*"|[^ "])+'


def filled(words: Sequence[str], first: str, indent: str) -> str:
    """`first`, then the words with as many on a line as fit."""
    lines = []
    line = first + words[0] if words else first
    for word in words[1:]:
        if len(line) + len(word) < WIDTH - 1:
            line += " " + word
        else:
            lines.append(line)
            line = indent + word
    lines.append(line)
    return "\n".join(lines)


def _deeper(indent: str) -> str:
    return indent + STEP if len(indent) < _DEEPEST else indent


class Layout:
    """Each method gives text whose first line follows `first` or starts at `indent`."""

    def __init__(self, printer: Printer) -> None:
        self.printer = printer

    def expr(self, first: str, expr: Expr, indent: str, level: int = IMPLIES) -> str:
        """Further lines start at `indent`."""
        line, own = self.printer.text(expr)
        if own >= level:
            if len(first) + len(line) < WIDTH:
                return first + line
            return self._broken(first, expr, indent)
        if len(first) + len(line) + len("()") < WIDTH:
            return f"{first}({line})"
        return self._broken(first + "(", expr, _deeper(indent)) + ")"

    def exprs(self, first: str, exprs: Sequence[Expr], indent: str) -> str:
        """A list of predicates, with commas."""
        lines = [self.expr(first, exprs[0], indent)]
        for expr in exprs[1:]:
            word = self.printer.expr(expr)
            if len(lines[-1]) + len(word) + len(", ,") < WIDTH:
                lines[-1] += ", " + word
            else:
                lines.append(self.expr(indent, expr, _deeper(indent)))
        return ",\n".join(lines)

    def _broken(self, first: str, expr: Expr, indent: str) -> str:
        """An expression that is too long for one line."""
        if type(expr) is And or type(expr) is Or:
            args = expr.args if len(expr.args) <= LONG_CHAIN else self.printer.regrouped(expr).args
            if type(expr) is And:
                return self._joined(first, "and ", args, indent, COMPARE)
            return self._joined(first, "or ", args, indent, AND)
        if isinstance(expr, Implies):
            return self._joined(first, "=> ", expr.args, indent, OR)
        if isinstance(expr, Not):
            return self.expr(first + "not ", expr.args[0], indent, UNARY)
        if isinstance(expr, If):
            return self._conditional(first, expr, indent)
        return filled(re.findall(_WORD, self.printer.expr(expr)), first, indent)

    def _conditional(self, first: str, expr: If, indent: str) -> str:
        lines: list[str] = []
        for condition, value in expr.branches:
            head = self.expr(f"{indent}elif " if lines else f"{first}if ", condition, indent)
            lines.append(self._after(head + ": ", value, _deeper(indent)))
        lines.append(self.expr(f"{indent}else ", expr.otherwise, _deeper(indent)))
        return "\n".join(lines) + " end"

    def _after(self, text: str, expr: Expr, indent: str) -> str:
        start = text.rfind("\n") + 1
        return text[:start] + self.expr(text[start:], expr, indent)

    def _joined(self, first: str, op: str, args: Sequence[Expr], indent: str, level: int) -> str:
        inner, text = _deeper(indent), self.printer.text
        room = WIDTH - 1 - len(op)
        lines = [self.expr(first, args[0], inner, level)]
        for arg in args[1:]:
            word, own = text(arg)
            if own < level:
                word = f"({word})"
            if len(lines[-1]) + len(word) < room:
                lines[-1] += f" {op}{word}"
            elif len(indent) + len(word) <= room:
                lines.append(indent + op + word)
            else:
                lines.append(self.expr(indent + op, arg, inner, level))
        return "\n".join(lines)

    def value(self, first: str, expr: Expr, indent: str) -> str:
        """As `expr`, for a place that tells CIF the type."""
        if isinstance(expr, Apply) and not expr.args:
            return first + self.printer.value(expr)
        return self.expr(first, expr, indent)

    def _update_line(self, update: Update) -> str:
        printer = self.printer
        if isinstance(update, Assign):
            return f"{printer.expr(update.target)} := {printer.value(update.value)}"
        arms = [f"{printer.expr(b.condition)}: {self._line(b.updates)}" for b in update.branches]
        otherwise = f" else {self._line(update.otherwise)}" if update.otherwise else ""
        return f"if {' elif '.join(arms)}{otherwise} end"

    def _line(self, updates: Sequence[Update]) -> str:
        return ", ".join([self._update_line(update) for update in updates])

    def updates(self, first: str, updates: Sequence[Update], indent: str) -> str:
        lines: list[str] = []
        for update in updates:
            line = self._update_line(update)
            if lines and len(lines[-1]) + len(line) + 3 < WIDTH:
                lines[-1] += ", " + line
                continue
            start = indent if lines else first
            if len(start) + len(line) + 1 < WIDTH:
                lines.append(start + line)
            else:
                lines.append(self._long_update(start, update, indent))
        return ",\n".join(lines)

    def _long_update(self, first: str, update: Update, indent: str) -> str:
        inner = _deeper(indent)
        if isinstance(update, Assign):
            return self.value(f"{first}{self.printer.expr(update.target)} := ", update.value, inner)
        lines: list[str] = []
        for branch in update.branches:
            head = self.expr(f"{indent}elif " if lines else f"{first}if ", branch.condition, inner)
            if len(head) + len(self._line(branch.updates)) + len(": end") >= WIDTH:
                lines += head + ":", self.updates(inner, branch.updates, inner)
            else:
                lines.append(self.updates(head + ": ", branch.updates, inner))
        if update.otherwise:
            lines.append(self.updates(f"{indent}else ", update.otherwise, inner))
        return "\n".join(lines) + " end"

    def edge(
        self,
        head: str,
        indent: str,
        choices: Sequence[Local],
        guard: Expr | list[Expr],
        updates: Sequence[Update],
        relation: Expr,
        urgent: bool = False,
    ) -> str:
        """`head` and the clauses that follow an edge's event: on one line, or on a line each.

        A list of guards is written with commas.
        """
        printer = self.printer
        inner = indent + STEP + STEP
        clauses = []
        if choices:
            words = [f"{printer.type(c.type)} {printer.local(c.name)}," for c in choices]
            clauses.append(filled(words, f"{indent}{STEP}choose ", inner)[:-1])
        if isinstance(guard, list):
            clauses.append(self.exprs(f"{indent}{STEP}when ", guard, inner))
        elif type(guard) is not Lit or not guard.value:
            clauses.append(self.expr(f"{indent}{STEP}when ", guard, inner))
        if urgent:
            clauses.append(f"{indent}{STEP}now")
        if updates:
            clauses.append(self.updates(f"{indent}{STEP}do ", updates, inner))
        if relation is not TRUE and relation != TRUE:
            clauses.append(self.expr(f"{indent}{STEP}where ", relation, inner))
        line = " ".join([indent + head, *[clause.lstrip() for clause in clauses]])
        return line if len(line) < WIDTH else "\n".join([indent + head, *clauses])

    def annotations(self, annotations: Sequence[Annotation], indent: str, mark: str = "@") -> str:
        """A line for each annotation, to put before what they annotate."""
        if not annotations:
            return ""
        return "".join(f"{indent}{self._annotation(a, mark)}\n" for a in annotations)

    def _annotation(self, annotation: Annotation, mark: str = "@") -> str:
        arguments = ", ".join(
            (f"{escaped(a.name)}: " if a.name else "") + self.printer.expr(a.value)
            for a in annotation.arguments
        )
        return mark + annotation.name + (f"({arguments})" if arguments else "")

    def _inline(self, annotations: Sequence[Annotation]) -> str:
        return "".join(self._annotation(annotation) + " " for annotation in annotations)

    def event(self, event: Event, name: str, indent: str) -> str:
        data = f" {self.printer.type(event.type)}" if event.type else ""
        head = self.annotations(event.annotations, indent)
        return f"{head}{indent}{event.control or 'event'}{data} {name};"

    def enum(self, enum: Enum, name: str, literals: Sequence[str], indent: str) -> str:
        marks = [self._inline(annotations) for annotations in enum.literal_annotations]
        words = [
            f"{m}{word}," for m, word in zip(marks or [""] * len(literals), literals, strict=True)
        ]
        text = filled(words, f"{indent}enum {name} = ", indent + STEP)
        return f"{self.annotations(enum.annotations, indent)}{text[:-1]};"

    def alias(self, alias: Alias, name: str, indent: str) -> str:
        marks = self.annotations(alias.annotations, indent)
        return f"{marks}{indent}type {name} = {self.printer.type(alias.type)};"

    def constant(self, constant: Constant, name: str, indent: str) -> str:
        head = f"{indent}const {self.printer.type(constant.type)} {name} = "
        text = self.value(head, constant.value, indent + STEP)
        return f"{self.annotations(constant.annotations, indent)}{text};"

    def variable(self, variable: Variable, keyword: str, name: str, indent: str) -> str:
        inner = indent + STEP
        kind, values, definition = variable.kind, variable.values, variable.definition
        of = "" if kind == "cont" else self.printer.type(variable.type) + " "
        text = f"{indent}{keyword} {of}{name}"
        if kind == "alg":
            text = self.value(text + " = ", definition, inner) if definition else text
        elif values is None:
            text += "" if kind == "input" else " in any"
        elif len(values) == 1:
            text = self.value(text + " = ", values[0], inner)
        elif values:
            words = [self.printer.value(value) + "," for value in values]
            text = filled(words, text + " in {", inner)[:-1] + "}"
        if kind == "cont" and definition:
            text = self._after(text + " der ", definition, inner)
        return f"{self.annotations(variable.annotations, indent)}{text};"

    def invariant(self, invariant: Invariant, name: str | None, indent: str) -> str:
        text = indent + (invariant.kind or "invariant") + (f" {name}: " if name else " ")
        event = self.printer.name(invariant.event) if invariant.event else ""
        text += f"{event} needs " if invariant.effect == "needs" else ""
        text = self.expr(text, invariant.expr, indent + STEP)
        if invariant.effect == "disables":
            tail = f"disables {event}"
            fits = len(text) - text.rfind("\n") + len(tail) < WIDTH
            text += f" {tail}" if fits else f"\n{indent}{STEP}{tail}"
        return f"{self.annotations(invariant.annotations, indent)}{text};"

    def io(self, io: Io, indent: str) -> str:
        text = ""
        for clause in io.clauses:
            space = "" if clause.word in (",", ":") else " "
            text += space + self._clause(clause)
        return filled(re.findall(_WORD, text), indent, indent + STEP) + ";"

    def _clause(self, clause: Clause) -> str:
        if clause.event is not None:
            return f"{clause.word} {self.printer.name(clause.event)}"
        if clause.value is not None:
            return f"{clause.word} {self.printer.expr(clause.value)}"
        return f"{clause.word} {self._line(clause.updates)}".rstrip()

    def function(self, function: Function, name: str, indent: str) -> str:
        parameters = "; ".join(map(self._local, function.parameters))
        head = f"{indent}func {self.printer.type(function.result)} {name}({parameters}):"
        head = self.annotations(function.annotations, indent) + head
        if function.external is not None:
            return f"{head} {quoted(function.external)};"
        inner = indent + STEP
        variables = [f"{inner}{self._local(variable)};" for variable in function.variables]
        return "\n".join([head, *variables, *self._body(function.body, inner), indent + "end"])

    def _local(self, variable: FunctionVariable) -> str:
        printer, local = self.printer, variable.local
        value = f" = {printer.value(variable.value)}" if variable.value else ""
        marks = self._inline(variable.annotations)
        return f"{marks}{printer.type(local.type)} {printer.local(local.name)}{value}"

    def _body(self, body: Sequence[Statement], indent: str) -> Iterator[str]:
        inner = _deeper(indent)
        for statement in body:
            match statement:
                case Assign():
                    yield self.updates(indent, [statement], indent) + ";"
                case IfStatement(cases, otherwise):
                    for position, case in enumerate(cases):
                        word = "elif " if position else "if "
                        yield self.expr(indent + word, case.condition, inner) + ":"
                        yield from self._body(case.body, inner)
                    if otherwise:
                        yield indent + "else"
                        yield from self._body(otherwise, inner)
                    yield indent + "end"
                case While(condition, repeated):
                    yield self.expr(indent + "while ", condition, inner) + ":"
                    yield from self._body(repeated, inner)
                    yield indent + "end"
                case Jump(kind):
                    yield f"{indent}{kind};"
                case Return(value):
                    yield self.value(indent + "return ", value, inner) + ";"
                case _:
                    assert_never(statement)
