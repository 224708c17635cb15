"""Expressions in CIF's syntax, wrapped into lines."""

from __future__ import annotations

import re
from collections.abc import Sequence

from cifc.ir.exprs import And, Apply, Expr, If, Implies, Not, Or
from cifc.ir.operators import AND, IMPLIES, OR, UNARY
from cifc.ir.text import LONG_CHAIN, Printer

WIDTH = 100
STEP = "  "
_DEEPEST = 40  # indentation stops here, so that deep nesting stays linear in size
_WORD = r'(?:"(?:[^"\\]|\\.)*"|[^ "])+'
_SHORT = WIDTH - _DEEPEST - len("    and ")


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


def words_of(line: str) -> list[str]:
    """The line cut at its spaces, but not at those in strings."""
    return re.findall(_WORD, line)


def deeper(indent: str) -> str:
    return indent + STEP if len(indent) < _DEEPEST else indent


class Wrapper:
    """Each method gives text whose first line follows `first`. Further lines start at `indent`."""

    def __init__(self, printer: Printer) -> None:
        self.printer = printer
        self._short: dict[int, str] = {}  # operands that fit any line; the printer keeps them alive

    def expr(self, first: str, expr: Expr, indent: str, level: int = IMPLIES) -> str:
        """The expression, in parentheses if it binds more loosely than `level`."""
        return first + self._placed(expr, len(first), indent, level)

    def value(self, first: str, expr: Expr, indent: str) -> str:
        """As `expr`, for a place that tells CIF the type."""
        if isinstance(expr, Apply) and not expr.args:
            return first + self.printer.value(expr)
        return first + self._placed(expr, len(first), indent, IMPLIES)

    def exprs(self, first: str, exprs: Sequence[Expr], indent: str) -> str:
        """A list of predicates, with commas."""
        lines = [self.expr(first, exprs[0], indent)]
        for expr in exprs[1:]:
            word = self._placed(expr, len(indent), deeper(indent), IMPLIES)
            if len(lines[-1]) + len(word) + len(", ,") < WIDTH:
                lines[-1] += ", " + word
            else:
                lines.append(indent + word)
        return ",\n".join(lines)

    def _after(self, text: str, expr: Expr, indent: str) -> str:
        """As `expr`, after a text of several lines."""
        return text + self._placed(expr, len(text) - text.rfind("\n") - 1, indent, IMPLIES)

    def _placed(self, expr: Expr, column: int, indent: str, level: int) -> str:
        """The text of an expression that starts in `column`."""
        if type(expr) is And or type(expr) is Or:
            return self._junction(expr, column, indent, level)
        line, own = self.printer.text(expr)
        if own > AND and len(line) < _SHORT:
            self._short[id(expr)] = line
        if own >= level:
            return line if column + len(line) < WIDTH else self._broken(expr, column, indent)
        if column + len(line) + len("()") < WIDTH:
            return f"({line})"
        return f"({self._broken(expr, column + 1, deeper(indent))})"

    def _junction(self, expr: And | Or, column: int, indent: str, level: int) -> str:
        """As many operands on a line as fit. Most of a large model is written here.

        Each operand is visited once: it is laid out as if it began a line, and then joins the
        line before it if there is room.
        """
        op, own = (" and ", AND) if type(expr) is And else (" or ", OR)
        args = expr.args if len(expr.args) <= LONG_CHAIN else self.printer.regrouped(expr).args
        if own < level:
            column, indent = column + len("()"), deeper(indent)
        inner = indent + STEP if len(indent) < _DEEPEST else indent
        short, margin = self._short, len(indent) + len(op) - 1
        parts: list[str] = []
        for arg in args:
            word = short.get(id(arg))
            if word is None:
                word = self._placed(arg, margin if parts else column, inner, own + 1)
            if not parts:
                column += len(word)
            elif (column := column + len(op) + len(word)) < WIDTH:
                parts.append(op)
            else:
                parts.append(f"\n{indent}{op[1:]}")
                column = margin + len(word)  # after an operand of several lines, this is too much
            parts.append(word)
        return f"({''.join(parts)})" if own < level else "".join(parts)

    def _broken(self, expr: Expr, column: int, indent: str) -> str:
        """Any other expression that is too long for its line."""
        if isinstance(expr, Not):
            return "not " + self._placed(expr.args[0], column + len("not "), indent, UNARY)
        if isinstance(expr, Implies):
            premise = self._placed(expr.args[0], column, deeper(indent), OR)
            return premise + "\n" + self.expr(indent + "=> ", expr.args[1], deeper(indent), OR)
        before = " " * column
        if isinstance(expr, If):
            return self._conditional(before, expr, indent)[column:]
        return filled(words_of(self.printer.expr(expr)), before, indent)[column:]

    def _conditional(self, first: str, expr: If, indent: str) -> str:
        lines: list[str] = []
        for condition, value in expr.branches:
            head = self.expr(f"{indent}elif " if lines else f"{first}if ", condition, indent)
            lines.append(self._after(head + ": ", value, deeper(indent)))
        lines.append(self.expr(f"{indent}else ", expr.otherwise, deeper(indent)))
        return "\n".join(lines) + " end"
