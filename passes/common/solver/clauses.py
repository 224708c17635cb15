"""A relation as a row of clauses `condition => claim`, whose conditions read no new value."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from typing import NamedTuple

from cifc.ir import build, walk
from cifc.ir.analysis import Analysis
from cifc.ir.exprs import (
    FALSE,
    TRUE,
    And,
    Apply,
    Chain,
    Compare,
    Expr,
    If,
    Implies,
    Lit,
    New,
    Not,
    Or,
)
from cifc.ir.types import ListType, count_values
from cifc.passes.common.simplifier.folding import negate

_FEW_VALUES = 1000


class Clause(NamedTuple):
    condition: Expr
    claim: Expr


def new_values(expr: Expr) -> dict[str, New]:
    return {part.name: part for part in walk.subexpressions(expr) if isinstance(part, New)}


class Splitter:
    """`pick(n)` gives a new `choose` value below n, for a disjunction of definitions."""

    def __init__(
        self, pick: Callable[[int], Expr], analysis: Analysis, assigned: Iterable[str]
    ) -> None:
        self._pick = pick
        self._analysis = analysis
        self._restricted = set(assigned)  # the new values that an update or a clause is about

    def clauses(self, relation: Expr) -> Iterator[Clause]:
        for clause in self._under(TRUE, relation):
            self._restricted.update(new_values(clause.claim))
            yield clause

    def _under(self, when: Expr, relation: Expr) -> Iterator[Clause]:
        def under(condition: Expr, claim: Expr) -> Iterator[Clause]:
            return self._under(build.all_of([when, condition]), claim)

        match relation:
            case And(parts):
                for part in parts:
                    yield from self._under(when, part)
            case Implies((premise, conclusion)) if not new_values(premise):
                yield from under(premise, conclusion)
            case Or((*others, last)) if not any(map(new_values, others)):
                yield from under(build.negation(build.any_of(others)), last)
            case Or(parts) if any(map(_too_many, new_values(relation).values())):
                picked = self._pick(len(parts))
                for position, part in enumerate(self._alternatives(relation)):
                    yield from under(Compare("=", (picked, build.integer(position))), part)
            case If() if not any(new_values(condition) for condition, _ in relation.branches):
                rest: Expr = TRUE
                for condition, part in relation.branches:
                    yield from under(build.all_of([rest, condition]), part)
                    rest = build.all_of([rest, build.negation(condition)])
                yield from under(rest, relation.otherwise)
            case Compare("=", (a, b)) if pieces := _pieces(a, b) or _pieces(b, a):
                yield from self._under(when, build.all_of(pieces))
            case New():
                yield Clause(when, Compare("=", (relation, TRUE)))
            case Not((New() as new,)):
                yield Clause(when, Compare("=", (new, FALSE)))
            case _:
                yield Clause(when, relation)

    def _alternatives(self, either: Or) -> Sequence[Expr]:
        """`or` stops early, so an operand that can fail comes after the others' negations."""
        parts = either.args
        if self._reaches_all(either):
            return parts
        return [
            build.all_of([*map(negate, parts[:position]), part])
            if self._analysis.may_fail(part)
            else part
            for position, part in enumerate(parts)
        ]

    def _reaches_all(self, either: Or) -> bool:
        """In `x^+ = a or x^+ = b`, some value of a free `x` gets as far as the last operand."""
        new, *others = new_values(either).values()
        count = count_values(new.type)
        if others or new.name in self._restricted or (count and count <= len(either.args)):
            return False
        return all(
            isinstance(part, Compare)
            and (part.op, part.args[0]) == ("=", new)
            and not new_values(part.args[1])
            for part in either.args
        )


def _too_many(new: New) -> bool:
    return isinstance(new.type, ListType) or (count_values(new.type) or _FEW_VALUES) >= _FEW_VALUES


def _pieces(pattern: Expr, whole: Expr) -> Sequence[Expr]:
    """Equations for the parts of a tuple or list that is put together from new values."""
    if isinstance(whole, New) or not new_values(pattern):
        return ()
    try:
        match pattern:
            case Apply("tuple", fields):
                return [_at(field, whole, build.integer(i)) for i, field in enumerate(fields)]
            case Apply("list"):
                return _list_pieces([pattern], whole)
            case Chain(_, parts, ListType()):
                return _list_pieces(parts, whole)
    except ValueError:  # the types alone show that the sizes differ
        return [FALSE]
    return ()


def _at(part: Expr, whole: Expr, position: Expr) -> Expr:
    return build.compare("=", part, build.apply("index", whole, position))


def _size(part: Expr) -> Expr | None:
    of = part.type
    if isinstance(of, ListType) and of.low == of.high:
        return build.integer(of.low)
    return None if new_values(part) else build.apply("size", part)


def _plus(a: Expr, b: Expr) -> Expr:
    if isinstance(a, Lit) and isinstance(b, Lit):
        return build.integer(int(a.value) + int(b.value))
    return build.binary("+", a, b)


def _list_pieces(parts: Sequence[Expr], whole: Expr) -> Sequence[Expr]:
    """`[p^+] + q^+ = q` is `size(q) >= 1 and p^+ = q[0] and q^+ = q[1:]`."""
    sizes = [_size(part) for part in parts]
    if sizes.count(None) > 1:
        return ()
    length = build.apply("size", whole)
    zero: Expr = build.integer(0)
    known = reduce(_plus, [size for size in sizes if size], zero)
    pieces = [build.compare(">=" if None in sizes else "=", length, known)]
    start = zero
    for position, (part, size) in enumerate(zip(parts, sizes, strict=True)):
        after = reduce(_plus, [size for size in sizes[position + 1 :] if size], zero)
        end = _plus(start, size) if size else build.binary("-", length, after)
        if isinstance(part, Apply) and part.op == "list":
            pieces += [
                _at(x, whole, _plus(start, build.integer(i))) for i, x in enumerate(part.args)
            ]
        else:
            bounds = (start,) if position == len(parts) - 1 else (start, end)
            pieces.append(build.compare("=", part, build.apply("slice", whole, *bounds)))
        start = end
    return pieces
