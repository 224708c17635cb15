"""The properties, decided on the states that an engine has found."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from cifc.compiler.analyze.controller.checks import ControllerChecks
from cifc.compiler.analyze.controller.findings import Explain, Values
from cifc.compiler.analyze.questions import Questions, Reachable
from cifc.compiler.analyze.reasons import Explainer, with_causes
from cifc.compiler.analyze.results import (
    Analysis,
    ControllerProperty,
    DeadEvent,
    DeadLocation,
    Engine,
    Property,
    Reason,
)
from cifc.compiler.engines.explicit.machine import State
from cifc.compiler.engines.reference.states import TooManyCases
from cifc.compiler.engines.space import LONGEST_TRACE, Seen, Space, StartFails, States, TraceTooLong
from cifc.compiler.engines.traces import Trace, make_trace
from cifc.ir import walk
from cifc.ir.diagnostics import CifError
from cifc.ir.evaluate import Evaluator
from cifc.ir.exprs import TRUE, Expr
from cifc.ir.values import Failure, Value
from cifc.passes.common.names import label_of

_NO_FAILURE, _NO_DEADLOCK, _NONBLOCKING = range(3)

_UNCONFIRMED = (
    "the property is violated, but only if the timers can pass their thresholds in this order; no "
    "timed run was found that confirms it"
)

_Explain = Callable[[State], list[Reason]]


class Verdicts:
    """`analysis` is what is known so far. It may be read at any time, from another thread too."""

    def __init__(self, questions: Questions) -> None:
        self._questions = questions
        self._explainer = Explainer(questions)
        self.controller = ControllerChecks(questions)
        properties: list[Property | ControllerProperty] = [Property("no-failure")]
        if not questions.timed:
            properties.append(Property("no-deadlock"))
            properties += [Property("nonblocking")] if questions.marks_something else []
        self._first_never = len(properties)
        properties += [Property("never", never.text) for never in questions.never]
        self._first_reachable = len(properties)
        properties += [Property("reachable", each.text) for each in questions.reachable]
        self._positions = {kind: n for n, kind in enumerate(self.controller.kinds, len(properties))}
        properties += map(ControllerProperty, self.controller.kinds)
        self.analysis = Analysis(tuple(properties))
        self.activity = "finding the reachable states"

    def decide(self, engine: Engine, space: Space[States]) -> None:
        """Add what this space tells. Traces come after the verdicts, which matter more, but before
        the properties of a controller, which can take much longer.
        """
        self.activity = "deciding the properties"
        self.analysis = self.analysis._replace(engine=engine)
        self._count_states(space)
        faults = [
            (position, bad, partial(self._explained, explain))
            for position, bad, explain in self._bad_states(space)
            if self._is_violated(position, space, bad)
        ]
        if space.complete:
            self.activity = "finding what is dead"
            self._note_dead(space.seen())
        self.activity = "finding traces"
        for position, bad, explain in faults:
            self._trace(position, space, bad, explain)
        if space.complete:
            self.activity = "deciding the properties of a controller"
            self._decide_controller(engine, space)
            self.activity = "finding causes"
            self.analysis = with_causes(self.analysis, self._questions, space)
        self.activity = "finding the reachable states"

    def _is_violated(self, position: int, space: Space[States], bad: States | None) -> bool:
        """Set the verdict, unless an earlier search has. With timers, a violation needs its run."""
        known = self.analysis.properties[position]
        if known.reasons and known.verdict == "violated":
            return False
        if bad is not None and space.count(bad & space.states):
            self._set(position, verdict="unknown" if self._questions.timed else "violated")
            return True
        if space.complete:
            self._set(position, verdict="holds")
        return False

    def _decide_controller(self, engine: Engine, space: Space[States]) -> None:
        settled = {p.kind for p in self.analysis.properties if p.verdict == "holds" or p.reasons}
        for finding in self.controller.findings(engine, space, settled):
            position = self._positions[finding.kind]
            self._set(position, bounds=finding.bounds)
            if finding.obstacle:
                self._set(position, reasons=(finding.obstacle,))
            elif self._is_violated(position, space, finding.bad):
                assert finding.bad is not None
                self._trace(position, space, finding.bad, finding.explain)

    def start_fails(self, failure: StartFails) -> None:
        trace = make_trace(self._questions.variables, {}, [])
        reason = Reason(failure.span, f"the initial states cannot be made: {failure.message}")
        self._set(_NO_FAILURE, verdict="violated", trace=trace, reasons=(reason,))

    def _set(self, position: int, **fields: Value) -> None:
        properties = list(self.analysis.properties)
        properties[position] = properties[position]._replace(**fields)
        self.analysis = self.analysis._replace(properties=tuple(properties))

    def _count_states(self, space: Space[States]) -> None:
        if space.complete and not space.count(space.initial):
            self.analysis = self.analysis._replace(initial=0)
        if not self._questions.timed:
            self._count("initial", space, space.initial)
            self._count("states", space, space.states)

    def _count(self, name: str, space: Space[States], states: States) -> States:
        if space.complete:
            counts: dict[str, Value] = {name: space.count(states & space.states)}
            self.analysis = self.analysis._replace(**counts)
        return states

    def _bad_states(self, space: Space[States]) -> Iterator[tuple[int, States, _Explain]]:
        questions, explainer = self._questions, self._explainer
        yield _NO_FAILURE, space.failing(), explainer.failure
        for position, never in enumerate(questions.never, self._first_never):
            yield position, ~space.where(never.safe), partial(explainer.never, never)
        if questions.timed:
            return
        yield _NO_DEADLOCK, self._count("deadlocks", space, space.deadlocks()), explainer.deadlock
        if not space.complete:
            return
        marked = self._count("marked", space, space.marked())
        blocking = self._count("blocking", space, space.states & ~space.reaching(marked))
        if questions.marks_something:
            yield _NONBLOCKING, blocking, explainer.blocking
        for position, requirement in enumerate(questions.reachable, self._first_reachable):
            bad = self._unmet(space, requirement)
            if isinstance(bad, str):
                self._set(position, reasons=(Reason(None, bad),))
            else:
                yield position, bad, partial(explainer.unreachable, requirement)

    def _unmet(self, space: Space[States], requirement: Reachable) -> States | str:
        """The states from which the goal cannot be reached, or why that is not known.

        `stay`, `avoid` and `bound` leave some cases open. A verdict needs both extremes to agree.
        """
        _, goal, sources, allowed, bound = requirement
        starts, ends = space.states & space.where(sources), space.where(goal)
        if allowed == TRUE and bound is None:
            return starts & ~space.reaching(ends)
        steps = None if bound is None else self._constant(bound)
        if bound is not None and (steps is None or steps < 0):
            return "'bound' is not a constant of at least 0"
        through = space.where(allowed)
        strictly = starts & ~_reaching(space, ends & through, through, steps, count_inputs=True)
        if not space.count(strictly):
            return strictly
        leniently = starts & through & ~_reaching(space, ends, through, steps, count_inputs=False)
        if space.count(leniently):
            return leniently
        return (
            "it depends on whether 'stay' and 'avoid' bind the first and last state of a path, or "
            "on whether a change of an input counts towards 'bound'"
        )

    def _constant(self, expr: Expr) -> int | None:
        declarations = self._questions.linear.declarations
        if set(walk.names_used(expr)) <= {constant.name for constant in declarations.constants}:
            with suppress(Failure):
                return int(Evaluator(declarations).value(expr, {}))
        return None

    def _trace(self, position: int, space: Space[States], bad: States, explain: Explain) -> None:
        try:
            trace, timed = space.trace(bad), self._questions.timed
            last: Values = trace.last
            if timed:
                bad &= space.states
                run = timed.confirmed(trace, lambda state: space.count(space.only(state) & bad) > 0)
                if run is None:
                    reasons = (Reason(None, _UNCONFIRMED),)
                    self._set(position, trace=timed.untimed(trace), reasons=reasons)
                    return
                trace, last = run
            self._set(position, verdict="violated")
            if position not in self._positions.values():  # else the trace has yet to go on
                self._set(position, trace=trace)
            self._set(position, **{"trace": trace} | explain(trace, last))
        except TraceTooLong:
            message = f"the trace that was found has more than {LONGEST_TRACE:,} steps"
            self._set(position, reasons=(Reason(None, message),))

    def _explained(self, explain: _Explain, trace: Trace, last: Values) -> dict[str, Value]:
        try:
            reasons = explain(self._questions.subject.machine.encode(last))
        except (TooManyCases, CifError):  # the verdict stands without it
            reasons = [Reason(None, "the property is violated; the details take too long to find")]
        return {"reasons": tuple(reasons)}

    def _note_dead(self, seen: Seen) -> None:
        questions, source = self._questions, self._questions.source
        declared = [
            e for e in questions.linear.declarations.events if e.name not in questions.delays
        ]
        events = [
            DeadEvent(e.name, e.span) for e in declared if label_of(e.name) not in seen.labels
        ]
        self.analysis = self.analysis._replace(dead_events=tuple(events))
        if source is None:
            return
        entered = {(a.name, a.locations[0].name) for a in source.automata if not a.locations[1:]}
        entered |= seen.locations
        locations = [
            DeadLocation(automaton.name, location.name, location.span)
            for automaton in source.automata
            for location in automaton.locations
            if (automaton.name, location.name) not in entered or self.analysis.initial == 0
        ]
        edges = tuple(
            e for e in questions.marks.dead(source, seen) if e.event not in questions.delays
        )
        self.analysis = self.analysis._replace(dead_edges=edges, dead_locations=tuple(locations))


def _reaching(
    space: Space[States], goal: States, through: States, steps: int | None, count_inputs: bool
) -> States:
    if steps is None:
        return space.reaching(goal, through)
    found = goal & space.states
    for left in range(steps, -1, -1):
        if not count_inputs:
            found |= space.reaching_by_inputs(found) & through
        if not left or not space.count(more := space.before(found) & through & ~found):
            break
        found |= more
    return found
