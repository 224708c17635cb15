"""Tokens. A token is its text; one that is malformed is reported when the parser reaches it."""

import re
from itertools import accumulate
from operator import sub

from cifc.ir.keywords import KEYWORDS

_SPACE = r"[ \t\n]*+"
_COMMENTS = rf"(?: (?: //[^\n]* | /\*.*?\*/ ) {_SPACE} )*+"
_NAME = r"[A-Za-z_]\w*+ (?: \.\$?[A-Za-z_]\w*+ )*+"
_FLAGS = re.ASCII | re.DOTALL | re.VERBOSE

# A token with the space and the comments before it. The commonest tokens are tried first.
_PIECE = re.compile(
    rf"""{_SPACE} (?: {_NAME} | [;,()] | {_COMMENTS}
         (?: [.^]? \$? {_NAME}
         | :=|\.\.|<=>|<=|>=|!=|=>|\^\+|\|\|
         | \d+ (?:\.\d+)? (?:[eE][-+]?\d+)?
         | " (?: [^\\"\n] | \\[^\n] )*+ "?
         | @@? [A-Za-z_]\w* (?: :[A-Za-z_]\w* )*
         | /\*.* | . | \Z ))""",
    _FLAGS,
)
_LEADING_COMMENTS = re.compile(_COMMENTS, _FLAGS)
_LETTERS = frozenset("_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ")

END = ""
LOOKAHEAD = 5
"""So many times `END` follows the last token, so that the parser can look ahead unchecked."""


def tokenize(text: str) -> tuple[list[str], list[int], list[int], dict[str, str]]:
    """The tokens, their starts, their ends, and for each that is a name, that name without `$`.

    Python runs once for each different piece; the loops over all of them are built in.
    """
    pieces = _PIECE.findall(text)
    pieces += [END] * LOOKAHEAD
    tokens = {piece: piece.lstrip(" \t\n") for piece in set(pieces)}
    names = {}
    for piece, token in tokens.items():
        if token[:1] == "/" and (comments := _LEADING_COMMENTS.match(token)):
            token = tokens[piece] = token[comments.end() :]
        if token not in KEYWORDS and token.lstrip(".^$")[:1] in _LETTERS:
            names[token] = token.replace("$", "")
    texts = list(map(tokens.__getitem__, pieces))
    ends = list(accumulate(map(len, pieces)))
    del pieces
    return texts, list(map(sub, ends, map(len, texts))), ends, names
