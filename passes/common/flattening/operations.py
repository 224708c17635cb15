"""CIF's operators and standard functions on flat values, each with its failure."""

from __future__ import annotations

from collections.abc import Callable, MutableMapping, Sequence
from typing import NamedTuple, assert_never, cast

from cifc.ir import walk
from cifc.ir.exprs import Apply, Chain, Compare, Expr
from cifc.ir.machine import data, terms
from cifc.ir.machine.bounds import arithmetic_failure, failure_when, first_failure
from cifc.ir.machine.data import Flat, Items, Unsupported
from cifc.ir.machine.terms import FALSE, ONE, ZERO, Term, any_of, negation, operation
from cifc.ir.types import ListType
from cifc.passes.common.flattening import reals

_HIGHEST_POWER = 64


class Lowered(NamedTuple):
    """`value` means something only where `fails` does not hold."""

    value: Flat
    fails: Term = FALSE


def branch_failure(branches: Sequence[tuple[Lowered, Term]], otherwise: Term) -> Term:
    """Whether an `if` fails, given each condition with the failure of its branch."""
    stages = [
        (negation(test.value), any_of([test.fails, failure_when(test.value, fails)]))
        for test, fails in branches
    ]
    return first_failure([*stages, (FALSE, otherwise)])


def assign(
    values: MutableMapping[str, Flat], target: Expr, value: Flat, lower: Callable[[Expr], Lowered]
) -> None:
    """`target := value`, where the target is a variable or a part of one."""
    name, indices = walk.assigned_variable(target).name, list[Term]()
    while target.args:
        target, index = target.args
        indices.insert(0, lower(index).value)
    values[name] = data.replaced(values[name], indices, value)


def strict(expr: Compare | Chain | Apply, args: Sequence[Lowered]) -> Lowered:
    """An operation that evaluates all its arguments."""
    values = [arg.value for arg in args]
    match expr:
        case _ if reals.is_arithmetic(expr):
            own = Lowered(*reals.lowered(expr, values))
        case Compare("=" | "!=" as op):
            same = data.equal(*values)
            own = Lowered(same if op == "=" else negation(same))
        case Compare("in"):
            own = Lowered(data.contains(values[1], values[0]))
        case Compare(order):  # not `sub`, as its arguments are sets
            own = Lowered(operation(cast(terms.Op, order), *values))
        case Chain(ops):
            own = _chain(ops, values)
        case Apply():
            own = _application(expr, values)
        case _:
            assert_never(expr)
    return Lowered(own.value, any_of([*[arg.fails for arg in args], own.fails]))


def _chain(ops: Sequence[terms.Op], values: Sequence[Flat]) -> Lowered:
    result, failures = values[0], []
    for op, operand in zip(ops, values[1:], strict=True):
        if isinstance(result, Items):
            result = data.joined(result, operand)
        else:
            failures.append(arithmetic_failure(op, result, operand))
            result = operation(op, result, operand)
    return Lowered(result, any_of(failures))


def _power(base: Term, exponent: Term) -> Lowered:
    if exponent.high > _HIGHEST_POWER:
        raise Unsupported(f"a power whose exponent can be over {_HIGHEST_POWER}")
    powers, failures = [ONE], []
    for done in range(exponent.high):
        product, fails = _chain(["*"], [powers[-1], base])
        powers.append(product)
        failures.append(terms.all_of([operation(">", exponent, terms.constant(done)), fails]))
    return Lowered(data.item_at(data.listed(powers), exponent) or ONE, any_of(failures))


def _application(expr: Apply, values: Sequence[Flat]) -> Lowered:
    case: tuple[Flat, ...] = expr.op, *values
    match case:
        case "list", *items:
            return Lowered(data.listed(items))
        case "tuple", *fields:
            return Lowered(tuple(fields))
        case "as", value:
            return Lowered(value, negation(data.fits(value, expr.type)))
        case "neg", value:
            return _chain(["-"], [ZERO, value])
        case "abs", value:
            opposite, fails = _chain(["-"], [ZERO, value])
            return Lowered(operation("max", operation("max", value, opposite), ZERO), fails)
        case "sign", value:
            return Lowered(operation("max", operation("min", value, ONE), terms.constant(-1)))
        case ("min" | "max") as op, a, b:
            return Lowered(operation(op, a, b))
        case "pow", base, exponent:
            return _power(base, exponent)
        case "index", tuple(fields), position:
            return Lowered(fields[position.low])
        case _, Items() as whole, *rest:
            return _list_operation(expr, whole, rest)
    raise Unsupported(f"'{expr.op}' on these arguments")


def _list_operation(expr: Apply, whole: Items, rest: Sequence[Term]) -> Lowered:
    match expr.op:
        case "size":
            return Lowered(whole.size)
        case "empty":
            return Lowered(operation("=", whole.size, ZERO))
        case "slice":
            return Lowered(data.sliced(whole, *rest))
    position, outside = data.position_of(whole, rest[0] if rest else ZERO)
    if expr.op == "del":
        return Lowered(data.without(whole, position), outside)
    of = expr.args[0].type
    assert isinstance(of, ListType) and expr.op in ("index", "pop")
    item = data.item_at(whole, position) or data.default(of.element)
    return Lowered(item if expr.op == "index" else (item, data.without(whole, position)), outside)
