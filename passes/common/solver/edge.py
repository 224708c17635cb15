"""Solving the relation of one edge."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from cifc.ir import build, walk
from cifc.ir.exprs import FALSE, TRUE, Expr, Local, New, Not, Ref
from cifc.ir.linear import LinearEdge
from cifc.ir.model import Update
from cifc.ir.source import Span
from cifc.ir.types import Type, contains, count_values, int_range, merge
from cifc.passes.common.exclusive import exclusive_groups
from cifc.passes.common.simplifier.edges import Simplifier
from cifc.passes.common.solver.clauses import Clause, Splitter, new_values
from cifc.passes.common.solver.definitions import definitions, may_overflow_when_isolated
from cifc.passes.common.solver.protection import passable, surely_passable
from cifc.passes.common.writes import Write, take_writes

# The conjuncts of the new guard are sorted by their places. A clause has `(n,)`, its position in
# the relation, or `(*p, n)` if it must wait for a value that is safe to compute only from `p` on.
_Place = tuple[int, ...]
_AT_ONCE: _Place = (-1,)
_MOST_GROWTH = 100


class Unsolved(Exception):
    def __init__(self, variable: str) -> None:
        self.variable = variable


class Solution(NamedTuple):
    """What stands in for a relation: more conjuncts in the guard, and a value for each variable.

    `spans` has the updates that went into those values, and `updates` are the others. `doubtful`
    are variables whose tests come too late to protect what they did in the relation.
    """

    conjuncts: Sequence[Expr]
    values: Sequence[tuple[Ref, Expr]]
    spans: Mapping[str, Span]
    updates: tuple[Update, ...]
    choices: tuple[Local, ...]
    doubtful: Sequence[str]


class _Case(NamedTuple):
    """If `condition` holds, the variable is `value`: by clause `clause`, or else by an update."""

    condition: Expr
    value: Expr
    fits: Expr = TRUE
    clause: int | None = None


class _Value(NamedTuple):
    """`by_condition` gives a shorter value for some conditions.

    `ready` has, for each of the `cases`, the place from which it can be read if that case holds.
    """

    value: Expr
    by_condition: Mapping[Expr, Expr]
    cases: Sequence[_Case]
    ready: Sequence[_Place]

    def ready_under(self, condition: Expr) -> _Place:
        if self.ready[-1] == _AT_ONCE:
            return _AT_ONCE
        return self.ready[_last_needed(self.cases, condition)]


def _last_needed(cases: Sequence[_Case], condition: Expr) -> int:
    """The position of a case after which none is evaluated where the condition holds."""
    known = set(build.conjuncts(condition))
    holding = (i for i, c in enumerate(cases) if known.issuperset(build.conjuncts(c.condition)))
    return next(holding, len(cases) - 1)


class Solver:
    """A test that protects a value of a type with at most `few` values is tried for each."""

    def __init__(
        self, edge: LinearEdge, types: Mapping[str, Type], simplifier: Simplifier, few: int = 64
    ) -> None:
        self._edge = edge
        self._few = few
        self._simplifier = simplifier
        self._size = walk.tree_size(edge.relation) + sum(1 for _ in walk.nodes(edge.updates))
        self._choices = list(edge.choices)
        self._names = {choice.name for choice in edge.choices}
        self._open = {name: types[name] for name in edge.frame}
        self._solved: dict[str, _Value] = {}
        self._stood_in_for: set[int] = set()
        self._doubtful: list[str] = []
        self._tests: dict[str, list[Expr]] = {}  # those that wait for the value that they test
        self._guard: list[tuple[_Place, Clause]] = []
        self._writes: dict[str, list[Write]] = {}
        self._updates = take_writes(edge.updates, self._open, self._writes)
        splitter = Splitter(self._pick, simplifier.analysis, self._writes)
        self._clauses = dict(enumerate(splitter.clauses(edge.relation)))
        self._cases: dict[str, list[_Case]] = {name: [] for name in edge.frame}
        widened = walk.substitution(self._as_assigned)
        for position, (condition, claim) in self._clauses.items():
            for name, value, fits in definitions(widened(claim) if self._writes else claim, types):
                self._cases[name].append(_Case(condition, value, fits, position))

    def _as_assigned(self, leaf: Expr) -> Expr:
        """The new value that an update gives may be out of range."""
        if isinstance(leaf, New):
            for _, assignment in self._writes.get(leaf.name, ()):
                if not contains(leaf.type, assignment.value.type):
                    leaf = New(leaf.name, merge(leaf.type, assignment.value.type))
        return leaf

    def solve(self) -> Solution:
        types = dict(self._open)
        while self._open:
            if not (self._define_all(total=True) or self._define_all(total=False)):
                self._enumerate_some()
        for position, clause in self._clauses.items():
            self._require(clause.condition, clause.claim, (position,))
        self._guard.sort(key=lambda placed: placed[0])
        conjuncts = [
            build.implication(condition, build.all_of(clause.claim for clause in some))
            for condition, some in groupby((c for _, c in self._guard), lambda c: c.condition)
        ]
        values = [self._value(Ref(name, of)) for name, of in types.items()]
        spans = {name: writes[0].assignment.span for name, writes in self._writes.items()}
        return Solution(
            conjuncts, values, spans, self._updates, tuple(self._choices), self._doubtful
        )

    def _value(self, variable: Ref) -> tuple[Ref, Expr]:
        value = self._solved[variable.name].value
        return variable, build.assign(variable, value, self._edge.span).value

    def _local(self, name: str, of: Type) -> Local:
        fresh = name if name not in self._names else f"{name}#{len(self._names)}"
        self._names.add(fresh)
        self._choices.append(Local(fresh, of))
        return self._choices[-1]

    def _pick(self, count: int) -> Expr:
        return self._local("either", int_range(0, count - 1))

    def _substitution(self, condition: Expr) -> Callable[[Expr], Expr]:
        def leaf(expr: Expr) -> Expr:
            if not isinstance(expr, New):
                return expr
            solution = self._solved[expr.name]
            return solution.by_condition.get(condition, solution.value)

        return walk.substitution(leaf)

    def _place(self, condition: Expr, expr: Expr, own: _Place) -> _Place:
        """A conjunct keeps its place, unless it must wait for a value that could fail."""
        ready = [self._solved[name].ready_under(condition) for name in new_values(expr)]
        return max([own, *((*place, *own) for place in ready)])

    def _require(self, condition: Expr, claim: Expr, own: _Place) -> None:
        if claim != TRUE:
            clause = Clause(condition, self._substitution(condition)(claim))
            self._guard.append((place := self._place(condition, claim, own), clause))
            if place > own > _AT_ONCE and own[0] not in self._stood_in_for:
                self._doubtful += new_values(claim) if self._may_protect(claim, own[0]) else ()

    def _may_protect(self, claim: Expr, position: int) -> bool:
        """Whether there may be a state in which no value passes a test, and those before it."""
        (name, *others), literal = new_values(claim), self._simplifier.analysis.literal
        if others or name in self._writes:
            return True
        if any(case.clause is not None and case.clause < position for case in self._cases[name]):
            return True
        tests = self._tests.setdefault(name, [])
        tests.append(walk.substitution(lambda leaf: literal(leaf) or leaf)(claim))
        return not surely_passable(build.all_of(tests))

    def _define_all(self, total: bool) -> bool:
        """Define the variables whose definitions read only what is solved."""
        before = len(self._open)
        for name in list(self._open):
            cases = [case for case in self._cases[name] if self._usable(case, total)]
            always = [case for case in cases if case.condition == TRUE][:1]
            written = self._written(name)
            if any(case.condition == TRUE for case in written):
                self._define(name, written)
            elif always or self._cover([case.condition for case in written + cases]):
                chosen = written + (always or cases)
                if not self._may_fail(chosen) or self._protect(name, chosen):
                    self._define(name, chosen)
        return len(self._open) < before

    def _protect(self, name: str, cases: Sequence[_Case]) -> bool:
        """In `x^+ < n and x^+ = 6 div n` the test protects the value, so it must not wait for it.

        False if that takes a `choose` value, which only a small type can afford.
        """
        tests = {
            position: Clause(condition, claim)
            for position, (condition, claim) in self._clauses.items()
            if name in new_values(claim)
            and position < (cases[_last_needed(cases, condition)].clause or 0)
        }
        of = self._open[name]
        if tests and 0 < (count_values(of) or 0) <= self._few:
            return False
        claims = [self._clauses[case.clause].claim for case in cases if case.clause is not None]
        if tests and any(map(may_overflow_when_isolated, claims)):
            self._doubtful.append(name)
        if len(cases) == 1 and (needs := passable(name, of, list(tests.values()))):
            self._guard += [((p,), c) for p, some in zip(tests, needs, strict=True) for c in some]
            self._stood_in_for.update(tests)
        return True

    def _may_fail(self, cases: Sequence[_Case]) -> bool:
        """Whether it can be an error to work out which case holds, or its value."""
        may_fail = self._simplifier.analysis.may_fail
        return any(
            may_fail(part)
            for condition, value, fits, _ in cases
            for part in map(self._substitution(condition), (condition, value, fits))
        )

    def _written(self, name: str) -> list[_Case]:
        return [_Case(when, write.value) for when, write in self._writes.get(name, ())]

    def _usable(self, case: _Case, total: bool) -> bool:
        if not self._solved.keys() >= new_values(case.value).keys():
            return False
        value = self._substitution(case.condition)(case.value)
        if walk.tree_size(value) > _MOST_GROWTH * self._size:  # a chain that doubles at each link
            return False
        return not (total and self._simplifier.analysis.may_fail(value))

    def _cover(self, conditions: Sequence[Expr]) -> bool:
        """Whether one of the conditions holds whenever the guard does."""
        positive = {part for condition in conditions for part in build.disjuncts(condition)}
        if any(
            isinstance(c, Not) and positive >= set(build.disjuncts(c.args[0])) for c in conditions
        ):
            return True
        none = [*map(build.negation, conditions), self._edge.guard]
        return bool(conditions) and self._simplifier.fully(build.all_of(none)) == FALSE

    def _exclusive(self, cases: Sequence[_Case]) -> bool:
        conditions = [case.condition for case in cases]
        last, others = conditions[-1], {p for c in conditions[:-1] for p in build.disjuncts(c)}
        if isinstance(last, Not) and others <= set(build.disjuncts(last.args[0])):
            conditions.pop()
        facts = [self._simplifier.reader.facts(condition) or {} for condition in conditions]
        return len(exclusive_groups(facts)) <= 1

    def _define(self, name: str, cases: Sequence[_Case]) -> None:
        values = [(c.condition, self._substitution(c.condition)(c.value)) for c in cases]
        last = next((i for i, case in enumerate(cases) if case.condition == TRUE), -1)
        value = build.if_else(values[:last], values[last][1])
        exclusive, may_fail = self._exclusive(cases), self._may_fail(cases)
        # An update may assign out of range, which is an error and not a reason to block.
        unwritten = build.negation(build.any_of(c.condition for c in cases if c.clause is None))
        ready, places = _AT_ONCE, []
        for case in cases:
            if case.clause is not None:
                own = (case.clause,) if may_fail else _AT_ONCE
                condition = (
                    case.condition if exclusive else build.all_of([unwritten, case.condition])
                )
                self._require(condition, case.fits, own)
                ready = max(ready, self._place(case.condition, case.value, own))
                if exclusive:
                    self._clauses.pop(case.clause, None)
            places.append(ready)
        self._solved[name] = _Value(value, dict(values) if exclusive else {}, cases, places)
        del self._open[name]

    def _enumerate_some(self) -> None:
        """Choose all that nothing defines, or else the one with the fewest values."""
        counts = {name: count for name, of in self._open.items() if (count := count_values(of))}
        if not counts:
            raise Unsolved(min(self._open, key=lambda name: len(self._cases[name])))
        undefined = [name for name in counts if not self._cases[name]]
        for name in undefined or [min(counts, key=counts.__getitem__)]:
            chosen = self._local(f"{name}.new", self._open[name])
            self._define(name, [*self._written(name), _Case(TRUE, chosen)])
