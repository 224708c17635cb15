"""Reading a counterexample as SPIN or TLC prints it, for the output of `--emit promela` or `tla`.

The tools speak of scalars under the back ends' names, so the model is flattened again to learn
them. Where a tool prints the state after a step, the replay keeps only that state.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

from cifc.compiler.engines.explicit.replay import Entry
from cifc.compiler.engines.traces import START
from cifc.ir.backend import Lowering
from cifc.ir.diagnostics import error
from cifc.ir.keywords import harmless
from cifc.ir.linear import Linear
from cifc.ir.machine import data
from cifc.ir.machine.terms import Term
from cifc.ir.source import Source, Span
from cifc.ir.types import BOOL, EnumType
from cifc.ir.values import Value
from cifc.passes.common.flattening.flattening import Flattening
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


def read_counterexample(source: Source, model: Linear) -> list[Entry] | None:
    """None if the text is from neither tool. The first entry may be for the `START`."""
    if _FROM_SPIN.search(source.text):
        return _spin_steps(source, model)
    if _FROM_TLC.search(source.text):
        return _tlc_steps(source, model)
    return None


def _spin_steps(source: Source, model: Linear) -> list[Entry]:
    """`spin -t` prints the events and the last state. With `-p -g` it prints each change too."""
    lines = list(_SPIN_LINE.finditer(source.text))
    end = next((line for line in lines if line["end"]), None)
    if end is None:
        message = "this is from SPIN, but it is no whole trail; give what 'spin -t -p -g' prints"
        raise error("trace", message, Span(source, 0, 0))
    has_changes = any(line["name"] and line.start() < end.start() for line in lines)
    machine = Flattening(model, "'--emit promela'", Lowering()).machine()
    code = Code(machine)
    named = {code.text(cell): cell for cell in machine.cells}
    labels = {harmless(label): label for label in machine.labels}
    initial = machine.only_initial_state
    cells = {cell: initial[cell].low if initial else 0 for cell in machine.cells}

    steps = [] if initial is None else [Entry(START, Span(source, 0, 0), {})]
    for line in lines:
        if line["name"]:
            span = Span(source, *line.span("name"))
            cells[_cell(named, line["name"], span)] = int(line["value"])
        elif line["event"] and line.start() < end.start():
            if steps and has_changes:
                steps[-1] = steps[-1]._replace(values=_values(model, cells, steps[-1].span))
            label = labels.get(line["event"], line["event"])
            span = Span(source, *line.span("event"))
            is_set_up = not steps and label == "initialize"
            steps.append(Entry(START, span, {}) if is_set_up else Entry(label, span))
    if steps:
        steps[-1] = steps[-1]._replace(values=_values(model, cells, steps[-1].span))
    return steps


def _tlc_steps(source: Source, model: Linear) -> list[Entry]:
    """TLC prints each state whole. Of several counterexamples, this takes the first."""
    name = re.search(r" of module (\w+)>", source.text)
    terms = Terms(
        Flattening(model, "'--emit tla'", Lowering()).machine(), name[1] if name else "model"
    )
    labels = {action: label for label, action in terms.actions.items()}
    named = {field: cell for cell, field in terms.fields.items()}
    steps: list[Entry] = []
    for state in _TLC_STATE.finditer(source.text):
        is_initial = state["action"] is None or "<Initial predicate>" in state[0]
        if is_initial and steps:
            break
        cells = {}
        for field in _TLC_FIELD.finditer(source.text, *state.span("record")):
            span = Span(source, *field.span())
            cell = _cell(named, field[1], span)
            cells[cell] = _tlc_number(field[2], cell, span)
        label = START if is_initial else labels.get(state["action"], state["action"])
        span = Span(source, *state.span("record" if is_initial else "action"))
        steps.append(Entry(label, span, _values(model, cells, span)))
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


def _values(model: Linear, cells: Mapping[Term, int], span: Span) -> dict[str, Value]:
    """From each variable of the state to its value."""

    def number(scalar: Term) -> int:
        found = scalar.low if scalar.op == "constant" else cells.get(scalar)
        if found is None or not scalar.low <= found <= scalar.high:
            raise _other_model(f"this state gives '{scalar.name}' no value of its type", span)
        return found

    variables = [variable for variable in model.declarations.variables if variable.kind != "alg"]
    return {
        v.name: data.decoded(data.unknowns("cell", v.name, v.type), v.type, number)
        for v in variables
    }
