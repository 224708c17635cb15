"""The linear automaton, and what is to be asked of it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from cifc.compiler.analyze.edges import Marks
from cifc.compiler.analyze.results import Cycle
from cifc.compiler.engines.explicit.subject import Subject
from cifc.compiler.pipeline import stages_to_run
from cifc.ir import build
from cifc.ir.composition import Composition
from cifc.ir.diagnostics import Warn
from cifc.ir.exprs import FALSE, TRUE, Expr
from cifc.ir.linear import Linear
from cifc.ir.lits import Lits
from cifc.ir.model import Predicate
from cifc.ir.source import Source, Span
from cifc.ir.stages import Stage
from cifc.ir.sync import Synchronized
from cifc.ir.text import expr_text
from cifc.passes.common.annotations import REACHABLE, reachable_annotations

if TYPE_CHECKING:
    from cifc.compiler.analyze.timers import TimedModel


class Never(NamedTuple):
    """A state is `safe` if the predicate has the value false there."""

    text: str
    predicate: Predicate
    safe: Expr


class Reachable(NamedTuple):
    """An `@requirement:reachable`. `allowed` joins its `stay` and `avoid`."""

    text: str
    goal: Expr
    sources: Expr
    allowed: Expr
    bound: Expr | None


class Questions:
    """`stages` come from `stages_to_run`. `source` is None if they start after `sync`.

    `timed` is the model as it was given, if its timers have been abstracted. All else is then about
    the abstraction, in which the events in `delays` stand for the passing of time.
    """

    def __init__(
        self,
        stages: Iterable[Stage],
        never: Sequence[str],
        warn: Warn,
        controller: bool = False,
        abstract_time: bool = False,
        cycle: Cycle | None = None,
    ) -> None:
        self.warn, self.controller, self.cycle = warn, controller, cycle
        self.marks = Marks()
        self.composition: Composition | None = None
        self.source: Synchronized | None = None
        self.timed: TimedModel | None = None
        earlier = None
        for stage in self._untimed(stages, never) if abstract_time or controller else stages:
            self.composition = stage.ir if isinstance(stage.ir, Composition) else self.composition
            self.source = stage.ir if isinstance(stage.ir, Synchronized) else self.source
            earlier = earlier or (stage.ir if stage.name != "ast" else None)
            if isinstance(stage.ir, Lits):
                *_, stage = stages_to_run(Stage(stage.name, self.marks.added_to(stage.ir)), warn)
                break
        assert isinstance(stage.ir, Linear)
        self.linear = stage.ir
        variables = self.linear.declarations.variables
        marks = self.marks.names
        self.variables = [v for v in variables if v.kind != "alg" and v.name not in marks]
        self.pointers = {v.name for v in variables if v.kind == "pointer"}
        self.delays: dict[str, str] = self.timed.delays if self.timed else {}
        self.never = self._never(never, earlier) if never else []
        self.reachable = list(self._reachable())

    def _untimed(self, stages: Iterable[Stage], never: Sequence[str]) -> Iterator[Stage]:
        """The predicates join the model before its timers are abstracted, as they may read one."""
        for stage in stages:
            model = stage.ir
            if isinstance(model, Composition) and any(
                variable.kind == "cont" for variable in model.declarations.variables
            ):
                from cifc.compiler.analyze.timers import TimedModel
                from cifc.compiler.driver.never import with_never

                self.timed = TimedModel(with_never(model, never) if never else model, self.warn)
                yield from stages_to_run(Stage(stage.name, self.timed.abstract), self.warn)
                return
            yield stage

    def _never(self, texts: Sequence[str], earlier: object) -> list[Never]:
        from cifc.compiler.driver.predicate import read_predicates

        if self.timed:
            predicates = self.linear.conditions.never[-len(texts) :]
        else:
            predicates = read_predicates(texts, self.linear, earlier)
        pairs = zip(texts, predicates, strict=True)
        return [Never(text, p, build.negation(p.expr)) for text, p in pairs]

    def _reachable(self) -> Iterator[Reachable]:
        written = reachable_annotations((self.source or self.linear).declarations)
        for own, shown in zip(
            reachable_annotations(self.linear.declarations), written, strict=True
        ):
            given = {argument.name: argument.value for argument in own.arguments}
            words = [
                (f"{a.name}: " if a.name else "") + expr_text(a.value) for a in shown.arguments
            ]
            allowed = [given.get("stay", TRUE), build.negation(given.get("avoid", FALSE))]
            if None in given:  # a stage from before these were checked may lack the goal
                yield Reachable(
                    ", ".join(words),
                    given[None],
                    given.get("from", TRUE),
                    build.all_of(allowed),
                    given.get("bound"),
                )

    @cached_property
    def predicates(self) -> list[Predicate]:
        """All that a `Space` must be able to evaluate."""
        found = [Predicate(never.safe, never.predicate.span) for never in self.never]
        for each in self.reachable:
            text = f"@{REACHABLE}({each.text})"  # an annotation has no place in the IR
            span = Span(Source(f"@{REACHABLE}", text), 0, len(text))
            found += [Predicate(expr, span) for expr in (each.goal, each.sources, each.allowed)]
        return found

    @cached_property
    def marks_something(self) -> bool:
        if self.source is None:
            return any(marker.expr != FALSE for marker in self.linear.conditions.marked)
        locations = (location for a in self.source.automata for location in a.locations)
        return bool(self.source.conditions.marked) or any(place.marked for place in locations)

    @cached_property
    def subject(self) -> Subject:
        """The model made ready to run, which only the explicit engine and a fault need."""
        return Subject(self.linear, self.source)
