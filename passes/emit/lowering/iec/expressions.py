"""Terms as expressions of Structured Text, of which every part can be evaluated in any state."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, assert_never

from cifc.ir.machine.terms import ZERO, Term, number
from cifc.ir.types import BOOL, INT, MAX_INT, MIN_INT, EnumType
from cifc.passes.emit.lowering.iec.functions import Functions
from cifc.passes.emit.lowering.iec.names import Names
from cifc.passes.emit.lowering.printer import is_safe, joined

OR, AND, COMPARE, SUM, PRODUCT, UNARY, ATOM = range(7)

_FUNCTIONS = {"+": "add", "-": "subtract", "*": "multiply", "div": "divide", "mod": "modulo"}
_SYMBOLS = {"!=": "<>", "div": "/", "mod": "MOD"}


class _Text(NamedTuple):
    text: str
    precedence: int = ATOM


def real_literal(value: float) -> str:
    """It has its type, as a compiler may otherwise round it to a `REAL`.

    MATIEC refuses a literal beyond the range of `REAL`, so that is written as an exact product.
    STruC++ refuses a sign after the `#`.
    """
    if value < 0:
        return f"(-{real_literal(-value)})"
    if value and not 1.2e-38 <= abs(value) <= 3.4e38:
        half, power = math.frexp(value)
        return f"({real_literal(2 * half)} * EXPT(LREAL#2.0, {real_literal(power - 1.0)}))"
    digits, mark, exponent = repr(value).upper().partition("E")
    return f"LREAL#{digits if '.' in digits else digits + '.0'}{mark}{exponent}"


def _typed_integer(value: int) -> str:
    if value == MIN_INT:
        return f"(-DINT#{MAX_INT} - 1)"
    return f"DINT#{value}" if value >= 0 else f"-DINT#{-value}"


class Expressions:
    """`variables` has the text of each cell, choice and algebraic variable."""

    def __init__(self, names: Names, functions: Functions) -> None:
        self._names = names
        self._functions = functions
        self.variables: dict[Term, str] = {}

    def text(self, term: Term, beside: Term | None = None, loosest: int = OR) -> str:
        """`beside` is the variable that it is compared with or assigned to."""
        text, precedence = self._of(term, beside)
        return text if precedence >= loosest else f"({text})"

    def negated(self, term: Term) -> str:
        return self.text(term.args[0]) if term.op == "not" else self._not(term).text

    def _not(self, term: Term) -> _Text:
        """STruC++ takes `NOT (` for a call, which it cannot compile around `AND` or `OR`."""
        if term.op in ("and", "or"):
            return _Text(f"{self.text(term, None, ATOM)} = FALSE", COMPARE)
        return _Text(f"NOT {self.text(term, None, ATOM)}", UNARY)

    def _of(self, term: Term, beside: Term | None) -> _Text:
        args = term.args
        match term.op:
            case "constant":
                return self._constant(term, beside)
            case "number":
                return _Text(real_literal(term.number))
            case "cell" | "choice" | "named":
                return _Text(self.variables[term])
            case "not":
                return self._not(args[0])
            case "and" | "or":
                operands = [self.text(arg, None, COMPARE) for arg in args]
                return _Text(joined(term.op.upper(), operands), AND if term.op == "and" else OR)
            case "if":
                return self._call("SEL", [args[0], args[2], args[1]], beside)
            case "=" | "!=" | "<" | "<=" | ">" | ">=":
                loosest = ATOM if args[0].sort == BOOL else SUM
                left = self.text(args[0], args[1], loosest)
                right = self.text(args[1], args[0], loosest)
                return _Text(f"{left} {_SYMBOLS.get(term.op, term.op)} {right}", COMPARE)
            case "+" | "-" | "*" | "/" | "div" | "mod":
                return self._arithmetic(term)
            case "real":
                return self._call("DINT_TO_LREAL", args)
            case "min" | "max" | "abs" | "exp" | "sin" | "cos" | "tan" | "atan":
                return self._call(term.op.upper(), args)
            case "floor" | "ceil" | "round" | "finite" | "pow" | "sqrt" | "cbrt" | "ln" | "log":
                return self._call(self._functions.name(term.op), args)
            case "asin" | "acos" | "sinh" | "cosh" | "tanh" | "asinh" | "acosh" | "atanh":
                return self._call(self._functions.name(term.op), args)
            case "exists":
                raise ValueError("a controller has no 'exists'")
            case _:
                assert_never(term.op)

    def _constant(self, term: Term, beside: Term | None) -> _Text:
        if isinstance(term.sort, EnumType):
            return _Text(self._names.literal(term, beside))
        if term.sort == BOOL:
            return _Text("TRUE" if term.low else "FALSE")
        if term.low == MIN_INT:
            return _Text(_typed_integer(MIN_INT))
        return _Text(str(term.low), SUM if term.low < 0 else ATOM)

    def _call(self, name: str, args: Sequence[Term], beside: Term | None = None) -> _Text:
        """A number has its type here, since that of a standard function follows from it."""
        texts = [
            _typed_integer(arg.low)
            if (arg.op, arg.sort) == ("constant", INT)
            else self.text(arg, beside)
            for arg in args
        ]
        return _Text(f"{name}({', '.join(texts)})")

    def _arithmetic(self, term: Term) -> _Text:
        left, right = term.args
        if term.op == "/" and not right.number:
            return self._call(self._functions.name("quotient"), term.args)
        if not is_safe(term):
            return self._call(self._functions.name(_FUNCTIONS[term.op]), term.args)
        if term.op == "-" and left in (ZERO, number(0.0)):
            return _Text(f"-{self.text(right, None, ATOM)}", SUM)
        own = SUM if term.op in ("+", "-") else PRODUCT
        first, second = self.text(left, None, own), self.text(right, None, own + 1)
        return _Text(f"{first} {_SYMBOLS.get(term.op, term.op)} {second}", own)
