"""Types and expressions in CIF's syntax, with only the parentheses that they need."""

from __future__ import annotations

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
from cifc.ir.operators import AND, ATOM, COMPARE, IMPLIES, OR, PRECEDENCE, SUM, UNARY
from cifc.ir.operators import POSTFIX as POSTFIX
from cifc.ir.operators import PRODUCT as PRODUCT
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

__all__ = ["Printer", "expr_text", "type_text"]

_PREDICATES = (And, Or, Compare)
_BRACKETS = {"list": "[]", "set": "{}", "dict": "{}", "tuple": "()"}

Text = tuple[str, int]
"""An expression on one line, and the precedence of its outermost operator."""


class Printer:
    """Prints absolute names. Override `name`, `local` and `literal` to print others."""

    def __init__(self) -> None:
        self._printed: dict[int, tuple[Expr, Text]] = {}

    def name(self, absolute: str) -> str:
        return escaped(absolute)

    def local(self, name: str) -> str:
        return escaped(name)

    def literal(self, enum: EnumType, literal: str) -> str:
        return escaped(literal)

    def retyped(self, expr: Apply) -> Text:
        return self._cast(expr.type, self.expr(expr.args[0], ATOM))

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

    def expr(self, expr: Expr, level: int = IMPLIES) -> str:
        """The expression, in parentheses if it binds more loosely than `level`."""
        text, own = self.text(expr)
        return text if own >= level else f"({text})"

    def value(self, expr: Expr, level: int = IMPLIES) -> str:
        """As `expr`, for a place that tells CIF the type: an empty list needs no cast there."""
        if isinstance(expr, Apply) and not expr.args and expr.op in _BRACKETS:
            return _BRACKETS[expr.op]
        return self.expr(expr, level)

    def text(self, expr: Expr) -> Text:
        if not expr.args:
            return self._text(expr)
        known = self._printed.get(id(expr))
        if known is None:
            known = self._printed[id(expr)] = expr, self._text(expr)
        return known[1]

    def _text(self, expr: Expr) -> Text:
        match expr:
            case Ref(name):
                return self.name(name), ATOM
            case Lit():
                return self._literal(expr)
            case Compare(op, (left, right)):
                if _are_predicates(op, left, right):
                    return f"{self.expr(left, OR)} <=> {self.expr(right, OR)}", IMPLIES
                second = self.expr(right, SUM) if op == "in" else self.value(right, SUM)
                return f"{self.expr(left, SUM)} {op} {second}", COMPARE
            case And(args):
                return " and ".join([self.expr(arg, COMPARE) for arg in args]), AND
            case Or(args):
                return " or ".join([self.expr(arg, AND) for arg in args]), OR
            case Not((operand,)):
                return f"not {self.expr(operand, UNARY)}", UNARY
            case Implies((premise, conclusion)):
                return f"{self.expr(premise, OR)} => {self.expr(conclusion, OR)}", IMPLIES
            case Chain(ops, args):
                level = PRECEDENCE[ops[0]]
                words = [self._operand(expr, args[0], level)]
                for symbol, arg in zip(ops, args[1:], strict=True):
                    words += symbol, self._operand(expr, arg, level + 1)
                return " ".join(words), level
            case If():
                arms = [f"{self.expr(c)}: {self.expr(value)}" for c, value in expr.branches]
                return f"if {' elif '.join(arms)} else {self.expr(expr.otherwise)} end", ATOM
            case Apply():
                return self._application(expr)
            case Local(name):
                return self.local(name), ATOM
            case New(name):
                return self.name(name) + "^+", ATOM
            case Derivative(name):
                return self.name(name) + "'", ATOM
            case At(automaton, location):
                return self.name(f"{automaton}.{location}"), ATOM
            case Received():
                return "?", ATOM

    def _literal(self, expr: Lit) -> Text:
        value = expr.value
        if isinstance(value, bool):
            return "true" if value else "false", ATOM
        if isinstance(value, str):
            of = expr.type
            return self.literal(of, value) if isinstance(of, EnumType) else quoted(value), ATOM
        if isinstance(value, int):
            return _integer(value)
        return repr(value), UNARY if value < 0 else ATOM

    def _cast(self, to: Type, operand: str) -> Text:
        return f"<{self.type(to)}>{operand}", ATOM

    def _operand(self, parent: Expr, operand: Expr, level: int) -> str:
        """Where it expects a real, CIF reads `2` as `2.0`, and then rejects `x div 2`."""
        exposed = parent.type == REAL and isinstance(operand.type, IntType)
        if exposed and any(_divides(part) for part in walk.subexpressions(operand)):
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


def _are_predicates(op: str, left: Expr, right: Expr) -> bool:
    return op == "=" and (type(left) in _PREDICATES or type(right) in _PREDICATES)


def _divides(expr: Expr) -> bool:
    return isinstance(expr, Chain) and ("div" in expr.ops or "mod" in expr.ops)


def expr_text(expr: Expr) -> str:
    return Printer().expr(expr)


def type_text(of: Type) -> str:
    return Printer().type(of)
