"""Types and expressions in CIF's syntax, with only the parentheses that they need."""

from __future__ import annotations

from typing import assert_never

from cifc.ir import walk
from cifc.ir.exprs import (
    And,
    Apply,
    At,
    Chain,
    Compare,
    Derivative,
    Expr,
    If,
    Implies,
    Lit,
    Local,
    New,
    Not,
    Or,
    Received,
    Ref,
)
from cifc.ir.keywords import escaped
from cifc.ir.operators import (
    AND,
    ATOM,
    COMPARE,
    IMPLIES,
    OR,
    POSTFIX,
    PRECEDENCE,
    PRODUCT,
    SUM,
    UNARY,
)
from cifc.ir.types import (
    MIN_INT,
    REAL,
    BoolType,
    DictType,
    DistType,
    EnumType,
    FuncType,
    IntType,
    ListType,
    RealType,
    SetType,
    StringType,
    TupleType,
    Type,
    VoidType,
)
from cifc.ir.values import quoted

__all__ = [
    "AND",
    "ATOM",
    "COMPARE",
    "IMPLIES",
    "OR",
    "POSTFIX",
    "PRODUCT",
    "SUM",
    "UNARY",
    "Printer",
    "expr_text",
    "type_text",
]

_PREDICATES = (And, Or, Compare)
LONG_CHAIN = 50
_BRACKETS = {"list": "[]", "set": "{}", "dict": "{}", "tuple": "()"}

Text = tuple[str, int]
"""An expression on one line, and the precedence of its outermost operator."""


class Printer:
    """Prints absolute names. Override `name`, `local` and `literal` to print others."""

    def __init__(self) -> None:
        self._printed: dict[int, Text] = {}
        self._alive: list[Expr] = []  # so that no other expression gets their ids

    def name(self, absolute: str) -> str:
        return escaped(absolute)

    def local(self, name: str) -> str:
        return escaped(name)

    def literal(self, enum: EnumType, literal: str) -> str:
        return escaped(literal)

    def retyped(self, expr: Apply) -> Text:
        return self._cast(expr.type, self.expr(expr.args[0], ATOM))

    def regrouped(self, expr: And | Or | Chain) -> Expr:
        """What to print for a chain of more than `LONG_CHAIN` operands."""
        return expr

    def comparison(self, expr: Compare) -> Text:
        left, right = expr.args
        if type(left) is Ref and type(right) is Lit and type(right.type) is EnumType:  # a location
            return f"{self.name(left.name)} {expr.op} {self.text(right)[0]}", COMPARE
        if expr.op == "=" and (type(left) in _PREDICATES or type(right) in _PREDICATES):
            return self.equivalence(left, right)
        second = self.expr(right, SUM) if expr.op == "in" else self.value(right, SUM)
        return f"{self.expr(left, SUM)} {expr.op} {second}", COMPARE

    def operation(self, expr: Chain | Apply) -> Text:
        return self._chain(expr) if type(expr) is Chain else self._application(expr)

    def equivalence(self, left: Expr, right: Expr) -> Text:
        return f"{self.expr(left, OR)} <=> {self.expr(right, OR)}", IMPLIES

    def type(self, of: Type) -> str:
        match of:
            case BoolType() | RealType() | StringType() | VoidType():
                return type(of).__name__.removesuffix("Type").lower()
            case IntType(low, high, ranged):
                return f"int[{_integer(low)[0]}..{_integer(high)[0]}]" if ranged else "int"
            case EnumType(name):
                return self.name(name)
            case ListType(element, low, high, ranged):
                size = "" if not ranged else f"[{low}]" if low == high else f"[{low}..{high}]"
                return f"list{size} {self.type(element)}"
            case SetType(element):
                return f"set {self.type(element)}"
            case DictType(key, value):
                return f"dict({self.type(key)}:{self.type(value)})"
            case TupleType(fields, names):
                names = names or tuple(f"f{position}" for position in range(len(fields)))
                pairs = (f"{self.type(f)} {escaped(n)}" for f, n in zip(fields, names, strict=True))
                return f"tuple({'; '.join(pairs)})"
            case FuncType(result, parameters):
                return f"func {self.type(result)}({', '.join(map(self.type, parameters))})"
            case DistType(sample):
                return f"dist {self.type(sample)}"
            case _:
                assert_never(of)

    def expr(self, expr: Expr, level: int = IMPLIES) -> str:
        """The expression, in parentheses if it binds more loosely than `level`."""
        text, own = self._printed.get(id(expr)) or self.text(expr)
        return text if own >= level else f"({text})"

    def value(self, expr: Expr, level: int = IMPLIES) -> str:
        """As `expr`, for a place that tells CIF the type: an empty list needs no cast there."""
        if isinstance(expr, Apply) and not expr.args and expr.op in _BRACKETS:
            return _BRACKETS[expr.op]
        return self.expr(expr, level)

    def text(self, expr: Expr) -> Text:
        """Each expression is printed once, however often it is shared or asked for."""
        printed = self._printed.get(id(expr))
        if printed is not None:
            return printed
        match expr:  # the most frequent first
            case Compare():
                printed = self.comparison(expr)
            case Lit():
                printed = self._literal(expr)
            case Ref():
                printed = self.name(expr.name), ATOM
            case And() | Or():
                printed = self._junction(expr)
            case Not():
                printed = "not " + self.expr(expr.args[0], UNARY), UNARY
            case Implies((premise, conclusion)):
                printed = f"{self.expr(premise, OR)} => {self.expr(conclusion, OR)}", IMPLIES
            case Chain() | Apply():
                printed = self.operation(expr)
            case If():
                arms = [f"{self.expr(c)}: {self.expr(value)}" for c, value in expr.branches]
                printed = f"if {' elif '.join(arms)} else {self.expr(expr.otherwise)} end", ATOM
            case Local(name):
                printed = self.local(name), ATOM
            case New(name):
                printed = self.name(name) + "^+", ATOM
            case Derivative(name):
                printed = self.name(name) + "'", ATOM
            case At(automaton, location):
                printed = self.name(f"{automaton}.{location}"), ATOM
            case Received():
                printed = "?", ATOM
            case _:
                assert_never(expr)
        self._printed[id(expr)] = printed
        self._alive.append(expr)
        return printed

    def _junction(self, expr: And | Or) -> Text:
        word, level = (" and ", AND) if type(expr) is And else (" or ", OR)
        args = expr.args if len(expr.args) <= LONG_CHAIN else self.regrouped(expr).args
        printed = self._printed
        words = []
        for arg in args:
            text, own = printed.get(id(arg)) or self.text(arg)
            words.append(text if own > level else f"({text})")
        return word.join(words), level

    def _chain(self, expr: Chain) -> Text:
        if len(expr.args) > LONG_CHAIN and (shorter := self.regrouped(expr)) is not expr:
            return self.text(shorter)
        level = PRECEDENCE[expr.ops[0]]
        words = [self._operand(expr, expr.args[0], level)]
        for symbol, arg in zip(expr.ops, expr.args[1:], strict=True):
            words += symbol, self._operand(expr, arg, level + 1)
        return " ".join(words), level

    def _literal(self, expr: Lit) -> Text:
        value = expr.value
        if isinstance(value, str):
            of = expr.type
            return self.literal(of, value) if isinstance(of, EnumType) else quoted(value), ATOM
        if isinstance(value, bool):
            return "true" if value else "false", ATOM
        if isinstance(value, int):
            return _integer(value)
        return repr(value), UNARY if value < 0 else ATOM

    def _cast(self, to: Type, operand: str) -> Text:
        return f"<{self.type(to)}>{operand}", ATOM

    def _operand(self, parent: Expr, operand: Expr, level: int) -> str:
        """Where it expects a real, CIF reads `2` as `2.0`, and may then reject the operand."""
        exposed = parent.type == REAL and isinstance(operand.type, IntType)
        if exposed and any(map(_needs_integers, walk.subexpressions(operand))):
            return self._cast(REAL, self.expr(operand, ATOM))[0]
        return self.expr(operand, level)

    def _application(self, expr: Apply) -> Text:
        op, args = expr.op, expr.args
        match op, args:
            case "neg", (operand,):
                return "-" + self.expr(operand, UNARY), UNARY
            case "sample", (operand,):
                return "sample " + self.expr(operand, POSTFIX), UNARY
            case "time", _:
                return op, ATOM
            case "cast", (operand,):
                return self._cast(expr.type, self.expr(operand, ATOM))
            case "as", _:
                return self.retyped(expr)
            case "index", (base, key):
                return f"{self.expr(base, POSTFIX)}[{self._key(base, key)}]", POSTFIX
            case "slice", (base, start, *end):
                first = "" if isinstance(start, Lit) and start.value == 0 else self.expr(start)
                return (
                    f"{self.expr(base, POSTFIX)}[{first}:{''.join(map(self.expr, end))}]",
                    POSTFIX,
                )
            case "call", (function, *rest):
                return (
                    f"{self.expr(function, POSTFIX)}({', '.join(map(self.value, rest))})",
                    POSTFIX,
                )
            case "list" | "set" | "dict", ():
                return self._cast(expr.type, _BRACKETS[op])
        items = [self._operand(expr, arg, IMPLIES) for arg in args]
        if op == "dict":
            items = [f"{key}: {item}" for key, item in zip(items[::2], items[1::2], strict=True)]
        if brackets := _BRACKETS.get(op):
            return brackets[0] + ", ".join(items) + brackets[1], ATOM
        return f"{op}({', '.join(items)})", POSTFIX

    def _key(self, base: Expr, key: Expr) -> str:
        """A tuple's field goes by its name where the tuple is part of something declared."""
        of, root = base.type, base
        while isinstance(root, Apply) and root.op in ("index", "call"):
            root = root.args[0]
        named = isinstance(of, TupleType) and isinstance(root, Ref | Local | New) and of.names
        return escaped(named[int(key.value)]) if named and isinstance(key, Lit) else self.expr(key)


def _integer(value: int) -> Text:
    if value == MIN_INT:  # it has no literal
        return f"{value + 1} - 1", SUM
    return str(value), UNARY if value < 0 else ATOM


def _needs_integers(expr: Expr) -> bool:
    """As in `x div 2`, and in `if b: x else 2 end`."""
    if isinstance(expr, If) and isinstance(expr.type, IntType):
        values = *expr.args[1::2], expr.otherwise
        return any(type(part) is Lit for value in values for part in walk.subexpressions(value))
    return isinstance(expr, Chain) and ("div" in expr.ops or "mod" in expr.ops)


def expr_text(expr: Expr) -> str:
    return Printer().expr(expr)


def type_text(of: Type) -> str:
    return Printer().type(of)
