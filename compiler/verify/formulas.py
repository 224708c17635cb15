"""Formulas for z3 as a graph in which equal parts are one object.

They reach z3 as SMT-LIB text, which is many times faster than building them through its API. Only
what keeps the graph small is folded: logic on constants, and comparisons of constants.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from operator import attrgetter

Scalar = bool | int | Fraction
ROW = "row"
"""The `op` of a list whose `args` are its size, and then as many places as it may need."""

_NONE: frozenset[Formula] = frozenset()


class Formula:
    """`op` is SMT-LIB. `bound` has the variables in it that a quantifier is yet to close.

    Sort a set of formulas `by_number` before making others from it, so that each run is the same.
    """

    __slots__ = ("args", "bound", "number", "op", "sort", "value")

    def __init__(self, op: str, args: tuple[Formula, ...], sort: str, number: int) -> None:
        self.op = op
        self.args = args
        self.sort = sort
        self.number = number
        self.value: Scalar | None = None
        self.bound = _NONE
        for arg in args:
            if arg.bound and not arg.bound <= self.bound:
                self.bound = self.bound | arg.bound if self.bound else arg.bound


by_number = attrgetter("number")


class Formulas:
    """Makes formulas. Every name in them is its own: no text of a model reaches z3."""

    def __init__(self) -> None:
        self.declarations: list[str] = []
        self._made: dict[tuple[str, str, tuple[Formula, ...]], Formula] = {}
        self.true, self.false = self.constant(True), self.constant(False)

    def make(self, op: str, sort: str, *args: Formula) -> Formula:
        found = self._made.get((op, sort, args))
        if found is None:
            found = self._made[op, sort, args] = Formula(op, args, sort, len(self._made))
        return found

    def constant(self, value: Scalar) -> Formula:
        if isinstance(value, bool):
            found = self.make(str(value).lower(), "Bool")
        else:
            whole = isinstance(value, int)
            text = (
                str(abs(value)) if whole else f"(/ {abs(value.numerator)}.0 {value.denominator}.0)"
            )
            found = self.make(f"(- {text})" if value < 0 else text, "Int" if whole else "Real")
        found.value = value
        return found

    def function(self, parameters: Iterable[str], result: str) -> str:
        name = f"f{len(self.declarations)}"
        self.declarations.append(f"(declare-fun {name} ({' '.join(parameters)}) {result})")
        return name

    def variable(self, sort: str) -> Formula:
        return self.make(self.function((), sort), sort)

    def bound_variable(self, sort: str) -> Formula:
        variable = self.make(f"b{len(self._made)}", sort)
        variable.bound = frozenset([variable])
        return variable

    def exists(self, body: Formula) -> Formula:
        """Close all of the body's bound variables."""
        closed = self.make("exists", "Bool", body)
        closed.bound = _NONE
        return closed

    def no(self, operand: Formula) -> Formula:
        if operand.value is not None:
            return self.false if operand.value else self.true
        return operand.args[0] if operand.op == "not" else self.make("not", "Bool", operand)

    def both(self, *parts: Formula) -> Formula:
        args = set(parts)
        return self.false if self.false in args else self._junction("and", self.true, args)

    def either(self, *parts: Formula) -> Formula:
        args = set(parts)
        return self.true if self.true in args else self._junction("or", self.false, args)

    def _junction(self, op: str, neutral: Formula, args: set[Formula]) -> Formula:
        args.discard(neutral)
        if len(args) <= 1:
            return args.pop() if args else neutral
        return self.make(op, "Bool", *sorted(args, key=by_number))

    def implies(self, premise: Formula, conclusion: Formula) -> Formula:
        return self.either(self.no(premise), conclusion)

    def choose(self, condition: Formula, then: Formula, otherwise: Formula) -> Formula:
        if condition.value is not None or then is otherwise:
            return then if condition.value else otherwise
        if then.sort == "Bool":
            return self.either(self.both(condition, then), self.both(self.no(condition), otherwise))
        if then.op == otherwise.op == ROW:
            longer = max(then.args, otherwise.args, key=len)
            pairs = zip(then.args, otherwise.args, strict=False)
            places = [self.choose(condition, *pair) for pair in pairs]
            return self.make(ROW, then.sort, *places, *longer[len(places) :])
        return self.make("ite", then.sort, condition, then, otherwise)

    def equal(self, left: Formula, right: Formula) -> Formula:
        if left is right or (left.value is not None and right.value is not None):
            return self.true if left is right else self.false
        if left.number > right.number:
            left, right = right, left
        if left is self.true or left is self.false:
            return right if left.value else self.no(right)
        if left.op == right.op == ROW:
            sizes, *places = map(self.equal, left.args, right.args)
            used = [self.below(self.constant(i), left.args[0]) for i in range(len(places))]
            return self.both(sizes, *map(self.implies, used, places))
        return self.make("=", "Bool", left, right)

    def ascending(self, *row: Formula) -> Formula:
        """`a <= b <= ...`."""
        return self.both(*map(self._at_most, row, row[1:]))

    def _at_most(self, left: Formula, right: Formula) -> Formula:
        if left.value is not None and right.value is not None:
            return self.constant(left.value <= right.value)
        return self.make("<=", "Bool", left, right)

    def below(self, left: Formula, right: Formula) -> Formula:
        return self.no(self._at_most(right, left))

    def plus(self, left: Formula, right: Formula) -> Formula:
        if left.value is not None and right.value is not None:
            return self.constant(left.value + right.value)
        return left if right.value == 0 else self.make("+", "Int", left, right)

    def minus(self, left: Formula, right: Formula) -> Formula:
        if right.value is not None:
            return self.plus(left, self.constant(-right.value))
        return self.make("-", "Int", left, right)

    def between(self, low: int, value: Formula, high: int) -> Formula:
        return self.ascending(self.constant(low), value, self.constant(high))

    def with_args(self, old: Formula, args: list[Formula]) -> Formula:
        match old.op:
            case "and":
                return self.both(*args)
            case "or":
                return self.either(*args)
            case "not":
                return self.no(*args)
            case "ite":
                return self.choose(*args)
            case "=":
                return self.equal(*args)
            case "<=":
                return self.ascending(*args)
        return self.make(old.op, old.sort, *args)


def unseen(root: Formula, seen: set[Formula]) -> Iterator[Formula]:
    """The parts of a formula that are not in `seen` yet, which then has them."""
    pending = [root]
    while pending:
        part = pending.pop()
        if part not in seen:
            seen.add(part)
            pending += part.args
            yield part


def conjuncts_of(root: Formula, split: Callable[[Formula], object] = bool) -> list[Formula]:
    """Each once. An `and` that `split` rejects stays whole."""
    found, pending, seen = [], [root], {root}
    while pending:
        part = pending.pop()
        if part.op == "and" and split(part):
            pending += [arg for arg in part.args if arg not in seen]
            seen.update(part.args)
        else:
            found.append(part)
    return found


def reference(formula: Formula) -> str:
    return f"t{formula.number}" if formula.args else formula.op


def definition(formula: Formula) -> str:
    """The command that names a compound formula. Its parts must have their names already."""
    return f"(define-fun t{formula.number} () {formula.sort} {_text(formula)})"


def application(formula: Formula, args: list[str]) -> str:
    """A compound formula, given the texts of its arguments."""
    if formula.op != ROW:
        return f"({formula.op} {' '.join(args)})"
    empty = f"(as seq.empty {formula.sort})"
    units = "".join([f" (seq.unit {arg})" for arg in args[1:]])
    whole = f"(seq.++ {empty}{units})" if units else empty
    return whole if formula.args[0].value == len(args) - 1 else f"(seq.extract {whole} 0 {args[0]})"


def _text(formula: Formula) -> str:
    if formula.op != "exists":
        return application(formula, list(map(reference, formula.args)))
    (body,) = formula.args
    inside = sorted((part for part in unseen(body, set()) if part.bound), key=by_number)
    variables = " ".join(f"({part.op} {part.sort})" for part in inside if not part.args)
    lets = [f"(let ((t{part.number} {_text(part)})) " for part in inside if part.args]
    return f"(exists ({variables}) {''.join(lets)}{reference(body)}{')' * len(lets)})"
