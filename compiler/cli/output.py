"""Writing results, so that a failed run leaves the old files as they were."""

from __future__ import annotations

import errno
import os
import stat
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import IO, TextIO

from cifc.compiler.cli.diagnostics import printable
from cifc.ir.diagnostics import CifError, error

Content = str | Iterable[str]

_STANDARD_OUTPUT = (None, "-", "/dev/stdout")


def is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


def has_colour(stream: TextIO) -> bool:
    return is_terminal(stream) and not os.environ.get("NO_COLOR")


def safe_for(stream: IO[str], text: str) -> str:
    """A model's text cannot control a terminal."""
    if not stream.isatty():
        return text
    return "\n".join([printable(line.expandtabs()) for line in text.split("\n")])


def write_styled(stream: TextIO, pieces: Iterable[tuple[str, str]]) -> None:
    """Texts, each with the style that it has on a terminal."""
    if has_colour(stream):
        from cifc.compiler.cli.terminal import draw

        draw(stream, pieces)
    else:
        stream.write("".join([text for text, _ in pieces]))


def is_closed_pipe(problem: OSError) -> bool:
    """For a write to a standard stream. Windows calls it an invalid argument."""
    return problem.errno in (errno.EPIPE, errno.EINVAL) and problem.filename is None


def is_file(path: str) -> bool:
    """Whether the path is, or would become, a regular file."""
    if path in _STANDARD_OUTPUT or not os.path.basename(path):
        return False
    return os.path.isfile(path) or not os.path.exists(path)


def write_code(path: str | None, text: str, suffix: str) -> None:
    """As `write_result`, but highlighted on a terminal. `suffix` tells the language."""
    if path in _STANDARD_OUTPUT:
        text = safe_for(sys.stdout, text)
    if path in _STANDARD_OUTPUT and has_colour(sys.stdout):
        from cifc.compiler.cli.terminal import draw, highlighted

        draw(sys.stdout, highlighted(text, suffix))
    else:
        write_result(path, text)


def write_result(path: str | None, text: str) -> None:
    if path is None or path in _STANDARD_OUTPUT:
        sys.stdout.write(text)
    else:
        write_files({path: text})


def write_files(files: Mapping[str, Content | bytes]) -> None:
    """Write all beside their places first, and only then put them there."""
    staged: dict[str, str] = {}
    path = ""
    try:
        for path, content in files.items():
            if not os.path.basename(path) or (os.path.exists(path) and not os.path.isfile(path)):
                _write(path, "w", content)  # a device or a pipe; a folder fails
                continue
            target = os.path.realpath(path)
            draft = os.path.join(os.path.dirname(target), f".cifc-{os.urandom(6).hex()}")
            staged[draft] = target
            _write(draft, "x", content)
            if os.path.exists(target):
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
        for draft, path in staged.items():
            os.replace(draft, path)
    except BrokenPipeError:
        raise
    except OSError as problem:
        raise _unwritable(path, problem) from None
    finally:
        for draft in staged:
            with suppress(OSError):
                os.unlink(draft)


def make_folder(path: str) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as problem:
        raise _unwritable(path, problem) from None


def _unwritable(path: str, problem: OSError) -> CifError:
    reason = (problem.strerror or str(problem)).lower()
    return error("unwritable-file", f"cannot write '{path}': {reason}", None)


def _write(path: str, mode: str, content: Content | bytes) -> None:
    if isinstance(content, bytes):
        with open(path, mode + "b") as binary:
            binary.write(content)
        return
    with open(path, mode, encoding="utf-8", errors="backslashreplace", newline="\n") as stream:
        pieces = [content] if isinstance(content, str) else content
        if stream.isatty():
            pieces = (safe_for(stream, piece) for piece in pieces)
        stream.writelines(pieces)
