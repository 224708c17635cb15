"""Tokens. A token is its text; one that is malformed is reported when the parser reaches it."""

from __future__ import annotations

import re
from itertools import accumulate
from typing import NamedTuple

from cifc.ir.diagnostics import CifError, error
from cifc.ir.keywords import KEYWORDS
from cifc.ir.source import Span

_IDENTIFIER = r"\$?[A-Za-z_]\w*"
_NAME = re.compile(rf"[.^]?{_IDENTIFIER}(?:\.{_IDENTIFIER})*", re.ASCII)
_TOKEN = re.compile(
    rf"""( (?: [ \t\n]+ | //[^\n]* | /\*.*?\*/ )*+ )
         ( {_NAME.pattern}
         | :=|\.\.|<=>|<=|>=|!=|=>|\^\+|\|\|
         | \d+ (?:\.\d+)? (?:[eE][-+]?\d+)?
         | " (?: [^\\"\n] | \\[^\n] )*+ "?
         | @@? [A-Za-z_]\w* (?: :[A-Za-z_]\w* )*
         | /\*.* | . | \Z )""",
    re.ASCII | re.DOTALL | re.VERBOSE,
)

END = ""


class Tokens(NamedTuple):
    """`names` maps each token that is a name to that name without `$`."""

    texts: list[str]
    starts: list[int]
    ends: list[int]
    names: dict[str, str]


def tokenize(text: str) -> Tokens:
    pieces = _TOKEN.split(text)  # for each token: nothing, the space before it, and itself
    pieces += "", END
    offsets = list(accumulate(map(len, pieces)))
    texts = pieces[2::3]
    names = {t: t.replace("$", "") for t in set(texts) - KEYWORDS if _NAME.fullmatch(t)}
    return Tokens(texts, offsets[1::3], offsets[2::3], names)


def malformed(token: str, span: Span) -> CifError | None:
    """The error for a token that is none of CIF's, or for a file in another language."""
    if message := _other_language(span.source.text):
        return error("not-cif", message, span)
    if token.startswith("/*"):
        return error("syntax", "this comment has no '*/'", span._replace(end=span.start + 2))
    if len(token) != 1 or (token.isascii() and token.isprintable() and token not in "#%&`\\|$"):
        return None
    import unicodedata

    name = unicodedata.name(token, "control character").lower()
    if token.isspace() or "space" in name:
        advice = "replace it with a plain space"
    elif "quotation" in name:
        advice = 'a string stands between straight quotes (")'
    else:
        advice = "it may stand only in a comment or a string"
    what = f"'{token}'" if token.isascii() and token.isprintable() else f"U+{ord(token):04X}"
    return error("bad-character", f"{what} ({name}) is not part of CIF; {advice}", span)


def _other_language(text: str) -> str | None:
    code = re.sub(r'//[^\n]*|"[^"\n]*"', "", text)
    if re.search(r"(?m)^data_\S", code) and re.search(r"(?m)^[ \t]*(loop_|_[A-Za-z])", code):
        return (
            "this is a Crystallographic Information File; cifc reads the other CIF, "
            "the automata language of Eclipse ESCET"
        )
    if re.search(r"(?m)^[ \t]*(model|automaton)\b", code) and re.search(r"(?<!\|)\|[\[(]", code):
        return "this model is in the syntax of CIF 1 or CIF 2; cifc reads CIF 3"
    return None
