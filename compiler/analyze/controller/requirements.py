"""Where a requirement forbids a step that the plant allows and that no controller can prevent.

The model that is searched has lost who forbade a step. So its plant is compiled beside it, with
just the events that a requirement may restrict. Most models have none, and then nothing is done.

The plant also allows an event whose guards hold and whose update fails. A requirement that forbids
it there hides that run-time error from the search.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from cifc.compiler.driver.plant import Plant, Requirement, plant_of, requirements_of
from cifc.compiler.pipeline import run_tool_pass
from cifc.ir.composition import Composition, Location
from cifc.ir.diagnostics import Diagnostic, Note, warning
from cifc.ir.model import Invariant, Predicate
from cifc.ir.node import replace
from cifc.ir.source import Span
from cifc.ir.values import Failure
from cifc.passes.common.names import label_of

if TYPE_CHECKING:
    from cifc.compiler.analyze.explicit import ExplicitSpace
    from cifc.compiler.engines.bdd.space import SymbolicSpace
    from cifc.compiler.engines.bdd.system import System
    from cifc.compiler.engines.bdd.variables import Bdd
    from cifc.compiler.engines.explicit.machine import CompiledModel, State


class Prohibition(NamedTuple):
    """A requirement, by its number, that forbids the steps with this label."""

    requirement: int
    label: str


class Requirements:
    """What is required of a model, as far as it may forbid one of `events` or a change of an input.

    The constructor raises a `CifError` if a required automaton cannot be told apart from the plant.
    """

    def __init__(self, model: Composition, events: Collection[str | None]) -> None:
        self._declarations = model.declarations
        self._plant: Plant | None = None
        # The requirements by their numbers: on the event with a label, or under None, on states.
        self._about: dict[str | None, dict[int, Requirement]] = {}
        separated = run_tool_pass("separate-requirements", _only(model, events), _ignore)
        invariants = [each.invariant for each in requirements_of(separated)]
        if all(invariant.effect != "state" for invariant in invariants):
            events = {each.event for each in invariants}.intersection(events)
            if not events:
                return
        plant = plant_of(_only(separated, events), _ignore)
        edges = tuple(edge for edge in plant.linear.edges if edge.event in events)
        self._plant = plant._replace(linear=replace(plant.linear, edges=edges))
        for number, each in enumerate(plant.requirements):
            if (event := each.invariant.event) is None or event in events:
                self._about.setdefault(event and label_of(event), {})[number] = each

    def add_to(self, system: System) -> None:
        """Give the symbolic engine a predicate for each prohibition that there may be."""
        if not self._plant:
            return
        from cifc.compiler.engines.bdd.flattening import Condition, SymbolicFlattening
        from cifc.ir.machine import terms

        # A `System` would tighten the ranges of the cells to what just these events can reach.
        plant = SymbolicFlattening(self._plant.linear)
        broken = {
            number: terms.negation(terms.any_of(plant.condition(Predicate(holds, invariant.span))))
            for own in self._about.values()
            for number, (invariant, holds) in own.items()
        }
        readers: dict[terms.Term, list[int]] = {}
        for number in self._about.get(None, ()):
            for cell in broken[number].reads:
                readers.setdefault(cell, []).append(number)
        found: dict[Prohibition, list[terms.Term]] = {}
        for step in plant.machine().steps:
            tests = {number: broken[number] for number in self._about.get(step.label, ())}
            update_fails = step.checks[-1].fails if step.checks else terms.FALSE
            for number, test in tests.items():
                own = found.setdefault(Prohibition(number, step.label), [])
                own.append(terms.all_of([update_fails, test]))
            for number in {number for cell in step.updates for number in readers.get(cell, ())}:
                tests[number] = terms.substitute(broken[number], step.updates)
            for number, test in tests.items():
                if levels := step.levels:
                    last = levels[-1]._replace(test=terms.all_of([levels[-1].test, test]))
                    test = terms.exists([*levels[:-1], last])
                own = found.setdefault(Prohibition(number, step.label), [])
                own.append(terms.all_of([step.guard, test]))
        for prohibition, own in sorted(found.items(), key=lambda item: item[0]):
            where = system.tightened(terms.any_of(own))
            system.predicates[prohibition] = Condition(where, terms.FALSE)

    def symbolically(self, space: SymbolicSpace) -> dict[Prohibition, Bdd]:
        """Each prohibition that there is in a reachable state, with where it is."""
        model, conditions = space.model, space.model.system.predicates
        names = [name for name in conditions if isinstance(name, Prohibition)]
        supports = [conditions[name].holds.reads for name in names]
        parts = model.variables.projections(space.states, supports)
        found = [names[n] for n, near in parts if (model.where(names[n]) & near).satisfiable()]
        return {name: model.where(name) for name in sorted(found)}

    def explicitly(self, space: ExplicitSpace) -> dict[Prohibition, int]:
        """Likewise. It raises `Failure` if the plant has a choice that cannot be tried out."""
        if not self._plant:
            return {}
        from cifc.compiler.engines.explicit.machine import CompiledModel

        plant, count = CompiledModel(self._plant.linear), space.count(space.states)
        steps = plant.successors_by_mover(lenient=True)
        tests = {
            label: [(n, plant.function(r.holds)) for n, r in self._about.get(label, {}).items()]
            for label in (None, *plant.labels)
        }
        failing_updates = _failing_updates(plant, [n for n in plant.labels if tests[n]], count)
        found: dict[Prohibition, bytearray] = {}
        for position in range(count):
            state = plant.encode(space.values(position))
            cases = [(label, tests[label], state) for label in failing_updates(state)]
            # If a step has more targets than the model has states, one of these is forbidden.
            for mover, target in steps(state, count):
                label = plant.movers[mover][0]
                cases += (label, tests[label], state), (label, tests[None], target)
            for label, own, tested in cases:
                for number, holds in own:
                    with suppress(Failure):  # that is a run-time error, and no prohibition
                        if not holds(tested):
                            if (name := Prohibition(number, label)) not in found:
                                found[name] = bytearray(count)
                            found[name][position] = 1
        return {name: int.from_bytes(found[name], "little") for name in sorted(found)}

    def describe(self, prohibition: Prohibition) -> tuple[Span, str]:
        """The place of the requirement, and a sentence that names it and what it forbids."""
        assert self._plant
        invariant = self._plant.requirements[prohibition.requirement].invariant
        who = (
            f"the {invariant.kind} '{invariant.name}'" if invariant.name else f"a {invariant.kind}"
        )
        return invariant.span, f"{who} forbids {self._step(prohibition.label)[1]}"

    def _step(self, label: str) -> tuple[Span | None, str]:
        for event in self._declarations.events:
            if label_of(event.name) == label:
                kind = "uncontrollable event" if event.control else "event"
                return event.span, f"the {kind} '{label}'"
        for variable in self._declarations.variables:
            if label_of(variable.name) == label:
                return variable.span, f"a change of the input '{label}'"
        return None, f"'{label}'"

    def warnings(self, prohibitions: Collection[Prohibition]) -> Iterator[Diagnostic]:
        """One for each requirement, with the first thing that it forbids."""
        assert self._plant or not prohibitions
        first: dict[Span, Prohibition] = {}
        for prohibition in prohibitions:
            first.setdefault(self.describe(prohibition)[0], prohibition)
        for prohibition in first.values():
            span, sentence = self.describe(prohibition)
            message = (
                f"{sentence}, which no controller can prevent, so a verdict may hold only because "
                "of that; 'cifc synthesize' gives a supervisor that needs no such thing"
            )
            declared = self._step(prohibition.label)[0]
            notes = [Note(declared, "it is declared here")] if declared else []
            yield warning("masked-by-requirement", message, span, *notes)


def _failing_updates(
    plant: CompiledModel, labels: Collection[str], most: int
) -> Callable[[State], Iterator[str]]:
    """From a state to those of the labels whose guards hold there, and whose steps fail."""
    from cifc.compiler.engines.explicit.machine import CompiledModel

    edges = [replace(e, updates=()) for e in plant.model.edges if label_of(e.event) in labels]
    guards = CompiledModel(replace(plant.model, edges=tuple(edges)))
    enabled = guards.successors_by_mover(lenient=True)
    steps = {label: plant.successors(label) for label in labels}

    def failing(state: State) -> Iterator[str]:
        own = guards.encode(plant.decode(state))  # each compiled model has its own codes
        for label in steps.keys() & {guards.movers[n][0] for n, _ in enabled(own, most)}:
            try:
                steps[label](state, most)
            except Failure:
                yield label

    return failing


def _ignore(_: Diagnostic) -> None:
    """The model has been compiled once already, with all its warnings."""


def _only(model: Composition, events: Collection[str | None]) -> Composition:
    """The model without the edges and exclusion invariants of all other events."""

    def kept(invariants: tuple[Invariant, ...]) -> tuple[Invariant, ...]:
        return tuple(i for i in invariants if i.effect == "state" or i.event in events)

    def location(old: Location) -> Location:
        return replace(old, invariants=kept(old.invariants)) if old.invariants else old

    automata = [
        replace(
            automaton,
            locations=tuple(map(location, automaton.locations)),
            edges=tuple(edge for edge in automaton.edges if edge.event in events),
        )
        for automaton in model.automata
    ]
    conditions = replace(model.conditions, invariants=kept(model.conditions.invariants))
    return replace(model, conditions=conditions, automata=tuple(automata))
