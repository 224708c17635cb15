"""The grammar of print and SVG declarations, each read as a row of clauses."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from cifc.ir import ast
from cifc.passes.parse.statements import StatementParser

_Clauses = Iterator[ast.Clause]


def parse_io(parser: StatementParser) -> ast.Io:
    start = parser.position
    keyword: Any = parser.advance()
    if keyword in ("printfile", "svgfile"):
        clauses = [ast.Clause(keyword, parser.string())]
    else:
        clauses = list(_print(parser) if keyword == "print" else _svg(parser, keyword))
        if parser.accept("file"):
            clauses.append(ast.Clause("file", parser.string()))
    parser.expect(";")
    return ast.Io(tuple(clauses), parser.since(start))


def _required(parser: StatementParser, word: Any) -> ast.Clause:
    parser.expect(word)
    return ast.Clause(word, parser.expression())


def _pre_and_post(parser: StatementParser, prefix: str = "") -> _Clauses:
    for token in ("pre", "post"):
        if parser.accept(token):
            word: Any = prefix + token
            yield ast.Clause(word, parser.expression())
            prefix = ""


def _print(parser: StatementParser) -> _Clauses:
    staged = parser.token in ("pre", "post")
    yield ast.Clause("print", None if staged else parser.expression())
    yield from _pre_and_post(parser) if staged else ()
    lead: Any = "for"
    while parser.accept(lead):
        if parser.token in ("event", "time", "initial", "final"):
            moment: Any = parser.advance()
            yield from (ast.Clause(lead), ast.Clause(moment))
        else:
            yield ast.Clause(lead, event=parser.name())
        lead = ","
    if parser.accept("when"):
        if parser.token in ("pre", "post"):
            yield from _pre_and_post(parser, "when ")
        else:
            yield ast.Clause("when", parser.expression())


def _svg(parser: StatementParser, keyword: str) -> _Clauses:
    parser.expect("id")
    word: Any = keyword + " id"
    yield ast.Clause(word, parser.expression())
    if keyword == "svgcopy":
        yield from _pre_and_post(parser)
    elif keyword == "svgmove":
        yield from (_required(parser, "to"), _required(parser, ","))
    elif keyword == "svgout":
        if parser.accept("text"):
            yield ast.Clause("text")
        else:
            parser.expect("attr")
            yield ast.Clause("attr", parser.string())
        yield _required(parser, "value")
    elif parser.accept("do"):
        yield ast.Clause("do", updates=parser.updates())
    else:
        parser.expect("event")
        yield from _event_choice(parser) if parser.token == "if" else [_event(parser, "event")]


def _event(parser: StatementParser, word: Any) -> ast.Clause:
    return ast.Clause(word, event=parser.name())


def _event_choice(parser: StatementParser) -> _Clauses:
    branches = 0
    while parser.accept("elif" if branches else "if"):
        yield ast.Clause("elif" if branches else "event if", parser.expression())
        parser.expect(":")
        yield _event(parser, ":")
        branches += 1
    if parser.token == "else" or branches == 1:
        parser.expect("else")
        yield _event(parser, "else")
    parser.expect("end")
    yield ast.Clause("end")
