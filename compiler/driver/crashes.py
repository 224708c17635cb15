"""Where in its own source a plug-in crashed."""

import linecache
from traceback import walk_tb

from cifc.ir.source import Source, Span

_NOT_THE_PLUG_IN = ("cifc", "contextlib", "importlib")


def place_of(crash: BaseException) -> Span | None:
    """The innermost line in the package that cifc called, and not in what that called in turn."""
    if isinstance(crash, SyntaxError) and crash.filename and crash.lineno:
        return _line(crash.filename, crash.lineno)
    package = place = None
    for frame, line in walk_tb(crash.__traceback__):
        own = str(frame.f_globals.get("__name__")).partition(".")[0]
        if own == package or (package is None and own not in _NOT_THE_PLUG_IN):
            package, place = own, (frame.f_code.co_filename, line)
    if place is None:
        return None if crash.__cause__ is None else place_of(crash.__cause__)
    return _line(*place)


def _line(path: str, number: int) -> Span | None:
    linecache.checkcache(path)
    lines = linecache.getlines(path)
    if not 0 < number <= len(lines):
        return None
    line, start = lines[number - 1].rstrip(), sum(map(len, lines[: number - 1]))
    end = start + len(line)
    return Span(Source(path, "".join(lines)), end - len(line.lstrip()), end)
