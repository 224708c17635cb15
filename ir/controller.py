"""The `controller` stage: the program that C and Structured Text are both printed from.

Statements run one after another. Their terms are those of a `Machine`, so they cannot fail, and a
target may evaluate all their parts. A routine assigns to the state only after its last test.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, final

from cifc.ir.backend import CycleOrder as CycleOrder
from cifc.ir.linear import Origin
from cifc.ir.machine import Scalar
from cifc.ir.machine.terms import Sort, Term
from cifc.ir.model import Control
from cifc.ir.node import Record
from cifc.ir.source import Span
from cifc.ir.types import BOOL, INT, REAL

Status = Literal["RUN_TIME_ERROR", "BAD_INPUT", "BROKEN_INVARIANT"]

MAX_EVENTS = 1000
"""A loop of a cycle stops with an error once it has taken this many events."""


@final
class Error(Record):
    """What a controller reports. `message` is safe in a comment or string."""

    status: Status
    message: str
    span: Span

    @property
    def line(self) -> int:
        """It is 0 for `time`, which no line declares."""
        return self.span.line if self.span.source.path else 0


def input_error(scalar: Scalar) -> Error:
    return Error("BAD_INPUT", f"the input {scalar.name} is outside its type", scalar.span)


def value_error(scalar: Scalar) -> Error:
    return Error("RUN_TIME_ERROR", f"run-time error in the value of {scalar.name}", scalar.span)


@final
class Assignment(Record):
    """`target` is a cell of the state, or a local variable of the routine."""

    target: Term
    value: Term

    @property
    def branches(self) -> tuple[list[tuple[Term, Term]], Term]:
        """The value as a chain of `if`s: each test with its value, and the value if none holds."""
        found, value = [], self.value
        while value.op == "if":
            test, then, value = value.args
            found.append((test, then))
        return found, value


@final
class Stop(Record):
    """If `when` holds, the routine ends with the error. Without one, the edge is not enabled."""

    when: Term
    error: Error | None = None


@final
class Loop(Record):
    """`choice` takes each of `values` in turn, for which `setup` is run and `test` is tried."""

    choice: Term
    values: range
    setup: tuple[Assignment, ...]
    test: Term


@final
class Search(Record):
    """Nested loops, which leave their choices at the first values that pass all tests.

    If there are none, the routine ends as at a `Stop`.
    """

    loops: tuple[Loop, ...]
    error: Error | None = None


Statement = Assignment | Stop | Search


@final
class Routine(Record):
    """One step. Each of `locals` is assigned in one place, or is the choice of a loop.

    `origins` are the source edges, and the lines of `comment` describe them.
    """

    locals: tuple[Term, ...]
    body: tuple[Statement, ...]
    comment: tuple[str, ...] = ()
    origins: tuple[Origin, ...] = ()


@final
class Handler(Record):
    """An event, which is taken by the first of its `edges` that is enabled.

    After that, the search for an enabled event goes on at the position `resume` of its loop.
    """

    name: str
    span: Span
    control: Control | None
    edges: tuple[Routine, ...]
    resume: int


@final
class PlcType(Record):
    """`size` is the letter for it in an address. Only an integer has a `low` and a `high`."""

    sort: Sort
    size: str
    low: int = 0
    high: int = 0


PLC_TYPES = {
    "BOOL": PlcType(BOOL, "X"),
    "SINT": PlcType(INT, "B", -(2**7), 2**7 - 1),
    "INT": PlcType(INT, "W", -(2**15), 2**15 - 1),
    "DINT": PlcType(INT, "D", -(2**31), 2**31 - 1),
    "LINT": PlcType(INT, "L", -(2**63), 2**63 - 1),
    "USINT": PlcType(INT, "B", 0, 2**8 - 1),
    "UINT": PlcType(INT, "W", 0, 2**16 - 1),
    "UDINT": PlcType(INT, "D", 0, 2**32 - 1),
    "REAL": PlcType(REAL, "D"),
    "LREAL": PlcType(REAL, "L"),
}

ADDRESS = r"%([IQM])([XBWDL]?)([0-9]{1,9}(?:\.[0-9]{1,9})*)"
"""A regular expression for an address, with its area, its size and its numbers as groups."""

PLC_NAME = "(?:[A-Za-z]|_[A-Za-z0-9])(?:_?[A-Za-z0-9])*"


@final
class Port(Record):
    """A row of an I/O table, which ties the scalar `variable` to an address.

    `type` is one of `PLC_TYPES`. `name` is the PLC's name for it, or empty; `span` is that cell.
    """

    address: str
    type: str
    variable: str
    name: str
    span: Span


@final
class ControllerProgram(Record):
    """A target runs `start` once, and then in each cycle `read`, `delay` and the two `loops`.

    It first tests that the `inputs` are within their bounds, and that `seconds` is finite and not
    negative. A loop searches for an enabled event from its top, and after each from its `resume`.
    It ends when a search finds none; but with `sweep`, only if that search began at the top.
    The terms of `algebraic` may read the locals of `evaluate`, which only assigns to those.
    `ports` is None without an I/O table. With one, `algebraic` has only what the table names.
    """

    state: tuple[Scalar, ...]
    inputs: tuple[Scalar, ...]
    algebraic: tuple[Scalar, ...]
    seconds: Term
    enums: Mapping[Sort, str]
    start: Routine
    read: Routine
    delay: Routine
    evaluate: Routine
    loops: tuple[tuple[Handler, ...], tuple[Handler, ...]]
    order: CycleOrder
    ports: tuple[Port, ...] | None = None

    @property
    def scalars(self) -> tuple[Scalar, ...]:
        return *self.state, *self.inputs, *self.algebraic

    @property
    def events(self) -> tuple[Handler, ...]:
        return *self.loops[0], *self.loops[1]

    @property
    def routines(self) -> list[Routine]:
        edges = [edge for event in self.events for edge in event.edges]
        return [self.start, self.read, self.delay, self.evaluate, *edges]

    def terms(self) -> Iterator[Term]:
        """Every whole term in the scalars and the statements."""
        yield from (term for scalar in self.scalars for term in (scalar.value, scalar.fails))
        for routine in self.routines:
            yield from terms_of(routine.body)


def terms_of(statements: Iterable[Statement]) -> Iterator[Term]:
    for statement in statements:
        match statement:
            case Assignment(target, value):
                yield from (target, value)
            case Stop(when):
                yield when
            case Search(loops):
                for loop in loops:
                    yield from (loop.choice, *terms_of(loop.setup), loop.test)
