"""What is known of an expression wherever it stands, so that it is simplified only once.

Most expressions are about other things than what surrounds them. Then the context cannot change
them, and a conjunction or disjunction of them is as simple as its parts are. Sets of subjects are
bit masks in which subjects may share a bit, and equal expressions have equal digests. So a wrong
guess can only be that two expressions are related, which costs time and changes no result.
"""

from __future__ import annotations

from collections.abc import Sequence
from operator import is_

from cifc.ir.exprs import And, Expr, Lit, Or
from cifc.ir.node import Record


class Summary(Record):
    """If `is_simplest`, `expr` is the simplest form where nothing is known of its `subjects`.

    `operands` are the digests of the parts of an `and` or `or` over several subjects.
    """

    expr: Expr
    is_simplest: bool
    height: int
    subjects: int = 0
    digest: int = 0
    operands: tuple[int, ...] = ()


def of_parts(
    simplest: Expr, parts: Sequence[Summary], subjects: int = 0, has_operands: bool = False
) -> Summary:
    height, digests = 0, []
    for part in parts:
        subjects |= part.subjects
        digests.append(part.digest)
        if part.height > height:
            height = part.height
    operands = tuple(digests) if has_operands else ()
    return Summary(simplest, True, height + 1, subjects, hash(tuple(digests)), operands)


def of_unrelated(junction: And | Or, parts: Sequence[Summary]) -> Summary | None:
    """The summary of a junction, if its parts are simplest and say nothing about each other."""
    kind = type(junction)
    args, digests, nested = [], [], []
    tested = inside = height = 0  # the subjects of the plain parts, and of the nested junctions
    for part in parts:
        arg, subjects = part.expr, part.subjects
        if not part.is_simplest or type(arg) is kind or subjects & tested:
            return None
        if part.operands:
            inside |= subjects
            nested.append(part)
        elif type(arg) is Lit:
            if arg.value != (kind is And):
                return None
            continue
        elif subjects & inside:
            return None
        else:
            tested |= subjects
        args.append(arg)
        digests.append(part.digest)
        if part.height > height:
            height = part.height
    if len(args) < 2:
        return next((part for part in parts if args and part.expr is args[0]), None)
    if len(nested) > 1 and _may_repeat(nested):
        return None
    operands = tuple(digests)
    is_same = len(args) == len(parts) and all(map(is_, args, junction.args))
    simplest = junction if is_same else kind(tuple(args))
    return Summary(simplest, True, height + 1, tested | inside, hash(operands), operands)


def _may_repeat(junctions: Sequence[Summary]) -> bool:
    """Whether two of them may share an operand, or one may occur inside another."""
    operands: list[int] = []
    lowest = highest = junctions[0].height
    for junction in junctions:
        operands += junction.operands
        if junction.height < lowest:
            lowest = junction.height
        elif junction.height > highest:
            highest = junction.height
    if len(set(operands)) < len(operands):
        return True
    if highest - lowest < 2:
        return False
    in_tall = 0
    for junction in junctions:
        if junction.height >= lowest + 2:
            in_tall |= junction.subjects
    return any(j.height <= highest - 2 and j.subjects & in_tall == j.subjects for j in junctions)
