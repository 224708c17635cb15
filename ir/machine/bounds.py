"""When CIF's evaluation fails, as terms; and what a guard tells of the bounds of cells."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from cifc.ir.intervals import Interval, clamped, interval, restricted
from cifc.ir.machine import terms
from cifc.ir.machine.terms import FALSE, ZERO, Op, Term, all_of, any_of, operation
from cifc.ir.operators import MIRRORED
from cifc.ir.types import BOOL, MAX_INT, MIN_INT, REAL

Known = dict[Term, Interval]
"""Bounds of terms that are tighter than their own. It has every cell and choice in those terms."""

_DEEP = 32
_MIN, _MAX, _MINUS_ONE = map(terms.constant, (MIN_INT, MAX_INT, -1))


def arithmetic_failure(op: Op, a: Term, b: Term) -> Term:
    """Whether `a op b` fails. The test itself stays within 32 bits."""
    if op in ("div", "mod"):
        overflow = all_of([operation("=", a, _MIN), operation("=", b, _MINUS_ONE)])
        return any_of([operation("=", b, ZERO), overflow if op == "div" else FALSE])
    exact = interval(op, [a.bounds, b.bounds])
    if exact == clamped(exact):
        return FALSE
    if op != "-" and a.op == "constant":
        a, b = b, a
    inverse: Op = "-" if op == "+" else "+" if op == "-" else "div"
    top, bottom = operation(inverse, _MAX, b), operation(inverse, _MIN, b)
    above, below = operation(">", a, top), operation("<", a, bottom)
    if op == "*":
        turned = all_of([operation("<", b, _MINUS_ONE), operation(">", a, bottom)])
        positive, negative = any_of([above, below]), any_of([operation("<", a, top), turned])
    else:
        positive, negative = (above, below) if op == "+" else (below, above)
    return any_of(
        [all_of([operation(">", b, ZERO), positive]), all_of([operation("<", b, ZERO), negative])]
    )


def _top(term: Term) -> set[Term]:
    """The parts nearest to the root. To look at all of an unrolled loop each round is quadratic."""
    found, seen = [term], {term}
    for part in found:
        if len(found) > _DEEP:
            break
        found += [arg for arg in part.args if arg not in seen]
        seen.update(part.args)
    return seen


def bounds_in(term: Term, known: Known) -> Known:
    """The bounds of those parts of `term` that read something known."""
    found: Known = {}
    top = _top(term) if known and term.depth > _DEEP else None

    def enter(part: Term) -> bool:
        return (top is None or part in top) and not known.keys().isdisjoint(part.reads)

    for part in terms.subterms([term], enter):
        if part.args:
            args = [found.get(arg) or known.get(arg, arg.bounds) for arg in part.args]
            low, high = terms.result_bounds(part.op, part.sort, args)
            least, most = known.get(part, (low, high))
            if least <= high and low <= most:
                low, high = max(low, least), min(high, most)
            found[part] = low, high
        else:
            found[part] = known.get(part, part.bounds)
    return found


def bounds(term: Term, known: Known) -> Interval:
    return bounds_in(term, known).get(term, term.bounds)


def assume(condition: Term, known: Known) -> None:
    """Add to `known` what follows from the comparisons that `condition` is a conjunction of."""
    for test in terms.conjuncts(condition):
        if test.op in MIRRORED and test.args[0].sort != REAL:
            left, right = test.args
            for own, op, other in ((left, test.op, right), (right, MIRRORED[test.op], left)):
                low, high = restricted(known.get(own, own.bounds), op, bounds(other, known))
                if low <= high and (low, high) != own.bounds:
                    known.update({read: read.bounds for read in own.reads if read not in known})
                    known[own] = low, high


def knowing(condition: Term, known: Known) -> Known:
    """`known` with what follows from `condition`, which may also negate a disjunction."""
    more = dict(known)
    pending = [condition]
    while pending:
        for test in terms.conjuncts(pending.pop()):
            if test.op == "not" and test.args[0].op == "or":
                pending += map(terms.negation, reversed(test.args[0].args))
                continue
            if test.op == "!=":  # it narrows only at the ends of what is known by now
                more.update(bounds_in(test, more))
            assume(test, more)
    return more


def common(first: Known, second: Known) -> Known:
    """What is known if either of the two is."""
    both = [(term, first[term], second[term]) for term in first if term in second]
    return {term: (min(a[0], b[0]), max(a[1], b[1])) for term, a, b in both}


def simplified(term: Term, known: Known) -> Term:
    """`term` without the tests that `known` decides."""
    new: dict[Term, Term] = {}
    for part, (low, high) in bounds_in(term, known).items():
        if low == high and part.sort == BOOL:
            new[part] = terms.constant(low, BOOL)
        else:
            new[part] = terms.with_args(part, [new.get(arg, arg) for arg in part.args])
    return new.get(term, term)


def failure_when(condition: Term, failure: Term) -> Term:
    return first_failure([(condition, FALSE), (FALSE, failure)])


def first_failure(stages: Iterable[tuple[Term, Term]]) -> Term:
    """Whether a stage that is reached fails. Each has the condition to go on, and its failure."""
    pairs = list(stages)
    while pairs and pairs[-1][1] is FALSE:
        pairs.pop()
    known: Known = {}
    for position, (goes_on, failure) in enumerate(pairs):
        pairs[position] = goes_on, simplified(failure, known)
        assume(goes_on, known)
    return _balanced(pairs)


def _balanced(stages: Sequence[tuple[Term, Term]]) -> Term:
    if len(stages) <= 1:
        return stages[0][1] if stages else FALSE
    early, late = stages[: len(stages) // 2], stages[len(stages) // 2 :]
    reached = [goes_on for goes_on, _ in early]
    return any_of([_balanced(early), all_of([*reached, _balanced(late)])])
