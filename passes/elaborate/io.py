"""Print and SVG declarations. Each gets the file that its scope gave it, since scopes will go."""

from __future__ import annotations

from cifc.ir import ast
from cifc.ir.diagnostics import CifError, Note, error
from cifc.ir.exprs import Expr, Lit
from cifc.ir.model import Clause, Io
from cifc.ir.source import Source
from cifc.ir.types import BOOL, STRING, IntType, RealType
from cifc.passes.elaborate.expressions import Checker
from cifc.passes.elaborate.paths import from_model
from cifc.passes.elaborate.problems import each
from cifc.passes.elaborate.scopes import Scope, Symbol
from cifc.passes.elaborate.updates import check_updates

_CONDITIONS = ("when", "when pre", "when post", "event if", "elif")
_FILES = ("svgfile", "printfile")


class IoChecker:
    def __init__(self) -> None:
        self._declared: dict[Scope, dict[tuple[str, Source | None], ast.Io]] = {}

    def check(self, checker: Checker, written: ast.Io) -> Io:
        keyword = written.clauses[0].word
        words = [clause.word for clause in written.clauses]
        if keyword == "svgcopy id" and not {"pre", "post"} & set(words):
            raise error("incomplete", "'svgcopy' needs 'pre' or 'post'", written.span)
        if (
            keyword in _FILES
            and (first := self._file(checker.scope, keyword, written)) is not written
        ):
            note = Note(first.span if first else written.span, "the first is here")
            raise error("duplicate", f"a scope has one '{keyword}' at most", written.span, note)
        clauses = each(lambda i: self._clause(checker, written, i), range(len(words)))
        if keyword not in _FILES and "file" not in words:
            clauses += self._inherited(checker, written)
        return Io(checker.scope.name, tuple(clauses), written.span)

    def _file(self, scope: Scope, keyword: str, near: ast.Io) -> ast.Io | None:
        """The `svgfile` or `printfile` of a scope, by preference in the same source as `near`."""
        if scope not in self._declared:
            found = [item for item in reversed(scope.others) if isinstance(item, ast.Io)]
            self._declared[scope] = {
                (io.clauses[0].word, source): io
                for io in found
                for source in (io.span.source, None)
            }
        declared = self._declared[scope]
        return declared.get((keyword, near.span.source)) or declared.get((keyword, None))

    def _inherited(self, checker: Checker, written: ast.Io) -> list[Clause]:
        keyword = "printfile" if written.clauses[0].word == "print" else "svgfile"
        scopes = list(checker.scope.containers())
        for scope in scopes:
            if declared := self._file(scope, keyword, written):
                return [Clause("file", self._clause(checker, declared, 0).value)]
        if keyword == "svgfile" and scopes[-1] is checker.meanings.top:
            raise error("incomplete", "no 'svgfile' says which image this is about", written.span)
        return []

    def _clause(self, checker: Checker, io: ast.Io, position: int) -> Clause:
        written = io.clauses[position]
        word, before = written.word, io.clauses[position - 1].word
        if written.event:
            return Clause(word, event=checker.meanings.event(written.event, checker.scope).name)
        if written.updates:
            return Clause(word, updates=check_updates(checker, written.updates, _only_inputs))
        if written.value is None:
            return Clause(word)
        if word in _CONDITIONS or (word, before) == ("post", "when pre"):
            return Clause(word, checker.within(written.value, BOOL, "a condition"))
        if word in (*_FILES, "file"):
            path = checker.static(written.value, STRING, "a path")
            path = from_model(path, checker.meanings.folders[io.span.source])
            return Clause(word, checker.shared.one(Lit(path, STRING)))
        if word == "value" or io.clauses[0].word == "print":
            return Clause(word, checker.check(written.value))
        return Clause(word, _setting(checker, word, written.value))


def _setting(checker: Checker, word: str, written: ast.Expr) -> Expr:
    """A coordinate, an id or a part of one, or the name of an attribute."""
    what, constants = f"what follows '{word}'", checker.constants
    if word in ("to", ","):
        value = checker.check(written)
        if not isinstance(value.type, IntType | RealType):
            raise error("type", "a coordinate must be a number", written.span)
    else:
        value = checker.within(written, STRING, what)
    try:
        known = None if constants.obstacle(value) else constants.evaluate(value, written.span, what)
        if word == "attr" and known in ("id", "style"):
            raise error("unsupported", f"CIF cannot change the attribute '{known}'", written.span)
    except CifError as failure:
        raise checker.meanings.problems.if_instantiated(failure) from None
    return value


def _only_inputs(name: ast.Name, symbol: Symbol) -> None:
    if symbol.describe() != "an input variable":
        message = f"'svgin' assigns only input variables, and '{name.text}' is {symbol.describe()}"
        raise error("assignment", message, name.span)
