"""`--io`: reading an I/O table, whose columns are address, PLC type, CIF name and PLC name."""

from __future__ import annotations

import re
from typing import NamedTuple

from cifc.ir.controller import ADDRESS, PLC_NAME, PLC_TYPES, Port
from cifc.ir.diagnostics import CifError, Diagnostic, Note, Warn, error, warning
from cifc.ir.machine import Controller, Scalar
from cifc.ir.source import Source, Span
from cifc.ir.types import BOOL, INT, REAL, EnumType
from cifc.passes.common.spelling import did_you_mean
from cifc.passes.common.spreadsheets import Row, first_row, named, rows

_SORTS: dict[object, str] = {BOOL: "a bool", INT: "an int", REAL: "a real"}


class _Cell(NamedTuple):
    text: str
    span: Span


def read_ports(table: Source, controller: Controller, warn: Warn) -> tuple[Port, ...]:
    """It raises a `CifError` with the first fault of each row."""
    reader = _Reader(controller, warn)
    ports: list[Port] = []
    faults: list[Diagnostic] = []
    first = first_row(table, lambda row: len(row.cells) >= 3, "io-table")
    for row in rows(table, first.separator if first else ",", "io-table"):
        try:
            ports.append(reader.port(row))
        except CifError as fault:
            faults += fault.diagnostics
    if faults:
        raise CifError(faults)
    connected = {port.variable for port in ports}
    loose = {s.span: s.name for s in reversed(controller.inputs) if s.name not in connected}
    for span, name in reversed(loose.items()):
        message = f"the input '{name}' has no row in the I/O table, so it keeps its default value"
        warn(warning("unwired-input", message, span))
    return tuple(ports)


class _Reader:
    def __init__(self, controller: Controller, warn: Warn) -> None:
        self._warn = warn
        self._scalars = {s.name: s for s in (*controller.state, *controller.algebraic)}
        self._inputs = {scalar.name for scalar in controller.inputs}
        self._locations = {
            f"{scalar.name}.{location}"
            for scalar in controller.state
            if scalar.enum == scalar.name and isinstance(scalar.value.sort, EnumType)
            for location in scalar.value.sort.literals
        }
        self._used: dict[tuple[str, object], Span] = {}

    def port(self, row: Row) -> Port:
        columns = range(max(len(row.cells), 4))
        address, plc_type, variable, name, *rest = (
            _Cell(row.cell(column), row.cell_span(column)) for column in columns
        )
        if not variable.text:
            message = "a row needs an address, a PLC type (which may be empty) and a CIF name"
            raise error("io-table", message, variable.span)
        if extra := next((cell for cell in rest if cell.text), None):
            raise _fault(extra, "is in a fifth column or later, and the table has four")
        if not (parts := re.fullmatch(ADDRESS, address.text.upper())):
            problem = "is not an address such as %IX0.1 or %QW4; the table has no header"
            raise _fault(address, problem)
        area, size = parts[1], parts[2] or "X"
        scalar = self._scalar(variable)
        if (is_input := scalar.name in self._inputs) != (area == "I") and area != "M":
            wanted = "an input, so it needs %I" if is_input else "not an input, so it needs %Q"
            problem = f"has the wrong direction: '{scalar.name}' is {wanted} or %M"
            raise _fault(address, problem)
        type_name = _type_of(scalar, size, address, plc_type)
        own, value = PLC_TYPES[type_name], scalar.value
        if own.sort == INT and (value.high < own.low or own.high < value.low):
            cell = plc_type if plc_type.text else address
            raise _fault(cell, f"can hold no value of '{scalar.name}'")
        self._use("address", (area, size, *map(int, parts[3].split("."))), address)
        self._use("variable", scalar.name, variable)
        if name.text:
            if not re.fullmatch(PLC_NAME, name.text):
                problem = "is no name on a PLC, which has letters, digits and single inner '_'"
                raise _fault(name, problem)
            self._use("name", name.text.lower(), name)
        return Port(f"%{area}{size}{parts[3]}", type_name, scalar.name, name.text, name.span)

    def _scalar(self, cell: _Cell) -> Scalar:
        """In CIF, `motor.On` and `motor.on` are two things, so another case is never silent."""
        written = cell.text.replace("$", "")
        if written in self._locations and written not in self._scalars:
            raise _fault(cell, "is a location; connect an 'alg bool' that has it as its value")
        if (scalar := self._scalars.get(named(cell.text, self._scalars))) is None:
            if part := next((n for n in self._scalars if n.startswith(f"{cell.text}.")), None):
                problem = f"is not one bool, int or real; name a part of it, such as '{part}'"
                raise _fault(cell, problem)
            problem = "is no bool, int or real variable of the model with several possible values"
            raise _fault(cell, problem + did_you_mean(cell.text, [*self._scalars]))
        if scalar.enum:
            problem = "is an automaton or of an enumeration; connect a bool or an int for it"
            raise _fault(cell, problem)
        if scalar.name != written:
            message = f"'{written}' is taken for '{scalar.name}', which differs in letter case"
            self._warn(warning("io-table", message, cell.span))
        return scalar

    def _use(self, what: str, key: object, cell: _Cell) -> None:
        if (first := self._used.setdefault((what, key), cell.span)) != cell.span:
            message = f"the {what} '{cell.text}' is used twice"
            raise error("io-table", message, cell.span, Note(first, "it is first used here"))


def _type_of(scalar: Scalar, size: str, address: _Cell, given: _Cell) -> str:
    """Without one in the table, it is the first of the address's size that holds all values."""
    value = scalar.value
    of_sort = [name for name, of in PLC_TYPES.items() if of.sort == value.sort]
    fitting = {name: PLC_TYPES[name] for name in of_sort if PLC_TYPES[name].size == size}
    what = f"'{scalar.name}', which is {_SORTS[value.sort]}"
    if not given.text:
        if not fitting:
            raise _fault(address, f"has the wrong size for {what}")
        wide = [
            name for name, of in fitting.items() if of.low <= value.low <= value.high <= of.high
        ]
        return [*wide, *fitting][0]
    if (name := given.text.upper()) not in of_sort:
        raise _fault(given, f"is no type for {what}; use {', '.join(of_sort)}")
    if name not in fitting:
        example = f"{address.text[:2]}{PLC_TYPES[name].size}"
        problem = f"does not have the size of {address.text}; its addresses start with {example}"
        raise _fault(given, problem)
    return name


def _fault(cell: _Cell, problem: str) -> CifError:
    return error("io-table", f"{cell.text[:100]!r} {problem}", cell.span)
