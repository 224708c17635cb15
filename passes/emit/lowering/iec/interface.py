"""The inputs and outputs of the function block: those of the I/O table, or else all variables."""

from __future__ import annotations

from cifc.ir.controller import PLC_TYPES, Port, input_error, value_error
from cifc.ir.machine import Scalar, terms
from cifc.ir.machine.terms import FALSE, Term, constant, operation
from cifc.ir.types import BOOL, INT, MAX_INT, MIN_INT, REAL
from cifc.passes.emit.lowering.iec.expressions import Expressions
from cifc.passes.emit.lowering.iec.names import Names, plc_type
from cifc.passes.emit.lowering.iec.statements import Statements, if_then
from cifc.passes.emit.lowering.iec.units import Variable
from cifc.passes.emit.lowering.printer import indented
from cifc.passes.emit.lowering.scalars import described

_GREATEST_REAL = 3.4e38


def _converted(text: str, source: str, target: str) -> str:
    return text if source == target else f"{source}_TO_{target}({text})"


class Interface:
    """`hidden` has the state and the inputs that an I/O table leaves out."""

    def __init__(self, names: Names, expressions: Expressions, statements: Statements) -> None:
        self._names = names
        self._program = program = names.program
        self._expressions = expressions
        self._statements = statements
        self._ports = {port.variable: port for port in program.ports or ()}
        self.inputs: list[Variable] = []
        self.outputs: list[Variable] = []
        self.hidden: list[Variable] = []
        has_table = program.ports is not None
        expressions.variables[program.seconds] = "seconds"
        for scalar in program.inputs:
            if port := self._ports.get(scalar.name):
                self.inputs.append(variable := self._of_port(port, scalar))
            else:
                variable = self._declared("in", scalar)
                (self.hidden if has_table else self.inputs).append(variable)
            text = _converted(variable.name, variable.type, plc_type(scalar.value.sort))
            expressions.variables[scalar.value] = text
        for scalar in program.state:
            variable = self._declared("s", scalar)
            (self.hidden if has_table else self.outputs).append(variable)
            expressions.variables[scalar.value] = variable.name

    def _of_port(self, port: Port, scalar: Scalar) -> Variable:
        return Variable(self._names.ports[port.variable], port.type, comment=described(scalar))

    def _declared(self, prefix: str, scalar: Scalar) -> Variable:
        """It starts with the default value of its type."""
        value, name = scalar.value, self._names.fresh(f"{prefix}_{scalar.name}")
        default = min(max(value.low, 0), value.high) if value.sort == INT else 0
        return Variable(name, plc_type(value.sort), str(default or ""), described(scalar))

    def input_tests(self) -> list[str]:
        lines = []
        for scalar in self._program.inputs:
            if tests := self._outside_its_type(scalar):
                report = self._statements.report(input_error(scalar))
                lines += if_then(" OR ".join(tests), [*report, "EXIT;"])
        return lines

    def _outside_its_type(self, scalar: Scalar) -> list[str]:
        """An integer is tested before it is converted, which may lose digits."""
        value, port = scalar.value, self._ports.get(scalar.name)
        if value.sort == BOOL:
            return []
        if value.sort == REAL:
            return [self._expressions.negated(terms.real_operation("finite", value))]
        name = self._names.ports[scalar.name] if port else self._expressions.text(value)
        own = PLC_TYPES[port.type if port else "DINT"]
        tests = [f"{name} < {value.low}"] if value.low > own.low else []
        return [*tests, f"{name} > {value.high}"] if value.high < own.high else tests

    def writing(self) -> list[str]:
        """The statements that give the outputs their values. It also declares those."""
        program = self._program
        lines = self._statements.lines(program.evaluate)
        if program.ports is not None:
            inputs = {scalar.name for scalar in program.inputs}
            for scalar in (*program.state, *program.algebraic):
                if scalar.name in self._ports and scalar.name not in inputs:
                    lines += self._to_port(scalar, self._ports[scalar.name])
            return lines
        if any(scalar.fails is not FALSE for scalar in program.algebraic):
            comment = "the line of an algebraic variable that has no value, or 0"
            self.outputs.append(Variable("undefined_line", "DINT", comment=comment))
            lines.append("undefined_line := 0;")
        for scalar in program.algebraic:
            otherwise = [f"undefined_line := {scalar.span.line};"]
            lines += self._write(scalar, self._declared("out", scalar), scalar.fails, otherwise)
        return lines

    def _to_port(self, scalar: Scalar, port: Port) -> list[str]:
        """A value that the port's type cannot hold is an error."""
        value, own, tests = scalar.value, PLC_TYPES[port.type], [scalar.fails]
        if value.sort == INT:
            tests.append(operation("<", value, constant(max(own.low, MIN_INT))))
            tests.append(operation(">", value, constant(min(own.high, MAX_INT))))
        elif port.type == "REAL":
            size = terms.real_operation("abs", value)
            tests.append(operation(">", size, terms.number(_GREATEST_REAL)))
        otherwise = if_then("status = 0", self._statements.report(value_error(scalar)))
        return self._write(scalar, self._of_port(port, scalar), terms.any_of(tests), otherwise)

    def _write(
        self, scalar: Scalar, output: Variable, fails: Term, otherwise: list[str]
    ) -> list[str]:
        """Where it `fails`, the output stays as it was."""
        self.outputs.append(output)
        value = scalar.value.args[0] if scalar.value.op == "named" else scalar.value
        lines = self._statements.definitions([fails, value])
        text = self._expressions.text(value, scalar.value)
        store = f"{output.name} := {_converted(text, plc_type(value.sort), output.type)};"
        if fails is FALSE:
            return [*lines, store]
        head = f"IF {self._expressions.text(fails)} THEN"
        return [*lines, head, *indented(otherwise, 4), "ELSE", f"    {store}", "END_IF;"]
