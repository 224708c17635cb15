"""Reading a file one part at a time, so that reading can start again at any part.

A *part* is a declaration, an edge, a statement, an `end`, or the head of a block such as
`location on:`. The grammar of the parts is the parser's own. Only their nesting is repeated here.
"""

from __future__ import annotations

import re
from typing import Literal, NamedTuple, assert_never

from cifc.ir import ast
from cifc.ir.source import Span
from cifc.passes.parse.declarations import IO_KEYWORDS, DeclarationParser
from cifc.passes.parse.lexer import END

_INDENTATION = re.compile(r"[ \t]*")

State = Literal[
    "predicate",  # the whole text is one
    "start",  # of a file, where its annotations stand
    "file",
    "group",
    "automaton",  # before its first location
    "location",
    "locations",  # after `location x;`
    "output",  # after a print or SVG declaration that follows the locations
    "function",
    "if",
    "else",
    "while",
]
IN_GROUP = ("file", "group")
AFTER_LOCATION = ("location", "locations", "output")
IN_FUNCTION = ("function", "if", "else", "while")


class Block(NamedTuple):
    """What is open between two parts. `start` is the position of its first token."""

    state: State
    start: int = 0
    outer: Block | None = None
    is_empty: bool = False

    def then(self, state: State, is_empty: bool = False) -> Block:
        return Block(state, self.start, self.outer, is_empty)


class OutlineParser(DeclarationParser):
    imports: dict[Span, ast.Import]

    def move(self, position: int) -> None:
        self.position, self.token, self.depth = position, self.texts[position], 0

    def starts_line(self, position: int) -> bool:
        gap = self.ends[position - 1] if position else 0, self.starts[position]
        return self.texts[position] == END or self.source.text.find("\n", *gap) >= 0

    def line(self, position: int) -> int:
        return self.source.position(self.starts[position])[0]

    def indentation(self, position: int) -> int:
        """That of the line of a token."""
        space = _INDENTATION.match(self.source.lines[self.line(position) - 1])
        return len(space[0].expandtabs(4)) if space else 0

    def part(self, block: Block) -> Block | None:
        """Read the next part. The result is what is then open, and None at the end of the text."""
        match block.state:
            case "predicate":
                self.only_predicate()
                return None
            case "start":
                self.annotations("@@")
                return block.then("file")
            case "file":
                return None if self.token == END else self._in_group(block)
            case "group":
                return block.outer if self.accept("end") else self._in_group(block)
            case "automaton" | "location" | "locations" | "output":
                return self._in_automaton(block)
            case "function" | "if" | "else" | "while":
                return self._in_function(block)
            case _:
                assert_never(block.state)

    def _in_group(self, block: Block) -> Block:
        marks, start = self.annotations(), self.position
        if self.starts_component():
            return Block(self.component_head()[0], start, block)
        if self.token == "func":
            self.function_head()
            return block if self.external() else Block("function", start, block, is_empty=True)
        for found in self.group_declaration(marks):
            if isinstance(found, ast.Import) and found.path and block.state == "file":
                self.imports[found.span] = found
        return block

    def _in_automaton(self, block: Block) -> Block | None:
        state = block.state
        if state == "location" and (block.is_empty or self.starts_element()):
            self.element()
            return block.then(state)
        if state in AFTER_LOCATION and self.accept("end"):
            return block.outer
        if state in AFTER_LOCATION and self.token in IO_KEYWORDS:
            self.io()
            return block.then("output")
        marks = () if state == "output" else self.annotations()
        if self.token == "location" and state != "output":
            self.location_name()
            if self.accept(";"):
                return block.then("locations")
            self.expect(":")
            return block.then("location", is_empty=True)
        if state in AFTER_LOCATION:
            raise self.expected("'location'" if marks else "an edge, a location or 'end'")
        self.automaton_declaration(marks)
        return block

    def _in_function(self, block: Block) -> Block | None:
        start, token, state = self.position, self.token, block.state
        if block.is_empty:
            if state == "function" and self.function_variables():
                return block
        elif self.accept("end"):
            return block.outer
        elif state == "if" and self.accept("else"):
            return block.then("else", is_empty=True)
        elif state == "if" and token == "elif":
            self._condition()
            return block.then("if", is_empty=True)
        if token in ("if", "while"):
            self._condition()
            return Block("if" if token == "if" else "while", start, block.then(state), True)
        self.statement()
        return block.then(state)

    def _condition(self) -> None:
        self.advance()
        self.expressions()
        self.expect(":")
