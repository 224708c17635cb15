"""The explicit engine's code generator, adapted to a model in which time passes.

That engine packs a state into an integer, and numbers every real that turns up. A long run meets
ever new reals, so here the variables of such types have places in a table, beside the time. That
table may hold curves, and then so may the result of any operation.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

from cifc.compiler.engines.explicit.definitions import Definitions
from cifc.compiler.engines.explicit.expressions import Translator, Unsupported
from cifc.compiler.engines.explicit.fields import Layout
from cifc.compiler.engines.explicit.program import Line, Site, indented
from cifc.compiler.engines.explicit.steps import StepCode, UpdateCode
from cifc.compiler.engines.timed.distributions import distribution, sample
from cifc.compiler.engines.timed.moment import TIME
from cifc.compiler.engines.timed.numerics import series
from cifc.compiler.engines.timed.numerics.curves import Curve, plain, varies
from cifc.ir import build, operations, walk
from cifc.ir.evaluate import Evaluator
from cifc.ir.exprs import Apply, Chain, Compare, Expr, Ref
from cifc.ir.linear import LinearEdge
from cifc.ir.model import Assign, Declarations, Invariant
from cifc.ir.operations import Operation
from cifc.ir.text import type_text
from cifc.ir.types import DistType, FuncType, RealType, Type, parts
from cifc.ir.typing_rules import DISTRIBUTIONS, REAL_FUNCTIONS
from cifc.ir.values import Failure, Value, fits, show

_FEW_OPERATORS = 20


class LazyValues(dict[int, Value]):
    """From places to values. One that is missing is asked of `source` when it is first read."""

    source: Callable[[int], Value]

    def __missing__(self, place: int) -> Value:
        self[place] = value = self.source(place)
        return value


class Context(Evaluator):
    """What the code reads beside the packed state. It runs the model's functions too.

    `values` is the table, and `places` says where each variable is in it. A step writes what it
    assigns to `new`. `step` numbers the steps that one search finds. If the number of one step is
    `wanted`, the others are passed over.
    """

    def __init__(self, declarations: Declarations, places: dict[str, int]) -> None:
        super().__init__(declarations)
        self.places = places
        self.values, self.new = LazyValues(), LazyValues()
        self.new.source = self.values.__getitem__
        self.stream = ""
        self.distributions_made = self.step = 0
        self.wanted: int | None = None
        self._operations: dict[int, tuple[Expr, Operation]] = {}

    def begins_step(self) -> bool:
        self.step += 1
        if self.wanted not in (None, self.step):
            return False
        self.new.clear()
        self.distributions_made = 0
        return True

    def operation(self, expr: Apply) -> Operation:
        if id(expr) not in self._operations:
            self._operations[id(expr)] = expr, self.own(expr) or operations.application(expr)
        return self._operations[id(expr)][1]

    def own(self, expr: Apply) -> Operation | None:
        """The operation, if the usual one would not do for curves or for distributions."""
        op = expr.op
        if op in REAL_FUNCTIONS:
            return partial(series.standard, op, operations.application(expr))
        if op == "pow" and isinstance(expr.type, RealType):
            return partial(series.power, operations.application(expr))
        if op == "cast" and isinstance(expr.type, RealType) and expr.args[0].type == expr.type:
            return lambda value: value
        if op in ("cast", "fmt", "set") and any(has_reals(arg.type) for arg in expr.args):
            return partial(_of_fixed_values, op, operations.application(expr))
        if op == "dict" and expr.args and has_reals(expr.args[0].type):
            return partial(_of_fixed_values, op, operations.application(expr))
        if op == "sample":
            return sample
        if op == "default" and isinstance(expr.type, DistType):
            value = self.value(build.default_value(expr.type.sample), {})
            return partial(self._distribution, "constant", value)
        return partial(self._distribution, op) if op in DISTRIBUTIONS else None

    def _distribution(self, name: str, *parameters: Value) -> Value:
        self.distributions_made += 1
        return distribution(name, plain(parameters), f"{self.stream} {self.distributions_made}")


def has_reals(of: Type) -> bool:
    if isinstance(of, RealType | FuncType):
        return True
    return not isinstance(of, DistType) and any(map(has_reals, parts(of)))


def _of_fixed_values(op: str, operation: Operation, *values: Value) -> Value:
    if varies(values):
        what = "a string" if op in ("cast", "fmt") else "a set or a key"
        raise Unsupported(f"cifc cannot follow a real that changes with time into {what}")
    return operation(*plain(values))


def _is_member(item: Value, container: Value) -> bool:
    """A curve that varies has no hash."""
    if isinstance(item, Curve | tuple) and not isinstance(container, tuple):
        return any(item == other for other in sorted(container, key=repr))
    return item in container


class TimedDefinitions(Definitions):
    def __init__(self, declarations: Declarations, layout: Layout, context: Context) -> None:
        super().__init__(declarations, layout, context)
        self.context = context

    def callee(self, expr: Expr) -> Callable[..., Value] | None:
        """Results for reals are not remembered: every comparison of a curve has to be seen."""
        callee = super().callee(expr)
        if callee and isinstance(expr.type, FuncType) and any(map(has_reals, expr.type.parameters)):
            uncached: Callable[..., Value] = self.static(expr)
            return uncached
        return callee


class TimedTranslator(Translator):
    definitions: TimedDefinitions

    def _leaf(self, expr: Expr) -> str:
        context = self.definitions.context
        if isinstance(expr, Apply) and expr.op == "time":
            return f"{self.program.bind(context.values)}[{TIME}]"
        if isinstance(expr, Apply) and isinstance(expr.type, DistType):
            return self._application(expr)
        if (
            isinstance(expr, Ref)
            and expr.name in context.places
            and self.layout.field(expr) is None
        ):
            return f"{self.program.bind(context.values)}[{context.places[expr.name]}]"
        return super()._leaf(expr)

    def _application(self, expr: Apply) -> str:
        operation = self.definitions.context.own(expr)
        if operation is None and not isinstance(expr.type, DistType):
            return super()._application(expr)
        items = ", ".join(map(self.text, expr.args))
        return f"{self.placed(operation or operations.application(expr), expr)}({items})"

    def _chain(self, expr: Chain) -> str:
        """Derivatives are evaluated very often, so a chain is checked for overflow only once."""
        if not isinstance(expr.type, RealType) or "/" in expr.ops or len(expr.ops) > _FEW_OPERATORS:
            return super()._chain(expr)
        first, *others = map(self.text, expr.args)
        rest = "".join([f" {op} {text}" for op, text in zip(expr.ops, others, strict=True)])
        span = expr.span

        def finite(value: Value) -> Value:
            if math.isfinite(value):
                return value + 0.0  # This turns a negative zero into zero.
            failure = Failure("real overflow")
            failure.span = span
            raise failure

        return f"{self.program.bind(finite)}({first}{rest})"

    def _comparison(self, expr: Compare) -> str:
        if expr.op == "in" and has_reals(expr.args[0].type):
            return f"{self.program.bind(_is_member)}({', '.join(map(self.text, expr.args))})"
        return super()._comparison(expr)


class _Updates(UpdateCode):
    """Code that changes `t`, and the table `new`."""

    _translator: TimedTranslator

    def __init__(self, translator: Translator, edge: LinearEdge, skipped: frozenset[str]) -> None:
        super().__init__(translator, edge)
        self._skipped = skipped

    def _assignment(self, assignment: Assign) -> Line:
        context, bind = self._translator.definitions.context, self._program.bind
        variable = walk.assigned_variable(assignment.target)
        if variable.name in self._skipped:
            return Line("pass")
        if variable.name not in context.places:
            return super()._assignment(assignment)
        place = f"{bind(context.new)}[{context.places[variable.name]}]"
        text, target, keys = self._translator.text(assignment.value), assignment.target, []
        while target is not variable:
            keys.append(self._translator.text(target.args[1]))
            target = target.args[0]
        if keys:
            text = f"{bind(operations.store)}({place}, [{', '.join(reversed(keys))}], {text})"
        if not isinstance(variable.type, RealType):
            text = f"{bind(partial(_within, variable.type))}({text})"
        site = Site(f"the assignment to '{variable.name}' on '{self._edge.label}'", assignment.span)
        return Line(f"{place} = {text}", site)


class TimedSteps(StepCode):
    """Without `record`, the code only puts the labels of the allowed edges in `out`.

    With `record`, it calls `record(t, out)` for each step. Assignments to the `skipped` variables
    are left out.
    """

    def __init__(
        self,
        translator: TimedTranslator,
        invariants: Sequence[Invariant],
        record: Callable[..., None] | None,
        skipped: frozenset[str] = frozenset(),
    ) -> None:
        super().__init__(translator, [i for i in invariants if i.effect != "state"], "t")
        self._context = translator.definitions.context
        self._record, self._skipped = record, skipped

    def _effect(self, translator: Translator, edge: LinearEdge, label: int) -> list[Line]:
        if self._record is None:
            return [Line(f"out[{label}] = None")]
        bind = self._program.bind
        body = [
            *_Updates(translator, edge, self._skipped).lines(edge.updates),
            Line(f"{bind(self._record)}(t, out)"),
            Line(f"if {bind(len)}(out) > most: return True"),
        ]
        return [Line(f"if {bind(self._context)}.begins_step():"), *indented(body)]


def _within(of: Type, value: Value) -> Value:
    if not fits(value, of):
        raise Failure(f"{show(plain(value), of)} is out of the range of {type_text(of)}")
    return value
