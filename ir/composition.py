"""The `composition` stage: declarations, automata and the term that composes them."""

from __future__ import annotations

from typing import Literal, final

from cifc.ir.exprs import TRUE, Expr, Local
from cifc.ir.model import Annotation, Conditions, Declarations, Invariant, Kind, Predicate, Update
from cifc.ir.node import Record
from cifc.ir.source import Span

NAMELESS = "*"

Role = Literal["sync", "send", "receive"]


@final
class Edge(Record):
    """An edge with one event, which is None for `tau`.

    For some values of `choices`, `guard` holds and the new state agrees with `updates` and
    `relation`. `frame` names the variables whose new value occurs in `relation`. `guard_span`
    is where the guard is written, if there is one.
    """

    source: str
    target: str
    event: str | None
    span: Span
    guard: Expr = TRUE
    updates: tuple[Update, ...] = ()
    role: Role = "sync"
    sent: Expr | None = None
    choices: tuple[Local, ...] = ()
    relation: Expr = TRUE
    frame: tuple[str, ...] = ()
    urgent: bool = False
    annotations: tuple[Annotation, ...] = ()
    guard_span: Span | None = None
    _provenance = ("guard_span",)


@final
class Equation(Record):
    """The value of an algebraic variable, or the derivative of a continuous one."""

    variable: str
    value: Expr
    span: Span


@final
class Location(Record):
    """A location without `initial` predicates is not initial; likewise for `marked`."""

    name: str
    span: Span
    initial: tuple[Predicate, ...] = ()
    invariants: tuple[Invariant, ...] = ()
    marked: tuple[Predicate, ...] = ()
    equations: tuple[Equation, ...] = ()
    urgent: bool = False
    annotations: tuple[Annotation, ...] = ()


@final
class Automaton(Record):
    """`synchronizing` is the alphabet, or with `system`, what the automaton's `sync` names."""

    name: str
    span: Span
    locations: tuple[Location, ...]
    edges: tuple[Edge, ...]
    synchronizing: tuple[str, ...] = ()
    monitors: tuple[str, ...] = ()
    kind: Kind | None = None
    definition: str | None = None


@final
class Atom(Record):
    automaton: str


@final
class Parallel(Record):
    terms: tuple[Term, ...]


@final
class Scope(Record):
    """`sync {events} (term)`, the paper's gamma."""

    events: tuple[str, ...]
    term: Term


Term = Atom | Parallel | Scope


@final
class Composition(Record):
    """`conditions` are those that stand outside locations. `automata` are in the term's order.

    `groups` has the name of each group, even an empty one, with the place where it is declared.
    A deeply nested group may be left out if it holds a component.
    """

    declarations: Declarations
    conditions: Conditions
    automata: tuple[Automaton, ...]
    term: Term
    groups: tuple[tuple[str, Span], ...] = ()
    _provenance = ("groups",)
