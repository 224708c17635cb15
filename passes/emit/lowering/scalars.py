"""What a controller's user sees of its variables: their enumerations, and a comment for each."""

from __future__ import annotations

from cifc.ir.controller import ControllerProgram
from cifc.ir.machine import Scalar
from cifc.ir.machine.terms import Sort, Term
from cifc.ir.types import BOOL, MAX_INT, MIN_INT, REAL
from cifc.passes.emit.lowering.names import place


class Enumerations:
    """Enumerations with equal literals are one sort, so the variable beside a literal names it."""

    def __init__(self, program: ControllerProgram) -> None:
        scalars = [scalar for scalar in program.scalars if scalar.enum]
        self.declared = list(dict.fromkeys((s.enum, s.value.sort) for s in scalars))
        self._of_variable = {s.value: s.enum for s in reversed(scalars)}
        self._usual: dict[Sort, str] = dict(program.enums)
        self._usual |= {s.value.sort: s.enum for s in reversed(scalars)}

    def of(self, constant: Term, beside: Term | None) -> str:
        return self._of_variable.get(beside or constant) or self._usual[constant.sort]


def described(scalar: Scalar) -> str:
    value, words = scalar.value, [scalar.name]
    if scalar.enum:
        words.append("its location" if scalar.enum == scalar.name else f"a {scalar.enum}")
    elif value.sort not in (BOOL, REAL) and value.bounds != (MIN_INT, MAX_INT):
        words.append(f"{value.low}..{value.high}")
    return ", ".join([*words, place(scalar.span)] if scalar.span.source.path else words)
