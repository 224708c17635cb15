"""The timers of a model, their thresholds, and expressions over the counters that replace them."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cifc.ir import build, walk
from cifc.ir.composition import Composition
from cifc.ir.evaluate import Evaluator
from cifc.ir.exprs import Apply, At, Compare, CompareOp, Derivative, Expr, Local, New, Received, Ref
from cifc.ir.model import Assign, Branch, IfUpdate, Update, Variable
from cifc.ir.operators import MIRRORED
from cifc.ir.source import Span
from cifc.ir.types import int_range
from cifc.ir.values import Failure

_Threshold = tuple[float, bool]
"""A constant, and whether a timer must be strictly above it to have passed it."""

_STRICTNESS = {">=": [False], "<": [False], ">": [True], "<=": [True]}  # `=` and `!=` need both


class NoTimer(Exception):
    """Something uses time in another way than a timer does. The message says what."""


class Timer(NamedTuple):
    """`thresholds` are in ascending order. `rate` is None if the derivative is not constant."""

    name: str
    span: Span
    rate: float | None
    thresholds: list[_Threshold]

    @property
    def counter(self) -> Ref:
        return Ref(self.name, int_range(0, len(self.thresholds)))

    @property
    def event(self) -> str:
        """The event by which it passes a threshold. The model has it only if that can happen."""
        return f"{self.name}.passes"  # nothing is declared inside a variable, so this name is free

    def passed(self, value: float) -> int:
        """How many thresholds the timer has passed when it has this value."""
        return bisect_right(self.thresholds, (value, False))

    def compared(self, op: CompareOp, constant: float) -> Expr:
        """The comparison of the counter that says what `timer op constant` says."""
        reached = bisect_left(self.thresholds, (constant, False)) + 1
        exceeded = bisect_left(self.thresholds, (constant, True)) + 1
        if op in (">", "<="):
            return build.compare(">=" if op == ">" else "<", self.counter, build.integer(exceeded))
        return build.compare(op, self.counter, build.integer(reached))


class Timers:
    """`each` has every continuous variable. The methods raise `NoTimer` where it is none."""

    def __init__(self, model: Composition) -> None:
        variables = model.declarations.variables
        self._evaluator = Evaluator(model.declarations)
        self._variables = {variable.name: variable for variable in variables}
        self._fixed: set[str] = set()  # the algebraic variables that have one value for ever
        definitions = {v.name: v.definition for v in variables if v.kind == "alg" and v.definition}
        uses = {name: walk.names_used(value) for name, value in definitions.items()}
        for name, *_ in walk.dependency_order(uses):
            if self._is_fixed(definitions[name]):
                self._fixed.add(name)
        self._rewritten: dict[int, tuple[Expr, Expr]] = {}

        derivatives = {v.name: [v.definition] if v.definition else [] for v in variables}
        for location in (place for automaton in model.automata for place in automaton.locations):
            for equation in location.equations:
                derivatives[equation.variable].append(equation.value)
        self.each: dict[str, Timer] = {}
        for variable in variables:
            if variable.kind == "cont":
                rate, *others = set(map(self._constant, derivatives[variable.name]))
                timer = Timer(variable.name, variable.span, None if others else rate, [])
                self.each[variable.name] = timer
        for node in walk.nodes(model):
            if isinstance(node, Compare) and (test := self._test(node)):
                timer, op, constant = test
                sides = _STRICTNESS.get(op, [False, True])
                timer.thresholds.extend((constant, is_strict) for is_strict in sides)
        for timer, constant in self._set_by_controller(model):
            timer.thresholds.extend([(constant, False), (constant, True)])
        for timer in self.each.values():
            timer.thresholds[:] = sorted(set(timer.thresholds))

    def _set_by_controller(self, model: Composition) -> Iterator[tuple[Timer, float]]:
        """The values that controllable events give to timers.

        The counter tells each of them from all other values. Otherwise a run that resets a timer
        and one that does not would seem to end in the same state, and so to be confluent.
        """
        events = {e.name for e in model.declarations.events if e.control == "controllable"}
        for edge in (edge for automaton in model.automata for edge in automaton.edges):
            for update in walk.assignments(edge.updates) if edge.event in events else ():
                timer = self.each.get(walk.assigned_variable(update.target).name)
                if timer and (constant := self._constant(update.value)) is not None:
                    yield timer, constant

    def counter(self, variable: Variable) -> Variable:
        """The declaration of the counter that replaces a continuous variable."""
        timer, values = self.each[variable.name], build.initial_values(variable)
        if timer.rate is None:
            raise NoTimer(f"the derivative of '{timer.name}' is not a constant")
        start = self._constant(values[0]) if values and len(values) == 1 else None
        if start is None:
            raise NoTimer(f"'{timer.name}' does not start at a constant")
        passed = build.integer(timer.passed(start))
        return Variable(timer.name, "shared", timer.counter.type, timer.span, (passed,))

    def rewrite(self, expr: Expr) -> Expr:
        if known := self._rewritten.get(id(expr)):
            return known[1]
        match expr:
            case Compare() if test := self._test(expr):
                timer, op, constant = test
                return timer.compared(op, constant)
            case Ref(name) | New(name) if name in self.each:
                raise NoTimer(f"'{name}' is read here, other than to compare it with a constant")
            case Derivative(name):
                raise NoTimer(f"this reads the derivative of '{name}'")
            case Apply("time"):
                raise NoTimer("this reads 'time'")
        args = [self.rewrite(arg) for arg in expr.args]
        is_same = all(new is old for new, old in zip(args, expr.args, strict=True))
        self._rewritten[id(expr)] = expr, expr if is_same else build.with_args(expr, args)
        return self._rewritten[id(expr)][1]

    def updates(self, updates: Sequence[Update]) -> Iterator[Update]:
        for update in updates:
            if isinstance(update, IfUpdate):
                branches = [
                    Branch(self.rewrite(branch.condition), tuple(self.updates(branch.updates)))
                    for branch in update.branches
                ]
                yield IfUpdate(tuple(branches), tuple(self.updates(update.otherwise)))
            elif self.each.keys().isdisjoint(walk.names_used(update.target)):
                yield from walk.map_updates([update], self.rewrite)
            else:
                yield from map(self._assignment, walk.assignments([update]))

    def _assignment(self, update: Assign) -> Update:
        timer = self.each.get(walk.assigned_variable(update.target).name)
        if timer is None:
            return walk.map_updates([update], self.rewrite)[0]
        if (value := self._constant(update.value)) is None:
            raise NoTimer(f"'{timer.name}' is set to something other than a constant")
        return Assign(timer.counter, build.integer(timer.passed(value)), update.span)

    def _test(self, comparison: Compare) -> tuple[Timer, CompareOp, float] | None:
        """The comparison as `timer op constant`, if it is one."""
        op, (left, right) = comparison.op, comparison.args
        if op not in MIRRORED:
            return None
        for own, variable, bound in ((op, left, right), (MIRRORED[op], right, left)):
            timer = self.each.get(variable.name) if isinstance(variable, Ref) else None
            if timer and (constant := self._constant(bound)) is not None:
                return timer, own, constant
        return None

    def _constant(self, expr: Expr) -> float | None:
        try:
            return float(self._evaluator.value(expr, {})) if self._is_fixed(expr) else None
        except Failure:
            return None

    def _is_fixed(self, expr: Expr) -> bool:
        for part in walk.subexpressions(expr):
            match part:
                case Ref(name) if name in self._variables and name not in self._fixed:
                    return False
                case At() | Derivative() | Local() | New() | Received() | Apply("time" | "sample"):
                    return False
        return True
