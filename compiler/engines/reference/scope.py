"""The paper's variable scope operator, and with it the transitions between (term, valuation) pairs.

The scope keeps some entries of the state to itself. For L(p) those are the pointers. A composition
keeps its locations in the same way: `p[v]` is `p` in a scope that holds `v`.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from cifc.compiler.engines.reference.explicit import Explicit, values_of
from cifc.ir.composition import Composition
from cifc.ir.evaluate import State
from cifc.ir.linear import Linear
from cifc.ir.values import Value

Entries = frozenset[tuple[str, Value]]

Hidden = Entries | None
"""What the scope holds. None is the paper's undefined value: the term has not started."""


class Action(NamedTuple):
    """The label and the target of an action transition. One not `in_range` is a run-time error."""

    event: str | None
    synchronizing: bool
    hidden: Entries
    valuation: Entries
    in_range: bool


class VariableScope:
    def __init__(self, model: Composition | Linear) -> None:
        self.inner = Explicit(model)
        self.synchronizing = self.inner.synchronizing()
        variables = model.declarations.variables
        self.domains = {v.name: values_of(v.type) for v in variables if v.kind == "pointer"}
        for automaton in model.automata if isinstance(model, Composition) else ():
            self.domains[automaton.name] = [location.name for location in automaton.locations]

    def every_hidden(self) -> Iterator[Entries]:
        for values in product(*self.domains.values()):
            yield frozenset(zip(self.domains, values, strict=True))

    def _defined(self, hidden: Hidden, valuation: State) -> Iterator[tuple[Entries, State]]:
        """The rule for an undefined value: it may be any that the initial predicates allow."""
        for entries in self.every_hidden() if hidden is None else [hidden]:
            state = {**valuation, **dict(entries)}
            if hidden is not None or not self.inner.against_initial(state):
                yield entries, state

    def actions(self, event: str | None, hidden: Hidden, valuation: State) -> set[Action]:
        """The rule for actions: the term moves, and the scope takes its own entries back."""
        found = set()
        for _, state in self._defined(hidden, valuation):
            for step in self.inner.steps(event, state):
                target = frozenset(step.target(state).items())
                own = frozenset([item for item in target if item[0] in self.domains])
                shared = event in self.synchronizing
                found.add(Action(event, shared, own, target - own, step.in_range))
        return found

    def environment(self, hidden: Hidden, before: State, after: State) -> set[Entries]:
        """The rule for the environment, which cannot change what the scope holds."""
        against = self.inner.against_state
        return {
            entries
            for entries, state in self._defined(hidden, before)
            if not against(state) and not against({**after, **dict(entries)})
        }
