"""Which edges of the source are taken.

In the product form a linear edge takes all of its origins. A merged or factored one takes only
some, so there each source edge gets an update that leaves a mark:

    edge e when x = 0 goto B;      =>      edge e when x = 0 do a#edge := 1 goto B;

The engines read the marks off each step, and keep these variables out of the states.
"""

from __future__ import annotations

from cifc.compiler.analyze.results import DeadEdge
from cifc.compiler.engines.space import Seen
from cifc.ir import build
from cifc.ir.composition import Edge
from cifc.ir.exprs import Ref
from cifc.ir.lits import Lits, Move, Stay, Step, Together, leaves
from cifc.ir.model import Assign, Variable
from cifc.ir.node import replace
from cifc.ir.sync import Synchronized
from cifc.ir.types import int_range
from cifc.passes.common.names import label_of


def _source_edge(automaton: str, edge: Edge) -> DeadEdge:
    return DeadEdge(automaton, label_of(edge.event), edge.span)


def _is_product(step: Step) -> bool:
    if isinstance(step, Together):
        return all(map(_is_product, step.steps))
    return isinstance(step, Move | Stay)


class Marks:
    def __init__(self) -> None:
        self._numbers: dict[str, dict[DeadEdge, int]] = {}
        self._variables: dict[str, Variable] = {}

    @property
    def names(self) -> set[str]:
        """The variables that `added_to` has declared."""
        return {variable.name for variable in self._variables.values()}

    def added_to(self, model: Lits) -> Lits:
        folded = [t.step for t in model.transitions if not _is_product(t.step)]
        if not folded:
            return model
        for move in (leaf for step in folded for leaf in leaves(step) if isinstance(leaf, Move)):
            own = self._numbers.setdefault(move.automaton, {})
            own.setdefault(_source_edge(move.automaton, move.edge), len(own) + 1)
        for automaton, own in self._numbers.items():
            name, of, span = f"{automaton}#edge", int_range(0, len(own)), next(iter(own)).span
            self._variables[automaton] = Variable(name, "shared", of, span, (build.integer(0),))
        variables = *model.declarations.variables, *self._variables.values()
        return replace(
            model,
            declarations=replace(model.declarations, variables=variables),
            transitions=tuple(replace(t, step=self._marked(t.step)) for t in model.transitions),
        )

    def _marked(self, step: Step) -> Step:
        if not isinstance(step, Move | Stay):
            return replace(step, steps=tuple(map(self._marked, step.steps)))
        if isinstance(step, Stay) or not (number := self._number(step.automaton, step.edge)):
            return step
        variable = self._variables[step.automaton]
        mark = Assign(Ref(variable.name, variable.type), build.integer(number), variable.span)
        return replace(step, edge=replace(step.edge, updates=(*step.edge.updates, mark)))

    def _number(self, automaton: str, edge: Edge) -> int | None:
        return self._numbers.get(automaton, {}).get(_source_edge(automaton, edge))

    def dead(self, source: Synchronized, seen: Seen) -> tuple[DeadEdge, ...]:
        taken = {DeadEdge(o.automaton, label, o.span) for label, o in seen.origins if o.source}
        for automaton, own in self._numbers.items():
            taken.difference_update(own)  # of these edges, only the marks tell
            taken |= {e for e in own if (self._variables[automaton].name, own[e]) in seen.marks}
        edges = dict.fromkeys(_source_edge(a.name, e) for a in source.automata for e in a.edges)
        return tuple([edge for edge in edges if edge not in taken])
