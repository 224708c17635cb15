"""The explicit rules, for a step with too many combinations: only those that lead to one target."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

from cifc.compiler.engines.reference.explicit import MOST_CASES, Explicit, Step, values_of
from cifc.compiler.engines.reference.states import TooManyCases
from cifc.ir import build, walk
from cifc.ir.composition import Composition, Edge
from cifc.ir.evaluate import Bindings, State
from cifc.ir.exprs import Expr, Local, Received
from cifc.ir.linear import Linear
from cifc.ir.model import Update
from cifc.ir.source import Span
from cifc.ir.values import Failure, Value, fits


class Directed(Explicit):
    def __init__(self, model: Composition | Linear, target: State) -> None:
        super().__init__(model)
        self._target = target

    def steps(self, event: str | None, state: State) -> dict[Step, tuple[Span, ...]]:
        found = super().steps(event, state)
        return {step: found[step] for step in found if step.target(state) == self._target}

    def new_values(self, variable: str) -> Sequence[Value]:
        value = self._target[variable]
        return [value] if fits(value, self.types[variable]) else []

    def choice_values(self, automaton: str, edge: Edge, state: State) -> Iterable[Bindings]:
        """Each conjunct and update is tested as soon as the choices that it reads have values."""
        if self._target.get(automaton, edge.target) != edge.target:
            return []
        positions = {choice: position for position, choice in enumerate(edge.choices, 1)}

        def last_choice(test: Expr | Update) -> int:
            return max([positions[n] for n in walk.nodes(test) if isinstance(n, Local)], default=0)

        tests: list[list[Expr | Update]] = [[] for _ in range(len(positions) + 1)]
        ready = 0
        for conjunct in build.conjuncts(edge.guard):  # in order, since one may protect the next
            ready = max(ready, last_choice(conjunct))
            tests[ready].append(conjunct)
        for update in edge.updates:
            if not any(isinstance(node, Received) for node in walk.nodes(update)):
                tests[last_choice(update)].append(update)
        alone = self._assigned_once(edge)
        found: list[Bindings] = [{}]
        for position, due in enumerate(tests):
            if position:
                choice = edge.choices[position - 1]
                found = [{**b, choice: value} for b in found for value in values_of(choice.type)]
            found = [b for b in found if all(self._passes(test, alone, state, b) for test in due)]
            if len(found) > MOST_CASES // 20:
                raise TooManyCases
        return found

    def _assigned_once(self, edge: Edge) -> set[str]:
        """The variables that nothing in the whole step can change but one of the edge's updates."""
        counts = Counter(name for update in edge.updates for name in _variables(update))
        once = {name for name, count in counts.items() if count == 1 and name not in edge.frame}
        return once if len(self.model.automata) == 1 else set()

    def _passes(
        self, test: Expr | Update, alone: set[str], state: State, bindings: Bindings
    ) -> bool:
        if not isinstance(test, Update):
            return bool(self.value(test, state, bindings))
        new = {name: state[name] for name in _variables(test) & alone}
        try:
            for variable, keys, value, _ in self.writes([test], state, bindings):
                if keys:
                    new.pop(variable.name, None)
                else:
                    new[variable.name] = value
        except Failure:  # the guard may yet be false
            return True
        return all(self._target[name] == value for name, value in new.items())


def _variables(update: Update) -> set[str]:
    return {walk.assigned_variable(part.target).name for part in walk.assignments([update])}
