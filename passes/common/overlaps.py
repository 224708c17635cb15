"""Whether a controller may have a choice. Every doubt counts as yes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, islice

from cifc.ir.machine import FEW_VALUES, Part, Step, terms
from cifc.ir.machine.bounds import Known, knowing, simplified
from cifc.ir.machine.terms import FALSE, TRUE, Term, all_of, negation

_MOST_CASES = 1_000
_MOST_PAIRS = 2_000
_CONNECTIVES = ("not", "and", "or", "if", "named")


def may_hold(condition: Term) -> bool:
    """False only if no values of the cells and choices satisfy it. It searches by cases."""
    pending: list[tuple[Term, Known]] = [(condition, {})]
    for _ in range(_MOST_CASES):
        if not pending:
            return False
        term, known = pending.pop()
        known = _assuming(term, known)
        rest = simplified(term, known)
        if rest is TRUE:
            return True
        if rest is not FALSE:
            cases = _cases(rest, known) if rest is term else [TRUE]
            pending += [(rest, _assuming(case, known)) for case in cases]
    return True


def _assuming(condition: Term, known: Known) -> Known:
    """With the truth of each conjunct that cases on values cannot decide, such as `x > 0.5`."""
    more = knowing(condition, known)
    for test in terms.conjuncts(condition):
        atom = test.args[0] if test.op == "not" else test
        is_opaque = atom.args and atom.op not in _CONNECTIVES and not _by_value(atom, more)
        if is_opaque or atom.op in ("cell", "choice"):
            more.update({read: read.bounds for read in atom.reads if read not in more})
            if more.get(test, (0, 1)) == more.get(negation(test), (0, 1)) == (0, 1):
                more[test], more[negation(test)] = (1, 1), (0, 0)
    return more


def _cases(term: Term, known: Known) -> list[Term]:
    """Conditions that cover all states, and that tell something about the first test in `term`."""
    while term.op in _CONNECTIVES:
        term = term.args[0]
    return _by_value(term, known) or [term, negation(term)]


def _by_value(term: Term, known: Known) -> list[Term]:
    """The cases of something that `term` reads, if one has few values left."""
    for read in terms.in_order(term.reads):
        low, high = known.get(read, read.bounds)
        if 0 < high - low < FEW_VALUES:
            values = [terms.constant(value, read.sort) for value in range(low, high + 1)]
            return [terms.operation("=", read, value) for value in values]
    return []


def _twins(step: Step) -> dict[Term, Term]:
    """A second copy of each choice."""
    choices = [level.choice for level in step.levels]
    return {c: terms.unknown("choice", f"{c.name}#twin", c.sort, *c.bounds) for c in choices}


def _tests(part: Part) -> Term:
    return all_of(level.test for level in part)


def ambiguous_parts(step: Step) -> Iterator[Part]:
    """The parts that may have two solutions in one state."""
    twins = _twins(step)
    for part in step.parts:
        differ = terms.any_of(terms.operation("!=", c, twins[c]) for c, _, _ in part)
        tests = _tests(part)
        if may_hold(all_of([step.guard, tests, terms.substitute(tests, twins), differ])):
            yield part


def rivals(steps: Sequence[Step]) -> tuple[Step, Step] | None:
    """Two steps that may be enabled at once, and do not do the same."""
    bounds = [_assuming(step.guard, {}) for step in steps]
    pairs = _undecided_pairs(range(len(steps)), bounds)
    for first, second in ((steps[i], steps[j]) for i, j in islice(pairs, _MOST_PAIRS)):
        tests = [terms.substitute(_tests(part), _twins(second)) for part in second.parts]
        both = all_of([first.guard, second.guard, *map(_tests, first.parts), *tests])
        if (first.updates != second.updates or first.parts) and may_hold(both):
            return first, second
    return next(((steps[i], steps[j]) for i, j in pairs), None)


def _undecided_pairs(items: Sequence[int], bounds: Sequence[Known]) -> Iterator[tuple[int, int]]:
    """The pairs of steps, without most of those whose guards give a cell different values."""
    cells = [term for term in bounds[items[0]] if term.op == "cell"] if items[1:] else []
    for cell in terms.in_order(cells):
        groups: dict[tuple[int, int], list[int]] = {}
        for item in items:
            groups.setdefault(bounds[item].get(cell, cell.bounds), []).append(item)
        if len(groups) > 1 and all(low == high for low, high in groups):
            for group in groups.values():
                yield from _undecided_pairs(group, bounds)
            return
    for i, j in combinations(items, 2):
        shared = [(own, bounds[j][term]) for term, own in bounds[i].items() if term in bounds[j]]
        if all(a[0] <= b[1] and b[0] <= a[1] for a, b in shared):
            yield i, j
