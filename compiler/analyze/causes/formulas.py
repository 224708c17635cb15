"""Conditions of the source as formulas: `and` and `or` over small tests of the linear automaton.

    not (door.open or stop)     =>     not door = open and not button = pushed

Algebraic booleans are replaced by their definitions. A test that the state does not decide, such as
one that reads a chosen value, becomes true. So a formula is true wherever its condition can be, and
formulas that contradict each other prove that their conditions do.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cache

from cifc.ir import build, walk
from cifc.ir.composition import Edge
from cifc.ir.evaluate import Evaluator
from cifc.ir.exprs import (
    FALSE,
    TRUE,
    And,
    Apply,
    At,
    Derivative,
    Expr,
    Implies,
    Lit,
    Local,
    New,
    Not,
    Or,
    Received,
    Ref,
)
from cifc.ir.linear import Linear
from cifc.ir.model import IfUpdate, Update
from cifc.ir.types import count_values
from cifc.ir.values import Failure, all_values

Formula = Expr
Effect = Mapping[str, Expr | None]
"""From a variable or automaton to its value after an edge, or to None if that is not known."""

_MOST_CASES = 100

_Values = tuple[tuple[str, Expr | None], ...]


def all_of(parts: Iterable[Formula]) -> Formula:
    each = dict.fromkeys(own for part in parts for own in build.conjuncts(part))
    return FALSE if FALSE in each else build.all_of(each)


def any_of(parts: Iterable[Formula]) -> Formula:
    each = dict.fromkeys(own for part in parts for own in build.disjuncts(part))
    return TRUE if TRUE in each else build.any_of(each)


class Formulas:
    def __init__(self, linear: Linear) -> None:
        declarations = linear.declarations
        variables = declarations.variables
        self._evaluator = Evaluator(declarations)
        self._types = {v.name: v.type for v in variables if v.kind != "alg"}
        self._definitions = {v.name: v.definition for v in variables if v.kind == "alg"}
        self._declared = {v.name for v in variables} | {c.name for c in declarations.constants}
        self._declared |= {function.name for function in declarations.functions}
        self._with_pointers = walk.substitution(self._with_pointer)
        self._formula = cache(self._normalized)
        self._after = cache(self._substituted)
        self.reads = cache(self._reads)

    def of(self, condition: Expr, wanted: bool = True) -> Formula:
        """The formula that says that a condition of the source has the `wanted` value."""
        return self._formula(self._with_pointers(condition), wanted)

    def effect(self, automaton: str, edge: Edge) -> Effect:
        values = self._assigned(edge.updates) | dict.fromkeys(edge.frame)
        if edge.target != edge.source and automaton in self._types:
            values[automaton] = Lit(edge.target, self._types[automaton])
        return values

    def after(self, formula: Formula, effect: Effect) -> Formula:
        """The formula of the states in which the effect would make this one true."""
        reads = self.reads(formula)
        return self._after(formula, tuple([pair for pair in effect.items() if pair[0] in reads]))

    def is_contradictory(self, formula: Formula) -> bool:
        """Whether it is false in every state, reachable or not. If that is hard to tell, False."""
        pending, seen = [formula], {formula, FALSE}
        while pending:
            part = pending.pop()
            if part == FALSE:
                continue
            if not (names := self.reads(part)) or len(seen) > _MOST_CASES:
                return False
            of = self._types[name := min(names)]
            if not 0 < (count_values(of) or 0) <= _MOST_CASES:
                return False
            for value in all_values(of):
                if (case := self.after(part, {name: build.constant(value, of)})) not in seen:
                    seen.add(case)
                    pending.append(case)
        return True

    def _substituted(self, formula: Formula, values: _Values) -> Formula:
        effect = dict(values)

        @cache
        def new_value(leaf: Expr) -> Expr:
            if not isinstance(leaf, Ref) or self.reads(leaf).isdisjoint(effect):
                return leaf
            if definition := self._definitions.get(leaf.name):
                return rewrite(definition)
            return effect[leaf.name] or New(leaf.name, leaf.type)

        rewrite = walk.substitution(new_value)
        return self._formula(rewrite(formula), True)

    def _assigned(self, updates: Sequence[Update]) -> dict[str, Expr | None]:
        """A value is known if the whole variable is assigned, outside any `if`."""
        values: dict[str, Expr | None] = {}
        for update in updates:
            for assignment in walk.assignments([update]):
                is_known = isinstance(assignment.target, Ref) and not isinstance(update, IfUpdate)
                name = walk.assigned_variable(assignment.target).name
                values[name] = self._with_pointers(assignment.value) if is_known else None
        return values

    def _with_pointer(self, leaf: Expr) -> Expr:
        if not isinstance(leaf, At):
            return leaf
        if (of := self._types.get(leaf.automaton)) is None:
            return TRUE  # The automaton has just this location, and so it has no pointer.
        return build.compare("=", Ref(leaf.automaton, of), Lit(leaf.location, of))

    def _normalized(self, expr: Expr, wanted: bool) -> Formula:
        if isinstance(expr, Not):
            return self._formula(expr.args[0], not wanted)
        if isinstance(expr, Implies):
            return self._formula(Or((Not(expr.args[:1]), expr.args[1])), wanted)
        if isinstance(expr, And | Or):
            parts = [self._formula(arg, wanted) for arg in expr.args]
            return all_of(parts) if isinstance(expr, And) == wanted else any_of(parts)
        if isinstance(expr, Ref) and (definition := self._definitions.get(expr.name)):
            return self._formula(definition, wanted)
        if not all(map(self._is_in_the_state, walk.subexpressions(expr))):
            return TRUE
        if self.reads(expr):
            return expr if wanted else Not((expr,))
        try:
            return build.boolean(self._evaluator.value(expr, {}) == wanted)
        except Failure:
            return TRUE

    def _is_in_the_state(self, expr: Expr) -> bool:
        if isinstance(expr, Ref):
            return expr.name in self._declared
        if isinstance(expr, Apply):
            return expr.op not in ("time", "sample")
        return not isinstance(expr, Local | New | Received | Derivative)

    def _reads(self, expr: Expr) -> frozenset[str]:
        """The variables and pointers that it reads, also by way of algebraic variables."""
        if not isinstance(expr, Ref):
            return frozenset[str]().union(*[self.reads(arg) for arg in expr.args])
        if definition := self._definitions.get(expr.name):
            return self.reads(definition)
        return frozenset([expr.name] if expr.name in self._types else ())
