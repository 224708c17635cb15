"""The function block, of which one call is one cycle."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from cifc.ir.controller import MAX_EVENTS, Handler
from cifc.ir.keywords import harmless
from cifc.passes.emit.lowering.iec.expressions import Expressions
from cifc.passes.emit.lowering.iec.functions import Functions
from cifc.passes.emit.lowering.iec.interface import Interface
from cifc.passes.emit.lowering.iec.names import Names
from cifc.passes.emit.lowering.iec.statements import Statements, if_then
from cifc.passes.emit.lowering.iec.units import Sections, Unit, Variable
from cifc.passes.emit.lowering.names import place
from cifc.passes.emit.lowering.printer import indented

_STATUSES = {
    "RUN_TIME_ERROR": (2, "an overflow, a value out of range, a bad index or a division by zero"),
    "BAD_INPUT": (3, "an input outside its type, or seconds that are negative or not finite"),
    "BROKEN_INVARIANT": (4, "the model does not allow these inputs, or this much time"),
    "ENDLESS_LOOP": (5, "one loop has taken the greatest number of events"),
}
"""They have the numbers that they have in C."""


def _once(body: Sequence[str]) -> list[str]:
    return [
        "REPEAT (* only once, or up to an EXIT *)",
        *indented(body, 4),
        "UNTIL TRUE END_REPEAT;",
    ]


class BlockWriter:
    def __init__(self, names: Names, functions: Functions) -> None:
        self._names = names
        self._program = names.program
        self._functions = functions
        expressions = Expressions(names, functions)
        self._statements = Statements(names, expressions)
        self._interface = Interface(names, expressions, self._statements)
        self._numbers = {event.name: n for n, event in enumerate(self._program.events, 1)}

    def unit(self) -> Unit:
        started = self._statements.local("started", "BOOL", "whether there is an initial state")
        lines = ["status := 0; error_line := 0; error_file := 0; error_event := 0;", ""]
        lines += _once(self._inputs_and_time(started))
        for kind, loop in zip(("uncontrollable", "controllable"), self._program.loops, strict=True):
            if any(event.edges for event in loop):
                lines += ["", f"(* Take {kind} events until none is enabled. *)"]
                lines += if_then("status = 0", self._loop(loop))
        if outputs := self._interface.writing():
            lines += ["", "(* Write the outputs. *)", *if_then(started, outputs)]
        return Unit("FUNCTION_BLOCK", self._names.block, self._sections(), lines)

    def _inputs_and_time(self, started: str) -> list[str]:
        program, lines = self._program, self._statements.lines
        bad_seconds = f"seconds < LREAL#0.0 OR NOT {self._functions.name('finite')}(seconds)"
        return [
            *if_then(bad_seconds, [f"status := {self._names.own('BAD_INPUT')};", "EXIT;"]),
            *self._interface.input_tests(),
            "(* The first cycle sets the initial state. *)",
            *if_then(f"NOT {started}", lines(program.start, [f"{started} := TRUE;"])),
            *(["(* Read the inputs. *)", *lines(program.read)] if program.read.body else []),
            *(["(* Let the seconds pass. *)", *lines(program.delay)] if program.delay.body else []),
        ]

    def _loop(self, loop: Sequence[Handler]) -> list[str]:
        local, own, constants = self._statements.local, self._names.own, self._names.events
        first = local("first", "DINT", "the event at which the search for an enabled one begins")
        event = local("event", "DINT", "the event that the search has come to, or 0 at its end")
        count = local("count", "DINT", "of the events in this loop")
        top, search = constants[loop[0].name], []
        for handler in loop:
            ending = [f"{first} := {constants[loop[handler.resume].name]};", "EXIT;"]
            for edge in handler.edges:
                body = [f"{event} := {constants[handler.name]};"]
                body += self._statements.lines(edge, ending)
                search += [f"(* {line} *)" for line in edge.comment]
                search += [*if_then(f"{first} <= {constants[handler.name]}", body), ""]
        search.append(f"{event} := 0;")
        if self._program.order == "restart":
            search = _once(search)
        else:
            head = f"FOR {local('pass', 'DINT')} := 1 TO 2 DO (* to the end, then from the top *)"
            search += [f"IF {first} = {top} THEN EXIT; END_IF;", f"{first} := {top};"]
            search = [head, *indented(search, 4), "END_FOR;"]
        endless = [f"status := {own('ENDLESS_LOOP')};", *self._declarations(loop, event)]
        body = [
            *search,
            f"IF {event} = 0 OR status <> 0 THEN EXIT; END_IF;",
            *if_then(f"{count} = {own('MAX_EVENTS')}", endless),
        ]
        return [
            f"{first} := {top};",
            f"FOR {count} := 1 TO {own('MAX_EVENTS')} DO",
            *indented(body, 4),
            "END_FOR;",
            f"error_event := {event};",
        ]

    def _declarations(self, loop: Sequence[Handler], event: str) -> list[str]:
        """Set the error's place to the event's declaration. The last test that holds counts."""
        runs = groupby(loop, lambda handler: self._statements.place(handler.span))
        return [
            f"IF {event} >= {self._names.events[next(run).name]} THEN {where} END_IF;"
            for where, run in runs
        ]

    def _sections(self) -> Sections:
        interface, statements = self._interface, self._statements
        seconds = Variable("seconds", "LREAL", comment="the time since the last call")
        files = ", ".join(f"{number} is {name}" for name, number in statements.files.items())
        report = [
            Variable("status", "DINT", comment="0, unless a step of this cycle has failed"),
            Variable("error_line", "DINT", comment="the line of that step in the model, or 0"),
            Variable("error_file", "DINT", comment=f"the file of that line: {files or 'none'}"),
            Variable("error_event", "DINT", comment="its event, or 0"),
        ]
        return [
            ("VAR_INPUT", [seconds, *interface.inputs]),
            ("VAR_OUTPUT", [*report, *interface.outputs]),
            ("VAR CONSTANT", self._constants()),
            ("VAR", [*interface.hidden, *statements.locals.values()]),
        ]

    def _constants(self) -> list[Variable]:
        names = self._names
        rows = [(names.own(status), *meaning) for status, meaning in _STATUSES.items()]
        rows.append((names.own("MAX_EVENTS"), MAX_EVENTS, "the most that one loop takes"))
        for event in self._program.events:
            comment = f"{event.control or 'event'} {harmless(event.name)}, {place(event.span)}"
            rows.append((names.events[event.name], self._numbers[event.name], comment))
        for literals in names.enums.values():
            rows += [(literal, position, "") for position, literal in enumerate(literals)]
        return [Variable(name, "DINT", str(value), comment) for name, value, comment in rows]
