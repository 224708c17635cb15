"""The guards, state invariants and urgency of a model, as groups for the calendar."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial, reduce
from itertools import groupby
from operator import or_
from typing import NamedTuple

from cifc.compiler.engines.explicit.dispatch import WORTH_A_TABLE
from cifc.compiler.engines.explicit.expressions import Constraint, Translator
from cifc.compiler.engines.explicit.program import Generated, Site
from cifc.compiler.engines.explicit.steps import PARAMETERS, constraint
from cifc.compiler.engines.timed.event_calendar import EventCalendar, Group, Readers, members
from cifc.compiler.engines.timed.translation import TimedSteps, TimedTranslator
from cifc.ir import walk
from cifc.ir.exprs import Expr
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.values import Failure, Value

_MANY_VARIABLES = 32


class EdgeBlock(NamedTuple):
    """Edges of one event that follow each other in the model and are in the same group."""

    event: str
    edges: list[LinearEdge]


class Conditions:
    """Answers questions about the state that the `calendar` has last visited.

    `edges` has the edges of each event, in the order in which events are to be listed. The
    `held` events are never listed, so their edges are in no group. `translator`
    writes the code, `reads` gives the set of the variables of an expression, and `readers` inverts
    such sets.

    An outcome of the calendar says that an edge of one of the `blocks` is allowed, and then it has
    that block's number. Or it says that an invariant of a group is broken, or an urgent guard
    holds.
    """

    def __init__(
        self,
        model: Linear,
        edges: Mapping[str, Sequence[LinearEdge]],
        held: frozenset[str],
        translator: TimedTranslator,
        reads: Callable[[Expr], int],
        readers: Callable[[Sequence[int]], Readers],
    ) -> None:
        self._translator, self._reads = translator, reads
        self._groups: list[Group] = []
        self.blocks: list[EdgeBlock] = []
        self._blocks_of: dict[str, int] = {}
        self._guards = self._add_guards(model, {e: edges[e] for e in edges if e not in held})
        self._grouped_blocks = (1 << len(self.blocks)) - 1
        for event in sorted(held & edges.keys()):
            self._add_block(event, list(edges[event]))
        invariants = [constraint(i) for i in model.conditions.invariants if i.effect == "state"]
        self._invariants = self._add_requirements(invariants)
        site = partial(Site, "the guard of an urgent edge")
        calm = [Constraint(guard.expr, site(guard.span), False) for guard in model.urgent]
        self._urgent = self._add_requirements(calm)
        self._readers = readers([group.reads for group in self._groups])
        self.calendar = EventCalendar(self._groups, self._readers)
        self.has_invariants = bool(invariants)

    def allowed(self, state: int) -> Iterator[str]:
        """The events that their guards and exclusions allow."""
        left = self.calendar.holding(self._guards, state) & self._grouped_blocks
        while left:
            event = self.blocks[next(members(left))].event
            left &= ~self._blocks_of[event]
            yield event

    def possible_blocks(self, event: str) -> Iterator[int]:
        """The numbers of the event's blocks, without those whose edges are known to be disabled."""
        return members(self.calendar.possible(self._blocks_of.get(event, 0)))

    def is_valid(self, state: int) -> bool:
        return self._all_met(self._invariants, state)

    def is_urgent(self, state: int) -> bool:
        return not self._all_met(self._urgent, state)

    def invariants_after(self, edges: Sequence[LinearEdge]) -> Callable[[int], bool]:
        """A test of the targets of these edges. It skips the invariants that they cannot break."""
        updates = [update for edge in edges for update in edge.updates]
        names = [walk.assigned_variable(each.target).name for each in walk.assignments(updates)]
        affected = reduce(or_, [self._readers.of_name[name] for name in names], 0)
        return partial(self._all_met_afresh, affected & self._invariants)

    def _all_met(self, groups: int, state: int) -> bool:
        if not groups:
            return True
        try:
            return not (self.calendar.holding(groups, state) >> len(self.blocks)) & groups
        except Failure:
            return self._all_met_afresh(groups, state)

    def _all_met_afresh(self, groups: int, state: int) -> bool:
        """Separate predicates have no order: one that is not met decides, even if another fails."""
        failures = []
        for number in members(groups):
            try:
                if self._groups[number].evaluate(state):
                    return False
            except Failure as failure:
                failures.append(failure)
        if failures:
            raise failures[0]
        return True

    def _add_guards(self, model: Linear, edges: Mapping[str, Sequence[LinearEdge]]) -> int:
        """Make the blocks and their groups, and give the set of those groups."""
        invariants = model.conditions.invariants
        excluding: dict[str | None, int] = {}
        for each in invariants:
            if each.effect != "state":
                excluding[each.event] = excluding.get(each.event, 0) | self._reads(each.expr)
        listed = [(event, edge) for event, own in edges.items() for edge in own]
        reads = [self._reads(edge.guard) | excluding.get(edge.event, 0) for _, edge in listed]
        keys = _keys(self._translator, [(edge.guard, True) for _, edge in listed], reads)
        blocks: dict[object, list[int]] = {}
        variables: dict[object, int] = {}
        for (event, key), row in groupby(range(len(listed)), lambda n: (listed[n][0], keys[n])):
            numbers = list(row)
            blocks.setdefault(key, []).append(len(self.blocks))
            variables[key] = reduce(or_, [reads[n] for n in numbers], variables.get(key, 0))
            self._add_block(event, [listed[n][1] for n in numbers])
        steps = TimedSteps(self._translator, invariants, None)
        for key, numbers in blocks.items():
            evaluate = partial(_allowed_blocks, cache(partial(self._guard_code, steps, numbers)))
            outcomes = sum([1 << number for number in numbers])
            self._groups.append(Group(evaluate, outcomes, variables[key]))
        return (1 << len(self._groups)) - 1

    def _add_block(self, event: str, edges: list[LinearEdge]) -> None:
        self._blocks_of[event] = self._blocks_of.get(event, 0) | 1 << len(self.blocks)
        self.blocks.append(EdgeBlock(event, edges))

    def _guard_code(self, steps: TimedSteps, blocks: list[int]) -> Generated:
        cases = [
            steps.edge(edge, number) for number in blocks for edge in self.blocks[number].edges
        ]
        lines = self._translator.dispatcher.lines(cases, PARAMETERS, in_order=False)
        program = self._translator.program
        return program[program.define(PARAMETERS, lines)]

    def _add_requirements(self, requirements: list[Constraint]) -> int:
        """Make groups whose one outcome says that a requirement is not met, and give their set."""
        reads = [self._reads(each.expr) for each in requirements]
        keys = _keys(self._translator, [(r.expr, not r.outcome) for r in requirements], reads)
        rows: dict[object, list[int]] = {}
        for number, key in enumerate(keys):
            rows.setdefault(key, []).append(number)
        first = len(self._groups)
        for row in rows.values():
            name = self._translator.all_met([requirements[number] for number in row])
            outcome = 1 << (len(self.blocks) + len(self._groups))
            evaluate = partial(self._unless_met, name, outcome)
            self._groups.append(Group(evaluate, outcome, reduce(or_, [reads[n] for n in row])))
        return (1 << len(self._groups)) - (1 << first)

    def _unless_met(self, function: str, outcome: int, state: int) -> int:
        return 0 if self._translator.program[function](state) else outcome


def _allowed_blocks(code: Callable[[], Generated], state: int) -> int:
    allowed: dict[int, None] = {}
    code()(state, allowed, -1)
    return sum([1 << number for number in allowed])


def _keys(
    translator: Translator, conditions: list[tuple[Expr, bool]], reads: list[int]
) -> list[object]:
    """For each expression and the outcome of it that matters, a key that names its group.

    Conditions that test one variable for many values, such as the edges of a large automaton, go
    together, since the dispatcher picks among them by a table. So do all that read many variables,
    since they tend to share their parts. The others are grouped by the variables that they read.
    """
    tests = [translator.dispatcher.tests(*condition) for condition in conditions]
    tested: dict[Expr, set[Value]] = {}
    for each in tests:
        for variable, values in each.items():
            tested.setdefault(variable, set()).update(values)
    keys: list[object] = []
    for each, variables in zip(tests, reads, strict=True):
        best = max(each, key=lambda variable: len(tested[variable]), default=None)
        if best is not None and len(tested[best]) >= WORTH_A_TABLE:
            keys.append(best)
        else:
            keys.append(variables if variables.bit_count() <= _MANY_VARIABLES else None)
    return keys
