"""A linear automaton, made ready to run."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import islice

from cifc.compiler.engines.explicit.definitions import Definitions
from cifc.compiler.engines.explicit.expressions import Constraint, Translator
from cifc.compiler.engines.explicit.fields import Layout, least_size
from cifc.compiler.engines.explicit.lenient import LenientStepCode, LenientTranslator
from cifc.compiler.engines.explicit.program import Line, Program, Site
from cifc.compiler.engines.explicit.solutions import Enumerator, Unknown
from cifc.compiler.engines.explicit.steps import PARAMETERS, StepCode, constraint
from cifc.ir import build, limits
from cifc.ir.diagnostics import CifError
from cifc.ir.exprs import Expr, Ref
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.model import Declarations, Predicate, Variable
from cifc.ir.values import Failure, Value
from cifc.passes.common.initial import DoubtfulValue, doubtful_values
from cifc.passes.common.names import label_of
from cifc.passes.common.solver import has_relations

Mover = LinearEdge | Variable
State = int | bytes
Successors = Callable[[State, int], dict[tuple[int, State], None]]
"""From a state to its steps, as numbers of labels with targets. The second argument is a limit: an
edge that has more targets than that gives just one more."""

# Python folds a longer integer onto itself to hash it, which makes states collide.
_HASHED_BITS = 61
_CANDIDATES_TO_TRY = 100_000


class CompiledModel:
    """A linear automaton as Python functions on states.

    A method that evaluates a part of the model raises `Failure` for a run-time error. Give that
    to `sites` to learn which part it was.
    """

    def __init__(self, model: Linear) -> None:
        assert not has_relations(model), "the pass 'fit' solves or refuses them"
        self.model = model
        _refuse_huge_arrays(model.declarations)
        variables = model.declarations.variables
        self._variables = [v for v in variables if v.kind != "alg"]
        self._algebraic = [Ref(v.name, v.type) for v in variables if v.kind == "alg"]
        self._layout = Layout([Ref(v.name, v.type) for v in self._variables])
        self._bytes = (self._layout.width + 7) // 8 if self._layout.width > _HASHED_BITS else 0
        self._program = Program()
        self._packed = f"t.to_bytes({self._bytes})" if self._bytes else "t"
        self._unpacked = f"{self._program.bind(int.from_bytes)}(s)" if self._bytes else "s"
        definitions = Definitions(model.declarations, self._layout)
        self._translator = Translator(self._program, self._layout, definitions)
        self._movers: dict[str, list[Mover]] = {}
        for edge in model.edges:
            self._movers.setdefault(label_of(edge.event), []).append(edge)
        self._movers |= {label_of(v.name): [v] for v in self._variables if v.kind == "input"}
        self.labels = list(self._movers)
        self._numbers = {label: number for number, label in enumerate(self.labels)}
        self._steps: dict[bool, StepCode] = {}

    def initial_states(self) -> Iterator[State]:
        conditions = self.model.conditions
        unknowns = {
            v.name: Unknown(self._layout.own[v.name], v.span, build.initial_values(v))
            for v in self._variables
        }
        doubtful = list(doubtful_values(self.model))
        for variable, _, locations in doubtful:
            unknowns[variable.name] = unknowns[variable.name]._replace(excused=bool(locations))
        for each in doubtful:
            self._try_candidates(each, unknowns)
        constraints = _constraints(conditions.initial, "an initial predicate")
        constraints += [constraint(i) for i in conditions.invariants if i.effect == "state"]
        for state in Enumerator(self._translator, unknowns.values(), constraints).solutions(0):
            yield state.to_bytes(self._bytes) if self._bytes else state

    def _try_candidates(self, doubtful: DoubtfulValue, unknowns: Mapping[str, Unknown]) -> None:
        """The search for initial states skips what a predicate rules out, and would miss this."""
        needed = [unknowns[name] for name in sorted(doubtful.needs & unknowns.keys())]
        constraints = _constraints(doubtful.locations, "an initial predicate")
        enumerator = Enumerator(self._translator, needed, constraints)
        with suppress(CifError):  # a variable has too many values to try
            for state in islice(enumerator.solutions(0), _CANDIDATES_TO_TRY):
                enumerator.evaluate(unknowns[doubtful.variable.name], state)

    def successors(self, only: str | None = None, check_targets: bool = True) -> Successors:
        """For all labels or one. Without `check_targets`, the state invariants are left out."""
        labels = self.labels if only is None else [only]
        movers = [(self._numbers[n], mover) for n in labels for mover in self._movers.get(n, ())]
        return self._taking(self._steps_for(check_targets), movers)

    @cached_property
    def movers(self) -> list[tuple[str, Mover]]:
        """Each edge and input, with its label."""
        return [(label, mover) for label, own in self._movers.items() for mover in own]

    def successors_by_mover(self, lenient: bool = False) -> Successors:
        """A step has a position in `movers`. If `lenient`, those that fail are left out."""
        steps = self._steps_for(check_targets=True)
        if lenient:
            own = LenientTranslator(self._program, self._layout, self._translator.definitions)
            steps = LenientStepCode(own, self.model.conditions.invariants, self._packed)
        return self._taking(steps, enumerate([mover for _, mover in self.movers]))

    def _taking(self, steps: StepCode, movers: Iterable[tuple[int, Mover]]) -> Successors:
        cases = [
            steps.edge(mover, n) if isinstance(mover, LinearEdge) else steps.input(mover, n)
            for n, mover in movers
        ]
        lines = self._translator.dispatcher.lines(cases, PARAMETERS, in_order=False)
        body = [Line(f"s = {self._unpacked}"), Line("out = {}"), *lines, Line("return out")]
        return self._program[self._program.define("s, most", body)]

    def _steps_for(self, check_targets: bool) -> StepCode:
        if check_targets not in self._steps:
            invariants = self.model.conditions.invariants
            kept = [i for i in invariants if check_targets or i.effect != "state"]
            self._steps[check_targets] = StepCode(self._translator, kept, self._packed)
        return self._steps[check_targets]

    @cached_property
    def is_marked(self) -> Callable[[State], bool]:
        constraints = _constraints(self.model.conditions.marked, "a marker predicate")
        call = f"return {self._translator.all_met(constraints)}({self._unpacked})"
        return self._program[self._program.define("s", [Line(call)])]

    def decode(self, state: State) -> dict[str, Value]:
        """From the name of each variable and pointer to its value."""
        return self._layout.decode(_as_integer(state))

    def encode(self, values: Mapping[str, Value]) -> State:
        """The state with these values. An integer variable that has none gets its least."""
        fields = self._layout.own
        packed = sum([fields[name][value] << fields[name].shift for name, value in values.items()])
        return packed.to_bytes(self._bytes) if self._bytes else packed

    def splitter(self, count: int) -> Callable[[State], tuple[State, int]]:
        """From a state to one with just its first `count` variables, and a code for the rest."""
        width = sum([field.width for field in islice(self._layout.own.values(), count)])
        mask, size = (1 << width) - 1, self._bytes

        def split(state: State) -> tuple[State, int]:
            packed = _as_integer(state)
            return (packed & mask).to_bytes(size) if size else packed & mask, packed >> width

        return split

    def values(self, name: str, states: Iterable[State]) -> list[Value]:
        """Each value that a variable or pointer has in these states."""
        field = self._layout.own[name]
        return list(map(field.value, {_as_integer(s) >> field.shift & field.mask for s in states}))

    def function(self, expr: Expr) -> Callable[[State], Value]:
        """From a state to the value of an expression."""
        of_integer = self._translator.function(expr)
        return lambda state: of_integer(_as_integer(state))

    def algebraic(self, state: State) -> Iterator[tuple[str, Value | Failure]]:
        """Each algebraic variable that depends on the state, with its value or why it has none."""
        packed = _as_integer(state)
        for variable in filter(self._translator.reads, self._algebraic):
            try:
                yield variable.name, self._translator.function(variable)(packed)
            except Failure as failure:
                yield variable.name, failure

    def sites(self, failure: Failure) -> list[Site]:
        return self._program.sites(failure)


def _constraints(predicates: Iterable[Predicate], what: str) -> list[Constraint]:
    return [Constraint(predicate.expr, Site(what, predicate.span)) for predicate in predicates]


def _refuse_huge_arrays(declarations: Declarations) -> None:
    declared = [(v.name, v.type, v.span) for v in declarations.variables]
    for function in declarations.functions:
        declared += [(v.local.name, v.local.type, function.span) for v in function.variables]
    for name, of, span in declared:
        if least_size(of) > limits.VALUE_SIZE:
            raise limits.exceeded(f"the number of elements of '{name}'", limits.VALUE_SIZE, span)


def _as_integer(state: State) -> int:
    return int.from_bytes(state) if isinstance(state, bytes) else state
