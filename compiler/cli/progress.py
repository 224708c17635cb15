"""A line on the terminal that shows how far a long command has come."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cifc.compiler.cli.console import Console
from cifc.compiler.cli.diagnostics import printable

_FIRST_AFTER = 0.5
_THEN_EVERY = 0.1
_ERASE = "\r\x1b[K"


@contextmanager
def progress_line(console: Console) -> Iterator[Callable[[str], None]]:
    """Give a function that replaces the line's text. The line is erased at the end.

    Nothing is written in a pipe, beside JSON diagnostics, or by a command that is soon done.
    """
    if console.is_json or not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield lambda _: None
        return
    due, shown = time.monotonic() + _FIRST_AFTER, False

    def show(text: str) -> None:
        nonlocal due, shown
        if (now := time.monotonic()) >= due:
            due, shown = now + _THEN_EVERY, True
            sys.stderr.write(_ERASE + printable(text)[: _columns() - 1])
            sys.stderr.flush()

    try:
        yield show
    finally:
        if shown:
            sys.stderr.write(_ERASE)
            sys.stderr.flush()


def _columns() -> int:
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except OSError:
        return 80
