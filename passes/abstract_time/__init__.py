"""abstract-time: each timer becomes the number of its thresholds that it has passed.

    cont t der 1;                              var int[0..2] t = 0;
    edge a when t >= 2 do t := 0;       =>     edge a when t >= 1 do t := 0;
    edge b when t > 5;                         edge b when t >= 2;
                                               edge t.passes when t < 2 do t := t + 1;

A timer is a continuous variable with a constant derivative that is only set to constants and only
compared with constants. Any other use of time is refused, unless nothing that decides a step reads
it. The event `t.passes` may happen at any moment, so the result can do all that the model can, with
any delays, and perhaps more: it forgets urgency, and which of two timers comes first.

A model without time stays as it is. Any other loses its print and SVG declarations and the
annotations of its groups, which may read the time. It grows with the model.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

from cifc.ir import build, walk
from cifc.ir.composition import (
    NAMELESS,
    Atom,
    Automaton,
    Composition,
    Edge,
    Equation,
    Location,
    Parallel,
)
from cifc.ir.diagnostics import CifError, Diagnostic
from cifc.ir.exprs import TRUE
from cifc.ir.model import Conditions, Event, Invariant, Predicate, Variable
from cifc.ir.node import replace
from cifc.ir.source import Span
from cifc.ir.timing import Timing
from cifc.passes.abstract_time.timers import NoTimer, Timer, Timers
from cifc.passes.common.options import Options

_Part = TypeVar("_Part", Predicate, Invariant, Equation, Variable)


def timers_of(model: Composition) -> list[Timer]:
    """The timers of a model that the pass takes, for reading its result."""
    return list(Timers(_without_observers(model, _timing(model))).each.values())


def _timing(model: Composition) -> Timing:
    equations = [e for a in model.automata for place in a.locations for e in place.equations]
    return Timing(model.declarations, equations)


def abstract_time(model: Composition, options: Options) -> Composition:
    timing = _timing(model)
    if not (timing.depends(model) or any(v.kind == "cont" for v in model.declarations.variables)):
        return model
    model = _without_observers(model, timing)
    timers = Timers(model)
    rewriter = _Rewriter(timers, timing)
    abstract = rewriter.model(model)
    if rewriter.refusals:
        raise CifError(dict.fromkeys(rewriter.refusals))
    clocks = list(filter(None, map(_clock, timers.each.values())))
    events = [Event(clock.synchronizing[0], clock.span, "uncontrollable") for clock in clocks]
    return Composition(
        replace(abstract.declarations, events=(*abstract.declarations.events, *events)),
        abstract.conditions,
        (*abstract.automata, *clocks),
        Parallel((abstract.term, *[Atom(clock.name) for clock in clocks])),
    )


def _without_observers(model: Composition, timing: Timing) -> Composition:
    """Without what only shows the time, such as the algebraic variables of an animation."""
    variables = model.declarations.variables
    unread: dict[str, list[object]] = {v.name: [v.definition] for v in variables if v.kind == "alg"}
    readers: list[object] = [model.conditions, tuple(v for v in variables if v.kind != "alg")]
    for automaton in model.automata:
        readers += automaton.edges
        for location in automaton.locations:
            readers.append(replace(location, equations=()))
            for equation in location.equations:
                unread.get(equation.variable, readers).append(equation.value)
    for reader in readers:
        for name in walk.names_in(reader):
            readers += unread.pop(name, ())
    gone = set(filter(timing.is_timed, unread))

    def kept(location: Location) -> Location:
        equations = tuple(e for e in location.equations if e.variable not in gone)
        return replace(location, equations=equations)

    variables = tuple(variable for variable in variables if variable.name not in gone)
    return replace(
        model,
        declarations=replace(model.declarations, variables=variables, io=(), groups=()),
        automata=tuple(replace(a, locations=tuple(map(kept, a.locations))) for a in model.automata),
    )


class _Rewriter:
    """Puts the timers' counters in their places. What it cannot express goes to `refusals`."""

    def __init__(self, timers: Timers, timing: Timing) -> None:
        self._timers, self._timing = timers, timing
        self.refusals: list[Diagnostic] = []

    def model(self, model: Composition) -> Composition:
        variables = tuple(map(self._variable, model.declarations.variables))
        conditions = model.conditions
        return replace(
            model,
            declarations=replace(model.declarations, variables=variables),
            conditions=Conditions(
                self._each(conditions.initial),
                self._invariants(conditions.invariants),
                self._each(conditions.marked),
                self._each(conditions.never),
            ),
            automata=tuple(map(self._automaton, model.automata)),
        )

    def _refuse(self, reason: object, span: Span) -> None:
        message = (
            f"time cannot be abstracted, since {reason}; only timers can, which have a constant "
            "derivative and are only set to and compared with constants"
        )
        self.refusals.append(Diagnostic("error", "unsupported", message, span))

    def _each(self, parts: Sequence[_Part]) -> tuple[_Part, ...]:
        return tuple(self._rewritten(part) for part in parts)

    def _rewritten(self, part: _Part) -> _Part:
        try:
            return walk.map_exprs(part, self._timers.rewrite)
        except NoTimer as reason:
            self._refuse(reason, part.span)
            return part

    def _variable(self, variable: Variable) -> Variable:
        if variable.kind != "cont":
            return self._rewritten(variable)
        try:
            return self._timers.counter(variable)
        except NoTimer as reason:
            self._refuse(reason, variable.span)
            return variable

    def _invariants(self, invariants: Sequence[Invariant]) -> tuple[Invariant, ...]:
        """A controller's cycle can skip a value at which an invariant would stop a timer."""
        for invariant in invariants:
            if invariant.effect == "state" and self._timing.depends(invariant.expr):
                self._refuse("this state invariant depends on it", invariant.span)
        return self._each(invariants)

    def _automaton(self, automaton: Automaton) -> Automaton:
        locations = tuple(map(self._location, automaton.locations))
        return replace(
            automaton, locations=locations, edges=tuple(map(self._edge, automaton.edges))
        )

    def _location(self, location: Location) -> Location:
        equations = [e for e in location.equations if e.variable not in self._timers.each]
        return replace(
            location,
            initial=self._each(location.initial),
            invariants=self._invariants(location.invariants),
            marked=self._each(location.marked),
            equations=self._each(equations),
            urgent=False,
        )

    def _edge(self, edge: Edge) -> Edge:
        try:
            if related := [name for name in edge.frame if name in self._timers.each]:
                raise NoTimer(f"'where' gives '{related[0]}' a value")
            rest = walk.map_exprs(replace(edge, updates=(), urgent=False), self._timers.rewrite)
            return replace(rest, updates=tuple(self._timers.updates(edge.updates)))
        except NoTimer as reason:
            self._refuse(reason, edge.span)
            return edge


def _clock(timer: Timer) -> Automaton | None:
    """The automaton that lets a timer pass its next threshold, if it ever can."""
    if not (timer.rate and timer.thresholds):
        return None
    counter, span, event = timer.counter, timer.span, timer.event
    last = len(timer.thresholds) if timer.rate > 0 else 0
    moved = build.binary("+" if timer.rate > 0 else "-", counter, build.integer(1))
    guard = build.compare("!=", counter, build.integer(last))
    edge = Edge(NAMELESS, NAMELESS, event, span, guard, (build.assign(counter, moved, span),))
    always = (Predicate(TRUE, span),)
    location = Location(NAMELESS, span, initial=always, marked=always)
    return Automaton(f"{timer.name}.clock", span, (location,), (edge,), (event,), kind="plant")
