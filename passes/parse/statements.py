"""The grammar of updates and of the statements of functions."""

from __future__ import annotations

from typing import Any

from cifc.ir import ast
from cifc.ir.diagnostics import error
from cifc.passes.parse.expressions import ExpressionParser


class StatementParser(ExpressionParser):
    def updates(self) -> tuple[ast.Statement, ...]:
        return self.separated(self._update)

    def _update(self) -> ast.Statement:
        if self.token == "if":
            return self._compound(in_function=False)
        start = self.position
        target = self._target()
        self.expect(":=")
        return ast.Assignment(target, self.expression(), self.since(start))

    def _target(self) -> ast.Expr:
        start, depth = self.position, self.depth
        if self.token != "(" and self.peek() != "[":
            return self.name()
        self.deeper()
        if self.token == "(":
            targets = self.enclosed("(", self._target, ")")
            if len(targets) < 2:
                raise error("syntax", "a tuple has at least two parts", self.since(start))
            result: ast.Expr = ast.Collection("tuple", targets, self.since(start))
        else:
            result = self.name()
            while self.accept("["):
                self.deeper()
                index = self.expression()
                self.expect("]")
                result = ast.Index(result, index, self.since(start))
        self.depth = depth
        return result

    def _compound(self, in_function: bool) -> ast.Compound:
        start = self.position
        kind: Any = self.advance()
        body = self.statements if in_function else self.updates
        self.deeper()
        blocks: list[ast.Block] = []
        while not blocks or (kind == "if" and self.accept("elif")):
            guards = self.expressions()
            self.expect(":")
            blocks.append(ast.Block(guards, body()))
        if kind == "if" and self.accept("else"):
            blocks.append(ast.Block((), body()))
        self.expect("end")
        self.depth -= 1
        return ast.Compound(kind, tuple(blocks), self.since(start))

    def statements(self) -> tuple[ast.Statement, ...]:
        found = [self.statement()]
        while self.token not in ("end", "elif", "else"):
            found.append(self.statement())
        return tuple(found)

    def statement(self) -> ast.Statement:
        start = self.position
        if self.token in ("if", "while"):
            return self._compound(in_function=True)
        result: ast.Statement
        if self.token in ("break", "continue", "return"):
            kind: Any = self.advance()
            value = self._as_one(self.position, self.expressions()) if kind == "return" else None
            result = ast.Exit(kind, value, self.since(start))
        elif self.token in self.names or self.token == "(":
            target = self._as_one(start, self.separated(self._target))
            self.expect(":=")
            values = self._as_one(self.position, self.expressions())
            result = ast.Assignment(target, values, self.since(start))
        else:
            raise self.expected("a statement")
        self.expect(";")
        return result

    def _as_one(self, start: int, items: tuple[ast.Expr, ...]) -> ast.Expr:
        return ast.Collection("tuple", items, self.since(start)) if items[1:] else items[0]
