"""Solving for choices: tests fall into parts that share no choice, and a part is nested loops.

The solutions are the product of those of the parts, so a target never tries combinations across
parts to find out that there is none.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

from cifc.ir.machine import FEW_VALUES as FEW_VALUES
from cifc.ir.machine import Part as Part
from cifc.ir.machine import cases as cases
from cifc.ir.machine import solvable as solvable
from cifc.ir.machine import terms
from cifc.ir.machine.bounds import Known, assume, bounds
from cifc.ir.machine.terms import FALSE, TRUE, Level, Term, all_of

_MOST_TRIES = 50_000


def choices_in(term: Term) -> list[Term]:
    return terms.in_order(read for read in term.reads if read.op == "choice")


def make_part(tests: Sequence[Term]) -> Part:
    """Loops over the choices of the tests, with each test as far out as it can stand."""
    reads = [choices_in(test) for test in tests]
    order = list(dict.fromkeys(choice for own in reads for choice in own))
    depths = {choice: depth for depth, choice in enumerate(order)}
    known: Known = {}
    for test in [*tests, *reversed(tests)]:
        assume(test, known)
    values = [range(low, high + 1) for low, high in (known.get(c, c.bounds) for c in order)]
    placed: list[list[Term]] = [[] for _ in order]
    for test, own in zip(tests, reads, strict=True):
        *outer, depth = sorted(depths[choice] for choice in own)
        placed[depth].append(test)
        ready = max(outer, default=0)
        if depth - ready > 2 and len(values[depth]) <= FEW_VALUES:  # look ahead for a dead end
            placed[ready].append(solvable((Level(order[depth], values[depth], test),)))
    return tuple(map(Level, order, values, map(all_of, placed)))


class Parts:
    """A conjunction of tests, grouped as it grows by the choices that they share."""

    def __init__(self) -> None:
        self._tests: dict[Term, int] = {}
        self._group_of: dict[Term, Term] = {}
        self._groups: dict[Term, tuple[list[Term], list[Term]]] = {}
        self._changed: list[Term] = []
        self.plain: list[Term] = []

    def add(self, condition: Term) -> None:
        for test in terms.conjuncts(condition):
            if test not in self._tests:
                self._tests[test] = len(self._tests)
                self._changed.append(test)
                if choices := choices_in(test):
                    self._groups[self._join(choices)][1].append(test)
                else:
                    self.plain.append(test)

    def _join(self, choices: Sequence[Term]) -> Term:
        for choice in choices:
            if self._group_of.setdefault(choice, choice) is choice:
                self._groups.setdefault(choice, ([choice], []))
        first, *others = sorted(self._leaders(choices), key=lambda c: -len(self._groups[c][0]))
        for other in others:
            members, tests = self._groups.pop(other)
            self._group_of.update(dict.fromkeys(members, first))
            self._groups[first][0].extend(members)
            self._groups[first][1].extend(tests)
        return first

    def _leaders(self, choices: Iterable[Term]) -> list[Term]:
        return list(dict.fromkeys(self._group_of[c] for c in choices if c in self._group_of))

    def _part(self, leaders: Iterable[Term], *more: Term) -> Part:
        tests = [test for leader in leaders for test in self._groups[leader][1]]
        return make_part([*sorted(tests, key=self._tests.__getitem__), *more])

    def parts(self, used: Iterable[Term]) -> tuple[Part, ...]:
        """All parts, with one for each choice in `used` that no test reads."""
        free = [choice for choice in used if choice not in self._group_of]
        return (
            *[self._part([leader]) for leader in self._groups],
            *[(Level(choice, range(choice.low, choice.high + 1), TRUE),) for choice in free],
        )

    def still_solvable(self) -> Term:
        """Whether there is a solution, given that there was one when this was last asked."""
        changed, self._changed = [(test, choices_in(test)) for test in self._changed], []
        leaders = self._leaders(choices[0] for _, choices in changed if choices)
        plain = [test for test, choices in changed if not choices]
        return all_of([*plain, *[solvable(self._part([leader])) for leader in leaders]])

    def allows(self, condition: Term) -> Term:
        """Whether some solution meets the condition, given that there is a solution."""
        choices = choices_in(condition)
        return solvable(self._part(self._leaders(choices), condition)) if choices else condition


class Undecided(Exception):
    """A search at compile time took too long."""


def _solutions(part: Part) -> Iterator[dict[Term, Term]]:
    """Those of a part that reads no cell. Ranges are halved, so a wide one is soon ruled out."""
    known: Known = {}
    pending = [(0, part[0].values)]
    for _ in range(_MOST_TRIES):
        if not pending:
            return
        depth, values = pending.pop()
        choice, _, test = part[depth]
        known[choice] = values[0], values[-1]
        surely, possibly = bounds(test, known)
        if not possibly:
            continue
        if half := len(values) // 2:
            pending += [(depth, values[half:]), (depth, values[:half])]
        elif not (surely or _passes(test, _values(known))):
            continue
        elif depth + 1 < len(part):
            pending.append((depth + 1, part[depth + 1].values))
        else:
            yield _values(known)
    raise Undecided


def _values(known: Known) -> dict[Term, Term]:
    return {choice: terms.constant(low, choice.sort) for choice, (low, _) in known.items()}


def _passes(test: Term, values: Mapping[Term, Term]) -> bool:
    """Bounds do not decide a deep term, or one with reals, even for single values."""
    if (outcome := terms.substitute(test, values)).op != "constant":
        raise Undecided
    return outcome is TRUE


def only_solution(parts: Sequence[Part]) -> dict[Term, Term] | None:
    """The values of the choices, if parts that read no cell are found to have just one."""
    values: dict[Term, Term] = {}
    for part in parts:
        try:
            found = list(islice(_solutions(part), 2))
        except Undecided:
            return None
        if len(found) != 1:
            return None
        values |= found[0]
    return values


def decided(condition: Term) -> Term:
    """A condition that reads no cell, with each `exists` worked out where that is quick."""
    if condition.op != "exists":
        return terms.with_args(condition, [decided(arg) for arg in condition.args])
    try:
        return TRUE if next(_solutions(condition.levels), None) else FALSE
    except Undecided:
        return condition
