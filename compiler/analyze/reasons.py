"""What is wrong with the last state of a trace, in the source's terms."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice

from cifc.compiler.analyze.causes.explaining import Causes
from cifc.compiler.analyze.questions import Never, Questions, Reachable
from cifc.compiler.analyze.results import Analysis, Reason
from cifc.compiler.engines.explicit.machine import State
from cifc.compiler.engines.explicit.reasons import Reasons
from cifc.compiler.engines.explicit.stepper import MOST_OPTIONS, Stepper
from cifc.compiler.engines.space import Space, States
from cifc.ir import walk
from cifc.ir.diagnostics import CifError
from cifc.ir.exprs import Expr, Ref
from cifc.ir.values import Failure, Value
from cifc.passes.common.names import label_of

_MOST_REASONS = 8


class Explainer:
    """The first reason says what is wrong, and any others give details."""

    def __init__(self, questions: Questions) -> None:
        self._questions = questions

    @cached_property
    def _stepper(self) -> Stepper:
        return Stepper(self._questions.subject)

    def failure(self, state: State) -> list[Reason]:
        subject = self._questions.subject
        try:
            subject.machine.is_marked(state)
            for label in subject.machine.labels:
                with suppress(CifError):  # a choice among more values than can be tried
                    self._stepper.steps(state, label, MOST_OPTIONS)
        except Failure as failure:
            return [self._run_time_error("there is a run-time error", failure)]
        return [Reason(None, "some value of a choice or input gives a run-time error")]

    def _run_time_error(self, head: str, failure: Failure) -> Reason:
        found = self._questions.subject.describe(failure)
        return Reason(found.span, f"{head}: {found.message}")

    def deadlock(self, state: State) -> list[Reason]:
        has_inputs = any(variable.kind == "input" for variable in self._questions.variables)
        message = "no event can happen" + (", however the inputs change" if has_inputs else "")
        return [Reason(None, message), *_some(self._obstacles(state))]

    def _obstacles(self, state: State) -> Iterator[Reason]:
        subject = self._questions.subject
        values = subject.valuation(state)
        events: dict[str, None] = {}
        for automaton in subject.source_automata:
            here = subject.evaluator.location(automaton, values)
            own = [label_of(edge.event) for edge in automaton.edges if edge.source == here.name]
            events |= dict.fromkeys(own)
            if not own and automaton.edges:
                message = f"'{automaton.name}' is in '{here.name}', which has no edge"
                yield Reason(here.span, message)
        for event in events:
            try:
                self._stepper.steps(state, event)
                found = Reasons(self._stepper, state, event).all()
            except Failure as failure:
                yield self._run_time_error(event, failure)
            except CifError:  # a choice among more values than can be tried
                continue
            else:
                shown = found if event == "tau" else found[:1]
                yield from (Reason(span, f"{event}: {message}") for span, message in shown)

    def blocking(self, state: State) -> list[Reason]:
        """The details need more than one state, so `with_causes` adds them."""
        return [Reason(None, "no marked state can be reached")]

    def never(self, never: Never, state: State) -> list[Reason]:
        subject, expr = self._questions.subject, never.predicate.expr
        try:
            subject.evaluator.value(expr, subject.valuation(state))
            outcome = "is true"
        except Failure as failure:
            outcome = f"has no value ({failure})"
        return [Reason(None, f"'{never.text}' {outcome}{self._facts(expr, state)}")]

    def unreachable(self, requirement: Reachable, state: State) -> list[Reason]:
        return [Reason(None, f"the goal cannot be reached{self._facts(requirement.goal, state)}")]

    def _facts(self, expr: Expr, state: State) -> str:
        """The values of the variables that a predicate reads."""
        subject = self._questions.subject
        values, read = subject.valuation(state), dict[str, Value]()
        variables = {variable.name for variable in subject.machine.model.declarations.variables}
        if timed := self._questions.timed:  # the state has a counter in the place of each timer
            variables -= timed.timers.keys()
        for leaf in walk.subexpressions(expr):
            if isinstance(leaf, Ref) and leaf.name in variables and len(read) < _MOST_REASONS:
                with suppress(Failure):
                    read[leaf.name] = subject.evaluator.value(leaf, values)
        facts = [f"{name} {words}" for name, words in self._stepper.words(read).items()]
        return f": {', '.join(facts)}" if facts else ""


def with_causes(analysis: Analysis, questions: Questions, space: Space[States]) -> Analysis:
    """The analysis of a complete space, with why the model blocks and why each edge is dead."""
    properties, edges = list(analysis.properties), analysis.dead_edges
    with suppress(MemoryError):  # The verdicts stand without their causes.
        for position, each in enumerate(properties):
            if each.kind == "nonblocking" and each.trace:
                last = each.trace.last
                causes = Causes(questions, analysis, space, space.reachable_from(last))
                reasons = each.reasons[0], *_some(causes.of_blocking(last))
                properties[position] = each._replace(reasons=reasons)
        if edges and analysis.initial != 0:
            edges = Causes(questions, analysis, space, space.states).of_dead_edges(edges)
    return analysis._replace(properties=tuple(properties), dead_edges=edges)


def _some(reasons: Iterator[Reason]) -> list[Reason]:
    found = list(islice(reasons, _MOST_REASONS + 1))
    return found if len(found) <= _MOST_REASONS else [*found[:-1], Reason(None, "and more")]
