"""Steps that read or write one item of a list, at a position that the state gives.

A diagram of `a[i]` is linear in the length of the list if `i` stands above the items, and
exponential if it stands below them. So `selections` finds such cells for the variable order.

A step `a[i] := true` seems to write every item. `by_position` makes one step of it for each value
of `i`, which writes just that item, so that the search need not carry the rest of the list along.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from cifc.compiler.engines.bdd.variables import WIDE, Cells, width
from cifc.ir.machine import Step, terms
from cifc.ir.machine.terms import FALSE, TRUE, Term, all_of
from cifc.ir.node import replace
from cifc.ir.types import BOOL
from cifc.ir.values import Dictionary

_MANY_ITEMS = 8
_LARGE_TABLE = 40  # in operators and operands


class Selection(NamedTuple):
    """The `selectors` decide which of the `items` matter, so they belong above those."""

    selectors: Cells
    items: Cells


def selections(conditions: Sequence[Term], steps: Sequence[Step]) -> Iterator[Selection]:
    """Cells that choose among many others, or that the updates of many others all read."""
    roots = [*conditions, *(term for step in steps for term in step_terms(step))]
    inner: set[Term] = set()
    found = list(terms.subterms(roots, lambda t: len(t.reads) > _MANY_ITEMS, into_loops=True))
    for term in reversed(found):
        if term.op == "if":
            test, *branches = term.args
            if term not in inner and len(items := term.reads - test.reads) >= _MANY_ITEMS:
                yield Selection(test.reads, items)
            inner.update(b for b in branches if b.op == "if" and b.args[0].reads <= test.reads)
    yield from _tables(roots, steps)
    for step in steps:
        if len(step.updates) >= _MANY_ITEMS:
            readers = Counter(read for value in step.updates.values() for read in value.reads)
            few_bits = [c for c in readers if width(c) <= 2 * WIDE]
            shared = frozenset(c for c in few_bits if 2 * readers[c] > len(step.updates))
            if 0 < len(shared) < _MANY_ITEMS:
                yield Selection(shared, frozenset(step.updates) - shared)


def _tables(roots: Sequence[Term], steps: Sequence[Step]) -> Iterator[Selection]:
    """Narrow cells that choose, from a table, the number that a wide cell is combined with."""
    wide = {c for step in steps for c in step.updates if width(c) > WIDE}
    for term in terms.subterms(roots if wide else (), lambda t: not wide.isdisjoint(t.reads)):
        if len(term.args) == 2 and term.args[0].sort != BOOL:
            for table, other in (term.args, term.args[::-1]):
                if table.size >= _LARGE_TABLE and wide.isdisjoint(table.reads):
                    yield Selection(table.reads, other.reads & wide)


def step_terms(step: Step) -> list[Term]:
    return [step.guard, *step.updates.values(), *[level.test for level in step.levels]]


def by_position(step: Step) -> list[Step]:
    """Steps that together have the same transitions and run-time errors."""
    if len(step.updates) < _MANY_ITEMS:
        return [step]
    tests = {cell: _only_changed_if(cell, value) for cell, value in step.updates.items()}
    positions = Counter(test.args[0] for test in tests.values() if test)
    position, count = positions.most_common(1)[0] if positions else (TRUE, 0)
    if count < _MANY_ITEMS or 2 * count < len(tests):
        return [step]
    always: list[Term] = []
    cases: dict[Term, list[Term]] = {}
    for cell, test in tests.items():
        (cases.setdefault(test, []) if test and test.args[0] is position else always).append(cell)
    steps = [
        _case(step, test, [*always, *own], {position: test.args[1]}) for test, own in cases.items()
    ]
    covered = {test.args[1].low for test in cases}
    if len(covered) <= position.high - position.low:
        steps.append(_case(step, all_of(map(terms.negation, cases)), always, {}))
    return steps


def _only_changed_if(cell: Term, value: Term) -> Term | None:
    """A test `position = constant` without which the value is the cell's own."""
    for test in (*value.args, *(inner for arg in value.args for inner in arg.args)):
        is_test = test.op in ("=", "!=") and test.args[1].op == "constant"
        if is_test and test.args[0].sort != BOOL and cell not in test.reads:
            equal = terms.operation("=", *test.args)
            is_of_state = all(read.op == "cell" for read in test.reads)
            if is_of_state and _given(value, {equal: FALSE, terms.negation(equal): TRUE}) is cell:
                return equal
    return None


def _case(step: Step, condition: Term, cells: Iterable[Term], known: dict[Term, Term]) -> Step:
    def restricted(term: Term) -> Term:
        return all_of([condition, _given(term, known)])

    return replace(
        step,
        guard=restricted(step.guard),
        updates=Dictionary({cell: _given(step.updates[cell], known) for cell in cells}),
        checks=tuple([replace(check, fails=restricted(check.fails)) for check in step.checks]),
    )


def _given(term: Term, known: dict[Term, Term]) -> Term:
    """The term with some parts replaced. A branch that these rule out is not visited."""
    if term.args and term not in known:
        first = _given(term.args[0], known)
        if term.op == "if" and first.op == "constant":
            known[term] = _given(term.args[1 if first is TRUE else 2], known)
        elif (term.op, first) in (("and", FALSE), ("or", TRUE)):
            known[term] = first
        else:
            known[term] = terms.with_args(term, [_given(arg, known) for arg in term.args])
    return known.get(term, term)
