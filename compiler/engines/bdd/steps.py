"""A relation for each step of the machine.

A step with a costly operation, such as a product of wide integers, is known only in some states.
It has no transitions in the others, and learns those as the search gets there.
"""

from __future__ import annotations

from functools import cache, partial

from cifc.compiler.engines.bdd.encoding import Encoding
from cifc.compiler.engines.bdd.relations import Relation, joined
from cifc.compiler.engines.bdd.system import System
from cifc.compiler.engines.bdd.variables import NARROW, Bdd, Cells, Variables, width

_GROWTH = 4


class StepRelations:
    """`each` has the relation of every step, by the step's number.

    `moving` is for searches. It leaves out the steps that change nothing, and has one relation for
    all steps that read and write the same cells.
    """

    def __init__(
        self, system: System, variables: Variables, encoding: Encoding, initial: Bdd
    ) -> None:
        self._system, self._variables = system, variables
        self._known = dict.fromkeys(system.costly, variables.false)
        self.each: list[Relation] = []
        for number, step in enumerate(system.steps):
            bdd = variables.false if number in self._known else encoding.relation(step)
            variables.tick()
            cells = system.cells_of(step)
            self.each.append(Relation(variables, bdd, cells, frozenset(step.updates)))
        if not self.extend_to(initial):
            self._join()

    def _join(self) -> None:
        self.moving = joined(step for step in self.each if step.writes and step.bdd.satisfiable())

    def known_among(self, states: Bdd) -> Bdd:
        """Those of the states in which every step has been worked out."""
        return self._variables.all_of([states, *self._known.values()])

    def extend_to(self, states: Bdd) -> bool:
        """Learn the steps of these states, and say whether any were not known."""
        variables = self._variables
        new = states & ~self.known_among(states)
        if not new.satisfiable():
            return False
        care = cache(partial(self._around, new, states))
        encoding = Encoding(variables, care)
        for number, known in self._known.items():
            here, old = variables.all_of(map(care, self._system.costly[number])), self.each[number]
            if not here.imp(known).valid():
                bdd = old.bdd | encoding.relation(self._system.steps[number]) & here
                self.each[number] = Relation(variables, bdd, old.cells, old.writes)
                self._known[number] |= here
        self._join()
        return True

    def _around(self, new: Bdd, states: Bdd, cells: Cells) -> Bdd:
        """The values in the new states, and those that differ from them only in the lowest bits.

        They may be a few times as many as all values so far, so that a counter needs few rounds.
        """
        variables = self._variables
        values = variables.projected(new, cells)
        wide = [variables.bits(cell) for cell in variables.ordered(cells) if width(cell) > NARROW]
        most = _GROWTH * variables.count(variables.projected(states, cells))
        for position in range(max(map(len, wide), default=0)):
            for bits in wide:
                wider = values.exists(variables.all_of(bits[position : position + 1]))
                if variables.count(wider) > most:
                    return values
                values = wider
        return values
