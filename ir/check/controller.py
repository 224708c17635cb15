"""Well-formedness of the `controller` stage. A fault raises `ValueError`."""

from __future__ import annotations

import re
from collections.abc import Set

from cifc.ir.check.machine import check_enums, check_scalar, check_term, check_text
from cifc.ir.check.welltyped import check_name, require
from cifc.ir.controller import (
    ADDRESS,
    PLC_NAME,
    PLC_TYPES,
    Assignment,
    ControllerProgram,
    Routine,
    Search,
    terms_of,
)
from cifc.ir.machine.terms import Term, subterms
from cifc.ir.types import BOOL, REAL


def check_program(program: ControllerProgram) -> None:
    check_enums(program.enums)
    state = frozenset(scalar.value for scalar in program.state)
    inputs = frozenset(scalar.value for scalar in program.inputs)
    for term in subterms([program.seconds, *program.terms()]):
        check_term(term, program.enums, has_reals=True)
        require(term.op != "exists", "a controller has no 'exists'")
        require(term.op != "named" or term.reads <= state, "a name reads more than the state")
    cells = {term for term in (*state, *inputs, program.seconds) if term.op == "cell"}
    require(len(cells) == len(program.state) + len(program.inputs) + 1, "a bad or double cell")
    require(program.seconds.sort == REAL, "the seconds are no real")
    names = {scalar.name for scalar in program.state}
    require(all(scalar.name in names for scalar in program.inputs), "an input is not in the state")
    require(state <= {*terms_of(program.start.body)}, "the start does not assign every cell")

    _check_routine(program.start, inputs, state)
    _check_routine(program.read, state | inputs, state)
    _check_routine(program.delay, state | {program.seconds}, state)
    _check_routine(program.evaluate, state, frozenset())
    only_assigns = all(isinstance(statement, Assignment) for statement in program.evaluate.body)
    require(only_assigns, "'evaluate' does more than assign")
    readable = state | {*program.evaluate.locals}
    for scalar in program.scalars:
        check_scalar(scalar, readable)
    require(all(s.value.reads <= readable for s in program.algebraic), "a bad algebraic variable")
    require(len({e.name for e in program.events}) == len(program.events), "an event is there twice")
    for loop in program.loops:
        for event in loop:
            check_name(event.name.removeprefix("$"))
            require(0 <= event.resume < len(loop), "an event resumes outside its loop")
            for edge in event.edges:
                _check_routine(edge, state, state)
    sorts = {scalar.name: scalar.value.sort for scalar in program.scalars}
    for port in program.ports or ():
        is_typed = port.type in PLC_TYPES and PLC_TYPES[port.type].sort == sorts.get(port.variable)
        require(is_typed and re.fullmatch(ADDRESS, port.address), "a port fits no variable")
        require(not port.name or re.fullmatch(PLC_NAME, port.name), f"{port.name!r} is not a name")


def _check_routine(routine: Routine, readable: Set[Term], writable: Set[Term]) -> None:
    own, known = set(routine.locals), set[Term]()
    require(
        all(t.op in ("cell", "choice") for t in own) and own.isdisjoint(writable), "a bad local"
    )
    for line in routine.comment:
        check_text(line.removeprefix("$"))

    def read(term: Term, sort: object) -> None:
        is_known = all(cell in readable or cell in known for cell in term.reads)
        require(term.sort == sort and is_known, f"{term} does not fit its place")

    def assign(target: Term) -> None:
        require(target in writable or target in own, f"{target} cannot be assigned")
        require(target not in known, f"{target} is assigned twice")
        known.add(target)

    for statement in routine.body:
        if isinstance(statement, Assignment):
            read(statement.value, statement.target.sort)
            assign(statement.target)
            continue
        require(known <= own, "a test follows an assignment to the state")
        check_text(statement.error.message if statement.error else "")
        if not isinstance(statement, Search):
            read(statement.when, BOOL)
            continue
        require(statement.loops, "a search has no loop")
        for loop in statement.loops:
            choice, values = loop.choice, loop.values
            in_range = choice.low <= values.start < values.stop <= choice.high + 1
            require(choice.op == "choice" and in_range, f"{choice} is no choice of those values")
            assign(choice)
            for assignment in loop.setup:
                read(assignment.value, assignment.target.sort)
                assign(assignment.target)
            read(loop.test, BOOL)
        require(known <= own, "a search assigns to the state")
    require(own <= known, "a local is never assigned")
    require(own.isdisjoint(readable), "a local is an input")
