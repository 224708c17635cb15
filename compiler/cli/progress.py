"""A line on the terminal that shows how far a long command has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from cifc.compiler.cli.console import Console
from cifc.compiler.cli.diagnostics import printable
from cifc.compiler.cli.output import is_terminal

_FIRST_AFTER = 0.5


@contextmanager
def progress_line(console: Console) -> Iterator[Callable[[str], None]]:
    """Give a function that replaces the line's text. The line is erased at the end.

    Nothing is written in a pipe, beside JSON diagnostics, or by a command that is soon done.
    """
    wanted = is_terminal(sys.stderr) and not console.is_json
    due, line = time.monotonic() + _FIRST_AFTER, None

    def show(text: str) -> None:
        nonlocal line
        if wanted and time.monotonic() >= due:
            from cifc.compiler.cli.terminal import ProgressLine

            line = line or started.enter_context(ProgressLine())
            line.show(printable(text))

    with ExitStack() as started:
        yield show
