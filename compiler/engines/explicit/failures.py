"""Run-time errors in a guard, on `choose` values that the search for solutions never tries.

    choose int[0..2] c when 2 div c = 1 and c > 0

The search drops 0 because of `c > 0`, but a guard is evaluated from the left. So each conjunct that
may fail is also tried by itself, and where it does fail, the conjuncts before it decide.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice

from cifc.compiler.engines.explicit.expressions import Constraint, Translator
from cifc.compiler.engines.explicit.fields import positions
from cifc.compiler.engines.explicit.relaxing import conjuncts
from cifc.compiler.engines.explicit.solutions import Enumerator, Unknown
from cifc.ir import build
from cifc.ir.diagnostics import CifError
from cifc.ir.values import Failure

_MOST_TRIES = 10_000
_MOST_BOUNDS = 8


class GuardCheck:
    """A suspect is a conjunct that may fail. It is tried with all values of its own choices."""

    def __init__(
        self, translator: Translator, unknowns: Sequence[Unknown], guard: Constraint
    ) -> None:
        self._translator = translator
        self._site = guard.site
        self._whole = translator.all_met([guard])
        self._unknowns = {unknown.field.number: unknown for unknown in unknowns}
        self._choices = sum([unknown.field.bit for unknown in unknowns])
        self._parts = list(conjuncts([guard.expr], translator))
        self._way_to = cache(self._enumerator_before)
        self._suspects: dict[int, Enumerator] = {}  # by their positions in `_parts`
        self._fixed: dict[int, list[int] | None] = {}  # the tries that are the same in all states
        bounds: dict[int, list[Constraint]] = {}  # by the set of the choices that they read
        for position, part in enumerate(self._parts):
            reads = translator.reads(part) & self._choices
            if translator.analysis.may_fail(part):
                own = self._some(reads)
                earlier = [r for u in own for r in bounds.get(u.field.bit, [])[:_MOST_BOUNDS]]
                self._suspects[position] = Enumerator(translator, own, earlier)
                if not any(translator.reads(r.expr) & ~self._choices for r in earlier):
                    self._fixed[position] = None
            else:
                bounds.setdefault(reads, []).append(Constraint(part))

    def __call__(self, state: int) -> None:
        """Raise the `Failure` of the guard, if it has one for some values of the choices."""
        for position in list(self._suspects):
            try:
                for failing in self._failing(position, state):
                    for reached in self._way_to(position).solutions(failing):
                        self._translator.program[self._whole](reached)
            except CifError:  # there are too many values to try
                self._suspects.pop(position, None)

    def _failing(self, position: int, state: int) -> Iterator[int]:
        evaluate = self._translator.function(self._parts[position])
        for choices in self._fixed.get(position) or self._tries(position, state):
            try:
                evaluate(state | choices)
            except Failure:
                yield state | choices

    def _tries(self, position: int, state: int) -> list[int]:
        found = islice(self._suspects[position].solutions(state), _MOST_TRIES + 1)
        tries = [solution ^ state for solution in found]
        if len(tries) > _MOST_TRIES:
            del self._suspects[position]
        elif position in self._fixed:
            self._fixed[position] = tries
        return tries

    def _enumerator_before(self, position: int) -> Enumerator:
        """It finds values of the other choices with which evaluation gets to this conjunct."""
        before = build.all_of(self._parts[:position])
        others = self._translator.reads(before) & ~self._translator.reads(self._parts[position])
        unknowns = self._some(others & self._choices)
        return Enumerator(self._translator, unknowns, [Constraint(before, self._site)], 0)

    def _some(self, choices: int) -> list[Unknown]:
        return [self._unknowns[number] for number in positions(choices)]
