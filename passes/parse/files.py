"""Finding files and decoding them, however they were saved."""

from __future__ import annotations

import codecs
import os
import sys
from typing import BinaryIO

from cifc.ir import ast, limits
from cifc.ir.diagnostics import Warn, error, warning
from cifc.ir.source import Source, Span

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_IGNORE_CASE = ("darwin", "win32")  # as their file systems do by default
_JSON_BYTES = 64 * limits.FILE_BYTES  # a stage is far larger than its source


def make_source(path: str, text: str, imported_at: Span | None = None) -> Source:
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    return Source(path, text, imported_at)


def is_json(text: str) -> bool:
    """No CIF model starts with a brace."""
    return text[:1000].lstrip().startswith("{")


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return (encoding,)
    if len(data) > 1 and 0 in data[:2]:
        return ("utf-16-be" if data[0] == 0 else "utf-16-le",)
    return "utf-8", "cp1252"


def _start_of(path: str) -> Span:
    return Span(Source(path, ""), 0, 0)


def read_stream(stream: BinaryIO, path: str, imported_at: Span | None = None) -> Source:
    place = imported_at or _start_of(path)
    data = stream.read(limits.FILE_BYTES + 1)
    limit = limits.FILE_BYTES
    if len(data) > limit and is_json(data[:1000].decode("latin-1")):
        data, limit = data + stream.read(_JSON_BYTES), _JSON_BYTES
    if len(data) > limit:
        raise limits.exceeded(f"the size in bytes of '{path}'", limit, place)
    data = data.removeprefix(codecs.BOM_UTF8)
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return make_source(path, text, imported_at)
    raise error("encoding", f"'{path}' is not text in UTF-8, UTF-16 or Windows-1252", place)


def read_source(path: str, imported_at: Span | None = None) -> Source:
    try:
        with open(path, "rb") as stream:
            return read_stream(stream, path, imported_at)
    except (OSError, ValueError) as problem:
        reason = str(getattr(problem, "strerror", None) or problem).lower()
        place = imported_at or _start_of(path)
        raise error("unreadable-file", f"cannot read '{path}': {reason}", place) from None


def file_identity(path: str) -> object:
    """A value that is equal for two paths of one file, whether that exists yet or not.

    Resolving links is not enough, since macOS keeps the letter case that it is given.
    """
    real = os.path.realpath(path)
    folder, name = os.path.split(real)
    around = _number(folder)
    if around is None:
        return os.path.normcase(real)
    return around, _number(real) or (name.casefold() if sys.platform in _IGNORE_CASE else name)


def _number(path: str) -> tuple[int, int] | None:
    """None if there is no such file, or if its file system does not number files."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else None


def _ignoring_case(path: str) -> list[str]:
    if not path or os.path.exists(path):
        return [path]
    parent, name = os.path.split(path)
    if parent == path:
        return []
    return [
        os.path.join(folder, entry)
        for folder in _ignoring_case(parent)
        if os.path.isdir(folder or ".") and os.access(folder or ".", os.R_OK)
        for entry in sorted(os.listdir(folder or "."))
        if entry.casefold() == name.casefold()
    ]


def find_import(wanted: ast.Import, warn: Warn) -> str:
    """The path of an imported file. Projects from Windows may get its letter case wrong."""
    folder = os.path.dirname(wanted.span.source.path)
    path = os.path.normpath(os.path.join(folder, wanted.path.replace("\\", "/")))
    match _ignoring_case(path):
        case [found] if found != path:
            message = f"'{wanted.path}' is read as '{found}', which differs in letter case"
            warn(warning("import-case", message, wanted.span))
            return found
        case [first, second, *_]:
            message = f"'{wanted.path}' could be '{first}' or '{second}'; correct its letter case"
            raise error("import-case", message, wanted.span)
    return path
