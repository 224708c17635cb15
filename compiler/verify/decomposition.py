"""Cutting a large question into small ones. Only the pieces that z3 cannot rule out are left.

When 200 automata move at once, z3 is lost among the cases of all of them. But each conjunct of one
side mostly follows from the few on the other side that speak of the same variables. Likewise, an
automaton with 2,000 locations is easy if they are taken a few at a time.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from cifc.compiler.verify.formulas import Formula, Formulas, by_number, conjuncts_of, unseen

_FEW_CONJUNCTS = 100
_FEW_PREMISES = 12
_FEW_LOCATIONS = 32

Impossible = Callable[[Formula], bool]


def difference(f: Formulas, left: Formula, right: Formula, impossible: Impossible) -> Formula:
    """A formula that says `left != right`, without the parts that `impossible` rules out."""
    sides = set(conjuncts_of(left)), set(conjuncts_of(right))
    if sides[0] == sides[1]:
        return f.false
    if min(map(len, sides)) <= _FEW_CONJUNCTS:
        return f.no(f.equal(left, right))
    variables = {conjunct: _variables(conjunct) for conjunct in sides[0] | sides[1]}

    def unproved(premises: set[Formula], conclusions: set[Formula]) -> Iterator[Formula]:
        readers: dict[Formula, list[Formula]] = {}
        for premise in premises:
            for variable in variables[premise]:
                readers.setdefault(variable, []).append(premise)
        for conclusion in sorted(conclusions - premises, key=by_number):
            near = [readers.get(variable, []) for variable in variables[conclusion]]
            known = [premise for some in near if len(some) <= _FEW_PREMISES for premise in some]
            if not known or not impossible(f.both(*known, f.no(conclusion))):
                yield conclusion

    return f.either(
        f.both(left, f.no(f.both(*unproved(sides[0], sides[1])))),
        f.both(right, f.no(f.both(*unproved(sides[1], sides[0])))),
    )


def _variables(formula: Formula) -> list[Formula]:
    return [part for part in unseen(formula, set()) if not part.args and part.value is None]


def case_split(f: Formulas, question: Formula, impossible: Impossible) -> Formula:
    """The same question, without the values of its most tested variable that are ruled out."""
    tests: dict[Formula, dict[Formula, Formula]] = {}
    for part in unseen(question, set()):
        if part.op == "=" and not part.bound:
            variable, constant = sorted(part.args, key=lambda arg: arg.value is not None)
            if constant.value is not None and not variable.args:
                tests.setdefault(variable, {})[constant] = part
    variable = max(tests, key=lambda v: (len(tests[v]), -v.number), default=question)
    if len(tests.get(variable, ())) <= 2 * _FEW_LOCATIONS:
        return question

    def left(piece: Formula, constants: list[Formula]) -> Iterator[Formula]:
        if len(constants) <= _FEW_LOCATIONS:
            yield from [] if piece is f.false or impossible(piece) else [piece]
            return
        low, high = constants[: len(constants) // 2], constants[len(constants) // 2 :]
        is_low = f.ascending(variable, low[-1])
        for within, inside, outside in ((is_low, low, high), (f.no(is_low), high, low)):
            simpler = _without(f, piece, [tests[variable][constant] for constant in outside])
            yield from left(f.both(within, simpler), inside)

    return f.either(*left(question, sorted(tests[variable], key=lambda c: c.value or 0)))


def _without(f: Formulas, root: Formula, false: list[Formula]) -> Formula:
    """The formula, given that some of its parts are false."""
    new = dict.fromkeys(false, f.false)
    for part in sorted(unseen(root, set()), key=by_number):
        if not part.bound and part.op != "exists" and any(arg in new for arg in part.args):
            new[part] = f.with_args(part, [new.get(arg, arg) for arg in part.args])
    return new.get(root, root)
