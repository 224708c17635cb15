"""Every engine fails where the source does, and every run-time error names its own line."""

from contextlib import nullcontext

import pytest
from failing_models import Errors, failing_model
from machines import value
from random_models import seeds
from support import stage

from cifc.compiler import CifError, analyze, explore, load_string
from cifc.compiler.engines.bdd.system import System
from cifc.compiler.engines.explicit.subject import Subject
from cifc.compiler.pipeline import stages_to_run
from cifc.ir.types import EnumType
from cifc.ir.values import Failure


def cells(machine, state):
    def code(cell):
        held = state[cell.name]
        return cell.sort.literals.index(held) if isinstance(cell.sort, EnumType) else held

    return {cell: code(cell) for cell in machine.cells}


def explicit_line(subject, state):
    machine = subject.machine
    try:
        machine.is_marked(encoded := machine.encode(state))
        for label in machine.labels:
            machine.successors(label)(encoded, 100)
    except Failure as failure:
        return subject.describe(failure).span.line
    return None


def controller_lines(machine, known):
    for step in machine.steps:
        stop = next((check for check in step.checks if not value(check.passes, known)), None)
        if stop and value(stop.fails, known):
            yield stop.span.line


@seeds(12)
def test_in_every_state(seed):
    reference = Errors(text := failing_model(seed))
    subject = Subject.of(stages_to_run(load_string(text), lambda _: None))
    system = System(subject.machine.model)
    promela = stage("machine", text, backend="promela", edges=("product", "merged")[seed % 2])
    controller = stage("machine", text, backend="c", edges=("product", "merged")[seed % 2])
    for state in reference.every_state():
        lines, _ = reference.at(state)
        assert explicit_line(subject, state) in (lines or {None}), state
        known = cells(system.machine, state)
        assert any(value(failure, known) for failure in system.failures) == bool(lines), state
        named = {each.span.line for each in promela.failures if value(each.condition, known)}
        named.update(controller_lines(controller, known))
        # The output may have lost an error that comes first, and then it meets a later one.
        assert named <= lines or (lines and named <= lines | reference.by_themselves(state)), state


@seeds(6)
def test_the_tools_name_a_line_that_is_reached(seed):
    reference = Errors(text := failing_model(seed))
    states = [s for s in reference.every_state() if not reference.against_initial(s)]
    lines = set()
    for state in states:
        own, targets = reference.at(state)
        lines |= own
        for target in (*targets, *[state | {"n": n} for n in range(3)]):
            states += [target] if target not in states else []
    for engine in ("symbolic", "explicit"):
        found = analyze(load_string(text), engine=engine).properties[0]
        assert found.verdict == ("violated" if lines else "holds")
        assert not lines or found.reasons[0].span.line in lines
    with pytest.raises(CifError) if lines else nullcontext() as stop:
        explore(load_string(text))
    assert not lines or stop.value.diagnostics[0].span.line in lines


def test_the_models_fail_in_some_states_and_not_in_others():
    outcomes = []
    for seed in range(4):
        reference = Errors(failing_model(seed))
        outcomes += [bool(reference.at(state)[0]) for state in reference.every_state()]
    assert 0.1 < sum(outcomes) / len(outcomes) < 0.9


TWO_GUARDS = """input int[0..2] n; event e;
automaton a: location: initial;
  edge e when n = 0 or 8 mod n > 1; end
automaton b: location: initial;
  edge e when n < 9 and
    8 mod n > 1; end
"""


@pytest.mark.parametrize("backend", ["promela", "c"])
def test_the_output_names_the_guard_that_fails_and_not_one_like_it(backend):
    machine = stage("machine", TWO_GUARDS, backend=backend)
    known = cells(machine, {"n": 0})
    lines = {each.span.line for each in machine.failures if value(each.condition, known)}
    assert {*lines, *controller_lines(machine, known)} == {6}


@pytest.mark.parametrize(
    "edge",
    [
        "edge when 1 div x > 0 and false;",
        "edge lonely when 1 div x > 0;",
        "edge do x := [x, 1 div x][0];",
        "edge do if 1 div x > 0: x := x end;",
        "edge c!1 div x;",
        "marked 1 div x > 0 or true;",
        "initial 1 div x > 0 and x != 0;",
    ],
)
@pytest.mark.parametrize("engine", ["symbolic", "explicit"])
def test_an_error_that_the_output_may_lose_is_found(edge, engine):
    text = f"""event lonely; event int c; automaton b: alphabet lonely; location: initial; marked;
        edge c?; end automaton a: disc int[0..1] x; location: initial;\n{edge}\nend"""
    found = analyze(load_string(text), engine=engine).properties[0]
    assert (found.verdict, found.reasons[0].span.line) == ("violated", 3)
