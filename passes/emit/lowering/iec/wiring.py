"""The program that ties the function block to the addresses of an I/O table, and to the clock."""

from __future__ import annotations

from string import Template

from cifc.passes.emit.lowering.iec.names import Names
from cifc.passes.emit.lowering.iec.units import Unit, Variable

# The standard has no clock but its timers, and leaves the unit of TIME_TO_LREAL open.
_CLOCK = Template("""\
(* A timer that keeps running tells the time. It starts again long before its end. *)
$clock(IN := TRUE, PT := T#20d);
seconds := TIME_TO_LREAL($clock.ET - $before) / TIME_TO_LREAL(T#1s);
$before := $clock.ET;
IF $before >= T#1d THEN
    $clock(IN := FALSE);
    $clock(IN := TRUE);
    $before := T#0s;
END_IF;
""")


def main_program(names: Names) -> Unit:
    ports, inputs = names.program.ports or (), {scalar.name for scalar in names.program.inputs}
    clock, before, block = map(names.fresh, ("clock", "before", "model"))
    located = [
        Variable(names.ports[port.variable], port.type, "", port.variable, port.address)
        for port in ports
    ]
    own = [Variable(block, names.block), Variable(clock, "TON"), Variable(before, "TIME")]
    own.append(Variable("seconds", "LREAL"))
    read = ["seconds", *(name for variable, name in names.ports.items() if variable in inputs)]
    written = [name for variable, name in names.ports.items() if variable not in inputs]
    lines = [
        *_CLOCK.substitute(clock=clock, before=before).split("\n"),
        f"{block}({', '.join(f'{name} := {name}' for name in read)});",
        *(f"{name} := {block}.{name};" for name in written),
    ]
    name = names.unit("program")
    return Unit("PROGRAM", name, [("VAR", located), ("VAR", own)], lines)
