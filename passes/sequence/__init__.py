"""sequence: from a controller's machine to a program, whose statements run one after another.

    when n < 3 do n := m, m := 6 div n     =>     disabled if not (n < 3)
                                                  error if n = 0
                                                  #1 := m;  m := 6 div n;  n := #1

Each step becomes a routine, and the events are put into the two loops of a cycle. The program
takes the first step that the machine allows, in the order of `--cycle`. It is as large as the
machine, except that a part which several steps share is worked out in each of them.
"""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir.controller import ControllerProgram, CycleOrder, Handler
from cifc.ir.diagnostics import error
from cifc.ir.machine import Machine, Step
from cifc.ir.machine.terms import Term
from cifc.ir.model import Event
from cifc.passes.common.options import Options
from cifc.passes.sequence.hazards import warn_of_hazards
from cifc.passes.sequence.ports import read_ports
from cifc.passes.sequence.routines import evaluation, routine_of


def sequence(machine: Machine, options: Options) -> ControllerProgram:
    if (controller := machine.controller) is None:
        message = "this machine was not flattened for a controller: use '--emit' with c or st"
        raise error("unsupported", message, None)
    order = options.cycle or "restart"
    ports, shown = None, controller.algebraic
    if options.io is not None:
        ports = read_ports(options.io, controller, options.warn)
        connected = {port.variable for port in ports}
        shown = tuple(scalar for scalar in shown if scalar.name in connected)
    evaluate, algebraic = evaluation(shown)
    steps: dict[str, list[Step]] = {event.name: [] for event in controller.events}
    for step in machine.steps:
        steps[step.label].append(step)
    first = [(e, steps[e.name]) for e in controller.events if e.control != "controllable"]
    second = [(e, steps[e.name]) for e in controller.events if e.control == "controllable"]
    for loop in (first, second):
        warn_of_hazards(loop, order, options.warn)
    return ControllerProgram(
        controller.state,
        controller.inputs,
        algebraic,
        controller.seconds,
        machine.enums,
        routine_of(machine.start),
        routine_of(controller.read),
        routine_of(controller.delay),
        evaluate,
        (_handlers(first, order), _handlers(second, order)),
        order,
        ports,
    )


def _handlers(
    loop: Sequence[tuple[Event, Sequence[Step]]], order: CycleOrder
) -> tuple[Handler, ...]:
    """A restart can skip the events that were disabled, and read nothing that was assigned."""
    first_reader: dict[Term, int] = {}
    handlers = []
    for position, (event, steps) in enumerate(loop):
        readers = [first_reader.get(cell, position) for step in steps for cell in step.updates]
        resume = min(readers, default=position) if order == "restart" else position + 1
        edges = tuple(routine_of(step, is_event=True) for step in steps)
        handlers.append(Handler(event.name, event.span, event.control, edges, resume % len(loop)))
        for check in (check for step in steps for check in step.checks):
            for cell in check.holds.reads | check.fails.reads:
                first_reader.setdefault(cell, position)
    return tuple(handlers)
