"""The values that a wide cell can really take, found by interval analysis of the steps.

    disc int x;  edge when x < 5 do x := x + 1;      =>      x is in 0..5, and needs 3 bits

The ranges hold in the initial states, and no step leads out of them from any state within them.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterable, Sequence

from cifc.compiler.engines.bdd.indexing import step_terms
from cifc.compiler.engines.bdd.variables import width
from cifc.ir.intervals import Interval
from cifc.ir.machine import Failure, Machine, Step, data, terms
from cifc.ir.machine.bounds import Known, bounds, knowing
from cifc.ir.machine.terms import FALSE, Level, Term
from cifc.ir.node import replace
from cifc.ir.types import INT
from cifc.ir.values import Dictionary

_MOST_BITS_LEFT_ALONE = 6
_EXACT_GROWTHS = 3
_GROWTHS_TO_A_CONSTANT = 12
_DEEPEST_CONDITION = 4


class TightRanges:
    """Puts cells with smaller ranges, or constants, in the place of those that allow it."""

    def __init__(self, machine: Machine) -> None:
        self._new: dict[Term, Term] = {}
        for cell, (low, high) in _ranges(machine.start, machine.steps).items():
            if (low, high) != cell.bounds:  # even if it saves no bit, as other ranges rely on it
                self._new[cell] = terms.unknown("cell", cell.name, INT, low, high)
        self._cells = frozenset(self._new)

    def term(self, term: Term) -> Term:
        if self._cells.isdisjoint(term.reads):
            return term
        new = self._new

        def is_to_do(part: Term) -> bool:
            return part not in new and not self._cells.isdisjoint(part.reads)

        for part in terms.subterms([term], is_to_do, into_loops=True):
            if part.levels:
                new[part] = terms.exists(self._levels(part.levels))
            else:
                new[part] = terms.with_args(part, [new.get(arg, arg) for arg in part.args])
        return new[term]

    def _levels(self, levels: Iterable[Level]) -> tuple[Level, ...]:
        return tuple([level._replace(test=self.term(level.test)) for level in levels])

    def value(self, flat: data.Flat) -> data.Flat:
        if isinstance(flat, data.Items):
            return data.Items(self.term(flat.size), self.value(flat.items))
        return self.term(flat) if isinstance(flat, Term) else tuple(map(self.value, flat))

    def machine(self, machine: Machine) -> Machine:
        if not self._cells:
            return machine
        start = self._step(machine.start)
        return replace(
            machine,
            cells=tuple(start.updates),
            start=start,
            steps=tuple(map(self._step, machine.steps)),
            failures=tuple(map(self._failure, machine.failures)),
            invariant=self.term(machine.invariant),
            marked=self.term(machine.marked),
        )

    def _failure(self, failure: Failure) -> Failure:
        return replace(failure, condition=self.term(failure.condition))

    def _step(self, step: Step) -> Step:
        updates = {self.term(cell): self.term(value) for cell, value in step.updates.items()}
        return replace(
            step,
            guard=self.term(step.guard),
            parts=tuple(map(self._levels, step.parts)),
            updates=Dictionary({cell: new for cell, new in updates.items() if cell.op == "cell"}),
            checks=tuple([replace(c, fails=self.term(c.fails)) for c in step.checks]),
        )


def _ranges(start: Step, steps: Sequence[Step]) -> dict[Term, Interval]:
    """A range that keeps growing jumps to the next constant of the steps, at last to its end."""
    wide = {c for c in start.updates if c.sort == INT and width(c) > _MOST_BITS_LEFT_ALONE}
    ranges = {cell: cell.bounds for cell in wide} | _new_values(start, wide, {})
    writers = [step for step in steps if step.guard is not FALSE and wide & step.updates.keys()]
    readers: dict[Term, list[int]] = {}
    for number, step in enumerate(writers):
        for cell in wide & _reads(step):
            readers.setdefault(cell, []).append(number)
    growths = Counter[Term]()
    pending = deque(range(len(writers)))
    is_pending = set(pending)
    while pending:
        is_pending.remove(number := pending.popleft())
        step = writers[number]
        known = {cell: ranges[cell] for cell in wide & _reads(step)}
        for cell, (low, high) in _new_values(step, wide, known).items():
            old = ranges[cell]
            if (new := (min(low, old[0]), max(high, old[1]))) == old:
                continue
            growths[cell] += 1
            if growths[cell] > _EXACT_GROWTHS:
                stops = _constants(step) if growths[cell] <= _GROWTHS_TO_A_CONSTANT else []
                if growths[cell] <= 2 * _GROWTHS_TO_A_CONSTANT:  # the guard may set a limit
                    stops += _new_values(step, {cell}, known | {cell: cell.bounds}).get(cell, ())
                new = _widened(cell, old, new, stops)
            ranges[cell] = new
            pending += [reader for reader in readers.get(cell, ()) if reader not in is_pending]
            is_pending.update(readers.get(cell, ()))
    return ranges


def _reads(step: Step) -> frozenset[Term]:
    return frozenset().union(*[term.reads for term in step_terms(step)])


def _constants(step: Step) -> list[int]:
    return [part.low for part in terms.subterms(step_terms(step)) if part.op == "constant"]


def _widened(cell: Term, old: Interval, new: Interval, constants: list[int]) -> Interval:
    stops = [
        c + near for c in constants for near in (-1, 0, 1) if cell.low <= c + near <= cell.high
    ]
    low, high = new
    if low < old[0]:
        low = max([stop for stop in stops if stop <= low], default=cell.low)
    if high > old[1]:
        high = min([stop for stop in stops if stop >= high], default=cell.high)
    return low, high


def _new_values(step: Step, cells: set[Term], known: Known) -> dict[Term, Interval]:
    """The bounds of what the step assigns to these cells, from states within the known bounds."""
    guard = terms.all_of([step.guard, *[level.test for level in step.levels]])
    if bounds(guard, known) == FALSE.bounds:
        return {}
    known = knowing(guard, known)
    found = {}
    for cell, value in step.updates.items():
        if cell in cells:
            low, high = _bounds(value, known, {}, _DEEPEST_CONDITION)
            found[cell] = min(max(low, cell.low), cell.high), max(min(high, cell.high), cell.low)
    return found


def _bounds(term: Term, known: Known, done: dict[Term, Interval], depth: int) -> Interval:
    """Unlike `bounds`, this assumes the condition of an `if` in its branches."""
    if term not in done:
        if term.op == "if" and depth and term.args[0].depth <= _DEEPEST_CONDITION:
            test, then, otherwise = term.args
            branches = (test, then), (terms.negation(test), otherwise)
            each = [_bounds(value, knowing(c, known), {}, depth - 1) for c, value in branches]
            found = terms.result_bounds("if", term.sort, [_bounds(test, known, done, 0), *each])
        elif term.args:
            args = [_bounds(arg, known, done, depth) for arg in term.args]
            found = terms.result_bounds(term.op, term.sort, args)
        else:
            found = term.bounds
        low, high = known.get(term, found)
        overlap = max(low, found[0]), min(high, found[1])
        done[term] = overlap if overlap[0] <= overlap[1] else found
    return done[term]
