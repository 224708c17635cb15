"""What holds for an expression in every state: its bounds, and whether it can fail."""

from collections.abc import Sequence
from typing import NamedTuple

from cifc.ir import walk
from cifc.ir.exprs import Apply, Chain, Derivative, Expr, If, Lit, New, Ref
from cifc.ir.intervals import clamped, integer_bounds
from cifc.ir.model import Declarations
from cifc.ir.types import (
    MAX_INT,
    MIN_INT,
    IntType,
    ListType,
    RealType,
    StringType,
    TupleType,
    contains,
)

_TOTAL = {"list", "set", "tuple", "slice", "size", "empty", "sign", "min", "max", "fmt"}


class _Summary(NamedTuple):
    low: int
    high: int
    may_fail: bool
    literal: Lit | None = None


_SAFE = _Summary(MIN_INT, MAX_INT, False)
_UNSAFE = _Summary(MIN_INT, MAX_INT, True)


class Analysis:
    """Looks through constants and algebraic variables, each of which it visits once."""

    def __init__(self, declarations: Declarations) -> None:
        self._known: dict[int, tuple[Expr, _Summary]] = {}
        self._constants = {constant.name for constant in declarations.constants}
        self._definitions = {constant.name: constant.value for constant in declarations.constants}
        # None until the definitions are first needed.
        self._named: dict[str, _Summary | None] = dict.fromkeys(self._constants)
        for variable in declarations.variables:
            if variable.definition is not None:
                self._definitions[variable.defined] = variable.definition
                self._named[variable.defined] = None
            elif variable.kind in ("alg", "cont"):
                self._named[variable.defined] = _UNSAFE

    def redefine(self, rewrite: walk.Rewrite) -> dict[str, Expr]:
        """Rewrite each definition after those that it uses. A derivative's name ends in `'`."""
        definitions = self._definitions
        self._known.clear()
        self._named |= dict.fromkeys(definitions, _UNSAFE)
        uses = {name: walk.names_used(value) for name, value in definitions.items()}
        self._definitions = {name: definitions[name] for name, *_ in walk.dependency_order(uses)}
        for name, definition in self._definitions.items():
            if name in self._constants:
                self._named[name] = self._summary(definition)._replace(may_fail=False)
            else:
                self._definitions[name] = definition = rewrite(definition)
                self._named[name] = self._summary(definition)
        return self._definitions

    def bounds(self, expr: Expr) -> tuple[int, int]:
        """The least and greatest value that an integer expression can have."""
        summary = self._summary(expr)
        return summary.low, summary.high

    def may_fail(self, expr: Expr) -> bool:
        """False only if evaluation succeeds in every state."""
        return self._summary(expr).may_fail

    def literal(self, expr: Expr) -> Lit | None:
        """The literal that `expr` is, or that it names."""
        if isinstance(expr, Ref):
            return self._of_name(expr.name).literal if expr.name in self._named else None
        return expr if isinstance(expr, Lit) else None

    def _of_name(self, name: str) -> _Summary:
        if self._named.get(name, _UNSAFE) is None:
            self.redefine(lambda definition: definition)
        return self._named.get(name) or _UNSAFE

    def _summary(self, expr: Expr) -> _Summary:
        if known := self._known.get(id(expr)):
            return known[1]
        summary = self._combine(expr) if expr.args else self._of_leaf(expr)
        self._known[id(expr)] = expr, summary
        return summary

    def _of_leaf(self, expr: Expr) -> _Summary:
        if type(expr) is Derivative:
            return self._of_name(expr.name + "'")
        of = expr.type
        if type(expr) is Lit:
            low, high = (of.low, of.high) if type(of) is IntType else (MIN_INT, MAX_INT)
            return _Summary(low, high, False, expr)
        named = _SAFE
        if type(expr) is Ref and expr.name in self._named:
            named = self._of_name(expr.name)
        if type(of) is IntType and type(expr) is not New:
            return _Summary(max(named.low, of.low), min(named.high, of.high), *named[2:])
        return named

    def _combine(self, expr: Expr) -> _Summary:
        args, fails = [], False
        for arg in expr.args:
            args.append(summary := self._summary(arg))
            fails |= summary.may_fail
        of = expr.type
        if not isinstance(of, IntType):
            return _UNSAFE if fails or _partial(expr, args) else _SAFE
        low, high = of.low, of.high
        match expr:
            case Chain(ops):
                low, high = args[0][:2]
                for op, (c, d, *_) in zip(ops, args[1:], strict=True):
                    bounds = integer_bounds(op, low, high, c, d) or (0,)
                    low, high = clamped((min(bounds), max(bounds)))
                    fails |= (low, high) != (min(bounds), max(bounds))
                    fails |= op in ("div", "mod") and c <= 0 <= d
            case If():
                values = *args[1::2], args[-1]
                low, high = min(v.low for v in values), max(v.high for v in values)
            case Apply("neg"):
                low, high = clamped((-args[0].high, -args[0].low))
                fails |= args[0].low == MIN_INT
            case Apply("abs"):
                low, fails = max(low, 0), fails or args[0].low == MIN_INT
            case Apply("size"):
                low = max(low, 0)
            case _:
                fails |= _partial(expr, args)
        return _Summary(low, high, fails)


def _partial(expr: Expr, args: Sequence[_Summary]) -> bool:
    """Whether the operation itself can fail."""
    if not isinstance(expr, Apply):
        return isinstance(expr, Chain) and isinstance(expr.type, RealType)
    first = expr.args[0].type
    match expr.op, first:
        case "index" | "del", ListType(_, shortest):
            return args[1].low < -shortest or args[1].high >= shortest
        case "pop", ListType(_, shortest):
            return shortest == 0
        case ("index", TupleType()) | ("neg" | "abs", RealType()):
            return False
        case "pow", _:
            of = expr.type
            return not isinstance(of, IntType) or of.low == MIN_INT or of.high == MAX_INT
        case "cast", _:
            return isinstance(first, StringType)
        case "as", _:
            return not contains(expr.type, first)
    return expr.op not in _TOTAL
