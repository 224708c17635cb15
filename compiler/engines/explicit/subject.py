"""The model that is run, beside the source in whose terms its run is told."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from cifc.compiler.engines.explicit.expressions import Unsupported
from cifc.compiler.engines.explicit.machine import CompiledModel, State
from cifc.compiler.engines.explicit.program import Site
from cifc.ir import walk
from cifc.ir.composition import Atom, Automaton, Composition, Parallel
from cifc.ir.diagnostics import CifError, Code, Diagnostic, Note, warning
from cifc.ir.exprs import Lit
from cifc.ir.linear import Linear
from cifc.ir.node import replace
from cifc.ir.source import Span
from cifc.ir.stages import Stage
from cifc.ir.sync import Synchronized
from cifc.ir.timing import Timing
from cifc.ir.values import Failure, OverLimit, Value

if TYPE_CHECKING:
    from cifc.compiler.engines.reference.states import States

_LONGEST_TRACE = 1_000
_MOST_NOTES = 20
_CODES: dict[type, Code] = {Unsupported: "unsupported", OverLimit: "limit"}


class Subject:
    """`source` is None if the input was already past the `sync` stage."""

    def __init__(self, model: Linear, source: Synchronized | None = None) -> None:
        self.machine = CompiledModel(model)
        self.source = source
        pointers = [v.name for v in model.declarations.variables if v.kind == "pointer"]
        self.automata = {*pointers, *(a.name for a in self.source_automata)}

    @classmethod
    def of(cls, stages: Iterable[Stage]) -> Subject:
        source = None
        for stage in stages:
            source = stage.ir if isinstance(stage.ir, Synchronized) else source
        assert isinstance(stage.ir, Linear)
        return cls(stage.ir, source)

    @property
    def source_automata(self) -> tuple[Automaton, ...]:
        return self.source.automata if self.source else ()

    @cached_property
    def time_warning(self) -> Diagnostic | None:
        """None unless the model has something that would change as time passes."""
        if not (found := next(_changing_with_time(self.machine.model), None)):
            return None
        message = (
            f"time is left out: {found[0]}, so what is found here may not hold for the model; "
            "'cifc simulate --until T' lets time pass"
        )
        return warning("time-left-out", message, found[1])

    @cached_property
    def evaluator(self) -> States:
        """It evaluates what the source says, in a `valuation`."""
        from cifc.compiler.engines.reference.states import States

        if not (source := self.source):
            return States(self.machine.model)
        term = Parallel(tuple([Atom(automaton.name) for automaton in source.automata]))
        return States(Composition(source.declarations, source.conditions, source.automata, term))

    def valuation(self, state: State) -> dict[str, Value]:
        """The variables and the locations, also of the automata that need no pointer."""
        first_locations = {a.name: a.locations[0].name for a in self.source_automata}
        return first_locations | self.machine.decode(state)

    def error(self, failure: Failure, state: State | None, trace: Sequence[str]) -> CifError:
        """For a failure in `state`, which `trace` leads to, or in making the initial states."""
        found = self.describe(failure)
        when = "" if state is None else f", {self.when(state, trace)}"
        return CifError([replace(found, message=found.message + when)])

    def describe(self, failure: Failure) -> Diagnostic:
        """What went wrong, at the operation that failed. The notes say what needed its value."""
        sites = self.machine.sites(failure)
        named = sites if len(sites) <= 2 else [sites[0], sites[-1]]
        message = f"{failure}{''.join(f', in {site.what}' for site in named)}"
        span = failure.span or (named[0].span if named else None)
        notes = [
            Note(place, f"in {site.what}")
            for site in named[1:]
            for place in _readers(site, named[-2].name)
        ]
        code = _CODES.get(type(failure), "runtime")
        return Diagnostic("error", code, message, span, tuple(notes[:_MOST_NOTES]))

    def when(self, state: State, trace: Sequence[str]) -> str:
        if not trace:
            return "in an initial state"
        if len(trace) <= _LONGEST_TRACE:
            return f"after the trace: {', '.join(trace)}"
        return f"after {len(trace):,} steps that end with: {', '.join(trace[-10:])}"


def _readers(site: Site, name: str) -> list[Span]:
    """The guards of the site's source edges that read the variable, or else the site itself."""
    guards = [origin.guard for origin in site.origins if origin.guard]
    reading = [guard.span for guard in guards if name in walk.names_used(guard.expr)]
    return reading or [guard.span for guard in guards] or [site.span]


def _changing_with_time(model: Linear) -> Iterator[tuple[str, Span]]:
    for variable in model.declarations.variables:
        rate = variable.definition
        if variable.kind == "cont" and not (isinstance(rate, Lit) and rate.value == 0):
            yield f"'{variable.name}' changes only by assignment", variable.span
    yield from (("'time' stays 0", span) for span in reading_time(model))


def reading_time(model: Linear, others: Iterable[tuple[object, Span]] = ()) -> Iterator[Span]:
    """Where an edge, an invariant, the marking or one of the `others` reads `time`.

    A print declaration, or an algebraic variable that none of those reads, does no harm.
    """
    timing = Timing(model.declarations, continuous=False)
    readers: list[tuple[object, Span]] = [
        *(((edge.guard, edge.updates, edge.relation), edge.span) for edge in model.edges),
        *((invariant.expr, invariant.span) for invariant in model.conditions.invariants),
        *((marker.expr, marker.span) for marker in model.conditions.marked),
        *others,
    ]
    variables = {variable.name: variable for variable in model.declarations.variables}
    for reader, span in readers:
        if timing.depends(reader):
            while timed := next(filter(timing.is_timed, walk.names_in(reader)), None):
                reader, span = variables[timed].definition, variables[timed].span
            yield span
