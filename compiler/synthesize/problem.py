"""The plant's steps under the requirements, and what can go wrong in a single step.

No supervisor allows a step that a requirement forbids, or that breaks a required state invariant.
So those steps are taken out before the search, and only the states that are still reached need a
verdict. What was taken out is kept as conditions on the state in which the step would start. That
way nothing is ever asked about an unreached state, where the engine may not know the answer.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from copy import copy
from typing import NamedTuple

from cifc.compiler.driver.plant import Plant
from cifc.compiler.engines.bdd.flattening import Condition
from cifc.compiler.engines.bdd.system import System
from cifc.compiler.synthesize.refusals import check_time
from cifc.ir.analysis import Analysis
from cifc.ir.diagnostics import error
from cifc.ir.machine import Step
from cifc.ir.machine.terms import FALSE, TRUE, Term, all_of, any_of, negation, substitute
from cifc.ir.model import Annotation, Invariant, Predicate
from cifc.ir.node import replace
from cifc.ir.source import Source, Span
from cifc.ir.text import expr_text
from cifc.passes.common.annotations import REACHABLE, reachable_annotations


class Required(NamedTuple):
    invariant: Invariant
    holds: Term


class Goal(NamedTuple):
    """Each state of `sources` must be able to reach one of `targets`, which `name` describes."""

    name: str
    sources: Term
    targets: Term


class Problem:
    """`plant` has the plant's own steps, and `system` has them under the requirements.

    A state is bad at once where one of the `faults` holds. Where `unsafe[n]` holds, the
    requirements allow the controllable step `n`, but it may fail or break a state invariant.
    """

    def __init__(self, plant: Plant) -> None:
        self.source = plant.composition
        predicates: dict[Hashable, Predicate] = {
            number: Predicate(holds, invariant.span)
            for number, (invariant, holds) in enumerate(plant.requirements)
        }
        annotations = reachable_annotations(plant.linear.declarations)
        for number, annotation in enumerate(annotations):
            predicates |= {(number, name): value for name, value in _arguments(annotation)}
        check_time(plant.linear, [(each.expr, each.span) for each in predicates.values()])
        self.plant = System(plant.linear, predicates, evaluated=_exclusions_that_may_fail(plant))
        found = self.plant.predicates
        self.goals = [Goal("a marked state", TRUE, self.plant.machine.marked)]
        for number, written in enumerate(reachable_annotations(self.source.declarations)):
            sources = found.get((number, "from"), Condition(TRUE, FALSE)).holds
            name = f"the goal of {annotation_text(written)}"
            self.goals.append(Goal(name, sources, found[number, None].holds))
        self._by_event: dict[str | None, list[Required]] = {}
        for number, (invariant, _) in enumerate(plant.requirements):
            required = Required(invariant, found[number].holds)
            self._by_event.setdefault(invariant.event, []).append(required)
        self.invariants = self._by_event.pop(None, [])
        self._readers: dict[Term, list[int]] = {}
        for position, required in enumerate(self.invariants):
            for cell in required.holds.reads:
                self._readers.setdefault(cell, []).append(position)
        self.faults = [failure.condition for failure in self.plant.machine.failures]
        self.unsafe: dict[int, Term] = {}
        self.system = copy(self.plant)
        self.system.steps = list(map(self._restricted, range(len(self.plant.steps))))
        start = self.plant.start
        kept = [substitute(required.holds, start.updates) for required in self.invariants]
        self.system.start = only_where(start, all_of(kept))
        self.faults = [fault for fault in self.faults if fault is not FALSE]
        asked = [*self.faults, *self.unsafe.values()]
        self.system.predicates = found | {term: Condition(term, FALSE) for term in asked}

    def exclusions(self, event: str | None) -> Sequence[Required]:
        return self._by_event.get(event, ())

    def after(self, step: Step) -> Iterator[Required]:
        """The state invariants that the step may break, as conditions before it."""
        for position in sorted({p for cell in step.updates for p in self._readers.get(cell, ())}):
            invariant, holds = self.invariants[position]
            yield Required(invariant, substitute(holds, step.updates))

    def _restricted(self, number: int) -> Step:
        """The step under the requirements. This also notes what may go wrong with it."""
        step, action = self.plant.steps[number], self.plant.actions[number]
        allowed = all_of([required.holds for required in self.exclusions(action.event)])
        kept = all_of([required.holds for required in self.after(step)])
        unsafe = any_of([action.update_fails, only_where(step, negation(kept)).enabled])
        self.faults.append(action.guard_fails)
        if action.kind != "controllable":
            self.faults += unsafe, only_where(step, negation(allowed)).enabled
        elif unsafe is not FALSE:
            self.unsafe[number] = all_of([allowed, unsafe])
        return only_where(only_where(step, allowed), kept)


def only_where(step: Step, condition: Term) -> Step:
    """The step with one more test, which may read the step's choices."""
    if condition is TRUE:
        return step
    if all(read.op == "cell" for read in condition.reads):
        return replace(step, guard=all_of([step.guard, condition]))
    *outer, last = step.levels
    return replace(step, parts=((*outer, last._replace(test=all_of([last.test, condition]))),))


def _exclusions_that_may_fail(plant: Plant) -> dict[str, list[Predicate]]:
    """All required exclusions of each event for which one of them may have a run-time error.

    That makes a state bad where a run would have the error, and so only where no other is false.
    """
    may_fail = Analysis(plant.linear.declarations).may_fail
    found: dict[str, list[Predicate]] = {}
    for invariant, holds in plant.requirements:
        if invariant.event:
            found.setdefault(invariant.event, []).append(Predicate(holds, invariant.span))
    return {event: own for event, own in found.items() if any(may_fail(p.expr) for p in own)}


def annotation_text(annotation: Annotation) -> str:
    words = [
        f"{each.name}: {expr_text(each.value)}" if each.name else expr_text(each.value)
        for each in annotation.arguments
    ]
    return f"@{annotation.name}({', '.join(words)})"


def _arguments(annotation: Annotation) -> Iterator[tuple[str | None, Predicate]]:
    text = annotation_text(annotation)
    span = Span(Source(f"@{REACHABLE}", text), 0, len(text))  # an annotation has no place in the IR
    for argument in annotation.arguments:
        if argument.name not in (None, "from"):
            message = (
                f"synthesis does not know what '{argument.name}' asks of a supervisor; "
                "leave it out, and check it on the result with 'cifc analyze'"
            )
            raise error("unsupported", message, span)
        yield argument.name, Predicate(argument.value, span)
