"""Making one step, and its failure, from tests that CIF evaluates in order."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import takewhile
from pathlib import PurePath

from cifc.ir.machine import Check, Failure, Step, search
from cifc.ir.machine.bounds import Known, assume, first_failure, simplified
from cifc.ir.machine.terms import FALSE, TRUE, Term, all_of
from cifc.ir.source import Span
from cifc.ir.values import Dictionary
from cifc.passes.emit.lowering import terms
from cifc.passes.emit.lowering.names import harmless

_SHOWN = 3


def as_predicate(conjuncts: Sequence[Check]) -> list[Check]:
    """One of several predicates: a check that it is not false, then one for its failure.

    CIF gives predicates no order, so one that fails counts only if no other is false.
    """
    safe = list(takewhile(lambda check: check.fails is FALSE, conjuncts))
    if not (rest := conjuncts[len(safe) :]):
        return safe
    fails = first_failure((check.holds, check.fails) for check in rest)
    not_false = terms.any_of([fails, all_of(check.holds for check in rest)])
    what, span = rest[0].what, rest[0].span
    return [*safe, Check(not_false, FALSE, what, span), Check(TRUE, fails, what, span)]


def jointly(checks: Iterable[Check]) -> list[Check]:
    """The checks of several predicates, with their failures last."""
    return sorted(checks, key=lambda check: check.fails is not FALSE)


def sharpened(checks: Sequence[Check]) -> list[Check]:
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


def make_failure(subject: str, checks: Sequence[Check]) -> Failure | None:
    """The states in which, for some choices, a check fails after those before it hold."""
    doubted = [check for check in checks if check.fails is not FALSE]
    if not doubted:
        return None
    tests, stages = search.Parts(), []
    for check in checks:
        if check.fails is not FALSE:
            stages += [(tests.still_solvable(), FALSE), (TRUE, tests.allows(check.fails))]
        tests.add(check.holds)
    if (condition := first_failure(stages)) is FALSE:
        return None
    places = list(dict.fromkeys(f"{check.what} at {_place(check.span)}" for check in doubted))
    listed = " or ".join(places[:_SHOWN]) + " or elsewhere" * (len(places) > _SHOWN)
    return Failure(condition, harmless(f"run-time error in {subject}: {listed}"), doubted[0].span)


def _place(span: Span) -> str:
    return f"{PurePath(span.source.path).name}:{span.line}"
