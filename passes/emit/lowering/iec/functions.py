"""Functions that have a value for all arguments, and those of CIF that IEC 61131-3 lacks.

Where CIF fails, they give the nearest `DINT`, 0, or a real that is not finite. Such a value is
never stored, since a test before it stops the step. In the texts, `$f` is the function itself,
and `$name` another one.
"""

from __future__ import annotations

from string import Template
from textwrap import dedent

from cifc.passes.emit.lowering.iec.names import Names
from cifc.passes.emit.lowering.iec.units import Sections, Unit, Variable

_Definition = tuple[tuple[str, ...], str, str]
"""The types of the arguments, the type of the result, and the body."""


def _on_integers(body: str) -> _Definition:
    return ("DINT", "DINT"), "DINT", body


def _on_a_real(body: str) -> _Definition:
    return ("LREAL",), "LREAL", body


def _where(domain: str, value: str) -> _Definition:
    return _on_a_real(f"IF {domain} THEN $f := {value}; ELSE $f := $infinity(arg1); END_IF;")


def _rounding(domain: str, correction: str) -> _Definition:
    body = f"""
        temp1 := 0;
        IF {domain} THEN
            temp1 := TRUNC(arg1);
            {correction}
        END_IF;
        $f := temp1;"""
    return ("LREAL",), "DINT", body


# fmt: off
_DEFINITIONS: dict[str, _Definition] = {
    "add": _on_integers("""
        IF arg2 > 0 THEN $f := MIN(arg1, DINT#2147483647 - arg2) + arg2;
        ELSE $f := MAX(arg1, -DINT#2147483647 - 1 - arg2) + arg2;
        END_IF;"""),
    "subtract": _on_integers("""
        IF arg2 < 0 THEN $f := MIN(arg1, DINT#2147483647 + arg2) - arg2;
        ELSE $f := MAX(arg1, -DINT#2147483647 - 1 + arg2) - arg2;
        END_IF;"""),
    "multiply": _on_integers("""
        IF DINT_TO_LREAL(arg1) * DINT_TO_LREAL(arg2) > LREAL#2147483647.0 THEN
            $f := DINT#2147483647;
        ELSIF DINT_TO_LREAL(arg1) * DINT_TO_LREAL(arg2) < -LREAL#2147483648.0 THEN
            $f := -DINT#2147483647 - 1;
        ELSE
            $f := arg1 * arg2;
        END_IF;"""),
    "divide": _on_integers("""
        IF arg2 = 0 THEN $f := 0;
        ELSIF arg2 = -1 THEN $f := $subtract(0, arg1);
        ELSE $f := arg1 / arg2;
        END_IF;"""),
    "modulo": _on_integers(
        "IF arg2 = 0 OR arg2 = -1 THEN $f := 0; ELSE $f := arg1 MOD arg2; END_IF;"),
    "floor": _rounding(
        "arg1 >= -LREAL#2147483648.0 AND arg1 < LREAL#2147483648.0",
        "IF DINT_TO_LREAL(temp1) > arg1 THEN temp1 := temp1 - 1; END_IF;"),
    "ceil": _rounding(
        "arg1 > -LREAL#2147483649.0 AND arg1 <= LREAL#2147483647.0",
        "IF DINT_TO_LREAL(temp1) < arg1 THEN temp1 := temp1 + 1; END_IF;"),
    "round": _rounding(
        "arg1 >= -LREAL#2147483648.5 AND arg1 < LREAL#2147483647.5",
        """IF arg1 - DINT_TO_LREAL(temp1) >= 0.5 THEN temp1 := temp1 + 1;
            ELSIF arg1 - DINT_TO_LREAL(temp1) < -0.5 THEN temp1 := temp1 - 1;
            END_IF;"""),
    "finite": (("LREAL",), "BOOL", "$f := arg1 = 0.0 OR ABS(arg1) / 2.0 < ABS(arg1);"),
    "infinity": _on_a_real("$f := EXP(ABS(arg1) + 1000.0);"),
    "quotient": (("LREAL", "LREAL"), "LREAL",
        "IF arg2 = 0.0 THEN $f := $infinity(arg1); ELSE $f := arg1 / arg2; END_IF;"),
    "pow": (("LREAL", "LREAL"), "LREAL", """
        IF arg1 = 0.0 AND arg2 < 0.0 THEN $f := $infinity(arg1);
        ELSE $f := EXPT(arg1, arg2);
        END_IF;"""),
    "sqrt": _where("arg1 >= 0.0", "SQRT(arg1)"),
    "ln": _where("arg1 > 0.0", "LN(arg1)"),
    "log": _where("arg1 > 0.0", "LOG(arg1)"),
    "asin": _where("ABS(arg1) <= 1.0", "ASIN(arg1)"),
    "acos": _where("ABS(arg1) <= 1.0", "ACOS(arg1)"),
    "signed": (("LREAL", "LREAL"), "LREAL",
        "IF arg2 < 0.0 THEN $f := -arg1; ELSE $f := arg1; END_IF;"),
    # One step of Newton's method corrects the last digits.
    "cbrt": _on_a_real("""
        temp1 := EXPT(ABS(arg1), LREAL#0.3333333333333333);
        IF temp1 > 0.0 THEN
            temp1 := temp1 - (temp1 - ABS(arg1) / (temp1 * temp1)) / 3.0;
        END_IF;
        $f := $signed(temp1, arg1);"""),
    # The logarithm of 1 + arg1, which is accurate also where arg1 is small.
    "log1p": _on_a_real("""
        temp1 := 1.0 + arg1;
        IF temp1 = 1.0 THEN $f := arg1;
        ELSE $f := $ln(temp1) * (arg1 / (temp1 - 1.0));
        END_IF;"""),
    "cosh": _on_a_real("""
        temp1 := EXP(ABS(arg1) / 2.0);
        $f := (temp1 / 2.0) * temp1 + EXP(-ABS(arg1)) / 2.0;"""),
    "tanh": _on_a_real("""
        temp1 := EXP(2.0 * MIN(ABS(arg1), LREAL#20.0));
        IF temp1 = 1.0 THEN $f := arg1;
        ELSIF ABS(arg1) > 1.0 THEN $f := $signed((temp1 - 1.0) / (temp1 + 1.0), arg1);
        ELSE $f := (temp1 - 1.0) / (temp1 + 1.0) * (2.0 * arg1 / LN(temp1));
        END_IF;"""),
    "sinh": _on_a_real("$f := $tanh(arg1) * $cosh(arg1);"),
    "asinh": _on_a_real("""
        temp1 := ABS(arg1);
        IF temp1 > 1.0E9 THEN temp1 := LN(temp1) + LREAL#0.6931471805599453;
        ELSE temp1 := $log1p(temp1 + temp1 * temp1 / (1.0 + SQRT(1.0 + temp1 * temp1)));
        END_IF;
        $f := $signed(temp1, arg1);"""),
    "acosh": _on_a_real("""
        IF arg1 > 1.0E9 THEN $f := LN(arg1) + LREAL#0.6931471805599453;
        ELSIF arg1 >= 1.0 THEN $f := $log1p(arg1 - 1.0 + SQRT((arg1 - 1.0) * (arg1 + 1.0)));
        ELSE $f := $infinity(arg1);
        END_IF;"""),
    "atanh": _where(
        "ABS(arg1) < 1.0", "$signed($log1p(2.0 * ABS(arg1) / (1.0 - ABS(arg1))) / 2.0, arg1)"),
}
# fmt: on


class Functions:
    """`units` has the functions that were asked for, each after those that it calls."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self._defined: dict[str, str] = {}
        self.units: list[Unit] = []

    def name(self, function: str) -> str:
        if function not in self._defined:
            self._defined[function] = name = self._names.unit(function)
            types, result, text = _DEFINITIONS[function]
            template = Template(dedent(text).strip("\n"))
            called = {key: self.name(key) for key in template.get_identifiers() if key != "f"}
            arguments = [Variable(f"arg{number}", of) for number, of in enumerate(types, 1)]
            own = [Variable("temp1", result)] if "temp1" in text else []
            sections: Sections = [
                ("VAR_INPUT", arguments),
                ("VAR", own),
            ]
            lines = template.substitute(called, f=name).split("\n")
            self.units.append(Unit("FUNCTION", name, sections, lines, result))
        return self._defined[function]
