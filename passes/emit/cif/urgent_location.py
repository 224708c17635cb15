"""A second location for the urgent states, in a model that `cif2uppaal` may be given.

    location calm:    initial; invariant not (a = busy);   edge go   do a := busy goto hurried;
    location hurried: urgent;  invariant a = busy;         edge done do a := idle goto calm;

That tool has urgent locations and no urgent edges. An edge stands in each location that its guard
allows. Where its target depends on the state, it is written for both and the invariants choose. So
it is written four times at most.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from cifc.ir import build, walk
from cifc.ir.exprs import TIME, Compare, Expr, Lit, Ref
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.model import Assign
from cifc.ir.types import BoolType, EnumType, IntType
from cifc.passes.emit.cif.updates import written_updates

_Known = Mapping[str, object]
"""From variable to its literal, for those that have a known one."""


class UrgentStates:
    """`predicate` holds where some pointer has one of its urgent locations."""

    def __init__(self, model: Linear) -> None:
        self.predicate = build.any_of(dict.fromkeys(urgent.expr for urgent in model.urgent))
        self._locations: dict[str, set[object]] = {}
        for test in build.disjuncts(self.predicate):
            for name, location in _tested([test]).items():
                self._locations.setdefault(name, set()).add(location)
        starts = {v.name: v.values[0] for v in model.declarations.variables if v.values}
        self.initially = self._surely({n: v.value for n, v in starts.items() if isinstance(v, Lit)})

    def _surely(self, known: _Known) -> bool:
        return any(location in self._locations.get(name, ()) for name, location in known.items())

    def _possible(self, known: _Known) -> list[bool]:
        """The values that the predicate may have."""
        if self._surely(known):
            return [True]
        return [False] if self._locations.keys() <= known.keys() else [False, True]

    def targets(self, edge: LinearEdge, urgent: bool) -> list[bool]:
        """Whether the state may be urgent after the edge, given whether it is before."""
        before = _tested(build.conjuncts(edge.guard))
        if urgent not in self._possible(before):
            return []
        assigned = {walk.assigned_variable(a.target).name for a in walk.assignments(edge.updates)}
        moved = [name for name in assigned if name in self._locations]
        if not moved:
            return [urgent]
        after = {name: value for name, value in before.items() if name not in assigned}
        for update in edge.updates:
            match update:
                case Assign(Ref(name), Lit(value)):
                    after[name] = value
        if not urgent and all(name in after for name in moved):
            return [self._surely(after)]
        return self._possible(after)


def suits_uppaal(model: Linear) -> bool:
    """Whether the model is untimed and scalar, starts in one state, and has no urgent edge."""
    variables = model.declarations.variables
    pointers = {v.name: v.values for v in variables if v.kind == "pointer"}
    edges = {origin.span for edge in model.edges for origin in edge.origins}
    for urgent in model.urgent:
        tested = _tested([urgent.expr])
        if urgent.span in edges or not tested or not tested.keys() <= pointers.keys():
            return False
    for values in pointers.values():
        if not values or len(values) > 1 or not isinstance(values[0], Lit):
            return False
    for variable in variables:
        if variable.kind == "input" or not isinstance(variable.type, BoolType | IntType | EnumType):
            return False
    for update in (update for edge in model.edges for update in written_updates(edge)):
        if not isinstance(update, Assign) or not isinstance(update.target, Ref):
            return False
    if model.conditions.initial or model.declarations.functions:
        return False
    return TIME not in walk.nodes((model.edges, model.conditions, variables))


def _tested(conjuncts: Sequence[Expr]) -> _Known:
    """What the conjuncts of the form `variable = literal` say."""
    known = {}
    for conjunct in conjuncts:
        match conjunct:
            case Compare("=", (Ref(name), Lit(value))):
                known[name] = value
    return known
