"""No value, derivative or initial location may depend on itself."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from cifc.ir import walk
from cifc.ir.composition import Automaton
from cifc.ir.diagnostics import CifError, Note, error
from cifc.ir.exprs import TRUE, At, Expr, Lit
from cifc.ir.model import Variable
from cifc.ir.source import Span


def _used(expr: Expr) -> list[str]:
    tests = [part for part in walk.subexpressions(expr) if type(part) is At]
    return walk.names_used(expr) + [f"{test.automaton}.{test.location}" for test in tests]


def find_cycles(variables: Sequence[Variable], automata: Sequence[Automaton]) -> Iterator[CifError]:
    uses: dict[str, list[str]] = {}
    spans: dict[str, Span] = {}

    def depends(name: str, span: Span, expr: Expr) -> None:
        if type(expr) is not Lit and (used := _used(expr)):
            uses.setdefault(name, []).extend(used)
            spans.setdefault(name, span)

    defined = {v.name: v.defined for v in variables}
    for variable in variables:
        for value in variable.values or ():
            depends(variable.name, variable.span, value)
        if variable.definition:
            depends(defined[variable.name], variable.span, variable.definition)
    for automaton in automata:
        for location in automaton.locations:
            for predicate in location.initial:
                if predicate.expr is not TRUE:
                    depends(f"{automaton.name}.{location.name}", location.span, predicate.expr)
            for equation in location.equations:
                name = defined.get(equation.variable, equation.variable)
                depends(name, equation.span, equation.value)
                depends(name, equation.span, At(automaton.name, location.name))
    for name, *others in walk.dependency_order(uses):
        if others or name in uses[name]:
            notes = [Note(spans[other], f"by way of '{other}'") for other in others[:10]]
            yield error("cycle", f"'{name}' is defined in terms of itself", spans[name], *notes)
