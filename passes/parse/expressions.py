"""The grammar of expressions, types, annotations, updates and function statements."""

from __future__ import annotations

from typing import Any

from cifc.ir import ast
from cifc.ir.diagnostics import error
from cifc.ir.operators import COMPARE, IMPLIES, PRECEDENCE
from cifc.ir.typing_rules import STANDARD_FUNCTIONS
from cifc.passes.parse.cursor import Cursor

_PREFIX = ("-", "+", "not", "sample")
_WORDS = ("true", "false", "time", "self", "?")
_STARTS = {*_PREFIX, *_WORDS, *STANDARD_FUNCTIONS, "(", "[", "{", "<", "if", "switch"}
_TYPES = ("bool", "int", "real", "string", "list", "set", "dict", "tuple", "func", "dist")
_DIGITS = tuple("0123456789")


class ExpressionParser(Cursor):
    def starts_expression(self, token: str) -> bool:
        return token in self.names or token in _STARTS or token.startswith(('"', *_DIGITS))

    def expressions(self) -> tuple[ast.Expr, ...]:
        return self.separated(self.expression)

    def expression(self) -> ast.Expr:
        depth = self.depth
        self.deeper()
        result = self._infix(IMPLIES)
        self.depth = depth
        return result

    def _infix(self, lowest: int) -> ast.Expr:
        start = self.position
        left = self._unary() if self.token in _PREFIX else self._postfix()
        while (level := PRECEDENCE.get(self.token, -1)) >= lowest:
            ops: list[str] = []
            operands = [left]
            while PRECEDENCE.get(self.token) == level:
                if ops and level == IMPLIES:
                    message = f"put parentheses around one side of this '{self.token}'"
                    raise error("syntax", message, self.here())
                if ops and level == COMPARE:
                    self.deeper()
                ops.append(self.advance())
                operands.append(self._infix(level + 1))
            self.depth -= len(ops) - 1 if level == COMPARE else 0
            left = ast.Infix(tuple(ops), tuple(operands), self.since(start))
        return left

    def _unary(self) -> ast.Expr:
        start = self.position
        op: Any = self.advance()
        self.deeper()
        operand = self._unary() if self.token in _PREFIX and op != "sample" else self._postfix()
        self.depth -= 1
        return ast.Unary(op, operand, self.since(start))

    def _postfix(self) -> ast.Expr:
        start, depth = self.position, self.depth
        if self.token in STANDARD_FUNCTIONS:
            function = self.advance()
            if self.token != "(":
                message = f"'{function}' is a standard function; as a name, write '${function}'"
                raise error("syntax", message, self.since(start))
            result: ast.Expr = ast.Call(function, self.arguments(), self.since(start))
        else:
            result = self._factor()
        while self.token == "[" or self.token == "(":
            self.deeper()
            if self.token == "(":
                result = ast.Call(result, self.arguments(), self.since(start))
            else:
                result = self._subscript(result, start)
        self.depth = depth
        return result

    def arguments(self) -> tuple[ast.Expr, ...]:
        return self.enclosed("(", self.expression, ")")

    def _subscript(self, base: ast.Expr, start: int) -> ast.Expr:
        self.expect("[")
        first = None if self.token == ":" else self.expression()
        if first and self.accept("]"):
            return ast.Index(base, first, self.since(start))
        if not self.accept(":"):
            raise self.expected("']'")
        last = None if self.token == "]" else self.expression()
        self.expect("]")
        return ast.Slice(base, first, last, self.since(start))

    def _factor(self) -> ast.Expr:
        start, token = self.position, self.token
        if token in self.names:
            name = self.name()
            if self.token != "'" and self.token != "^+":
                return name
            mark: Any = self.advance()
            return ast.Unary(mark, name, self.since(start))
        if token in _WORDS or token.startswith(_DIGITS):
            if token.startswith("0") and token[1:2].isdigit():
                raise error("syntax", "a number does not start with 0", self.here())
            return ast.Token(self.advance(), self.since(start))
        if token.startswith('"'):
            return self.string()
        if self.accept("("):
            items = self.expressions()
            self.expect(")")
            return ast.Collection("tuple", items, self.since(start)) if items[1:] else items[0]
        if token == "[":
            items = self.enclosed("[", self.expression, "]")
            return ast.Collection("list", items, self.since(start))
        if token == "{":
            return self._braces()
        if self.accept("<"):
            self.deeper()
            to = self.type()
            self.expect(">")
            return ast.Cast(to, self._factor(), self.since(start))
        if token in ("if", "switch"):
            return self._conditional()
        raise self.expected("an expression")

    def _braces(self) -> ast.Expr:
        start = self.position
        self.advance()
        items = [] if self.token == "}" else [self.expression()]
        pairs = self.token == ":"
        while self.token != "}":
            separator = ":" if pairs and len(items) % 2 else ","
            if not self.accept(separator):
                raise self.expected("':'" if separator == ":" else "',' or '}'")
            items.append(self.expression())
        if pairs and len(items) % 2:
            raise self.expected("':'")
        self.advance()
        return ast.Collection("dict" if pairs else "set", tuple(items), self.since(start))

    def _conditional(self) -> ast.Expr:
        start = self.position
        subject, arms = None, []
        if self.advance() == "if":
            arms.append(self._arm(self.expressions()))
            while self.accept("elif"):
                arms.append(self._arm(self.expressions()))
        else:
            subject = self.expression()
            self.expect(":")
            while self.accept("case"):
                arms.append(self._arm((self.expression(),)))
        if self.token == "else" or subject is None or not arms:
            self.expect("else")
            arms.append(ast.Arm((), self.expression()))
        self.expect("end")
        return ast.Conditional(subject, tuple(arms), self.since(start))

    def _arm(self, heads: tuple[ast.Expr, ...]) -> ast.Arm:
        self.expect(":")
        return ast.Arm(heads, self.expression())

    def is_type(self, token: str) -> bool:
        return token in _TYPES

    def starts_type(self) -> bool:
        """Whether a type, and not the name being declared, comes next."""
        return self.token in _TYPES or (self.token in self.names and self.peek() in self.names)

    def type(self) -> ast.TypeExpr:
        if self.token in self.names:
            return self.name()
        if self.token not in _TYPES:
            raise self.expected("a type")
        start = self.position
        kind: Any = self.advance()
        self.deeper()
        bounds = self._bounds(kind) if kind in ("int", "list") and self.token == "[" else ()
        parts: list[ast.TypeExpr] = []
        fields: list[ast.Name] = []
        if kind in ("list", "set", "dist", "func"):
            parts.append(self.type())
        if kind == "func":
            parts += self.enclosed("(", self.type, ")")
        elif kind == "dict":
            self.expect("(")
            parts.append(self.type())
            self.expect(":")
            parts.append(self.type())
            self.expect(")")
        elif kind == "tuple":
            for of, names in self.enclosed("(", self._fields, ")", ";"):
                parts += [of] * len(names)
                fields += names
        self.depth -= 1
        return ast.BuiltinType(kind, self.since(start), bounds, tuple(parts), tuple(fields))

    def _fields(self) -> tuple[ast.TypeExpr, tuple[ast.Name, ...]]:
        return self.type(), self.separated(self.identifier)

    def _bounds(self, kind: str) -> tuple[ast.Expr, ...]:
        self.expect("[")
        bounds = [self.expression()]
        if kind == "int" or self.token == "..":
            self.expect("..")
            bounds.append(self.expression())
        self.expect("]")
        return tuple(bounds)

    def annotations(self, mark: str = "@") -> tuple[ast.Annotation, ...]:
        if self.token[:1] != "@":
            return ()
        found = []
        while self.token.startswith(mark) and self.token[len(mark) :][:1] not in ("@", ""):
            name = ast.Name(self.token[len(mark) :], self.here())
            self.advance()
            arguments = []
            if self.accept("("):
                while self.token != ")":
                    arguments.append(self._annotation_argument())
                    if not self.accept(","):
                        break
                self.expect(")")
            found.append(ast.Annotation(name, tuple(arguments)))
        return tuple(found)

    def _annotation_argument(self) -> ast.Argument:
        name = None
        if self.token in self.names and self.peek() == ":":
            name = self.name()
            self.advance()
        return ast.Argument(name, self.expression())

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
        found = [self._statement()]
        while self.token not in ("end", "elif", "else"):
            found.append(self._statement())
        return tuple(found)

    def _statement(self) -> ast.Statement:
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
