"""The tokens worth a colour, for the terminal and for the report.

The patterns stay within the syntax that Python and JavaScript share.
"""

from __future__ import annotations

from typing import NamedTuple

from cifc.ir.keywords import KEYWORDS

SORTS = ("comment", "string", "arrow", "word", "number")

_CORE = {"choose", "sync", "system", "var", "where"}
_DUMPS = {"action", "edges", "frame", "kind", "pointer", "state", "stays", "synchronizing"}
_CIF = KEYWORDS | _CORE
_KEYWORDS = {
    ".cif": _CIF,
    ".txt": _CIF | _DUMPS | {"cell", "step", "table", "vector"},
    ".json": {"false", "null", "true"},
    ".dot": {"digraph", "edge", "graph", "node", "subgraph"},
    ".pml": {
        "active", "assert", "atomic", "bit", "bool", "break", "byte", "d_step", "define", "do",
        "else", "false", "fi", "goto", "hidden", "if", "init", "inline", "int", "mtype", "od",
        "printf", "proctype", "select", "short", "skip", "true", "typedef",
    },
    ".c": {
        "bool", "break", "case", "char", "const", "default", "define", "double", "else", "endif",
        "enum", "false", "for", "if", "ifdef", "ifndef", "include", "int", "return", "static",
        "struct", "switch", "true", "typedef", "void", "while",
    },
    ".tla": {
        "BOOLEAN", "CASE", "CHOOSE", "DOMAIN", "ELSE", "ENABLED", "EXCEPT", "EXTENDS", "FALSE",
        "IF", "IN", "LET", "MODULE", "OTHER", "RECURSIVE", "THEN", "TRUE", "UNCHANGED", "VARIABLE",
        "VARIABLES",
    },
    ".smt2": {
        "Bool", "Int", "and", "assert", "const", "declare", "define", "distinct", "exists", "false",
        "fun", "ite", "let", "not", "or", "true",
    },
    ".mcrl2": {
        "Bool", "Int", "List", "Nat", "act", "delta", "eqn", "false", "if", "init", "map", "proc",
        "sort", "struct", "sum", "tau", "true", "var",
    },
}  # fmt: skip
_COMMENTS = {".tla": r"\\\*.*|\(\*[\s\S]*?\*\)", ".smt2": ";.*", ".mcrl2": "%.*"}


class Syntax(NamedTuple):
    """`pattern` has a group for each of `SORTS`. A `word` has a colour if it is a keyword."""

    pattern: str
    keywords: frozenset[str]


def syntax_of(suffix: str) -> Syntax:
    """Of the files with this suffix. A dump has `.txt`."""
    groups = (
        _COMMENTS.get(suffix, r"//.*|/\*[\s\S]*?\*/"),
        r'"(?:[^"\\\n]|\\.)*"?',
        r"--[^\s-]+-->|~~>",
        r"[$A-Za-z_][\w$.#]*",
        r"\d+(?:\.\d+)?(?:[eE][-+]?\d+)?",
    )
    pattern = "|".join(f"({group})" for group in groups)
    return Syntax(pattern, frozenset(_KEYWORDS.get(suffix, ())))
