"""Every stage of the small models: its text, its JSON, its checker and resuming from it."""

import json
import os
import subprocess
import sys

import pytest
from support import ROOT, SMALL_MODELS, TRAIN_GATE, automaton, stage

from cifc.compiler import CifError, compile_file, emit, load_file, load_string, run_to
from cifc.compiler.driver.checking import check_stage
from cifc.compiler.explore.api import figures
from cifc.compiler.pipeline import STAGES
from cifc.ir import walk
from cifc.ir.json.format import FORMAT_VERSION
from cifc.ir.node import fields

MODELS = {path.stem: path for path in SMALL_MODELS}
RELEASED = sorted(ROOT.glob("tests/released/*.json"))

each_model = pytest.mark.parametrize("model", MODELS)
each_stage = pytest.mark.parametrize("name", STAGES)


def source(model):
    return load_string(MODELS[model].read_text(), f"{model}.cif")


def beside(model, output):
    return f"{MODELS[model].read_text()}\n{'=' * 40}\n\n{output}"


@pytest.mark.parametrize("name", STAGES[:-2])
@each_model
def test_text(model, name, text_snapshot):
    assert beside(model, run_to(name, source(model)).text()) == text_snapshot


@pytest.mark.parametrize(("backend", "edges"), [("cif", "auto"), ("core", "factored")])
@each_model
def test_output(model, backend, edges, text_snapshot):
    assert beside(model, emit(source(model), backend=backend, edges=edges)) == text_snapshot


@pytest.mark.parametrize("name", ["composition", "lits", "simplified"])
def test_json(name, text_snapshot):
    assert run_to(name, source("choices")).json() == text_snapshot


@pytest.mark.slow
@pytest.mark.parametrize("edges", ["auto", "merged", "factored"])
@pytest.mark.parametrize("name", STAGES[:-2])
@each_model
def test_a_stage_is_well_formed_and_resumes_to_the_same_bytes(model, name, edges):
    settings = {"backend": "core" if edges == "factored" else "cif", "edges": edges}
    reached = run_to(name, source(model), **settings)
    check_stage(reached.ir)
    loaded = load_string(reached.json())
    assert loaded == reached
    assert loaded.json() == reached.json()
    assert emit(loaded, **settings) == emit(source(model), **settings)


@pytest.mark.parametrize("model", sorted(set(MODELS) - {"hybrid"}))
def test_machine(model, text_snapshot):
    assert beside(model, run_to("machine", source(model), backend="tla").text()) == text_snapshot


@pytest.mark.parametrize("backend", ["promela", "tla", "smt2", "mcrl2"])
@pytest.mark.parametrize("model", sorted(set(MODELS) - {"hybrid"}))
def test_a_machine_resumes_to_the_same_bytes(model, backend):
    reached = run_to("machine", source(model), backend=backend)
    loaded = load_string(reached.json())
    assert loaded == reached
    assert emit(loaded, backend=backend) == emit(source(model), backend=backend)


def test_a_machine_is_refused_by_a_back_end_that_can_do_less():
    wide = run_to("machine", load_string("input int i;"), backend="smt2")
    for backend in ("promela", "cif"):
        with pytest.raises(CifError, match="unsupported"):
            emit(load_string(wide.json()), backend=backend)


def test_what_was_fitted_to_one_back_end_is_fitted_again_for_another():
    text = automaton("edge e where x^+ > x;", "disc int x;")
    with pytest.raises(CifError, match="unsolved"):
        emit(run_to("fitted", load_string(text), backend="core"), backend="smt2")


def test_the_json_of_ast_holds_the_imports(tmp_path):
    (tmp_path / "part.cif").write_text(automaton("edge e;"))
    (tmp_path / "main.cif").write_text('import "part.cif";')
    expected, saved = (
        compile_file(tmp_path / "main.cif"),
        run_to("ast", load_file(tmp_path / "main.cif")).json(),
    )
    (tmp_path / "part.cif").unlink()
    assert emit(load_string(saved)) == expected


def test_json_nests_as_deep_as_a_model_may():
    inputs = ", ".join(f"b{i}" for i in range(480))
    guard = "".join(f"(b{i} {'and' if i % 2 else 'or'} " for i in range(479)) + "b479" + ")" * 479
    text = automaton(f"edge e when {guard};", before=f"input bool {inputs};")
    for name in ("ast", "simplified"):
        assert emit(load_string(run_to(name, load_string(text)).json())) == emit(load_string(text))


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_json_of_a_released_format_still_loads_whole(path):
    """These files are never written again. A new format version adds its own."""
    saved = json.loads(path.read_text())
    loaded = load_file(path)
    original = load_string(saved["sources"][0]["text"], saved["sources"][0]["path"])
    if loaded.name == "machine":
        assert "active proctype" in emit(loaded, backend="promela")
    elif loaded.name == "controller":
        assert "END_FUNCTION_BLOCK" in emit(loaded, backend="st")
    else:
        assert stage("composition", emit(loaded, backend="core")).automata
    if loaded.name in STAGES[:-2] and "everything" not in path.stem:  # that has distributions
        assert figures(run_to("simplified", loaded).ir) == figures(
            run_to("simplified", original).ir
        )
    assert json.loads(loaded.json()) == saved | {"format_version": FORMAT_VERSION}


def test_every_stage_of_this_format_version_has_a_released_sample():
    saved = [json.loads(path.read_text()) for path in RELEASED]
    assert {s["stage"] for s in saved if s["format_version"] == FORMAT_VERSION} == set(STAGES)


@pytest.mark.parametrize(
    ("name", "old", "new", "reason"),
    [
        ("linear", '"format_version": 2', '"format_version": 99', "format_version 99"),
        ("linear", '"stage": "linear"', '"stage": "sts"', "not one of"),
        ("linear", '"stage": "linear"', '"stage": "lits"', "no node"),
        ("linear", '"op": "="', '"op": "=="', "Compare.op"),
        ("linear", '"event": "rq"', '"event": "gone"', "not declared"),
        ("linear", '"name": "wq"', '"name": "wq; end"', "not a name"),
        ("linear", '"Ref", "name": "n"', '"Ref", "name": "wq"', "wrong type"),
        ("linear", '"value": "F"', '"value": "C"', "wrong type"),
        ("linear", '"ops": ["-"]', '"ops": ["+"]', "wrong type"),
        ("linear", '"frame": ["who", "wq"]', '"frame": ["wq"]', "misplaced"),
        ("linear", '"span": [0, ', '"span": [7, ', "no source"),
        ("linear", '"kind": "pointer"', '"kind": "pointer", "colour": 1', "colour"),
        ("lits", '"target": "N"', '"target": "Z"', "no location"),
        ("composition", '"Atom", "automaton": "Gate"', '"Atom", "automaton": "train0"', "once"),
        ("machine", '"name": "wq.0"', '"name": "wq */"', "not a name"),
        ("machine", '"origin": "train0', '"origin": "*/ train0', "not safe"),
        ("machine", '"label": "rq"', '"label": "gone"', "not declared"),
        ("machine", '"op": "+"', '"op": "-"', "wrong bounds"),
        ("machine", '"op": "+"', '"op": "and"', "wrong arguments"),
        ("machine", '"cells": [0, ', '"cells": [', "every cell"),
        ("machine", '"cells": [0, ', '"cells": [999, ', "no such earlier term"),
        ("ast", '"text": "rq"', '"text": "rq; end"', "no CIF text"),
        ("ast", "\n}", "", "not JSON"),
    ],
)
def test_damaged_json_is_refused(name, old, new, reason):
    text = run_to(name, load_file(TRAIN_GATE)).json()
    assert old in text
    with pytest.raises(CifError, match=reason) as refusal:
        load_string(text.replace(old, new))
    assert refusal.value.diagnostics[0].code == "bad-json"


@each_stage
def test_no_node_can_be_changed(name):
    backend = "c" if name == "controller" else "cif"
    for node in walk.nodes(stage(name, TRAIN_GATE.read_text(), backend=backend)):
        hash(node)  # fails on a list or a dictionary inside
        for field in fields(node):
            with pytest.raises(AttributeError):
                setattr(node, field, None)


def test_the_output_does_not_depend_on_the_hash_seed():
    program = (
        "import sys; from cifc.compiler import compile_file\n"
        "for path in sys.argv[1:]:\n"
        "    for edges in 'auto', 'factored':\n"
        "        print(compile_file(path, backend='json', edges=edges))\n"
        "    print(compile_file(path))"
    )
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", program, *SMALL_MODELS],
            env=os.environ | {"PYTHONHASHSEED": seed},
        )
        for seed in "123"
    }
    assert len(outputs) == 1
