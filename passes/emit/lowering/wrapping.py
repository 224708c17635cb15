"""Breaking long lines of output. TLC's parser takes time quadratic in the length of a line."""

from __future__ import annotations

import re
from collections.abc import Iterable

_WIDTH = 100
_WORD = re.compile(r'(?:"[^"]*"|\S)+')
_BULLETS = re.compile(r"(?: |/\\|\\/|::)*")
_CLAUSE_ENDS = ("&&", "||", "/\\", "\\/", ",", "->", "THEN")


def wrapped(lines: Iterable[str], comment: str, after: tuple[str, ...] = ("",)) -> str:
    """The text of a file. Strings stay whole, as does all from the sign `comment` on.

    A line breaks after a word with an ending in `after`: in as few brackets as it can, and best
    between clauses. The rest stands right of the line's bullets, as columns matter in TLA+.
    """
    result = []
    for line in "\n".join(lines).split("\n"):
        code, sign, remark = line.partition(comment)
        if len(code) > _WIDTH:
            code = _broken(code.rstrip(), after) + (" " if sign else "")
        result.append(code + sign + remark)
    return "\n".join(result) + "\n"


def _broken(line: str, after: tuple[str, ...]) -> str:
    text = _BULLETS.sub("", line, count=1)
    bullets = line.removesuffix(text)
    margin = " " * (len(bullets) + 2)
    rows: list[str] = []
    row: list[str] = []
    for word in _WORD.findall(text):
        while len(margin + " ".join([*row, word])) > _WIDTH and (cut := _best_cut(row, after)):
            rows.append(" ".join(row[:cut]))
            row = row[cut:]
        row.append(word)
    newline = " \\\n" if line.startswith("#define") else "\n"
    return bullets + (newline + margin).join([*rows, " ".join(row)])


def _best_cut(words: list[str], after: tuple[str, ...]) -> int:
    """How many of the words stay on their line; 0 if it cannot break."""
    cuts, depth = [], 0
    for count, word in enumerate(words, 1):
        depth += sum(map(word.count, "([{")) - sum(map(word.count, ")]}"))
        if word.endswith(after):
            cuts.append((-depth, word.endswith(_CLAUSE_ENDS), count))
    return max(cuts)[-1] if cuts else 0
