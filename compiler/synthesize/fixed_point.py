"""The bad states, and the states that the controlled system reaches.

This is the fixed point of Ramadge and Wonham (1987), on variables as in Ouedraogo and others
(2011). Each round takes out some states that are bad by themselves, and all from which steps that
cannot be prevented lead to those. That may leave other states without a way to a goal.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import cycle
from typing import NamedTuple

from cifc.compiler.engines.bdd.confined import Confined
from cifc.compiler.engines.bdd.model import SymbolicModel
from cifc.compiler.engines.bdd.step_set import StepSet
from cifc.compiler.engines.bdd.variables import OLD, Bdd, Cells
from cifc.compiler.synthesize.formulas.choice import separated
from cifc.compiler.synthesize.problem import Goal, Problem

Progress = Callable[[str], None]


class Round(NamedTuple):
    """Steps that cannot be prevented lead from each state of `bad` to one of the `causes`.

    Those cannot reach the `goal`, or if that is None, they have one of the problem's faults.
    """

    goal: Goal | None
    causes: Bdd
    bad: Bdd


class FixedPoint:
    """`possible` are the states that are reached under the requirements alone, and `good` are
    those among them that are not bad. `steps` are the controlled system's, within `good`.

    The search stops as soon as no `initial` state is left, and `good` is then too large.
    """

    def __init__(self, problem: Problem, model: SymbolicModel, progress: Progress) -> None:
        self.problem, self.model = problem, model
        progress("finding the reachable states")
        self.possible = self.good = model.reachable()
        self.rounds: list[Round] = []
        self._guards: dict[int, Bdd] = {}
        self._confined: Confined | None = None
        self._pinned: Cells = frozenset()
        self._branching = [own for own in self.controllable.values() if self._may_branch(own)]
        self._remove(None, self._faulty())
        self._guard_branches()
        settled = 0
        for goal in cycle(problem.goals):
            if settled == len(problem.goals) or not self.initial.satisfiable():
                break
            progress(f"removing bad states, round {len(self.rounds) + 1}")
            is_settled = not self._remove(goal, self._blocking(goal))
            settled = settled + 1 if is_settled else 0
            if not is_settled:
                self._guard_branches()

    @cached_property
    def controllable(self) -> dict[str, list[int]]:
        """The steps of each controllable event that has any."""
        system = self.model.system
        return {
            event: numbers
            for event, numbers in system.by_event.items()
            if event and system.actions[numbers[0]].kind == "controllable"
        }

    @cached_property
    def unpreventable(self) -> StepSet:
        return self.model.steps(self.model.system.numbers("uncontrollable", "input"))

    @cached_property
    def steps(self) -> StepSet:
        return self.model.steps(guards=self._guards)

    @property
    def restricts(self) -> bool:
        """Whether the controlled system has fewer steps than the requirements alone allow."""
        return bool(self.rounds or self._guards)

    @property
    def initial(self) -> Bdd:
        return self.model.initial & self.good

    @cached_property
    def dropped(self) -> Bdd:
        """The initial states of the plant that are bad."""
        return self.model.encoding.relation(self.problem.plant.start, OLD) & ~self.initial

    @cached_property
    def states(self) -> Bdd:
        """Those that the controlled system reaches."""
        return self._search().forward(self.initial, self.good) if self.restricts else self.possible

    def unsafe(self, numbers: Sequence[int]) -> Bdd:
        """Where one of these controllable steps may fail, or break a required state invariant."""
        terms = [self.problem.unsafe[n] for n in numbers if n in self.problem.unsafe]
        return self.model.variables.any_of(map(self.model.condition, terms))

    def _search(self) -> StepSet | Confined:
        """A search within `good`. It leaves out the free cells that make no state bad."""
        model, reduction = self.model, self.model.reachability.reduction
        if self._guards or not (reduction and reduction.groups):
            return self.steps
        self._confined = self._confined or Confined(model.variables, reduction)
        reduction = self._confined.reduction
        bad = self.possible & ~self.good
        if (reduction.in_core(bad) & self.good).satisfiable():
            cells = sorted(model.system.cells, key=reduction.free.__contains__, reverse=True)
            self._pinned |= frozenset(separated(model.variables, bad, self.good, cells)[2])
            reduction = model.reachability.reduced_without(self._pinned)
            self._confined = Confined(model.variables, reduction)
        return self._confined

    def _faulty(self) -> Bdd:
        model, faults = self.model, self.problem.faults
        parts = model.variables.projections(self.possible, [fault.reads for fault in faults])
        each = [model.condition(faults[number]) & states for number, states in parts]
        return model.variables.any_of(each) & self.possible

    def _blocking(self, goal: Goal) -> Bdd:
        targets = self.model.condition(goal.targets)
        if self.restricts:
            reaching = self._search().backward(targets, self.good)
        else:
            reaching = self.model.reachability.reaching(targets)
        return self.good & self.model.condition(goal.sources) & ~reaching

    def _remove(self, goal: Goal | None, causes: Bdd) -> bool:
        if not causes.satisfiable():
            return False
        bad = self.unpreventable.backward(causes, self.good)
        self.rounds.append(Round(goal, causes, bad))
        self.good &= ~bad
        return True

    def _may_branch(self, numbers: Sequence[int]) -> bool:
        """Whether an event with these steps may have two outcomes in one state."""
        model = self.model
        if any(model.system.steps[number].parts for number in numbers):
            return True
        earlier = model.variables.false
        for number in numbers if len(numbers) > 1 else ():
            tried = model.enabled(number) | self.unsafe([number])
            if (earlier & tried).satisfiable():
                return True
            earlier |= tried
        return False

    def _guard_branches(self) -> None:
        """A supervisor forbids an event, and so with one bad outcome it loses the good ones too.

        An event with one outcome needs no guard here, since every search stays within `good`.
        """
        model, variables = self.model, self.model.variables
        bad = self.possible & ~self.good
        for numbers in self._branching:
            relations = [model.relation(number) for number in numbers]
            forbidden = variables.any_of(
                [self.unsafe(numbers), *(r.before(bad) for r in relations)]
            )
            here = forbidden & self.good
            if any((r.after(here) & self.good).satisfiable() for r in relations):
                self._guards |= dict.fromkeys(numbers, ~forbidden)
                vars(self).pop("steps", None)
