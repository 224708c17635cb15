"""How often the events that write some cells can happen in one run, at most.

Such a group is mostly one automaton. It is first searched alone, as if the cells that other events
write could change at any moment. If it then has no bound, the events that write those cells join
it, and so on. At each stage, a loop that needs none of the events outside is a loop of the whole.
"""

from __future__ import annotations

from collections.abc import Sequence

from cifc.compiler.analyze.controller.parts import (
    EndlessPart,
    Part,
    relations_of,
    touched,
    writers,
    written,
)
from cifc.compiler.analyze.controller.sums import Summand
from cifc.compiler.engines.bdd.relations import Relation
from cifc.compiler.engines.bdd.saturation import Saturation
from cifc.compiler.engines.bdd.variables import AND, Bdd, Cells, Variables


def estimates(
    variables: Variables, states: Bdd, whole: Part, groups: Sequence[Part]
) -> list[Summand] | EndlessPart:
    """For each group a bound, as a function of the state in which the run starts."""
    changing, found = written(relations_of(whole)), []
    pending = [(relations_of(group), group) for group in groups]
    while pending:
        supports = [touched(relations_of(context)) for _, context in pending]
        wider = []
        for number, near in variables.projections(states, supports, exactly=True):
            group, context = pending[number]
            relations = relations_of(context)
            outside = supports[number] & changing - written(relations)
            layers = _layers(near, group, relations, outside)
            if isinstance(layers, list):
                found.append(Summand(supports[number] - outside, layers))
                continue
            if outside:
                layers = _layers(near, group, relations, frozenset())
            if not isinstance(layers, list):
                return EndlessPart(context, layers)
            cells = supports[number] & changing
            while more := written(relations_of(context := writers(whole, cells))) - cells:
                cells |= more
            wider.append((group, context))
        pending = wider
    return found


def _layers(
    states: Bdd, group: Sequence[Relation], context: Sequence[Relation], loose: Cells
) -> list[Bdd] | Bdd:
    """Where a run of the context can have 1, 2, 3, ... steps of the group, if the `loose` cells can
    change at any moment. If there is no end to that, the states in which there is none.
    """
    variables = group[0].variables
    cube = variables.cube(loose)
    loosened = {
        r: Relation(
            variables, r.bdd.apply_exists(AND, states, cube), touched(context) - loose, r.writes
        )
        if loose & r.cells
        else r
        for r in context
    }
    counted = [loosened.pop(relation) for relation in group]
    search = Saturation(variables, loosened.values(), backward=True, confined=True)
    layers = [states := states.exists(cube)]
    while True:
        variables.check()
        sources = variables.any_of([relation.before(layers[-1]) & states for relation in counted])
        if not (layer := search.closure(sources, states)).satisfiable():
            return layers[1:]
        if layer == layers[-1]:
            return layer
        layers.append(layer)
