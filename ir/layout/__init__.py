"""Updates, edges and declarations in CIF's syntax, indented and wrapped."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import assert_never

from cifc.ir.exprs import TRUE, Expr, Lit, Local
from cifc.ir.keywords import escaped
from cifc.ir.layout.wrapping import STEP, WIDTH, Wrapper, deeper, filled, words_of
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
from cifc.ir.operators import IMPLIES
from cifc.ir.text import Printer
from cifc.ir.values import quoted

__all__ = ["STEP", "WIDTH", "Layout", "filled"]


class Layout(Wrapper):
    """Each method gives text whose first line follows `first` or starts at `indent`."""

    def __init__(self, printer: Printer) -> None:
        super().__init__(printer)
        self._assignments: dict[tuple[int, int], str] = {}

    def _update_line(self, update: Update) -> str:
        printer = self.printer
        if type(update) is Assign:
            key = id(update.target), id(update.value)
            line = self._assignments.get(key)
            if line is None:
                line = f"{printer.expr(update.target)} := {printer.value(update.value)}"
                if type(update.value) is Lit:  # many edges go to one location
                    self._assignments[key] = line
            return line
        arms = [f"{printer.expr(b.condition)}: {self._line(b.updates)}" for b in update.branches]
        otherwise = f" else {self._line(update.otherwise)}" if update.otherwise else ""
        return f"if {' elif '.join(arms)}{otherwise} end"

    def _line(self, updates: Sequence[Update]) -> str:
        return ", ".join([self._update_line(update) for update in updates])

    def updates(self, first: str, updates: Sequence[Update], indent: str) -> str:
        words = list(map(self._update_line, updates))
        whole = first + ", ".join(words)
        if len(whole) + 1 < WIDTH:
            return whole if words else ""
        lines: list[str] = []
        for update, line in zip(updates, words, strict=True):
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
        inner = deeper(indent)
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
        short = self._short.get(id(guard))
        plain = len(updates) == 1 and relation is TRUE and not (choices or urgent)
        if short and plain and type(guard) is not Lit:
            line = f"{indent}{head} when {short} do {self._update_line(updates[0])}"
            if len(line) < WIDTH:  # as most edges are
                return line
        start = indent + STEP
        inner = start + STEP
        clauses = []
        if choices:
            words = [f"{self.printer.type(c.type)} {self.printer.local(c.name)}," for c in choices]
            clauses.append(filled(words, start + "choose ", inner)[len(start) : -1])
        if isinstance(guard, list):
            clauses.append(self.exprs(start + "when ", guard, inner)[len(start) :])
        elif type(guard) is not Lit or not guard.value:
            clauses.append("when " + self._placed(guard, len(start) + len("when "), inner, IMPLIES))
        if urgent:
            clauses.append("now")
        if updates:
            clauses.append(self.updates(start + "do ", updates, inner)[len(start) :])
        if relation is not TRUE and relation != TRUE:
            clauses.append(self.expr(start + "where ", relation, inner)[len(start) :])
        clauses.insert(0, indent + head)
        line = " ".join(clauses)
        return line if len(line) < WIDTH else f"\n{start}".join(clauses)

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

    def invariant(
        self, invariant: Invariant, name: str | None, indent: str, mark: str = "@"
    ) -> str:
        text = indent + (invariant.kind or "invariant") + (f" {name}: " if name else " ")
        event = self.printer.name(invariant.event) if invariant.event else ""
        text += f"{event} needs " if invariant.effect == "needs" else ""
        text = self.expr(text, invariant.expr, indent + STEP)
        if invariant.effect == "disables":
            tail = f"disables {event}"
            fits = len(text) - text.rfind("\n") + len(tail) < WIDTH
            text += f" {tail}" if fits else f"\n{indent}{STEP}{tail}"
        return f"{self.annotations(invariant.annotations, indent, mark)}{text};"

    def io(self, io: Io, indent: str) -> str:
        text = ""
        for clause in io.clauses:
            space = "" if clause.word in (",", ":") else " "
            text += space + self._clause(clause)
        return filled(words_of(text), indent, indent + STEP) + ";"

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
        inner = deeper(indent)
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
