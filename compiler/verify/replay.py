"""Comparing the two sides in one state, by the explicit rules. Only this can refute a claim."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeVar

from cifc.compiler.semantics.explicit import Explicit, Step
from cifc.compiler.semantics.states import TooManyCases
from cifc.compiler.verify.claims import Claim, Counterexample
from cifc.compiler.verify.matching import Entry
from cifc.compiler.verify.towards import Towards
from cifc.ir.composition import Composition
from cifc.ir.evaluate import State
from cifc.ir.exprs import Derivative, Ref
from cifc.ir.linear import Linear
from cifc.ir.source import Span
from cifc.ir.values import Failure, Value, fits, show

_T = TypeVar("_T")
_SIDES = "the source", "the linear automaton"
_PREDICATES = {
    "initial": (Explicit.against_initial, "this state is initial"),
    "invariants": (Explicit.against_state, "this state satisfies the invariants"),
    "marked": (Explicit.against_marked, "this state is marked"),
    "urgency": (Explicit.against_delay, "time can pass in this state"),
}


class _LinearFails(Exception):
    pass


def _only_in(source: bool) -> str:
    has, lacks = _SIDES if source else _SIDES[::-1]
    return f"in {has}, but not in {lacks}"


def _on_both(sides: tuple[Explicit, Explicit], evaluate: Callable[[Explicit], _T]) -> tuple[_T, _T]:
    ours = evaluate(sides[0])
    try:
        return ours, evaluate(sides[1])
    except Failure as failure:
        raise _LinearFails(failure) from None


class Replay:
    def __init__(self, source: Composition, linear: Linear, entries: Mapping[str, Entry]) -> None:
        self._models = source, linear
        self._entries = entries
        self.sides = Explicit(source), Explicit(linear)

    def difference(
        self, claim: Claim, state: State, new: State | None = None
    ) -> Counterexample | None:
        """`new` has the values to try where there are too many. It may raise `TooManyCases`."""
        try:
            match claim.topic:
                case "step":
                    return self._step(claim, state, new)
                case "equation":
                    return self._equation(claim, state)
                case "synchronizing":
                    return self._synchronizing()
                case "values":
                    return self._values(claim, new or {})
            return self._predicate(claim, state)
        except Failure:
            return None  # nothing is claimed where the source fails
        except _LinearFails as failure:
            message = f"evaluation fails {_only_in(source=False)}: {failure}"
            return Counterexample(claim, message, state, self._concerned(claim, state))

    def _predicate(self, claim: Claim, state: State) -> Counterexample | None:
        against, what = _PREDICATES[claim.topic]
        ours, theirs = _on_both(self.sides, lambda side: against(side, state))
        if span := (ours or theirs) if not (ours and theirs) else None:
            return Counterexample(claim, f"{what} {_only_in(source=not ours)}", state, (span,))
        return None

    def _equation(self, claim: Claim, state: State) -> Counterexample | None:
        name = str(claim.name).removesuffix("'")
        variable = next(v for v in self._models[0].declarations.variables if v.name == name)
        expr = Ref(name, variable.type) if variable.kind == "alg" else Derivative(name)
        values = _on_both(self.sides, lambda side: side.value(expr, state))
        if values[0] == values[1]:
            return None
        ours, theirs = (show(value, expr.type) for value in values)
        message = f"{claim.name} is {ours} in {_SIDES[0]}, but {theirs} in {_SIDES[1]}"
        return Counterexample(claim, message, state, (variable.span,))

    def _synchronizing(self) -> Counterexample | None:
        ours, theirs = (side.synchronizing() for side in self.sides)
        for event in (event for model in self._models for event in model.declarations.events):
            if (event.name in ours) != (event.name in theirs):
                message = f"'{event.name}' is synchronizing {_only_in(event.name in ours)}"
                return Counterexample(
                    Claim("synchronizing", event.name), message, {}, (event.span,)
                )
        return None

    def _values(self, claim: Claim, state: Mapping[str, Value]) -> Counterexample | None:
        for name, value in state.items():
            span, ours, theirs = self._entries[name]
            if fits(value, ours) != fits(value, theirs):
                message = f"'{name}' can have this value {_only_in(fits(value, ours))}"
                return Counterexample(claim, message, state, (span,))
        return None

    def _step(self, claim: Claim, state: State, new: State | None) -> Counterexample | None:
        try:
            ours, theirs = _on_both(self.sides, lambda side: side.steps(claim.name, state))
        except TooManyCases:
            if new is None:
                raise
            source, linear = (Towards(model, {**state, **new}) for model in self._models)
            try:
                ours, theirs = source.steps(claim.name, state), linear.steps(claim.name, state)
            except Failure:  # the source might fail too, on the way to another target
                return None
        if not (odd := ours.keys() ^ theirs.keys()):
            return None
        step = min(odd, key=lambda step: (step not in ours, self._text(step)))
        what = "can make this step" if step.in_range else "assigns out of range"
        message = f"'{claim.name or 'tau'}' {what} {_only_in(step in ours)}"
        spans = ours.get(step) or self._concerned(claim, state) or theirs[step]
        return Counterexample(claim, message, state, spans, dict(step.changes))

    def _text(self, step: Step) -> list[str]:
        return sorted(
            f"{name} {show(value, self._entries[name].source)}" for name, value in step.changes
        )

    def _concerned(self, claim: Claim, state: State) -> tuple[Span, ...]:
        """The source's edges and exclusions for an event, in the current locations."""
        if claim.topic != "step":
            return ()
        source, model = self.sides[0], self._models[0]
        edges = [edge for a in model.automata for edge in source.leaving(a, claim.name, state)]
        invariants = [i for at in source.locations(state) for i in at.invariants]
        exclusions = [
            i
            for i in (*invariants, *model.conditions.invariants)
            if claim.name and i.event == claim.name
        ]
        return tuple(dict.fromkeys([*(edge.span for edge in edges), *(i.span for i in exclusions)]))
