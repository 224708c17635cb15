"""The class of terms, and a term's text. `terms` makes them, and says what they mean."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Literal, NamedTuple, final

from cifc.ir.intervals import Interval, interval
from cifc.ir.machine.reals import RealOp
from cifc.ir.node import PydanticType
from cifc.ir.operators import ATOM, PRECEDENCE, UNARY
from cifc.ir.types import BOOL, INT, BoolType, EnumType, IntType, RealType

Sort = BoolType | IntType | EnumType | RealType
Op = Literal[
    "constant", "cell", "choice", "named", "exists", "not", "and", "or", "if",
    "=", "!=", "<", "<=", ">", ">=", "+", "-", "*", "div", "mod", "min", "max", RealOp,
]  # fmt: skip

COPIES = {"div": 3, "mod": 3, "min": 2, "max": 2}
"""How often a target without functions may write the arguments of an operation."""

_HUGE = 10**9
_LONGEST_REPR = 200


@final
class Term(PydanticType):
    """`op` applied to `args`. Its value is in `low..high`; literals count from 0, as do booleans.

    A `cell` is part of the state and a `choice` is not; both have a `name`. A `named` term is an
    algebraic variable, with its value as the argument. `exists` has `levels` and no arguments.
    `reads` has the cells and free choices in it; `size` and `depth` are those of its tree.
    The bounds of a real say nothing, and a constant real is a `number`.
    """

    __slots__ = (
        "__weakref__", "args", "depth", "high", "levels", "low", "name", "number", "op", "reads",
        "size", "sort",
    )  # fmt: skip
    __match_args__ = ("op", "sort", "low", "high", "args", "name", "levels", "number")
    _defaults: ClassVar[dict[str, Any]] = {"args": (), "name": "", "levels": (), "number": 0.0}
    op: Op
    sort: Sort
    low: int
    high: int
    args: tuple[Term, ...]
    name: str
    levels: tuple[Level, ...]
    number: float

    def __init__(
        self,
        op: Op,
        sort: Sort,
        bounds: Interval,
        args: tuple[Term, ...],
        name: str,
        levels: tuple[Level, ...],
        number: float = 0.0,
    ) -> None:
        self.op, self.sort, self.args, self.name, self.levels = op, sort, args, name, levels
        self.low, self.high = bounds
        self.number = number
        self.size: int = min(1 + COPIES.get(op, 1) * sum([arg.size for arg in args]), _HUGE)
        self.depth: int = 1 + max([arg.depth for arg in args], default=0)
        self.reads: frozenset[Term] = _union([arg.reads for arg in args])
        if op in ("cell", "choice"):
            self.reads = frozenset([self])
        elif levels:
            self.size = _HUGE
            self.reads = _union([level.test.reads for level in levels])
            self.reads -= {level.choice for level in levels}

    def __repr__(self) -> str:
        if all(part.size < _LONGEST_REPR for part in [t for _, _, t in self.levels] or [self]):
            return f"<Term {term_text(self)}>"
        return f"<Term {self.op}(...) of {len(self.reads)} cells and choices>"

    @property
    def bounds(self) -> Interval:
        return self.low, self.high

    @property
    def may_overflow(self) -> bool:
        """Whether this operation, apart from its arguments, can leave 32 bits."""
        is_arithmetic = self.op in ("+", "-", "*") and self.sort == INT
        return is_arithmetic and self.bounds != interval(self.op, [a.bounds for a in self.args])


class Level(NamedTuple):
    """One of some nested loops: `choice` takes each of `values` for which `test` holds."""

    choice: Term
    values: range
    test: Term


def _union(sets: Sequence[frozenset[Term]]) -> frozenset[Term]:
    largest = max(sets, key=len, default=frozenset[Term]())
    more = [other for other in sets if other is not largest and not other <= largest]
    return largest.union(*more) if more else largest


def term_text(term: Term, names: Mapping[Term, str] | None = None, spelled: bool = False) -> str:
    """In CIF's syntax. A part in `names` goes by its name, but not `term` itself if `spelled`."""

    def operand(part: Term, level: int = 0) -> str:
        if names and part in names:
            return names[part]
        text = whole(part)
        return text if PRECEDENCE.get(part.op, ATOM) >= level else f"({text})"

    def whole(part: Term) -> str:
        match part.op:
            case "constant" if isinstance(part.sort, EnumType):
                return part.sort.literals[part.low]
            case "constant":
                return str(bool(part.low)).lower() if part.sort == BOOL else str(part.low)
            case "number":
                return repr(part.number)
            case "named" if names is not None:
                return f"({operand(part.args[0])})" if part is not term else operand(part.args[0])
            case "cell" | "choice" | "named":
                return part.name
            case "exists":
                loops = [
                    f"{c.name} in {v.start}..{v.stop - 1}: {operand(t)}" for c, v, t in part.levels
                ]
                return f"exists({'; '.join(loops)})"
            case "not":
                return f"not {operand(part.args[0], UNARY)}"
            case "if":
                return "if {}: {} else {} end".format(*map(operand, part.args))
            case op if op in PRECEDENCE:
                return f" {op} ".join([operand(arg, PRECEDENCE[op] + 1) for arg in part.args])
            case op:
                return f"{op}({', '.join(map(operand, part.args))})"

    return whole(term) if spelled else operand(term)
