"""What to say about a syntax error, and where, given the repair that undoes it."""

from __future__ import annotations

import re
import unicodedata
from itertools import pairwise

from cifc.ir.diagnostics import CifError, Code, Diagnostic, Note
from cifc.ir.keywords import KEYWORDS
from cifc.ir.node import replace
from cifc.ir.source import Span
from cifc.passes.parse.cursor import Unexpected
from cifc.passes.parse.lexer import END
from cifc.passes.parse.outline import Block, OutlineParser
from cifc.passes.parse.repairs import ANY_NAME, Repair

_OPENERS = {")": ("(",), "]": ("[",), "}": ("{",), "end": ("if", "switch")}


def _error(message: str, span: Span, *notes: Note, code: Code = "syntax") -> Diagnostic:
    return Diagnostic("error", code, message, span, notes)


class Messages:
    def __init__(self, parser: OutlineParser) -> None:
        self._parser = parser
        self._misaligned: list[tuple[int, int]] = []  # where a block starts, and its `end`

    def closing(self, block: Block) -> None:
        """Remember a block whose `end` is indented as if it belonged to one further out."""
        parser, end = self._parser, self._parser.position
        is_written = parser.ends[end] > parser.starts[end] and parser.starts_line(end)
        if is_written and parser.indentation(end) < parser.indentation(block.start):
            self._misaligned.append((block.start, end))

    def describe(
        self, failure: CifError, repair: Repair | None, start: int, block: Block
    ) -> Diagnostic:
        """The parser is where it raised `failure`, in the part that begins at `start`."""
        if repair and repair.advice:
            if repair.inserted == ("end",) and not repair.removed:
                return self._missing_end(repair.position, start, block)
            at_end = self._parser.texts[repair.position] == END
            notes = [Note(self._parser.here(), "the file ends here")] if at_end else []
            return _error(repair.advice, self._place(repair), *notes)
        if not isinstance(failure, Unexpected):
            return failure.diagnostics[0]
        return self._malformed() or self._unexpected(failure, repair, start)

    def _token(self, position: int, count: int = 1) -> Span:
        parser = self._parser
        return Span(parser.source, parser.starts[position], parser.ends[position + count - 1])

    def _place(self, repair: Repair) -> Span:
        if repair.inserted in ((";",), (":",)) and not repair.removed:
            before = self._token(repair.position - 1)
            return before._replace(start=before.end)
        return self._token(repair.position, repair.removed or 1)

    def _unexpected(self, failure: Unexpected, repair: Repair | None, start: int) -> Diagnostic:
        parser, found = self._parser, failure.diagnostics[0]
        position, token = parser.position, parser.token
        opener = self._opener(failure.wanted.strip("'"), start)
        notes = [Note(self._token(opener), "this is still open")] if opener is not None else []
        if repair and parser.line(repair.position) != parser.line(position):
            notes = [Note(parser.here(), found.message)]
            message = f"something is wrong at '{parser.texts[repair.position][:40]}'"
            return _error(message + "; it shows only further on", self._place(repair), *notes)
        # A keyword that is lacking would start the next line; anything else would end this one.
        lacks_ending = repair and not repair.removed and repair.inserted[0] not in KEYWORDS
        if position > start and parser.starts_line(position) and (lacks_ending or token == END):
            notes += [Note(parser.here(), "the file ends here")] if token == END else []
            return _error(
                f"expected {failure.wanted} after this", parser.since(position - 1), *notes
            )
        message = found.message
        as_name = repair == Repair(position, 1, (ANY_NAME,))
        if token in KEYWORDS and (as_name or (not repair and failure.wanted == "a name")):
            message += f"; to use this keyword as a name, write '${token}'"
        return replace(found, message=message, notes=tuple(notes))

    def _opener(self, closer: str, start: int) -> int | None:
        """The bracket, `if` or `switch` in this part that still lacks `closer`."""
        depth = 0
        for position in reversed(range(start, self._parser.position)) if closer in _OPENERS else ():
            token = self._parser.texts[position]
            depth += (token == closer) - (token in _OPENERS[closer])
            if depth < 0:
                return position
        return None

    def _missing_end(self, position: int, start: int, block: Block) -> Diagnostic:
        texts = self._parser.texts
        at_end = texts[position] == END
        note = Note(
            self._token(position), "the file ends here" if at_end else "it must end before this"
        )
        opener = self._opener("end", start) if position > start else None
        if opener is None:
            opener = block.start
            while self._misaligned and self._misaligned[-1][0] > block.start:
                opener, end = self._misaligned.pop()  # the one that closed first is to blame
                note = Note(self._token(end), "by its indentation, this closes what is around it")
        if texts[opener] in ("if", "switch", "while"):
            message = f"this '{texts[opener]}' has no 'end'"
            inside = texts[opener:position]
            if ("else", "if") in pairwise(inside):
                message += "; 'else if' needs one for each 'if', and 'elif' does not"
            return _error(message, self._token(opener), note)
        if texts[opener] == "func":
            return _error("this function has no 'end'", self._token(opener), note)
        name = next((p for p in range(opener, position) if texts[p] in self._parser.names), opener)
        return _error(f"'{texts[name]}' has no 'end'", self._token(name), note)

    def _malformed(self) -> Diagnostic | None:
        """The error for a token that is none of CIF's."""
        token, span = self._parser.token, self._parser.here()
        if token.startswith("/*"):
            return _error("this comment has no '*/'", span._replace(end=span.start + 2))
        is_plain = token.isascii() and token.isprintable()
        if len(token) != 1 or (is_plain and token not in "#%&`\\|$"):
            return None
        name = unicodedata.name(token, "control character").lower()
        if token.isspace() or "space" in name:
            advice = "replace it with a plain space"
        elif "quotation" in name:
            advice = 'a string stands between straight quotes (")'
        else:
            advice = "it may stand only in a comment or a string"
        what = f"'{token}'" if is_plain else f"U+{ord(token):04X}"
        return _error(f"{what} ({name}) is not part of CIF; {advice}", span, code="bad-character")


def other_language(text: str) -> str | None:
    code = re.sub(r'//[^\n]*|"[^"\n]*"', "", text)
    if re.search(r"(?m)^data_\S", code) and re.search(r"(?m)^[ \t]*(loop_|_[A-Za-z])", code):
        return (
            "this is a Crystallographic Information File; cifc reads the other CIF, "
            "the automata language of Eclipse ESCET"
        )
    if re.search(r"(?m)^[ \t]*(model|automaton)\b", code) and re.search(r"(?<!\|)\|[\[(]", code):
        return "this model is in the syntax of CIF 1 or CIF 2; cifc reads CIF 3"
    return None
