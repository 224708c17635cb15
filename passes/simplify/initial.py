"""Turning what the initial predicates fix into declared initial values."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from cifc.ir import walk
from cifc.ir.exprs import FALSE, TRUE, Compare, Expr, Implies, Lit, Not, Ref
from cifc.ir.linear import Linear
from cifc.ir.model import Predicate, Variable
from cifc.ir.node import replace
from cifc.ir.types import MAX_INT, EnumType, contains, count_values, literal_positions
from cifc.passes.common.domains import Domain, join, members, outside
from cifc.passes.common.facts import Test
from cifc.passes.common.initial import doubtful_values
from cifc.passes.common.simplifier.edges import Simplifier


class InitialValues:
    """`fixed` has the variables that get declared values."""

    def __init__(self, model: Linear, simplifier: Simplifier) -> None:
        declarations = model.declarations
        self.fixed: dict[str, Variable] = {}
        self._simplifier = simplifier
        self._variables = {variable.name: variable for variable in declarations.variables}
        free = [variable for variable in declarations.variables if variable.values is None]
        self._free = {v.name: v for v in free if v.kind in ("disc", "shared")}
        # Fixing a variable would hide that another's initial value fails for some other candidate.
        # One with too many values to try is fixed all the same, as the model has no other meaning.
        for doubtful in doubtful_values(model) if self._free else ():
            for name in doubtful.needs & self._free.keys():
                if 0 < (count_values(self._free[name].type) or 0) <= MAX_INT:
                    del self._free[name]
        self._free_pointers: dict[Hashable, Variable] = {
            v.name: v for v in free if v.kind == "pointer"
        }
        self._excluded: dict[Hashable, list[Domain]] = {}

    def absorb(self, predicates: Sequence[Predicate]) -> Sequence[Predicate]:
        """Simplify the predicates, and give those that the declared values do not say."""
        context = self._simplifier.context
        mark = context.mark()
        for variable in self._variables.values():
            if variable.kind == "pointer" and variable.values:
                self._assume_values(variable)
        while predicates:
            before = len(self.fixed)
            predicates = [
                Predicate(part, predicate.span)
                for predicate in predicates
                for part in self._conjuncts(predicate.expr)
                if not self._fixes_variable(part)
            ]
            predicates += self._fix_pointers()
            if len(self.fixed) == before:
                break
        context.forget(mark)
        return predicates

    def _conjuncts(self, expr: Expr) -> Sequence[Expr]:
        """Simplified, and without those that are only about a pointer."""
        reader = self._simplifier.reader
        # Most say only that a location is initial, or that it is not.
        initial = expr.args[1] if type(expr) is Implies else None
        if type(initial) is Lit and (initial.value or self._rules_out_location(expr.args[0])):
            return ()
        parts = self._simplifier.separate(self._simplifier.fully(expr))
        return [part for part in parts if not self._restricts_pointer(reader.test(part))]

    def _rules_out_location(self, test: Expr) -> bool:
        if type(test) is not Compare or test.op != "=":
            return False
        pointer, location = test.args
        if type(pointer) is not Ref or type(location) is not Lit:
            return False
        of = pointer.type
        is_free = pointer.name in self._free_pointers
        if not is_free or type(of) is not EnumType or len(of.literals) == 1:
            return False
        position = self._simplifier.reader.positions(of)[location.value]
        self._excluded.setdefault(pointer.name, []).append(((position, position),))
        return True

    def _restricts_pointer(self, test: Test | None) -> bool:
        if test is None or test.subject not in self._free_pointers:
            return False
        self._excluded.setdefault(test.subject, []).append(test.false)
        return True

    def _fix_pointers(self) -> list[Predicate]:
        """One that has no location left stays free, and gives the predicate `false`."""
        impossible = []
        for name, domains in self._excluded.items():
            pointer = self._free_pointers.pop(name)
            of = pointer.type
            assert isinstance(of, EnumType)
            if possible := outside(join(domains), ((0, len(of.literals) - 1),)):
                values = tuple([Lit(of.literals[position], of) for position in members(possible)])
                self.fixed[pointer.name] = replace(pointer, values=values)
                self._simplifier.context.restrict(name, possible)
            else:
                impossible.append(Predicate(FALSE, pointer.span))
        self._excluded.clear()
        return impossible

    def _assume_values(self, pointer: Variable) -> None:
        of, values = pointer.type, pointer.values or ()
        if isinstance(of, EnumType) and all(isinstance(value, Lit) for value in values):
            positions = [literal_positions(of)[str(v.value)] for v in values if isinstance(v, Lit)]
            self._simplifier.context.restrict(pointer.name, join(((i, i),) for i in positions))

    def _fixes_variable(self, expr: Expr) -> bool:
        """Whether `expr` says `x = e` for an `e` that reads no state. If so, that is declared."""
        sides: Sequence[tuple[Expr, Expr]] = [(expr, TRUE)]
        if isinstance(expr, Compare) and expr.op == "=":
            sides = expr.args, (expr.args[1], expr.args[0])
        elif isinstance(expr, Not):
            sides = [(expr.args[0], FALSE)]
        for variable, value in sides:
            if (
                isinstance(variable, Ref)
                and variable.name in self._free
                and contains(variable.type, value.type)
                and not self._simplifier.analysis.may_fail(value)
                and not any(name.rstrip("'") in self._variables for name in walk.names_used(value))
            ):
                self.fixed[variable.name] = replace(self._free.pop(variable.name), values=(value,))
                return True
        return False
