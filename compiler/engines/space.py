"""What an engine knows of the states of a model. The verdicts are worked out from this alone."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, Protocol, Self, TypeVar

from cifc.compiler.engines.traces import Trace
from cifc.ir.exprs import Expr
from cifc.ir.linear import Origin
from cifc.ir.model import Predicate
from cifc.ir.source import Span
from cifc.ir.values import Value

LONGEST_TRACE = 100_000


class TraceTooLong(Exception):
    """The path that was found has more than `LONGEST_TRACE` steps."""


class StartFails(Exception):
    """There is a run-time error in making the initial states."""

    def __init__(self, span: Span | None, message: str) -> None:
        self.span, self.message = span, message


class Stopped(Exception):
    """The analysis is at a limit. The message says which, and what to do about it."""


class Seen(NamedTuple):
    """What occurs in the reachable states and their steps.

    A location is the name of a pointer and its value. `marks` are explained in `edges.py`.
    """

    labels: set[str]
    origins: set[tuple[str, Origin]]
    marks: set[tuple[str, int]]
    locations: set[tuple[str, str]]


class _Set(Protocol):
    def __and__(self, other: Self, /) -> Self: ...
    def __or__(self, other: Self, /) -> Self: ...
    def __invert__(self) -> Self: ...


States = TypeVar("States", bound=_Set)


class Space(Protocol[States]):
    """`states` are reachable, and all that are if it is `complete`.

    Any other set means something only where it meets `states`.
    """

    states: States
    initial: States
    complete: bool

    def count(self, states: States) -> int:
        """Of a part of `self.states`."""

    def where(self, predicate: Expr) -> States:
        """Where one of the `Questions.predicates` has the value true."""

    def only(self, values: Mapping[str, Value]) -> States:
        """The state in which the variables have these values."""

    def marked(self) -> States: ...

    def failing(self) -> States:
        """Where a step, or the marking, has a run-time error."""

    def deadlocks(self) -> States:
        """Where no event can happen, even after inputs change. If it is not complete, some."""

    def trace(self, goal: States) -> Trace:
        """From an initial state to one in the goal, which must meet `states`."""

    # The rest is for a complete space.

    def before(self, states: States) -> States:
        """Where one step leads to these states."""

    def reaching(self, goal: States, through: States | None = None) -> States:
        """Where a path to the goal starts, all of whose earlier states are in `through`."""

    def reaching_by_inputs(self, goal: States) -> States: ...

    def seen(self) -> Seen: ...

    def reachable_from(self, values: Mapping[str, Value]) -> States:
        """One reachable state, and all that any number of steps lead to from it."""

    def try_where(self, predicate: Predicate) -> States | None:
        """Like `where` for any predicate, or None if the engine cannot evaluate this one."""

    def is_empty(self, states: States) -> bool:
        """Of a part of `self.states`. It is faster than `count`."""

    def costs(self, states: States) -> tuple[int, int]:
        """Of an operation on this set, and of `try_where`. The unit is a node of a diagram."""
