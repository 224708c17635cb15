"""Long chains of one operator, in bracketed groups.

ESCET reads `a and b and c` as a tree that is as deep as the chain is long, and walks it by
recursion. With Java's default stack, a thousand operands are too many.
"""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir import build
from cifc.ir.exprs import And, Chain, ChainOp, Expr, Or
from cifc.ir.text import LONG_CHAIN
from cifc.ir.types import MAX_INT, IntType, ListType, SetType, StringType

_INVERSE: dict[ChainOp, ChainOp] = {"+": "-", "-": "+"}


def in_groups(expr: And | Or | Chain) -> Expr:
    """The same value, with at most `LONG_CHAIN` operands to a bracket where that is possible."""
    if isinstance(expr, Chain):
        return _grouped_chain(expr) if _is_associative(expr) else expr
    args: Sequence[Expr] = expr.args
    while len(args) > LONG_CHAIN:
        groups = [args[start : start + LONG_CHAIN] for start in range(0, len(args), LONG_CHAIN)]
        args = [type(expr)(tuple(group)) if len(group) > 1 else group[0] for group in groups]
    return type(expr)(tuple(args))


def _is_associative(chain: Chain) -> bool:
    """Brackets change how reals are rounded, and whether a sum of large integers overflows."""
    ops = set(chain.ops)
    if isinstance(chain.type, IntType):
        types = [arg.type for arg in chain.args if isinstance(arg.type, IntType)]
        return ops <= {"+", "-"} and sum(max(-of.low, of.high) for of in types) <= MAX_INT
    if isinstance(chain.type, SetType):
        return ops in ({"and"}, {"or"})
    return isinstance(chain.type, ListType | StringType)


def _grouped_chain(chain: Chain) -> Expr:
    """`a - b + c` with `b` and `c` in a group is `a - (b - c)`."""
    ops: list[ChainOp] = []
    groups = []
    for start in range(0, len(chain.args), LONG_CHAIN):
        inner = chain.ops[start : start + LONG_CHAIN - 1]
        if start:
            ops.append(chain.ops[start - 1])
            if ops[-1] == "-":
                inner = tuple(_INVERSE[op] for op in inner)
        groups.append(build.chain(inner, chain.args[start : start + LONG_CHAIN]))
    return build.chain(ops, groups)
