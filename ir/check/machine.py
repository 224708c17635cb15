"""Well-formedness of the `machine` stage. A fault raises `ValueError`."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence, Set
from typing import assert_never

from cifc.ir.check.welltyped import check_name, check_word, require
from cifc.ir.keywords import harmless
from cifc.ir.machine import Controller, Machine, Scalar, Step, terms
from cifc.ir.machine.reals import REAL_OPS
from cifc.ir.machine.terms import Level, Sort, Term
from cifc.ir.types import BOOL, INT, MAX_INT, MIN_INT, REAL, EnumType

_NONE = frozenset[Term]()


def check_machine(machine: Machine) -> None:
    cells = frozenset(machine.cells)
    names = {cell.name for cell in cells if cell.op == "cell"}
    require(len(names) == len(machine.cells), "the cells are not distinct cells")
    check_enums(machine.enums)
    for name, sort in machine.equal_enums.items():
        require(sort in machine.enums, f"{name!r} names no enumeration")
        check_name(name, invented=True)
    for label in machine.labels:
        check_name(label.removeprefix("$"))
    for term in terms.subterms(list(machine.terms()), into_loops=True):
        check_term(term, machine.enums, machine.lowering.has_reals)

    require(machine.start.updates.keys() == cells, "the start does not assign every cell")
    controller = machine.controller
    require(bool(controller) == machine.lowering.controller, "the controller is missing or stray")
    inputs = frozenset(scalar.value for scalar in controller.inputs) if controller else _NONE
    _check_step(machine.start, cells, inputs)
    if controller:
        _check_controller(controller, machine, cells, inputs)
    for cell, derivative in machine.derivatives.items():
        is_real = cell in cells and cell.sort == derivative.sort == REAL
        require(is_real and derivative.reads <= cells, f"a bad derivative of {cell}")
    labels = {"tau", *machine.labels}
    for step in machine.steps:
        require(step.label in labels, f"the label {step.label!r} is not declared")
        _check_step(step, cells, cells)
    for failure in filter(None, [machine.start_failure, *machine.failures]):
        check_text(failure.message)
        _check_condition(failure.condition, _NONE if failure is machine.start_failure else cells)
    never = [forbidden.condition for forbidden in machine.never]
    for condition in (machine.urgent, machine.invariant, machine.marked, *never):
        _check_condition(condition, cells)


def check_enums(enums: Mapping[Sort, str]) -> None:
    for sort, name in enums.items():
        require(isinstance(sort, EnumType) and not sort.name, f"{name!r} names no enumeration")
        check_name(name, invented=True)
        for literal in sort.literals if isinstance(sort, EnumType) else ():
            check_word(literal, location=True)


def check_scalar(scalar: Scalar, readable: Set[Term]) -> None:
    _check_name(scalar.name)
    require(bool(scalar.enum) == isinstance(scalar.value.sort, EnumType), "a stray enumeration")
    _check_name(scalar.enum or scalar.name)
    _check_condition(scalar.fails, readable)


def _check_controller(
    controller: Controller, machine: Machine, cells: Set[Term], inputs: Set[Term]
) -> None:
    seconds = controller.seconds
    outside = [*(scalar.value for scalar in controller.inputs), seconds]
    require(len({*outside} - cells) == len(outside), "the inputs are not apart from the state")
    require(seconds.sort == REAL and all(term.op == "cell" for term in outside), "a bad input")
    require(tuple(s.value for s in controller.state) == machine.cells, "the state is not the cells")
    _check_step(controller.read, cells, cells | inputs)
    _check_step(controller.delay, cells, cells | {seconds})
    require(not controller.read.parts and not controller.delay.parts, "a cycle makes a choice")
    events = {event.name for event in controller.events}
    require(len(events) == len(controller.events), "an event is there twice")
    require(events <= {"tau", *machine.labels}, "an event is not declared")
    require(all(step.label in events for step in machine.steps), "a step is of no event")
    for scalar in controller.scalars:
        check_scalar(scalar, cells)
    require(all(s.value.reads <= cells for s in controller.algebraic), "a bad algebraic variable")
    for step in (machine.start, *machine.steps, controller.read, controller.delay):
        passes = terms.all_of(check.passes for check in step.checks)
        plain = [t for t in terms.conjuncts(passes) if all(r.op == "cell" for r in t.reads)]
        require(set(plain) == set(terms.conjuncts(step.guard)), "the checks are not the guard")


def _check_name(name: str) -> None:
    require(re.fullmatch(r"[\w.#']+", name, re.ASCII), f"{name!r} is not a name")


def check_text(text: str) -> None:
    require(text == harmless(text), f"{text!r:.80} is not safe in a comment")


def _check_condition(term: Term, cells: Set[Term], choices: Set[Term] = _NONE) -> None:
    is_known = term.reads - choices <= cells
    require(term.sort == BOOL and is_known, f"{term} is no condition for its place")


def _check_step(step: Step, cells: Set[Term], readable: Set[Term]) -> None:
    check_text(step.origin)
    check_text(step.label.removeprefix("$"))
    _check_condition(step.guard, readable)
    for part in step.parts:
        _check_loops(part, readable)
    choices = {level.choice for level in step.levels}
    require(len(choices) == len(step.levels), "a step makes a choice twice")
    for check in step.checks:
        check_text(check.what)
        for term in (check.holds, check.fails):
            _check_condition(term, readable, {read for read in term.reads if read.op == "choice"})
    for cell, value in step.updates.items():
        is_known = value.reads - choices <= readable
        require(cell in cells and cell.sort == value.sort and is_known, f"a bad update of {cell}")


def _check_loops(levels: Sequence[Level], readable: Set[Term]) -> None:
    require(levels, "a part has no choice")
    outer = set()
    for choice, values, test in levels:
        outer.add(choice)
        in_range = choice.low <= values.start < values.stop <= choice.high + 1
        require(choice.op == "choice" and in_range, f"{choice} is no choice of those values")
        _check_condition(test, readable, outer)


def check_term(term: Term, enums: Mapping[Sort, str], has_reals: bool) -> None:
    least, most = (0, 1) if term.sort == BOOL else (MIN_INT, MAX_INT)
    if isinstance(term.sort, EnumType):
        require(term.sort in enums, "an enumeration has no name")
        least, most = 0, len(term.sort.literals) - 1
    require(least <= term.low <= term.high <= most, f"a '{term.op}' has bounds outside its sort")
    if term.sort == REAL or term.op in REAL_OPS:
        require(has_reals, "a real is in a machine that has none")
        require(term.sort != REAL or term.bounds == (least, most), "a real has bounds")
    require(_has_its_arguments(term), f"a '{term.op}' has the wrong arguments")
    require(bool(term.levels) == (term.op == "exists"), "loops are missing or stray")
    if term.op in ("cell", "choice", "named"):
        _check_name(term.name)
    if term.levels:
        _check_loops(term.levels, term.reads)
    elif term.args:
        bounds = terms.result_bounds(term.op, term.sort, [arg.bounds for arg in term.args])
        require(term.bounds == bounds, f"a '{term.op}' has the wrong bounds")


def _has_its_arguments(term: Term) -> bool:
    own, given = term.sort, [arg.sort for arg in term.args]
    match term.op:
        case "constant" | "cell" | "choice":
            return not given and (term.op == "constant") == (term.low == term.high)
        case "exists":
            return not given and own == BOOL
        case "named":
            return given == [own]
        case "not":
            return [own, *given] == [BOOL, BOOL]
        case "and" | "or":
            return len(given) > 1 and {own, *given} == {BOOL}
        case "if":
            return given == [BOOL, own, own]
        case "=" | "!=":
            return own == BOOL and len(given) == 2 and given[0] == given[1]
        case "<" | "<=" | ">" | ">=":
            return own == BOOL and given in ([INT, INT], [REAL, REAL])
        case "+" | "-" | "*" | "min" | "max":
            return own in (INT, REAL) and given == [own, own]
        case "div" | "mod":
            return [own, *given] == [INT, INT, INT]
        case "number":
            return [own, *given] == [REAL]
        case "real":
            return [own, *given] == [REAL, INT]
        case "finite":
            return [own, *given] == [BOOL, REAL]
        case "floor" | "ceil" | "round":
            return [own, *given] == [INT, REAL]
        case "/" | "pow":
            return [own, *given] == [REAL, REAL, REAL]
        case "abs" | "sqrt" | "cbrt" | "exp" | "ln" | "log" | "sin" | "cos" | "tan":
            return [own, *given] == [REAL, REAL]
        case "asin" | "acos" | "atan" | "sinh" | "cosh" | "tanh" | "asinh" | "acosh" | "atanh":
            return [own, *given] == [REAL, REAL]
        case _:
            assert_never(term.op)
