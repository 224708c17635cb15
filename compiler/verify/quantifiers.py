"""Removing "for some choice" from formulas, since z3 is far better without quantifiers.

    for some c, d: (c = 0 or p) and x' = d + 1 and d = y      =>      x' = y + 1

Conjuncts that share no variable are treated apart, so 200 independent choices cost 200 small case
splits and not their product. Every rewrite is an equivalence. What would take more than
`_MOST_WORK` steps stays a quantifier, for z3 to try.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from cifc.compiler.verify.formulas import Formula, Formulas, by_number, conjuncts_of

_MOST_WORK = 400_000


class _TooMuchWork(Exception):
    pass


class Quantifiers:
    def __init__(self, formulas: Formulas) -> None:
        self._f = formulas
        self._cases: dict[Formula, Sequence[Formula]] = {}
        self._closed: dict[Formula, Formula] = {}
        self._work = 0

    def variable(self, sort: str, cases: Sequence[Formula] = ()) -> Formula:
        """A bound variable. `cases`, if there are any, are the only values worth trying."""
        variable = self._f.bound_variable(sort)
        self._cases[variable] = cases
        return variable

    def exists(self, body: Formula) -> Formula:
        """Whether the body holds for some values of all its bound variables."""
        self._work = 0
        try:
            return self._close(body)
        except _TooMuchWork:
            return self._f.exists(body)

    def _close(self, body: Formula) -> Formula:
        if not body.bound:
            return body
        if body not in self._closed:
            self._closed[body] = self._eliminate(body)
        return self._closed[body]

    def _eliminate(self, body: Formula) -> Formula:
        f = self._f
        if body.op == "or":
            return f.either(*map(self._close, body.args))
        groups = _independent(conjuncts_of(body, split=lambda part: part.bound))
        if len(groups) > 1:
            return f.both(*[self._close(f.both(*group)) for group in groups])
        cases = [self._close(case) for case in self._split(groups[0])]
        return f.either(*cases) if cases else f.exists(body)

    def _split(self, conjuncts: list[Formula]) -> Iterator[Formula]:
        """Simpler formulas, of which one can be made true exactly if the conjunction can."""
        f = self._f
        body = f.both(*conjuncts)
        uses = Counter(variable for conjunct in conjuncts for variable in conjunct.bound)
        self._spend(uses.total())
        finite = sorted((variable for variable in uses if self._cases[variable]), key=by_number)
        if defined := next(_definitions(conjuncts), None):
            yield self._substitute(body, dict([defined]))
        elif finite:
            variable = max(finite, key=uses.__getitem__)
            yield from (self._substitute(body, {variable: case}) for case in self._cases[variable])
        elif disjunction := next((part for part in conjuncts if part.op == "or"), None):
            rest = [part for part in conjuncts if part is not disjunction]
            yield from (f.both(option, *rest) for option in disjunction.args)

    def _substitute(self, root: Formula, done: dict[Formula, Formula]) -> Formula:
        (variable,) = done

        def visit(part: Formula) -> Formula:
            if variable not in part.bound:
                return part
            if part not in done:
                self._spend(1 + len(part.args) // 4)
                done[part] = self._f.with_args(part, [visit(arg) for arg in part.args])
            return done[part]

        return visit(root)

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise _TooMuchWork


def _independent(conjuncts: list[Formula]) -> list[list[Formula]]:
    """Groups that share no bound variable."""
    readers: dict[Formula, list[Formula]] = {}
    for conjunct in conjuncts:
        for variable in conjunct.bound:
            readers.setdefault(variable, []).append(conjunct)
    groups, placed = [], set()
    for first in conjuncts:
        if first in placed:
            continue
        group = [first]
        placed.add(first)
        for member in group:
            for variable in sorted(member.bound, key=by_number):
                linked = [other for other in readers.pop(variable, ()) if other not in placed]
                placed.update(linked)
                group += linked
        groups.append(group)
    return groups


def _definitions(conjuncts: list[Formula]) -> Iterator[tuple[Formula, Formula]]:
    """Each bound variable that a conjunct equates with something else."""
    for conjunct in conjuncts:
        for variable, value in (conjunct.args, conjunct.args[::-1]) if conjunct.op == "=" else ():
            if variable.bound and not variable.args and variable not in value.bound:
                yield variable, value
