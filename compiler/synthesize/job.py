"""One synthesis, from the source's composition to the written text."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from cifc.compiler.driver.plant import Plant, plant_of
from cifc.compiler.engines.bdd.attempts import solve
from cifc.compiler.engines.bdd.model import SymbolicModel
from cifc.compiler.engines.space import StartFails, Stopped
from cifc.compiler.engines.watch import watched
from cifc.compiler.pipeline import reach
from cifc.compiler.synthesize.controlled import controlled, free_name, supervisor
from cifc.compiler.synthesize.fixed_point import FixedPoint, Progress
from cifc.compiler.synthesize.guards import Guards
from cifc.compiler.synthesize.namespace import check_namespace, within
from cifc.compiler.synthesize.problem import Problem
from cifc.compiler.synthesize.refusals import check_source
from cifc.compiler.synthesize.results import EmptySupervisor, Story, Synthesis
from cifc.ir.composition import Composition
from cifc.ir.diagnostics import CifError, Diagnostic, Warn, error
from cifc.ir.exprs import TRUE
from cifc.ir.text import expr_text
from cifc.passes.common.options import Options
from cifc.passes.common.paths import Moved
from cifc.passes.common.spelling import did_you_mean
from cifc.passes.emit.cif.composition import composition_text
from cifc.passes.parse.files import make_source

_T = TypeVar("_T")
_IDENTIFIER = "[A-Za-z_][A-Za-z0-9_]*"


class Settings(NamedTuple):
    """The arguments of `synthesize`. `moved` rewrites the paths in the model for its new place."""

    name: str | None
    namespace: str | None
    explain: str | None
    verify: bool
    timeout: float
    max_memory: int
    moved: Moved | None = None

    def fault(self) -> str | None:
        """What is wrong with them, whatever the model."""
        if self.name is not None and not re.fullmatch(_IDENTIFIER, self.name):
            return f"the name '{self.name}' is no CIF identifier"
        dotted = rf"{_IDENTIFIER}(\.{_IDENTIFIER})*"
        if self.namespace is not None and not re.fullmatch(dotted, self.namespace):
            return f"the namespace '{self.namespace}' is not made of CIF identifiers and dots"
        if not (self.timeout > 0 and self.max_memory > 0):
            return "the limits on time and memory must be more than 0"
        return None


class Job:
    """The constructor refuses what cannot be synthesized. `run` raises a `CifError` at a limit."""

    def __init__(self, source: Composition, settings: Settings, warn: Warn) -> None:
        self._source, self._settings = source, settings
        check_source(source)
        self._name = free_name(source, settings.name or "sup")
        if settings.name not in (None, self._name):
            message = (
                f"the model already has something called '{settings.name}'; choose another name"
            )
            raise error("arguments", message, None)
        if settings.namespace:
            check_namespace(source, settings.namespace)
        if settings.explain is not None:
            _check_explained(source, settings.explain)
        self._plant = plant_of(source, warn)
        self._activity = "encoding the plant"
        self._outcome: Synthesis | EmptySupervisor | None = None

    def run(self, show: Progress = lambda _: None) -> Synthesis:
        def look(used: float) -> None:
            show(f"{self._activity}, {used:,.0f} MB")

        try:
            watched(self._work, self._settings.timeout, self._settings.max_memory, look)
        except Stopped as limit:
            if self._outcome is None:
                raise error(
                    "limit", f"synthesis stopped while {self._activity}: {limit}", None
                ) from None
        if isinstance(self._outcome, EmptySupervisor):
            raise self._outcome
        assert self._outcome
        return self._outcome

    def _note(self, activity: str) -> None:
        self._activity = activity

    def _work(self) -> None:
        found = self._solved(self._plant, self._result, self._note)
        if isinstance(found, Story):
            self._find_conflict(found)
            return
        if self._settings.verify:
            self._verify(found)
        self._outcome = found

    def _solved(
        self, plant: Plant, use: Callable[[FixedPoint], _T], progress: Progress = lambda _: None
    ) -> _T:
        problem = Problem(plant)

        def work(model: SymbolicModel) -> _T:
            return use(FixedPoint(problem, model, progress))

        try:
            return solve(problem.system, self._settings.max_memory, work)
        except StartFails as failure:
            message = f"the initial states cannot be made: {failure.message}"
            raise error("runtime", message, failure.span) from None

    def _result(self, solved: FixedPoint) -> Synthesis | Story:
        if not solved.initial.satisfiable():
            return _why_empty(solved)
        settings, source, count = self._settings, self._source, solved.model.count
        self._note("finding the controlled states")
        states = count(solved.states)
        solved.model.keep_order()
        guards = Guards(solved)
        expressions = dict(guards.expressions(self._note))
        self._note("writing the supervisor")
        added = supervisor(source, self._name, expressions, guards.initial_predicate())
        text = composition_text(
            within(settings.namespace, controlled(source, added)), settings.moved
        )
        initial = added.automaton.locations[0].initial[0].expr
        happening = guards.happening()
        result = Synthesis(
            text,
            ".".join(filter(None, [settings.namespace, self._name])),
            states,
            count(solved.initial),
            count(solved.dropped),
            None if initial == TRUE else expr_text(initial),
            {e.event: expr_text(e.guard) for e in added.automaton.edges if e.event in expressions},
            {part.name: expr_text(part.definition) for part in added.parts if part.definition},
            tuple(e.name for e in source.declarations.events if e.name not in happening),
        )
        if settings.explain is None:
            return result
        from cifc.compiler.synthesize.stories import of_event

        self._note("finding a trace")
        return result._replace(explanation=of_event(solved, settings.explain))

    def _find_conflict(self, story: Story) -> None:
        """The outcome is always the best so far, in case a limit is reached."""
        from cifc.compiler.synthesize import conflict

        def keep(some: list[conflict.Requirement], minimal: bool) -> None:
            self._note(f"looking for a conflict among {len(some):,} requirements")
            self._outcome = EmptySupervisor(tuple(map(conflict.conflicting, some)), minimal, story)

        def leave_nothing(some: list[conflict.Requirement]) -> bool:
            nonlocal story
            plant = plant_of(conflict.with_only(self._source, some), _ignore)
            try:
                found = self._solved(
                    plant, lambda s: None if s.initial.satisfiable() else _why_empty(s)
                )
            except CifError:  # without these requirements the initial states cannot be made
                return False
            story = found or story
            return found is not None

        keep(left := conflict.requirements(self._source), minimal=False)
        named = {remark.span for remark in story.remarks}
        suspects = [each for each in left if conflict.conflicting(each).span in named]
        if 0 < len(suspects) < len(left) and leave_nothing(suspects):  # this saves many tries
            keep(left := suspects, minimal=False)
        for fewer in conflict.fewer(left, leave_nothing):
            keep(left := fewer, minimal=False)
        keep(left, minimal=True)

    def _verify(self, result: Synthesis) -> None:
        from cifc.compiler.synthesize import checking

        self._note("verifying the result")
        written = reach("composition", make_source("<supervisor>", result.text), Options(_ignore))
        whole = checking.with_state_invariants(written, self._source, self._settings.namespace)
        plant = plant_of(whole, _ignore)
        if faults := self._solved(plant, lambda again: list(checking.faults(again, result.states))):
            message = f"the supervisor is wrong: {', and '.join(faults)}; this is a bug in cifc"
            raise error("internal", message, None)


def _why_empty(solved: FixedPoint) -> Story:
    from cifc.compiler.synthesize.stories import of_empty_supervisor

    solved.model.keep_order()
    return of_empty_supervisor(solved)


def _check_explained(source: Composition, name: str) -> None:
    events = {event.name: event for event in source.declarations.events}
    if name not in events:
        hint = did_you_mean(name, list(events))
        raise error("unknown-name", f"the model has no event '{name}' to explain{hint}", None)
    if events[name].control != "controllable":
        message = f"'{name}' is not controllable, so no supervisor forbids it"
        raise error("arguments", message, events[name].span)


def _ignore(_: Diagnostic) -> None:
    """The source has had its warnings."""
