"""A controller program in the languages of IEC 61131-3, for the back ends `st` and `plcopen`.

Compilers for PLCs disagree on much, so the code keeps to what they share. Enumerations are `DINT`
constants, every conversion is written out, and names have prefixes. No expression relies on `AND`,
`OR` or `SEL` stopping early: an operation that could fail goes through a function that cannot.
"""

from __future__ import annotations

from cifc.ir.controller import ControllerProgram
from cifc.passes.emit.lowering.iec.block import BlockWriter
from cifc.passes.emit.lowering.iec.functions import Functions
from cifc.passes.emit.lowering.iec.names import Names
from cifc.passes.emit.lowering.iec.units import Project
from cifc.passes.emit.lowering.iec.wiring import main_program


def project(program: ControllerProgram, stem: str) -> Project:
    """`stem` names the function block. The I/O table, if there is one, adds a program."""
    names = Names(program, stem)
    functions = Functions(names)
    block = BlockWriter(names, functions).unit()
    main = None if program.ports is None else main_program(names)
    return Project(names.block, (*functions.units, block), main)
