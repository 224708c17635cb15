"""What a timed run gives."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, assert_never

from cifc.compiler.engines.timed.run import End, Runner
from cifc.compiler.engines.timed.settings import needing
from cifc.compiler.simulate.prints import Printer
from cifc.compiler.simulate.trajectories import Recorder, Row, heading
from cifc.ir.types import (
    BoolType,
    DictType,
    DistType,
    EnumType,
    FuncType,
    IntType,
    ListType,
    RealType,
    SetType,
    StringType,
    TupleType,
    Type,
    VoidType,
)
from cifc.ir.values import Value, ordered, show

if TYPE_CHECKING:
    from numpy.typing import NDArray

_ARRAY_TYPES: dict[type, type] = {RealType: float, IntType: int, BoolType: bool}


class Run:
    """A run that has ended, at `time`, for the reason `end`. docs/python.md has the attributes."""

    def __init__(self, runner: Runner, patterns: Sequence[str]) -> None:
        printer, recorder = Printer(runner.subject), Recorder(runner.subject, patterns)
        self.events: list[tuple[float, str]] = []
        self.printed: dict[str, list[str]] = {}
        self._columns = recorder.columns
        self._rows: list[Row] = []
        for transition in runner.transitions():
            if transition.event:
                self.events.append((transition.target.time, transition.event.removeprefix("$")))
            for file, text in printer.lines(transition):
                self.printed.setdefault(file, []).append(text)
            if row := recorder.row(transition):
                self._rows.append(row)
        self.end: End = runner.end
        self.time: float = runner.moment.time
        self.final: dict[str, Any] = final_values(runner)
        self.locations: dict[str, str] = runner.subject.locations(runner.moment)

    @cached_property
    def trajectories(self) -> dict[str, NDArray[Any]]:
        """From `time`, and each name, to an array. They all have one length."""
        with needing("NumPy", "a trajectory as an array"):
            import numpy as np

        arrays = {"time": np.array([row.time for row in self._rows])}
        for place, column in enumerate(self._columns):
            values = [row.values[place] for row in self._rows]
            kind = _ARRAY_TYPES.get(type(column.type), object)
            if None in values and kind is not object:
                values, kind = [np.nan if value is None else value for value in values], float
            arrays[heading(column)] = np.fromiter(values, kind, len(values))
        return arrays


def final_values(runner: Runner) -> dict[str, Any]:
    """Of the discrete and continuous variables, as JSON can hold them."""
    machine = runner.subject.machine
    values = machine.decode(runner.moment)
    variables = machine.model.declarations.variables
    kinds = ("disc", "shared", "cont")
    return {v.name: _as_data(values[v.name], v.type) for v in variables if v.kind in kinds}


def _as_data(value: Value, of: Type) -> Any:
    match of:
        case ListType(element):
            return [_as_data(item, element) for item in value]
        case SetType(element):
            return [_as_data(item, element) for item in ordered(value, element)]
        case DictType(key, item):
            return [[_as_data(k, key), _as_data(value[k], item)] for k in ordered(value, key)]
        case TupleType(fields):
            return list(map(_as_data, value, fields))
        case DistType():
            return str(value)
        case FuncType():
            return show(value, of)
        case BoolType() | IntType() | RealType() | StringType() | VoidType() | EnumType():
            return value
        case _:
            assert_never(of)
