"""All drawing on a terminal. Import it only where there is one: rich is slow to load."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TextIO

from rich.console import Console
from rich.live import Live
from rich.segment import Segment, Segments
from rich.spinner import Spinner
from rich.style import Style
from rich.table import Table
from rich.text import Text

from cifc.compiler.inspection.syntax import SORTS, syntax_of

_STYLES = {
    "error": "bold red",
    "warning": "bold yellow",
    "note": "bold cyan",
    "comment": "dim",
    "string": "green",
    "arrow": "bold yellow",
    "word": "magenta",
    "number": "cyan",
}


def draw(stream: TextIO, pieces: Iterable[tuple[str, str]]) -> None:
    """Each text in its style, which is one of the above, one of rich's, or empty."""
    segments = [Segment(text, Style.parse(_STYLES.get(style, style))) for text, style in pieces]
    Console(file=stream, no_color=False).print(Segments(segments), crop=False)


def highlighted(text: str, suffix: str) -> Iterator[tuple[str, str]]:
    syntax, end = syntax_of(suffix), 0
    for token in re.finditer(syntax.pattern, text):
        sort = SORTS[(token.lastindex or 0) - 1]
        if sort != "word" or token[0] in syntax.keywords:
            yield from ((text[end : token.start()], ""), (token[0], sort))
            end = token.end()
    yield text[end:], ""


def draw_table(
    stream: TextIO, heads: Sequence[str], rows: list[list[str]], numeric: list[bool]
) -> None:
    table = Table(box=None, pad_edge=False)
    for head, right in zip(heads, numeric, strict=True):
        style = "" if table.columns else "cyan"
        table.add_column(head, justify="right" if right else "left", style=style, overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    Console(file=stream, no_color=False).print(table)


class ProgressLine(Live):
    """A spinner with a text, on standard error. It is erased when it stops."""

    def __init__(self) -> None:
        self._spinner = Spinner("line")
        console = Console(stderr=True)
        super().__init__(self._spinner, console=console, transient=True, redirect_stdout=False)

    def __enter__(self) -> "ProgressLine":
        self.start()
        self.console.show_cursor()  # a run that is killed could not bring it back
        return self

    def show(self, text: str) -> None:
        self._spinner.update(text=Text(text))
