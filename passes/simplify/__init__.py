"""simplify: the same automaton, with the predicates that a person would write.

    initial (l = A => true) and (l = B => false)          disc L l = A;
    edge e when l = A and true do l := A            =>    edge e when l = A

It folds constants, flattens, drops duplicates and what is absorbed, and reasons about pointers and
ranges. A pointer for a single location goes, and so does an edge that can never be taken.

It keeps the frames, the order of evaluation and the synchronizing set. No expression grows or fails
where it did not, and a second run changes nothing. With `keeps_failures`, it leaves alone
what may fail. It grows with its input.
"""

from __future__ import annotations

from collections.abc import Mapping

from cifc.ir.exprs import FALSE, TRUE, Expr
from cifc.ir.linear import Linear
from cifc.ir.model import Conditions, Declarations, Invariant, Predicate, Variable
from cifc.ir.node import replace
from cifc.passes.common.options import Options
from cifc.passes.common.simplifier.edges import Simplifier
from cifc.passes.simplify.careful import CarefulSimplifier
from cifc.passes.simplify.initial import InitialValues


def simplify(model: Linear, options: Options) -> Linear:
    simplifier = (CarefulSimplifier if options.keeps_failures else Simplifier)(model.declarations)
    definitions = simplifier.analysis.redefine(simplifier.fully)
    values = InitialValues(model, simplifier)
    initial = values.absorb(model.conditions.initial)

    def predicates(some: tuple[Predicate, ...]) -> list[Predicate]:
        return [Predicate(simplifier.fully(p.expr), p.span) for p in some]

    invariants = [_invariant(invariant, simplifier) for invariant in model.conditions.invariants]
    marked = [p for p in predicates(model.conditions.marked) if p.expr != TRUE]
    conditions = Conditions(
        tuple(initial),
        tuple([invariant for invariant in invariants if _says_something(invariant)]),
        tuple([p for p in marked if p.expr == FALSE][:1] or marked),
        simplifier.keep(model.conditions.never),
    )
    return Linear(
        _declarations(model.declarations, values.fixed, definitions, simplifier),
        conditions,
        tuple([simpler for edge in model.edges if (simpler := simplifier.edge(edge))]),
        model.synchronizing,
        tuple([p for p in predicates(model.urgent) if p.expr != FALSE]),
        model.kind,
    )


def _invariant(invariant: Invariant, simplifier: Simplifier) -> Invariant:
    expr, annotations = simplifier.fully(invariant.expr), simplifier.keep(invariant.annotations)
    if expr is invariant.expr and annotations is invariant.annotations:
        return invariant
    return replace(invariant, expr=expr, annotations=annotations)


def _says_something(invariant: Invariant) -> bool:
    harmless = FALSE if invariant.effect == "disables" else TRUE
    return invariant.expr != harmless or bool(invariant.name or invariant.annotations)


def _declarations(
    source: Declarations,
    fixed: Mapping[str, Variable],
    definitions: Mapping[str, Expr],
    simplifier: Simplifier,
) -> Declarations:
    def simpler(variable: Variable) -> Variable:
        if variable.kind == "pointer":
            return variable
        values = variable.values and tuple(map(simplifier.fully, variable.values))
        definition = definitions.get(variable.defined)
        marks = simplifier.keep(variable.annotations)
        before = variable.values, variable.definition, variable.annotations
        if (values, definition, marks) == before:
            return variable
        return replace(variable, values=values, definition=definition, annotations=marks)

    gone = {value.type for value in simplifier.fixed.values()}
    variables = [
        simpler(fixed.get(v.name, v)) for v in source.variables if v.name not in simplifier.fixed
    ]
    rest = replace(source, variables=(), enums=tuple(e for e in source.enums if e.type not in gone))
    return replace(simplifier.keep(rest), variables=tuple(variables))
