"""Reading a counterexample as SPIN or TLC prints it, for the output of `--emit promela` or `tla`.

The tools speak of scalars under the back ends' names, so the model is flattened again to learn
them. Where a tool prints the state after a step, the replay keeps only that state.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from cifc.compiler.simulate.replay import Entry
from cifc.ir import build
from cifc.ir.diagnostics import error
from cifc.ir.exprs import Ref
from cifc.ir.linear import Linear
from cifc.ir.model import Predicate
from cifc.ir.node import replace
from cifc.ir.source import Source, Span
from cifc.ir.terms import Term
from cifc.ir.types import BOOL, EnumType, ListType, TupleType, Type
from cifc.ir.values import Value
from cifc.passes.emit.lowering import data
from cifc.passes.emit.lowering.flatten import flatten
from cifc.passes.emit.lowering.names import harmless
from cifc.passes.emit.promela.code import Code
from cifc.passes.emit.tla.terms import Terms

_FROM_SPIN = re.compile(r"^(spin: |pan:|\(Spin Version|-?\d+:-?\d+:-?\d+\s*$)", re.MULTILINE)
_SPIN_LINE = re.compile(
    r"""^[ \t]*(?:
        (?P<event>[\w.]+)
      | (?:\w+[ ]+)? (?P<name>v_\w+) (?:[ ]=|:) \s+ (?P<value>-?\d+)
      | (?P<end>spin:[ ]trail[ ]ends) .*
    )[ \t\r]*$""",
    re.MULTILINE | re.VERBOSE,
)
_FROM_TLC = re.compile(r"^(TLC2 Version|(State )?1: <|Error: )", re.MULTILINE)
_TLC_STATE = re.compile(
    r"""(?: ^(?:State[ ])?\d+:[ ]<(?P<action>\w+) .*
          | violated[ ]by[ ]the[ ]initial[ ]state: )
        \s+ s[ ]=[ ] (?P<record> \[[^\]]*\] | <<\s*>> )""",
    re.MULTILINE | re.VERBOSE,
)
_TLC_FIELD = re.compile(r"(\w+) \|->\s+([-\w\"]+)")

Cells = dict[Term, int]


class Counterexample(NamedTuple):
    """`model` starts in the tool's initial state alone, if the tool printed that."""

    model: Linear
    entries: list[Entry]


class _Step(NamedTuple):
    """A label of the machine, or None for the start, and the state after it if that is known."""

    label: str | None
    span: Span
    cells: Cells | None


def read_counterexample(source: Source, model: Linear) -> Counterexample | None:
    """None if the text is from neither tool."""
    if _FROM_SPIN.search(source.text):
        steps = _spin_steps(source, model)
    elif _FROM_TLC.search(source.text):
        steps = _tlc_steps(source, model)
    else:
        return None
    entries = []
    for step in steps:
        values = None if step.cells is None else _values(model, step.cells, step.span)
        if step.label is not None:
            entries.append(Entry(step.label, step.span, values))
        elif values is not None:
            model = starting_in(model, values, step.span)
    return Counterexample(model, entries)


def _spin_steps(source: Source, model: Linear) -> list[_Step]:
    """`spin -t` prints the events and the last state. With `-p -g` it prints each change too."""
    lines = list(_SPIN_LINE.finditer(source.text))
    end = next((line for line in lines if line["end"]), None)
    if end is None:
        message = "this is from SPIN, but it is no whole trail; give what 'spin -t -p -g' prints"
        raise error("trace", message, Span(source, 0, 0))
    has_changes = any(line["name"] and line.start() < end.start() for line in lines)
    machine = flatten(model, "promela")
    code = Code(machine)
    named = {code.text(cell): cell for cell in machine.cells}
    labels = {harmless(label): label for label in machine.labels}
    initial = machine.only_initial_state
    cells = {cell: initial[cell].low if initial else 0 for cell in machine.cells}

    steps = [] if initial is None else [_Step(None, Span(source, 0, 0), None)]
    for line in lines:
        if line["name"]:
            span = Span(source, *line.span("name"))
            cells[_cell(named, line["name"], span)] = int(line["value"])
        elif line["event"] and line.start() < end.start():
            if steps and has_changes:
                steps[-1] = steps[-1]._replace(cells=dict(cells))
            label = labels.get(line["event"], line["event"])
            is_set_up = not steps and label == "initialize"
            steps.append(
                _Step(None if is_set_up else label, Span(source, *line.span("event")), None)
            )
    if steps:
        steps[-1] = steps[-1]._replace(cells=cells)
    return steps


def _tlc_steps(source: Source, model: Linear) -> list[_Step]:
    """TLC prints each state whole. Of several counterexamples, this takes the first."""
    name = re.search(r" of module (\w+)>", source.text)
    terms = Terms(flatten(model, "tla"), name[1] if name else "model")
    labels = {action: label for label, action in terms.actions.items()}
    named = {field: cell for cell, field in terms.fields.items()}
    steps: list[_Step] = []
    for state in _TLC_STATE.finditer(source.text):
        is_initial = state["action"] is None or "<Initial predicate>" in state[0]
        if is_initial and steps:
            break
        cells = {}
        for field in _TLC_FIELD.finditer(source.text, *state.span("record")):
            span = Span(source, *field.span())
            cell = _cell(named, field[1], span)
            cells[cell] = _tlc_number(field[2], cell, span)
        label = None if is_initial else labels.get(state["action"], state["action"])
        where = state.span("record" if is_initial else "action")
        steps.append(_Step(label, Span(source, *where), cells))
    if not steps:
        message = "this is from TLC, but it holds no counterexample"
        raise error("trace", message, Span(source, 0, 0))
    return steps


def _tlc_number(text: str, cell: Term, span: Span) -> int:
    try:
        if isinstance(cell.sort, EnumType):
            return cell.sort.literals.index(text.strip('"'))
        return ("FALSE", "TRUE").index(text) if cell.sort == BOOL else int(text)
    except ValueError:
        raise _other_model(f"{text} is no value of '{cell.name}'", span) from None


def _cell(named: Mapping[str, Term], name: str, span: Span) -> Term:
    if name not in named:
        raise _other_model(f"'{name}' stands for no variable", span)
    return named[name]


def _other_model(reason: str, span: Span) -> Exception:
    return error("trace", f"{reason}; is the counterexample from another model?", span)


def _values(model: Linear, cells: Cells, span: Span) -> dict[str, Value]:
    """From each variable of the state to its value."""

    def value(flat: data.Flat, of: Type) -> Value:
        if isinstance(of, TupleType):
            return tuple(map(value, flat, of.fields))
        if isinstance(of, ListType):
            return tuple(value(item, of.element) for item in flat.items[: number(flat.size)])
        if isinstance(of, EnumType):
            return of.literals[number(flat)]
        return bool(number(flat)) if of == BOOL else number(flat)

    def number(scalar: Term) -> int:
        found = scalar.low if scalar.op == "constant" else cells.get(scalar)
        if found is None or not scalar.low <= found <= scalar.high:
            raise _other_model(f"this state gives '{scalar.name}' no value of its type", span)
        return found

    variables = [variable for variable in model.declarations.variables if variable.kind != "alg"]
    return {v.name: value(data.unknowns("cell", v.name, v.type), v.type) for v in variables}


def starting_in(model: Linear, values: Mapping[str, Value], span: Span) -> Linear:
    """With hundreds of inputs, there would be too many initial states to look through."""
    fixed = [
        Predicate(
            build.compare("=", Ref(v.name, v.type), build.constant(values[v.name], v.type)), span
        )
        for v in model.declarations.variables
        if v.name in values
    ]
    initial = (*fixed, *model.conditions.initial)
    return replace(model, conditions=replace(model.conditions, initial=initial))
