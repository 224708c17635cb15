"""The steps of single states, and the words for a state."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

from cifc.compiler.engines.explicit.machine import State
from cifc.compiler.engines.explicit.subject import Subject
from cifc.ir.composition import NAMELESS
from cifc.ir.types import REAL, Type
from cifc.ir.values import Failure, Value, show
from cifc.passes.common.names import label_of

MOST_OPTIONS = 1_000
"""How many targets of one edge, or initial states, are looked at where not all are needed."""


def label_written(word: str) -> str:
    """The `$` of a name does not count, unless it tells an event from the silent `tau`."""
    return word if word == "$tau" else word.replace("$", "")


class Stepper:
    """`events` are all that a trace may name, whether they can ever happen or not."""

    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self.machine = machine = subject.machine
        declared = [label_of(event.name) for event in machine.model.declarations.events]
        self.events = dict.fromkeys([*declared, *machine.labels, "tau"])
        self._types: dict[str, Type] = {"time": REAL}
        self._types |= {v.name: v.type for v in machine.model.declarations.variables}
        self._successors = cache(machine.successors)

    def steps(
        self, state: State, only: str | None = None, most: int = MOST_OPTIONS, check: bool = True
    ) -> dict[str, list[State]]:
        """The targets of each enabled event, as `Machine.successors` finds them."""
        found: dict[str, list[State]] = {}
        for label, target in self._successors(only, check)(state, most):
            found.setdefault(self.machine.labels[label], []).append(target)
        return found

    def words(self, values: Mapping[str, Value]) -> dict[str, str]:
        """From the name of an automaton or variable to `is in Idle` or `= 3`."""
        pointers = self.subject.automata
        return {
            name: f"is in {value}" if name in pointers else f"= {show(value, self._types[name])}"
            for name, value in values.items()
            if name not in pointers or value != NAMELESS
        }

    def describe(self, state: State) -> dict[str, str]:
        """The `words` for the whole state, algebraic variables included."""
        from cifc.compiler.engines.reference.states import TIME

        values = self.subject.valuation(state)
        described = self.words(({"time": values.pop(TIME)} if TIME in values else {}) | values)
        for name, value in self.machine.algebraic(state):
            fails = isinstance(value, Failure)
            described |= {name: f"has no value: {value}"} if fails else self.words({name: value})
        return described

    def changes(self, before: State | None, after: State) -> list[str]:
        """As in `Gate: C -> O` and `n := 1`. From None, they are all that the state holds."""
        old = {} if before is None else self.machine.decode(before)
        texts = []
        for name, value in self.machine.decode(after).items():
            if name in old and value == old[name]:
                continue
            if name not in self.subject.automata:
                texts.append(f"{name} := {show(value, self._types[name])}")
            else:
                texts.append(f"{name}: {old[name]} -> {value}" if old else f"{name}: {value}")
        return texts
