"""The grammar of expressions, types and annotations."""

from __future__ import annotations

from typing import Any

from cifc.ir import ast
from cifc.ir.diagnostics import error
from cifc.ir.operators import COMPARE, IMPLIES, PRECEDENCE
from cifc.ir.source import Span
from cifc.ir.typing_rules import STANDARD_FUNCTIONS
from cifc.passes.parse.cursor import Cursor, new_tuple
from cifc.passes.parse.lexer import END

_ALONE = {op: (op,) for op in PRECEDENCE}  # one tuple for all nodes with this operator
_PREFIXES = {"-", "+", "not", "sample"}
_SUFFIXES = {"[", "(", "'", "^+"}
_WORDS = ("true", "false", "time", "self", "?")
_STARTS = {*_PREFIXES, *_WORDS, *STANDARD_FUNCTIONS, "(", "[", "{", "<", "if", "switch"}
TYPES = ("bool", "int", "real", "string", "list", "set", "dict", "tuple", "func", "dist")
_DIGITS = frozenset("0123456789")


class ExpressionParser(Cursor):
    def starts_expression(self, token: str) -> bool:
        return token in self.names or token in _STARTS or token.startswith(('"', *_DIGITS))

    def expressions(self) -> tuple[ast.Expr, ...]:
        return self.separated(self.expression)

    def only_predicate(self) -> ast.Expr:
        """An expression that is the whole text."""
        result = self.expression()
        if self.token != END:
            raise self.expected("the end of the predicate")
        return result

    def expression(self) -> ast.Expr:
        start = self.position
        self.deeper()
        result = self._operand()
        if self.token in PRECEDENCE:
            result = self._infix(result, start, IMPLIES)
        self.depth -= 1
        return result

    def _infix(self, left: ast.Expr, start: int, lowest: int) -> ast.Expr:
        """`left`, with all that is joined to it by operators of the level `lowest` or higher.

        Long guards spend their time here, so `advance` and `since` are written out.
        """
        texts, level_of = self.texts, PRECEDENCE.get
        following = PRECEDENCE[self.token]
        while following >= lowest:
            level, depth = following, self.depth
            ops, operands = [self.token], [left]
            while True:
                self.position = right_start = self.position + 1
                self.token = texts[right_start]
                right = self._operand()
                following = level_of(self.token, -1)
                if following > level:
                    right = self._infix(right, right_start, level + 1)
                    following = level_of(self.token, -1)
                operands.append(right)
                if following != level:
                    break
                self._another_operator(level)
                ops.append(self.token)
            self.depth = depth
            span = new_tuple(Span, (self.source, self.starts[start], self.ends[self.position - 1]))
            left = ast.Infix(_ALONE[ops[0]] if len(ops) == 1 else tuple(ops), tuple(operands), span)
        return left

    def _another_operator(self, level: int) -> None:
        if level == IMPLIES:
            message = f"put parentheses around one side of this '{self.token}'"
            raise error("syntax", message, self.here())
        if level == COMPARE:
            self.deeper()

    def _operand(self) -> ast.Expr:
        start, token = self.position, self.token
        if token in self.names and self.texts[start + 1] not in _SUFFIXES:
            return self.name()
        if token in _PREFIXES:
            op: Any = self.advance()
            if op == "sample" and self.token in _PREFIXES:
                raise self.expected("an expression")
            self.deeper()
            operand = self._operand()
            self.depth -= 1
            return ast.Unary(op, operand, self.since(start))
        depth = self.depth
        if token == "(":
            result = self._parenthesized()
        else:
            result = self._standard_call() if token in STANDARD_FUNCTIONS else self._factor()
        while self.token == "[" or self.token == "(":
            self.deeper()
            if self.token == "(":
                result = ast.Call(result, self.arguments(), self.since(start))
            else:
                result = self._subscript(result, start)
        self.depth = depth
        return result

    def _standard_call(self) -> ast.Expr:
        start, function = self.position, self.advance()
        if self.token != "(":
            message = f"'{function}' is a standard function; as a name, write '${function}'"
            raise error("syntax", message, self.since(start))
        return ast.Call(function, self.arguments(), self.since(start))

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
        if token[:1] in _DIGITS or token in _WORDS:
            if token[0] == "0" and token[1:2].isdigit():
                raise error("syntax", "a number does not start with 0", self.here())
            return ast.Token(self.advance(), self.since(start))
        if token.startswith('"'):
            return self.string()
        if token == "(":
            return self._parenthesized()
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

    def _parenthesized(self) -> ast.Expr:
        start = self.position
        self.advance()
        first = self.expression()
        if self.accept(")"):
            return first
        items = (first, *self.expressions()) if self.accept(",") else ()
        self.expect(")")
        return ast.Collection("tuple", items, self.since(start))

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

    def starts_type(self) -> bool:
        """Whether a type, and not the name being declared, comes next."""
        return self.token in TYPES or (self.token in self.names and self.peek() in self.names)

    def type(self) -> ast.TypeExpr:
        if self.token in self.names:
            return self.name()
        if self.token not in TYPES:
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
