"""The words that CIF 3 reserves, and keeping other text from becoming code."""

import re
from functools import lru_cache

from cifc.ir.typing_rules import STANDARD_FUNCTIONS

KEYWORDS = STANDARD_FUNCTIONS | {
    "alg", "alphabet", "and", "any", "attr", "automaton", "bool", "break", "case", "const", "cont",
    "continue", "controllable", "def", "der", "dict", "disables", "disc", "dist", "div", "do",
    "edge", "elif", "else", "end", "enum", "equation", "event", "false", "file", "final", "for",
    "func", "goto", "group", "id", "if", "import", "in", "initial", "input", "int", "invariant",
    "list", "location", "marked", "mod", "monitor", "namespace", "needs", "not", "now", "or",
    "plant", "post", "pre", "print", "printfile", "real", "requirement", "return", "sample", "self",
    "set", "string", "sub", "supervisor", "svgcopy", "svgfile", "svgin", "svgmove", "svgout",
    "switch", "tau", "text", "time", "to", "true", "tuple", "type", "uncontrollable", "urgent",
    "value", "void", "when", "while",
}  # fmt: skip


@lru_cache(maxsize=4096)
def escaped(name: str) -> str:
    """A name, with or without dots, as it is written in CIF: with `$` before each keyword."""
    if name.startswith("^"):
        return "^" + escaped(name[1:])
    parts = name.split(".")
    if KEYWORDS.isdisjoint(parts):
        return name
    return ".".join(["$" + part if part in KEYWORDS else part for part in parts])


def escet_order(name: str) -> tuple[str, str]:
    """The key by which ESCET sorts absolute names, which are without `$`.

    Letter case only breaks ties. Every order of names that decides how a model runs is this one.
    """
    return name.lower(), name


def harmless(text: str) -> str:
    """Text that stays text in a comment or string of any target, and in a C format."""
    return re.sub(r"[^A-Za-z0-9_ .,:;-]", "_", text)[:400]
