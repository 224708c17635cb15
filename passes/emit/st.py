"""`--emit st`: a controller in the Structured Text of IEC 61131-3. See docs/plc.md."""

from __future__ import annotations

from collections.abc import Iterator

from cifc.ir.backend import Backend, Lowering
from cifc.ir.controller import ControllerProgram
from cifc.passes.emit.lowering.iec import project, units
from cifc.passes.emit.lowering.iec.units import Unit, Variable


def _declaration(variable: Variable) -> str:
    address = f" AT {variable.address}" if variable.address else ""
    initial = f" := {variable.initial}" if variable.initial else ""
    comment = f" (* {variable.comment} *)" if variable.comment else ""
    return f"{variable.name}{address} : {variable.type}{initial};{comment}"


def _unit(unit: Unit) -> Iterator[str]:
    yield f"{unit.kind} {unit.name} : {unit.result}" if unit.result else f"{unit.kind} {unit.name}"
    for section, variables in unit.sections:
        if variables:
            yield f"    {section}"
            yield from (f"        {_declaration(variable)}" for variable in variables)
            yield "    END_VAR"
    yield f"\n{unit.body()}END_{unit.kind}"


def _configuration(main: Unit) -> str:
    return f"""\
CONFIGURATION {units.CONFIGURATION}
    RESOURCE {units.RESOURCE} ON PLC
        TASK {units.TASK}(INTERVAL := {units.INTERVAL}, PRIORITY := 0);
        PROGRAM {units.INSTANCE} WITH {units.TASK} : {main.name};
    END_RESOURCE
END_CONFIGURATION"""


def emit(program: ControllerProgram, stem: str = "controller") -> str:
    whole = project(program, stem)
    parts = [f"(* {units.NOTICE} *)", *("\n".join(_unit(unit)) for unit in whole.units)]
    if whole.main:
        parts.append(_configuration(whole.main))
    return "\n\n".join(parts) + "\n"


ST = Backend(
    name="st",
    suffix=".st",
    forms=("merged", "factored"),
    emit=emit,
    description="a controller for a PLC, in Structured Text",
    files=lambda program, stem: {".st": emit(program, stem)},
    lowering=Lowering(controller=True),
    program=True,
    io=True,
)
