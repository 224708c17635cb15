"""The `linear`, `solved` and `simplified` stages: one automaton with one location."""

from __future__ import annotations

from typing import final

from cifc.ir.exprs import TRUE, Expr, Local
from cifc.ir.model import Annotation, Conditions, Declarations, Kind, Predicate, Update
from cifc.ir.node import Record
from cifc.ir.source import Span


@final
class Origin(Record):
    """A source edge that went into a linear edge. A monitor that stays has no locations.

    `guard` is the edge's own, if it has one, as the composition has it. No pass rewrites it, so it
    speaks of locations and not of pointers, and it says what the user wrote.
    """

    automaton: str
    source: str | None
    target: str | None
    span: Span
    guard: Predicate | None = None
    _provenance = ("guard",)


@final
class LinearEdge(Record):
    """A self-loop. `event` is None for `tau`.

    For some values of `choices`, `guard` holds and `updates` happen at once. Where the relation
    could not be solved, the variables in `frame` also take any new values, of their types, that
    satisfy `relation`. All other variables keep their values.
    """

    event: str | None
    origins: tuple[Origin, ...]
    guard: Expr = TRUE
    updates: tuple[Update, ...] = ()
    choices: tuple[Local, ...] = ()
    relation: Expr = TRUE
    frame: tuple[str, ...] = ()
    annotations: tuple[Annotation, ...] = ()

    @property
    def label(self) -> str:
        return self.event or "tau"

    @property
    def span(self) -> Span:
        return self.origins[0].span


@final
class Linear(Record):
    """The paper's L(p).

    A step exists only if its event's exclusion invariants allow it in the old state and the state
    invariants hold in the new one. Time stops while any of the `urgent` predicates holds.
    """

    declarations: Declarations
    conditions: Conditions
    edges: tuple[LinearEdge, ...]
    synchronizing: tuple[str, ...]
    urgent: tuple[Predicate, ...] = ()
    kind: Kind | None = None
