"""The runs of a controller's phases, on decision diagrams.

To decide a property for all states at once can take long, while a violation is mostly seen in the
runs from one suspect state. So in a large model a few such states are tried first.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial, reduce
from math import prod
from typing import NamedTuple

from cifc.compiler.analyze.controller.bounds import BoundSearch
from cifc.compiler.analyze.controller.confluence import Confluence, without_steps
from cifc.compiler.analyze.controller.findings import Values
from cifc.compiler.analyze.controller.parts import Part, independent, relations_of, touched
from cifc.compiler.analyze.controller.phases import Endless, Longest, Loop, Phase, Run, find_loop
from cifc.compiler.engines.bdd.gated import GatedSearch
from cifc.compiler.engines.bdd.relations import Relation
from cifc.compiler.engines.bdd.saturation import Saturation
from cifc.compiler.engines.bdd.space import SymbolicSpace
from cifc.compiler.engines.bdd.variables import Bdd, State

_MANY_EVENTS = 12
_MOST_SUSPECTS = 20


class _Outcome(NamedTuple):
    """Over the cells of the part: what its runs reach, and up to two states in which they end."""

    part: Part
    reached: Bdd
    ends: list[State]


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

    def _outcomes(self, parts: Sequence[Part], start: State) -> Iterator[_Outcome]:
        """For each independent part in which something can happen, where its runs lead."""
        variables = self._variables
        for part in parts:
            relations = relations_of(part)
            cells = touched(relations)
            first = variables.only(start, cells)
            if without_steps(first, relations) != first:
                search = Saturation(variables, [r for r in relations if r.writes])
                reached = search.closure(first, variables.domain(cells))
                left, ends = without_steps(reached, relations), list[State]()
                while left.satisfiable() and len(ends) < 2:
                    ends.append(
                        variables.pick(left, ends[0] if ends else {c: start[c] for c in cells})
                    )
                    left &= ~variables.only(ends[-1])
                yield _Outcome(part, reached, ends)

    def _suspects(self, phase: Phase, sets: Sequence[Bdd]) -> Iterator[tuple[Bdd, int]]:
        """From some of the sets a state near the start, and whether it has 0, 1 or more ends.

        It comes with all states that differ from it only in cells that the phase does not touch.
        """
        whole = self._relations(phase)
        if len(whole) < _MANY_EVENTS:
            return
        parts, start = independent(whole), self._model.pick(self._model.initial)
        for own in sets[:: len(sets) // _MOST_SUSPECTS + 1]:
            state = self._variables.pick(own & self._space.states, start)
            ends = prod(len(outcome.ends) for outcome in self._outcomes(parts, state))
            yield self._variables.only(state, touched(relations_of(whole))), ends

    def ambiguous(self, phase: Phase, is_bounded: bool) -> Bdd | None:
        events = [reduce(Relation.union, own) for own in self._relations(phase).values()]
        confluence = Confluence(self._variables, self._space.states, events)
        disturbed = dict(confluence.disturbed())
        for suspect, ends in self._suspects(phase, list(disturbed.values())):
            if ends > 1:
                return suspect
        return confluence.ambiguous(disturbed, is_bounded)

    def two_runs(self, phase: Phase, start: Values) -> tuple[Run, Run]:
        """They share the runs of all parts but the last, which is one with two ends."""
        state, shared = self._model.system.state(start), Run()
        assert state is not None
        outcomes = self._outcomes(independent(self._relations(phase)), state)
        *others, last = sorted(outcomes, key=lambda outcome: len(outcome.ends))
        for outcome in others:
            shared += self._run(outcome, state, outcome.ends[0])
            state = {**state, **outcome.ends[0]}
        one, other = (shared + self._run(last, state, end) for end in last.ends)
        return one, other

    def _run(self, outcome: _Outcome, start: State, end: State) -> Run:
        model, own = self._model, set(relations_of(outcome.part))
        numbers = [
            n for event in outcome.part for n in self._numbers[event] if model.relation(n) in own
        ]
        within = outcome.reached & self._variables.only(start, start.keys() - end.keys())
        path = model.steps(numbers).path(model.only(start), model.only({**start, **end}), within)
        assert path
        return list(model.trace(path).steps)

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
        ended = without_steps(states, relations_of(self._relations(phase)))
        search = GatedSearch(self._variables, own, others)
        return states & ~search.reaching(ended & self._model.marked(), states, ended)
