"""What holds in one state of a composition: its predicates and its equations.

A state gives each variable a value and each automaton a location. Separate predicates have no
order: one that is false decides their conjunction, even if another fails.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property

from cifc.compiler.engines.reference.terms import as_composition
from cifc.ir import build
from cifc.ir.composition import Automaton, Composition, Location
from cifc.ir.evaluate import Bindings, Evaluator, State
from cifc.ir.exprs import FALSE, TRUE, Apply, Compare, Expr, Received, Ref
from cifc.ir.linear import Linear
from cifc.ir.model import Invariant, Predicate
from cifc.ir.operations import Operation
from cifc.ir.source import Span
from cifc.ir.types import VOID, FuncType
from cifc.ir.values import Failure, Value

TIME = "#time"
"""The entry of a state that holds the time, or else it is 0. A variable may be called `$time`."""

RECEIVED = Received(VOID)
"""The key of `?` among bindings, whatever its type is called."""

Violation = Span | None
"""The place of a predicate that is false, or None if all hold."""


class TooManyCases(Exception):
    """The answer would take too many combinations of values, or too long a computation."""


class FunctionValue:
    """A function as a value, which is known by its name in every model that has it."""

    def __init__(self, name: str, run: Operation) -> None:
        self._name, self._run = name, run

    def __call__(self, *args: Value) -> Value:
        return self._run(*args)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FunctionValue) and self._name == other._name

    def __hash__(self) -> int:
        return hash(self._name)


class States(Evaluator):
    """Every method may raise `Failure`."""

    def __init__(self, model: Composition | Linear) -> None:
        super().__init__(model.declarations)
        self.model = as_composition(model)
        self.urgent = model.urgent if isinstance(model, Linear) else ()
        self._locations = {(a.name, at.name): at for a in self.model.automata for at in a.locations}
        self._defined_by = {
            equation.variable: automaton
            for automaton in self.model.automata
            for equation in automaton.locations[0].equations
        }

    @cached_property
    def declared(self) -> list[Predicate]:
        """The initial values that the variables are declared with."""
        return [
            Predicate(build.any_of(Compare("=", (Ref(v.name, v.type), x)) for x in values), v.span)
            for v in self.model.declarations.variables
            if v.kind != "alg" and (values := build.initial_values(v)) is not None
        ]

    def location(self, automaton: Automaton, state: State) -> Location:
        if len(automaton.locations) == 1:
            return automaton.locations[0]
        return self._locations[automaton.name, state[automaton.name]]

    def locations(self, state: State) -> list[Location]:
        return [self.location(automaton, state) for automaton in self.model.automata]

    def definition(self, variable: str, state: State) -> Expr:
        if variable not in self._defined_by:
            return super().definition(variable, state)
        equations = self.location(self._defined_by[variable], state).equations
        return next(equation.value for equation in equations if equation.variable == variable)

    def _value(self, expr: Expr, bindings: Bindings) -> Value:
        if type(expr) is Apply and expr.op == "time":
            return self._state.get(TIME, 0.0)
        value = super()._value(RECEIVED if type(expr) is Received else expr, bindings)
        if type(expr.type) is FuncType and not isinstance(value, FunctionValue):
            return FunctionValue(expr.name if isinstance(expr, Ref) else "default", value)
        return value

    def violation(self, predicates: Iterable[Predicate | Invariant], state: State) -> Violation:
        failure = None
        for predicate in predicates:
            try:
                if not self.value(predicate.expr, state):
                    return predicate.span
            except Failure as found:
                failure = found
        if failure:
            raise failure
        return None

    def against_initial(self, state: State) -> Violation:
        here = [together(at.initial, at) for at in self.locations(state)]
        return self.violation([*self.declared, *here, *self.model.conditions.initial], state)

    def against_marked(self, state: State) -> Violation:
        here = [together(at.marked, at) for at in self.locations(state)]
        return self.violation([*here, *self.model.conditions.marked], state)

    def against_event(self, event: str | None, state: State) -> Violation:
        """The exclusions in force. All are evaluated, since CIF gives them no order."""
        violations = [p.span for p in self.allowing(event, state) if not self.value(p.expr, state)]
        return violations[0] if violations else None

    def forbids(self, event: str | None, state: State) -> bool:
        """Whether some exclusion forbids the event, even if another fails."""
        return self.violation(self.allowing(event, state), state) is not None

    def allowing(self, event: str | None, state: State) -> list[Predicate]:
        inside = [invariant for at in self.locations(state) for invariant in at.invariants]
        return [
            Predicate(i.expr if i.effect == "needs" else build.negation(i.expr), i.span)
            for i in (*inside, *self.model.conditions.invariants)
            if event and i.event == event
        ]

    def evaluate_urgent_guards(self, state: State) -> None:
        """Raise `Failure` if the guard of an urgent edge in a current location fails."""
        for predicate in self._stopping_time(state):
            self.value(predicate.expr, state)

    def against_delay(self, state: State) -> Violation:
        urgent = *self.urgent, *self._stopping_time(state)
        return self.violation([Predicate(build.negation(p.expr), p.span) for p in urgent], state)

    def _stopping_time(self, state: State) -> Iterator[Predicate]:
        """An urgent edge stops time when its own guard holds, whatever its partners do."""
        for automaton in self.model.automata:
            at = self.location(automaton, state)
            if at.urgent:
                yield Predicate(TRUE, at.span)
            for edge in automaton.edges:
                if edge.urgent and edge.source == at.name:
                    yield Predicate(edge.guard, edge.span)


def together(predicates: tuple[Predicate, ...], location: Location) -> Predicate:
    """A location without such predicates is not initial, or not marked."""
    if not predicates:
        return Predicate(FALSE, location.span)
    return Predicate(build.all_of(p.expr for p in predicates), predicates[0].span)
