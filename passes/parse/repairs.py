"""Small changes to the tokens that might undo a syntax error, the likeliest first."""

from __future__ import annotations

from collections.abc import Iterator
from difflib import get_close_matches
from typing import NamedTuple

from cifc.ir.keywords import KEYWORDS
from cifc.ir.typing_rules import STANDARD_FUNCTIONS
from cifc.passes.parse.expressions import TYPES
from cifc.passes.parse.lexer import END
from cifc.passes.parse.outline import AFTER_LOCATION, IN_GROUP, Block, OutlineParser

ANY_NAME = "_"
_WINDOW = 5  # how many tokens before the error its cause is looked for
_FAR_WINDOW = 60  # and how many, if it is the first token of a line

# What other languages write, the tokens that CIF has for it, and the advice.
_HABITS = (
    ("===", "=", "CIF compares with '=', not '==='"),
    ("==", "=", "CIF writes '=', not '=='"),
    ("==", ":=", "an assignment is written with ':=', not '=='"),
    ("!==", "!=", "CIF writes '!=', not '!=='"),
    ("<>", "!=", "CIF writes '!=', not '<>'"),
    ("~=", "!=", "CIF writes '!=', not '~='"),
    ("=<", "<=", "CIF writes '<=', not '=<'"),
    ("&&", "and", "CIF writes 'and', not '&&'"),
    ("&", "and", "CIF writes 'and', not '&'"),
    ("||", "or", "CIF writes 'or', not '||'"),
    ("|", "or", "CIF writes 'or', not '|'"),
    ("!", "not", "CIF writes 'not', not '!'"),
    ("~", "not", "CIF writes 'not', not '~'"),
    ("%", "mod", "CIF writes 'mod', not '%'"),
    ("->", "goto", "CIF writes 'goto' before the target of an edge, not '->'"),
    ("->", "=>", "CIF writes '=>' for an implication, not '->'"),
    ("=", ":=", "an assignment is written with ':=', not '='"),
    (":=", "=", "write '=' here; ':=' is only for assignments, as after 'do'"),
    ("+=", ":=", "CIF has no '+='; write 'x := x + ...'"),
    ("-=", ":=", "CIF has no '-='; write 'x := x - ...'"),
    ("++", ":= 1", "CIF has no '++'; write 'x := x + 1'"),
    ("--", ":= 1", "CIF has no '--'; write 'x := x - 1'"),
    ("then", ":", "CIF writes ':' after a condition, not 'then'"),
    ("else:", "else", "no ':' follows 'else'"),
    ("elseif", "elif", "CIF writes 'elif', not 'elseif'"),
    ("endif", "end", "CIF writes 'end', not 'endif'"),
    ("end;", "end", "no ';' follows this 'end'"),
    ("{", ":", "a block starts with ':' and closes with 'end', without braces"),
    ("}", "end", "a block closes with 'end', not '}'"),
)
_CLAUSES = ("when", "now", "do", "where", "goto")
_VARIABLES = ("disc", "const", "alg", "input")
_DECLARATIONS = {
    *_VARIABLES, "cont", "event", "controllable", "uncontrollable", "type", "enum", "alphabet",
    "monitor",
}  # fmt: skip
_SPELLINGS = sorted(KEYWORDS - STANDARD_FUNCTIONS)

# One token of each kind that the grammar tells apart.
_SAMPLES = (
    ANY_NAME, ";", ":", ",", ")", "]", "}", "+", "=", ":=", "..", "(", "[", "{", "edge", "location",
    "when", "do", "goto", "plant", "automaton", "group", "def", "event", "disc", "alg", "const",
    "cont", "enum", "type", "invariant", "initial", "equation", "needs", "if", "elif", "else",
    "switch", "case", "end", "int", "list", "tuple", "func", "return", "while", "in", "<", ">",
    '""', "import", "print", "svgout", "svgin", "id", "text", "attr", "value",
)  # fmt: skip


class Repair(NamedTuple):
    """Put `inserted` in place of `removed` tokens. One without `advice` is a mere guess."""

    position: int
    removed: int
    inserted: tuple[str, ...]
    advice: str = ""


def repairs(parser: OutlineParser, start: int, block: Block) -> Iterator[Repair]:
    """For an error at the parser's position, in the part that begins at `start`."""
    position = parser.position
    window = [*range(position, max(position - _WINDOW, -1), -1)]
    earlier = range(window[-1] - 1, max(position - _FAR_WINDOW, -1), -1)
    window += [near for near in earlier if near == start or parser.starts_line(near)][:3]
    yield from _habits(parser, position)
    yield from _habits(parser, position - 1) if position else ()
    yield from _empty_location(parser)
    if position > start and parser.starts_line(position):
        yield Repair(position, 0, (":",), "missing ':' at the end of this line")
        yield Repair(position, 0, (";",), "missing ';' at the end of this line")
    yield from _missing_end(parser, start, block)
    for near in window:
        yield from _misspelt(parser, near)
    yield from _incomplete_declaration(parser, start, block)
    yield from _misplaced(parser, start, block)
    if parser.texts[start] != END and _may_close(parser, start, block):
        yield Repair(start, 1, ("end",))
    for near in window:
        yield from _guesses(parser, near)


def _habits(parser: OutlineParser, position: int) -> Iterator[Repair]:
    text, offset = parser.source.text, parser.starts[position]
    for habit, spelling, advice in _HABITS:
        if text.startswith(habit, offset):
            ends = parser.ends[position : position + len(habit)]
            if offset + len(habit) in ends:
                count = ends.index(offset + len(habit)) + 1
                yield Repair(position, count, tuple(spelling.split()), advice)
    if parser.texts[position] == "#":
        after = position + 1
        while not parser.starts_line(after):
            after += 1
        yield Repair(position, after - position, (), "a comment starts with '//', not '#'")


def _empty_location(parser: OutlineParser) -> Iterator[Repair]:
    position = parser.position
    before = parser.texts[max(position - 3, 0) : position]
    if parser.token in ("location", "end") and before[-1:] == [":"] and "location" in before:
        yield Repair(position - 1, 1, (";",), "an empty location ends in ';', not ':'")


def _missing_end(parser: OutlineParser, start: int, block: Block) -> Iterator[Repair]:
    """Before a part that is not indented as the block's own are, or inside a part."""
    if _may_close(parser, start, block):
        yield Repair(start, 0, ("end",), "has no 'end'")
    if parser.position > start:
        yield Repair(parser.position, 0, ("end",), "has no 'end'")


def _may_close(parser: OutlineParser, position: int, block: Block) -> bool:
    if block.outer is None:
        return False
    at_end = parser.texts[position] == END
    return at_end or parser.indentation(position) <= parser.indentation(block.start)


def _misspelt(parser: OutlineParser, position: int) -> Iterator[Repair]:
    word = parser.texts[position]
    if word in parser.names and word != ANY_NAME and len(word) < 20:
        letters = sorted(word.lower())
        shuffled = [keyword for keyword in _SPELLINGS if sorted(keyword) == letters]
        for keyword in shuffled or get_close_matches(word.lower(), _SPELLINGS, 2, 0.7):
            advice = f"'{word}' is not a keyword; did you mean '{keyword}'?"
            yield Repair(position, 1, (keyword,), advice)


def _incomplete_declaration(parser: OutlineParser, start: int, block: Block) -> Iterator[Repair]:
    position, texts = parser.position, parser.texts
    if parser.token in TYPES and texts[position - 1] == "cont":
        advice = "a continuous variable is always a real; leave out the type"
        yield Repair(position, 1, (), advice)
    elif position == start + 2 and texts[start] in _VARIABLES and texts[start + 1] in parser.names:
        name = texts[start + 1]
        advice = f"this needs a type and a name, as in '{texts[start]} int {name}'"
        yield Repair(start + 1, 0, ("int",), advice)
    elif parser.token in TYPES and position > start and texts[position - 1] in ("(", ";"):
        yield Repair(position, 0, ("alg",), "write 'alg' before the type of this parameter")
    elif position == start and parser.starts_type():
        if block.state == "automaton":
            yield Repair(start, 0, ("disc",), "write 'disc' before the type of this variable")
        elif block.state in IN_GROUP:
            advice = (
                "write 'const', 'alg' or 'input' before the type; "
                "a 'disc' variable stands in an automaton"
            )
            yield Repair(start, 0, ("alg",), advice)


def _misplaced(parser: OutlineParser, start: int, block: Block) -> Iterator[Repair]:
    position, token, state = parser.position, parser.token, block.state
    if token in _CLAUSES and state == "location":
        later = _CLAUSES[_CLAUSES.index(token) :]
        for clause in [word for word in parser.texts[start:position] if word in later][:1]:
            advice = f"'{token}' comes before '{clause}': write 'edge e when ... do ... goto ...;'"
            if clause == token:
                advice = f"this edge has a '{token}' already"
            yield Repair(position, 0, (";", "edge", "tau"), advice)
    if position > start:
        return
    if state == "automaton" and token == "edge":
        advice = "an edge stands in a location; write 'location:' before it"
        yield Repair(start, 0, ("location", ":"), advice)
    elif state == "automaton" and token == "end":
        yield Repair(start, 0, ("location", ";"), "an automaton needs at least one location")
    elif state in IN_GROUP and token == "disc":
        yield Repair(start, 1, ("var",), "a 'disc' variable stands in an automaton")
    elif state in IN_GROUP and token == "location":
        yield Repair(start, 0, ("automaton", ANY_NAME, ":"), "a location stands in an automaton")
    elif state == "file" and token == "end":
        yield Repair(start, 1, (), "this 'end' has nothing to close")
    elif state in AFTER_LOCATION and (token in _DECLARATIONS or token in TYPES):
        ahead = parser.texts[start : start + 100]
        if ";" in ahead:
            advice = "the declarations of an automaton come before its first location"
            yield Repair(start, ahead.index(";") + 1, (), advice)


def _guesses(parser: OutlineParser, position: int) -> Iterator[Repair]:
    exists = parser.texts[position] != END
    if exists:
        yield Repair(position, 1, ())
    for sample in _SAMPLES:
        yield Repair(position, 0, (sample,))
    for sample in _SAMPLES if exists else ():
        yield Repair(position, 1, (sample,))
