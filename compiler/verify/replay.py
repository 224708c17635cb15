"""Comparing the two sides in one state, by the explicit rules. Only this can refute a claim."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeVar, assert_never

from cifc.compiler.engines.reference.explicit import Explicit, Step
from cifc.compiler.engines.reference.states import TooManyCases
from cifc.compiler.verify.directed import Directed
from cifc.compiler.verify.matching import Match
from cifc.compiler.verify.results import Claim, Counterexample
from cifc.ir.evaluate import State
from cifc.ir.exprs import Derivative, Ref
from cifc.ir.source import Span
from cifc.ir.values import Failure, Value, fits, show

READ_URGENT_GUARDS = Claim("urgency"), Claim("step", None)
"""A text may stop time by a `tau` edge. A state in which an urgent guard fails is a failing one."""

_T = TypeVar("_T")
Steps = dict[Step, tuple[Span, ...]]
_SIDES = "the source", "the linear automaton"
_PREDICATES = {
    "initial": (Explicit.against_initial, "this state is initial"),
    "invariants": (Explicit.against_state, "this state satisfies the invariants"),
    "marked": (Explicit.against_marked, "this state is marked"),
    "urgency": (Explicit.against_delay, "time can pass in this state"),
}


class NothingClaimed(Exception):
    """The source fails to evaluate in this state, or has no such state."""


class _LinearFails(Exception):
    pass


def _only_in(source: bool) -> str:
    has, lacks = _SIDES if source else _SIDES[::-1]
    return f"in {has}, but not in {lacks}"


class Replay:
    def __init__(self, match: Match) -> None:
        self._match, self._renaming, self._entries = match, match.renaming, match.entries
        self.source, self.target = Explicit(match.source), Explicit(match.target)

    def _on_both(self, evaluate: Callable[[Explicit, State], _T], state: State) -> tuple[_T, _T]:
        ours = evaluate(self.source, state)
        try:
            return ours, evaluate(self.target, self._renaming.forward(state))
        except Failure as failure:
            raise _LinearFails(failure) from None

    def difference(
        self, claim: Claim, state: State, new: State | None = None
    ) -> Counterexample | None:
        """`new` has the values to try where there are too many.

        None says that the two agree. `TooManyCases` and `NothingClaimed` say nothing.
        """
        try:
            if claim in READ_URGENT_GUARDS:
                self.source.evaluate_urgent_guards(state)
            match claim.topic:
                case "step":
                    return self._step(claim, state, new)
                case "equation":
                    return self._equation(claim, state)
                case "synchronizing":
                    return self._synchronizing()
                case "values":
                    return self._values(claim, new or {})
                case "initial" | "invariants" | "marked" | "urgency":
                    return self._predicate(claim, state)
                case "declarations":
                    raise ValueError("declarations are matched, in no state")
                case _:
                    assert_never(claim.topic)
        except Failure:
            raise NothingClaimed from None
        except _LinearFails as failure:
            message = f"evaluation fails {_only_in(source=False)}: {failure}"
            return Counterexample(claim, message, state, self._concerned(claim, state))

    def _predicate(self, claim: Claim, state: State) -> Counterexample | None:
        against, what = _PREDICATES[claim.topic]
        ours, theirs = self._on_both(against, state)
        if (span := ours or theirs) and not (ours and theirs):
            return Counterexample(claim, f"{what} {_only_in(source=not ours)}", state, (span,))
        return None

    def _equation(self, claim: Claim, state: State) -> Counterexample | None:
        name = str(claim.name).removesuffix("'")
        variable = next(v for v in self._match.source.declarations.variables if v.name == name)

        def value(side: Explicit, own: State) -> Value:
            known_as = name if side is self.source else self._renaming.variables[name]
            is_alg = variable.kind == "alg"
            return side.value(Ref(known_as, variable.type) if is_alg else Derivative(known_as), own)

        values = self._on_both(value, state)
        if values[0] == values[1]:
            return None
        ours, theirs = (show(each, variable.type) for each in values)
        message = f"{claim.name} is {ours} in {_SIDES[0]}, but {theirs} in {_SIDES[1]}"
        return Counterexample(claim, message, state, (variable.span,))

    def _synchronizing(self) -> Counterexample | None:
        ours, theirs = self.source.synchronizing(), self.target.synchronizing()
        for event in *self.source.model.declarations.events, *self.target.model.declarations.events:
            if (event.name in ours) != (event.name in theirs):
                message = f"'{event.name}' is synchronizing {_only_in(event.name in ours)}"
                claim = Claim("synchronizing", event.name)
                return Counterexample(claim, message, {}, (event.span,))
        return None

    def _values(self, claim: Claim, state: Mapping[str, Value]) -> Counterexample | None:
        for name, value in state.items():
            span, ours, theirs = self._entries[name]
            if fits(value, ours) != fits(value, theirs):
                message = f"'{name}' can have this value {_only_in(fits(value, ours))}"
                return Counterexample(claim, message, state, (span,))
        return None

    def _step(self, claim: Claim, state: State, new: State | None) -> Counterexample | None:
        if self.source.against_state(state):
            raise NothingClaimed
        try:
            ours, theirs = self._on_both(lambda side, own: side.steps(claim.name, own), state)
        except TooManyCases:
            if new is None:
                raise
            ours, theirs = self._directed_steps(claim.name, state, {**state, **new})
        except Failure:
            if not self.source.forbids(claim.name, state):
                raise
            ours, theirs = {}, self.target.steps(claim.name, self._renaming.forward(state))
        theirs = {self._in_source_terms(step): spans for step, spans in theirs.items()}
        if not (odd := ours.keys() ^ theirs.keys()):
            return None
        step = min(odd, key=lambda step: (step not in ours, self._text(step)))
        what = "can make this step" if step.in_range else "assigns out of range"
        message = f"'{claim.name or 'tau'}' {what} {_only_in(step in ours)}"
        spans = ours.get(step) or self._concerned(claim, state) or theirs[step]
        return Counterexample(claim, message, state, spans, dict(step.changes))

    def _directed_steps(self, event: str | None, state: State, end: State) -> tuple[Steps, Steps]:
        """A failure shows nothing here: the source might fail too, on the way to another state."""
        forward = self._renaming.forward
        ours = Directed(self._match.source, end).steps(event, state)
        return ours, Directed(self._match.target, forward(end)).steps(event, forward(state))

    def _in_source_terms(self, step: Step) -> Step:
        return step._replace(changes=frozenset(self._renaming.backward(dict(step.changes)).items()))

    def _text(self, step: Step) -> list[str]:
        return sorted(
            f"{name} {show(value, self._entries[name].source)}" for name, value in step.changes
        )

    def _concerned(self, claim: Claim, state: State) -> tuple[Span, ...]:
        """The source's edges and exclusions for an event, in the current locations."""
        if claim.topic != "step":
            return ()
        source, model = self.source, self._match.source
        edges = [edge for a in model.automata for edge in source.leaving(a, claim.name, state)]
        spans = [edge.span for edge in edges] + [p.span for p in source.allowing(claim.name, state)]
        return tuple(dict.fromkeys(spans))
