"""The names in a PLC project. They differ in more than letter case, and none is a keyword."""

from __future__ import annotations

import re

from cifc.ir.controller import ControllerProgram
from cifc.ir.diagnostics import CifError, Diagnostic, error
from cifc.ir.machine.terms import Sort, Term
from cifc.ir.types import BOOL, REAL, EnumType
from cifc.passes.emit.lowering.iec import units
from cifc.passes.emit.lowering.names import NameTable, identifier
from cifc.passes.emit.lowering.scalars import Enumerations

_TYPES = """
    BOOL BYTE WORD DWORD LWORD SINT INT DINT LINT USINT UINT UDINT ULINT REAL LREAL CHAR WCHAR
    STRING WSTRING TIME LTIME DATE LDATE DT LDT TOD LTOD TIME_OF_DAY LTIME_OF_DAY DATE_AND_TIME
    LDATE_AND_TIME BCD
"""
_KEYWORDS = """
    ABSTRACT ACTION AND ARRAY AT BY CASE CLASS CONFIGURATION CONSTANT CONTINUE DO ELSE ELSIF EN ENO
    EXIT EXTENDS F_EDGE FALSE FINAL FOR FROM FUNCTION FUNCTION_BLOCK IF IMPLEMENTS INITIAL_STEP
    INTERFACE INTERNAL INTERVAL METHOD MOD NAMESPACE NON_RETAIN NOT NULL OF ON OR OVERLAP OVERRIDE
    POINTER PRIORITY PRIVATE PROGRAM PROPERTY PROTECTED PUBLIC R_EDGE READ_ONLY READ_WRITE REF
    REF_TO REFERENCE REPEAT RESOURCE RETAIN RETURN SINGLE STEP STRUCT SUPER TASK THEN THIS TO
    TRANSITION TRUE TYPE UNTIL USING VAR WHILE WITH XOR
    LD LDN ST STN ANDN ORN XORN CAL CALC CALCN JMP JMPC JMPCN RET RETC RETCN
"""
_LIBRARY = """
    ABS ACOS ADD ASIN ATAN ATAN2 CONCAT COS DELETE DIV EQ EXP EXPT FIND GE GT INSERT LE LEFT LEN
    LIMIT LN LOG LT MAX MID MIN MOVE MUL MUX NE REPLACE RIGHT ROL ROR SEL SHL SHR SIN SQRT SUB TAN
    TRUNC MULTIME DIVTIME CONCAT_DATE_TOD SR RS R_TRIG F_TRIG TP TON TOF RTC SEMA
    CTU CTD CTUD DREF DERIVATIVE HYSTERESIS INTEGRAL PID RAMP
    EOF FILE INFINITY NAN
"""
_TYPE = f"(?:{'|'.join(_TYPES.split())})"
_RESERVED = re.compile(
    rf"""
    (END_)?({"|".join(_KEYWORDS.split())}) | ({"|".join(_LIBRARY.split())})(_{_TYPE})*
    | VAR_(INPUT|OUTPUT|IN_OUT|TEMP|EXTERNAL|GLOBAL|ACCESS|CONFIG|INST)
    | (({_TYPE}_)?(BCD_)?TO_(BCD_)?)?{_TYPE} | (AND|OR|XOR|NOT|MOD)_{_TYPE} | ANY(_[A-Z_]+)?
    """,
    re.VERBOSE | re.IGNORECASE,
)

INTERFACE = "seconds", "status", "error_line", "error_file", "error_event", "undefined_line"
_FIXED = (
    *INTERFACE,
    *("arg1", "arg2", "temp1"),
    *(units.CONFIGURATION, units.RESOURCE, units.TASK, units.INSTANCE),
)


def plc_type(sort: Sort) -> str:
    return "BOOL" if sort == BOOL else "LREAL" if sort == REAL else "DINT"


def _legal(wanted: str) -> str:
    return re.sub("_+", "_", identifier(wanted)).rstrip("_")


def _is_reserved(name: str) -> bool:
    return bool(_RESERVED.fullmatch(name)) or name.lower() in map(str.lower, _FIXED)


class Names:
    """The names that the user gave stay as they are. `ports` has one for each row's variable."""

    def __init__(self, program: ControllerProgram, stem: str) -> None:
        self.program = program
        self.block = _legal(stem)
        if _is_reserved(self.block):
            message = f"a function block cannot be called '{stem}': give the output another name"
            raise error("unsupported", message, None)
        ports = program.ports or ()
        given = [port for port in ports if port.name]
        taken = [p for p in given if _is_reserved(p.name) or p.name.lower() == self.block.lower()]
        if taken:
            reason = "is a reserved word on a PLC, or the function block's own: give another name"
            raise CifError(
                Diagnostic("error", "io-table", f"'{port.name}' {reason}", port.span)
                for port in taken
            )
        self._table = NameTable(map(str.lower, [*_FIXED, self.block, *(p.name for p in given)]))
        self._own: dict[object, str] = {}
        inputs = {scalar.name for scalar in program.inputs}
        self.ports = {
            port.variable: port.name
            or self.fresh(f"{'in' if port.variable in inputs else 'out'}_{port.variable}")
            for port in ports
        }
        self.events = {event.name: self.fresh(f"e_{event.name}") for event in program.events}
        self._enumerations = Enumerations(program)
        self.enums: dict[tuple[str, Sort], list[str]] = {}
        for enum, sort in self._enumerations.declared:
            self._literals(enum, sort)

    def fresh(self, wanted: str) -> str:
        name = _legal(wanted)
        name = f"{name}_1" if _is_reserved(name) else name
        return name + self._table.fresh(name.lower())[len(name) :]

    def unit(self, word: str) -> str:
        """With a `_` after the block's name, Beremiz would take it for a use of the block."""
        return self.fresh(self.block + word.capitalize())

    def own(self, wanted: str) -> str:
        """The name of one of the code's own variables. It is the same each time."""
        if wanted not in self._own:
            self._own[wanted] = self.fresh(wanted)
        return self._own[wanted]

    def _literals(self, enum: str, sort: Sort) -> list[str]:
        assert isinstance(sort, EnumType)
        if (enum, sort) not in self.enums:
            self.enums[enum, sort] = [self.fresh(f"lit_{enum}_{word}") for word in sort.literals]
        return self.enums[enum, sort]

    def literal(self, constant: Term, beside: Term | None) -> str:
        return self._literals(self._enumerations.of(constant, beside), constant.sort)[constant.low]
