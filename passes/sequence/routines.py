"""A step as a routine: its checks in order, and only then its assignments."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Mapping, Sequence
from itertools import groupby, takewhile

from cifc.ir.controller import Assignment, Error, Loop, Routine, Search, Statement, Stop
from cifc.ir.machine import Check, Scalar, Step, search, terms
from cifc.ir.machine.sharing import sequenced, shared_parts
from cifc.ir.machine.terms import FALSE, TRUE, Term, all_of, any_of, constant, subterms
from cifc.ir.node import replace
from cifc.ir.origins import describe_others
from cifc.ir.types import BOOL


def routine_of(step: Step, is_event: bool = False) -> Routine:
    """Where a check does not hold, an event is disabled. For another step that is an error."""
    plain = list(takewhile(lambda check: not _choices(check), step.checks))
    rest = step.checks[len(plain) :]
    parts = _search(rest, step.updates)
    tests = [level.test for part in parts for level in part]
    may_fail = any(check.fails is not FALSE for check in rest)
    rest = tuple(check for check in rest if may_fail or not _choices(check))
    checked = [term for check in (*plain, *rest) for term in (check.holds, check.fails)]
    writer = _Writer([*checked, *tests, *step.updates.values()])
    body = writer.checks(plain, is_event)
    for part in parts:
        blamed = next((c for c in step.checks if part[0].choice in c.holds.reads), None)
        body += writer.first_solution(part, None if is_event or not blamed else _broken(blamed))
    body += writer.checks(rest, is_event)
    body += writer.assignments(step.updates)
    comment = (f"{step.label}: {step.origin}", *describe_others(step.origins)) if is_event else ()
    return Routine(tuple(writer.locals), tuple(body), comment, step.origins)


def evaluation(algebraic: Sequence[Scalar]) -> tuple[Routine, tuple[Scalar, ...]]:
    """A routine for the parts that the algebraic variables share, and those in terms of it."""
    roots = [term for scalar in algebraic for term in (scalar.fails, scalar.value)]
    writer = _Writer(roots)
    body = writer.shared_in(*roots)
    scalars = [
        replace(s, value=writer.term(s.value), fails=writer.term(s.fails)) for s in algebraic
    ]
    return Routine(tuple(writer.locals), tuple(body)), tuple(scalars)


class _Writer:
    """Makes the statements of one routine, with a local for each large part that `roots` share."""

    def __init__(self, roots: Sequence[Term]) -> None:
        self._shared = set(shared_parts(roots))
        self._saved: ChainMap[Term, Term] = ChainMap()
        self.locals: list[Term] = []

    def _unsaved_parts(self, roots: Sequence[Term]) -> list[Term]:
        return list(subterms(roots, lambda part: part.op != "named" and part not in self._saved))

    def term(self, term: Term) -> Term:
        """The same term, reading the locals. Nothing is folded, so it keeps its shape."""
        if not self._saved:
            return term
        new = self._saved.new_child()
        for part in self._unsaved_parts([term]):
            if (args := tuple([new.get(arg, arg) for arg in part.args])) != part.args:
                new[part] = terms.restored(part.op, part.sort, part.low, part.high, args=args)
        return new.get(term, term)

    def _save(self, term: Term) -> Assignment:
        local = terms.unknown("cell", f"#{len(self.locals) + 1}", term.sort, *term.bounds)
        assignment = Assignment(local, self.term(term))
        self.locals.append(local)
        self._saved[term] = local
        return assignment

    def shared_in(self, *roots: Term) -> list[Assignment]:
        """Save the shared parts that these terms need, and that have no local yet."""
        return [self._save(part) for part in self._unsaved_parts(roots) if part in self._shared]

    def checks(self, checks: Sequence[Check], is_event: bool) -> list[Statement]:
        """Neighbours with the same outcome are one test, so that a guard reads as in CIF."""
        tests: list[tuple[Error | None, bool, Term]] = []
        for check in checks:
            if check.fails is not FALSE:
                failure = Error("RUN_TIME_ERROR", f"run-time error in {check.what}", check.span)
                tests.append((failure, True, check.fails))
            if check.holds is not TRUE:
                tests.append((None if is_event else _broken(check), False, check.holds))
        statements: list[Statement] = []
        for _, group in groupby(tests, lambda test: _as_reported(test[0])):
            (error, is_failure, _), *_ = alike = list(group)
            term = (any_of if is_failure else all_of)(term for _, _, term in alike)
            statements += self.shared_in(term)
            statements.append(Stop(self.term(term) if is_failure else _not(self.term(term)), error))
        return statements

    def first_solution(self, part: search.Part, error: Error | None) -> list[Statement]:
        self.locals += [level.choice for level in part]
        if all(level.test is TRUE for level in part):
            return [Assignment(c, constant(values[0], c.sort)) for c, values, _ in part]
        outside, self._saved = self._saved, self._saved.new_child()
        loops = [
            Loop(choice, values, tuple(self.shared_in(test)), self.term(test))
            for choice, values, test in part
        ]
        self._saved = outside
        return [Search(tuple(loops), error)]

    def assignments(self, updates: Mapping[Term, Term]) -> list[Assignment]:
        """They all read the old state, so a value that a later one would spoil is saved first."""
        direct, late = sequenced(updates)
        found = self.shared_in(*updates.values())
        for cell in late:
            if updates[cell].reads and updates[cell] not in self._saved:
                found.append(self._save(updates[cell]))
        return found + [Assignment(cell, self.term(updates[cell])) for cell in (*direct, *late)]


def _not(term: Term) -> Term:
    """Unlike `terms.negation`, it leaves a comparison as the modeller wrote it."""
    if term.op == "not":
        return term.args[0]
    return terms.restored("not", BOOL, 1 - term.high, 1 - term.low, args=(term,))


def _as_reported(error: Error | None) -> object:
    return error and (error.status, error.message, error.span.source, error.line)


def _broken(check: Check) -> Error:
    return Error("BROKEN_INVARIANT", f"{check.what} does not hold", check.span)


def _choices(check: Check) -> set[Term]:
    return {*search.choices_in(check.holds), *search.choices_in(check.fails)}


def _search(checks: Sequence[Check], updates: Mapping[Term, Term]) -> Sequence[search.Part]:
    """Loops to the first values of the choices with which the checks pass, or one of them fails."""
    tests, earlier = search.Parts(), list[Check]()
    for check in checks:
        if check.fails is not FALSE:
            earlier.append(check)
        if own := set(search.choices_in(check.holds)):
            excuses = [other.fails for other in earlier if _choices(other) <= own or other is check]
            tests.add(any_of([check.holds, *excuses]))
    reads = [*updates.values(), *(term for c in checks for term in (c.holds, c.fails))]
    return tests.parts(dict.fromkeys(c for term in reads for c in search.choices_in(term)))
