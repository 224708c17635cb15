"""From expressions to Python code that reads the state `s`.

Code that grows long is cut off into a function, so Python never meets deep nesting. Such a function
remembers its value for the latest state, as that of an algebraic variable does: what is shared is
evaluated once, and only if it is needed.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple, assert_never

from cifc.compiler.engines.explicit.definitions import Definitions
from cifc.compiler.engines.explicit.dispatch import WORTH_A_TABLE, Case, Dispatcher
from cifc.compiler.engines.explicit.fields import Field, Layout
from cifc.compiler.engines.explicit.program import Generated, Line, Program, Site
from cifc.ir import operations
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
from cifc.ir.model import Variable
from cifc.ir.types import DistType, IntType
from cifc.ir.values import Failure, OverLimit, Value, fits

_LONG = 300
_OPERANDS = 200
_STOCHASTIC = "cifc does not evaluate distributions"
_SYMBOLS = {"=": "==", "sub": "<=", "div": "//", "mod": "%"}


class Unsupported(Failure):
    """The model is not at fault: cifc cannot evaluate this."""


NOT_IN_THE_MODEL = OverLimit, Unsupported


class Constraint(NamedTuple):
    """A predicate that must give `outcome`. If it fails, the error is reported at `site`."""

    expr: Expr
    site: Site | None = None
    outcome: bool = True


def may_give(predicate: Generated, state: int, outcome: bool = True) -> bool:
    """False only if the predicate gives the other outcome, and so does not fail."""
    try:
        return bool(predicate(state) == outcome)
    except Failure:
        return True


class Translator:
    """Writes the code for expressions.

    An edge with `choose` values gets a translator of its own, whose `layout` has a field for each
    of them. Its `base` is the translator of the whole model.
    """

    def __init__(
        self,
        program: Program,
        layout: Layout,
        definitions: Definitions,
        base: Translator | None = None,
    ) -> None:
        self.program = program
        self.layout = layout
        self.definitions = definitions
        self.analysis = definitions.analysis
        self.dispatcher = Dispatcher(program, layout, self.analysis)
        self._base = base or self
        self._texts: dict[int, tuple[Expr, str]] = {}
        self._reads: dict[int, tuple[Expr, int]] = {}
        self._functions: dict[int, tuple[Expr, Generated]] = {}
        self._derived: dict[str, str] = {}
        self._unwritten: list[Variable] = []

    def with_choices(self, choices: Iterable[Local]) -> Translator:
        return type(self)(self.program, Layout(choices, self.layout), self.definitions, self)

    def reads(self, expr: Expr) -> int:
        """The set of the fields on which the value depends."""
        if not expr.args:
            field = self.layout.field(expr)
            return self.definitions.reads(expr) if field is None else field.bit
        if id(expr) not in self._reads:
            bits = 0
            for arg in expr.args:
                bits |= self.reads(arg)
            self._reads[id(expr)] = expr, bits
        return self._reads[id(expr)][1]

    def function(self, expr: Expr) -> Generated:
        """From a state to the value."""
        if id(expr) not in self._functions:
            name = self.program.define("s", [Line(f"return {self.text(expr)}")])
            self._functions[id(expr)] = expr, self.program[name]
        return self._functions[id(expr)][1]

    def all_met(self, constraints: Sequence[Constraint]) -> str:
        """The name of a function that tests a state. Separate predicates have no order: one that
        is not met decides, even if another fails."""
        in_turn = self.program.define_on_call(partial(self._all_met, constraints))
        if len(constraints) < 2 or not any(self.analysis.may_fail(r.expr) for r in constraints):
            return in_turn

        def in_any_order(state: int) -> Value:
            try:
                return self.program[in_turn](state)
            except Failure:
                if all(may_give(self.function(r.expr), state, r.outcome) for r in constraints):
                    raise
                return False

        return self.program.bind(in_any_order)

    def _all_met(self, constraints: Sequence[Constraint]) -> list[Line]:
        def write(expr: Expr, site: Site | None, outcome: bool) -> list[Line]:
            broken = f"not {self.text(expr)}" if outcome else self.text(expr)
            return [Line(f"if {broken}: return False", site)]

        cases = [Case(r.expr, not r.outcome, partial(write, *r)) for r in constraints]
        return [*self.dispatcher.lines(cases, "s"), Line("return True")]

    def text(self, expr: Expr) -> str:
        """Code that needs no parentheses around it."""
        if not expr.args:
            return self._leaf(expr)
        if id(expr) not in self._texts:
            self._texts[id(expr)] = expr, self._short(self._compound(expr))
        return self._texts[id(expr)][1]

    def _short(self, text: str) -> str:
        return text if len(text) < _LONG else f"{self._remembering(text)}(s)"

    def _remembering(self, text: str, site: Site | None = None, name: str | None = None) -> str:
        state, value = self.program.fresh(), self.program.fresh()
        body = [
            Line(f"global {state}, {value}"),
            Line(f"if s is not {state}: {value} = {text}; {state} = s", site),
            Line(f"return {value}"),
        ]
        return self.program.define("s", body, name)

    def _leaf(self, expr: Expr) -> str:
        if (field := self.layout.field(expr)) is not None:
            return self.read(field)
        if literal := self.analysis.literal(expr):
            return self.program.bind(literal.value)
        if variable := self.definitions.derived(expr):
            return f"{self._base._derived_function(variable)}(s)"
        if isinstance(expr.type, DistType):
            return self._refusal(Unsupported, _STOCHASTIC)
        try:
            return self.program.bind(self.definitions.static(expr))
        except Failure as failure:
            return self._refusal(Failure, str(failure))

    def _refusal(self, sort: type[Failure], message: str) -> str:
        def refuse() -> None:
            raise sort(message)

        return f"{self.program.bind(refuse)}()"

    def read(self, field: Field, state: str = "s") -> str:
        code = field.code_text(state)
        if field.low is None:
            return f"{self.program.bind(field.interned)}[{code}]"
        return f"({code} + {field.low})" if field.low else code

    def _derived_function(self, variable: Variable) -> str:
        """Only the outermost call writes definitions, so a long chain of them does not recurse."""
        if variable.name not in self._derived:
            self._derived[variable.name] = self.program.fresh()
            self._unwritten.append(variable)
            if len(self._unwritten) == 1:
                for each in self._unwritten:
                    assert each.definition
                    what = "value" if each.kind == "alg" else "derivative"
                    site = Site(f"the {what} of '{each.name}'", each.span, (), each.defined)
                    self._remembering(self.text(each.definition), site, self._derived[each.name])
                self._unwritten.clear()
        return self._derived[variable.name]

    def _compound(self, expr: Expr) -> str:
        match expr:
            case Compare():
                return self._comparison(expr)
            case Not((operand,)):
                return f"(not {self.text(operand)})"
            case Implies((premise, conclusion)):
                return f"(not {self.text(premise)} or {self.text(conclusion)})"
            case And(args) | Or(args):
                return self._junction(args, decisive=isinstance(expr, Or))
            case If():
                return self._conditional(expr)
            case Chain():
                return self._chain(expr)
            case Apply():
                return self._application(expr)
            case Lit() | Ref() | Local() | New() | Derivative() | At() | Received():
                return self._leaf(expr)
            case _:
                assert_never(expr)

    def _comparison(self, expr: Compare) -> str:
        left, right = expr.args
        symbol = _SYMBOLS.get(expr.op, expr.op)
        field, literal = self.layout.field(left), self.analysis.literal(right)
        if field is not None and literal and expr.op in ("=", "!="):
            code = field[literal.value] if fits(literal.value, left.type) else -1
            return f"({field.code_text()} {symbol} {code})"
        return f"({self.text(left)} {symbol} {self.text(right)})"

    def _junction(self, args: Sequence[Expr], decisive: bool) -> str:
        if self.dispatcher.helps(args, decisive):
            call = self._call(self._all_met([Constraint(arg, None, not decisive) for arg in args]))
            return f"(not {call})" if decisive else call
        word = " or " if decisive else " and "
        texts = [self.text(arg) for arg in args]
        while len(texts) > _OPERANDS:
            rows = [texts[start : start + _OPERANDS] for start in range(0, len(texts), _OPERANDS)]
            texts = [self._short(f"({word.join(row)})") for row in rows]
        return f"({word.join(texts)})"

    def _call(self, body: list[Line]) -> str:
        return f"{self._remembering(self.program.define('s', body) + '(s)')}(s)"

    def _conditional(self, expr: If) -> str:
        branches, otherwise = expr.branches, self.text(expr.otherwise)
        if len(branches) < WORTH_A_TABLE:
            arms = [f"{self.text(value)} if {self.text(test)} else " for test, value in branches]
            return f"({''.join(arms)}{otherwise})"

        def write(test: Expr, value: Expr) -> list[Line]:
            return [Line(f"if {self.text(test)}: return {self.text(value)}")]

        cases = [Case(test, True, partial(write, test, value)) for test, value in branches]
        return self._call([*self.dispatcher.lines(cases, "s"), Line(f"return {otherwise}")])

    def placed(self, operation: Generated, expr: Chain | Apply) -> str:
        """Code for the operation of `expr`. If it fails, the failure has the span of `expr`."""
        if (span := expr.span) is None:
            return self.program.bind(operation)

        def run(*values: Value) -> Value:
            try:
                return operation(*values)
            except Failure as failure:
                failure.span = span
                raise

        return self.program.bind(run)

    def _chain(self, expr: Chain) -> str:
        is_plain = isinstance(expr.type, IntType) and not self.analysis.may_fail(expr)
        if is_plain and ("div" in expr.ops or "mod" in expr.ops):  # Python rounds down
            is_plain = all(self.analysis.bounds(arg)[0] >= 0 for arg in expr.args)
        text = self.text(expr.args[0])
        for op, arg in zip(expr.ops, expr.args[1:], strict=True):
            if is_plain:
                text = f"({text} {_SYMBOLS.get(op, op)} {self.text(arg)})"
            else:
                operation = self.placed(operations.binary(op, expr.type), expr)
                text = f"{operation}({text}, {self.text(arg)})"
            text = self._short(text)
        return text

    def _application(self, expr: Apply) -> str:
        args = expr.args
        if expr.op == "sample" or isinstance(expr.type, DistType):
            return self._refusal(Unsupported, _STOCHASTIC)
        function: Value = self.definitions.callee(args[0]) if expr.op == "call" else None
        items = "".join([f"{self.text(arg)}, " for arg in args[bool(function) :]])
        if expr.op in ("list", "tuple"):
            return f"({items})"
        return f"{self.placed(function or operations.application(expr), expr)}({items})"
