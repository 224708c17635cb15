"""Which declared initial values may fail."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cifc.ir import walk
from cifc.ir.analysis import Analysis
from cifc.ir.exprs import Compare, Implies, Lit, Ref
from cifc.ir.linear import Linear
from cifc.ir.model import Predicate, Variable


class DoubtfulValue(NamedTuple):
    """A variable whose declared initial value may fail.

    That is a run-time error for any candidate values of the variables that it `needs`, even those
    that a predicate would rule out. But a location is only a candidate where its own initial
    predicate holds: `locations` has those predicates.
    """

    variable: Variable
    needs: set[str]
    locations: list[Predicate]


def doubtful_values(model: Linear) -> Iterator[DoubtfulValue]:
    may_fail = Analysis(model.declarations).may_fail
    doubted = [v for v in model.declarations.variables if any(map(may_fail, v.values or ()))]
    if not doubted:
        return
    uses = walk.initial_uses(model.declarations)
    pointers = {v.name for v in model.declarations.variables if v.kind == "pointer"}
    of_pointer: dict[str, list[Predicate]] = {}
    for predicate in model.conditions.initial:
        match predicate.expr:
            case Implies((Compare("=", (Ref(name), Lit())), _)) if name in pointers:
                of_pointer.setdefault(name, []).append(predicate)

    def closure(names: Iterable[str]) -> set[str]:
        found, pending = set[str](), list(names)
        while pending:
            if (name := pending.pop()) in uses and name not in found:
                found.add(name)
                pending += uses[name]
        return found

    for variable in doubted:
        needs, locations = closure(uses[variable.name]), []
        pending = sorted(needs)
        while pending:
            for predicate in of_pointer.get(pending.pop(), ()):
                if variable.name not in (read := closure(walk.names_used(predicate.expr))):
                    locations.append(predicate)
                    pending += sorted(read - needs)
                    needs |= read
        yield DoubtfulValue(variable, needs, locations)
