"""What an analysis finds."""

from __future__ import annotations

from typing import Literal, NamedTuple

from cifc.compiler.engines.traces import Trace
from cifc.ir.source import Span

Kind = Literal[
    "no-failure",
    "no-deadlock",
    "nonblocking",
    "never",
    "reachable",
    "controllable",
    "bounded-response",
    "confluence",
    "nonblocking-under-control",
]
Verdict = Literal["holds", "violated", "unknown"]
Engine = Literal["auto", "symbolic", "explicit"]
Cycle = Literal["restart", "sweep"]

_ABSTRACT_TIME = (
    "The timers are abstracted, which allows all that the model can do and perhaps more. So the "
    "counts are left out, and so is each property that asks what can still be reached."
)
_NO_INITIAL_STATE = (
    "The model has no initial state, so the properties hold only for want of a state."
)


class Reason(NamedTuple):
    span: Span | None
    message: str


class Property(NamedTuple):
    """`predicate` is that of `never`, or the arguments of `reachable`.

    `reasons` say what is wrong with the last state of the trace, or why the verdict is `unknown`.
    A violated property lacks a trace only if that is too long or a limit came first.
    """

    kind: Kind
    predicate: str | None = None
    verdict: Verdict = "unknown"
    trace: Trace | None = None
    reasons: tuple[Reason, ...] = ()


class Bounds(NamedTuple):
    """The number of events in the longest run of each kind, or None if there is an endless one.

    Unless they `are_exact`, no run is longer, but the longest may be shorter.
    """

    uncontrollable: int | None
    controllable: int | None
    are_exact: bool = True


class ControllerProperty(NamedTuple):
    """A property of a controller. It starts with the fields of a `Property`.

    `bounded-response` has `bounds`, and the last `loop` steps of its trace can repeat for ever. The
    trace of `confluence` has an `other_trace`, which starts alike and ends in another state.
    """

    kind: Kind
    predicate: None = None
    verdict: Verdict = "unknown"
    trace: Trace | None = None
    reasons: tuple[Reason, ...] = ()
    bounds: Bounds | None = None
    loop: int = 0
    other_trace: Trace | None = None


class _Edge(NamedTuple):
    automaton: str
    event: str
    span: Span


class DeadEdge(_Edge):
    """A tuple of `automaton`, `event` and `span`. Its other attributes are no part of the tuple.

    `reasons` are conditions of the edge that never hold together. `cause` numbers the causes from
    1, the one with the most edges first. An edge that `follows` is dead only because others with
    its cause are. `target` is the location that it would go to.
    """

    reasons: tuple[Reason, ...] = ()
    cause: int | None = None
    follows: bool = False
    target: str | None = None

    def explained(
        self, reasons: tuple[Reason, ...], cause: int | None, follows: bool, target: str | None
    ) -> DeadEdge:
        new = DeadEdge(*self)
        new.reasons, new.cause, new.follows, new.target = reasons, cause, follows, target
        return new


class DeadLocation(NamedTuple):
    automaton: str
    name: str
    span: Span


class DeadEvent(NamedTuple):
    name: str
    span: Span


class Analysis(NamedTuple):
    """What is None was not found, for the reason in `stopped`.

    Dead edges and locations are also None if the input is a stage after `sync`.
    """

    properties: tuple[Property | ControllerProperty, ...]
    engine: Engine | None = None
    initial: int | None = None
    states: int | None = None
    marked: int | None = None
    deadlocks: int | None = None
    blocking: int | None = None
    dead_events: tuple[DeadEvent, ...] | None = None
    dead_edges: tuple[DeadEdge, ...] | None = None
    dead_locations: tuple[DeadLocation, ...] | None = None
    stopped: str | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences about the result as a whole."""
        if self.initial == 0:
            return (_NO_INITIAL_STATE,)
        has_all = any(each.kind == "no-deadlock" for each in self.properties)
        return () if has_all else (_ABSTRACT_TIME,)  # only that leaves this property out

    @property
    def holds(self) -> bool:
        """Without an initial state every property holds, but for no good reason."""
        return self.initial != 0 and all(each.verdict == "holds" for each in self.properties)
