"""A linear automaton, made ready to run through time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache, cached_property, reduce
from itertools import count
from operator import or_
from typing import Any, NamedTuple

from cifc.compiler.engines.explicit.expressions import Requirement
from cifc.compiler.engines.explicit.fields import Layout
from cifc.compiler.engines.explicit.machine import Machine, Successors
from cifc.compiler.engines.explicit.program import Generated, Line, Site
from cifc.compiler.engines.explicit.steps import PARAMETERS, Steps, requirement
from cifc.compiler.engines.timed.numerics.curves import Curve, Judge, plain
from cifc.compiler.engines.timed.translation import (
    TIME,
    Context,
    TimedDefinitions,
    TimedSteps,
    TimedTranslator,
)
from cifc.ir import build, walk
from cifc.ir.exprs import Apply, Derivative, Expr, Ref
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.model import Branch, Variable
from cifc.ir.node import replace
from cifc.ir.types import IntType, ListType, RealType, count_values
from cifc.ir.values import Failure, Value
from cifc.passes.common.names import label_of, label_order

_MOST_NUMBERED = 2**16
_STAMPS = 2**30
_STAMP = Ref("", IntType(0, _STAMPS - 1, True))
"""The code remembers values for the latest packed state. This field makes each load a new one."""


class Moment(NamedTuple):
    """A state. `values` has the time, the continuous variables, and all else that is not `packed`.

    For the first two sorts, `fuzz` says how far rounding may have put them off, and `exact` has
    more digits of those that move at a constant rate. `steps` counts the events so far.
    """

    packed: int
    values: tuple[Value, ...]
    fuzz: tuple[float, ...]
    exact: tuple[Decimal | None, ...]
    steps: int = 0

    @property
    def time(self) -> float:
        time: float = self.values[TIME]
        return time


class Target(NamedTuple):
    packed: int
    values: tuple[Value, ...]


def is_packed(variable: Variable) -> bool:
    values = count_values(variable.type)
    return isinstance(variable.type, IntType) or (values is not None and values <= _MOST_NUMBERED)


class TimedMachine(Machine):
    """Its states are moments. `inputs` are the initial values of some of the input variables.

    `load` makes a state the current one, and gives the `state` that the methods after it take.
    The `held` events have their steps, but `enabled` leaves them out.
    """

    def __init__(
        self, model: Linear, inputs: Mapping[str, Expr], seed: int | None, held: frozenset[str]
    ) -> None:
        super().__init__(model)
        self._held = held
        declarations = self.model.declarations
        self._variables = [
            replace(v, values=(inputs[v.name],)) if v.name in inputs else v for v in self._variables
        ]
        self._inputs = {label_of(v.name): v for v in self._variables if v.kind == "input"}
        self.continuous = [v for v in self._variables if v.kind == "cont"]
        others = [v for v in self._variables if v.kind != "cont" and not is_packed(v)]
        self.places = {v.name: place for place, v in enumerate([*self.continuous, *others], 1)}
        self._context = context = Context(declarations, self.places)
        self._seed = seed or 0
        self._stamps = count()

        def translator(layout: Layout) -> TimedTranslator:
            definitions = TimedDefinitions(declarations, layout, context)
            return TimedTranslator(self._program, layout, definitions)

        packed = [Ref(v.name, v.type) for v in self._variables if is_packed(v)]
        self._packing = Layout([_STAMP, *packed])
        self._translator = translator(self._layout)  # for the initial states, with every variable
        self._running = translator(self._packing)
        self._invariants = invariants = self.model.conditions.invariants
        states = [requirement(i) for i in invariants if i.effect == "state"]
        self._holds = self._running.all_met(states) if states else None
        urgent = [(p.expr, Site("the guard of an urgent edge", p.span)) for p in self.model.urgent]
        self._is_calm = self._running.all_met([Requirement(*guard, False) for guard in urgent])
        self._edges = cache(self._code_for)
        self._changes = cache(self._code_for_input)

    def initial_states(self) -> Iterator[Any]:
        found, moving = super().initial_states(), 1 + len(self.continuous)
        while True:
            self._context.values[:] = [0.0]
            self._context.stream = f"{self._seed} initial"
            if (state := next(found, None)) is None:
                return
            empty = Moment(0, (0.0,) * (1 + len(self.places)), (0.0,) * moving, (None,) * moving)
            yield self.assigned(empty, super().decode(state))

    def assigned(self, moment: Moment, changes: Mapping[str, Value]) -> Moment:
        packed, values = moment.packed, list(moment.values)
        for name, value in changes.items():
            if name in self.places:
                values[self.places[name]] = value
            else:
                field = self._packing.own[name]
                packed = packed & ~(field.mask << field.shift) | field[value] << field.shift
        return moment._replace(packed=packed, values=tuple(values))

    def decode(self, state: Any) -> dict[str, Value]:
        packed, places = self._packing.decode(state.packed), self.places
        return {
            v.name: state.values[places[v.name]] if v.name in places else packed[v.name]
            for v in self._variables
        }

    def algebraic(self, state: Any) -> Iterator[tuple[str, Value | Failure]]:
        loaded = self.enter(state)
        for variable in self._algebraic:
            try:
                yield variable.name, plain(self._running.function(variable)(loaded))
            except Failure as failure:
                yield variable.name, failure

    def successors(self, only: str | None = None, check_targets: bool = True) -> Successors:
        def find(moment: Any, most: int) -> dict[Any, None]:
            return {
                (self._numbers[label], target): None
                for label in (self.labels if only is None else [only])
                for target in self.steps(moment, label, most, check_targets)
            }

        return find

    def load(self, packed: int, values: Sequence[Value]) -> int:
        self._context.values[:] = values
        return packed | next(self._stamps) % _STAMPS

    def enter(self, moment: Moment) -> int:
        """Load a moment, so that reals which differ only by rounding compare as equal."""
        values, judge = list(moment.values), Judge()
        for place, fuzz in enumerate(moment.fuzz):
            if fuzz:
                values[place] = Curve(judge, [values[place]], fuzz)
        self._context.stream = f"{self._seed} {moment.steps}"
        return self.load(moment.packed, values)

    def function_at(self, expr: Expr, site: Site) -> Generated:
        line = Line(f"return {self._running.text(expr)}", site)
        return self._program[self._program.define("s", [line])]

    @cached_property
    def derivatives(self) -> Generated:
        """From a state to the derivatives of the continuous variables."""
        leaves = tuple([Derivative(variable.name) for variable in self.continuous])
        if not leaves:
            return lambda _: ()
        return self._running.function(Apply("list", leaves, ListType(RealType())))

    def is_valid(self, state: int) -> bool:
        """Whether the state invariants hold."""
        return self._holds is None or bool(self._program[self._holds](state))

    def is_urgent(self, state: int) -> bool:
        return not self._program[self._is_calm](state)

    def enabled(self, state: int, skipped: frozenset[str] = frozenset()) -> Iterator[str]:
        """The events that have a step, by name. The `skipped` variables stay as they are."""
        allowed: dict[int, None] = {}
        self._allowed(state, allowed, -1)
        for label in sorted([self.labels[number] for number in allowed], key=label_order):
            if self._holds is None or self.has_step(state, label, skipped):
                yield label

    @cached_property
    def _allowed(self) -> Generated:
        """It finds the events that guards and exclusions allow."""
        steps = TimedSteps(self._running, self._invariants, None)
        edges = [edge for edge in self.model.edges if label_of(edge.event) not in self._held]
        cases = [steps.edge(edge, self._numbers[label_of(edge.event)]) for edge in edges]
        lines = self._running.dispatcher.lines(cases, PARAMETERS, in_order=False)
        return self._program[self._program.define(PARAMETERS, lines)]

    def has_step(
        self, state: int, label: str, skipped: frozenset[str] = frozenset(), most: int = 0
    ) -> bool:
        """Of the variables outside the packed state, it assigns only those that invariants read.

        It looks no further once it has found more than `most` steps.
        """
        skipped = skipped | self._unread if skipped else self._unread
        return bool(self._found(self._edges(label, True, skipped), state, most))

    def _found(
        self, code: Generated, state: int, most: int, wanted: int | None = None
    ) -> dict[int, Target]:
        found: dict[int, Target] = {}
        self._context.step, self._context.wanted = 0, wanted
        code(state, found, most)
        return found

    @cached_property
    def _unread(self) -> frozenset[str]:
        held = build.all_of(i.expr for i in self._invariants if i.effect == "state")
        read, fields = self._translator.reads(held), self._layout.own
        return frozenset(name for name in self.places if not fields[name].bit & read)

    @cached_property
    def passive(self) -> frozenset[str]:
        """The variables that have no bearing on the steps of an instant, such as mere counters."""
        reads, fields, edges = self._translator.reads, self._layout.own, self.model.edges
        updates = tuple([update for edge in edges for update in edge.updates])
        tests = [edge.guard for edge in edges] + [i.expr for i in self._invariants]
        tests += [node.condition for node in walk.nodes(updates) if isinstance(node, Branch)]
        tests += [Ref(v.name, v.type) for v in self._variables if v.kind == "pointer"]
        steering, before = reduce(or_, map(reads, tests), 0), 0
        while steering != before:
            before = steering
            for assignment in walk.assignments(updates):
                if fields[walk.assigned_variable(assignment.target).name].bit & steering:
                    steering |= reads(assignment.target) | reads(assignment.value)
        return frozenset(name for name, field in fields.items() if not field.bit & steering)

    def _code_for(self, label: str, check: bool, skipped: frozenset[str]) -> Generated:
        context = self._context

        def record(packed: int, out: dict[int, Target]) -> None:
            target, before = Target(packed & -_STAMPS, tuple(context.new)), context.values[:]
            try:
                if not check or self._holds is None or self.is_valid(self.load(*target)):
                    out[context.step] = target
            finally:
                context.values[:] = before

        steps = TimedSteps(self._running, self._invariants, record, skipped)
        edges = [mover for mover in self._movers.get(label, ()) if isinstance(mover, LinearEdge)]
        lines = self._running.dispatcher.lines([steps.edge(e, 0) for e in edges], PARAMETERS)
        return self._program[self._program.define(PARAMETERS, lines)]

    def steps(
        self,
        moment: Moment,
        label: str,
        most: int,
        check: bool = True,
        skipped: frozenset[str] = frozenset(),
    ) -> list[Moment]:
        """The targets of an event or input, in the order of the edges, up to more than `most`."""
        state = self.enter(moment)
        if label in self._inputs:
            changed: dict[tuple[int, int], None] = {}
            self._changes(label, check)(state, changed, most)
            after = moment._replace(steps=moment.steps + 1)
            return [after._replace(packed=packed & -_STAMPS) for _, packed in changed]
        found = self._found(self._edges(label, check, skipped), state, most)
        targets = [self._arrive(moment, target) for target in found.values()]
        return targets if len(targets) == 1 else list(dict.fromkeys(targets))

    def outlines(self, moment: Moment, event: str, most: int) -> dict[Moment, int]:
        """Its targets, without changes to `passive` variables, each with its step's number."""
        found = self._found(self._edges(event, True, self.passive), self.enter(moment), most)
        numbers: dict[Moment, int] = {}
        for number, target in found.items():
            numbers.setdefault(self._arrive(moment, target), number)
        return numbers

    def step(self, moment: Moment, event: str, number: int) -> Moment:
        """The whole target of one of the `outlines`. No update of another step can fail here."""
        found = self._found(self._edges(event, True, frozenset()), self.enter(moment), 0, number)
        return self._arrive(moment, found[number])

    def _code_for_input(self, name: str, check: bool) -> Generated:
        steps = Steps(self._running, self._invariants if check else (), "t")
        variable = self._inputs[name]
        lines = steps.input(variable, 0).write() if is_packed(variable) else []
        return self._program[self._program.define(PARAMETERS, lines)]

    def _arrive(self, source: Moment, target: Target) -> Moment:
        values, fuzz, exact = list(source.values), list(source.fuzz), list(source.exact)
        for place, (old, new) in enumerate(zip(self._context.values, target.values, strict=True)):
            if new is not old:
                values[place] = plain(new)
                if place < len(fuzz):
                    fuzz[place], exact[place] = new.fuzz if isinstance(new, Curve) else 0.0, None
        return Moment(target.packed, tuple(values), tuple(fuzz), tuple(exact), source.steps + 1)

    @property
    def has_made_distribution(self) -> bool:
        """Whether the latest step did, so that taking it again may give something else."""
        return self._context.distributions_made > 0
