"""Names for a target: legal there, distinct, and as close to the modeller's as they can be."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Iterable

from cifc.ir.keywords import harmless
from cifc.ir.source import Span

__all__ = ["NameTable", "flat", "harmless", "identifier"]

_ILLEGAL = re.compile(r"[^A-Za-z0-9_]")
_LONGEST = 100


def flat(name: str) -> str:
    """An absolute name as one identifier: `gate.n` is `gate_n`."""
    text = _ILLEGAL.sub("_", name)
    return "_" + text if text[:1].isdigit() or not text else text


class NameTable:
    """Gives each key a name of its own, and never one of the `reserved` words."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self.taken = set(reserved)
        self._names: dict[Hashable, str] = {}
        self._suffixes: dict[str, int] = {}

    def __contains__(self, key: Hashable) -> bool:
        return key in self._names

    def __getitem__(self, key: Hashable) -> str:
        return self._names[key]

    def claim(self, key: Hashable, wanted: str) -> str:
        """The name of `key`. The first time, that is `flat(wanted)`, numbered if it is taken."""
        if key not in self._names:
            self._names[key] = self.fresh(wanted)
        return self._names[key]

    def fresh(self, wanted: str) -> str:
        name = stem = flat(wanted)
        while name in self.taken:
            self._suffixes[stem] = self._suffixes.get(stem, 1) + 1
            name = f"{stem}_{self._suffixes[stem]}"
        self.taken.add(name)
        return name


def identifier(name: str) -> str:
    """`flat(name)` for a strict target: it starts with a letter, and is not very long."""
    text = flat(name)[:_LONGEST]
    return text if text[0].isalpha() else "x" + text


def file_of(span: Span) -> str:
    """The name of the file, safe in a comment or string."""
    return harmless(os.path.basename(span.source.path))


def place(span: Span) -> str:
    return f"{file_of(span)}:{span.line}"
