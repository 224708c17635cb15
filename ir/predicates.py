"""The `predicates` stage: what the locations say, as tables apart from the edges."""

from __future__ import annotations

from typing import final

from cifc.ir.composition import Edge, Equation
from cifc.ir.model import Annotation, Conditions, Declarations, Invariant, Kind, Predicate
from cifc.ir.node import Record
from cifc.ir.source import Span
from cifc.ir.sync import Action


@final
class Row(Record):
    """What holds in one location. Time stops there if any of the `urgent` predicates holds."""

    location: str
    initial: Predicate
    marked: Predicate
    invariants: tuple[Invariant, ...] = ()
    equations: tuple[Equation, ...] = ()
    urgent: tuple[Predicate, ...] = ()
    annotations: tuple[Annotation, ...] = ()


@final
class Table(Record):
    """The paper's functions from location to predicate, for one automaton."""

    automaton: str
    span: Span
    rows: tuple[Row, ...]
    kind: Kind | None = None
    definition: str | None = None


@final
class Graph(Record):
    """The edges of one automaton. Their urgency has moved to its table."""

    automaton: str
    edges: tuple[Edge, ...]
    monitors: tuple[str, ...] = ()


@final
class Tabulated(Record):
    declarations: Declarations
    conditions: Conditions
    tables: tuple[Table, ...]
    graphs: tuple[Graph, ...]
    actions: tuple[Action, ...]
    synchronizing: tuple[str, ...]
