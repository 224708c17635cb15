"""Source files, and the places in them that every stage remembers."""

import os
import re
from bisect import bisect_right
from functools import cached_property
from importlib import import_module
from typing import NamedTuple

__all__ = ["Source", "Span"]


class Source:
    """The decoded text of one file, with `\\n` for every line end."""

    def __init__(self, path: str, text: str, imported_at: "Span | None" = None) -> None:
        self.path = path
        self.text = text
        self.imported_at = imported_at

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Source) and (self.path, self.text) == (other.path, other.text)

    def __hash__(self) -> int:
        return hash(self.path)

    def __repr__(self) -> str:
        return f"<Source {self.path}>"

    @classmethod
    def __get_pydantic_core_schema__(cls, source: object, handler: object) -> object:
        return import_module("cifc.ir.json.pydantic_types").source_schema()

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *[line_end.end() for line_end in re.finditer("\n", self.text)]]

    @cached_property
    def _of_file(self) -> str:
        """What follows a line number in a comment, such as ` of lib.cif`.

        Nothing for a model of one file. A file outside the main one's folder gets its own too.
        """
        main = self
        while main.imported_at:
            main = main.imported_at.source
        if main is self and not ("import" in self.text and re.search(r'import\s*"', self.text)):
            return ""
        folder, name = os.path.split(os.path.abspath(self.path))
        # The folder of the main file, and those around it, may be renamed when the model is moved.
        is_around = os.path.abspath(main.path).startswith(os.path.join(folder, ""))
        names = [name] if is_around else [name, os.path.basename(folder)]
        return " of " + " in ".join([re.sub(r"[^A-Za-z0-9_.-]", "_", each) for each in names])

    def position(self, offset: int) -> tuple[int, int]:
        """The line and column of a character, both from 1."""
        line = bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1


class Span(NamedTuple):
    """The characters from `start` up to `end` of a source."""

    source: Source
    start: int
    end: int

    @classmethod
    def __get_pydantic_core_schema__(cls, source: object, handler: object) -> object:
        return import_module("cifc.ir.json.pydantic_types").span_schema()

    @property
    def line(self) -> int:
        return bisect_right(self.source._line_starts, self.start)

    @property
    def column(self) -> int:
        return self.source.position(self.start)[1]

    def __str__(self) -> str:
        return f"{self.source.path}:{self.line}:{self.column}"
