"""A linear automaton, made ready to run through time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from functools import cache, cached_property, partial, reduce
from itertools import count
from operator import or_
from typing import Any, NamedTuple

from cifc.compiler.engines.explicit.fields import Layout
from cifc.compiler.engines.explicit.machine import CompiledModel, Successors
from cifc.compiler.engines.explicit.program import Generated, Line, Site
from cifc.compiler.engines.explicit.steps import PARAMETERS, StepCode
from cifc.compiler.engines.timed.conditions import Conditions
from cifc.compiler.engines.timed.derivatives import Derivatives
from cifc.compiler.engines.timed.event_calendar import Readers
from cifc.compiler.engines.timed.moment import TIME, Moment
from cifc.compiler.engines.timed.numerics.curves import Comparator, Curve, plain
from cifc.compiler.engines.timed.translation import (
    Context,
    TimedDefinitions,
    TimedSteps,
    TimedTranslator,
)
from cifc.ir import build, walk
from cifc.ir.exprs import Expr, Ref
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.model import Branch, Variable
from cifc.ir.node import replace
from cifc.ir.types import IntType, count_values
from cifc.ir.values import Failure, Value
from cifc.passes.common.names import label_of, label_order

_MOST_NUMBERED = 2**16
_STAMPS = 2**30
_STAMP = Ref("", IntType(0, _STAMPS - 1, True))
"""The generated code remembers results for the latest packed state, but the other variables may
have changed since. So each load puts a new number in this field of the packed state."""


class _Target(NamedTuple):
    """The packed state after a step, and the other variables that it has assigned, by place."""

    packed: int
    assigned: dict[int, Value]


def is_packed(variable: Variable) -> bool:
    values = count_values(variable.type)
    return isinstance(variable.type, IntType) or (values is not None and values <= _MOST_NUMBERED)


class TimedMachine(CompiledModel):
    """A machine whose states are moments.

    `inputs` are the initial values of some of the input variables. The `held` events have their
    steps, but `enabled` leaves them out.

    The generated code reads one state at a time. `enter`, `enter_span` and `load` each make a state
    the current one, and give the integer that other methods take as `state`.
    """

    def __init__(
        self, model: Linear, inputs: Mapping[str, Expr], seed: int | None, held: frozenset[str]
    ) -> None:
        super().__init__(model)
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
        self._translator = translator(self._layout)  # It packs all variables, for initial states.
        self._running = translator(self._packing)
        self._invariants = self.model.conditions.invariants
        self._readers = partial(
            Readers, layout=self._layout, packing=self._packing, places=self.places
        )
        events = sorted(self._movers.keys() - self._inputs.keys(), key=label_order)
        edges = {e: [m for m in self._movers[e] if isinstance(m, LinearEdge)] for e in events}
        self._conditions = conditions = Conditions(
            self.model, edges, held, self._running, self._translator.reads, self._readers
        )
        self.calendar = conditions.calendar
        self.is_valid, self.is_urgent = conditions.is_valid, conditions.is_urgent
        self._writer = cache(partial(TimedSteps, self._running, self._invariants, self._record))
        self._target_test: Callable[[int], bool] | None = None
        self._code = cache(self._code_for_block)
        self._changes = cache(self._code_for_input)

    def initial_states(self) -> Iterator[Any]:
        found, moving = super().initial_states(), 1 + len(self.continuous)
        while True:
            self.load(0, {TIME: 0.0})
            self._context.stream = f"{self._seed} initial"
            if (state := next(found, None)) is None:
                return
            empty = Moment(0, (0.0,) * (1 + len(self.places)), (0.0,) * moving, Decimal(0))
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
            v.name: state.value(places[v.name]) if v.name in places else packed[v.name]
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

    def load(self, packed: int, values: Mapping[int, Value]) -> int:
        """Load just these places. The state serves to evaluate derivatives, but not conditions."""
        self._context.values.clear()
        self._context.values.update(values)
        return packed | next(self._stamps) % _STAMPS

    def load_lazily(self, packed: int, source: Callable[[int], Value]) -> int:
        """Like `load`, with a function from a place to its value."""
        self._context.values.source = source
        return self.load(packed, {})

    def enter(self, moment: Moment) -> int:
        """Load a moment, so that reals which differ only by rounding compare as equal."""
        self.calendar.visit(moment)
        self._context.stream = f"{self._seed} {moment.steps}"
        return self.load_lazily(moment.packed, partial(_rounded, moment, Comparator()))

    def enter_span(self, moment: Moment, end: float, curves: Callable[[int], Value]) -> int:
        """Load the time from a moment to `end`, in which the variables follow these curves."""
        self.calendar.visit(moment, end)
        return self.load_lazily(moment.packed, curves)

    def function_at(self, expr: Expr, site: Site) -> Generated:
        line = Line(f"return {self._running.text(expr)}", site)
        return self._program[self._program.define("s", [line])]

    @cached_property
    def derivatives(self) -> Derivatives:
        return Derivatives(
            self.model.declarations,
            self.enter,
            self._running,
            self._translator.reads,
            self._readers,
        )

    def enabled(self, state: int, skipped: frozenset[str] = frozenset()) -> Iterator[str]:
        """The events that have a step, by name. The `skipped` variables are not assigned."""
        for label in self._conditions.allowed(state):
            if not self._conditions.has_invariants or self.has_step(state, label, skipped):
                yield label

    def has_step(
        self, state: int, label: str, skipped: frozenset[str] = frozenset(), most: int = 0
    ) -> bool:
        """Whether an event has a step. The search ends once it has found more than `most`.

        Of the variables outside the packed state, it assigns only those that invariants read.
        """
        skipped = skipped | self._unread if skipped else self._unread
        return bool(self._found(state, label, most, True, skipped))

    def _found(
        self,
        state: int,
        label: str,
        most: int,
        check: bool,
        skipped: frozenset[str],
        wanted: int | None = None,
    ) -> dict[int, _Target]:
        """The steps of an event by their numbers. With `check`, only those to valid states."""
        found: dict[int, _Target] = {}
        self._context.step, self._context.wanted = 0, wanted
        for block in self._conditions.possible_blocks(label):
            code, target_test = self._code(block, skipped)
            self._target_test = target_test if check and self._conditions.has_invariants else None
            if code(state, found, most):
                break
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

    def _code_for_block(
        self, block: int, skipped: frozenset[str]
    ) -> tuple[Generated, Callable[[int], bool]]:
        """The code that finds the steps of a block of edges, and the test of their targets."""
        steps, edges = self._writer(skipped), self._conditions.blocks[block].edges
        lines = self._running.dispatcher.lines([steps.edge(e, 0) for e in edges], PARAMETERS)
        code = self._program[self._program.define(PARAMETERS, lines)]
        return code, self._conditions.invariants_after(edges)

    def _record(self, packed: int, out: dict[int, _Target]) -> None:
        """The generated code calls this for each step, once it has done the assignments."""
        context = self._context
        assigned = {p: new for p, new in context.new.items() if new is not context.values.get(p)}
        target = _Target(packed & -_STAMPS, assigned)
        if self._target_test:
            before = dict(context.values)
            try:
                if not self._target_test(self.load(target.packed, before | assigned)):
                    return
            finally:
                self.load(0, before)
        out[context.step] = target

    def steps(
        self,
        moment: Moment,
        label: str,
        most: int,
        check: bool = True,
        skipped: frozenset[str] = frozenset(),
    ) -> list[Moment]:
        """The targets of an event or input in the order of the edges, but at most `most` + 1."""
        state = self.enter(moment)
        if label in self._inputs:
            changed: dict[tuple[int, int], None] = {}
            self._changes(label, check)(state, changed, most)
            after = moment._replace(steps=moment.steps + 1)
            return [after._replace(packed=packed & -_STAMPS) for _, packed in changed]
        found = self._found(state, label, most, check, skipped)
        targets = [self._arrive(moment, target) for target in found.values()]
        return targets if len(targets) == 1 else list(dict.fromkeys(targets))

    def partial_targets(self, moment: Moment, event: str, most: int) -> dict[Moment, int]:
        """The targets without the changes to `passive` variables, each with its step's number."""
        found = self._found(self.enter(moment), event, most, True, self.passive)
        numbers: dict[Moment, int] = {}
        for number, target in found.items():
            numbers.setdefault(self._arrive(moment, target), number)
        return numbers

    def whole_target(self, moment: Moment, event: str, number: int) -> Moment:
        """One of the `partial_targets`, completed. No update of another step can fail here."""
        found = self._found(self.enter(moment), event, 0, True, frozenset(), number)
        return self._arrive(moment, found[number])

    def _code_for_input(self, name: str, check: bool) -> Generated:
        steps = StepCode(self._running, self._invariants if check else (), "t")
        variable = self._inputs[name]
        lines = steps.input(variable, 0).write() if is_packed(variable) else []
        return self._program[self._program.define(PARAMETERS, lines)]

    def _arrive(self, source: Moment, target: _Target) -> Moment:
        values, rounding = list(source.values), list(source.rounding)
        for place, new in target.assigned.items():
            values[place] = plain(new)
            if place < len(rounding):
                rounding[place] = new.rounding if isinstance(new, Curve) else 0.0
        return Moment(
            target.packed, tuple(values), tuple(rounding), source.exact_time, source.steps + 1
        )

    @property
    def has_made_distribution(self) -> bool:
        """Whether the latest step has made one. Taking it again may then give another target."""
        return self._context.distributions_made > 0


def _rounded(moment: Moment, comparator: Comparator, place: int) -> Value:
    """The value of a variable, as a constant curve if it may be off by rounding."""
    if place >= len(moment.rounding):
        return moment.values[place]
    value, rounding = moment.measured(place)
    return Curve(comparator, [value], rounding) if rounding else value
