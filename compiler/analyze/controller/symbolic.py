"""The runs of a controller's phases, on decision diagrams.

To decide a property for all states at once can take long, while a violation is mostly seen in the
runs from one suspect state. So in a large model a few such states are tried first.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial, reduce

from cifc.compiler.analyze.controller.bounds import BoundSearch
from cifc.compiler.analyze.controller.confluence import Confluence, without_steps
from cifc.compiler.analyze.controller.findings import Values
from cifc.compiler.analyze.controller.parts import Part, relations_of, touched
from cifc.compiler.analyze.controller.phases import Endless, Longest, Loop, Phase, Run, find_loop
from cifc.compiler.engines.bdd.gated import GatedSearch
from cifc.compiler.engines.bdd.relations import Relation
from cifc.compiler.engines.bdd.space import SymbolicSpace
from cifc.compiler.engines.bdd.step_set import StepSet
from cifc.compiler.engines.bdd.variables import Bdd

_MANY_EVENTS = 12
_MOST_SUSPECTS = 20


class SymbolicRuns:
    def __init__(self, space: SymbolicSpace) -> None:
        self._space, self._model, self._variables = space, space.model, space.model.variables
        self._numbers: dict[str, list[int]] = {}  # the steps that are ever taken, by their label
        model = space.model
        supports = [model.relation(number).cells for number in range(len(model.system.steps))]
        found = self._variables.projections(space.states, supports)
        for number in sorted(n for n, near in found if (model.enabled(n) & near).satisfiable()):
            self._numbers.setdefault(model.system.steps[number].label, []).append(number)

    def _relations(self, phase: Phase) -> Part:
        """Those of each event that ever happens, in the order of the phase."""
        events = [event for event in phase.events if event in self._numbers]
        return {event: list(map(self._model.relation, self._numbers[event])) for event in events}

    def _steps(self, phase: Phase) -> StepSet:
        return self._model.steps(n for event in phase.events for n in self._numbers.get(event, ()))

    def _ended(self, phase: Phase, states: Bdd) -> Bdd:
        return without_steps(states, relations_of(self._relations(phase)))

    def longest(self, phase: Phase) -> Longest | Endless[Bdd]:
        relations = self._relations(phase)
        found = BoundSearch(self._variables, self._space.states, relations, phase.cycle).longest()
        if isinstance(found, Longest):
            return found
        if phase.cycle:  # the other events are taken too, when it is their turn
            loop = partial(self._loop, phase, relations, self._variables.true)
        else:
            loop = partial(self._loop, phase, found.relations, found.states)
        return Endless(found.states, loop)

    def _loop(self, phase: Phase, relations: Part, within: Bdd, start: Values) -> Loop:
        model = self._model

        def each_of(states: Bdd) -> Iterator[Bdd]:
            while states.satisfiable():
                yield (state := model.only(model.pick(states)))
                states &= ~state

        def steps(state: Bdd) -> dict[str, Iterator[Bdd]]:
            found = {}
            for event, own in relations.items():
                if images := [r.after(state) for r in own if (r.enabled & state).satisfiable()]:
                    found[event] = each_of(self._variables.any_of(images) & within)
            return found

        return find_loop(
            phase, self._space.only(start), steps, lambda s: model.values(model.pick(s))
        )

    def _suspects(self, phase: Phase, sets: Sequence[Bdd]) -> Iterator[tuple[Bdd, int]]:
        """From some of the sets a state near the start, and the number of ends that its runs have.

        It comes with all states that differ from it only in cells that the phase does not touch.
        """
        relations = self._relations(phase)
        if len(relations) < _MANY_EVENTS:
            return
        model, steps, states = self._model, self._steps(phase), self._space.states
        cells = touched(relations_of(relations))
        start = model.pick(model.initial)
        for own in sets[:: len(sets) // _MOST_SUSPECTS + 1]:
            state = self._variables.pick(own & states, start)
            ends = self._ended(phase, steps.forward(model.only(state), states))
            yield self._variables.only(state, cells), model.count(ends)

    def ambiguous(self, phase: Phase, is_bounded: bool) -> Bdd | None:
        events = [reduce(Relation.union, own) for own in self._relations(phase).values()]
        confluence = Confluence(self._variables, self._space.states, events)
        disturbed = dict(confluence.disturbed())
        for suspect, ends in self._suspects(phase, list(disturbed.values())):
            if ends > 1:
                return suspect
        return confluence.ambiguous(disturbed, is_bounded)

    def two_runs(self, phase: Phase, start: Values) -> tuple[Run, Run]:
        model, steps, first = self._model, self._steps(phase), self._space.only(start)
        reached = steps.forward(first, self._space.states)
        ends = self._ended(phase, reached)
        one = model.pick(ends)
        other = self._variables.pick(ends & ~model.only(one), one)

        def run_to(end: Bdd) -> Run:
            path = steps.path(first, end, reached)
            assert path
            return [(event, changes) for event, changes in model.trace(path).steps]

        return run_to(model.only(one)), run_to(model.only(other))

    def blocking(self, phase: Phase, endless: Bdd | None) -> Bdd:
        for suspect, ends in self._suspects(phase, [] if endless is None else [endless]):
            if not ends:
                return suspect
        anyhow = self._space.states & ~self._space.reaching(self._model.marked())
        return anyhow if anyhow.satisfiable() else self._all_blocking(phase)

    def _all_blocking(self, phase: Phase) -> Bdd:
        states, own, others = self._space.states, list[Relation](), list[Relation]()
        for label, numbers in self._numbers.items():
            moving = [r for r in map(self._model.relation, numbers) if r.writes]
            (own if label in phase.rank else others).extend(moving)
        ended = self._ended(phase, states)
        search = GatedSearch(self._variables, own, others)
        return states & ~search.reaching(ended & self._model.marked(), states, ended)
