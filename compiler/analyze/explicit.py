"""The explicit engine: every state and transition, found by the code that `explore` generates.

A set of states is an integer, with a byte for each state in the order in which they were found.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import compress, count, islice
from math import inf

from cifc.compiler.analyze.questions import Questions
from cifc.compiler.engines.explicit.expressions import Unsupported
from cifc.compiler.engines.explicit.machine import State, Successors
from cifc.compiler.engines.space import LONGEST_TRACE, Seen, StartFails, Stopped, TraceTooLong
from cifc.compiler.engines.traces import Trace, make_trace
from cifc.ir.diagnostics import CifError
from cifc.ir.exprs import Expr
from cifc.ir.linear import LinearEdge
from cifc.ir.model import Predicate, Variable
from cifc.ir.values import Failure, OverLimit, Value

_UNLIMITED = 2**62
_STATES_PER_NODE = 100
_NODES_PER_EVALUATION = 3
# A unit of work takes about as long as one of the symbolic engine.
_WORK_PER_STATE, _WORK_PER_TRANSITION, _WORK_PER_CHOICE = 8, 3, 12


class ExplicitSpace:
    """`states` are those whose steps have been taken."""

    def __init__(self, questions: Questions) -> None:
        self._questions = questions
        self._subject = questions.subject
        self._machine = machine = self._subject.machine
        self._successors = machine.successors_by_mover()
        self._split = machine.splitter(len(questions.variables))
        self._is_input = [isinstance(mover, Variable) for _, mover in machine.movers]
        chooses = any(edge.choices for edge in machine.model.edges)
        self._work_per_transition = _WORK_PER_CHOICE if chooses else _WORK_PER_TRANSITION
        self._is_taken = bytearray(len(machine.movers))
        self._found: list[State] = []
        self._numbers: dict[State, int] = {}
        self._sources: list[list[int]] = []  # `~n` for a change of an input in the state n
        self._arrivals: list[int | None] = []  # the mover of the step from the first source
        self._marks: dict[int, State] = {}
        self._fails, self._has_event = bytearray(), bytearray()
        self._starts = machine.initial_states()
        self.states = self.initial = self.work = 0
        self.complete = False

    def search(self, most: int, most_work: float = inf) -> None:
        """Go on until there are this many states, or this much `work` has been done in all.

        It may raise `Stopped`, and can still be asked about the states that it has.
        """
        found = self._found
        try:
            self._start(most)
            while len(self._fails) < len(found) < most and self.work < most_work:
                self._expand(len(self._fails))
            self.complete = len(self._fails) == len(found) < most
        finally:
            self.states = int.from_bytes(b"\1" * len(self._fails), "little")

    @property
    def found(self) -> int:
        """How many states it holds, with those whose steps are yet to be taken."""
        return len(self._found)

    def _start(self, most: int) -> None:
        try:
            for state in islice(self._starts, max(most - len(self._found), 0)):
                self._add(state, None)
        except Failure as failure:
            self._stop_unless_in_model(failure, None)
            found = self._subject.describe(failure)
            raise StartFails(found.span, found.message) from None
        if not self._fails:
            self.initial = int.from_bytes(b"\1" * len(self._found), "little")

    def _add(self, state: State, mover: int | None) -> int:
        number = self._numbers[state] = len(self._found)
        self._found.append(state)
        self._sources.append([])
        self._arrivals.append(mover)
        return number

    def _expand(self, source: int) -> None:
        state, fails, has_event = self._found[source], False, False
        try:
            steps = self._successors(state, _UNLIMITED)
            self._machine.is_marked(state)
        except Failure as failure:
            self._stop_unless_in_model(failure, state)
            steps, fails = self._steps_that_do_not_fail(state), True
        for mover, marked in steps:
            target, marks = self._split(marked)
            self._marks[marks], self._is_taken[mover] = marked, True
            if (number := self._numbers.get(target)) is None:
                number = self._add(target, mover)
            self._sources[number].append(~source if self._is_input[mover] else source)
            has_event = has_event or not self._is_input[mover]
        self._fails.append(fails)
        self.work += _WORK_PER_STATE + self._work_per_transition * len(steps)
        self._has_event.append(has_event)

    @cached_property
    def _lenient(self) -> Successors:
        return self._machine.successors_by_mover(lenient=True)

    def _steps_that_do_not_fail(self, state: State) -> dict[tuple[int, State], None]:
        try:
            return self._lenient(state, _UNLIMITED)
        except Failure as failure:
            self._stop_unless_in_model(failure, state)
            raise

    def _stop_unless_in_model(self, failure: Failure, state: State | None) -> None:
        """What cifc cannot or will not evaluate is no run-time error of the model."""
        if isinstance(failure, OverLimit):
            found = self._subject.describe(failure)
            raise Stopped(f"{found.span}: {found.message}" if found.span else found.message)
        if isinstance(failure, Unsupported):
            raise self._subject.error(failure, None, ()) from None

    def _flags(self, states: int) -> bytes:
        return (states & self.states).to_bytes(len(self._fails), "little")

    def _satisfying(self, test: Callable[[State], bool]) -> int:
        flags = bytearray(len(self._fails))
        for number, state in enumerate(islice(self._found, len(flags))):
            try:
                flags[number] = test(state)
            except Failure as failure:
                self._stop_unless_in_model(failure, state)
        return int.from_bytes(flags, "little")

    def count(self, states: int) -> int:
        return states.bit_count()

    def where(self, predicate: Expr) -> int:
        return self._satisfying(self._machine.function(predicate))

    def values(self, number: int) -> dict[str, Value]:
        """Those of the state with this number."""
        values = self._machine.decode(self._found[number])
        return {variable.name: values[variable.name] for variable in self._questions.variables}

    def number(self, values: Mapping[str, Value]) -> int:
        return self._numbers[self._machine.encode(values)]

    def only(self, values: Mapping[str, Value]) -> int:
        number = self._numbers.get(self._machine.encode(values))
        return 0 if number is None else 1 << 8 * number

    def steps(self, number: int) -> dict[str, list[int]]:
        """From each label that is enabled in one of `states` to the states that it leads to."""
        found: dict[str, list[int]] = {}
        successors = self._lenient if self._fails[number] else self._successors
        steps = successors(self._found[number], _UNLIMITED)
        labelled = [(self._machine.movers[mover][0], self._split(to)[0]) for mover, to in steps]
        for label, target in dict.fromkeys(labelled):
            found.setdefault(label, []).append(self._numbers[target])
        return found

    def marked(self) -> int:
        return self._satisfying(self._machine.is_marked)

    def failing(self) -> int:
        return int.from_bytes(self._fails, "little")

    def deadlocks(self) -> int:
        """A state whose steps are yet to be taken may have an event."""
        flags = self._has_event + b"\1" * (len(self._found) - len(self._has_event))
        return self.states & ~self._closure(flags, b"\1" * len(flags), inputs_only=True)

    def before(self, states: int) -> int:
        flags = bytearray(len(self._found))
        for sources in compress(self._sources, self._flags(states)):
            for source in sources:
                flags[max(source, ~source)] = 1
        return int.from_bytes(flags, "little")

    def reaching(self, goal: int, through: int | None = None) -> int:
        allowed = self._flags(self.states if through is None else through)
        return self._closure(bytearray(self._flags(goal)), allowed, inputs_only=False)

    def reaching_by_inputs(self, goal: int) -> int:
        flags = bytearray(self._flags(goal))
        return self._closure(flags, self._flags(self.states), inputs_only=True)

    def _closure(self, flags: bytearray, allowed: bytes, inputs_only: bool) -> int:
        pending = list(compress(count(), flags)) if any(self._is_input) or not inputs_only else []
        while pending:
            for source in self._sources[pending.pop()]:
                if source < 0:
                    source = ~source
                elif inputs_only:
                    continue
                if allowed[source] and not flags[source]:
                    flags[source] = 1
                    pending.append(source)
        return int.from_bytes(flags, "little")

    def reachable_from(self, values: Mapping[str, Value]) -> int:
        targets: list[list[int]] = [[] for _ in self._found]
        for target, sources in enumerate(self._sources):
            for source in sources:
                targets[max(source, ~source)].append(target)
        flags, pending = bytearray(len(targets)), [self._numbers[self._machine.encode(values)]]
        while pending:
            if not flags[number := pending.pop()]:
                flags[number] = 1
                pending += targets[number]
        return int.from_bytes(flags, "little")

    def try_where(self, predicate: Predicate) -> int | None:
        try:
            return self.where(predicate.expr)
        except (CifError, Stopped):
            return None

    def is_empty(self, states: int) -> bool:
        return not states

    def costs(self, states: int) -> tuple[int, int]:
        return len(self._found) // _STATES_PER_NODE, len(self._found) * _NODES_PER_EVALUATION

    def trace(self, goal: int) -> Trace:
        """States are numbered by their distance, so the first in the goal is the nearest."""
        number, decode = self._flags(goal).index(1), self._machine.decode
        steps: list[tuple[str, dict[str, Value]]] = []
        while (mover := self._arrivals[number]) is not None:
            if len(steps) == LONGEST_TRACE:
                raise TraceTooLong
            steps.append((self._machine.movers[mover][0], decode(self._found[number])))
            number = max(self._sources[number][0], ~self._sources[number][0])
        return make_trace(self._questions.variables, decode(self._found[number]), steps[::-1])

    def seen(self) -> Seen:
        seen, machine = Seen(set(), set(), set(), set()), self._machine
        marks = self._questions.marks.names
        for values in map(machine.decode, self._marks.values()):
            seen.marks.update((name, value) for name, value in values.items() if name in marks)
        for label, mover in compress(machine.movers, self._is_taken):
            if isinstance(mover, LinearEdge):
                seen.labels.add(label)
                seen.origins.update((label, origin) for origin in mover.origins)
        for name in self._questions.pointers:
            seen.locations.update((name, at) for at in machine.values(name, self._found))
        return seen
