"""What a release made public keeps working. `released/1-interface.txt` is never written again.

A line is `module:name(parameters)`, with `=` after a parameter that has a default, or a command
with its options. tests/compiler/test_stages.py loads the released JSON.
"""

import inspect
import re
from importlib import import_module
from operator import attrgetter

import pytest
from support import ROOT, TRAIN_GATE, cli, stage

from cifc.compiler import analyze, load_file
from cifc.ir.node import Node
from cifc.passes.emit.lowering.flatten import flatten

LINES = (ROOT / "tests" / "released" / "1-interface.txt").read_text().splitlines()
NAMES = [line for line in LINES if ":" in line]


def parameters(function):
    if isinstance(function, type) and issubclass(function, Node) and function is not Node:
        return [name + "=" * (name in function._defaults) for name in function.__match_args__]
    found = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and not any(p[0] == "*" for p in found):
            found.append("*")
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        found.append(stars + parameter.name + "=" * (parameter.default is not parameter.empty))
    return found


def takes_the_same_calls(now, released):
    """New parameters have defaults, and come after the old ones of their kind."""
    for new, old in zip(
        *(", ".join(p).partition("*, ")[::2] for p in (now, released)), strict=True
    ):
        new, old = re.findall(r"[^, ]+", new), re.findall(r"[^, ]+", old)
        if len(new) < len(old) or not all(p.endswith("=") for p in new[len(old) :]):
            return False
        if not all(a in (b, b + "=") for a, b in zip(new, old, strict=False)):
            return False
    return True


@pytest.mark.parametrize("module", sorted({line.partition(":")[0] for line in NAMES}))
def test_every_released_name_takes_its_parameters(module):
    for line in NAMES:
        if found := re.fullmatch(rf"{re.escape(module)}:([\w.]+)(?:\((.*)\))?", line):
            value = attrgetter(found[1])(import_module(module))
            if found[2] is not None:
                assert takes_the_same_calls(parameters(value), found[2].split(", ")), line


@pytest.mark.parametrize(
    "now", [["a"], ["b=", "a"], ["a", "b"], ["a", "b=", "c"], ["a", "*", "b="]]
)
def test_a_break_is_seen(now):
    assert not takes_the_same_calls(now, ["a", "b="])


@pytest.mark.parametrize("line", [line for line in LINES if line.startswith("cifc ")])
def test_every_released_option_is_there(line):
    words = line.split()[1:]
    options = {word for word in words if word.startswith("-")}
    shown = cli(*[word for word in words if word not in options], "--help").out
    assert options <= set(re.findall(r"--?[\w-]+", shown))


def test_the_parts_of_a_machine_are_still_named_tuples():
    machine = flatten(stage("simplified", TRAIN_GATE.read_text()), "test")
    cells, _, _, steps, _, _, _, labels, _ = machine
    label, _, guard, _, updates = step = steps[0]
    assert (cells, labels) == (machine.cells, machine.labels)
    assert (label, guard, updates) == (step.label, step[2], step._asdict()["updates"])
    assert step._replace(label="other").label == "other"


def test_a_result_still_unpacks_into_its_released_fields():
    found = analyze(load_file(TRAIN_GATE))
    properties, _, _, states, _, _, _, _, _, _, stopped = found
    assert (properties, states, stopped) == (found.properties, 32, None)
