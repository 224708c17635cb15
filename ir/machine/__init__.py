"""The `machine` stage: a transition system over scalars, which is what model checkers read."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from math import prod
from typing import Any, ClassVar, Self, final

from cifc.ir.backend import Lowering
from cifc.ir.linear import Origin
from cifc.ir.machine import terms
from cifc.ir.machine.terms import (
    FALSE,
    TRUE,
    Level,
    Sort,
    Term,
    all_of,
    any_of,
    negation,
    substitute,
)
from cifc.ir.model import Event
from cifc.ir.node import Node, Record, fields, replace
from cifc.ir.source import Span
from cifc.ir.values import Dictionary

Part = tuple[Level, ...]
"""Nested loops over choices that no other part of the step reads."""

FEW_VALUES = 16


def cases(level: Level) -> list[tuple[Term, Term]]:
    """Each value of the choice, with what the test is for it."""
    values = [terms.constant(value, level.choice.sort) for value in level.values]
    return [(value, substitute(level.test, {level.choice: value})) for value in values]


def solvable(part: Part) -> Term:
    """Whether the part has a solution. It needs no `exists` if there are few combinations."""
    while part and part[-1].test is TRUE:
        part = part[:-1]
    if any(level.test is FALSE for level in part):
        return FALSE
    if prod(len(level.values) for level in part) > FEW_VALUES:
        return terms.exists(part)
    found = TRUE
    for level in reversed(part):
        found = any_of(test for _, test in cases(level._replace(test=all_of([level.test, found]))))
    return found


class _Unpackable(Node):
    """Back ends may use these as named tuples of their first fields, however many follow."""

    __slots__ = ()
    _tuple_length: ClassVar[int]

    @property
    def _fields(self) -> tuple[str, ...]:
        return tuple(self._asdict())

    def _asdict(self) -> dict[str, Any]:
        return dict(list(fields(self).items())[: self._tuple_length])

    def _replace(self, **changes: object) -> Self:
        return replace(self, **changes)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._asdict().values())

    def __len__(self) -> int:
        return self._tuple_length

    def __getitem__(self, position: int | slice) -> Any:
        return tuple(self)[position]


@final
class Check(Record):
    """One of the tests of a step, which goes on if it `holds`. If it `fails`, that is a run-time
    error in `what`, which is safe in a comment or string.
    """

    holds: Term
    fails: Term
    what: str
    span: Span

    @property
    def passes(self) -> Term:
        return all_of([negation(self.fails), self.holds])

    def after(self, updates: Mapping[Term, Term]) -> Check:
        holds, fails = substitute(self.holds, updates), substitute(self.fails, updates)
        return Check(holds, fails, self.what, self.span)


@final
class Step(_Unpackable, Record):
    """If `guard` holds, each solution of `parts` gives the cells their `updates`, all at once.

    `label` is an event, an input variable or `tau`; what the model calls tau is `$tau`.
    `origins` are the source edges, and `origin` describes them, safely in a comment or string.
    A controller's steps also have `checks`: the guard and the run-time errors, in CIF's order.
    """

    label: str
    origin: str
    guard: Term
    parts: tuple[Part, ...]
    updates: Mapping[Term, Term]
    origins: tuple[Origin, ...] = ()
    checks: tuple[Check, ...] = ()
    _tuple_length: ClassVar[int] = 5

    @property
    def enabled(self) -> Term:
        return all_of([self.guard, *map(solvable, self.parts)])

    @property
    def levels(self) -> list[Level]:
        return [level for part in self.parts for level in part]


@final
class Failure(_Unpackable, Record):
    """The states in which CIF has a run-time error. `message` is safe in a comment or string."""

    condition: Term
    message: str
    span: Span
    _tuple_length: ClassVar[int] = 3


@final
class Never(Record):
    """The states that `--never` forbids, with those in which its predicate has no value."""

    condition: Term
    span: Span

    @property
    def text(self) -> str:
        """The predicate as it was written, but safe in a comment or string."""
        written = " ".join(self.span.source.text[self.span.start : self.span.end].split())
        return re.sub(r"[^A-Za-z0-9_ .,:=<>!+()\[\]-]", "_", written)[:400]


@final
class Scalar(Record):
    """A variable, or a part of one such as `queue.0`, as a controller's user sees it.

    `enum` is the name of its enumeration, or for a pointer, of its automaton.
    """

    name: str
    value: Term
    span: Span
    enum: str = ""
    fails: Term = FALSE


@final
class Controller(Record):
    """What it takes to run in cycles: `read` the inputs, `delay`, and take `events` in this order.

    The `inputs` and the `seconds` come from outside. They are cells, but no part of the state:
    only the start and `read` read the first, and only `delay` reads the second. If a check of one
    of these three does not hold, that is an error.
    """

    events: tuple[Event, ...]
    state: tuple[Scalar, ...]
    inputs: tuple[Scalar, ...]
    algebraic: tuple[Scalar, ...]
    seconds: Term
    read: Step
    delay: Step

    @property
    def scalars(self) -> tuple[Scalar, ...]:
        return *self.state, *self.inputs, *self.algebraic


@final
class Machine(_Unpackable, Record):
    """`start` reads no cell and assigns all; `start_failure` reads no cell either.

    Every step keeps `invariant`, which has the state invariants and the form of stored lists.
    `labels` has all events and input variables, and `enums` has a name for each sort.
    Enumerations with the same literals are one sort; `equal_enums` has their own names.
    In a timed machine the cells in `derivatives` change with time, unless `urgent` holds.
    A machine with a `controller` has no marking, and its failures are in the `checks` of its steps.
    """

    cells: tuple[Term, ...]
    start: Step
    start_failure: Failure | None
    steps: tuple[Step, ...]
    failures: tuple[Failure, ...]
    invariant: Term
    marked: Term
    labels: tuple[str, ...]
    enums: Mapping[Sort, str]
    lowering: Lowering = Lowering()
    equal_enums: Mapping[str, Sort] = Dictionary()
    never: tuple[Never, ...] = ()
    derivatives: Mapping[Term, Term] = Dictionary()
    urgent: Term = FALSE
    controller: Controller | None = None
    _tuple_length: ClassVar[int] = 9

    @property
    def only_initial_state(self) -> Mapping[Term, Term] | None:
        is_open = self.start.parts or self.start.guard is not TRUE or self.start_failure
        return None if is_open else self.start.updates

    def terms(self) -> Iterator[Term]:
        """Every whole term in the machine."""
        yield from (*self.cells, self.invariant, self.marked)
        yield from (never.condition for never in self.never)
        yield from (*self.derivatives.values(), self.urgent)
        steps = [self.start, *self.steps]
        if controller := self.controller:
            steps += controller.read, controller.delay
            yield controller.seconds
            yield from (term for some in controller.scalars for term in (some.value, some.fails))
        for step in steps:
            yield from (term for check in step.checks for term in (check.holds, check.fails))
            yield from (step.guard, *step.updates.values())
            yield from (term for choice, _, test in step.levels for term in (choice, test))
        yield from (some.condition for some in (self.start_failure, *self.failures) if some)
