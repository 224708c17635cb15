"""Solving the relations of a model, once for all the instances of a definition."""

from __future__ import annotations

from contextlib import suppress
from math import prod

from cifc.ir import build, walk
from cifc.ir.exprs import TRUE, Expr, Ref
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.model import Assign
from cifc.ir.source import Span
from cifc.ir.types import count_values
from cifc.passes.common.exclusions import Exclusions
from cifc.passes.common.simplifier.edges import Simplifier
from cifc.passes.common.solver.edge import Solution, Solver, Unsolved

_MOST_TRIED = 1024

_Relation = tuple[Expr, tuple[str, ...]]
"""A relation and its frame."""


class Relations:
    def __init__(self, model: Linear) -> None:
        self.types = {variable.name: variable.type for variable in model.declarations.variables}
        self._simplifier = Simplifier(model.declarations)
        self._exclusions = Exclusions(self._simplifier.analysis, model.conditions.invariants)
        self.doubtful: dict[Span, str] = {}
        self._solutions: dict[object, Solution | None] = {}
        self._patterns: dict[_Relation, Solution | None] = {}

    def solved(self, edge: LinearEdge) -> LinearEdge:
        """The edge without its relation. It raises `Unsolved`."""
        try:
            return self._as_written(edge)
        except Unsolved:  # `x^+ = 1 or false` is an equation too
            simpler = self._simplifier.edge(edge)
            if simpler is None or simpler.relation is edge.relation:
                raise
            return self._as_written(simpler)

    def _as_written(self, edge: LinearEdge) -> LinearEdge:
        solution = self._shared(edge)
        if solution:
            updates, choices = edge.updates, edge.choices
        else:
            solution = self._own(edge)
            updates, choices = solution.updates, solution.choices
        span = edge.span
        for name in solution.doubtful:
            self.doubtful.setdefault(span, name)
        assignments = [
            Assign(variable, value, solution.spans.get(variable.name, span))
            for variable, value in solution.values
        ]
        guard = self._exclusions.extend(edge.guard, edge.event, solution.conjuncts)
        return LinearEdge(
            edge.event, edge.origins, guard, (*assignments, *updates), choices, TRUE, (),
            edge.annotations,
        )  # fmt: skip

    def _own(self, edge: LinearEdge) -> Solution:
        """One that would be doubtful tries more values instead, if it can afford to."""
        solution = Solver(edge, self.types, self._simplifier).solve()
        if solution.doubtful:
            with suppress(Unsolved):
                other = Solver(edge, self.types, self._simplifier, _MOST_TRIED).solve()
                values = prod([count_values(choice.type) or 1 for choice in other.choices])
                if not other.doubtful and values <= _MOST_TRIED:
                    return other
        return solution

    def _shared(self, edge: LinearEdge) -> Solution | None:
        """The solution, if equations alone give it, whatever the rest of the edge is."""
        for assignment in walk.assignments(edge.updates):
            if walk.assigned_variable(assignment.target).name in edge.frame:
                return None
        key = (*map(id, build.conjuncts(edge.relation)), edge.frame)  # the model keeps them alive
        if key not in self._solutions:
            self._solutions[key] = self._by_pattern(edge)
        return self._solutions[key]

    def _by_pattern(self, edge: LinearEdge) -> Solution | None:
        """With numbers for the automata's own variables, instances have the same relation."""
        automata = {origin.automaton for origin in edge.origins}
        numbered: dict[str, Expr] = {}
        own: dict[str, Expr] = {}

        def number(leaf: Expr) -> Expr:
            if type(leaf) is not Ref or leaf.name.rpartition(".")[0] not in automata:
                return leaf
            if leaf.name in edge.frame or self._simplifier.analysis.may_fail(leaf):
                return leaf
            if leaf.name not in numbered:
                numbered[leaf.name] = Ref(f"#{len(own)}", leaf.type)
                own[f"#{len(own)}"] = leaf
            return numbered[leaf.name]

        pattern = walk.substitution(number)(edge.relation)
        if (pattern, edge.frame) not in self._patterns:
            self._patterns[pattern, edge.frame] = self._by_equations(pattern, edge)
        solution = self._patterns[pattern, edge.frame]
        if solution is None or not own:
            return solution
        named = walk.substitution(lambda e: own.get(e.name, e) if type(e) is Ref else e)
        return solution._replace(
            conjuncts=list(map(named, solution.conjuncts)),
            values=[(variable, named(value)) for variable, value in solution.values],
        )

    def _by_equations(self, relation: Expr, edge: LinearEdge) -> Solution | None:
        bare = LinearEdge(None, edge.origins, relation=relation, frame=edge.frame)
        try:
            solution = Solver(bare, self.types, self._simplifier).solve()
        except Unsolved:
            return None
        return None if solution.choices or solution.doubtful else solution
