"""Inlining a call: the function's statements are run on terms, and its loops are unrolled.

    while n > 0: s := s + n; n := n - 1; end return s;     with n = x in 0..2, and s = 0
    =>  if x > 0: if x - 1 > 0: x + (x - 1) else x end else 0 end

A loop or a recursion ends where the bounds of the terms, with the conditions on the way there,
decide its test. One that has not ended within the limits below is refused.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, assert_never

from cifc.ir import build, walk
from cifc.ir.machine import data
from cifc.ir.machine.bounds import common
from cifc.ir.machine.data import Flat, Unsupported
from cifc.ir.machine.terms import FALSE, TRUE, Term, all_of, any_of, if_else, negation
from cifc.ir.model import Assign, Function, IfStatement, Jump, Return, Statement, While
from cifc.passes.common.flattening.loops import carried
from cifc.passes.common.flattening.operations import Lowered, assign
from cifc.passes.common.flattening.reals import without_implied
from cifc.passes.common.flattening.scope import Scope

MOST_ROUNDS = 256
"""Of a loop that may also end earlier, and the greatest depth of calls."""

MOST_STATEMENTS = 10_000

_Way = Literal["next", "break", "continue", "return"]


class UnboundedCall(Unsupported):
    """A call is not seen to end. The message names the function."""


class _Exit(NamedTuple):
    """When statements are left in one way, and what they leave: a scope, or a returned value."""

    condition: Term
    result: Scope | Flat


class _Outcome(NamedTuple):
    """Unless the statements fail, just one of the exits is taken."""

    exits: Mapping[_Way, _Exit]
    fails: Term = FALSE


class _Cursor(NamedTuple):
    """The one variable that a loop changes, such as the node in a walk through a table.

    ESCET's synthesis can write the guards of a supervisor as such a walk through a BDD.
    """

    name: str
    entry: Scope
    outcomes: dict[Term, _Outcome | None]


class Inliner:
    """Inlines one call in the model, with all the calls that it makes."""

    def __init__(self) -> None:
        self._calls: list[Function] = []
        self._statements = 0

    def call(self, function: Function, args: Sequence[Flat], caller: Scope) -> Lowered:
        if len(self._calls) >= MOST_ROUNDS:
            raise _unbounded(function, f"recursion is not seen to end in {MOST_ROUNDS} calls")
        self._calls.append(function)
        try:
            return self._run(function, args, caller)
        finally:
            self._calls.pop()

    def _run(self, function: Function, args: Sequence[Flat], caller: Scope) -> Lowered:
        frame = {p.local.name: arg for p, arg in zip(function.parameters, args, strict=True)}
        failures = []
        for variable in function.variables:
            initial = variable.value or build.default_value(variable.local.type)
            frame[variable.local.name], fails = caller.with_frame(frame).lower(initial)
            failures.append(fails)
        exits, fails = self._block(function.body, caller.with_frame(frame))
        value = exits["return"].result if "return" in exits else data.default(function.result)
        without_value = exits["next"].condition if "next" in exits else FALSE
        fails = any_of([caller.decided(any_of(failures)), fails, without_value])
        return Lowered(value, without_implied(fails))

    def _block(self, body: Sequence[Statement], scope: Scope) -> _Outcome:
        outcomes = []
        for statement in body:
            outcomes.append(self._statement(statement, scope))
            if "next" not in outcomes[-1].exits:
                break
            scope = outcomes[-1].exits["next"].result
        return _in_turn(outcomes) if outcomes else _only("next", scope)

    def _statement(self, statement: Statement, scope: Scope) -> _Outcome:
        self._statements += 1
        if self._statements > MOST_STATEMENTS:
            raise _unbounded(self._calls[0], f"run takes over {MOST_STATEMENTS:,} statements")
        match statement:
            case Assign():
                return _assignment(statement, scope)
            case IfStatement():
                return self._conditional(statement, scope)
            case While():
                return self._loop(statement, scope)
            case Jump(kind):
                return _only(kind, scope)
            case Return(expr):
                value, fails = scope.lower(expr)
                return _only("return", value, scope.decided(fails))
            case _:
                assert_never(statement)

    def _branch(self, condition: Term, body: Sequence[Statement], scope: Scope) -> _Outcome:
        return _Outcome({}) if condition is FALSE else self._block(body, scope.given(condition))

    def _conditional(self, statement: IfStatement, scope: Scope) -> _Outcome:
        branches = []
        for case in statement.cases:
            holds, fails = scope.test(case.condition)
            branches.append((holds, scope.decided(fails), self._branch(holds, case.body, scope)))
            if holds is TRUE:
                outcome = _Outcome({})
                break
            scope = scope.given(negation(holds))
        else:
            outcome = self._block(statement.otherwise, scope)
        for holds, fails, branch in reversed(branches):
            outcome = _either(holds, fails, branch, outcome)
        return outcome

    def _loop(self, loop: While, scope: Scope) -> _Outcome:
        changing = carried(loop, self._calls[-1])
        cursor = _Cursor(changing.pop(), scope, {}) if len(changing) == 1 else None
        return _renamed(self._rounds(loop, scope, cursor), "break", "next")

    def _rounds(self, loop: While, scope: Scope, cursor: _Cursor | None) -> _Outcome:
        rounds, doubtful = [], 0
        while doubtful <= MOST_ROUNDS:
            holds, fails = scope.test(loop.condition)
            body = _renamed(self._branch(holds, loop.body, scope), "continue", "next")
            done = _Outcome({}) if holds is TRUE else _only("break", scope.given(negation(holds)))
            rounds.append(_either(holds, scope.decided(fails), body, done))
            if "next" not in rounds[-1].exits:
                return _in_turn(rounds)
            doubtful += len(rounds[-1].exits) > 1 or not loop.body
            scope = rounds[-1].exits["next"].result
            if cursor and _is_jump(position := scope.frame[cursor.name]):
                return _in_turn([*rounds, self._from(position, loop, cursor)])
        raise _unbounded(self._calls[-1], f"loop is not seen to end in {MOST_ROUNDS} rounds")

    def _from(self, position: Term, loop: While, cursor: _Cursor) -> _Outcome:
        """The rest of the loop, by cases on where its cursor is. Each case is unrolled once."""
        if position.op == "if":
            test, *cases = position.args
            return _either(test, FALSE, *[self._from(case, loop, cursor) for case in cases])
        if position not in cursor.outcomes:
            cursor.outcomes[position] = None
            frame = {**cursor.entry.frame, cursor.name: position}
            cursor.outcomes[position] = self._rounds(loop, cursor.entry.with_frame(frame), cursor)
        if (outcome := cursor.outcomes[position]) is None:
            raise _unbounded(self._calls[-1], "loop may come back to where it was")
        return outcome


def _is_jump(value: Flat, depth: int = 4) -> bool:
    """Whether it is an `if` between constants."""
    if not isinstance(value, Term) or value.op != "if" or depth == 0:
        return False
    return all(case.op == "constant" or _is_jump(case, depth - 1) for case in value.args[1:])


def _unbounded(function: Function, why: str) -> Unsupported:
    return UnboundedCall(f"a call of '{function.name}', whose {why}: give its arguments ranges")


def _only(way: _Way, result: Scope | Flat, fails: Term = FALSE) -> _Outcome:
    return _Outcome({} if fails is TRUE else {way: _Exit(TRUE, result)}, fails)


def _assignment(statement: Assign, scope: Scope) -> _Outcome:
    """All parts read the frame as it was. What follows may take it that the values fit."""
    frame, failures, fitting = dict(scope.frame), [], []
    for part in walk.assignments([statement]):
        target, (value, fails) = part.target, scope.lower(part.value)
        fitting.append(data.fits(value, target.type))
        failures += [fails, scope.lower(target).fails, negation(fitting[-1])]
        assign(frame, target, value, scope.lower)
    after = scope.with_frame(frame).given(all_of(fitting))
    return _only("next", after, scope.decided(any_of(failures)))


def _selected(condition: Term, a: Scope | Flat, b: Scope | Flat) -> Scope | Flat:
    if not isinstance(a, Scope):
        return data.select(condition, a, b)
    frame = {name: data.select(condition, own, b.frame[name]) for name, own in a.frame.items()}
    return a.with_frame(frame, common(a.known or {}, b.known or {}))


def _outcome(exits: dict[_Way, _Exit], fails: Term) -> _Outcome:
    if len(exits) == 1:
        exits = {way: only._replace(condition=TRUE) for way, only in exits.items()}
    return _Outcome(exits, fails)


def _either(holds: Term, fails: Term, then: _Outcome, otherwise: _Outcome) -> _Outcome:
    """An `if` whose condition has this value and this failure."""
    exits = {}
    for way in {**then.exits, **otherwise.exits}:
        a, b = then.exits.get(way), otherwise.exits.get(way)
        condition = if_else(holds, a.condition if a else FALSE, b.condition if b else FALSE)
        results = [some.result for some in (a, b) if some]
        exits[way] = _Exit(condition, _selected(holds, *results) if a and b else results[0])
    return _outcome(exits, any_of([fails, if_else(holds, then.fails, otherwise.fails)]))


def _add(exits: dict[_Way, _Exit], way: _Way, later: _Exit) -> None:
    if earlier := exits.get(way):
        result = _selected(earlier.condition, earlier.result, later.result)
        later = _Exit(any_of([earlier.condition, later.condition]), result)
    exits[way] = later


def _in_turn(outcomes: Sequence[_Outcome]) -> _Outcome:
    """Each but the last goes on to the next."""
    *earlier, rest = outcomes
    for first in reversed(earlier):
        exits = dict(first.exits)
        goes_on = exits.pop("next").condition
        for way, later in rest.exits.items():
            _add(exits, way, later._replace(condition=all_of([goes_on, later.condition])))
        rest = _outcome(exits, any_of([first.fails, all_of([goes_on, rest.fails])]))
    return rest


def _renamed(outcome: _Outcome, old: _Way, new: _Way) -> _Outcome:
    exits = dict(outcome.exits)
    if old in exits:
        _add(exits, new, exits.pop(old))
    return _outcome(exits, outcome.fails)
