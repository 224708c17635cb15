"""Terms: expressions over booleans, 32-bit integers and enumerations that cannot fail.

Equal terms are one object, so `is` compares them and what is shared stays shared. The functions
here fold constants. `div` and `mod` round towards zero. Where an operation overflows or divides
by zero, a target may give it any value but must not stop: a separate term says that CIF fails.

Only a back end that asks for them gets reals. They are IEEE doubles, and one that is not `finite`
stands for a failure.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, Literal, assert_never
from weakref import WeakValueDictionary

from cifc.ir.intervals import Interval, clamped, interval
from cifc.ir.machine.reals import ROUNDINGS, is_real_op, real_value
from cifc.ir.machine.term import COPIES as COPIES
from cifc.ir.machine.term import Level as Level
from cifc.ir.machine.term import Op as Op
from cifc.ir.machine.term import Sort as Sort
from cifc.ir.machine.term import Term as Term
from cifc.ir.machine.term import term_text as term_text
from cifc.ir.operators import OPPOSITE
from cifc.ir.types import BOOL, INT, MAX_INT, MIN_INT, REAL, EnumType, RealType

_ANY = MIN_INT, MAX_INT
_WIDEST_MERGED = 16

_TERMS: WeakValueDictionary[object, Term] = WeakValueDictionary()


def _term(
    op: Op,
    sort: Sort,
    bounds: Interval,
    args: tuple[Term, ...] = (),
    name: str = "",
    levels: tuple[Level, ...] = (),
    number: float = 0.0,
) -> Term:
    if bounds[0] == bounds[1]:
        op, args, name, levels = "constant", (), "", ()
    key = op, sort, bounds, args, name, levels, number
    return _TERMS.get(key) or _TERMS.setdefault(key, Term(*key))


def restored(op: Op, sort: Sort, low: int, high: int, **parts: Any) -> Term:
    """The term with the fields that JSON gives. `wellformed` checks that they agree."""
    return _term(op, sort, (low, high), **parts)


def result_bounds(op: Op, sort: Sort, args: Sequence[Interval]) -> Interval:
    """The bounds of an operation on arguments with these bounds."""
    if isinstance(sort, RealType) or op in ROUNDINGS:
        return _ANY
    return (0, 1) if op == "finite" else clamped(interval(op, args))


def _apply(op: Op, sort: Sort, *args: Term) -> Term:
    return _term(op, sort, result_bounds(op, sort, [arg.bounds for arg in args]), args)


@lru_cache(maxsize=4096)
def enum_sort(of: EnumType) -> EnumType:
    """Enumerations with the same literals are one sort."""
    return EnumType("", of.literals)


def constant(value: int, sort: Sort = INT) -> Term:
    return _term("constant", sort, (value, value))


TRUE, FALSE = constant(1, BOOL), constant(0, BOOL)
ZERO, ONE = constant(0), constant(1)


def number(value: float) -> Term:
    return _term("number", REAL, _ANY, number=value + 0.0)


def unknown(op: Literal["cell", "choice"], name: str, sort: Sort, low: int, high: int) -> Term:
    """A cell or a choice; or a constant, if it has one value."""
    return _term(op, sort, (low, high), name=name)


def is_light(term: Term) -> bool:
    """Whether it is cheap to write out in full, repeated parts included."""
    return term.size <= 64 + 8 * len(term.reads) and term.depth <= 32


def named(name: str, value: Term) -> Term:
    """`value` under a name, where a target's plain definitions can bear it."""
    if not value.args or not is_light(value):
        return value
    return _term("named", value.sort, value.bounds, (value,), name)


def exists(levels: Sequence[Level]) -> Term:
    return _term("exists", BOOL, (0, 1), levels=tuple(levels))


def negation(term: Term) -> Term:
    if term.op in OPPOSITE:
        return operation(OPPOSITE[term.op], *term.args)
    return term.args[0] if term.op == "not" else _apply("not", BOOL, term)


def _junction(op: Op, neutral: Term, decisive: Term, terms: Iterable[Term]) -> Term:
    args: dict[Term, None] = {}
    for term in terms:
        if term is decisive:
            return decisive
        if term.op == op and len(term.args) <= _WIDEST_MERGED:
            args.update(dict.fromkeys(term.args))
        elif term is not neutral:
            args[term] = None
    return _term(op, BOOL, (0, 1), tuple(args)) if len(args) > 1 else next(iter(args), neutral)


def all_of(terms: Iterable[Term]) -> Term:
    return _junction("and", TRUE, FALSE, terms)


def any_of(terms: Iterable[Term]) -> Term:
    return _junction("or", FALSE, TRUE, terms)


def conjuncts(term: Term) -> list[Term]:
    found, pending, seen = [], [term], {TRUE}
    while pending:
        if (term := pending.pop()) not in seen:
            seen.add(term)
            if term.op == "and":
                pending += reversed(term.args)
            else:
                found.append(term)
    return found


def if_else(condition: Term, then: Term, otherwise: Term) -> Term:
    if condition is TRUE or then is otherwise:
        return then
    if condition is FALSE:
        return otherwise
    if then is TRUE or then is FALSE:
        join, test = (any_of, condition) if then is TRUE else (all_of, negation(condition))
        return join([test, otherwise])
    if otherwise is TRUE or otherwise is FALSE:
        return if_else(negation(condition), otherwise, then)
    return _apply("if", then.sort, condition, then, otherwise)


def _comparison(op: Op, left: Term, right: Term) -> Term:
    if left is right:
        return TRUE if op in ("=", "<=", ">=") else FALSE
    if isinstance(left.sort, RealType) and not left.reads and not right.reads:
        order = (left.number > right.number) - (left.number < right.number)
        return _apply(op, BOOL, constant(order), ZERO)
    if right is TRUE or right is FALSE:
        return left if (right is TRUE) == (op == "=") else negation(left)
    if left.op == "if" and right.op == left.args[1].op == left.args[2].op == "constant":
        condition, *values = left.args
        return if_else(condition, *[_comparison(op, value, right) for value in values])
    return _apply(op, BOOL, left, right)


_NEUTRAL = {"+": ZERO, "-": ZERO, "*": ONE, "div": ONE}


def operation(op: Op, left: Term, right: Term) -> Term:
    """A comparison or arithmetic, on two terms of one sort."""
    if op in OPPOSITE:
        return _comparison(op, left, right)
    if isinstance(left.sort, RealType):
        return real_operation(op, left, right)
    if right is _NEUTRAL.get(op):
        return left
    if op in ("+", "*") and left is _NEUTRAL[op]:
        return right
    if op in ("min", "max") and (left.high <= right.low or right.high <= left.low):
        return left if (left.high <= right.low) == (op == "min") else right
    return _apply(op, INT, left, right)


def real_operation(op: Op, *args: Term) -> Term:
    """Arithmetic or a function on reals, a conversion to or from an integer, or `finite`."""
    sort = BOOL if op == "finite" else INT if op in ROUNDINGS else REAL
    if any(arg.reads for arg in args):
        return _apply(op, sort, *args)
    # Without reads, an argument that still has arguments is one that has no finite value.
    is_finite = not any(arg.args for arg in args)
    if op == "finite":
        return TRUE if is_finite else FALSE
    values = [arg.number if arg.op == "number" else arg.low for arg in args]
    value = real_value(op, values) if is_finite else math.nan
    if sort is INT:
        return ZERO if math.isnan(value) else constant(int(value))
    return _apply(op, sort, *args) if math.isnan(value) else number(value)


def subterms(
    roots: Sequence[Term], enter: Callable[[Term], bool] = bool, into_loops: bool = False
) -> Iterator[Term]:
    """Each term once, after its arguments. Only the terms that `enter` accepts are visited.

    With `into_loops`, the choices and tests of an `exists` count as its arguments.
    """
    seen: set[Term] = set()
    pending = [(root, False) for root in reversed(roots)]
    while pending:
        term, ready = pending.pop()
        if ready:
            yield term
        elif term not in seen:
            seen.add(term)
            if enter(term):
                pending += [(term, True), *[(arg, False) for arg in reversed(term.args)]]
                for choice, _, test in reversed(term.levels if into_loops else ()):
                    pending += (test, False), (choice, False)


def with_args(term: Term, args: Sequence[Term]) -> Term:
    match term.op:
        case _ if tuple(args) == term.args:
            return term
        case "named":
            return args[0]
        case "not":
            return negation(*args)
        case "and":
            return all_of(args)
        case "or":
            return any_of(args)
        case "if":
            return if_else(*args)
        case "=" | "!=" | "<" | "<=" | ">" | ">=" | "+" | "-" | "*" | "div" | "mod" | "min" | "max":
            return operation(term.op, *args)
        case "constant" | "cell" | "choice" | "exists":
            raise ValueError(f"a '{term.op}' has no arguments")
        case op if is_real_op(op):
            return real_operation(op, *args)
        case _:
            assert_never(term.op)


def substitute(term: Term, values: Mapping[Term, Term]) -> Term:
    """Put values for cells and choices, in a term without `exists`."""
    new: dict[Term, Term] = {}
    for part in subterms([term], lambda part: not values.keys().isdisjoint(part.reads)):
        new[part] = values.get(part) or with_args(part, [new.get(arg, arg) for arg in part.args])
    return new.get(term, term)


def in_order(unknowns: Iterable[Term]) -> list[Term]:
    """Cells and choices, sorted the same way on every run."""
    return sorted(unknowns, key=lambda term: (term.name, term.op, term.bounds))
