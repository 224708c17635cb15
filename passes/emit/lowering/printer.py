"""What the printers of terms share: names, definitions, and infix notation."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import ClassVar, assert_never

from cifc.ir.machine.reals import is_real_op
from cifc.ir.operators import AND, ATOM, COMPARE, PRECEDENCE
from cifc.ir.types import BOOL, MIN_INT, EnumType
from cifc.passes.emit.lowering.machine import Machine
from cifc.passes.emit.lowering.names import NameTable, identifier
from cifc.passes.emit.lowering.sharing import shared_parts
from cifc.passes.emit.lowering.terms import Level, Term, constant

SUPPORTED = "booleans, integers, enums, tuples and bounded lists; no reals or time"

_WIDEST = 12
_NOT = AND + 0.5  # TLA+ reads `~a = b` as `~(a = b)`


class Printer(ABC):
    """Prints terms, and gathers the algebraic variables and enumerations that they need.

    `PREFIXES` has what a name starts with, by its term's operator, or for a `literal` or `label`.
    """

    PREFIXES: ClassVar[Mapping[str, str]] = {}
    BOOLEANS: ClassVar[tuple[str, str]] = ("false", "true")

    def __init__(self, machine: Machine, reserved: Iterable[str]) -> None:
        self.machine = machine
        self.names = NameTable(reserved)
        self.locals: ChainMap[Term, str] = ChainMap()
        self.definitions: dict[Term, str] = {}
        self.enums: dict[EnumType, None] = {}

    def name(self, key: object, wanted: str) -> str:
        return self.names.claim(key, identifier(wanted))

    def symbol(self, term: Term) -> str:
        return self.name(term, self.PREFIXES.get(term.op, "") + term.name)

    def label(self, label: str) -> str:
        return self.name(("label", label), self.PREFIXES.get("label", "") + label)

    def text(self, term: Term) -> str:
        if term in self.locals:
            return self.locals[term]
        if isinstance(term.sort, EnumType):
            self.enums[term.sort] = None
        match term.op:
            case "constant" if isinstance(term.sort, EnumType):
                return self.literal(term.sort, term.low)
            case "constant":
                return self.BOOLEANS[term.low] if term.sort == BOOL else self.integer(term.low)
            case "cell" | "choice":
                return self.reference(term)
            case "named":
                if term not in self.definitions:
                    with self.top_level():
                        self.definitions[term] = self.text(term.args[0])
                return self.reference(term)
            case "exists":
                return self.exists(term.levels)
            case "not" | "and" | "or" | "if" | "=" | "!=" | "<" | "<=" | ">" | ">=":
                return self.compound(term)
            case "+" | "-" | "*" | "div" | "mod" | "min" | "max":
                return self.compound(term)
            case op if is_real_op(op):
                raise ValueError(f"only a timed machine has '{op}'")
            case _:  # a new operator needs its spelling in each target
                assert_never(term.op)

    def literal(self, sort: EnumType, position: int, enum: str = "") -> str:
        enum = enum or self.machine.enums[sort]
        wanted = f"{self.PREFIXES.get('literal', '')}{enum}_{sort.literals[position]}"
        return self.name((enum, sort, position), wanted)

    def literals(self) -> Iterator[tuple[str, Term]]:
        """Each literal of the enumerations that were printed, under each of its names."""
        names = [(self.machine.enums[sort], sort) for sort in self.enums]
        for enum, sort in (*names, *self.machine.equal_enums.items()):
            if isinstance(sort, EnumType) and sort in self.enums:
                for position in range(len(sort.literals)):
                    yield self.literal(sort, position, enum), constant(position, sort)

    @contextmanager
    def scope(self, names: Mapping[Term, str] | None = None) -> Iterator[None]:
        """Local names that are given in the block end with it."""
        self.locals = self.locals.new_child(dict(names or {}))
        yield
        self.locals = self.locals.parents

    @contextmanager
    def top_level(self) -> Iterator[None]:
        """The block prints a definition, which sees no local name."""
        outer, self.locals = self.locals, ChainMap()
        yield
        self.locals = outer

    def bindings(self, roots: Sequence[Term]) -> list[tuple[str, str]]:
        """Name the shared parts in the current scope, and give each name with its value."""
        found = []
        for part in shared_parts(roots):
            value = self.text(part)
            self.locals[part] = self.names.fresh("t")
            found.append((self.locals[part], value))
        return found

    def reference(self, term: Term) -> str:
        """A cell, a choice or an algebraic variable."""
        return self.symbol(term)

    @abstractmethod
    def integer(self, value: int) -> str: ...

    @abstractmethod
    def compound(self, term: Term) -> str: ...

    def exists(self, levels: Sequence[Level]) -> str:
        """A target that cannot write it in an expression names it first, as a shared part."""
        raise NotImplementedError


class Infix(Printer):
    """Operators are in `SYMBOLS`, between their arguments, or in `PATTERNS`, around them.

    They bind as in CIF. Where the targets disagree, there are brackets: around `and` within `or`,
    and around `mod` and `not` within arithmetic or a comparison.
    """

    SYMBOLS: ClassVar[Mapping[str, str]]
    PATTERNS: ClassVar[Mapping[str, str]]

    def integer(self, value: int) -> str:
        if value == MIN_INT:
            return f"({MIN_INT + 1} - 1)"
        return f"({value})" if value < 0 else str(value)

    def value(self, like: Term, value: int) -> str:
        """A constant of the sort of `like`."""
        return self.text(constant(value, like.sort))

    def pattern(self, term: Term) -> str | None:
        return self.PATTERNS.get(term.op)

    def compound(self, term: Term) -> str:
        if pattern := self.pattern(term):
            return pattern.format(*[self.operand(arg) for arg in term.args])
        symbol = self.SYMBOLS.get(term.op, term.op)
        if term.op in ("and", "or"):
            return joined(symbol, [self.operand(arg, _NOT) for arg in term.args])
        left, right = term.args
        own = PRECEDENCE[term.op]
        is_chain = left.op == term.op and term.op in ("+", "-")
        first = self.operand(left, own if is_chain else own + 1)
        return f"{first} {symbol} {self.operand(right, own + 1)}"

    def operand(self, term: Term, loosest: float = ATOM) -> str:
        """In brackets, unless its operator binds at least as tightly as `loosest`."""
        text = self.text(term)
        return text if self._precedence(term) >= loosest else f"({text})"

    def conjunct(self, term: Term) -> str:
        return self.operand(term, AND)

    def _precedence(self, term: Term) -> float:
        if not term.args or term.name or term in self.locals:
            return ATOM
        if term.op == "not":
            return _NOT
        if self.pattern(term):
            return ATOM
        return COMPARE if term.op == "mod" else PRECEDENCE[term.op]


def joined(symbol: str, operands: Sequence[str]) -> str:
    """A long row is cut into groups, as parsers recurse once for each operator."""
    while len(operands) > _WIDEST:
        groups = [operands[i : i + _WIDEST] for i in range(0, len(operands), _WIDEST)]
        operands = [f"({joined(symbol, group)})" for group in groups]
    return f" {symbol} ".join(operands)


def is_plain_division(term: Term) -> bool:
    """Whether it is a `div` or `mod` on which all ways of rounding agree."""
    return term.op in ("div", "mod") and term.args[0].low >= 0 and term.args[1].low > 0


def is_safe(term: Term) -> bool:
    """Whether this operation on integers can neither overflow nor divide by zero."""
    if term.op not in ("div", "mod"):
        return not term.may_overflow
    a, b = term.args
    return b.low > 0 or b.high < -1 or (b.high < 0 and a.low > MIN_INT)


def indented(lines: Iterable[str], by: int = 2) -> list[str]:
    return [line if line.startswith("#") else " " * by + line for line in lines]
