"""Terms as expressions of C. None has undefined behaviour, whatever the state and the inputs.

An operation that may overflow or divide by zero goes through a helper, which saturates or gives 0.
Such a value is never stored, since a check before it returns an error.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple, assert_never

from cifc.ir.types import BOOL, MIN_INT, REAL, EnumType
from cifc.passes.emit.c.names import Names, c_type
from cifc.passes.emit.lowering.printer import indented, is_safe
from cifc.passes.emit.lowering.terms import ZERO, Term, number

CONDITIONAL, OR, AND, COMPARE, SUM, PRODUCT, UNARY, ATOM = range(8)

_SMALLEST_INT = range(-32767, 32768)
_HELPERS = {"+": "add", "-": "subtract", "*": "multiply", "div": "divide", "mod": "modulo"}
_LIBRARY = {"abs": "fabs", "ln": "log", "log": "log10", "finite": "isfinite"}


class _Text(NamedTuple):
    text: str
    precedence: int = ATOM


class Expressions:
    """Prints terms, and gathers the helpers and the algebraic variables that they call."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self._algebraic: dict[Term, str] = {}
        self.definitions: list[list[str]] = []
        self.helpers: set[str] = set()

    def text(self, term: Term, beside: Term | None = None, loosest: int = CONDITIONAL) -> str:
        """`beside` is the variable that it is compared with or assigned to."""
        text, precedence = self._of(term, beside)
        return text if precedence >= loosest else f"({text})"

    def _of(self, term: Term, beside: Term | None) -> _Text:
        args = term.args
        match term.op:
            case "constant":
                return self._constant(term, beside)
            case "number":
                return _Text(repr(term.number), UNARY if term.number < 0 else ATOM)
            case "cell" | "choice":
                return _Text(self._names.unknown(term))
            case "named":
                return _Text(f"{self._function_for(term)}(s)")
            case "not":
                return _Text(f"!{self.text(args[0], None, UNARY)}", UNARY)
            case "and" | "or":
                symbol, own = (" && ", AND) if term.op == "and" else (" || ", OR)
                return _Text(symbol.join([self.text(arg, None, COMPARE) for arg in args]), own)
            case "if":
                test, then = self.text(args[0], None, COMPARE), self.text(args[1], beside, COMPARE)
                rest = self.text(args[2], beside, CONDITIONAL if args[2].op == "if" else COMPARE)
                return _Text(f"{test} ? {then} : {rest}", CONDITIONAL)
            case "=" | "!=" | "<" | "<=" | ">" | ">=":
                loosest = ATOM if args[0].sort == BOOL else SUM
                left = self.text(args[0], args[1], loosest)
                right = self.text(args[1], args[0], loosest)
                return _Text(f"{left} {'==' if term.op == '=' else term.op} {right}", COMPARE)
            case "+" | "-" | "*" | "/" | "div" | "mod":
                return self._arithmetic(term)
            case "min" | "max" | "round" | "asinh" | "acosh" | "atanh":
                return self._helper(term.op, term)
            case "real":
                return _Text(f"(double){self.text(args[0], None, UNARY)}", UNARY)
            case "floor" | "ceil":
                self.helpers.add("int_of")
                return _Text(f"int_of({term.op}({self.text(args[0])}))")
            case "finite" | "abs" | "ln" | "log":
                return self._call(_LIBRARY[term.op], args)
            case "pow" | "sqrt" | "cbrt" | "exp" | "sin" | "cos" | "tan":
                return self._call(term.op, args)
            case "asin" | "acos" | "atan" | "sinh" | "cosh" | "tanh":
                return self._call(term.op, args)
            case "exists":
                raise ValueError("a controller's checks have no 'exists'")
            case _:
                assert_never(term.op)

    def _constant(self, term: Term, beside: Term | None) -> _Text:
        if isinstance(term.sort, EnumType):
            return _Text(self._names.literal(term, beside))
        if term.sort == BOOL:
            return _Text("true" if term.low else "false")
        return _Text("INT32_MIN" if term.low == MIN_INT else str(term.low), UNARY)

    def _function_for(self, term: Term) -> str:
        if term not in self._algebraic:
            lines = [f"return {self.text(term.args[0], term)};"]
            self._algebraic[term] = name = self._names.fresh(f"alg_{term.name}")
            head = f"static {c_type(term.sort)} {name}(const {self._names.prefix}_state *s)"
            self.definitions.append(function(head, lines))
        return self._algebraic[term]

    def _call(self, name: str, args: Sequence[Term]) -> _Text:
        return _Text(f"{name}({', '.join([self.text(arg) for arg in args])})")

    def _helper(self, operation: str, term: Term) -> _Text:
        name = f"{'real' if term.sort == REAL else 'int'}_{operation}"
        self.helpers.add(name)
        return self._call(name, term.args)

    def _arithmetic(self, term: Term) -> _Text:
        left, right = term.args
        if term.op == "/" and not right.number:
            return self._helper("divide", term)
        if not is_safe(term) or (term.op == "*" and term.sort == REAL):
            return self._helper(_HELPERS[term.op], term)
        if term.op == "-" and left in (ZERO, number(0.0)) and _is_wide(right):
            return _Text(f"-{self.text(right, None, ATOM)}", UNARY)
        own = SUM if term.op in ("+", "-") else PRODUCT
        first = self.text(left, None, own)
        if _is_wide(term) and not _is_wide(left) and not _is_wide(right):
            first = f"(int32_t){self.text(left, None, UNARY)}"
        symbol = {"div": "/", "mod": "%"}.get(term.op, term.op)
        return _Text(f"{first} {symbol} {self.text(right, None, own + 1)}", own)


def _is_wide(term: Term) -> bool:
    """Whether its type in C is sure to have 32 bits, also where an `int` has 16."""
    if term.op in ("cell", "choice", "named") or term.sort == REAL:
        return True
    return term.low not in _SMALLEST_INT or term.high not in _SMALLEST_INT


def function(head: str, body: Sequence[str]) -> list[str]:
    """A definition. C's compilers warn of a parameter that is not used, unless it is cast."""
    code = re.sub(r"/\*.*?\*/|->\w+", "", "\n".join(body))
    parameters = re.findall(r"(\w+)[,)]", head)
    casts = [f"(void){name};" for name in parameters if not re.search(rf"\b{name}\b", code)]
    return [f"{head} {{", *indented([*casts, *body], 4), "}"]
