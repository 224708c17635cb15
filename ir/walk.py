"""The generic traversals that every pass and back end shares."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from operator import is_
from typing import Any, TypeVar, get_args

from cifc.ir import build
from cifc.ir.exprs import Apply, Chain, Derivative, Expr, Local, Ref
from cifc.ir.model import Assign, Branch, Declarations, Event, IfUpdate, Update
from cifc.ir.node import Node, _field_values, _provenance_values
from cifc.ir.source import Span
from cifc.ir.types import Type

Rewrite = Callable[[Expr], Expr]
_T = TypeVar("_T")
_EXPRS = frozenset(get_args(Expr))
_TYPES = frozenset(get_args(Type))
_WITHOUT_EXPRS = _TYPES | {str, bool, Span}
_Key = TypeVar("_Key", bound=Hashable)


def subexpressions(expr: Expr) -> Iterator[Expr]:
    """The expression and all inside it, from the left. A shared compound part comes once."""
    pending = [expr]
    seen = set()
    while pending:
        expr = pending.pop()
        if expr.args:
            if id(expr) in seen:
                continue
            seen.add(id(expr))
            pending += reversed(expr.args)
        yield expr


def tree_size(expr: Expr) -> int:
    """How many nodes the expression has when it is written out, shared parts each time."""
    sizes: dict[int, int] = {}

    def size(part: Expr) -> int:
        if id(part) not in sizes:
            sizes[id(part)] = 1 + sum([size(arg) if arg.args else 1 for arg in part.args])
        return sizes[id(part)]

    return size(expr)


def names_used(*exprs: Expr) -> list[str]:
    """The variables, constants and functions that are read, with `x'` for a derivative."""
    names = []
    for expr in exprs:
        for part in subexpressions(expr) if expr.args else (expr,):
            if type(part) is Ref:
                names.append(part.name)
            elif type(part) is Derivative:
                names.append(part.name + "'")
    return names


def names_in(root: object) -> list[str]:
    """The variables, constants and functions that a node or a tuple of nodes mentions."""
    return [node.name for node in nodes(root) if type(node) is Ref]


def initial_uses(declarations: Declarations) -> dict[str, list[str]]:
    """From each variable and derivative to the names that are read to initialize it."""
    uses = {}
    for variable in declarations.variables:
        uses[variable.name] = names_used(*variable.values or ())
        if variable.definition:
            uses[variable.defined] = names_used(variable.definition)
    return uses


def nodes(root: object) -> Iterator[Node]:
    """Every node in a node or a tuple of nodes, but not the types. A shared one comes once."""
    pending = [root]
    seen = set()
    while pending:
        item = pending.pop()
        if type(item) is tuple:
            pending += reversed(item)
        elif isinstance(item, Node) and id(item) not in seen and type(item) not in _TYPES:
            seen.add(id(item))
            yield item
            pending += reversed(_field_values(item))


def substitution(leaf: Rewrite) -> Rewrite:
    """A function that replaces the leaves of expressions, and keeps shared parts shared.

    Where a new leaf's range would make CIF reject the result, the old type is kept with `as`.
    """
    done: dict[int, tuple[Expr, Expr]] = {}

    def rewrite(expr: Expr) -> Expr:
        if not expr.args:
            return leaf(expr)
        if known := done.get(id(expr)):
            return known[1]
        args, is_same, same_types = [], True, True
        for arg in expr.args:
            args.append(new := rewrite(arg) if arg.args else leaf(arg))
            if new is not arg:
                is_same, same_types = False, same_types and new.type is arg.type
        if is_same:
            result = expr
        elif same_types and type(expr) is Chain:
            result = Chain(expr.ops, tuple(args), expr.type, expr.span)
        elif same_types and type(expr) is Apply:
            result = Apply(expr.op, tuple(args), expr.type, expr.span)
        else:
            try:
                result = build.with_args(expr, args)
            except ValueError:
                types = [arg.type for arg in expr.args]
                result = build.with_args(expr, list(map(build.retyped, args, types)))
        done[id(expr)] = expr, result
        return result

    return rewrite


def replacing(leaves: Mapping[Expr, Expr]) -> Rewrite:
    """The `substitution` that a table gives."""
    return substitution(lambda leaf: leaves.get(leaf, leaf))


def map_updates(updates: Sequence[Update], rewrite: Rewrite) -> tuple[Update, ...]:
    """Rewrite what the updates read: their conditions, indices and values."""
    result: list[Update] = []
    for update in updates:
        if isinstance(update, Assign):
            target, value = update.target, rewrite(update.value)
            if target.args:
                target = _map_target(target, rewrite)
            same = target is update.target and value is update.value
            result.append(update if same else build.assign(target, value, update.span))
        else:
            branches = [
                Branch(rewrite(branch.condition), map_updates(branch.updates, rewrite))
                for branch in update.branches
            ]
            result.append(IfUpdate(tuple(branches), map_updates(update.otherwise, rewrite)))
    return tuple(result)


def _map_target(target: Expr, rewrite: Rewrite) -> Expr:
    match target:
        case Apply("tuple", targets):
            return build.apply("tuple", *[_map_target(part, rewrite) for part in targets])
        case Apply("index", (base, index)):
            base, new = _map_target(base, rewrite), rewrite(index)
            try:
                return build.apply("index", base, new)
            except ValueError:
                return build.apply("index", base, build.retyped(new, index.type))
    return target


def map_exprs(item: _T, rewrite: Rewrite) -> _T:
    """Rewrite every whole expression that is read in a node or a tuple of nodes."""

    def visit(item: Any) -> Any:
        if type(item) is tuple:
            parts = [visit(part) for part in item]
            return item if all(map(is_, parts, item)) else tuple(parts)
        if type(item) is Event and not item.annotations:  # there may be thousands
            return item
        if type(item) in _EXPRS:
            return rewrite(item)
        if not isinstance(item, Node) or type(item) in _TYPES:
            return item
        if isinstance(item, (Assign, IfUpdate)):
            return map_updates((item,), rewrite)[0]
        old = _field_values(item)
        new = [visit(part) if part and type(part) not in _WITHOUT_EXPRS else part for part in old]
        return item if all(map(is_, new, old)) else type(item)(*new, *_provenance_values(item))

    result: _T = visit(item)
    return result


def split_assignment(target: Expr, value: Expr, span: Span) -> Iterator[Assign]:
    """`(a, b) := e` as `a := e[0]` and `b := e[1]`."""
    if not (isinstance(target, Apply) and target.op == "tuple"):
        yield build.assign(target, value, span)
        return
    for position, part in enumerate(target.args):
        if isinstance(value, Apply) and value.op == "tuple":
            field = value.args[position]
        else:
            field = build.apply("index", value, build.integer(position))
        yield from split_assignment(part, field, span)


def assignments(updates: Sequence[Update]) -> Iterator[Assign]:
    """Every assignment in the updates, whatever its condition, with tuples of targets split."""
    for update in updates:
        if isinstance(update, Assign) and not update.target.args:
            yield update
        elif isinstance(update, Assign):
            yield from split_assignment(update.target, update.value, update.span)
        else:
            for branch in update.branches:
                yield from assignments(branch.updates)
            yield from assignments(update.otherwise)


def assigned_variable(target: Expr) -> Ref | Local:
    """The `x` of the target `x[i][j]`."""
    while not isinstance(target, Ref | Local):
        target = target.args[0]
    return target


def dependency_order(uses: Mapping[_Key, Iterable[_Key]]) -> list[list[_Key]]:
    """The keys of `uses`, each after those that it uses, and otherwise in the given order.

    Keys on one cycle share a list. Other keys have a list each. This is Tarjan's algorithm.
    """
    order: list[list[_Key]] = []
    position: dict[_Key, int] = {}
    placed: set[_Key] = set()
    open_keys: list[_Key] = []
    for root in uses:
        if root in position:
            continue
        position[root] = 0
        if not uses[root]:
            order.append([root])
            placed.add(root)
            continue
        open_keys.append(root)
        path, lowest = [(root, iter(uses[root]))], [0]
        while path:
            key, rest = path[-1]
            for used in rest:
                if used not in uses or used in placed:
                    continue
                if used in position:
                    lowest[-1] = min(lowest[-1], position[used])
                    continue
                position[used] = len(open_keys)
                lowest.append(len(open_keys))
                open_keys.append(used)
                path.append((used, iter(uses[used])))
                break
            else:
                path.pop()
                low = lowest.pop()
                if low < position[key]:
                    lowest[-1] = min(lowest[-1], low)
                else:
                    order.append(open_keys[low:])
                    placed.update(open_keys[low:])
                    del open_keys[low:]
    return order
