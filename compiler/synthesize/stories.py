"""Runs that show why an event is forbidden, or why an initial state is bad."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from cifc.compiler.engines.bdd.relations import Relation
from cifc.compiler.engines.bdd.runs import Path
from cifc.compiler.engines.bdd.variables import Bdd
from cifc.compiler.engines.space import LONGEST_TRACE, TraceTooLong
from cifc.compiler.synthesize.fixed_point import FixedPoint, Round
from cifc.compiler.synthesize.problem import only_where
from cifc.compiler.synthesize.results import Remark, Story
from cifc.ir.machine import terms
from cifc.ir.model import Invariant


def described(invariant: Invariant) -> str:
    """A required automaton has given its name to the invariants that stand for it."""
    if invariant.name:
        return f"the {invariant.kind} '{invariant.name}'"
    return f"this {invariant.kind}"


def of_empty_supervisor(solved: FixedPoint) -> Story:
    if not solved.dropped.satisfiable():
        return Story(None, (Remark("The model has no initial state."),))
    return _told(solved, _Teller.bad_start)


def of_event(solved: FixedPoint, event: str) -> Story:
    return _told(solved, lambda teller: teller.forbidden_event(event))


def _told(solved: FixedPoint, tell: Callable[[_Teller], None]) -> Story:
    teller = _Teller(solved)
    try:
        tell(teller)
    except TraceTooLong:
        return Story(None, (Remark(f"The run that shows why has over {LONGEST_TRACE:,} steps."),))
    return Story(teller.path and solved.model.trace(teller.path), tuple(teller.remarks))


class _Teller:
    """It makes `path` longer piece by piece, and adds a remark on each piece."""

    def __init__(self, solved: FixedPoint) -> None:
        self._solved, self._model, self._problem = solved, solved.model, solved.problem
        self.path: Path | None = None
        self.remarks: list[Remark] = []

    def bad_start(self) -> None:
        model = self._model
        lawful = model.initial.satisfiable()
        start = model.pick(model.initial if lawful else self._solved.dropped)
        self.path = Path(start, [], True)
        if lawful:
            self._bad_state()
            return
        values = {cell: terms.constant(cell.low + code, cell.sort) for cell, code in start.items()}
        for invariant, holds in self._problem.invariants:
            if not model.condition(terms.substitute(holds, values)).satisfiable():
                self.remarks.append(
                    Remark(f"The initial state breaks {described(invariant)}.", invariant.span)
                )

    def forbidden_event(self, event: str) -> None:
        solved, model = self._solved, self._model
        numbers = solved.controllable.get(event, [])
        bad = solved.possible & ~solved.good
        leading = {number: model.relation(number).before(bad) for number in numbers}
        if not self._reach(model.variables.any_of([solved.unsafe(numbers), *leading.values()])):
            self.remarks.append(Remark(f"Synthesis adds no restriction to '{event}'."))
            self._excluded(event, numbers)
            return
        self.remarks.append(Remark(f"{self._now()} the supervisor forbids '{event}'."))
        if not self._unsafe_step(numbers, "would"):
            number = next(number for number in numbers if self._is_in(leading[number]))
            self._take(number, model.relation(number), bad)
            self.remarks.append(Remark(f"Step {self._length} is where it would lead."))
            self._bad_state()

    def _excluded(self, event: str, numbers: list[int]) -> None:
        """Show a state in which a requirement itself forbids the event, if there is one."""
        model, exclusions = self._model, self._problem.exclusions(event)
        enabled = terms.any_of([self._problem.plant.steps[number].enabled for number in numbers])
        allowed = terms.all_of([required.holds for required in exclusions])
        if self._reach(model.condition(enabled) & ~model.condition(allowed)):
            self._forbidding(event, f"{self._now()} the plant can do '{event}', but")

    def _reach(self, goal: Bdd) -> bool:
        """Start with a run of the controlled system to the goal, if there is one."""
        solved = self._solved
        if not (goal := goal & solved.states).satisfiable():
            return False
        if solved.restricts:
            self.path = solved.steps.path(solved.initial, goal, solved.states)
        else:
            self.path = self._model.reachability.path(goal)
        return True

    def _bad_state(self) -> None:
        """Tell what follows from the last state, which is bad."""
        solved = self._solved
        earlier = self._model.variables.false
        for own in solved.rounds:
            if self._is_in(own.bad):
                break
            earlier |= own.bad
        first = self._length + 1
        self._extend(solved.unpreventable.path(self._here(), own.causes, own.bad))
        if first <= self._length:
            self.remarks.append(Remark(f"No supervisor can prevent {self._since(first)}."))
        if own.goal is None:
            self._fault()
        else:
            self._blocking(own, earlier)

    def _blocking(self, own: Round, earlier: Bdd) -> None:
        """If there is a way to the goal after all, follow it to a state that was bad before."""
        assert own.goal
        model, opening = self._model, f"{self._now()} the system blocks:"
        targets = model.condition(own.goal.targets)
        if not self._is_in(model.reachability.reaching(targets)):
            message = f"no steps that the requirements allow lead to {own.goal.name}"
            self.remarks.append(Remark(f"{opening} {message}."))
            return
        message = f"every way to {own.goal.name} has an event that must be forbidden"
        self.remarks.append(Remark(f"{opening} {message}."))
        way = model.steps().path(self._here(), targets, self._solved.possible)
        assert way
        first, state = self._length + 1, dict(way.start)
        for count, (_, values) in enumerate(way.moves, 1):
            state |= values
            if (model.only(state) & earlier).satisfiable():
                self._extend(Path(way.start, way.moves[:count], way.is_shortest))
                self.remarks.append(Remark(f"One such way starts with {self._since(first)}."))
                self._bad_state()
                return

    def _fault(self) -> None:
        model, plant = self._model, self._problem.plant
        for failure in plant.machine.failures:
            if self._is_in(model.condition(failure.condition)):
                self.remarks.append(
                    Remark(f"{self._now()} a marker predicate has a run-time error.", failure.span)
                )
                return
        for number, action in enumerate(plant.actions):
            if self._is_in(model.guard_fails(number)):
                message = f"{self._now()} a condition on '{action.event}' has a run-time error."
                self._about_step(number, message)
                return
        numbers = plant.numbers("uncontrollable", "input")
        for number in numbers:
            event, step = plant.actions[number].event, plant.steps[number]
            if self._problem.exclusions(event) and self._is_in(model.condition(step.enabled)):
                opening = f"{self._now()} the plant can do the uncontrollable '{event}', but"
                if self._forbidding(event, opening):
                    return
        self._unsafe_step(numbers, "cannot be prevented, and would")

    def _forbidding(self, event: str | None, opening: str) -> bool:
        for invariant, holds in self._problem.exclusions(event):
            if not self._is_in(self._model.condition(holds)):
                self.remarks.append(
                    Remark(f"{opening} {described(invariant)} forbids it.", invariant.span)
                )
                return True
        return False

    def _unsafe_step(self, numbers: Iterable[int], would: str) -> bool:
        """Tell of one of these steps that fails here or breaks a state invariant, if any does."""
        model, plant = self._model, self._problem.plant
        for number in numbers:
            step, action = plant.steps[number], plant.actions[number]
            if self._is_in(model.update_fails(number)):
                what = (
                    f"a change of '{action.event}'"
                    if action.kind == "input"
                    else f"'{action.event}'"
                )
                self._about_step(number, f"There, {what} {would} have a run-time error.")
                return True
            for invariant, holds in self._problem.after(step):
                breaking = only_where(step, terms.negation(holds))
                bdd, cells = model.encoding.relation(breaking), plant.cells_of(breaking)
                if self._is_in(bdd):
                    relation = Relation(model.variables, bdd, cells, frozenset(step.updates))
                    self._take(number, relation, model.variables.true)
                    message = f"Step {self._length} {would} break {described(invariant)}."
                    self.remarks.append(Remark(message, invariant.span))
                    return True
        return False

    def _about_step(self, number: int, message: str) -> None:
        origins = self._problem.plant.steps[number].origins
        self.remarks.append(Remark(message, origins[0].span if origins else None))

    def _take(self, number: int, relation: Relation, targets: Bdd) -> None:
        assert self.path
        end = self._model.pick(relation.after(self._here()) & targets)
        self._extend(Path(self.path.end, [(number, {c: end[c] for c in relation.writes})], True))

    def _extend(self, more: Path | None) -> None:
        assert self.path and more
        self.path = self.path.then(more)

    @property
    def _length(self) -> int:
        return len(self.path.moves) if self.path else 0

    def _here(self) -> Bdd:
        assert self.path
        return self._model.only(self.path.end)

    def _is_in(self, states: Bdd) -> bool:
        return (self._here() & states).satisfiable()

    def _now(self) -> str:
        return f"After step {self._length}" if self._length else "At the start"

    def _since(self, first: int) -> str:
        return f"step {first}" if first == self._length else f"steps {first} to {self._length}"
