"""Which checks of a controller are made, and by which engine.

Even without `--controller`, a requirement that forbids an uncontrollable event is looked for, since
the other verdicts may hold only because of it. What that does not need is not imported.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property, partial, reduce
from itertools import islice
from operator import or_
from typing import TYPE_CHECKING, Any

from cifc.compiler.analyze.controller.findings import Finding, Values
from cifc.compiler.analyze.questions import Questions
from cifc.compiler.analyze.results import Engine, Kind, Reason
from cifc.compiler.engines.space import Space, States
from cifc.compiler.engines.traces import Trace
from cifc.ir.diagnostics import CifError, Diagnostic
from cifc.ir.model import REQUIRED
from cifc.ir.values import Failure, Value

if TYPE_CHECKING:
    from cifc.compiler.analyze.controller.phases import Longest, Runs
    from cifc.compiler.analyze.controller.requirements import Prohibition, Requirements
    from cifc.compiler.engines.bdd.system import System

_MOST_PROHIBITIONS = 10


class ControllerChecks:
    """`kinds` are the properties that it adds. Without those it may have `warnings`."""

    def __init__(self, questions: Questions) -> None:
        self._questions = questions
        self._obstacle: Reason | None = None  # why `controllable` cannot be decided
        self._bounds: dict[bool, Longest] = {}
        self.warnings: list[Diagnostic] = []
        self.kinds: list[Kind] = []
        if questions.controller:
            self.kinds += "controllable", "bounded-response", "confluence"
            if questions.marks_something and not questions.timed:
                self.kinds.append("nonblocking-under-control")

    @cached_property
    def _requirements(self) -> Requirements | None:
        if (model := self._questions.composition) is None:
            self._obstacle = Reason(None, "a stage after the composition has lost what is required")
            return None
        invariants = [i for a in model.automata for place in a.locations for i in place.invariants]
        invariants += model.conditions.invariants
        kinds = {a.kind for a in model.automata} | {invariant.kind for invariant in invariants}
        if kinds.isdisjoint(REQUIRED):
            return None
        from cifc.compiler.analyze.controller.requirements import Requirements

        controls = ("uncontrollable", None) if self.kinds else ("uncontrollable",)
        events: set[str | None] = {
            e.name for e in model.declarations.events if e.control in controls
        }
        try:
            return Requirements(model, events | {None} if self.kinds else events)
        except CifError as refusal:
            self._give_up(refusal)
            return None

    def _give_up(self, refusal: CifError) -> None:
        self._obstacle = Reason(refusal.diagnostics[0].span, refusal.diagnostics[0].message)

    def add_to(self, system: System) -> None:
        """The symbolic engine must know all that it will be asked before it starts."""
        try:
            if self._requirements:
                self._requirements.add_to(system)
        except CifError as refusal:
            self._give_up(refusal)

    def findings(
        self, engine: Engine, space: Space[States], settled: Collection[Kind]
    ) -> Iterator[Finding[States]]:
        """On the complete space of that engine. An earlier attempt may have `settled` some."""
        prohibitions = dict(islice(self._prohibitions(engine, space).items(), _MOST_PROHIBITIONS))
        if not self.kinds:
            if self._requirements:
                self.warnings = list(self._requirements.warnings(prohibitions))
            return
        bad = reduce(or_, prohibitions.values()) if prohibitions else None
        explain = partial(self._forbidden, space, prohibitions)
        yield Finding("controllable", bad, explain, obstacle=self._obstacle)
        from cifc.compiler.analyze.controller.properties import RunProperties

        properties = RunProperties(self._questions, _runs(engine, space), self._bounds)
        yield from properties.findings([kind for kind in self.kinds if kind not in settled])

    def _prohibitions(self, engine: Engine, space: Any) -> Mapping[Prohibition, Any]:
        if (requirements := self._requirements) is None:
            return {}
        if engine == "symbolic":
            return requirements.symbolically(space)
        try:
            return requirements.explicitly(space)
        except CifError as refusal:
            self._give_up(refusal)
        except Failure as failure:
            self._obstacle = Reason(None, f"the plant alone cannot be searched: {failure}")
        return {}

    def _forbidden(
        self,
        space: Space[States],
        prohibitions: Mapping[Prohibition, States],
        trace: Trace,
        last: Values,
    ) -> dict[str, Value]:
        assert self._requirements
        here, elsewhere = [], []
        for prohibition, states in prohibitions.items():
            span, sentence = self._requirements.describe(prohibition)
            if space.count(space.only(last) & states):
                here.append(Reason(span, sentence))
            else:
                elsewhere.append(Reason(span, f"in another state, {sentence}"))
        is_shortest = trace.is_shortest and len(prohibitions) < _MOST_PROHIBITIONS
        return {"trace": trace._replace(is_shortest=is_shortest), "reasons": (*here, *elsewhere)}


def _runs(engine: Engine, space: Any) -> Runs[Any]:
    if engine == "symbolic":
        from cifc.compiler.analyze.controller.symbolic import SymbolicRuns

        return SymbolicRuns(space)
    from cifc.compiler.analyze.controller.explicit import ExplicitRuns

    return ExplicitRuns(space)
