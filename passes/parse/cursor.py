"""The parser's position in the tokens, and its syntax errors."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from cifc.ir import ast, limits
from cifc.ir.diagnostics import CifError, Diagnostic, Warn
from cifc.ir.source import Source, Span
from cifc.passes.common.strings import string_value
from cifc.passes.parse.lexer import END, tokenize

_T = TypeVar("_T")
new_tuple = tuple.__new__  # twice as fast as calling Span


class Unexpected(CifError):
    """A token that the grammar does not allow. `recovery` finds out more."""

    def __init__(self, wanted: str, token: str, span: Span) -> None:
        self.wanted = wanted
        shown = token if len(token) <= 40 else token[:37] + "..."
        found = "the text ends" if token == END else f"found '{shown}'"
        super().__init__([Diagnostic("error", "syntax", f"expected {wanted}, but {found}", span)])


class Cursor:
    def __init__(self, source: Source, warn: Warn) -> None:
        self.source = source
        self.warn = warn
        self.texts, self.starts, self.ends, self.names = tokenize(source.text)
        self.position = 0
        self.token = self.texts[0]
        self.depth = 0

    def advance(self) -> str:
        token = self.token
        self.position = after = self.position + 1
        self.token = self.texts[after]
        return token

    def peek(self, distance: int = 1) -> str:
        return self.texts[self.position + distance]

    def accept(self, token: str) -> bool:
        if self.token != token:
            return False
        self.position += 1
        self.token = self.texts[self.position]
        return True

    def expect(self, token: str) -> None:
        if self.token != token:
            raise self.expected(f"'{token}'")
        self.position += 1
        self.token = self.texts[self.position]

    def since(self, position: int) -> Span:
        """From the token at `position` up to the last one read."""
        return new_tuple(Span, (self.source, self.starts[position], self.ends[self.position - 1]))

    def here(self) -> Span:
        return new_tuple(Span, (self.source, self.starts[self.position], self.ends[self.position]))

    def expected(self, what: str) -> CifError:
        return Unexpected(what, self.token, self.here())

    def deeper(self) -> None:
        """Enter a nested construct. Whoever calls this restores `depth` afterwards."""
        self.depth += 1
        if self.depth > limits.NESTING:
            raise limits.exceeded("the nesting depth", limits.NESTING, self.here())

    def separated(self, item: Callable[[], _T], separator: str = ",") -> tuple[_T, ...]:
        first = item()
        if self.token != separator:
            return (first,)
        items = [first]
        while self.accept(separator):
            items.append(item())
        return tuple(items)

    def enclosed(
        self, opening: str, item: Callable[[], _T], closing: str, separator: str = ","
    ) -> tuple[_T, ...]:
        self.expect(opening)
        items = () if self.token == closing else self.separated(item, separator)
        self.expect(closing)
        return items

    def name(self) -> ast.Name:
        position = self.position
        try:
            text = self.names[self.token]
        except KeyError:
            raise self.expected("a name") from None
        self.position = after = position + 1
        self.token = self.texts[after]
        return ast.Name(
            text, new_tuple(Span, (self.source, self.starts[position], self.ends[position]))
        )

    def identifier(self) -> ast.Name:
        if ("." in self.token or "^" in self.token) and self.token in self.names:
            raise self.expected("a name without dots")
        return self.name()

    def string(self) -> ast.Token:
        if not self.token.startswith('"'):
            raise self.expected("a string")
        token = ast.Token(self.token, self.here())
        string_value(token)
        self.advance()
        return token
