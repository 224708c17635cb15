"""Type checking of assignments: on edges, in SVG inputs and in functions."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from cifc.ir import ast, build, walk
from cifc.ir.diagnostics import CifError, Note, error
from cifc.ir.exprs import Apply, Expr
from cifc.ir.model import Assign, Branch, IfUpdate, Update
from cifc.ir.source import Span
from cifc.ir.text import type_text
from cifc.ir.types import STRING, ListType, compatible, overlaps
from cifc.ir.typing_rules import IllTyped
from cifc.ir.values import Value
from cifc.passes.elaborate.expressions import Checker, ill_typed
from cifc.passes.elaborate.problems import each
from cifc.passes.elaborate.scopes import Symbol

Writable = Callable[[ast.Name, Symbol], None]
"""Raises unless the symbol may be assigned here."""

_Path = tuple[Value, ...]  # a variable and the indices into it; None for one not known yet


def check_updates(
    checker: Checker, written: Sequence[ast.Statement], writable: Writable
) -> tuple[Update, ...]:
    updates = _updates(checker, written, writable)
    if not _are_apart(updates):
        try:
            _parts_written(checker, updates)
        except CifError as failure:
            raise _misassigned(checker, failure) from None
    return updates


def _misassigned(checker: Checker, failure: CifError) -> CifError:
    in_function = checker.scope.sort == "function"
    return failure if in_function else checker.meanings.problems.if_instantiated(failure)


def _are_apart(updates: Sequence[Update]) -> bool:
    """Whether they plainly assign different, whole variables."""
    targets = set()
    for update in updates:
        if not isinstance(update, Assign) or update.target.args:
            return False
        targets.add(id(update.target))  # a variable has one reference
    return len(targets) == len(updates)


def _updates(
    checker: Checker, written: Sequence[ast.Statement], writable: Writable
) -> tuple[Update, ...]:
    def update(item: ast.Statement) -> Update:
        if isinstance(item, ast.Assignment):
            return _assignment(checker, item, writable)
        assert isinstance(item, ast.Compound)
        branches = each(lambda block: _branch(checker, block, writable), item.blocks)
        otherwise = () if item.blocks[-1].guards else branches.pop().updates
        return IfUpdate(tuple(branches), otherwise)

    return tuple(each(update, written))


def _branch(checker: Checker, block: ast.Block, writable: Writable) -> Branch:
    condition = checker.condition(block.guards, "a condition")
    return Branch(condition, _updates(checker, block.body, writable))


def _assignment(checker: Checker, written: ast.Assignment, writable: Writable) -> Assign:
    target = _target(checker, written.target, writable)
    value = checker.check(written.value, target.type)
    if not overlaps(target.type, value.type):
        message = f"cannot assign {type_text(value.type)} to {type_text(target.type)}"
        in_kind = compatible(target.type, value.type)
        raise error("range" if in_kind else "type", message, written.span)
    return Assign(_as_declared(target) if target.args else target, value, written.span)


def _as_declared(target: Expr) -> Expr:
    """An input parameter may have other field names than the variable that it stands for."""
    match target:
        case Apply("as", (variable,)):
            return _as_declared(variable)
        case Apply("index", (base, index)) if (declared := _as_declared(base)) is not base:
            return build.apply("index", declared, index)
        case Apply("tuple", parts):
            return build.apply("tuple", *map(_as_declared, parts))
    return target


def _target(checker: Checker, written: ast.Expr, writable: Writable) -> Expr:
    if isinstance(written, ast.Name):
        symbol = checker.meanings.resolve(written, checker.scope)
        try:
            writable(written, symbol)
        except CifError as failure:
            raise _misassigned(checker, failure) from None
        return checker.meanings.reference(symbol)
    if isinstance(written, ast.Collection):
        return build.apply("tuple", *each(lambda t: _target(checker, t, writable), written.items))
    assert isinstance(written, ast.Index)
    base = _target(checker, written.base, writable)
    if base.type is STRING:
        message = "a character of a string cannot be assigned"
        raise _misassigned(checker, error("assignment", message, written.span))
    try:
        return checker.index(base, written.index)
    except IllTyped as problem:
        raise ill_typed(problem, written.span) from None


def _path(checker: Checker, target: Expr, span: Span) -> _Path:
    if not target.args:
        return (walk.assigned_variable(target).name,)
    base, index = target.args
    constants, key = checker.constants, None
    if not constants.obstacle(index):
        key = constants.evaluate(index, span, "this index")
        if isinstance(base.type, ListType) and key < 0:
            key = key + base.type.high if base.type.low == base.type.high else None
    return *_path(checker, base, span), key


def _parts_written(checker: Checker, updates: Sequence[Update]) -> dict[_Path, Span]:
    """What the updates may assign. As in ESCET, two that may touch one part are an error."""
    written: dict[_Path, Span] = {}
    tree = _Tree()
    for update in updates:
        if isinstance(update, Assign):
            parts = walk.assignments([update])
            groups = [{_path(checker, part.target, part.span): part.span} for part in parts]
        else:
            bodies = *(branch.updates for branch in update.branches), update.otherwise
            groups = [{p: s for body in bodies for p, s in _parts_written(checker, body).items()}]
        for alternatives in groups:
            for path, span in alternatives.items():
                if first := tree.overlap(path):
                    message = f"'{path[0]}', or a part of it, may be assigned twice at once"
                    raise error("assignment", message, span, Note(first, "also assigned here"))
            for path, span in alternatives.items():
                tree.add(path, span)
            written |= alternatives
    return written


class _Tree:
    """Paths, by their common beginnings."""

    def __init__(self) -> None:
        self._whole: Span | None = None
        self._some: Span | None = None
        self._parts: dict[Value, _Tree] = {}

    def add(self, path: _Path, span: Span) -> None:
        self._some = span
        if path:
            self._parts.setdefault(path[0], _Tree()).add(path[1:], span)
        else:
            self._whole = span

    def overlap(self, path: _Path) -> Span | None:
        if self._whole or not path:
            return self._some
        keys = self._parts if path[0] is None else (path[0], None)
        found = (self._parts[key].overlap(path[1:]) for key in keys if key in self._parts)
        return next(filter(None, found), None)
