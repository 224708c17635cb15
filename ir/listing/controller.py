"""The text of the `controller` stage."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import assert_never

from cifc.ir.controller import (
    Assignment,
    ControllerProgram,
    Error,
    Handler,
    Routine,
    Search,
    Statement,
    Stop,
)
from cifc.ir.document import Block, Document
from cifc.ir.layout import STEP, filled
from cifc.ir.listing.common import sections
from cifc.ir.listing.machine import sort_text
from cifc.ir.machine import Scalar
from cifc.ir.machine.terms import FALSE, Term, subterms, term_text


def controller_document(program: ControllerProgram) -> Document:
    def declaration(kind: str, scalar: Scalar) -> Block:
        cell = scalar.value
        spans = (scalar.span,) if scalar.span.source.path else ()
        return Block(f"{kind} {sort_text(cell, program.enums)} {cell.name}", spans)

    named = [term for term in subterms(list(program.terms())) if term.op == "named"]
    ports = [f"port {p.address} {p.type} {p.variable} {p.name}" for p in program.ports or ()]
    return sections(
        [declaration("cell", scalar) for scalar in program.state],
        [declaration("input", scalar) for scalar in program.inputs],
        [Block(port.rstrip()) for port in ports],
        [Block(_line(f"let {term.name} = ", term.args[0])) for term in named],
        [_routine("start", program.start)],
        [_routine("read", program.read)],
        [_routine("delay", program.delay)],
        _loop(f"loop of uncontrollable events, by {program.order}", program.loops[0]),
        _loop(f"loop of controllable events, by {program.order}", program.loops[1]),
        [_routine("evaluate", program.evaluate), *map(_output, program.algebraic)],
    )


def _line(head: str, term: Term, indent: str = "") -> str:
    return filled(term_text(term).split(" "), indent + head, indent + STEP)


def _output(scalar: Scalar) -> Block:
    lines = [_line(f"output {scalar.name} = ", scalar.value, STEP)]
    if scalar.fails is not FALSE:
        lines.append(_line("unless ", scalar.fails, STEP + STEP))
    return Block("\n".join(lines), (scalar.span,))


def _loop(head: str, loop: Sequence[Handler]) -> Iterator[Block]:
    yield Block(head)
    for event in loop:
        yield Block(f"{STEP}event {event.name}, then from {loop[event.resume].name}", (event.span,))
        for edge in event.edges:
            head = "  // ".join([f"edge {event.name}", *edge.comment[:1]])
            yield _routine(head, edge, STEP + STEP)


def _routine(head: str, routine: Routine, indent: str = "") -> Block:
    lines = [line for statement in routine.body for line in _statement(statement, indent + STEP)]
    return Block("\n".join([indent + head, *lines]), tuple(o.span for o in routine.origins))


def _outcome(error: Error | None) -> str:
    return f"error at line {error.line} ({error.message})" if error else "disabled"


def _statement(statement: Statement, indent: str) -> Iterator[str]:
    match statement:
        case Assignment(target, value):
            yield _line(f"{target.name} := ", value, indent)
        case Stop(when, error):
            yield _line(f"{_outcome(error)} if ", when, indent)
        case Search(loops, error):
            yield f"{indent}{_outcome(error)} unless there is a first"
            for loop in loops:
                yield f"{indent}{STEP}{loop.choice.name} in {loop.values[0]}..{loop.values[-1]}"
                for assignment in loop.setup:
                    yield from _statement(assignment, indent + STEP + STEP)
                yield _line("with ", loop.test, indent + STEP + STEP)
        case _:
            assert_never(statement)
