"""Making one step, and its failure, from tests that CIF evaluates in order."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import takewhile
from pathlib import PurePath

from cifc.ir.keywords import harmless
from cifc.ir.machine import Check, Failure, Step, search, terms
from cifc.ir.machine.bounds import Known, assume, failure_when, first_failure, simplified
from cifc.ir.machine.terms import FALSE, TRUE, Term, all_of, negation
from cifc.ir.node import replace
from cifc.ir.source import Span
from cifc.ir.values import Dictionary
from cifc.passes.common.flattening.places import Place, line_of


def failure_checks(places: Iterable[Place], what: str) -> list[Check]:
    return [Check(TRUE, place.fails, what, place.span) for place in places]


def as_predicate(conjuncts: Sequence[Check], span: Span) -> list[Check]:
    """One of several predicates: a check that it is not false, then those for its failure.

    CIF gives predicates no order, so one that fails counts only if no other is false.
    """
    safe = list(takewhile(lambda check: check.fails is FALSE, conjuncts))
    if not (rest := conjuncts[len(safe) :]):
        return safe
    fails = first_failure((check.holds, check.fails) for check in rest)
    not_false = terms.any_of([fails, all_of(check.holds for check in rest)])
    places = [Place(line[0].span, own) for line, own in _by_line(rest)]
    return [
        *safe,
        Check(not_false, FALSE, rest[0].what, span),
        *failure_checks(places, rest[0].what),
    ]


def jointly(checks: Iterable[Check]) -> list[Check]:
    """The checks of several predicates, with their failures last."""
    return sorted(checks, key=lambda check: check.fails is not FALSE)


def without_decided(checks: Sequence[Check]) -> list[Check]:
    """Without the failures and tests that the bounds from earlier tests decide."""
    known: Known = {}
    result = []
    for check in checks:
        holds, fails = simplified(check.holds, known), simplified(check.fails, known)
        result.append(Check(holds, fails, check.what, check.span))
        if holds is FALSE:
            break
        assume(holds, known)
    return result


def make_step(label: str, checks: Sequence[Check], updates: Mapping[Term, Term]) -> Step:
    tests = search.Parts()
    for check in checks:
        tests.add(check.passes)
    used = dict.fromkeys(c for value in updates.values() for c in search.choices_in(value))
    return Step(label, "", all_of(tests.plain), tests.parts(used), Dictionary(updates))


def make_failures(subject: str, checks: Sequence[Check]) -> list[Failure]:
    """The states in which, for some choices, a check fails after those before it hold.

    There is one failure for each line, in order. No state has two of them.
    """
    failures, none_yet = [], TRUE
    for line, condition in _by_line(_for_some_choices(checks)):
        if (own := all_of([none_yet, condition])) is not FALSE:
            what = " or ".join(dict.fromkeys(check.what for check in line))
            message = f"run-time error in {subject}: {what} at {_place(line[0].span)}"
            failures.append(Failure(own, harmless(message), line[0].span))
        none_yet = all_of([none_yet, negation(condition)])
    return failures


def any_failure(checks: Sequence[Check]) -> Term:
    """The states that have one of `make_failures`."""
    return first_failure((check.holds, check.fails) for check in _for_some_choices(checks))


def _for_some_choices(checks: Sequence[Check]) -> Iterator[Check]:
    """Checks that read no choice, and that fail where these do for some choices."""
    if all(check.fails is FALSE for check in checks):
        return
    tests = search.Parts()
    for check in checks:
        if check.fails is not FALSE:
            yield replace(check, holds=tests.still_solvable(), fails=FALSE)
            yield replace(check, holds=TRUE, fails=tests.allows(check.fails))
        tests.add(check.holds)


def _by_line(checks: Iterable[Check]) -> Iterator[tuple[list[Check], Term]]:
    """Each run of checks that can fail on one line, and when one is reached and does fail."""
    reached, line, stages = TRUE, list[Check](), list[tuple[Term, Term]]()
    for check in checks:
        if check.fails is not FALSE:
            if line and line_of(line[0].span) != line_of(check.span):
                yield line, failure_when(reached, first_failure(stages))
                reached, line, stages = all_of([reached, *[holds for holds, _ in stages]]), [], []
            line.append(check)
        stages.append((check.holds, check.fails))
    if line:
        yield line, failure_when(reached, first_failure(stages))


def _place(span: Span) -> str:
    return f"{PurePath(span.source.path).name}:{span.line}"
